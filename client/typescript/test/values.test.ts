import { execFileSync } from "node:child_process";
import { runInNewContext } from "node:vm";
import { beforeAll, expect, test } from "vitest";
import { ReplyReader } from "../src/decode.js";
import { Float, type Input, type Strata, type Value } from "../src/index.js";
import { BINARY, serve, sharedServer } from "./support/server.js";

const server = sharedServer();
let db: Strata;
beforeAll(() => {
  db = server.client();
});

/** What the server holds, as seen by a client that shares no code with this one. */
function asJson(key: string): string {
  return execFileSync(BINARY, ["--url", server.url, "--json", "get", key], { encoding: "utf8" }).trim();
}

function nested(depth: number): Value {
  return depth === 0 ? 1 : [nested(depth - 1)];
}

test.each<[Value, string]>([
  [null, "null"],
  [[true, false, 0, -1], "[true,false,0,-1]"],
  [[2 ** 32, -(2 ** 31) - 1], "[4294967296,-2147483649]"],
  [[2 ** 53 - 1, 1 - 2 ** 53], "[9007199254740991,-9007199254740991]"],
  [[2n ** 53n, -(2n ** 53n), 2n ** 53n + 1n], "[9007199254740992,-9007199254740992,9007199254740993]"],
  [[2n ** 63n - 1n, -(2n ** 63n)], "[9223372036854775807,-9223372036854775808]"],
  [[new Float(1), new Float(0), -0, 0.1], "[1.0,0.0,-0.0,0.1]"],
  [2 ** 53, "9007199254740992.0"],
  [NaN, '{"$type":"float","data":"NaN"}'],
  [-Infinity, '{"$type":"float","data":"-Infinity"}'],
  ["a\0é😀", '"a\\u0000é😀"'],
  [new Uint8Array([0, 255]), '{"$type":"bytes","data":"AP8="}'],
  [{ $type: "bytes", data: "x" }, '{"$type":"object","data":{"$type":"bytes","data":"x"}}'],
  [{ "": [[], {}] }, '{"":[[],{}]}'],
])("%o is stored as %s, also after it is read and written again", async (value, json) => {
  await db.kv.set("first", value);
  const read = await db.kv.get("first");
  expect(read).toStrictEqual(value);
  await db.kv.set("second", read as Value);
  expect([asJson("first"), asJson("second")]).toEqual([json, json]);
});

test("strings and bytes stay apart at every width of length, whatever they start with", async () => {
  const lengths = [0, 1, 28, 29, 31, 32, 160, 161, 196, 217, 255, 256, 0xd900, 65535, 65536, 0xd90000];
  for (const length of lengths) {
    const value = ["x".repeat(length), `\ufeff${"x".repeat(length)}`];
    const bytes = new Uint8Array(length).fill(0xd9);
    await db.kv.mset({ value, bytes });
    expect(await db.kv.get("value")).toEqual(value);
    expect(Buffer.compare((await db.kv.get<Uint8Array>("bytes")) ?? Buffer.from("?"), bytes)).toBe(0);
  }
  const keyed = { [`\ufeff${"k".repeat(300)}`]: 1 };
  await db.kv.set("keyed", keyed);
  expect(await db.kv.get("keyed")).toEqual(keyed);
});

test("a Buffer or a view is Bytes, and what is read shares its memory with nothing", async () => {
  await db.kv.set("bytes", [Buffer.from("hi"), new Uint8Array([1, 2, 3]).subarray(1)]);
  const read = await db.kv.get<Uint8Array[]>("bytes");
  expect(read).toStrictEqual([new Uint8Array([104, 105]), new Uint8Array([2, 3])]);
  expect(read?.[0]?.buffer.byteLength).toBe(2);
});

test("a small bigint is an Int, and a sum grows into one", async () => {
  await db.kv.set("n", 2n ** 53n - 2n);
  expect([await db.kv.incr("n"), await db.kv.incr("n", 2n)]).toEqual([2 ** 53 - 1, 2n ** 53n + 1n]);
});

test("a Float acts as its number", () => {
  const two = new Float(2);
  expect([Number(two) + 1, String(two), JSON.stringify({ two })]).toEqual([3, "2", '{"two":2}']);
  expect(() => new Float("2" as never)).toThrow("takes a number");
});

test("missing is undefined, and Null is null", async () => {
  await db.kv.set("null", null);
  await db.json.set("doc", { a: null, b: undefined });
  expect(await db.kv.mget(["null", "nothing"])).toStrictEqual([null, undefined]);
  expect(await db.json.get("doc")).toStrictEqual({ a: null });
  expect([await db.json.get("doc", { path: "/a" }), await db.json.get("doc", { path: "/b" })]).toStrictEqual([
    null,
    undefined,
  ]);
  expect(await db.state.casSet("cell", null, 1)).toBe(false);
  expect(await db.state.casSet("cell", undefined, null)).toBe(true);
  expect(await db.state.casSet("cell", undefined, 1)).toBe(false);
  expect(await db.state.casSet("cell", null, 1)).toBe(true);
  await db.state.delete("cell");
  expect((await db.state.history("cell")).map((revision) => revision.value)).toStrictEqual([
    undefined,
    1,
    null,
  ]);
});

