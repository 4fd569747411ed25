import type {
  ConditionalOptions,
  DataOptions,
  ExpiringOptions,
  Version,
  Versioned,
  WriteOptions,
} from "../types.js";
import type { Input, Value } from "../value.js";
import { Keyed } from "./keyed.js";

/** Keys that hold any value. */
export class Kv extends Keyed<Value> {
  set(key: string, value: Input, options?: ExpiringOptions): Promise<Version> {
    return this.scope.write("substrate.kv.put", { key, value }, options);
  }

  /** Sets many keys in one commit. */
  async mset(entries: Readonly<Record<string, Input>>, options?: WriteOptions & DataOptions): Promise<void> {
    await this.scope.write("kv.mset", { entries }, options);
  }

  /** Reads many keys from one snapshot. */
  async mget<T = Value>(keys: readonly string[], options?: DataOptions): Promise<(T | undefined)[]> {
    return (await this.mgetv<T>(keys, options)).map((found) => found?.value);
  }

  async mgetv<T = Value>(
    keys: readonly string[],
    options?: DataOptions,
  ): Promise<(Versioned<T> | undefined)[]> {
    const all = await this.scope.read<(Versioned<T> | null)[]>("kv.mgetv", { keys }, options);
    return all.map((found) => found ?? undefined);
  }

  /** Returns how many of the keys existed. */
  delete(keys: string | readonly string[], options?: ConditionalOptions): Promise<number> {
    return this.scope.write("kv.delete", typeof keys === "string" ? { key: keys } : { keys }, options);
  }

  exists(key: string, options?: DataOptions): Promise<boolean> {
    return this.scope.read("kv.exists", { key }, options);
  }

  /** Counts the keys that exist. A key named twice counts twice. */
  existsMany(keys: readonly string[], options?: DataOptions): Promise<number> {
    return this.scope.read("kv.exists_many", { keys }, options);
  }

  /** Adds to an Int, a missing key counting as 0, and returns the sum. */
  incr(
    key: string,
    delta: number | bigint = 1,
    options?: WriteOptions & DataOptions,
  ): Promise<number | bigint> {
    return this.scope.write("kv.incr", { key, delta }, options);
  }

  /** Milliseconds left, or `undefined` if the key is missing or does not expire. */
  async ttl(key: string, options?: DataOptions): Promise<number | undefined> {
    return (await this.scope.read<number | null>("kv.ttl", { key }, options)) ?? undefined;
  }
}
