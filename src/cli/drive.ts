/** Takes a solver to its end for `run` and `resume`: progress, frames, signals, and the report. */
import { extname } from "node:path";
import { brief, IsoareaError, oneOf } from "../base/errors.ts";
import { lazy } from "../base/lazy.ts";
import type { Settings } from "../case/case.ts";
import { writeNpy } from "../io/formats/npy.ts";
import { encodeRun, outputOf } from "../io/run-file.ts";
import type { SavedRun } from "../io/run-reader.ts";
import { layerOf } from "../models/planes.ts";
import { MODELS } from "../models/table.ts";
import type { Solver } from "../solver/api.ts";
import { adapterText, columns, notice, progressBar, report, shown, warn } from "./console.ts";
import type { CommonFlags, OutputFlags } from "./flags.ts";
import { figureMakers, writeOutputs, writeWhole } from "./output.ts";
import type { RunWriter } from "./run-writer.ts";
import { exitAsStopped, type Signals } from "./signals.ts";

export interface DriveFlags extends CommonFlags, OutputFlags {
  exact?: boolean;
  quantity?: string;
  checkpointEvery?: number;
}

export const FIELD_EXTENSIONS = [".npy", ".png", ".svg"];
const CHECKPOINT_SECONDS = 600;
/** Up to this many cell-steps, the error against the exact solution is found unasked. */
const CHEAP_RUN = 4e6;
const HARMFUL_DRIFT = 0.01;
const COMPILE_MILLISECONDS = 3000;

/** The next time to save at. It depends on the present time alone, so a resumed run keeps the schedule. */
export function nextStop(time: number, until: number, every = Infinity): number {
  const next = (Math.floor(time / every + 1e-9) + 1) * every;
  return next < until - 1e-9 * every ? next : until;
}

async function advance(
  solver: Solver,
  writer: RunWriter | undefined,
  stop: AbortSignal,
  seconds: number,
): Promise<void> {
  const { until = 0, saveEvery } = solver.settings;
  const bar = progressBar(solver.time, until);
  try {
    while (solver.time < until && !stop.aborted) {
      const target = nextStop(solver.time, until, saveEvery);
      const pause = new AbortController();
      const due = performance.now() + (writer ? 1000 * seconds : Infinity);
      const onProgress = (): void => {
        bar.update(solver.time, solver.steps);
        if (stop.aborted || performance.now() > due) pause.abort();
      };
      await solver
        .advanceTo(target, { signal: pause.signal, onProgress })
        .catch((error: unknown) => {
          if (!(error instanceof IsoareaError && error.code === "aborted")) throw error;
        });
      await writer?.append(solver, solver.time < target);
    }
  } catch (error) {
    if (writer && error instanceof IsoareaError) {
      const next = error.code === "blow-up" ? " with a smaller --dt or --cfl" : "";
      error.message += `\n${writer.path} holds the run up to t = ${brief(writer.time)}. Continue it${next}: isoarea resume ${writer.path}`;
    }
    throw error;
  } finally {
    bar.stop();
  }
}

/** A stopped run has no final field, but its work is kept beside where that would have gone. */
async function saveStopped(
  solver: Solver,
  writer: RunWriter | undefined,
  [out]: string[],
): Promise<void> {
  const path =
    writer?.path ?? (out && `${out.slice(0, -extname(out).length)}.stopped-${solver.steps}.nc`);
  if (path && !writer) writeWhole(path, await encodeRun(solver));
  notice(
    `Stopped at t = ${brief(solver.time)}.${path ? ` Saved. Continue with: isoarea resume ${path}` : ""}`,
  );
}

/** What a .npy or a picture holds. Where advection has no field but its tracers, that is the first of them. */
export function quantityOf(
  { initial, flow, tracers = {} }: Settings,
  { quantity }: DriveFlags,
): string {
  const names = Object.keys(tracers);
  const usual = initial === "0" && !MODELS[flow.model].isSolved ? names[0] : undefined;
  return oneOf("--quantity", quantity ?? usual ?? "omega", ["omega", ...names]);
}

/** A diagnostic's name, as words. */
export const spaced = (name: string): string =>
  name.replaceAll(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);

/** Starts on the back end asked for, or else on the one that began a run, or on the CPU if that has no adapter here. */
export async function onSavedBackend<S>(
  { backend }: CommonFlags,
  saved: SavedRun,
  start: (backend: CommonFlags["backend"]) => Promise<S>,
): Promise<S> {
  try {
    return await start(backend ?? saved.adapter.backend);
  } catch (error) {
    if (backend || !(error instanceof IsoareaError) || error.code !== "no-adapter") throw error;
    notice("The run began on WebGPU, which has no adapter here, so it continues on the CPU.");
    return await start("cpu");
  }
}