test("__proto__ is a key like any other", async () => {
  const json = '{"__proto__":{"__proto__":1,"admin":true},"constructor":2}';
  await db.kv.set("proto", JSON.parse(json) as Input);
  const read = await db.kv.get("proto");
  expect([asJson("proto"), JSON.stringify(read)]).toEqual([json, json]);
  expect(Object.getPrototypeOf(read)).toBe(Object.prototype);
});

test("objects with no prototype, or another realm's, are plain", async () => {
  await db.kv.set("plain", [Object.create(null), runInNewContext("({ a: [new Uint8Array(1)] })")]);
  expect(await db.kv.get("plain")).toStrictEqual([{}, { a: [new Uint8Array(1)] }]);
});

const cycle: Record<string, unknown> = {};
cycle.again = cycle;

test.each<[unknown, string]>([
  [{ when: new Date(0) }, "value.when is an instance of Date"],
  [[new Map([[1, 2]])], "value[0] is an instance of Map"],
  [{ "a b": new Set() }, 'value["a b"] is an instance of Set'],
  [
    new (class Point {
      x = 1;
    })(),
    "value is an instance of Point",
  ],
  [new Float32Array(1), "an instance of Float32Array"],
  [new ArrayBuffer(1), "an instance of ArrayBuffer"],
  [Promise.resolve(1), "an instance of Promise"],
  [[1, undefined], "value[1] is undefined"],
  [new Array(1), "value[0] is undefined"],
  [{ f: Math.abs }, "value.f is a function"],
  [Symbol(), "value is a symbol"],
  [2n ** 63n, "does not fit in 64 bits"],
  [-(2n ** 63n) - 1n, "does not fit in 64 bits"],
  ["😀".slice(0, 1), "half a surrogate pair"],
  [{ "\udc00": 1 }, "half a surrogate pair in its key"],
  [cycle, "contains itself"],
  [undefined, "value"],
])("case %# is refused, and nothing is written", async (value, message) => {
  await expect(db.kv.set("refused", value as Input)).rejects.toThrow(message);
  expect(await db.kv.exists("refused")).toBe(false);
});

test("undefined is refused where leaving it out would change the call", async () => {
  const filter = { $or: [{ user: undefined }] };
  await expect(db.vector.search([1], { filter })).rejects.toThrow("filter.$or[0].user is undefined");
  await expect(db.atomic((b) => [b.vector.search([1], { filter })])).rejects.toThrow("user is undefined");
  await expect(db.kv.mset({ a: undefined as never })).rejects.toThrow("entries.a is undefined");
});

test("only the server limits nesting", async () => {
  await expect(db.kv.set("deep", nested(129))).rejects.toMatchObject({ reason: "nesting_too_deep" });
  const roomy = (await serve("--max-value-nesting", "1024")).client();
  await roomy.kv.set("deep", nested(1000));
  expect(JSON.stringify(await roomy.kv.get("deep"))).toBe(JSON.stringify(nested(1000)));
});

test("a value is taken as it is at the call", async () => {
  const value = { bytes: new Uint8Array([1]) };
  const written = server.client().kv.set("taken", value);
  value.bytes[0] = 2;
  await written;
  expect(await db.kv.get("taken")).toEqual({ bytes: new Uint8Array([1]) });
});

test("vectors and distances are plain numbers", async () => {
  await db.vector.set("a", new Float32Array([9, 1, 0.1]).subarray(1), { metadata: { n: new Float(1) } });
  await db.vector.set("b", new Float64Array([0, 2]));
  const entry = { vector: [1, 0.1], metadata: { n: new Float(1) } };
  expect(await db.vector.get("a")).toStrictEqual(entry);
  expect((await db.vector.history("a"))[0]?.value).toStrictEqual(entry);
  expect((await db.vector.list({ values: true }).toArray())[0]?.value).toStrictEqual(entry);
  expect(await db.vector.search([0, 1], { k: 1 })).toStrictEqual([{ key: "b", distance: 0, metadata: {} }]);
});

test("replies are read wherever the stream is cut", () => {
  const frame = "00000012 83 a26964 a131 a26f6b c3 a6726573756c74 c0".replaceAll(" ", "");
  const stream = Buffer.from(frame.repeat(3), "hex");
  for (let size = 1; size <= stream.length; size++) {
    const reader = new ReplyReader();
    const replies = [];
    for (let at = 0; at < stream.length; at += size)
      replies.push(...reader.read(stream.subarray(at, at + size)));
    expect(replies).toEqual(Array(3).fill({ id: "1", ok: true, result: null }));
  }
});
