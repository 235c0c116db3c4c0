/** Starts a run in the user's own velocities, and takes it to its end. */

import { DAY } from "../base/calendar.ts";
import { badInput, IsoareaError, oneOf } from "../base/errors.ts";
import { lazy } from "../base/lazy.ts";
import type { Values } from "../base/values.ts";
import type { VelocityCase } from "../case/case.ts";
import { PATH_QUANTITIES } from "../currents/chain.ts";
import type { Sites } from "../currents/sites.ts";
import { timeText } from "../currents/timetable.ts";
import { CURRENT_EXTRAS, currentRecord, encodeCurrentRun, LONG_NAMES } from "../io/current-file.ts";
import { readCurrentRun, type SavedCurrents } from "../io/current-reader.ts";
import { writeNpy } from "../io/formats/npy.ts";
import type { CurrentFiles } from "../io/inputs/case-fields.ts";
import { openRun } from "../io/run-reader.ts";
import type { Checkpoint } from "../solver/api.ts";
import { createSolver } from "../solver/create.ts";
import type { CurrentSolver } from "../solver/current-solver.ts";
import { adapterText, announce, columns, notice, progressBar, report, shown } from "./console.ts";
import { warn } from "./console.ts";
import { compileProgress, type DriveFlags, nextStop, spaced } from "./drive.ts";
import type { CommonFlags } from "./flags.ts";
import { fileSource } from "./input.ts";
import { figureMakers, type Makers, writeOutputs, writeWhole } from "./output.ts";
import { RunWriter } from "./run-writer.ts";
import { catchSignals, exitAsStopped } from "./signals.ts";
import { stampsOf } from "./velocity-files.ts";

export async function start(
  description: VelocityCase,
  { backend }: CommonFlags,
  checkpoint?: Checkpoint,
): Promise<CurrentSolver> {
  const options = {
    ...description,
    backend,
    checkpoint,
    onNotice: warn,
    onCompile: compileProgress(),
  };
  const solver = (await createSolver(options)) as CurrentSolver;
  announce(solver.adapter, { backend });
  return solver;
}

/** Checks the flags, and gives what a .npy or a picture holds. */
export function quantityFor(description: VelocityCase, flags: DriveFlags): string {
  if (flags.exact)
    throw badInput(
      "--exact has nothing to compare with: the flow map of given velocities is itself particle tracking.",
    );
  if (flags.checkpointEvery !== undefined)
    throw badInput(
      "--checkpoint-every does not apply to given velocities, whose flow map is traced again on resuming. Use --save-every.",
    );
  const names = [
    ...(description.initial ? ["omega"] : []),
    ...Object.keys(description.tracers ?? {}),
  ];
  return oneOf("--quantity", flags.quantity ?? names[0] ?? "ftle", [...names, ...PATH_QUANTITIES]);
}

/** Exponents for a picture. A few at coasts are far below 0, or far above the rest, and would take all its colours. */
function ridgesOf(exponents: Values, per: number): Values {
  const some = exponents.filter(
    (value, k) => k % Math.ceil(exponents.length / 2 ** 18) === 0 && !Number.isNaN(value),
  );
  const most = some.toSorted()[Math.floor(0.98 * some.length)];
  return exponents.map((value) => per * (most > 0 ? Math.max(0, Math.min(most, value)) : value));
}

/** The makers of a .npy and of pictures. */
export function fieldMakers(
  solver: CurrentSolver,
  sites: Sites[],
  quantity: string,
  sample: () => Promise<Values>,
): Makers {
  const [x, y] = sites.map(({ points }) => points);
  const { timetable, region } = solver.setup;
  const grid = {
    nx: x.length,
    ny: y.length,
    x0: x[0],
    y0: y[0],
    lx: x.at(-1)! - x[0],
    ly: y.at(-1)! - y[0],
  };
  const longName =
    Object.hasOwn(LONG_NAMES, quantity) && quantity !== "inflow" ? LONG_NAMES[quantity] : quantity;
  return {
    ".npy": async () => writeNpy(await sample(), grid),
    ...figureMakers(async () => {
      const isDaily = quantity === "ftle" && (timetable.dates !== undefined || region.spherical);
      const sampled = await sample();
      const values = quantity === "ftle" ? ridgesOf(sampled, isDaily ? DAY : 1) : sampled;
      return (await import("../figures/pictures.ts")).fieldFigure(
        values,
        { ...grid, boundary: ["wall", "wall"] },
        `${longName}, ${timeText(timetable, solver.time)}`,
        isDaily ? "per day" : quantity === "omega" ? "c" : quantity,
        { x, y, spherical: region.spherical },
      );
    }),
  };
}

