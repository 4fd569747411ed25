import type { ConditionalOptions, ExpiringOptions, Version } from "../types.js";
import type { Input, Value } from "../value.js";
import { Keyed } from "./keyed.js";

/** Compare-and-set cells, each with a Counter of its own. */
export class State extends Keyed<Value> {
  set(key: string, value: Input, options?: ExpiringOptions): Promise<Version> {
    return this.scope.write("substrate.state.set", { key, value }, options);
  }

  /** Sets the cell if it holds `expected`, where `undefined` means missing. Returns whether it did. */
  casSet(
    key: string,
    expected: Input | undefined,
    value: Input,
    options?: ExpiringOptions,
  ): Promise<boolean> {
    return this.scope.write("state.cas_set", { key, expected, value }, options);
  }

  /** Returns 1 if the cell existed, and else 0. */
  delete(key: string, options?: ConditionalOptions): Promise<number> {
    return this.scope.write("state.del", { key }, options);
  }
}
