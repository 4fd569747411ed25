// The methods cover the server's ops and their parameters. A new op needs a method, and a line here.
import { randomUUID } from "node:crypto";
import { expect, test, vi } from "vitest";
import { type Data, type Run, type Strata, StrataError } from "../src/index.js";
import { Transport } from "../src/transport.js";
import { serve } from "./support/server.js";

type Calls = (() => Promise<unknown>)[];

const read = { schema: "s" };
const once = () => ({ idempotencyKey: randomUUID() });
const write = () => ({ ...read, ...once() });
const guarded = () => ({ ...write(), ifVersion: 0 });
const page = { after: "a", pageSize: 1 };
const range = { ...read, start: 1, end: 2, type: "t", limit: 1, reverse: true, waitMs: 1 };
const [path, collection, stream] = [{ path: "/a" }, { collection: "c" }, { stream: "s" }];
const list = { ...read, ...page, prefix: "p", values: true };
const history = { ...read, before: 9, limit: 1 };

const reads = ({ kv, json, state, event, trace, vector, records }: Data): Calls => [
  ...[kv, state].flatMap((keyed) => [() => keyed.get("k", read), () => keyed.getv("k", read)]),
  ...[kv, json, state].flatMap((keyed) => [
    () => keyed.list(list).toArray(),
    () => keyed.history("k", history),
  ]),
  () => kv.mget(["k"], read),
  () => kv.exists("k", read),
  () => kv.existsMany(["k"], read),
  () => kv.ttl("k", read),
  () => json.get("k", { ...read, ...path }),
  () => event.range({ ...range, ...stream }),
  () => event.len({ ...read, ...stream }),
  () => event.streams({ ...read, ...page, prefix: "p" }).toArray(),
  () => trace.get(1, read),
  () => trace.range(range),
  () => trace.tree(1, read),
  () => vector.get("k", { ...read, ...collection }),
  () => vector.list({ ...list, ...collection }).toArray(),
  () => vector.history("k", { ...history, ...collection }),
  () => vector.search([1], { ...read, ...collection, k: 1, filter: {}, exact: true, ef: 1 }),
  () => vector.collections(read),
  () => records.export({ ...read, after: "", countOnly: true }),
];

const writes = ({ kv, json, state, event, trace, vector, records }: Data): Calls => [
  ...[kv, state].map((keyed) => () => keyed.set("k", 1, { ...guarded(), ttlMs: 1 })),
  () => kv.mset({ k: 1 }, write()),
  () => kv.delete("k", guarded()),
  () => kv.delete(["k"]),
  () => kv.incr("k", 1, write()),
  () => json.set("k", 1, { ...guarded(), ...path }),
  () => json.merge("k", 1, { ...guarded(), ...path }),
  () => json.patch("k", [], guarded()),
  () => json.delete("k", { ...guarded(), ...path }),
  () => state.casSet("k", 1, 2, { ...guarded(), ttlMs: 1 }),
  () => state.delete("k", guarded()),
  () => event.add("t", 1, { ...guarded(), ...stream }),
  () => trace.record("t", 1, { ...write(), parent: 1 }),
  () => vector.set("k", [1], { ...guarded(), ...collection, metadata: {} }),
  () => vector.delete("k", { ...guarded(), ...collection }),
  () => vector.create("c", 1, { ...write(), metric: "l2" }),
  () => vector.drop("c", write()),
  () => records.import([], { ...write(), after: [] }),
];

