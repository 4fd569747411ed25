// Handles, pages, errors, transactions and batches, against a server that behaves.
import { beforeEach, describe, expect, test } from "vitest";
import * as strata from "../src/index.js";
import { sharedServer } from "./support/server.js";
import { failureOf } from "./support/waiting.js";

const server = sharedServer();
let db: strata.Strata;
let run: strata.Run;
beforeEach(async () => {
  db = server.client();
  run = await db.runs.create();
});

test("the public surface is this", () => {
  expect(Object.keys(strata).sort().join(" ")).toBe(
    "ConnectionError ConstraintViolationError Float HistoryTrimmedError InternalError InvalidKeyError " +
      "InvalidPathError NotFoundError SerializationError StorageError Strata StrataError TimeoutError WrongTypeError",
  );
});

describe("a handle", () => {
  test("keeps to its run, by id or by name", async () => {
    const trial = await db.runs.create({ name: "trial", metadata: { by: "Ada" } });
    await db.run("trial").kv.set("k", 1);
    expect([await trial.kv.get("k"), await db.kv.get("k")]).toEqual([1, undefined]);
    await db.runs.close(trial);
    expect(await db.runs.get("trial")).toMatchObject({
      run_id: trial.id,
      state: "closed",
      metadata: { by: "Ada" },
    });
    await db.runs.delete("trial");
    expect(await db.runs.get(trial)).toBeUndefined();
  });

  test("reads the past, and cannot write there", async () => {
    const version = await run.kv.set("k", "old");
    const old = await run.kv.getv("k");
    expect(old).toEqual({ value: "old", version, timestamp: expect.any(Number) as number });
    await run.kv.set("k", "new");
    for (const past of [run.at(version), run.at(version.value), run.asOf(Number(old?.timestamp))]) {
      expect(await past.kv.get("k")).toBe("old");
    }
    expect(await run.asOf(new Date(Number(old?.timestamp) / 1000 - 1)).kv.get("k")).toBeUndefined();
    await expect((run.at(version) as strata.Data).kv.set("k", 1)).rejects.toMatchObject({
      reason: "unknown_param",
    });
  });

  test("forks, differs and merges", async () => {
    await run.kv.set("k", 1);
    const fork = await run.fork();
    await fork.kv.set("k", 2);
    expect(await fork.diff().toArray()).toEqual([{ primitive: "kv", key: "k", before: 1, after: 2 }]);
    expect(await fork.merge()).toEqual((await run.kv.getv("k"))?.version);
    expect([await run.kv.get("k"), await fork.merge()]).toEqual([2, null]);
  });

  test("is not made from nothing", () => {
    for (const make of [db.run.bind(db), db.at.bind(db), db.asOf.bind(db)]) {
      expect(() => make(undefined as never)).toThrow("was given undefined");
    }
  });
});

test("a listing goes through the pages, as often as it is asked", async () => {
  const keys = Array.from({ length: 1005 }, (_, n) => `k${String(n).padStart(4, "0")}`);
  await run.kv.mset(Object.fromEntries(keys.map((key) => [key, 1])));
  const keysOf = async (listing: strata.Listing<{ key: string }>) =>
    (await listing.toArray()).map(({ key }) => key);
  const all = run.kv.list();
  expect([await keysOf(all), await keysOf(all)]).toEqual([keys, keys]);
  expect(await keysOf(run.kv.list({ after: "k0001", limit: 5, pageSize: 2 }))).toEqual(keys.slice(2, 7));
  expect(await keysOf(run.kv.list({ limit: 20_000, prefix: "k1" }))).toEqual(keys.slice(1000));
  expect(await keysOf(run.kv.list({ limit: 0 }))).toEqual([]);
  await expect(run.kv.list({ limit: NaN }).toArray()).rejects.toThrow("limit must be a whole number");
  await expect(run.kv.list("k1" as never).toArray()).rejects.toThrow("must be an object");
});

