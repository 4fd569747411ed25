// Carries a call to its end: picks its connection, watches its time and signal, and repeats it where that is safe.
import { backoffMs, pause } from "./backoff.js";
import { checkTimeout } from "./checks.js";
import { Connection, type Exchange, isReply, problemOf } from "./connection.js";
import type { Reply } from "./decode.js";
import { encodeRequest } from "./encode.js";
import { ConnectionError, errorFromWire, StorageError, type StrataError, TimeoutError } from "./errors.js";
import type { Address } from "./route.js";
import type { Call } from "./scope.js";
import type { Settings } from "./settings.js";
import { onAbort } from "./signals.js";
import type { Value } from "./value.js";

const MAX_SPARE_CONNECTIONS = 8;
const MAX_TIMER_MS = 2 ** 31 - 1;
// It takes as long as the database is large.
const BACKUP = "system.backup";

interface Outgoing extends Call {
  id: string;
  frame: Uint8Array;
  allowedMs: number;
  deadline: number;
}

interface Attempt {
  outcome: Reply | Error;
  /** Set if a server may have seen it. */
  sentTo: Address | undefined;
}

export class Transport {
  readonly #settings: Settings;
  readonly #shared: Connection;
  /** For calls that wait or take long, each of which would hold up those behind it. */
  readonly #spare: Connection[] = [];
  readonly #lent = new Set<Connection>();
  readonly #underWay = new Set<Promise<Value>>();
  #lastId = 0;
  #closed = false;

  constructor(settings: Settings) {
    this.#settings = settings;
    this.#shared = new Connection(settings);
  }

  get closed(): boolean {
    return this.#closed;
  }

  get timeoutMs(): number {
    return this.#settings.timeoutMs;
  }

  async send(call: Call): Promise<Value> {
    if (this.#closed) throw new ConnectionError("the client is closed");
    const timeoutMs = call.timeoutMs ?? (call.op === BACKUP ? Infinity : this.#settings.timeoutMs);
    checkTimeout(timeoutMs);
    const id = String(++this.#lastId);
    const frame = encodeRequest(id, call.op, call.params);
    const allowedMs = timeoutMs + waitOf(call);
    const result = this.#persist({ ...call, id, frame, allowedMs, deadline: performance.now() + allowedMs });
    this.#underWay.add(result);
    try {
      return await result;
    } finally {
      this.#underWay.delete(result);
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    const cause = new Error("the client is closed");
    for (const connection of this.#lent) connection.close(cause);
    await Promise.allSettled(this.#underWay);
    for (const connection of [this.#shared, ...this.#spare]) connection.close(cause);
  }

  async #persist(call: Outgoing): Promise<Value> {
    const repeatable = !call.writes || typeof call.params.idempotency_key === "string";
    let doubt: Error | undefined; // The failure of an earlier try that may have been committed.
    for (let failures = 0; ; failures++) {
      call.signal?.throwIfAborted();
      const { outcome, sentTo } = await this.#try(call);
      if (isReply(outcome) && outcome.ok) return outcome.result;
      call.signal?.throwIfAborted();

      const error = isReply(outcome) ? errorFromWire(outcome.error) : this.#noAnswer(call, outcome, sentTo);
      if (error.outcomeUnknown) doubt = error;
      const pauseMs = backoffMs(failures);
      // What was not sent has already waited out the connection's own retries.
      const again = repeatable && sentTo && mayPass(error) && failures < this.#settings.retries;
      if (!again || this.#closed || performance.now() + pauseMs >= call.deadline) {
        throw doubt && !isVerdict(error) ? doubt : error;
      }
      await pause(pauseMs, call.signal);
    }
  }

  async #try(call: Outgoing): Promise<Attempt> {
    if (waitOf(call) === 0 && call.op !== BACKUP) return exchangeOn(this.#shared, call);
    if (this.#closed) return { outcome: new Error("the client is closed"), sentTo: undefined };
    const connection = this.#spare.pop() ?? new Connection(this.#settings);
    this.#lent.add(connection);
    try {
      return await exchangeOn(connection, call);
    } finally {
      this.#lent.delete(connection);
      if (this.#spare.length < MAX_SPARE_CONNECTIONS) this.#spare.push(connection);
      else connection.close(new Error("the connection is not needed"));
    }
  }

  #noAnswer(call: Outgoing, cause: Error, sentTo: Address | undefined): ConnectionError {
    const addresses = sentTo ? [sentTo] : this.#settings.route.addresses;
    const what = `no answer to ${call.op} from ${addresses.map(({ name }) => name).join(" or ")}`;
    const unknown = sentTo !== undefined && call.writes;
    if (cause === TIME_UP) return new TimeoutError(`${what} within ${call.allowedMs} ms`, unknown);
    return new ConnectionError(`${what}: ${problemOf(cause)}`, unknown, { cause });
  }
}

const TIME_UP = new Error("the time is up");

function exchangeOn(connection: Connection, { id, frame, deadline, signal }: Outgoing) {
  return new Promise<Attempt>((resolve) => {
    const exchange: Exchange = {
      id,
      frame,
      sent: false,
      settle(outcome) {
        clearTimeout(timer);
        stopListening?.();
        resolve({ outcome, sentTo: exchange.sent ? connection.address : undefined });
      },
    };
    const giveUp = () => {
      exchange.settle(TIME_UP);
      connection.abandon(exchange, !signal?.aborted);
    };
    const leftMs = Math.ceil(deadline - performance.now());
    const timer = leftMs > MAX_TIMER_MS ? undefined : setTimeout(giveUp, Math.max(leftMs, 1));
    const stopListening = signal && onAbort(signal, giveUp);
    connection.send(exchange);
  });
}

function waitOf({ params }: Call): number {
  return Number(params.wait_ms) > 0 ? Number(params.wait_ms) : 0;
}

/** Whether the same request may succeed in a moment. After a conflict, the transaction must start over. */
export function mayPass(error: StrataError | ConnectionError): boolean {
  return error instanceof ConnectionError || (error.retryable && error.reason !== "conflict");
}

// Whether a repeat's failure shows that no earlier try was committed: the server looked up the key, and went on.
function isVerdict(error: StrataError | ConnectionError): boolean {
  if (error instanceof ConnectionError || error instanceof StorageError || mayPass(error)) return false;
  return !["unauthenticated", "forbidden", "txn", "run", "bug"].includes(error.reason);
}
