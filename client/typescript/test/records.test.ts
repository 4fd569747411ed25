import { expect, test } from "vitest";
import { Float } from "../src/index.js";
import { serve } from "./support/server.js";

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
