// What a caller sees when the server refuses a connection or a stalled request, and hangs up.
import { expect, test } from "vitest";
import { Proxy } from "./support/proxy.js";
import { serve } from "./support/server.js";
import { failureOf } from "./support/waiting.js";

const refusal = (reason: string) => ({ code: "ConstraintViolation", reason, outcomeUnknown: false });
const STALLED = refusal("request_timeout");

async function hasty(): Promise<Proxy> {
  return Proxy.before(await serve("--stall-timeout-ms", "200"));
}

test("a connection too many is told so", async () => {
  const server = await serve("--max-connections", "1");
  const first = server.client();
  await first.system.ping();
  await expect(server.client({ retries: 1 }).kv.incr("n")).rejects.toMatchObject(refusal("overloaded"));
  await first.close();
  expect(await server.client().kv.incr("n")).toBe(1);
});

test("a stalled greeting is told so", async () => {
  const proxy = await hasty();
  proxy.fail("connection.hello", "stall");
  await expect(proxy.client({ retries: 0 }).kv.incr("n")).rejects.toMatchObject(STALLED);
});

test("the calls behind a stalled one are not in doubt", async () => {
  const proxy = await hasty();
  const { kv } = proxy.client();
  proxy.fail("kv.delete", "stall");
  const calls = [kv.incr("n"), failureOf(kv.delete("n")), failureOf(kv.incr("n")), kv.get("n")];
  expect(await Promise.all(calls)).toMatchObject([1, STALLED, STALLED, 1]);
});

test("doubt outlasts a repeat that stalled", async () => {
  const proxy = await hasty();
  const { kv } = proxy.client({ retries: 1 });
  proxy.fail("kv.incr", "lose the reply", "stall");
  await expect(kv.incr("n", 1, { idempotencyKey: "once" })).rejects.toMatchObject({ outcomeUnknown: true });
  expect(await kv.get("n")).toBe(1);
});
