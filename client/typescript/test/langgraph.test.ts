// What LangGraph's suite does not try: real graphs, forks of a thread, awkward ids and faults.
import { Annotation, Command, interrupt, START, StateGraph } from "@langchain/langgraph";
import {
  type BaseCheckpointSaver,
  emptyCheckpoint,
  ERROR,
  MemorySaver,
} from "@langchain/langgraph-checkpoint";
import { beforeEach, expect, test } from "vitest";
import type { Run } from "../src/index.js";
import { StrataSaver } from "../src/langgraph/index.js";
import { Proxy } from "./support/proxy.js";
import { sharedServer } from "./support/server.js";
import { until } from "./support/waiting.js";

const server = sharedServer();
let proxy: Proxy;
let run: Run;
let saver: StrataSaver;
beforeEach(async () => {
  proxy = await Proxy.before(server);
  run = await proxy.client().runs.create();
  saver = new StrataSaver(run);
});

const thread = { configurable: { thread_id: "t" } };
type Config = Parameters<StrataSaver["put"]>[0];

async function all<T>(items: AsyncIterable<T>): Promise<T[]> {
  const found = [];
  for await (const item of items) found.push(item);
  return found;
}

function put(config: Config, id: string, values: Record<string, unknown>, changed = Object.keys(values)) {
  const versions = (channels: string[]) => Object.fromEntries(channels.map((channel) => [channel, 1]));
  const checkpoint = {
    ...emptyCheckpoint(),
    id,
    channel_values: values,
    channel_versions: versions(Object.keys(values)),
  };
  return saver.put(config, checkpoint, { source: "loop", step: 0, parents: { of: id } }, versions(changed));
}

const State = Annotation.Root({
  brief: Annotation<string>(),
  plan: Annotation<string>(),
  log: Annotation<string[]>({ reducer: (a, b) => [...a, ...b], default: () => [] }),
});

function graphOn(checkpointer: BaseCheckpointSaver) {
  const review = new StateGraph(State)
    .addNode("ask", ({ plan }) => ({ log: [`${plan}: ${interrupt<string, string>("ok?")}`] }))
    .addEdge(START, "ask")
    .compile();
  return new StateGraph(State)
    .addNode("draft", () => ({ plan: "first", log: ["drafted"] }))
    .addNode("work", ({ plan }) => ({ log: [`did ${plan}`] }))
    .addNode("review", review)
    .addEdge(START, "draft")
    .addEdge("draft", "work")
    .addEdge("work", "review")
    .compile({ checkpointer });
}

test.each(["sync", "async", "exit"] as const)(
  "time travel gives what MemorySaver gives, under %s",
  async (durability) => {
    async function travel(checkpointer: BaseCheckpointSaver) {
      const graph = graphOn(checkpointer);
      await graph.invoke({ brief: "b" }, { ...thread, durability });
      for (const past of await all(graph.getStateHistory(thread))) {
        await graph.updateState(past.config, undefined, "__copy__");
        for (const plan of ["second", "third"]) {
          await graph.invoke(null, {
            ...(await graph.updateState(past.config, { plan }, "draft")),
            durability,
          });
          await graph.invoke(new Command({ resume: "yes" }), { ...thread, durability });
        }
      }
      const tuples = await all(checkpointer.list(thread));
      tuples.sort((a, b) => (a.checkpoint.id < b.checkpoint.id ? -1 : 1));
      return tuples.map(({ checkpoint, metadata }) => [metadata?.source, checkpoint.channel_values]);
    }
    const history = await travel(saver);
    expect(history).toEqual(await travel(new MemorySaver()));
    expect(JSON.stringify(history)).toMatch(/second: yes.*third: yes/);
  },
);

test("a channel is stored once for each change, and a checkpoint is one commit", async () => {
  await graphOn(saver).invoke({ brief: "long ".repeat(1000) }, thread);
  const { commits } = await run.changes.read({ after: 0, primitive: "kv" });
  const keys = commits.map(({ changes }) => changes.map(({ key }) => key));
  expect(keys.map((each) => each.filter((key) => key.includes("/checkpoint/")).length)).toEqual(
    (await all(saver.list(thread))).map(() => 1),
  );
  expect(keys.flat().filter((key) => /^langgraph\/channel\/"t"\/""\/.*"brief"/.test(key))).toHaveLength(1);
});

