// Reads a run's commits, and follows them across lost connections and restarts.
import { backoffMs, pause } from "./backoff.js";
import { ConnectionError, StrataError } from "./errors.js";
import type { Scope } from "./scope.js";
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

export class Changes {
  constructor(private readonly scope: Scope) {}

  /** One page of commits. With `waitMs`, an empty one waits that long for a match. */
  read(options?: ChangesOptions & { waitMs?: number }): Promise<Page> {
    return this.scope.read("changes.read", {}, options);
  }

  /** Every commit in order, with no gap and no repeat, until the loop is left or the client is closed. */
  follow(options?: ChangesOptions): AsyncGenerator<Commit, void> {
    return follow(this.scope, options);
  }
}

// Short enough for the proxies that cut a silent connection after a minute.
const POLL_MS = 25_000;

async function* follow(scope: Scope, options: ChangesOptions = {}): AsyncGenerator<Commit, void> {
  // The first read does not wait, and may fail: it fixes the cursor, and shows up a wrong address.
  let page = await scope.read<Page>("changes.read", {}, options);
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

// A server may allow less than we ask for. Any other refusal ends the feed.
function shorterWait(error: StrataError, waitMs: number): number {
  if (error.reason !== "out_of_range" || error.details.param !== "wait_ms" || waitMs <= 1) throw error;
  return Math.floor(waitMs / 2);
}
