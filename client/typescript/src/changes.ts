// Reads a run's commits, and follows them across lost connections and restarts.
import { backoffMs, pause } from "./backoff.js";
import { checkOptions } from "./checks.js";
import { ConnectionError, StrataError } from "./errors.js";
import type { Scope } from "./scope.js";
import { snapshotOptions } from "./snapshot.js";
import { mayPass } from "./transport.js";
import type { CallOptions, Primitive, Version, VersionLike } from "./types.js";
import type { Value } from "./value.js";

export interface Change {
  primitive: Primitive;
  /** For an event, its stream; for a trace, `""`. */
  key: string;
  collection?: string;
  version: Version;
  /** Missing for a deletion. */
  value?: Value;
}

export interface Commit {
  version: Version;
  timestamp: number;
  changes: Change[];
}

export interface ChangesOptions extends CallOptions {
  /** The TxnId to start behind. By default, the moment of the first read. */
  after?: VersionLike;
  primitive?: Primitive;
  prefix?: string;
  /** The most commits in one request. By default 1,000. */
  limit?: number;
}

export interface Page {
  commits: Commit[];
  /** The next `after`. */
  cursor: number;
}

export interface TicketOptions extends CallOptions {
  primitive?: Primitive;
  prefix?: string;
  /** How long it opens a stream. By default 60,000; at most 600,000. */
  ttlMs?: number;
}

export interface Ticket {
  ticket: string;
  /** In microseconds since the Unix epoch. */
  expires_at: number;
}

export class Changes {
  constructor(private readonly scope: Scope) {}

  /** One page of commits. With `waitMs`, an empty one waits that long for a match. */
  read(options?: ChangesOptions & { waitMs?: number }): Promise<Page> {
    return this.scope.read("changes.read", {}, options);
  }

  /**
   * Every commit in order, with no gap and no repeat, until the loop is left or the client is closed. It
   * throws once the run is deleted.
   */
  follow(options: ChangesOptions = {}): AsyncGenerator<Commit, void> {
    return follow(this.scope, snapshotOptions(options));
  }

  /** A short-lived ticket, with which a browser opens `/v1/changes?ticket=...` without a token. */
  ticket(options?: TicketOptions): Promise<Ticket> {
    return this.scope.read("changes.ticket", {}, options);
  }
}

// A link that has gone silent is noticed after this and the timeout.
const POLL_MS = 10_000;
// For a client that has none.
const TIMEOUT_MS = 30_000;

async function* follow(named: Scope, given: ChangesOptions): AsyncGenerator<Commit, void> {
  checkOptions("changes.read", given);
  const { timeoutMs = named.sender.timeoutMs } = given;
  const options = { ...given, timeoutMs: timeoutMs === Infinity ? TIMEOUT_MS : timeoutMs };
  // The first read does not wait, and may fail: it fixes the cursor, and shows up a wrong address.
  // It is by name, so that the server refuses the cursor of an earlier run of that name.
  const firstRead = () => named.read<Page>("changes.read", {}, options);
  // Without `after` it has no commits. It goes first, so that "now" is before the caller's next write.
  const now = (options.after ?? null) === null ? await firstRead() : undefined;
  const scope = await pinned(named, options);
  let page = now ?? (await firstRead());
  let waitMs = POLL_MS;
  for (let failures = 0; ;) {
    for (const commit of page.commits.splice(0)) {
      options.signal?.throwIfAborted();
      yield commit;
    }
    try {
      page = await scope.read<Page>("changes.read", { after: page.cursor, wait_ms: waitMs }, options);
      failures = 0;
    } catch (error) {
      if (scope.sender.closed) return;
      if (!(error instanceof StrataError || error instanceof ConnectionError)) throw error;
      if (mayPass(error)) await pause(backoffMs(failures++), options.signal);
      else waitMs = shorterWait(error as StrataError, waitMs);
    }
  }
}

// By its id, a feed never passes into a later run of the same name.
async function pinned(scope: Scope, { signal, timeoutMs }: CallOptions): Promise<Scope> {
  if (scope.params.run_id === undefined) return scope;
  try {
    const { info } = await scope.read<{ info: { run_id: string } }>(
      "run.describe",
      {},
      { signal, timeoutMs },
    );
    return scope.with({ run_id: info.run_id });
  } catch (error) {
    // A token that is confined to prefixes may follow a run, but not look it up.
    if (error instanceof StrataError && error.reason === "forbidden") return scope;
    throw error;
  }
}

// A server may allow less than we ask for. Any other refusal ends the feed.
function shorterWait(error: StrataError, waitMs: number): number {
  if (error.reason !== "out_of_range" || error.details.param !== "wait_ms" || waitMs <= 1) throw error;
  return Math.floor(waitMs / 2);
}
