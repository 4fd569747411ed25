import { types } from "node:util";
import type { ConditionalOptions, DataOptions, Version, WriteOptions } from "../types.js";
import type { ValueObject } from "../value.js";
import { Keyed } from "./keyed.js";

export type Vector = readonly number[] | Float32Array | Float64Array;
export type Metric = "cosine" | "l2" | "dot";

export interface VectorEntry {
  vector: number[];
  metadata: ValueObject;
}

export interface Hit<M = ValueObject> {
  key: string;
  distance: number;
  metadata: M;
}

interface InCollection {
  /** By default `default`. */
  collection?: string;
}

export interface SearchOptions extends DataOptions, InCollection {
  /** How many. By default 10. */
  k?: number;
  /** Only vectors whose metadata meets this, such as `{ year: { $gte: 2020 } }`. */
  filter?: object;
  /** Never approximate. */
  exact?: boolean;
  /** Approximate with this effort, if the collection is large. */
  ef?: number;
}

/** Vectors with metadata. Components and distances are always Floats, so they come as plain numbers. */
export class Vectors extends Keyed<VectorEntry, InCollection> {
  /** The first vector in a collection fixes its dimension. */
  async set(
    key: string,
    vector: Vector,
    options?: ConditionalOptions & InCollection & { metadata?: object },
  ): Promise<Version> {
    return this.scope.write("substrate.vector.upsert", { key, vector: components(vector) }, options);
  }

  /** Returns 1 if the vector existed, and else 0. */
  delete(key: string, options?: ConditionalOptions & InCollection): Promise<number> {
    return this.scope.write("vector.del", { key }, options);
  }

  /** The nearest vectors, nearest first. */
  async search<M = ValueObject>(vector: Vector, options?: SearchOptions): Promise<Hit<M>[]> {
    const hits = await this.scope.read<Hit<M>[]>("vector.search", { vector: components(vector) }, options);
    return hits.map((hit) => ({ ...hit, distance: hit.distance.valueOf() }));
  }

  /** Creates an empty collection. Its metric is by default `cosine`. */
  async create(
    collection: string,
    dim: number,
    options?: WriteOptions & DataOptions & { metric?: Metric },
  ): Promise<void> {
    await this.scope.write("vector.create", { collection, dim }, options);
  }

  collections(
    options?: DataOptions,
  ): Promise<{ collection: string; dim: number; metric: Metric; count: number }[]> {
    return this.scope.read("vector.collections", {}, options);
  }

  /** Deletes a collection and each of its vectors. */
  async drop(collection: string, options?: WriteOptions & DataOptions): Promise<void> {
    await this.scope.write("vector.drop", { collection }, options);
  }

  protected override adapt<R extends object>(record: R): R {
    const { value } = record as { value?: VectorEntry };
    if (value) value.vector = value.vector.map(Number);
    return record;
  }
}

function components(vector: Vector): unknown {
  // The server reads Bytes as packed float32, which only a Buffer is taken to be.
  if (types.isUint8Array(vector) && !Buffer.isBuffer(vector)) {
    throw new TypeError("vector is a Uint8Array; give Array.from(it) for its numbers, or a Float32Array");
  }
  if (!types.isFloat32Array(vector)) return types.isFloat64Array(vector) ? Array.from(vector) : vector;
  const bytes = Buffer.allocUnsafe(vector.byteLength);
  vector.forEach((component, index) => bytes.writeFloatLE(component, 4 * index));
  return bytes;
}
