// What a caller sees when the network or the server fails.
import { beforeEach, describe, expect, test } from "vitest";
import * as strata from "../src/index.js";
import { Proxy } from "./support/proxy.js";
import { serve, sharedServer } from "./support/server.js";
import { failureOf, until } from "./support/waiting.js";

const refusal = (code: string, details: object) => ({ error: { code, message: "no", details } });
const OVERLOADED = refusal("ConstraintViolation", { reason: "overloaded", retryable: true });
const UNKNOWN = { name: "ConnectionError", outcomeUnknown: true };
const once = { idempotencyKey: "once" };

const server = sharedServer();
let proxy: Proxy;
let db: strata.Strata;
let run: strata.Run;
beforeEach(async () => {
  proxy = await Proxy.before(server);
  db = proxy.client();
  run = await db.runs.create();
});

test("calls are pipelined on one connection, in order", async () => {
  proxy.fail("kv.incr", "hold the reply");
  const sums = Promise.all(Array.from({ length: 2000 }, () => run.kv.incr("n")));
  await until(() => proxy.holding && proxy.count("kv.incr") === 2000);
  proxy.release();
  expect(await sums).toEqual(Array.from({ length: 2000 }, (_, n) => n + 1));
  expect(proxy.connections).toBe(1);
});

describe("a lost connection", () => {
  test("that was idle is opened again, even for a write", async () => {
    await proxy.hangUp();
    expect([await run.kv.incr("n"), proxy.connections]).toEqual([1, 2]);
  });

  test("repeats a read, and a write with a key", async () => {
    proxy.fail("kv.incr", "lose the request", "lose the reply");
    proxy.fail("kv.getv", "lose the reply");
    expect([await run.kv.incr("n", 1, once), await run.kv.get("n")]).toEqual([1, 1]);
    expect([proxy.count("kv.incr"), proxy.count("kv.getv")]).toEqual([3, 2]);
  });

  test("never repeats another write", async () => {
    proxy.fail("kv.incr", "lose the reply");
    await expect(run.kv.incr("n")).rejects.toMatchObject(UNKNOWN);
    expect([await run.kv.get("n"), proxy.count("kv.incr")]).toEqual([1, 1]);
  });

  test("leaves the outcome unknown if the repeats settle nothing", async () => {
    proxy.fail("kv.incr", "lose the reply", OVERLOADED, OVERLOADED);
    await expect(proxy.client({ retries: 2 }).run(run.id).kv.incr("n", 1, once)).rejects.toMatchObject(
      UNKNOWN,
    );
    proxy.fail("kv.incr", "lose the request");
    await expect(run.kv.incr("", 1, { idempotencyKey: "another" })).rejects.toBeInstanceOf(
      strata.InvalidKeyError,
    );
  });

  test("does not run a transaction twice whose commit went through", async () => {
    proxy.fail("txn.commit", "lose the reply");
    expect([await run.transaction((tx) => tx.kv.incr("n")), await run.kv.get("n")]).toEqual([1, 1]);
  });

  test("spoils a transaction that may hold a write, even if the error is caught", async () => {
    proxy.fail("kv.incr", "lose the reply");
    const outcome = run.transaction((tx) => failureOf(tx.kv.incr("n")));
    await expect(outcome).rejects.toMatchObject({ name: "ConnectionError", outcomeUnknown: false });
    expect(await run.kv.get("n")).toBeUndefined();
  });

  test("holds writes back, in order, until the server takes connections", async () => {
    proxy.fail("connection.hello", "lose the request", OVERLOADED);
    const { kv } = proxy.client().run(run.id);
    expect(await Promise.all([kv.incr("n"), kv.incr("n"), kv.incr("n")])).toEqual([1, 2, 3]);
  });

  test("that cannot be opened has written nothing", async () => {
    proxy.fail("connection.hello", "lose the request", "lose the request");
    const error = await failureOf(proxy.client({ retries: 1 }).kv.incr("n"));
    expect(error).toMatchObject({ name: "ConnectionError", outcomeUnknown: false });
    expect(String(error)).toContain(proxy.url.slice("tcp://".length));
  });
});

describe("a refusal", () => {
  test("for overload is retried where that is safe", async () => {
    proxy.fail("kv.incr", OVERLOADED, OVERLOADED);
    proxy.fail("kv.getv", OVERLOADED);
    await expect(run.kv.incr("n")).rejects.toMatchObject({
      reason: "overloaded",
      retryable: true,
      outcomeUnknown: false,
    });
    expect([await run.kv.incr("n", 1, once), await run.kv.get("n")]).toEqual([1, 1]);
  });

  test.each([
    [strata.StorageError, "StorageError", { reason: "io", outcome: "unknown" }, true],
    [strata.InternalError, "InternalError", { reason: "bug" }, false],
    [strata.SerializationError, "SerializationError", { reason: "malformed" }, false],
  ])("case %# has its code's class", async (type, code, details, outcomeUnknown) => {
    proxy.fail("kv.incr", refusal(code, details));
    const error = await failureOf(run.kv.incr("n", 1, once));
    expect(error).toBeInstanceOf(type);
    expect(error).toMatchObject({ code, details, outcomeUnknown });
  });

  test("of a request's size goes to that call", async () => {
    const small = (await serve("--max-request-bytes", "1KiB")).client();
    for (const [client, size] of [
      [small, 2000],
      [small, 8 << 20],
      [db, 81 << 20],
    ] as const) {
      const [before, large] = [client.system.ping(), failureOf(client.kv.set("k", new Uint8Array(size)))];
      expect([await before, await large]).toMatchObject(["pong", { reason: "request_too_large" }]);
      expect(await client.kv.delete("k")).toBe(0);
    }
  });
});

describe("a reply never goes to the wrong call", () => {
  test("after a timeout", async () => {
    proxy.fail("kv.incr", "hold the reply");
    const [late, next] = [failureOf(run.kv.incr("n", 1, { timeoutMs: 20 })), run.kv.incr("n")];
    expect(await late).toMatchObject({ name: "TimeoutError", outcomeUnknown: true });
    await until(() => proxy.holding);
    proxy.release();
    expect([await next, proxy.connections]).toEqual([2, 1]);
  });

  test("after an abort", async () => {
    proxy.fail("kv.incr", "hold the reply");
    const stop = new AbortController();
    const aborted = Array.from({ length: 20 }, () => failureOf(run.kv.incr("n", 1, { signal: stop.signal })));
    const next = run.kv.incr("n");
    await until(() => proxy.holding);
    stop.abort("enough");
    expect(await Promise.all(aborted)).toEqual(Array(20).fill("enough"));
    proxy.release();
    await expect(run.kv.incr("n", 1, { signal: stop.signal })).rejects.toBe("enough");
    expect([await next, await run.kv.get("n")]).toEqual([21, 21]);
  });

  test("when it has another's id", async () => {
    proxy.fail("kv.incr", "swap the id");
    await expect(run.kv.incr("n")).rejects.toThrow("a reply out of turn");
  });
});

test("a connection that has gone silent is replaced, though calls keep coming", async () => {
  const { system } = proxy.client({ timeoutMs: 50 });
  const patient = { timeoutMs: Infinity };
  await system.ping(patient);
  proxy.fail("system.ping", "hold the reply");
  const [first, second] = [failureOf(system.ping()), system.ping(patient)];
  expect([await first, await second]).toMatchObject([
    { name: "TimeoutError", outcomeUnknown: false },
    "pong",
  ]);
});
