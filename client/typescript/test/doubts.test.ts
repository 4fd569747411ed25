// A transaction in doubt is not committed, and a feed keeps to its run.
import { expect, test, vi } from "vitest";
import { ConnectionError, type Data, NotFoundError } from "../src/index.js";
import { Transport } from "../src/transport.js";
import { Proxy } from "./support/proxy.js";
import { sharedServer } from "./support/server.js";
import { failureOf } from "./support/waiting.js";

const server = sharedServer();
const refusal = (code: string, details: object) => ({ error: { code, message: "refused", details } });

test("a swallowed failure keeps a transaction from committing", async () => {
  const proxy = await Proxy.before(server);
  const db = proxy.client({ retries: 0 });
  proxy.fail("kv.exists", "lose the reply");
  proxy.fail("kv.incr", "lose the request", refusal("StorageError", { reason: "io", outcome: "unknown" }));
  for (const method of ["exists", "incr", "incr"] as const) {
    const careless = async (tx: Data) => [await tx.kv.set("a", 1), await failureOf(tx.kv[method]("n"))];
    const error = await failureOf(db.transaction(careless));
    expect(error).toBeInstanceOf(ConnectionError);
    expect(error).toMatchObject({ outcomeUnknown: false });
  }
  expect([await db.kv.get("a"), proxy.count("txn.commit")]).toEqual([undefined, 0]);
});

test.each([0, undefined])(
  "a feed after %s ends with its run, though the name is taken again",
  async (after) => {
    const db = server.client();
    const name = `job ${after}`;
    await db.runs.create({ name });
    const feed = db.run(name).changes.follow({ after });
    const [first] = await Promise.all([feed.next(), db.run(name).kv.set("old", 1)]);
    expect(first.value).toMatchObject({ changes: [{ key: "old" }] });
    await db.runs.delete(name);
    await (await db.runs.create({ name })).kv.set("new", 1);
    await expect(feed.next()).rejects.toBeInstanceOf(NotFoundError);
    const resumed = db.run(name).changes.follow({ after: first.value?.version });
    await expect(resumed.next()).rejects.toBeInstanceOf(NotFoundError);
  },
);

test("a feed works where its run may not be looked up, and always has a timeout", async () => {
  const proxy = await Proxy.before(server);
  const run = await proxy.client({ timeoutMs: Infinity }).runs.create();
  await run.kv.set("a", 1);
  proxy.fail("run.describe", refusal("ConstraintViolation", { reason: "forbidden" }));
  const send = vi.spyOn(Transport.prototype, "send");
  expect((await run.changes.follow({ after: 0 }).next()).value).toMatchObject({ changes: [{ key: "a" }] });
  expect(send.mock.calls.map(([call]) => call.timeoutMs)).toEqual([30_000, 30_000]);
  send.mockRestore();
});
