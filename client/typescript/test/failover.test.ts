// A client with several URLs. The two servers share nothing, so a count tells which of them got a call.
import { beforeEach, expect, test } from "vitest";
import { type Data, Strata, type StrataOptions } from "../src/index.js";
import { Proxy } from "./support/proxy.js";
import { serve, type Server } from "./support/server.js";
import { failureOf, until } from "./support/waiting.js";

const refusal = (code: string, details: object) => ({
  error: { code, message: "no", details: { retryable: true, ...details } },
});
const IN_DOUBT = refusal("StorageError", { reason: "unavailable", outcome: "unknown" });
const CONFLICT = refusal("ConstraintViolation", { reason: "conflict" });

let first: Server;
let second: Server;
let proxy: Proxy;
const relayed = (options?: StrataOptions) => first.client({ url: [proxy.url, second.url], ...options });
beforeEach(async () => {
  [first, second] = [await serve(), await serve()];
  proxy = await Proxy.before(first);
  await second.client().kv.set("n", 100);
});

test("it reaches a live server with no retry, and names all when there is none", async () => {
  const db = first.client({ url: `${first.url} , ${second.url}`, retries: 0 });
  await first.kill();
  expect(await db.kv.incr("n")).toBe(101);
  await second.kill();
  const failure = await failureOf(new Strata([first.url, second.url], { retries: 1 }).kv.incr("n"));
  for (const { port } of [first, second]) expect(String(failure)).toContain(`:${port}: connect ECONNREFUSED`);
});

test("it stays after an idle connection is closed, and after it has moved", async () => {
  const db = relayed();
  expect(await db.kv.incr("n")).toBe(1);
  await proxy.hangUp();
  expect(await db.kv.incr("n")).toBe(2);
  proxy.fail("kv.getv", "lose the reply");
  expect([await db.kv.get("n"), await db.kv.incr("n")]).toEqual([100, 101]);
});

test("a paused server takes only a part of the timeout, and is sent no write", async () => {
  first.signal("SIGSTOP");
  expect(await relayed({ retries: 0 }).kv.incr("n")).toBe(101);
  expect(proxy.count("kv.incr")).toBe(0);
});

test("it moves on after silence", async () => {
  const db = relayed();
  proxy.fail("kv.incr", "hold the reply");
  await expect(db.kv.incr("n", 1, { timeoutMs: 300 })).rejects.toMatchObject({ name: "TimeoutError" });
  proxy.release();
  expect(await db.kv.incr("n")).toBe(101);
});

test("a write in doubt goes to the next only under a key", async () => {
  proxy.fail("kv.incr", IN_DOUBT, IN_DOUBT);
  const db = relayed();
  await expect(db.kv.incr("n")).rejects.toMatchObject({ reason: "unavailable", outcomeUnknown: true });
  expect(await db.kv.incr("n")).toBe(101);
  expect(await relayed().kv.incr("n", 1, { idempotencyKey: "once" })).toBe(102);
});

test.each(["release", "hangUp"] as const)("later calls wait for those in flight, until a %s", async (end) => {
  const db = relayed();
  proxy.fail("kv.incr", "hold the reply");
  const early = db.kv.incr("n").catch(() => 1);
  await until(() => proxy.holding);
  // A call that waits has a connection of its own.
  proxy.fail("changes.read", IN_DOUBT);
  await db.changes.read({ waitMs: 1 });
  const late = [db.kv.incr("n"), db.kv.incr("n")];
  expect(await second.client().kv.get("n")).toBe(100);
  await proxy[end]();
  expect(await Promise.all([early, ...late])).toEqual([1, 101, 102]);
});

test.each([
  ["let out", (tx: Data) => tx.kv.incr("n")],
  ["swallowed", (tx: Data) => tx.kv.incr("n").catch(() => 0)],
])("a transaction starts over after a setback that is %s", async (_, body) => {
  const db = proxy.client();
  proxy.fail("kv.incr", CONFLICT, IN_DOUBT);
  expect(await db.transaction(body)).toBe(1);
  proxy.fail("kv.incr", IN_DOUBT, CONFLICT);
  await expect(db.transaction(body, { attempts: 2 })).rejects.toMatchObject({ reason: "conflict" });
  expect([proxy.count("txn.commit"), proxy.count("txn.rollback")]).toEqual([1, 4]);
});

test("a bad list is refused", () => {
  for (const urls of [[], "tcp://a,", ["tcp://a", " "], "tcp://a,b", "tcp://a,tls://b"]) {
    expect(() => new Strata(urls)).toThrow(TypeError);
  }
});
