import { defineConfig } from "vitest/config";
import type { Reporter } from "vitest/node";

// LangGraph's suite skips what it knows some savers to fail. Here a skipped test is a failed run.
const nothingSkipped: Reporter = {
  onTestRunEnd(modules) {
    if (process.argv.includes("-t")) return;
    for (const test of modules.flatMap((module) => [...module.children.allTests("skipped")])) {
      console.error(`Skipped, which is not allowed: ${test.fullName}`);
      process.exitCode = 1;
    }
  },
};

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globals: true, // LangGraph's suite expects them.
    allowOnly: false,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    reporters: ["default", nothingSkipped],
  },
});
