// The shapes that many ops share. Results keep the server's field names; options are in camelCase.
import type { Value } from "./value.js";

export interface Version {
  type: "TxnId" | "Sequence" | "Counter";
  value: number;
}

/** A version as a parameter: tagged, or the bare number. */
export type VersionLike = Version | number | bigint;

export interface Versioned<T = Value> {
  value: T;
  version: Version;
  /** The commit's time, in microseconds since the Unix epoch. */
  timestamp: number;
}

/** One version of a key. A deletion has no `value`. */
export type Revision<T = Value> = Omit<Versioned<T>, "value"> & { value?: T };

export type Primitive = "kv" | "json" | "state" | "event" | "trace" | "vector";

export interface CallOptions {
  /** Rejects the call with the signal's reason. A write that was already sent may still be committed. */
  signal?: AbortSignal | undefined;
  /** In place of the client's. */
  timeoutMs?: number | undefined;
}

export interface WriteOptions extends CallOptions {
  /** Makes the write safe to repeat for 24 hours, so the client sends it again if the reply is lost. */
  idempotencyKey?: string;
}

export interface DataOptions extends CallOptions {
  /** The type that the data must fit: `NAME` or `NAME:TYPE`. */
  schema?: string;
}

export interface ConditionalOptions extends WriteOptions, DataOptions {
  /** Write only if the key, or the stream, is at this version. 0 means missing. */
  ifVersion?: VersionLike;
}

export interface ExpiringOptions extends ConditionalOptions {
  /** Delete it after this long. */
  ttlMs?: number;
}
