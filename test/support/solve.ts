import { onTestFinished } from "vitest";
import { createSolver } from "../../src/index.ts";

/** A solver that is destroyed when the test ends. */
export async function start(options) {
  const solver = await createSolver(options);
  onTestFinished(() => solver.destroy());
  return solver;
}

export async function solve(options) {
  const solver = await start(options);
  await solver.advanceTo();
  return solver;
}
