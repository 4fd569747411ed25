import { vi } from "vitest";

/** Waits for a condition, for long enough that a busy machine does not fail the test. */
export async function until(condition: () => boolean | Promise<boolean>): Promise<void> {
  await vi.waitUntil(condition, { timeout: 60_000, interval: 5 });
}

/** What a promise rejects with. */
export function failureOf(promise: Promise<unknown>): Promise<unknown> {
  return promise.then(
    () => Promise.reject(new Error("the call succeeded")),
    (error: unknown) => error,
  );
}