export function mentionResumption(path: string, saved: SavedRun, adapter: Solver["adapter"]): void {
  if (adapter.name !== saved.adapter.name)
    warn("The run began on another adapter, so it continues to within rounding, not bit for bit.");
  const { count, claimed } = saved.file.records;
  if (claimed > count) warn(`${path} was cut short: ${count} of its ${claimed} frames are left.`);
}

export async function drive(
  solver: Solver,
  writer: RunWriter | undefined,
  flags: DriveFlags,
  { signal: stop, release }: Signals,
): Promise<void> {
  const { grid, flow, scheme, stepper, projection, until = 0 } = solver.settings;
  const [quantity, began] = [quantityOf(solver.settings, flags), performance.now()];
  await advance(solver, writer, stop, flags.checkpointEvery ?? CHECKPOINT_SECONDS);
  const seconds = (performance.now() - began) / 1000;
  if (solver.time < until) {
    await saveStopped(solver, writer, flags.out ?? []);
    exitAsStopped(stop);
    return;
  }
  await writer?.append(solver, false);
  if (writer) notice(`${writer.path} holds ${writer.frames} frame${writer.frames > 1 ? "s" : ""}.`);

  const diagnostics = await solver.diagnostics();
  const title = `${flow.model}, ${grid.nx}×${grid.ny}, ${scheme}, ${quantity === "omega" ? (diagnostics.projectedBy ?? projection.method) : "tracer"}, t = ${brief(solver.time)}`;
  const output = lazy(() => outputOf(solver, quantity));
  await writeOutputs(flags, {
    ".npy": () => output().then(({ values, grid: own }) => writeNpy(values, own)),
    ...figureMakers(async () => {
      const { values, grid: own } = await output();
      const name = quantity !== "omega" ? quantity : flow.depths ? "ω, top" : "ω";
      return (await import("../figures/pictures.ts")).fieldFigure(
        layerOf(values, own, 0),
        own,
        title,
        name,
      );
    }),
  });

  // All is saved, and particle tracking can be long, so a signal may now end the process.
  release();
  const { energyDrift = 0 } = diagnostics;
  if (projection.holdEnergy && energyDrift > HARMFUL_DRIFT) {
    const kept =
      writer && projection.every === "output"
        ? `The variable "state" in ${writer.path} is the unprojected answer.`
        : `Run again with --projection ${projection.method === "map" ? "bound, or on a finer grid" : "map, or none"}.`;
    warn(
      `The projected field has ${Math.round(100 * energyDrift)}% more energy than at the start. ${kept}`,
    );
  }
  const isCheap = !MODELS[flow.model].isSolved && grid.nx * grid.ny * solver.steps <= CHEAP_RUN;
  const exactError =
    (flags.exact ?? isCheap)
      ? await solver.exactError().catch((error: unknown) => {
          // What was not asked for must not fail a run that is done.
          if (flags.exact || !(error instanceof IsoareaError && error.code === "bad-input"))
            throw error;
          warn(error.message);
          return undefined;
        })
      : undefined;
  const { adapter, dt } = solver;
  const result = {
    adapter,
    grid,
    model: flow.model,
    scheme,
    stepper,
    projection,
    dt,
    ...diagnostics,
    exactError,
    seconds,
  };
  report(flags, result, () =>
    columns([
      ["adapter", adapterText(adapter)],
      ["grid", `${grid.nx}x${grid.ny}, ${grid.boundary.join(", ")}`],
      [
        "domain",
        `${shown(grid.lx)}x${shown(grid.ly)}, from (${shown(grid.x0)}, ${shown(grid.y0)})`,
      ],
      ["method", `${flow.model}, ${scheme}, ${stepper}, dt ${shown(dt, 4)}`],
      [
        "projection",
        projection.every === undefined
          ? projection.method
          : `${projection.method}, every ${projection.every}`,
      ],
      ...Object.entries(diagnostics).map(([name, value]) => [
        spaced(name),
        value as string | number,
      ]),
      ...Object.entries(exactError ?? {}).map(([norm, value]) => [
        `${norm.replace(/^l/, "L")} error`,
        Number(value),
      ]),
      ["seconds", shown(seconds, 3)],
    ]),
  );
}

/** Says nothing unless compiling is slow, and then a line now and then. */
export function compileProgress(): (done: number, total: number) => void {
  let [due, isIdle] = [0, true];
  return (done, total) => {
    if (isIdle) due = performance.now() + COMPILE_MILLISECONDS;
    isIdle = done === total;
    if (isIdle || performance.now() < due) return;
    due = performance.now() + COMPILE_MILLISECONDS;
    notice(`Compiling kernels: ${done} of ${total} so far.`);
  };
}
