// A LangGraph graph that resumes after its server is killed. It starts `strata` from the PATH, in a temporary
// folder. It needs strata-client, @langchain/langgraph and @langchain/core: see client/typescript/README.md.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { Annotation, START, StateGraph } from "@langchain/langgraph";
import { ConnectionError, Strata } from "strata-client";
import { StrataSaver } from "strata-client/langgraph";

const data = mkdtempSync(join(tmpdir(), "strata-example-"));

async function startServer() {
  const child = spawn("strata", ["serve", "--data", data, "--listen", "127.0.0.1:0"]);
  const kill = async () => child.kill("SIGKILL") && (await once(child, "exit"));
  for await (const line of createInterface(child.stderr)) {
    const address = /listening on \S*?([\d.]+:\d+)/.exec(line)?.[1];
    if (address) return { db: new Strata(`tcp://${address}`, { retries: 0 }), kill };
  }
  throw new Error("the server did not start");
}

const State = Annotation.Root({
  done: Annotation({ reducer: (all, more) => [...all, ...more], default: () => [] }),
});

function graphOn(db, whileDrafting) {
  const step = (name, meanwhile) => async () => {
    console.log(`running ${name}`);
    await meanwhile?.();
    return { done: [name] };
  };
  return new StateGraph(State)
    .addSequence({ research: step("research"), draft: step("draft", whileDrafting), send: step("send") })
    .addEdge(START, "research")
    .compile({ checkpointer: new StrataSaver(db) });
}

// Under "sync", a step starts only once the one before it is on disk.
const config = { configurable: { thread_id: "report" }, durability: "sync" };
let server = await startServer();
try {
  try {
    await graphOn(server.db, server.kill).invoke({ done: [] }, config);
  } catch (error) {
    if (!(error instanceof ConnectionError)) throw error;
    console.log("the server was killed");
  }

  server = await startServer();
  const { done } = await graphOn(server.db).invoke(null, config); // With no input, the thread resumes.
  console.log(`done: ${done.join(", ")}`);
} finally {
  await server.kill();
  rmSync(data, { recursive: true });
}
