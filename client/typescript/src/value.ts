// Strata's eight types of value, as JavaScript holds them.

/**
 * A Float whose value is whole. JavaScript cannot tell `1.0` from `1`, so a bare `1` is an Int, and
 * `new Float(1)` is the Float. Reads give one back, so writing what you read keeps its type.
 */
export class Float {
  constructor(readonly value: number) {
    if (typeof value !== "number") throw new TypeError(`a Float takes a number, not a ${typeof value}`);
  }

  valueOf(): number {
    return this.value;
  }

  toJSON(): number {
    return this.value;
  }

  toString(): string {
    return String(this.value);
  }
}

/** What a read gives. An Int is a `number` where that is exact, and else a `bigint`. */
export type Value = null | boolean | number | bigint | Float | string | Uint8Array | Value[] | ValueObject;

export interface ValueObject {
  [key: string]: Value;
}

/** What a write takes: a `Value`, typed loosely enough for your own interfaces. It is checked when sent. */
export type Input = null | boolean | number | bigint | string | object;
