// LangGraph's own validation of a checkpoint saver. vitest.config.ts fails the run if any of it is skipped.
import { deltaChannelHistoryTests, validate } from "@langchain/langgraph-checkpoint-validation";
import { StrataSaver } from "../src/langgraph/index.js";
import { sharedServer } from "./support/server.js";

const server = sharedServer();
const initializer = {
  checkpointerName: "StrataSaver",
  createCheckpointer: async () => new StrataSaver(await server.client().runs.create()),
};

validate(initializer);
deltaChannelHistoryTests(initializer); // `validate` leaves these out.
