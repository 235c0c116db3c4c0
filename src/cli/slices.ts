/** `--each`: goes through a variable's slices one at a time, so that a file of any length takes the memory of a few. */
import { type Command, Option } from "commander";
import { yieldToEvents } from "../base/async.ts";
import { badInput, suggest } from "../base/errors.ts";
import type { Case } from "../case/case.ts";
import { readPair } from "../case/text.ts";
import type { Boundary } from "../grid/grid.ts";
import { type Trend, TRENDS } from "../grid/trend.ts";
import { axisNamed, chooseVariable, horizontalAxes } from "../io/fields/choose.ts";
import { type FileField, savedCase } from "../io/fields/field.ts";
import type { Selection } from "../io/fields/plane.ts";
import { seriesAlong } from "../io/fields/series.ts";
import { type Container, printable } from "../io/formats/container.ts";
import { type Loaded, loadSlice, mentionSlice, openFile, withNotices } from "../io/inputs/load.ts";
import { about } from "../io/inputs/store.ts";
import { indicesOf, sliceCount, sliceLabel, type Sweep } from "../io/sweep.ts";
import { notice, progressBar, warn } from "./console.ts";
import { boundaryOption, choice, type FileFlags, number } from "./flags.ts";
import { disk, mentionMask, mentionPlacement, placementOf } from "./input.ts";
import { catchSignals, exitAsStopped } from "./signals.ts";

/** The flags that `area` and `waves` share. */
export interface SliceFlags extends FileFlags {
  each?: string[] | true;
  boundary?: [Boundary, Boundary];
  domain?: [number, number];
  radius?: number;
  trend?: Trend | "auto";
}

export function withSliceFlags(command: Command): Command {
  const each = new Option(
    "--each [dim,...]",
    "go through every slice along these dimensions (default: all that are not selected)",
  ).argParser((text, earlier: unknown) => [
    ...(Array.isArray(earlier) ? earlier : []),
    ...text.split(","),
  ]);
  return command
    .addOption(each)
    .addOption(boundaryOption("wall, or a run file's own; longitudes that go round are joined"))
    .option(
      "--domain <L|LXxLY>",
      "an even grid's lengths (default: 1, or its coordinates)",
      (text) => readPair("--domain", text),
    )
    .option("--radius <metres>", "the sphere's radius (default: 6371000)", number("--radius"))
    .addOption(
      choice("--trend <name>", "whether the reference state rises with y (default: auto)", TRENDS),
    );
}

function sweepOf(container: Container, { each, select = {}, var: name }: SliceFlags): Sweep {
  if (each === undefined) return [];
  const variable = chooseVariable(container, name);
  const selected = Object.keys(select).map((key) => axisNamed(variable, key));
  const axisOf = (dimension: string): number => {
    const axis = axisNamed(variable, dimension);
    if (axis < 0)
      throw badInput(
        `--each: there is no dimension "${dimension}". ${suggest(dimension, variable.dimensions)}`,
      );
    if (selected.includes(axis))
      warn(`--each goes through all of ${printable(dimension)}, so its --select is ignored.`);
    return axis;
  };
  const named = each === true ? undefined : each.map(axisOf);
  const kept = named ? [] : [...selected, ...horizontalAxes(container, variable, selected)];
  return variable.shape.flatMap((length, axis) =>
    (named ? named.includes(axis) : length !== 1 && !kept.includes(axis))
      ? seriesAlong(container, variable, axis)
      : [],
  );
}

export interface Slices {
  path: string;
  container: Container;
  sweep: Sweep;
  first: Loaded;
  load: (slice: number) => Promise<Loaded>;
}

/** Opens a file, and says how its first slice was read. */
export async function openSlices(path: string, flags: SliceFlags): Promise<Slices> {
  const container = await openFile(disk, path, flags);
  const sweep = await about(path, () => sweepOf(container, flags));
  const load = async (slice: number): Promise<Loaded> => {
    const swept = indicesOf(sweep, slice).map((index, axis) => [sweep[axis].name, index]);
    const select: Selection["select"] = { ...flags.select, ...Object.fromEntries(swept) };
    const alternative = "Or go through them with --each.";
    const read = (): Loaded => loadSlice(container, { var: flags.var, select, alternative });
    return withNotices(disk, path, await about(path, read));
  };
  const first = await load(0);
  mentionSlice(
    disk,
    path,
    first,
    sweep.map(({ name }) => name),
  );
  mentionMask(path, first);
  mentionPlacement(path, first, flags.boundary);
  if (flags.domain && placementOf(first).coordinates)
    warn(`--domain is ignored, as the grid is ${first.layout}. Scale the lengths afterwards.`);
  return { path, container, sweep, first, load };
}

/** The flow of the run whose ω this is. */
export function runFlowOf({ container, first }: Slices): Case["flow"] {
  return /^(?:omega|state)$/.test(first.name) ? savedCase(container)?.flow : undefined;
}

/** A slice's grid, as the flags have it. */
export function gridOptionsOf(field: FileField, { boundary, domain, radius, trend }: SliceFlags) {
  const placement = placementOf(field, boundary);
  const lengths = domain && { lx: domain[0], ly: domain[1] };
  return { ...placement, grid: { ...placement.grid, ...lengths }, radius, trend };
}

function hasWholeCell({ values, nx }: FileField): boolean {
  for (let i = 0; i < values.length - nx; i++) {
    const least = Math.min(values[i], values[i + 1], values[i + nx], values[i + nx + 1]);
    if (i % nx < nx - 1 && !Number.isNaN(least)) return true;
  }
  return false;
}

/**
 * Visits each slice in turn, under a progress bar. In a sweep, one with no unmasked cell `isBlank`.
 * Visits that write files give a `finish`. A signal then waits for the visit, and this gives false.
 */
export async function forEachSlice(
  { path, sweep, first, load }: Slices,
  visit: (field: Loaded, slice: number, isBlank: boolean) => Promise<void>,
  finish?: () => void,
): Promise<boolean> {
  const count = sliceCount(sweep);
  const bar = count > 1 ? progressBar(0, count, (done) => `slice ${done} of ${count}`) : undefined;
  const signals = finish && catchSignals();
  const blanks = [];
  let [done, isStopped] = [0, false];
  try {
    for (; done < count && !signals?.signal.aborted; done++) {
      const field = done === 0 ? first : await load(done);
      const label = sliceLabel(sweep, done);
      const isBlank = sweep.length > 0 && !hasWholeCell(field);
      if (isBlank) blanks.push(label);
      await about(label ? `${path}, ${label}` : path, () => visit(field, done, isBlank));
      bar?.update(done + 1);
      await yieldToEvents();
    }
    isStopped = signals?.signal.aborted ?? false;
    if (!isStopped) finish?.();
  } finally {
    bar?.stop();
    signals?.release();
  }
  if (isStopped) {
    notice(`Stopped after ${done} of ${count} slices. Nothing was written.`);
    exitAsStopped(signals!.signal);
    return false;
  }
  const more = blanks.length > 1 ? ` So it is in ${blanks.length - 1} later slices.` : "";
  if (blanks.length > 0)
    warn(`${path}, ${blanks[0]}: every cell is masked, so its results are NaN.${more}`);
  return true;
}
