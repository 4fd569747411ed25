// Runs a function in a serializable transaction, and again for as long as that conflicts or its server is cut off.
import { randomUUID } from "node:crypto";
import { backoffMs, pause } from "./backoff.js";
import { checkCount, checkOptions, refuseUnknown } from "./checks.js";
import { Data } from "./data/data.js";
import { ConnectionError, StrataError } from "./errors.js";
import { type Call, Scope, type Sender } from "./scope.js";
import type { CallOptions } from "./types.js";

export interface TransactionOptions extends CallOptions {
  /** The most times to run the function. By default 32. */
  attempts?: number;
  /** The server rolls back after this long without a call. By default 30,000. */
  idleTimeoutMs?: number;
}

export async function transact<T>(
  scope: Scope,
  body: (tx: Data) => T | Promise<T>,
  options: TransactionOptions = {},
): Promise<T> {
  checkOptions("transaction", options);
  const { attempts = 32, idleTimeoutMs, signal, timeoutMs, ...unknown } = options;
  refuseUnknown(unknown);
  checkCount("attempts", attempts, 1);
  const control = { signal, timeoutMs };
  for (let attempt = 1; ; attempt++) {
    // Beginning twice is harmless, as a read is: the server forgets the one that nobody uses.
    const { txn } = await scope.read<{ txn: string }>("txn.begin", { timeout_ms: idleTimeoutMs }, control);
    const transaction = new Transaction(scope.server.with({ txn }), control);
    try {
      const result = await transaction.run(body);
      await transaction.commit();
      return result;
    } catch (error) {
      if (!transaction.setback || attempt >= attempts) throw error;
    }
    await pause(backoffMs(attempt, 1), signal);
  }
}

class Transaction implements Sender {
  closed = false;
  /** The refusal after which it cannot be committed, though a new one may be. */
  setback: StrataError | undefined;
  #wrote = false;
  /** Set once a call got no answer, or a write's fate is unknown. It must then not be committed. */
  #spoiled: { cause: unknown } | undefined;
  readonly #underWay = new Set<Promise<unknown>>();

  constructor(
    private readonly scope: Scope,
    private readonly control: CallOptions,
  ) {}

  async send(call: Call): Promise<unknown> {
    if (this.closed) throw new TypeError(`${call.op} came after its transaction's function had returned`);
    this.#wrote ||= call.writes;
    const { signal = this.control.signal, timeoutMs = this.control.timeoutMs } = call;
    const result = this.scope.sender.send({ ...call, signal, timeoutMs });
    this.#underWay.add(result);
    try {
      return await result;
    } catch (cause) {
      // After these it has ended with its cluster's writer, or may hold a step that seemed to fail.
      this.#noteSetback(cause, "conflict", "unavailable");
      const inDoubt = cause instanceof StrataError ? cause.outcomeUnknown : call.writes && signal?.aborted;
      if (inDoubt || cause instanceof ConnectionError) this.#spoiled ??= { cause };
      throw cause instanceof ConnectionError && cause.outcomeUnknown ? notCommitted(cause) : cause;
    } finally {
      this.#underWay.delete(result);
    }
  }

  async run<T>(body: (tx: Data) => T | Promise<T>): Promise<T> {
    try {
      const result = await body(new Data(new Scope(this, this.scope.params)));
      this.closed = true;
      await Promise.all(this.#underWay); // A call that was not awaited must not fail unseen.
      this.control.signal?.throwIfAborted();
      if (this.setback) throw this.setback;
      if (this.#spoiled) throw notCommitted(this.#spoiled.cause);
      return result;
    } catch (error) {
      this.closed = true;
      await this.#rollBack();
      throw error;
    }
  }

  async commit(): Promise<void> {
    if (!this.#wrote) return this.#rollBack(); // It read one snapshot, so there is nothing to check.
    try {
      await this.scope.write("txn.commit", { idempotency_key: randomUUID() }, this.control);
    } catch (error) {
      this.#noteSetback(error, "conflict");
      throw error;
    }
  }

  #noteSetback(error: unknown, ...reasons: string[]): void {
    if (error instanceof StrataError && reasons.includes(error.reason)) this.setback ??= error;
  }

  // If this fails, the server rolls back by itself once the transaction has been idle.
  async #rollBack(): Promise<void> {
    await this.scope.write("txn.rollback", {}, { timeoutMs: 1000 }).catch(() => undefined);
  }
}

function notCommitted(cause: unknown): ConnectionError {
  return new ConnectionError(
    "a call in the transaction has an unknown outcome, so nothing was committed",
    false,
    {
      cause,
    },
  );
}
