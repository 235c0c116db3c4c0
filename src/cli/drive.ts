/** Takes a solver to its end for `run` and `resume`: progress, frames, signals, and the report. */
import { extname } from "node:path";
import { badInput, IsoareaError } from "../base/errors.ts";
import { lazy } from "../base/lazy.ts";
import { shellWord } from "../base/quoting.ts";
import type { Setup } from "../case/resolve.ts";
import { sampleRequest } from "../flow-map/request.ts";
import { encodeRun, outputsOf, type RunRecords } from "../io/run-file.ts";
import { isSampled } from "../io/run-variables.ts";
import type { Diagnostics, ErrorNorms } from "../solver/api.ts";
import type { Solver } from "../solver/solver.ts";
import { timeText } from "../velocity/timetable.ts";
import { adapterText, columns, notice, progressBar, report, shown } from "./console.ts";
import type { CommonFlags, OutputFlags } from "./flags.ts";
import { writeOutputs, writeWhole } from "./output.ts";
import { fieldMakers, quantityOf } from "./run-outputs.ts";
import type { RunWriter } from "./run-writer.ts";
import { exitAsStopped, type Signals } from "./signals.ts";

export interface DriveFlags extends CommonFlags, OutputFlags {
  exact?: boolean;
  quantity?: string;
  checkpointEvery?: number;
}

/** It comes after all results have been written. */
export class LostMembers extends IsoareaError {}

export const FIELD_EXTENSIONS = [".npy", ".png", ".svg"];
const CHECKPOINT_SECONDS = 600;
/** Up to this many cell-steps, the error against the exact solution is found unasked. */
const CHEAP_RUN = 4e6;

/** Refuses flags that do not suit a case, before any work. */
export function checkDriveFlags(setup: Setup, { exact, quantity }: DriveFlags): void {
  if (exact && !setup.flow)
    throw badInput(
      `--exact contradicts the model ${setup.settings.flow.model}: particle tracking needs a given flow.`,
    );
  if (exact && setup.names.length === 0)
    throw badInput(
      "--exact has no field to compare with particle tracking. Give --initial or --tracer.",
    );
  quantityOf(setup, quantity);
}

/** The next time to save at. It depends on the present time alone, so a resumed run keeps the schedule. */
function nextStop({ time, settings: { until = 0, saveEvery = Infinity }, run }: Solver): number {
  const { start, direction } = run.setup.timetable;
  const next = (Math.floor((direction * (time - start)) / saveEvery + 1e-9) + 1) * saveEvery;
  return next < direction * (until - start) - 1e-9 * saveEvery ? start + direction * next : until;
}

