// The entry point `strata-client/langgraph`.
export { StrataSaver } from "./saver.js";
