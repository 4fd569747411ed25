// The tarball, installed outside the checkout, runs the manuals' snippets and the example. It needs `npm run build`.
// In a ```ts fence, what follows `// →` is a line that the snippet prints.
import { execFile } from "node:child_process";
import {
  copyFileSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, test } from "vitest";
import { BINARY, PACKAGE, ROOT, sharedServer } from "./support/server.js";

const server = sharedServer();
const project = mkdtempSync(join(tmpdir(), "strata-test-"));

/** Ends only if the program exits by itself, so this also shows that an idle client lets it. */
async function run(program: string, ...args: string[]): Promise<string> {
  const PATH = `${project}:${String(process.env.PATH)}`;
  const env = { ...process.env, PATH, STRATA_URL: server.url, NO_COLOR: "1", FORCE_COLOR: undefined };
  try {
    return (await promisify(execFile)(program, args, { cwd: project, env, timeout: 100_000 })).stdout;
  } catch (cause) {
    throw new Error(`${String(cause)}\n${(cause as { stdout: string }).stdout}`, { cause });
  }
}

const snippets = [join(ROOT, "README.md"), join(PACKAGE, "README.md")].flatMap((page, pageNumber) =>
  [...readFileSync(page, "utf8").matchAll(/^```ts\n(.*?)^```/gms)].map(([, code = ""], number) => ({
    name: `${pageNumber === 0 ? "main" : "manual"}-${number}`,
    code,
    output: [...code.matchAll(/\/\/ → (.*\n)/g)].map(([, line]) => line).join(""),
  })),
);

// The dependencies come from the checkout, so that no registry is needed.
beforeAll(async () => {
  writeFileSync(join(project, "package.json"), '{"type":"module"}');
  const tarball = (await run("npm", "pack", "--ignore-scripts", "--silent", PACKAGE)).trim();
  await run("tar", "-czf", "msgpack.tgz", "-C", join(PACKAGE, "node_modules/@msgpack"), "msgpack");
  await run("npm", "install", "--offline", "--ignore-scripts", "--no-audit", tarball, "msgpack.tgz");
  await run(process.execPath, "--input-type=module", "-e", 'import "strata-client"'); // Without the optional peer.
  for (const name of [
    "@langchain/core",
    "@langchain/langgraph",
    "@langchain/langgraph-checkpoint",
    "@types/node",
  ]) {
    mkdirSync(dirname(join(project, "node_modules", name)), { recursive: true });
    symlinkSync(join(PACKAGE, "node_modules", name), join(project, "node_modules", name));
  }
  for (const { name, code } of snippets) writeFileSync(join(project, `${name}.ts`), code);
  const flags = "--strict --skipLibCheck --module nodenext --target es2022".split(" ");
  await run(join(PACKAGE, "node_modules/.bin/tsc"), ...flags, ...snippets.map(({ name }) => `${name}.ts`));
}, 240_000);

afterAll(() => {
  rmSync(project, { recursive: true });
});

test("both manuals have snippets", () => {
  expect(snippets.map(({ name }) => name)).toEqual(expect.arrayContaining(["main-0", "manual-0"]));
});

test.each(snippets)("the snippet $name prints what it shows", async ({ name, output }) => {
  expect(output).not.toBe("");
  expect(await run(process.execPath, `${name}.js`)).toBe(output);
});

test("the example's graph resumes after its server is killed", async () => {
  symlinkSync(BINARY, join(project, "strata"));
  copyFileSync(join(ROOT, "examples/langgraph_resume.mjs"), join(project, "example.mjs"));
  expect((await run(process.execPath, "example.mjs")).trim().split("\n")).toEqual([
    "running research",
    "running draft",
    "the server was killed",
    "running draft",
    "running send",
    "done: research, draft, send",
  ]);
});
