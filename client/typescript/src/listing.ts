// The items of a paged op, fetched a page at a time as they are iterated.
import { checkCount, checkOptions } from "./checks.js";
import type { Scope } from "./scope.js";
import { snapshotOptions } from "./snapshot.js";
import type { CallOptions } from "./types.js";

export interface PageOptions extends CallOptions {
  /** Start behind this key or name. */
  after?: string;
  /** The most items in all. By default there is no limit. */
  limit?: number;
  /** The most items in one request. By default 1,000. */
  pageSize?: number;
}

export interface Listing<T> extends AsyncIterable<T> {
  toArray(): Promise<T[]>;
}

const DEFAULT_PAGE_SIZE = 1000;

export function listing<T>(
  scope: Scope,
  op: string,
  given: PageOptions = {},
  adapt = (item: T) => item,
): Listing<T> {
  const options = snapshotOptions(given);
  async function* items(): AsyncGenerator<T> {
    checkOptions(op, options);
    const { limit = Infinity, pageSize, after: start, ...rest } = options;
    checkCount("limit", limit, 0);
    for (let left = limit, after = start; left > 0;) {
      const params = { after, limit: left < (pageSize ?? DEFAULT_PAGE_SIZE) ? left : pageSize };
      const page = await scope.read<{ items: T[]; next: string | null }>(op, params, rest);
      for (const item of page.items.slice(0, left)) yield adapt(item);
      if (page.next === null) return;
      left -= page.items.length;
      after = page.next;
    }
  }
  return {
    [Symbol.asyncIterator]: items,
    async toArray() {
      const all = [];
      for await (const item of items()) all.push(item);
      return all;
    },
  };
}
