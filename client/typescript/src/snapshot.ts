// Copies what is used only later, so that the caller is free to change it once the call has returned.
import { types } from "node:util";
import { isRecord } from "./checks.js";
import { isPlain } from "./value.js";

/** Arrays, plain objects and bytes are copied, into this realm. Any other object is shared. */
export function snapshot<T>(value: T, copies = new Map<object, unknown>()): T {
  if (typeof value !== "object" || value === null) return value;
  if (types.isUint8Array(value))
    return (Buffer.isBuffer(value) ? Buffer.from(value) : new Uint8Array(value)) as T;
  if (!Array.isArray(value) && !isPlain(value)) return value;
  if (copies.has(value)) return copies.get(value) as T;
  // A spread makes `__proto__` a key like any other.
  const copy = (Array.isArray(value) ? Array.from(value) : { ...value }) as Record<string | number, unknown>;
  copies.set(value, copy);
  for (const key of Array.isArray(value) ? value.keys() : Object.keys(copy))
    copy[key] = snapshot(copy[key], copies);
  return copy as T;
}

/** As `snapshot`, but options may also be an instance of the caller's own class. */
export function snapshotOptions<T extends object>(options: T): T {
  return isRecord(options) ? snapshot({ ...options }) : options;
}
