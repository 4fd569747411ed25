// Gathers calls, and sends them as one `txn.exec`.
import { setImmediate as nextTurn } from "node:timers/promises";
import { Data } from "./data/data.js";
import { type Call, Scope } from "./scope.js";
import { snapshot } from "./snapshot.js";
import type { Version, WriteOptions } from "./types.js";

export interface AtomicResult<T extends readonly unknown[]> {
  /** The commit's, or `null` if nothing was written. */
  version: Version | null;
  results: { -readonly [I in keyof T]: Awaited<T[I]> };
}

interface Gathered extends Call {
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

export async function atomic<T extends readonly unknown[]>(
  scope: Scope,
  build: (batch: Data) => T,
  options?: WriteOptions,
): Promise<AtomicResult<T>> {
  const calls: Gathered[] = [];
  const gatherer = {
    closed: false,
    send: (call: Call) =>
      new Promise((resolve, reject) => {
        if (gatherer.closed) throw new TypeError(`${call.op} came after its batch had been sent`);
        calls.push({ ...call, params: snapshot(call.params), resolve, reject });
      }),
  };
  const promises = build(new Data(new Scope(gatherer)));
  gatherer.closed = true;
  if (!Array.isArray(promises) || promises.length < calls.length) {
    throw new TypeError(
      "the function of atomic() must return an array of all its calls, and await none of them",
    );
  }
  const results = Promise.all(promises);
  try {
    if (promises.length > calls.length) {
      await Promise.race([results, nextTurn()]); // A call that failed before it was gathered says why.
      throw new TypeError(
        "the function of atomic() must return only calls made on the batch that it is given",
      );
    }
    const ops = calls.map(({ op, params }) => ({ op, params }));
    const method = calls.some((call) => call.writes) ? "write" : "read";
    const reply = await scope[method]<{ version: Version | null; results: unknown[] }>(
      "txn.exec",
      { ops },
      options,
    );
    for (const [index, call] of calls.entries()) call.resolve(reply.results[index]);
    return { version: reply.version, results: await results };
  } catch (error) {
    for (const call of calls) call.reject(error);
    await results.catch(() => undefined);
    throw error;
  }
}
