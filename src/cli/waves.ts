/** `isoarea waves`: the reference state and local wave activity of a field in a file, or of every slice in it. */
import type { Command } from "commander";
import { badInput } from "../base/errors.ts";
import { rangeOf } from "../base/values.ts";
import { axesOf, coordinatesOf, resolveGrid } from "../grid/grid.ts";
import { EARTH_RADIUS } from "../grid/points.ts";
import { printable } from "../io/formats/container.ts";
import type { Loaded } from "../io/inputs/load.ts";
import { about } from "../io/inputs/store.ts";
import { nested, sliceCells, type Sweep, sweepObject } from "../io/sweep.ts";
import { type WavesFile, wavesNetCdf, wavesNpy, waveUnitsOf } from "../io/waves-file.ts";
import { createWaveActivity, type Waves } from "../operators/wave-activity.ts";
import { announce, columns, notice, report, shown, warn } from "./console.ts";
import { type CommonFlags, type OutputFlags, withCommonFlags, withFileFlags } from "./flags.ts";
import { withOutputFlags } from "./flags.ts";
import { mentionOrder } from "./input.ts";
import { checkOutputs, Draft, extensionOf, figureMakers, isFigure } from "./output.ts";
import { writeOutputs } from "./output.ts";
import { forEachSlice, gridOptionsOf, openSlices, runFlowOf, type SliceFlags } from "./slices.ts";
import { type Slices, withSliceFlags } from "./slices.ts";

type WavesFlags = CommonFlags & SliceFlags & OutputFlags;

/** What is kept of a slice. Its rows are kept only where they will be printed. */
type Summary = Omit<Waves, "activity"> & { largestActivity: number };

const EXAMPLES = `
Examples:
  isoarea waves vorticity.nc --out waves.nc --out waves.png
  isoarea waves era.nc --var pv --each time,level --out waves.nc
  isoarea waves section.nc --var buoyancy --trend rising --out energy.nc`;

function blankWaves({ values, ny }: Loaded): Waves {
  const rows = new Float64Array(ny).fill(NaN);
  const activity = values.fill(NaN);
  return { reference: rows, activity, meanActivity: rows, totalActivity: NaN, trend: "rising" };
}

function summaryOf({ activity, ...rest }: Waves, keepsRows: boolean): Summary {
  const none = new Float64Array(0);
  const largestActivity = Number.isNaN(rest.totalActivity) ? NaN : rangeOf(activity).max;
  return { ...rest, ...(!keepsRows && { reference: none, meanActivity: none }), largestActivity };
}

function hasMoved({ coordinates, plane }: Loaded, first: Loaded): boolean {
  if (plane.weights === first.plane.weights) return false;
  return JSON.stringify(coordinates) !== JSON.stringify(first.coordinates);
}

function nameOfY({ plane: { variable, slice, named } }: Loaded): string {
  return named[1] ? printable(variable.dimensions[slice.y]) : "y";
}

function mentionTrend(summaries: Summary[], first: Loaded, { trend = "auto" }: WavesFlags): void {
  const measured = summaries.filter(({ totalActivity }) => !Number.isNaN(totalActivity));
  if (trend !== "auto" || measured.length === 0) return;
  const rising = measured.filter((summary) => summary.trend === "rising").length;
  const y = nameOfY(first);
  if (rising > 0 && rising < measured.length)
    warn(
      `The reference state rises with ${y} in ${rising} of ${measured.length} slices and falls in the rest, as the field does. --trend gives them all one order.`,
    );
  else
    notice(
      `The reference state ${rising > 0 ? "rises" : "falls"} with ${y}, as the field does on the whole. --trend sets it.`,
    );
}

/** A row for each slice of a sweep, or for each row of a single slice. */
function tableOf(summaries: Summary[], sweep: Sweep, first: Loaded, ys: number[]) {
  if (sweep.length === 0) {
    const [{ reference, meanActivity }] = summaries;
    const rows = ys.map((y, row) => [y, reference[row], meanActivity[row]]);
    return [[nameOfY(first), "reference", "mean_wave_activity"], ...rows];
  }
  const rows = summaries.map(({ totalActivity, largestActivity }, slice) => [
    ...sliceCells(sweep, slice),
    totalActivity,
    largestActivity,
  ]);
  const names = sweep.map(({ name }) => printable(name));
  return [[...names, "total_wave_activity", "largest_wave_activity"], ...rows];
}

/** A run keeps the contours of ω + βy. Gives the β to add, where that is the whole of the background. */
function betaOf(slices: Slices): number {
  const { beta = 0, topography, depths, meanFlow } = runFlowOf(slices) ?? {};
  if ((topography ?? depths ?? meanFlow) !== undefined) {
    warn(
      `${slices.path}: this is the activity of ω alone. Add the run's β, topography and shear to it for that of the potential vorticity.`,
    );
    return 0;
  }
  if (beta !== 0) notice(`${slices.path}: the field is the run's ω + βy, with β = ${shown(beta)}.`);
  return beta;
}

