/** Starts a solver for a command: on a new case, or on a frame of a run file. */
import { IsoareaError } from "../base/errors.ts";
import type { Case } from "../case/case.ts";
import { about } from "../io/inputs/store.ts";
import { openInputs } from "../io/inputs/velocity-files.ts";
import { readRun, type SavedRun } from "../io/run-reader.ts";
import type { Checkpoint } from "../solver/api.ts";
import { createSolver } from "../solver/create.ts";
import type { Solver } from "../solver/solver.ts";
import { announce, notice, warn } from "./console.ts";
import type { CommonFlags } from "./flags.ts";
import { disk, fileSource } from "./input.ts";
import { findInputs } from "./velocity-files.ts";

const COMPILE_MILLISECONDS = 3000;

/** Says nothing unless compiling is slow, and then a line now and then. */
function compileProgress(): (done: number, total: number) => void {
  let [due, isIdle] = [0, true];
  return (done, total) => {
    if (isIdle) due = performance.now() + COMPILE_MILLISECONDS;
    isIdle = done === total;
    if (isIdle || performance.now() < due) return;
    due = performance.now() + COMPILE_MILLISECONDS;
    notice(`Compiling kernels: ${done} of ${total} so far.`);
  };
}

export async function start(
  description: Case,
  { backend }: CommonFlags,
  checkpoint?: Checkpoint,
  source?: Float64Array,
): Promise<Solver> {
  const solver = await createSolver({
    ...description,
    backend,
    checkpoint,
    source,
    onNotice: warn,
    onCompile: compileProgress(),
  });
  announce(solver.adapter, { backend });
  return solver as Solver;
}

/** Starts on the back end asked for, or else on the one that began a run, or on the CPU if that has no adapter here. */
export async function restart(
  description: Case,
  { backend }: CommonFlags,
  saved: SavedRun,
): Promise<Solver> {
  try {
    return await start(
      description,
      { backend: backend ?? saved.adapter.backend },
      saved.checkpoint,
    );
  } catch (error) {
    if (backend || !(error instanceof IsoareaError) || error.code !== "no-adapter") throw error;
    notice("The run began on WebGPU, which has no adapter here, so it continues on the CPU.");
    return await start(description, { backend: "cpu" }, saved.checkpoint);
  }
}

/** A run file, and its case with any velocity files found and opened. */
export async function openRun(path: string): Promise<[SavedRun, Case]> {
  const saved = await about(path, () => readRun(fileSource(path)));
  if (saved.inputs === undefined) return [saved, saved.case];
  const { source } = await openInputs(
    disk,
    await about(path, () => findInputs(path, saved.inputs)),
  );
  return [saved, { ...saved.case, flow: { ...saved.case.flow, velocity: source } }];
}
