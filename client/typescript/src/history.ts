// How much of its past a run keeps.
import type { Scope } from "./scope.js";
import type { CallOptions, VersionLike, WriteOptions } from "./types.js";

export class Retention {
  constructor(private readonly scope: Scope) {}

  /** `null` is no such rule. */
  get(options?: CallOptions): Promise<{ keep_last: number | null; keep_for_ms: number | null }> {
    return this.scope.read("retention.get", {}, options);
  }

  /** With neither rule, the run keeps all its history. */
  async set(options: WriteOptions & { keepLast?: number; keepForMs?: number }): Promise<void> {
    await this.scope.write("retention.set", {}, options);
  }
}

export class History {
  constructor(private readonly scope: Scope) {}

  /** Applies the retention now, or drops the history `before` a commit. Returns how many versions went. */
  trim(options?: WriteOptions & { before?: VersionLike }): Promise<number> {
    return this.scope.write("history.trim", {}, options);
  }
}
