// The TypeScript client's side of test_across_clients.py: `node values.mjs write|check URL PREFIX`.
import { isDeepStrictEqual } from "node:util";
import { Float, Strata } from "../../client/typescript/dist/index.js";

/** @param {string} text */
const bytes = (text) => Uint8Array.from(Buffer.from(text, "latin1"));

const EVERY_KIND_OF_VALUE = {
  null: null,
  bools: [true, false],
  ints: [0, 1, -1, 2 ** 32, 2 ** 53 - 1, 2n ** 53n + 1n, -(2n ** 53n) - 1n, 2n ** 63n - 1n, -(2n ** 63n)],
  floats: [new Float(0), -0, new Float(1), 0.1, -2.5, 1e18, Number.MAX_VALUE, Number.MIN_VALUE],
  "not finite": [NaN, Infinity, -Infinity],
  strings: ["", "1", "a\0b", "\uFEFFé😀", "x".repeat(70_000)],
  bytes: [bytes(""), bytes("1"), bytes("\0\xff"), bytes("x".repeat(70_000))],
  empty: [[], {}],
  keys: { "": 1, 0: 2, ["__proto__"]: 3, "😀": null },
  "like a tag": { $type: "bytes", data: "AP8=" },
  nested: { a: [{ b: [1, new Float(1), true, "1", bytes("1"), null] }, 2] },
};

const [mode, url, prefix] = process.argv.slice(2);
const db = new Strata({ url });
for (const [name, value] of Object.entries(EVERY_KIND_OF_VALUE)) {
  const key = `${String(prefix)}${name}`;
  if (mode === "write") await db.kv.set(key, value);
  else if (!isDeepStrictEqual(await db.kv.get(key), value)) continue;
  console.log(name);
}
await db.close();
