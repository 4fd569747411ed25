// URLs, variables and tokens.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { Strata, type StrataOptions } from "../src/index.js";
import { settingsFrom } from "../src/settings.js";
import { Proxy } from "./support/proxy.js";
import { serve } from "./support/server.js";

afterEach(() => vi.unstubAllEnvs());

test.each([
  [undefined, "127.0.0.1", 7420, undefined],
  ["tcp://db", "db", 7420, undefined],
  ["HTTP://db:80/", "db", 80, undefined],
  ["https://db:443", "db", 443, {}],
  ["tls://[::1]:1", "::1", 1, {}],
])("the URL %s is read", (url, host, port, tls) => {
  expect(settingsFrom({ url })).toMatchObject({ route: { addresses: [{ host, port }] }, tls });
});

test.each<[StrataOptions, string]>([
  ...["db:7420", "redis://db", "tcp://", "tcp://db:0", "tcp://db:65536", "http://db/v1", ""].map(
    (url): [StrataOptions, string] => [{ url }, `the URL '${url}' must be`],
  ),
  [{ url: "tcp://me:secret@db" }, "a URL takes no user or password; give a token instead"],
  [{ timeoutMs: 0 }, "timeoutMs must be"],
  [{ retries: -1 }, "retries must be"],
  [{ timeout: 5 } as StrataOptions, "no option 'timeout'"],
  [{ url: "tls://db", tlsCa: import.meta.filename }, "holds no certificate"],
  [{ url: "tls://db", tlsCa: "no-such-file.pem" }, "no-such-file.pem"],
])("%o is refused at once", (options, message) => {
  expect(() => new Strata(options)).toThrow(message);
});

test("a token is given, or taken from the environment, on every connection", async () => {
  const proxy = await Proxy.before(await serve("--token", "sesame"));
  for (const token of [undefined, "wrong"]) {
    await expect(proxy.client({ token }).kv.set("k", 1)).rejects.toMatchObject({ reason: "unauthenticated" });
  }
  expect(await proxy.client({ token: "sesame" }).event.range({ waitMs: 1 })).toEqual([]);
  vi.stubEnv("STRATA_URL", proxy.url.replace("tcp", "http")).stubEnv("STRATA_TOKEN", "sesame");
  const db = new Strata();
  await db.kv.incr("n");
  await proxy.hangUp();
  expect(await db.kv.incr("n")).toBe(2);
});

test("a server that speaks only HTTP is named as the fault", async () => {
  const web = createServer().listen(0, "127.0.0.1");
  onTestFinished(() => void web.close());
  await once(web, "listening");
  const db = new Strata(`http://127.0.0.1:${(web.address() as AddressInfo).port}`);
  await expect(db.system.ping()).rejects.toThrow("not in Strata's protocol");
});
