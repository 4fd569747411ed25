// Calls that wait, and the feed.
import { beforeEach, describe, expect, test } from "vitest";
import * as strata from "../src/index.js";
import { Proxy } from "./support/proxy.js";
import { serve, sharedServer } from "./support/server.js";
import { failureOf, until } from "./support/waiting.js";

const server = sharedServer();
let proxy: Proxy;
let db: strata.Strata;
let run: strata.Run;
beforeEach(async () => {
  proxy = await Proxy.before(server);
  db = proxy.client();
  run = await db.runs.create();
});

test("closing lets calls finish, ends waits, and refuses what comes later", async () => {
  const waiting = failureOf(run.event.range({ waitMs: 300_000 }));
  await until(() => proxy.count("event.range") === 1);
  const written = run.kv.incr("n");
  await db.close();
  expect([await written, String(await waiting)]).toEqual([
    1,
    expect.stringContaining("the client is closed"),
  ]);
  await expect(run.kv.get("n")).rejects.toThrow("the client is closed");
});

test("a wait holds up no other call, and its connection is used again", async () => {
  for (const start of [1, 2]) {
    const waiting = run.event.range({ start, waitMs: 300_000 });
    await until(() => proxy.count("event.range") === start);
    await run.event.add("e", start);
    expect(await waiting).toMatchObject([{ value: { payload: start } }]);
  }
  expect(proxy.connections).toBe(2);
});

describe("a feed", () => {
  const next = async (feed: AsyncGenerator<strata.Commit, void>) =>
    (await feed.next()).value?.changes[0]?.key;

  test("has no gap and no repeat across a lost reply and a crash", async () => {
    const mortal = await serve("--max-wait-ms", "5000");
    const between = await Proxy.before(mortal);
    const client = between.client({ retries: 0 });
    await client.kv.set("before", 1);
    const feed = client.changes.follow();
    const first = next(feed);
    await until(() => between.count("changes.read") > 1);
    await client.kv.set("a", 1);
    expect(await first).toBe("a");

    await client.kv.set("b", 1);
    between.fail("changes.read", "lose the reply");
    expect(await next(feed)).toBe("b");

    const third = next(feed);
    await mortal.kill();
    await mortal.start();
    await mortal.client().kv.set("c", 1);
    expect(await third).toBe("c");

    const last = feed.next();
    await client.close();
    expect((await last).done).toBe(true);
  });

  test("ends when it is aborted, or what it needs is trimmed", async () => {
    const stop = new AbortController();
    const aborted = failureOf(run.changes.follow({ signal: stop.signal }).next());
    await until(() => proxy.count("changes.read") === 2);
    stop.abort("enough");
    expect(await aborted).toBe("enough");

    await run.kv.set("k", 1);
    const feed = run.changes.follow({ after: 0 });
    await feed.next();
    await run.kv.set("k", 2);
    await run.history.trim({ before: await run.kv.set("k", 3) });
    await expect(feed.next()).rejects.toBeInstanceOf(strata.HistoryTrimmedError);
  });
});
