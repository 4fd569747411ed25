// The two primitives that are appended to: events and traces.
import { type Listing, listing, type PageOptions } from "../listing.js";
import type { Scope } from "../scope.js";
import type {
  ConditionalOptions,
  DataOptions,
  Version,
  Versioned,
  VersionLike,
  WriteOptions,
} from "../types.js";
import type { Input, Value } from "../value.js";

export interface RangeOptions extends DataOptions {
  /** The lowest Sequence to return. */
  start?: VersionLike;
  /** The highest Sequence to return. */
  end?: VersionLike;
  type?: string;
  limit?: number;
  /** Newest first. */
  reverse?: boolean;
  /** If there is nothing yet, wait this long for something. Other calls are not held up. */
  waitMs?: number;
}

interface InStream {
  /** By default `default`. */
  stream?: string;
}

export type EventRecord<T = Value> = Versioned<{ type: string; payload: T }>;
export type TraceRecord<T = Value> = Versioned<{ type: string; metadata: T }>;

/** Streams of events, each numbered from 1 with no gaps. */
export class Events {
  constructor(private readonly scope: Scope) {}

  /** Returns the event's Sequence. */
  add(type: string, payload?: Input, options?: ConditionalOptions & InStream): Promise<Version> {
    return this.scope.write("event.add", { type, payload }, options);
  }

  range<T = Value>(options?: RangeOptions & InStream): Promise<EventRecord<T>[]> {
    return this.scope.read("event.range", {}, options);
  }

  /** Counts the events that a stream retains. */
  len(options?: DataOptions & InStream): Promise<number> {
    return this.scope.read("event.len", {}, options);
  }

  streams(
    options?: PageOptions & DataOptions & { prefix?: string },
  ): Listing<{ stream: string; first: number; last: number }> {
    return listing(this.scope, "event.streams", options);
  }

  /** Removes the events below a Sequence, and returns how many. */
  trim(before: VersionLike, options?: WriteOptions & InStream): Promise<number> {
    return this.scope.write("event.trim", { before }, options);
  }
}

/** A run's traces: one stream, whose entries may have parents. */
export class Traces {
  constructor(private readonly scope: Scope) {}

  /** Returns the trace's Sequence. */
  record(
    type: string,
    metadata?: Input,
    options?: WriteOptions & DataOptions & { parent?: VersionLike },
  ): Promise<Version> {
    return this.scope.write("trace.record", { type, metadata }, options);
  }

  async get<T = Value>(sequence: VersionLike, options?: DataOptions): Promise<TraceRecord<T> | undefined> {
    return (await this.scope.read<TraceRecord<T> | null>("trace.get", { sequence }, options)) ?? undefined;
  }

  range<T = Value>(options?: RangeOptions): Promise<TraceRecord<T>[]> {
    return this.scope.read("trace.range", {}, options);
  }

  /** A trace and its descendants, depth first. */
  tree<T = Value>(
    sequence: VersionLike,
    options?: DataOptions,
  ): Promise<{ trace: TraceRecord<T>; parent: number | null }[]> {
    return this.scope.read("trace.tree", { sequence }, options);
  }

  /** Removes the traces below a Sequence, and returns how many. */
  trim(before: VersionLike, options?: WriteOptions): Promise<number> {
    return this.scope.write("trace.trim", { before }, options);
  }
}
