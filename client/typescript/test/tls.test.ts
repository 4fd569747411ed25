import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { serve, temporaryFolder } from "./support/server.js";

function selfSigned(): { cert: string; key: string } {
  const folder = temporaryFolder();
  const [cert, key] = [join(folder, "cert.pem"), join(folder, "key.pem")];
  const request = "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=test";
  const names = ["-addext", "subjectAltName=IP:127.0.0.1"];
  execFileSync("openssl", [...request.split(" "), ...names, "-out", cert, "-keyout", key], { stdio: "pipe" });
  return { cert, key };
}

test("TLS checks the server's authority and its name", async () => {
  const { cert, key } = selfSigned();
  const server = await serve("--tls-cert", cert, "--tls-key", key, "--token", "sesame");
  const connect = (start: string, tlsCa?: string) =>
    server.client({ url: `${start}:${server.port}`, token: "sesame", tlsCa });
  const large = "x".repeat(1 << 20);
  await connect("tls://127.0.0.1", cert).kv.set("k", large);
  await expect(connect("tls://127.0.0.1").system.ping()).rejects.toThrow("self-signed certificate");
  await expect(connect("tls://127.0.0.1", selfSigned().cert).system.ping()).rejects.toThrow("certificate");
  await expect(connect("tls://localhost", cert).system.ping()).rejects.toThrow("does not match");
  const edited = `${cert}.edited`;
  writeFileSync(edited, `\ufeff${readFileSync(cert, "utf8").replaceAll("\n", "\r")}`);
  vi.stubEnv("STRATA_TLS_CA", edited);
  expect(await connect("https://127.0.0.1").kv.get("k")).toBe(large);
});
