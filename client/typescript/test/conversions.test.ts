// What a call is given is taken at once, and is converted rightly or refused, wherever it was made.
import { runInNewContext } from "node:vm";
import { emptyCheckpoint } from "@langchain/langgraph-checkpoint";
import { beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { type Run, Strata, type Vector } from "../src/index.js";
import { StrataSaver } from "../src/langgraph/index.js";
import { sharedServer } from "./support/server.js";

const server = sharedServer();
let db: Strata;
let run: Run;
beforeEach(async () => {
  db = server.client();
  run = await db.runs.create();
});

describe("an argument is taken as it is at the call", () => {
  test("in a batch", async () => {
    const reused = { n: 0, deep: [{ bytes: new Uint8Array(1) }] };
    await run.atomic(({ kv }) =>
      [1, 2, 3].map((n) => {
        reused.n = n;
        reused.deep[0]?.bytes.fill(n);
        return kv.set(`k${n}`, reused);
      }),
    );
    expect(await run.kv.mget(["k1", "k2", "k3"])).toEqual(
      [1, 2, 3].map((n) => ({ n, deep: [{ bytes: new Uint8Array([n]) }] })),
    );
  });

  test("in a batch, with __proto__ or a cycle", async () => {
    const json = '{"__proto__":{"a":1}}';
    await run.atomic(({ kv }) => [kv.set("k", JSON.parse(json) as object)]);
    expect(JSON.stringify(await run.kv.get("k"))).toBe(json);
    const cycle: unknown[] = [];
    cycle.push(cycle, cycle);
    await expect(run.atomic(({ kv }) => [kv.set("k", cycle)])).rejects.toThrow("contains itself");
  });

  test("by a listing, a feed and a view", async () => {
    const version = await run.kv.set("a", 1);
    const options = { prefix: "a" };
    const [listing, feed, past] = [
      run.kv.list(options),
      run.changes.follow(Object.assign(options, { after: 0 })),
      run.at(version),
    ];
    options.prefix = "b";
    version.value = (await run.kv.set("b", 1)).value;
    expect(await listing.toArray()).toMatchObject([{ key: "a" }]);
    expect((await feed.next()).value).toMatchObject({ changes: [{ key: "a" }] });
    expect(await past.kv.exists("b")).toBe(false);
  });

  test("by the saver", async () => {
    const saver = new StrataSaver(run);
    const values = { bytes: new Uint8Array([1]), old: { n: 1 } };
    const checkpoint = {
      ...emptyCheckpoint(),
      channel_values: values,
      channel_versions: { bytes: 2, old: 1 },
    };
    const metadata = { source: "loop", step: 1, parents: { a: "b" } } as const;
    const config = (checkpoint_id: string) => ({ configurable: { thread_id: "t", checkpoint_id } });
    const saved = Promise.all([
      saver.put(config("gone"), checkpoint, metadata, { bytes: 2 }),
      saver.putWrites(config(checkpoint.id), [["bytes", values.bytes]], "task"),
    ]);
    values.bytes[0] = values.old.n = 2;
    await saved;
    const filter = runInNewContext("({ parents: { a: 'b' } })") as Record<string, unknown>;
    expect((await saver.list(config(checkpoint.id), { filter }).next()).value).toMatchObject({
      checkpoint: { channel_values: { bytes: new Uint8Array([1]), old: { n: 1 } } },
      pendingWrites: [["task", "bytes", new Uint8Array([1])]],
    });
  });
});

test("a vector keeps its components, or is refused", async () => {
  for (const source of ["new Float32Array([1, 2, 3, 4])", "new Float64Array([1, 2, 3, 4])", "[1, 2, 3, 4]"]) {
    await run.vector.set("v", runInNewContext(source) as Vector);
    expect((await run.vector.get("v"))?.vector).toEqual([1, 2, 3, 4]);
  }
  for (const misfit of [new Uint8Array(16), new Int8Array(4), new DataView(new ArrayBuffer(16))]) {
    await expect(run.vector.set("v", misfit as never)).rejects.toThrow(misfit.constructor.name);
  }
});

test("a Float and a handle may come from another copy of the package", async () => {
  vi.resetModules();
  const other = await import("../src/index.js");
  expect(other.Strata).not.toBe(Strata);
  await run.kv.set("k", new other.Float(1));
  expect(await run.kv.get("k")).toEqual({ value: 1 });
  expect(await db.runs.get(new other.Strata(server.url).run(run.id))).toMatchObject({ run_id: run.id });
});

test("what would be passed over is refused", async () => {
  await expect(run.kv.set("k", 1, new Map([["ttlMs", 1]]) as never)).rejects.toThrow("not a Map");
  await expect(db.call("kv.list", new Map([["prefix", "a"]]))).rejects.toThrow("not a Map");
  await expect(run.history.trim(new Date() as never)).rejects.toThrow("not a Date");
  await expect(run.vector.search([1], { filter: { n: { [Symbol("gt")]: 1 } } })).rejects.toThrow("a symbol");
  expect(() => new Strata(new URL(server.url) as never)).toThrow("not a URL");
});

describe("asOf", () => {
  test("the present Date sees the write before it, and not the one after", async () => {
    const ForeignDate = runInNewContext("Date") as DateConstructor;
    for (let n = 0; n < 100; n++) {
      await run.kv.set("n", n);
      expect(await run.asOf(new (n % 2 ? Date : ForeignDate)()).kv.get("n")).toBe(n);
    }
    const view = run.asOf(new Date());
    await run.kv.set("n", "later");
    expect(await view.kv.get("n")).toBe(99);
  });

  test("refuses another unit by name, and takes any valid Date", async () => {
    const now = Date.now();
    for (const [time, unit] of [
      [now / 1000, "seconds"],
      [now, "milliseconds"],
      [BigInt(now) * 1_000_000n, "nanoseconds"],
    ] as const) {
      expect(() => run.asOf(time)).toThrow(`looks like ${unit}`);
      await expect(db.call("kv.get", { key: "k", as_of: time })).rejects.toThrow(`looks like ${unit}`);
    }
    expect(() => run.asOf(new Date(NaN))).toThrow("invalid Date");
    await run.kv.set("k", 1);
    for (const time of [0, new Date("1971-01-01")]) expect(await run.asOf(time).kv.exists("k")).toBe(false);
    await expect(run.asOf(new Date("2500-01-01")).kv.get("k")).rejects.toMatchObject({
      reason: "future_version",
    });
  });
});

test("STRATA_RUN chooses the client's run", async () => {
  vi.stubEnv("STRATA_RUN", run.id);
  onTestFinished(() => void vi.unstubAllEnvs());
  const chosen = server.client();
  await chosen.kv.set("method", 1);
  await chosen.call("kv.set", { key: "call", value: 1 });
  await chosen.run("default").kv.set("other", 1);
  expect((await run.kv.list().toArray()).map(({ key }) => key)).toEqual(["call", "method"]);
  expect(await db.kv.mget(["method", "call", "other"])).toEqual([undefined, undefined, 1]);
  expect(await chosen.call("system.ping")).toBe("pong");
});
