// Strata's eight types of value, as JavaScript holds them.

// Unlike the class, this is the same in every realm and every copy of the package.
const FLOAT = Symbol.for("strata.Float");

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

Object.defineProperty(Float.prototype, FLOAT, { value: true });

export function isFloat(value: object): value is Float {
  return FLOAT in value;
}

// It may come from another realm, such as a test runner's, which has an Object.prototype of its own.
export function isPlain(value: object): boolean {
  const prototype = Object.getPrototypeOf(value) as object | null;
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** What a read gives. An Int is a `number` where that is exact, and else a `bigint`. */
export type Value = null | boolean | number | bigint | Float | string | Uint8Array | Value[] | ValueObject;

export interface ValueObject {
  [key: string]: Value;
}

/** What a write takes: a `Value`, typed loosely enough for your own interfaces. It is checked when sent. */
export type Input = null | boolean | number | bigint | string | object;
