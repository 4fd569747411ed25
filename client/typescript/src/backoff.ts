// The pause between two tries.
import { setTimeout as sleep } from "node:timers/promises";

/** Doubles from `firstMs` up to a second, with jitter so that clients that failed together spread out. */
export function backoffMs(failures: number, firstMs = 25): number {
  return Math.min(firstMs * 2 ** failures, 1000) * (0.5 + Math.random() / 2);
}

/** Rejects with the signal's own reason, as a call does. */
export async function pause(ms: number, signal?: AbortSignal): Promise<void> {
  try {
    await sleep(ms, undefined, { signal });
  } catch {
    signal?.throwIfAborted();
  }
}