test("ids may hold anything, and none is taken for another", async () => {
  const long = "é".repeat(2000);
  const ids = [
    "a",
    "a/",
    'a"/"',
    "a\0",
    "a\\",
    "\ud800",
    "\udc00",
    "\ufffd",
    "😀",
    "__proto__",
    "constructor",
    long,
    `${long}x`,
  ];
  const configs = [];
  for (const id of ids) {
    const config = await put({ configurable: { thread_id: id, checkpoint_ns: id } }, id, { [id]: id });
    await saver.putWrites(config, [[id, id]], id);
    configs.push(config);
  }
  for (const [index, id] of ids.entries()) {
    const found = await all(saver.list({ configurable: { thread_id: id } }));
    expect(found).toMatchObject([{ config: configs[index], pendingWrites: [[id, id, id]] }]);
    expect(Object.entries(found[0]?.checkpoint.channel_values ?? {})).toEqual([[id, id]]);
    await saver.deleteThread(id);
    expect(await all(saver.list({}))).toHaveLength(ids.length - index - 1);
  }
  expect([await run.kv.list().toArray(), await run.state.list().toArray()]).toEqual([[], []]);
});

test("a list is newest first, across namespaces, and filters by structure", async () => {
  for (const [id, checkpoint_ns] of [
    ["1", ""],
    ["10", "sub"],
    ["2", ""],
    ["11", ""],
  ] as const) {
    await put({ configurable: { thread_id: 7, checkpoint_ns } }, id, {});
  }
  const idsOf = async (configurable: object, options?: object) =>
    (await all(saver.list({ configurable }, options))).map(({ checkpoint }) => checkpoint.id);
  expect(await idsOf({ thread_id: "7" })).toEqual(["2", "11", "10", "1"]);
  expect(
    await idsOf({ thread_id: 7, checkpoint_ns: "" }, { before: { configurable: { checkpoint_id: "2" } } }),
  ).toEqual(["11", "1"]);
  expect(await idsOf({}, { filter: { parents: { of: "10" } }, limit: 1 })).toEqual(["10"]);
  await expect(idsOf({ thread_id: {} })).rejects.toThrow("thread_id must be a string");
});

test("writes keep a task's first results and its last error, in the order of task paths", async () => {
  const config = await put(thread, "1", {});
  for (const attempt of [1, 2])
    await saver.putWrites(
      config,
      [
        ["out", attempt],
        [ERROR, attempt],
      ],
      "a",
      "2",
    );
  await saver.putWrites(
    config,
    Array.from({ length: 11 }, (_, n) => ["out", n]),
    "b",
    "1",
  );
  expect((await saver.getTuple(config))?.pendingWrites).toEqual([
    ...Array.from({ length: 11 }, (_, n) => ["b", "out", n]),
    ["a", ERROR, 2],
    ["a", "out", 1],
  ]);
});

test("a lost reply costs a graph nothing", async () => {
  proxy.fail("txn.exec", "lose the reply", "lose the request", "lose the reply");
  expect((await graphOn(saver).invoke({ brief: "b" }, thread)).log).toEqual(["drafted", "did first"]);
});

test("a checkpoint is whole even if its thread is deleted while it is written", async () => {
  const parent = await put(thread, "1", { kept: "value" });
  proxy.fail("kv.getv", "hold the reply");
  const child = put(parent, "2", { kept: "value" }, []);
  await until(() => proxy.holding);
  await new StrataSaver(server.client().run(run.id)).deleteThread("t");
  proxy.release();
  expect((await saver.get(await child))?.channel_values).toEqual({ kept: "value" });
});

test("a channel that was deleted by hand is an error, and not an empty state", async () => {
  const config = await put(thread, "1", { kept: "value" });
  for await (const { key } of run.kv.list({ prefix: "langgraph/channel/" })) await run.kv.delete(key);
  await expect(saver.get(config)).rejects.toThrow("has lost channel 'kept'");
});