describe("an error", () => {
  test.each([
    [strata.NotFoundError, "NotFound", "unknown_op", () => db.call("kv.nothing")],
    [strata.WrongTypeError, "WrongType", "bad_param", () => run.kv.incr("k", 0.5)],
    [strata.InvalidKeyError, "InvalidKey", "empty", () => run.kv.get("")],
    [strata.InvalidPathError, "InvalidPath", "syntax", () => run.json.get("k", { path: "$[" })],
    [
      strata.ConstraintViolationError,
      "ConstraintViolation",
      "unknown_param",
      () => run.kv.set("k", 1, { ttl: 1 } as never),
    ],
  ])("case %# has its code's class", async (type, code, reason, call) => {
    const error = await failureOf(call());
    expect(error).toBeInstanceOf(type);
    expect(error).toMatchObject({
      name: `${code}Error`,
      code,
      reason,
      retryable: false,
      outcomeUnknown: false,
    });
  });

  test("has the facts, and the caller's stack", async function caller() {
    const [first, second] = [await run.kv.set("k", 1), await run.kv.set("k", 2)];
    await expect(run.kv.set("k", 3, { ifVersion: first })).rejects.toMatchObject({
      details: { actual: second.value },
    });
    await run.history.trim({ before: second });
    expect.assertions(3);
    try {
      await run.at(first).kv.get("k");
    } catch (error) {
      expect(error).toMatchObject({
        code: "HistoryTrimmed",
        requested: first.value,
        earliestRetained: second.value,
      });
      expect((error as Error).stack).toContain("runs.test.ts");
    }
  });
});

describe("a transaction", () => {
  const increment = async (tx: strata.Data) => {
    const count = ((await tx.kv.get<number>("n")) ?? 0) + 1;
    await tx.kv.set("n", count);
    return count;
  };

  test("is retried until it commits, so no update is lost", async () => {
    const counts = await Promise.all(Array.from({ length: 30 }, () => run.transaction(increment)));
    expect([new Set(counts).size, await run.kv.get("n")]).toEqual([30, 30]);
  });

  test("gives up after its attempts", async () => {
    const doomed = async (tx: strata.Data) => [await increment(tx), await run.kv.incr("n", 10)];
    await expect(run.transaction(doomed, { attempts: 3 })).rejects.toMatchObject({
      reason: "conflict",
      retryable: true,
    });
    expect(await run.kv.get("n")).toBe(30);
  });

  test("writes nothing if its function throws, is aborted, or leaves a failing call behind", async () => {
    const stop = new AbortController();
    const endings: [(tx: strata.Data) => unknown, string][] = [
      [() => Promise.reject(new Error("mine")), "mine"],
      [(tx) => void tx.kv.set("", 1).catch(() => undefined), "must not be empty"],
      [
        () => {
          stop.abort(new Error("stopped"));
        },
        "stopped",
      ],
    ];
    for (const [end, message] of endings) {
      const body = (tx: strata.Data) => increment(tx).then(() => end(tx));
      await expect(run.transaction(body, { signal: stop.signal })).rejects.toThrow(message);
    }
    expect([await run.kv.get("n"), (await db.system.stats()).open_transactions]).toEqual([undefined, 0]);
  });

  test("goes on after a refusal that it catches, and cannot be used once it is over", async () => {
    const leaked = await run.transaction(async (tx) => {
      await failureOf(tx.kv.set("", 1));
      await increment(tx);
      return tx;
    });
    await expect(leaked.kv.set("n", 9)).rejects.toThrow("after its transaction's function had returned");
    expect(await run.kv.get("n")).toBe(1);
  });

  test("that only reads makes no commit", async () => {
    const { version } = await run.describe();
    expect(await run.transaction((tx) => tx.kv.exists("n"))).toBe(false);
    expect((await run.describe()).version).toEqual(version);
  });
});

describe("atomic", () => {
  test("is one commit, with each call's own result", async () => {
    const { version, results } = await run.atomic((b) => [
      b.kv.set("k", null),
      b.kv.get("k"),
      b.kv.get("x"),
      b.event.add("e"),
    ]);
    expect(results).toStrictEqual([version, null, undefined, { type: "Sequence", value: 1 }]);
  });

  test.each<[string, (batch: strata.Data) => unknown]>([
    ["must not be empty", (b) => [b.kv.set("k", 1), b.kv.set("", 2)]],
    ["ops[1].params.value is an instance of Date", (b) => [b.kv.set("k", 1), b.kv.set("j", new Date())]],
    ["must be an object", (b) => [b.kv.set("k", 1), b.kv.set("j", 1, 5 as never)]],
    ["await none of them", async (b) => [await b.kv.set("k", 1)]],
    ["all its calls", (b) => [b.kv.set("k", 1), b.kv.set("j", 1)].slice(1)],
    ["only calls made on the batch", (b) => [b.kv.set("k", 1), run.kv.get("j")]],
  ])("writes nothing when: %s", async (message, build) => {
    await expect(run.atomic(build as never)).rejects.toThrow(message);
    expect(await run.kv.list().toArray()).toEqual([]);
  });
});
