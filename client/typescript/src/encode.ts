// Turns a request into a frame, refusing whatever would not be read back the same.
import { types } from "node:util";
import { Encoder } from "@msgpack/msgpack";
import { ConstraintViolationError } from "./errors.js";
import { isFloat, isPlain } from "./value.js";

// No server can be set to take more.
const MAX_NESTING = 1024;
const MAX_REQUEST_BYTES = 64 << 20;

type Path = (string | number)[];

// Every `number` goes out as a Float and every `bigint` as an Int, so that `toWire` alone decides the type.
const newEncoder = () => new Encoder({ useBigInt64: true, forceIntegerToFloat: true, maxDepth: Infinity });
let encoder = newEncoder();

export function encodeRequest(id: string, op: string, params: object): Uint8Array {
  const body = encoder.encodeSharedRef({ id, op, params: toWire(params, []) });
  if (body.length > 1 << 20) encoder = newEncoder(); // An encoder's buffer never shrinks.
  if (body.length > MAX_REQUEST_BYTES) {
    throw new ConstraintViolationError(
      `the request has ${body.length} bytes, and the most is ${MAX_REQUEST_BYTES}; send less at a time`,
      { reason: "request_too_large", limit: MAX_REQUEST_BYTES, actual: body.length },
    );
  }
  const frame = Buffer.allocUnsafe(4 + body.length);
  frame.writeUInt32BE(body.length);
  frame.set(body, 4);
  return frame;
}

function toWire(value: unknown, path: Path): unknown {
  switch (typeof value) {
    case "boolean":
      return value;
    case "number":
      return Number.isSafeInteger(value) && !Object.is(value, -0) ? BigInt(value) : value;
    case "bigint":
      if (BigInt.asIntN(64, value) !== value) throw new RangeError(`${spell(path)} does not fit in 64 bits`);
      return value;
    case "string":
      if (!value.isWellFormed()) refuse(path, "has half a surrogate pair; mend it with toWellFormed()");
      return value;
    case "object":
      if (value === null || types.isUint8Array(value)) return value;
      return isFloat(value) ? value.value : containerToWire(value, path);
    case "undefined":
      return refuse(path, "is undefined; use null, or leave it out");
    default:
      return refuse(path, `is a ${typeof value}, which Strata cannot store`);
  }
}

function containerToWire(container: object, path: Path): unknown {
  if (path.length >= MAX_NESTING) refuse(path, `contains itself, or is nested over ${MAX_NESTING} deep`);
  const member = (value: unknown, step: string | number) => {
    path.push(step);
    const wire = toWire(value, path);
    path.pop();
    return wire;
  };
  if (Array.isArray(container)) return Array.from(container, member); // Unlike map, this visits holes.
  if (!isPlain(container)) {
    const kind = (container as { constructor?: { name?: string } }).constructor?.name ?? "a class";
    refuse(path, `is an instance of ${kind}; convert it to a plain object, array, string or Uint8Array`);
  }
  if (
    !mayOmitFrom(path) &&
    Object.getOwnPropertySymbols(container).some((key) =>
      Object.prototype.propertyIsEnumerable.call(container, key),
    )
  ) {
    refuse(path, "has a symbol for a key");
  }
  const wire = Object.create(null) as Record<string, unknown>; // Here `__proto__` is a key like any other.
  for (const [key, value] of Object.entries(container)) {
    if (value === undefined && mayOmitFrom(path)) continue;
    if (!key.isWellFormed()) refuse([...path, key], "has half a surrogate pair in its key");
    wire[key] = member(value, key);
  }
  return wire;
}

// An undefined member is a missing one, and a symbol's is no data. But leaving either out would widen a
// filter, or skip a key of an mset.
function mayOmitFrom(path: Path): boolean {
  const start = path[0] === "ops" ? 3 : 0; // In a batch, a parameter is at ops[n].params.
  return path[start] !== "filter" && !(path[start] === "entries" && path.length === start + 1);
}

function refuse(path: Path, problem: string): never {
  throw new TypeError(`${spell(path)} ${problem}`);
}

function spell(path: Path): string {
  const steps = path.slice(0, 12).map((step, index) => {
    if (typeof step === "number" || !/^[A-Za-z_$][\w$]*$/.test(step)) return `[${JSON.stringify(step)}]`;
    return index === 0 ? step : `.${step}`;
  });
  return (steps.join("") || "params") + (path.length > steps.length ? "..." : "");
}