function addBeta({ values, nx, coordinates }: Loaded, beta: number): void {
  for (let i = 0; beta !== 0 && i < values.length; i++)
    values[i] += beta * coordinates!.y[Math.floor(i / nx)];
}

function resultOf(summaries: Summary[], { sweep, first }: Slices): object {
  const each = (pick: (summary: Summary) => unknown): unknown => nested(sweep, summaries.map(pick));
  return {
    reference: each(({ reference }) => Array.from(reference)),
    meanActivity: each(({ meanActivity }) => Array.from(meanActivity)),
    totalActivity: each(({ totalActivity }) => totalActivity),
    largestActivity: each(({ largestActivity }) => largestActivity),
    trend: each(({ trend }) => trend),
    ...sweepObject(sweep),
    variable: first.name,
    layout: first.layout,
    ...(first.rotated && { rotated: true }),
  };
}

/** The files that take each slice as it comes. */
function streamsOf({ out = [], force }: WavesFlags, fileFor: (extension: string) => WavesFile) {
  const streams = out
    .filter((name) => !isFigure(name))
    .map((name) => ({ file: fileFor(extensionOf(name)), draft: new Draft(name) }));
  return {
    paths: streams.map(({ draft }) => draft.path),
    write(slice: number, found: Waves): void {
      for (const { file, draft } of streams) {
        const pieces = [...(slice === 0 ? file.start : []), ...file.piecesOf(slice, found)];
        for (const [position, bytes] of pieces) draft.write(bytes, position);
      }
    },
    finish: (): void =>
      streams.forEach(({ draft }) => draft.finish(extensionOf(draft.path) !== ".nc" || !!force)),
    discard: (): void => streams.forEach(({ draft }) => draft.discard()),
  };
}

export async function waves(path: string, flags: WavesFlags): Promise<void> {
  const { out = [], json = false, backend } = flags;
  checkOutputs(flags, [".nc", ".npy", ".png", ".svg"], [path]);
  const slices = await openSlices(path, flags);
  const { first, sweep } = slices;
  const { weights, ...options } = gridOptionsOf(first, flags);
  if (first.layout === "curvilinear" && !first.coordinates)
    throw badInput(`${path}: wave activity needs a rectilinear grid, and this one is curvilinear.`);
  if (weights && first.layout !== "curvilinear")
    warn(`${path}: wave activity takes areas from the coordinates, not from the file's weights.`);
  mentionOrder(path, first, out);
  const beta = betaOf(slices);

  const isScaled = flags.domain !== undefined && first.layout === "even";
  const source = {
    ...first,
    ...(isScaled && { coordinates: undefined }),
    ...(beta !== 0 && { name: `${first.name} + βy` }),
  };
  const radius = first.coordinates?.spherical ? (flags.radius ?? EARTH_RADIUS) : undefined;
  const streams = streamsOf(flags, (extension) =>
    extension === ".npy" ? wavesNpy(source, sweep) : wavesNetCdf(source, sweep, radius),
  );
  const figures = out.some(isFigure) ? await import("../figures/waves.ts") : undefined;
  const means = figures && new figures.MeanWaves(first);
  const summaries: Summary[] = [];
  const meter = await about(path, () => createWaveActivity({ ...options, backend }));
  const visit = async (field: Loaded, slice: number, isBlank: boolean): Promise<void> => {
    if (hasMoved(field, first))
      throw badInput("The grid moves between slices. Take them one at a time, with --select.");
    addBeta(field, beta);
    const found = isBlank ? blankWaves(field) : await meter.measure(field.values);
    streams.write(slice, found);
    means?.add(field.values, found);
    summaries.push(summaryOf(found, sweep.length === 0 || json));
  };
  try {
    announce(meter.adapter, flags);
    if (!(await forEachSlice(slices, visit, streams.finish))) return;
  } finally {
    meter.destroy();
    streams.discard();
  }
  mentionTrend(summaries, first, flags);
  if (radius)
    notice(
      `The sphere's radius is ${shown(radius)} m, and the activity is divided by the cosine of latitude.`,
    );
  for (const name of streams.paths) notice(`Wrote ${name}.`);

  const units = waveUnitsOf(source).activity;
  const lines = axesOf(resolveGrid(options.grid)).map((axis, i) =>
    Array.from(source.coordinates?.[i === 0 ? "x" : "y"] ?? coordinatesOf(axis)),
  );
  await writeOutputs(
    { ...flags, out: out.filter(isFigure) },
    figureMakers(() => figures!.wavesFigure(means!, source, lines, units)),
  );
  if (out.length > 0 && !json) return;
  const result = { y: lines[1], ...resultOf(summaries, slices), units, adapter: meter.adapter };
  report(flags, result, () => columns(tableOf(summaries, sweep, first, lines[1])));
}

export function addWaves(program: Command): void {
  const command = program
    .command("waves")
    .description("measure local wave activity, or on a vertical section available potential energy")
    .argument("<file>");
  withCommonFlags(
    withOutputFlags(withFileFlags(withSliceFlags(command)), ".nc, .npy, or a plot as .png or .svg"),
  )
    .addHelpText("after", EXAMPLES)
    .action(waves);
}
