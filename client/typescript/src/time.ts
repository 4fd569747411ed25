// JavaScript's times as Strata's, which are microseconds since the Unix epoch.
import { types } from "node:util";

// A time from 1973 to 5138 has 9 to 11 digits in seconds, and three more in each finer unit.
const OTHER_UNITS = [
  ["seconds", 1e8, 1e11],
  ["milliseconds", 1e11, 1e14],
  ["nanoseconds", 1e17, 1e20],
] as const;

/** What is no time is left to be refused later. */
export function timestampOf(time: unknown): unknown {
  if (types.isDate(time)) return endOf(time.getTime());
  if (typeof time !== "number" && typeof time !== "bigint") return time;
  const [unit] = OTHER_UNITS.find(([, least, beyond]) => time >= least && time < beyond) ?? [];
  if (!unit) return time;
  throw new RangeError(
    `asOf takes a Date, or microseconds since the Unix epoch, and ${time} looks like ${unit}`,
  );
}

// A Date is rounded down, so a write just before it may be anywhere in its millisecond.
function endOf(millisecond: number): bigint {
  if (Number.isNaN(millisecond)) throw new RangeError("asOf was given an invalid Date");
  // Until it is over the server refuses its end as still to come, and the caller's next write could fall in it.
  if (millisecond === Date.now()) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
  return BigInt(millisecond) * 1000n + 999n;
}
