// Starts, kills and restarts the real binary on loopback. It is build/strata unless STRATA_BINARY names another.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll, beforeAll, onTestFinished } from "vitest";
import { Strata, type StrataOptions } from "../../src/index.js";

export const PACKAGE = resolve(import.meta.dirname, "../..");
export const ROOT = resolve(PACKAGE, "../..");
export const BINARY = resolve(process.env.STRATA_BINARY ?? join(ROOT, "build/strata"));

// Neither the server nor the client may take its settings from whoever runs the tests.
for (const name of Object.keys(process.env)) {
  if (name.startsWith("STRATA_") && name !== "STRATA_BINARY") Reflect.deleteProperty(process.env, name);
}

export function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "strata-test-"));
  onTestFinished(() => {
    rmSync(folder, { recursive: true });
  });
  return folder;
}

export class Server {
  port = 0;
  readonly #flags: string[];
  readonly #clients: Strata[] = [];
  #folder: string | undefined;
  #process: ChildProcess | undefined;

  constructor(...flags: string[]) {
    this.#flags = flags;
  }

  get url(): string {
    return `tcp://127.0.0.1:${this.port}`;
  }

  /** The data stays across restarts. The port does not, since another test may have taken it. */
  async start(): Promise<void> {
    this.#folder ??= mkdtempSync(join(tmpdir(), "strata-test-"));
    const flags = ["--data", "data", "--listen", "127.0.0.1:0", "--durability", "interval", ...this.#flags];
    const child = spawn(BINARY, ["serve", ...flags], {
      cwd: this.#folder,
      env: {},
      stdio: ["ignore", "ignore", "pipe"],
    });
    this.#process = child;
    this.port = await new Promise((listening, fail) => {
      let log = "";
      child.stderr.on("data", (text) => {
        const port = /listening on \S*127\.0\.0\.1:(\d+)\D/.exec((log += String(text)))?.[1];
        if (port) listening(Number(port));
      });
      child.on("error", fail).on("close", () => {
        fail(new Error(`the server did not start:\n${log}`));
      });
    });
  }

  signal(name: "SIGSTOP" | "SIGCONT"): void {
    this.#process?.kill(name);
  }

  async kill(): Promise<void> {
    if (this.#process?.kill("SIGKILL")) await once(this.#process, "exit");
  }

  client(options?: StrataOptions): Strata {
    const client = new Strata({ url: this.url, ...options });
    this.#clients.push(client);
    return client;
  }

  async close(): Promise<void> {
    await Promise.all(this.#clients.map((client) => client.close()));
    await this.kill();
    if (this.#folder) rmSync(this.#folder, { recursive: true });
  }
}

/** A server for one test. */
export async function serve(...flags: string[]): Promise<Server> {
  const server = new Server(...flags);
  onTestFinished(() => server.close());
  await server.start();
  return server;
}

/** A server for all the tests of a file. */
export function sharedServer(): Server {
  const server = new Server();
  beforeAll(() => server.start());
  afterAll(() => server.close());
  return server;
}