const others = (db: Strata, run: Run): Calls => [
  () => run.event.trim(1, { ...once(), ...stream }),
  () => run.trace.trim(1, once()),
  () => run.transaction((tx) => tx.kv.set("k", 1), { idleTimeoutMs: 60_000 }),
  () => run.atomic((batch) => [batch.kv.incr("n")], once()),
  () => run.describe(),
  () => run.fork({ ...once(), at: 1, name: "fork", metadata: {} }),
  () => run.diff(page).toArray(),
  () => run.merge({ ...once(), onConflict: "fork" }),
  () => run.retention.set({ ...once(), keepLast: 1, keepForMs: 1 }),
  () => run.retention.get(),
  () => run.history.trim({ ...once(), before: 1 }),
  () => run.changes.read({ after: 0, primitive: "kv", prefix: "p", limit: 1, waitMs: 1 }),
  () => run.changes.ticket({ primitive: "kv", prefix: "p", ttlMs: 1 }),
  () => run.schema.put("s", "ctype", {}, { ...once(), options: {} }),
  () => run.schema.get("s", { language: "ctype" }),
  () => run.schema.list(),
  () => run.schema.bind("kv", "p", "s", once()),
  () => run.schema.unbind("kv", "p", once()),
  () => run.schema.delete("s", once()),
  () => db.runs.create({ ...once(), name: "new", metadata: {} }),
  () => db.runs.get(run),
  () => db.runs.list(page).toArray(),
  () => db.runs.close("new", once()),
  () => db.runs.delete("new", once()),
  () => db.system.ping(),
  () => db.system.capabilities(),
  () => db.system.help("kv.get"),
  () => db.system.stats(),
  () => db.system.cluster({ runId: "default" }),
  () => db.system.forgetNode("127.0.0.1:1"),
  () => db.system.forgetShard("gone"),
  () => db.system.backup({ name: "backup" }),
];

// Ops that take the same parameters as another, whose result says as much or more. The client sends that one.
const SERVED_BY: Record<string, string> = {
  "kv.set": "substrate.kv.put",
  "json.set": "substrate.json.set",
  "state.set": "substrate.state.set",
  "vector.set": "substrate.vector.upsert",
  "kv.mget": "kv.mgetv",
  "substrate.event.append": "event.add",
};
const servedBy = (op: string) =>
  Object.values(SERVED_BY).includes(op)
    ? op
    : (SERVED_BY[op] ?? op.replace("substrate.", "").replace(/^(kv|json|state|vector)\.get$/, "$1.getv"));

// Repeating these does no harm, or is never tried, whatever the server calls them.
const EITHER_WAY = [
  "txn.begin",
  "txn.rollback",
  "system.backup",
  "system.forget_node",
  "system.forget_shard",
];

async function attempt(calls: Calls): Promise<void> {
  for (const call of calls) {
    await call().catch((error: unknown) => {
      // The arguments name things that do not exist, but the server must take their names and types.
      if (!(error instanceof StrataError) || /_param$/.test(error.reason)) throw error;
    });
  }
}

test("every op is sent with every parameter that it has, and writes are known for writes", async () => {
  const db = (await serve()).client();
  const run = await db.runs.create();
  const send = vi.spyOn(Transport.prototype, "send");
  await attempt([...reads(run), ...writes(run)]);
  for (const past of [run.at(1), run.asOf(1)]) await attempt(reads(past as Data));
  const undo = new Error("undo");
  const inTransaction = run.transaction(async (tx) => {
    await attempt([...reads(tx), ...writes(tx)]);
    throw undo;
  });
  await expect(inTransaction).rejects.toBe(undo);
  await attempt(others(db, run));
  const sent = send.mock.calls.map(([call]) => call);
  send.mockRestore();

  const { operations } = await db.system.capabilities();
  expect(operations).toContain("kv.set");
  for (const op of operations.filter((each) => each !== "connection.hello")) {
    const help = await db.system.help(op);
    const calls = sent.filter((call) => call.op === servedBy(op));
    const names = calls.flatMap(({ params }) =>
      Object.keys(params).filter((name) => params[name] !== undefined),
    );
    expect.soft(calls, `no method sends ${op}`).not.toEqual([]);
    expect
      .soft(new Set(names), `the parameters of ${op}`)
      .toEqual(new Set(help.params.map(({ name }) => name)));
    if (!EITHER_WAY.includes(op)) expect.soft(calls[0]?.writes, `whether ${op} writes`).toBe(help.writes);
  }
});
