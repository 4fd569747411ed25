import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { Float } from "../src/index.js";
import { Proxy } from "./support/proxy.js";
import { serve } from "./support/server.js";
import { until } from "./support/waiting.js";

test("what is exported from one run is imported into another unchanged", async () => {
  const db = (await serve()).client();
  const value = [new Float(1), 2n ** 60n, new Uint8Array([1])];
  await db.kv.set("k", value);
  await db.vector.set("v", [1, 0]);
  const page = await db.records.export();
  const copy = await db.runs.create();
  await copy.records.import(page.items.filter(({ kind }) => kind !== "run")); // That one would make a run.
  expect([page.next, await copy.kv.get("k")]).toStrictEqual([null, value]);
  expect(await copy.vector.get("v")).toEqual({ vector: [1, 0], metadata: {} });
});

test("a backup has all that was written before it, and may outlast the client's timeout", async () => {
  const server = await serve("--backup-dir", "backups");
  const written = await server.client().kv.set("k", 1);
  const proxy = await Proxy.before(server);
  proxy.fail("system.backup", "hold the reply");
  const slow = proxy.client({ timeoutMs: 20 }).system.backup({ name: "nightly" });
  await until(() => proxy.holding);
  await setTimeout(40);
  proxy.release();
  const { name, version } = await slow;
  expect([name, version.value >= written.value]).toEqual(["nightly", true]);
  await expect(server.client().system.backup({ name })).rejects.toMatchObject({ reason: "already_exists" });
});
