// The public surface. Whatever is not named here may change.
export { Strata } from "./strata.js";
export { Float } from "./value.js";
export {
  ConnectionError,
  ConstraintViolationError,
  HistoryTrimmedError,
  InternalError,
  InvalidKeyError,
  InvalidPathError,
  NotFoundError,
  SerializationError,
  StorageError,
  StrataError,
  TimeoutError,
  WrongTypeError,
} from "./errors.js";

export type { Data, View } from "./data/data.js";
export type { PatchStep } from "./data/json.js";
export type { EventRecord, TraceRecord } from "./data/streams.js";
export type { Hit, Vector, VectorEntry } from "./data/vectors.js";
export type { ErrorCode } from "./errors.js";
export type { Change, Commit, Ticket } from "./changes.js";
export type { Listing } from "./listing.js";
export type { Difference, Run, RunDescription, RunInfo } from "./run.js";
export type { Backup, Cluster, ClusterNode, Shard } from "./server.js";
export type { StrataOptions } from "./settings.js";
export type { CallOptions, Primitive, Revision, Version, Versioned } from "./types.js";
export type { Input, Value, ValueObject } from "./value.js";