async function advance(
  solver: Solver,
  writer: RunWriter | undefined,
  stop: AbortSignal,
  seconds: number,
): Promise<void> {
  const [{ until = 0 }, { timetable }] = [solver.settings, solver.run.setup];
  const bar = progressBar(solver.time, until, (time) =>
    timeText(timetable, timetable.dates ? Math.round(time) : time),
  );
  try {
    while (solver.time !== until && !stop.aborted) {
      const [target, pause] = [nextStop(solver), new AbortController()];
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
      await writer?.append(solver, solver.time !== target);
    }
  } catch (error) {
    if (writer && error instanceof IsoareaError) {
      const next = error.code === "blow-up" ? " with a smaller --dt or --cfl" : "";
      error.message += `\n${writer.path} holds the run up to ${timeText(timetable, writer.time)}. Continue it${next}: isoarea resume ${shellWord(writer.path)}`;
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
  recordsFor?: Recorder,
): Promise<void> {
  const path =
    writer?.path ?? (out && `${out.slice(0, -extname(out).length)}.stopped-${solver.steps}.nc`);
  if (path && !writer) writeWhole(path, await encodeRun(solver, await recordsFor?.(path)));
  notice(
    `Stopped at ${timeText(solver.run.setup.timetable, solver.time)}.${path ? ` Saved. Continue with: isoarea resume ${shellWord(path)}` : ""}`,
  );
}

/** Gives what a run file at some path records besides the run. */
type Recorder = (path: string) => Promise<RunRecords>;

async function errorOf(solver: Solver, { exact }: DriveFlags): Promise<ErrorNorms | undefined> {
  const [{ physics, names, mapped }, { nx, ny }] = [solver.run.setup, solver.settings.grid];
  const hasExact =
    physics?.stream !== undefined && (names[0] === "omega" || mapped.includes(names[0]));
  if (!(exact ?? (hasExact && nx * ny * solver.steps <= CHEAP_RUN))) return undefined;
  return await solver.exactError();
}

function reportOn(
  solver: Solver,
  flags: DriveFlags,
  { members, ...diagnostics }: Diagnostics,
  exactError: ErrorNorms | undefined,
  seconds: number,
): void {
  const [{ adapter, dt, settings }, { evolution, maps, setup }] = [solver, solver.run];
  const [
    { grid, flow, scheme, stepper, projection },
    {
      timetable,
      domain: { spherical, poles, fold, chart },
    },
  ] = [settings, setup];
  const [chain] = maps.map((own) => own.chain);
  const map = chain && {
    nx: chain.plan.grid.nx,
    ny: chain.plan.grid.ny,
    count: solver.run.given?.count ?? chain.maps.length,
  };
  const [start, date] = [timetable.start, solver.time].map((time) => timeText(timetable, time));
  const known = Object.entries(diagnostics).filter(([, value]) => !Number.isNaN(value)) as [
    string,
    string | number,
  ][];
  const method = { model: flow.model, scheme, stepper, projection, dt };
  const result = {
    adapter,
    grid,
    spherical,
    ...method,
    map,
    ...(timetable.dates && { start, date }),
    ...Object.fromEntries(known),
    members,
    exactError,
    seconds,
  };
  const edges = grid.boundary.map((kind) => (kind === "fixed" && !setup.physics ? "open" : kind));
  report(flags, result, () =>
    columns([
      ["adapter", adapterText(adapter)],
      [
        "grid",
        `${grid.nx}x${grid.ny}${spherical ? " on a sphere" : chart?.isIndexed ? " curvilinear" : ""}, ${edges.join(", ")}${poles ? ", over the poles" : fold ? ", with a tripolar fold" : ""}`,
      ],
      [
        "domain",
        `${shown(grid.lx)}x${shown(grid.ly)}, from (${shown(grid.x0)}, ${shown(grid.y0)})`,
      ],
      [
        "method",
        evolution
          ? `${flow.model}, ${scheme}, ${stepper}, dt ${shown(dt, 4)}`
          : `${flow.model}, by the flow map alone`,
      ],
      [
        "projection",
        projection.every === undefined
          ? projection.method
          : `${projection.method}, every ${projection.every}`,
      ],
      ...(members
        ? [["members", `${members.length}; min and max are over all, and other figures are means`]]
        : []),
      ...(map ? [["flow map", `${map.nx}x${map.ny} points, ${map.count} finished`]] : []),
      ...known.map(([name, value]) => [
        name.replaceAll(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`),
        name === "time" && (timetable.hasUnit || timetable.dates || timetable.start !== 0)
          ? `${start} to ${date}`
          : value,
      ]),
      ...Object.entries(exactError ?? {}).map(([norm, value]) => [
        `${norm.replace(/^l/, "L")} error`,
        Number(value),
      ]),
      ["seconds", shown(seconds, 3)],
    ]),
  );
}

export async function drive(
  solver: Solver,
  writer: RunWriter | undefined,
  flags: DriveFlags,
  { signal: stop, release }: Signals,
  recordsFor?: Recorder,
): Promise<void> {
  const [{ settings }, { setup, backend, evolution }] = [solver, solver.run];
  const { grid, flow, scheme, projection } = settings;
  const [quantity, began] = [quantityOf(setup, flags.quantity), performance.now()];
  await advance(solver, writer, stop, flags.checkpointEvery ?? CHECKPOINT_SECONDS);
  const seconds = (performance.now() - began) / 1000;
  if (solver.time !== settings.until) {
    await saveStopped(solver, writer, flags.out ?? [], recordsFor);
    exitAsStopped(stop);
    return;
  }
  await writer?.append(solver, false);
  if (writer) notice(`${writer.path} holds ${writer.frames} frame${writer.frames > 1 ? "s" : ""}.`);

  const diagnostics = await solver.diagnostics();
  const how = quantity === "omega" ? (diagnostics.projectedBy ?? projection.method) : quantity;
  const title = evolution && `${flow.model}, ${grid.nx}×${grid.ny}, ${scheme}, ${how}`;
  const request = sampleRequest(
    {},
    setup.domain,
    backend,
    isSampled(solver, quantity) ? settings : {},
  );
  const values = lazy(async () => (await outputsOf(solver, [quantity]))[0]);
  await writeOutputs(
    flags,
    fieldMakers(solver, { ...request, quantities: [quantity] }, values, title),
  );

  // All is saved, and particle tracking can be long, so a signal may now end the process.
  release();
  reportOn(solver, flags, diagnostics, await errorOf(solver, flags), seconds);
  const lost = solver.runs.flatMap((run, m) => (run.evolution?.guard.failure ? m : []));
  if (lost.length > 0)
    throw new LostMembers(
      "blow-up",
      `${lost.length > 1 ? "Members" : "Member"} ${lost.join(", ")} blew up. The others ran to the end, and are kept.`,
    );
}
