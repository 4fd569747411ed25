import type { Scope } from "../scope.js";
import type { DataOptions, WriteOptions } from "../types.js";
import type { Value, ValueObject } from "../value.js";

export interface ExportOptions extends DataOptions {
  /** The `next` of the page before. */
  after?: string;
  /** Leave the items out, and cover more of them. */
  countOnly?: boolean;
}

export interface ImportOptions extends WriteOptions, DataOptions {
  /** The `next` of the batch before. */
  after?: Value;
}

/** A run's contents as the records of `strata export`. */
export class Records {
  constructor(private readonly scope: Scope) {}

  /** Reads one page. */
  export(options?: ExportOptions): Promise<{ items: ValueObject[]; count: number; next: string | null }> {
    return this.scope.read("run.export", {}, options);
  }

  /** Writes all the records, or none. */
  import(records: readonly object[], options?: ImportOptions): Promise<{ next: Value }> {
    return this.scope.write("run.import", { records }, options);
  }
}