/** Gives false if a signal stopped it. */
async function advance(solver: CurrentSolver, writer: RunWriter | undefined): Promise<boolean> {
  const [{ until = 0, saveEvery }, { timetable }] = [solver.settings, solver.setup];
  const elapsed = (time: number): number => timetable.direction * (time - timetable.start);
  const { signal, release } = catchSignals();
  const bar = progressBar(solver.time, until, (time) =>
    timeText(timetable, timetable.dates ? Math.round(time) : time),
  );
  const onProgress = (): void => bar.update(solver.time, solver.steps);
  try {
    while (solver.time !== until) {
      const next = nextStop(elapsed(solver.time), elapsed(until), saveEvery);
      await solver.advanceTo(
        next === elapsed(until) ? until : timetable.start + timetable.direction * next,
        { signal, onProgress },
      );
      await writer?.append(solver, false);
    }
    await writer?.append(solver, false);
    return true;
  } catch (error) {
    if (!(error instanceof IsoareaError)) throw error;
    if (writer)
      error.message += `\n${writer.path} holds the run up to ${timeText(timetable, writer.time)}. Continue it: isoarea resume ${writer.path}`;
    if (error.code !== "aborted") throw error;
    bar.stop();
    notice(error.message);
    exitAsStopped(signal);
    return false;
  } finally {
    bar.stop();
    release();
  }
}

export async function drive(
  solver: CurrentSolver,
  writer: RunWriter | undefined,
  quantity: string,
  flags: DriveFlags,
): Promise<void> {
  const began = performance.now();
  if (!(await advance(solver, writer))) return;
  if (writer) notice(`${writer.path} holds ${writer.frames} frame${writer.frames > 1 ? "s" : ""}.`);
  await writeOutputs(
    flags,
    fieldMakers(
      solver,
      solver.sitesFor().sites,
      quantity,
      lazy(() => solver.sample({ quantity })),
    ),
  );
  const { time, ...measures } = await solver.diagnostics();
  const seconds = (performance.now() - began) / 1000;
  const [{ adapter, map, settings }, { timetable, region }] = [solver, solver.setup];
  const { grid } = settings;
  const known = Object.entries(measures).filter(([, value]) => !Number.isNaN(value));
  const [from, to] = [timetable.start, time].map((own) => timeText(timetable, own));
  const dates = timetable.dates && { start: from, date: to };
  report(
    flags,
    {
      adapter,
      grid,
      spherical: region.spherical,
      map,
      time,
      ...dates,
      ...Object.fromEntries(known),
      seconds,
    },
    () =>
      columns([
        ["adapter", adapterText(adapter)],
        [
          "grid",
          `${grid.nx}x${grid.ny}${region.spherical ? " on a sphere" : ""}, ${grid.boundary.join(", ").replaceAll("fixed", "open")}`,
        ],
        [
          "domain",
          `${shown(grid.lx)}x${shown(grid.ly)}, from (${shown(grid.x0)}, ${shown(grid.y0)})`,
        ],
        ["flow map", `${map.count} of ${map.nx}x${map.ny} points`],
        ["time", `${from} to ${to}`],
        ...known.map(([name, value]) => [spaced(name), value]),
        ["seconds", shown(seconds, 3)],
      ]),
  );
}

export function writerOf(path: string, saved: SavedCurrents, solver: CurrentSolver): RunWriter {
  return new RunWriter(path, saved, (file) => currentRecord(solver, file));
}

export async function runCurrents(
  description: VelocityCase,
  { labels, inputs }: CurrentFiles,
  runPath: string | undefined,
  flags: DriveFlags & { save?: string[] },
): Promise<void> {
  const quantity = quantityFor(description, flags);
  if (description.until === undefined)
    throw badInput(
      "There is no end time. Give --until, as a length of time such as 30d, a date or a number.",
    );
  const refused = flags.save?.find((name) => !CURRENT_EXTRAS.some((own) => own === name));
  if (refused)
    throw badInput(
      `--save ${refused} does not go with given velocities. The choices are ${CURRENT_EXTRAS.join(", ")}.`,
    );
  const solver = await start(description, flags);
  try {
    let writer;
    if (runPath !== undefined) {
      const { paths, ...rest } = inputs ?? {};
      const stored = paths && { ...rest, files: await stampsOf(paths, runPath) };
      writeWhole(
        runPath,
        await encodeCurrentRun(solver, flags.save, labels, stored),
        flags.force === true,
      );
      writer = writerOf(runPath, readCurrentRun(openRun(fileSource(runPath))), solver);
    }
    await drive(solver, writer, quantity, {
      ...flags,
      out: flags.out?.filter((path) => path !== runPath),
    });
  } finally {
    solver.destroy();
  }
}
