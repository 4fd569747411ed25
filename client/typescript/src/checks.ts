// Checks of the options that the client acts on itself. The server checks all others.

export function checkOptions(op: string, options: unknown): void {
  if (options === undefined || options === null || isRecord(options)) return;
  const kind = typeof options === "object" ? tagOf(options) : typeof options;
  throw new TypeError(`the options of ${op} must be an object, not a ${kind}`);
}

/** Not a Map, a URL or the like, whose contents are no properties and would be passed over. */
export function isRecord(value: unknown): value is object {
  return typeof value === "object" && ["Object", "Module"].includes(tagOf(value));
}

function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}

export function refuseUnknown(options: object): void {
  const [name] = Object.keys(options);
  if (name !== undefined) throw new TypeError(`there is no option '${name}'`);
}

export function checkTimeout(timeoutMs: unknown): void {
  if (typeof timeoutMs !== "number" || !(timeoutMs > 0)) {
    throw new RangeError(`timeoutMs must be a number above 0, or Infinity, not ${String(timeoutMs)}`);
  }
}

export function checkCount(name: string, count: number, least: number): void {
  if (!(Number.isInteger(count) || count === Infinity) || count < least) {
    throw new RangeError(`${name} must be a whole number from ${least} up, not ${count}`);
  }
}
