// A handle on one run: its data, its past, its forks and its feed.
import { atomic, type AtomicResult } from "./atomic.js";
import { Changes } from "./changes.js";
import { Data, type View } from "./data/data.js";
import { History, Retention } from "./history.js";
import { type Listing, listing, type PageOptions } from "./listing.js";
import { Schemas } from "./schemas.js";
import type { Scope } from "./scope.js";
import { snapshot } from "./snapshot.js";
import { timestampOf } from "./time.js";
import { transact, type TransactionOptions } from "./transaction.js";
import type { CallOptions, Primitive, Version, VersionLike, WriteOptions } from "./types.js";
import type { Value, ValueObject } from "./value.js";

export interface RunInfo {
  run_id: string;
  metadata: ValueObject;
  created_at: number;
  state: "active" | "closed";
}

export interface RunDescription {
  info: RunInfo;
  name: string | null;
  parent: string | null;
  forked_at: Version | null;
  /** Its last commit. */
  version: Version | null;
}

export interface NewRunOptions extends WriteOptions {
  /** Unique, and not shaped like a UUID. */
  name?: string;
  metadata?: object;
}

/** A new key has no `before`, and a deleted one no `after`. For a stream they are its last Sequence. */
export interface Difference {
  primitive: Primitive;
  key: string;
  collection?: string;
  before?: Value;
  after?: Value;
}

export const DEFAULT_RUN = "default";

export class Run extends Data {
  /** The id or the name by which this handle knows its run. */
  readonly id: string;
  readonly changes: Changes;
  readonly retention: Retention;
  readonly history: History;
  readonly schema: Schemas;
  readonly #scope: Scope;

  constructor(scope: Scope, id = DEFAULT_RUN) {
    const inRun = id === DEFAULT_RUN ? scope : scope.with({ run_id: id });
    super(inRun);
    this.id = id;
    this.changes = new Changes(inRun);
    this.retention = new Retention(inRun);
    this.history = new History(inRun);
    this.schema = new Schemas(inRun);
    this.#scope = inRun;
  }

  /** The run as it was just after a commit. */
  at(version: VersionLike): View {
    return new Data(this.#scope.with({ at: snapshot(required("at", version)) }));
  }

  /** The run as it was at the end of a Date's millisecond, or at a timestamp in microseconds. */
  asOf(time: Date | number | bigint): View {
    return new Data(this.#scope.with({ as_of: timestampOf(required("asOf", time)) }));
  }

  /**
   * Runs `body` in a serializable transaction, and returns its result once that is committed. If the commit
   * conflicts, `body` runs again, so it should have no other effects. If it throws, nothing is written.
   */
  transaction<T>(body: (tx: Data) => T | Promise<T>, options?: TransactionOptions): Promise<T> {
    return transact(this.#scope, body, options);
  }

  /** Sends the calls that `build` returns as one commit, in one round trip. It never conflicts. */
  atomic<const T extends readonly Promise<unknown>[]>(
    build: (batch: Data) => T,
    options?: WriteOptions,
  ): Promise<AtomicResult<T>> {
    return atomic(this.#scope, build, options);
  }

  describe(options?: CallOptions): Promise<RunDescription> {
    return this.#scope.read("run.describe", {}, options);
  }

  /** Starts a new run from this one's data and history, as of now or of `at`. Nothing is copied. */
  async fork(options?: NewRunOptions & { at?: VersionLike }): Promise<Run> {
    const info = await this.#scope.write<RunInfo>("run.fork", {}, options);
    return new Run(this.#scope.server, info.run_id);
  }

  /** What this fork has changed since it was made or last merged. */
  diff(options?: PageOptions): Listing<Difference> {
    return listing(this.#scope.with({ run_id: this.id }), "run.diff", options);
  }

  /** Writes this fork's changes into its parent as one commit. Gives `null` if there were none. */
  merge(options?: WriteOptions & { onConflict?: "fail" | "parent" | "fork" }): Promise<Version | null> {
    return this.#scope.write("run.merge", { run_id: this.id }, options);
  }
}

/** Left out, the argument would quietly mean the present, or the default run. */
export function required<T>(method: string, argument: T | null | undefined): T {
  if (argument === undefined || argument === null)
    throw new TypeError(`${method}() was given ${String(argument)}`);
  return argument;
}
