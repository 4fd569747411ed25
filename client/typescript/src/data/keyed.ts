// The reads that keys, documents, cells and vectors have in common.
import { type Listing, listing, type PageOptions } from "../listing.js";
import type { Scope } from "../scope.js";
import type { DataOptions, Revision, Version, Versioned, VersionLike } from "../types.js";

export interface ListOptions extends PageOptions, DataOptions {
  prefix?: string;
  /** Read the values too. */
  values?: boolean;
}

export interface HistoryOptions extends DataOptions {
  /** Only versions older than this. */
  before?: VersionLike;
  limit?: number;
}

export interface Listed {
  key: string;
  version: Version;
  timestamp: number;
}

/** `V` is what a key holds. `Where` are the options that find a key, and `Part` those that pick from it. */
export abstract class Keyed<V, Where = unknown, Part = unknown> {
  readonly #name: string;

  constructor(
    protected readonly scope: Scope,
    name: string,
  ) {
    this.#name = name;
  }

  /** The value, or `undefined` if it is missing. `T` is your word for its type, and is not checked. */
  async get<T = V>(key: string, options?: DataOptions & Where & Part): Promise<T | undefined> {
    return (await this.getv<T>(key, options))?.value;
  }

  /** The value with its version, or `undefined` if it is missing. */
  async getv<T = V>(key: string, options?: DataOptions & Where & Part): Promise<Versioned<T> | undefined> {
    const found = await this.scope.read<Versioned<T> | null>(`${this.#name}.getv`, { key }, options);
    return found ? this.adapt(found) : undefined;
  }

  /** Keys in UTF-8 byte order. */
  // eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- as for `get`
  list<T = V>(options: ListOptions & Where & { values: true }): Listing<Listed & { value: T }>;
  list(options?: ListOptions & Where): Listing<Listed>;
  list(options?: ListOptions): Listing<Listed> {
    return listing<Listed>(this.scope, `${this.#name}.list`, options, (item) => this.adapt(item));
  }

  /** A key's versions, newest first. */
  async history<T = V>(key: string, options?: HistoryOptions & Where): Promise<Revision<T>[]> {
    const revisions = await this.scope.read<Revision<T>[]>(`${this.#name}.history`, { key }, options);
    return revisions.map((revision) => this.adapt(revision));
  }

  /** Lets a primitive reshape the `value` of each record that is read. */
  protected adapt<R extends object>(record: R): R {
    return record;
  }
}
