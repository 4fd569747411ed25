import type { ConditionalOptions, Version } from "../types.js";
import type { Input, Value } from "../value.js";
import { Keyed } from "./keyed.js";

interface AtPath {
  /** A pointer such as `/a/0`, or `$.a[0]`. By default the root. */
  path?: string;
}

/** A step of an RFC 6902 patch. */
export type PatchStep =
  | { op: "add" | "replace" | "test"; path: string; value: Input }
  | { op: "move" | "copy"; path: string; from: string }
  | { op: "remove"; path: string };

/** Documents that are read and edited by path. */
export class Json extends Keyed<Value, unknown, AtPath> {
  /** Sets a document or a part of it, making missing parents. */
  set(key: string, value: Input, options?: ConditionalOptions & AtPath): Promise<Version> {
    return this.scope.write("substrate.json.set", { key, value }, options);
  }

  /** Merges as RFC 7396 does: `null` removes a member. */
  async merge(key: string, value: Input, options?: ConditionalOptions & AtPath): Promise<void> {
    await this.scope.write("json.merge", { key, value }, options);
  }

  /** Applies all the steps, or none. */
  async patch(key: string, patch: readonly PatchStep[], options?: ConditionalOptions): Promise<void> {
    await this.scope.write("json.patch", { key, patch }, options);
  }

  /** Returns 1 if the document, or the part of it, existed, and else 0. */
  delete(key: string, options?: ConditionalOptions & AtPath): Promise<number> {
    return this.scope.write("json.del", { key }, options);
  }
}
