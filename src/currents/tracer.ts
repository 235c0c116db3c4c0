/** A tracer's first field: a formula, or values on the velocities' points or on its own. */

import type { CurrentKernels, Ruler, TracerSpec } from "../backend/currents.ts";
import { badInput, brief, type Notify } from "../base/errors.ts";
import type { PlacedField } from "../base/setting.ts";
import {
  checkSinglePrecision,
  checkValues,
  isValues,
  rangeOf,
  type Values,
} from "../base/values.ts";
import { overflowMessage, overflowsSingle, tabulate } from "../formula/evaluate.ts";
import type { Expression } from "../formula/expression.ts";
import { parseFormula } from "../formula/parse.ts";
import { axesOf, type Grid } from "../grid/grid.ts";
import { fill, fillingOf, fillTable, tableLength } from "./chart.ts";
import { extentOf, type Line, rulerOf, turnOf } from "./line.ts";
import { linesOf, type Region } from "./region.ts";

export type TracerSource = string | Values | PlacedField;
export type Tracer = { formula: Expression } | { values: Values; lines: Line[] };

function isSameLine({ points }: Line, other: Line): boolean {
  const slack = 0.01 * (points[1] - points[0]);
  return (
    points.length === other.points.length &&
    points.every((point, i) => Math.abs(point - other.points[i]) <= slack)
  );
}

/** How much of the region's span along an axis a line covers, from 0 to 1. */
function coverage(line: Line, region: Region, axis: number): number {
  const [low, high] = extentOf(line);
  const { origin, length, periodic } = axesOf(region.grid)[axis];
  const turn = region.spherical && axis === 0 ? 360 : periodic ? length : 0;
  const nearest = turn && turn * Math.round((origin - low) / turn);
  const overlaps = (turn ? [nearest - turn, nearest, nearest + turn] : [0]).map((shift) =>
    Math.max(0, Math.min(high + shift, origin + length) - Math.max(low + shift, origin)),
  );
  return Math.min(1, overlaps.reduce((a, b) => a + b) / length);
}

function checkCovers(setting: string, lines: Line[], region: Region, notify: Notify): void {
  const share = coverage(lines[0], region, 0) * coverage(lines[1], region, 1);
  if (share > 0.999) return;
  const spans = (own: Line[]): string =>
    own
      .map(
        ({ points }, axis) => `${"xy"[axis]} from ${brief(points[0])} to ${brief(points.at(-1)!)}`,
      )
      .join(" and ");
  const both = `It has ${spans(lines)}, and they have ${spans(region.lines)}.`;
  if (share === 0)
    throw badInput(
      `${setting} lies outside the velocities' region. ${both} Check both files, and their coordinates' units.`,
      setting,
    );
  notify(
    `${setting} covers only ${brief(100 * share)}% of the velocities' region. ${both} What starts elsewhere is missing.`,
  );
}

export function tracerOf(
  setting: string,
  source: TracerSource,
  region: Region,
  notify: Notify,
): Tracer {
  if (typeof source === "string") {
    const formula = parseFormula(source, setting);
    checkValues(
      setting,
      tabulate(formula, region.lines[0].points, region.lines[1].points, 0),
      region.grid,
    );
    return { formula };
  }
  const { values, coordinates } = isValues(source)
    ? { values: source, coordinates: undefined }
    : source;
  if (coordinates && (coordinates.spherical === true) !== region.spherical)
    throw badInput(
      `${setting} and the velocities do not lie in the same space: only ${region.spherical ? "they have" : "it has"} longitudes and latitudes. Give both the same kind of coordinates.`,
      setting,
    );
  const own = coordinates ? linesOf(coordinates, `${setting}'s`) : region.lines;
  const lines = own.map((line, axis) => {
    const { period } = region.lines[axis];
    if (isSameLine(line, region.lines[axis])) return region.lines[axis];
    const goesRound =
      period && Math.abs(turnOf(line) - period) < 0.1 * (line.points[1] - line.points[0]);
    return goesRound ? { ...line, period } : line;
  });
  checkValues(setting, values, { nx: lines[0].points.length, ny: lines[1].points.length }, true);
  if (values.every(Number.isNaN)) throw badInput(`${setting} is missing everywhere.`, setting);
  checkCovers(setting, lines, region, notify);
  return { values, lines };
}

/** Whatever a tracer on the velocities' own points holds on land, it must not seep into the sea. */
export function offLand(tracer: Tracer, region: Region, land: Uint8Array | undefined): Tracer {
  if (
    !land ||
    "formula" in tracer ||
    tracer.lines.some((line, axis) => line !== region.lines[axis])
  )
    return tracer;
  return { ...tracer, values: tracer.values.map((value, k) => (land[k] ? NaN : value)) };
}

function rulersOf(lines: Line[], { spherical }: Region, map: Grid): Ruler[] {
  return axesOf(map).map((axis, a) => {
    const turn = spherical && a === 0 ? 360 : axis.periodic ? axis.length : undefined;
    return rulerOf(lines[a], axis, turn);
  });
}

type Stored<F> = Exclude<TracerSpec<F>, { formula: unknown }>;

/** Gives new values to a tracer that is on the back end already. Their gaps are filled in place, as they may be large. */
export function rewrite<F>(
  kernels: CurrentKernels<F>,
  { chart, values: field, range }: Stored<F>,
  values: Values,
): void {
  const missing = new Uint8Array(chart.hasGaps ? values.length : 0);
  for (let k = 0; k < missing.length; k++) {
    if (!Number.isNaN(values[k])) continue;
    missing[k] = 1;
    values[k] = range.min;
  }
  const filling = chart.hasGaps ? fillingOf(missing, chart.rulers) : undefined;
  if (filling) fill(values, filling);
  kernels.write(field, values);
  const Table = kernels.adapter.backend === "cpu" ? Float64Array : Float32Array;
  const table = new Table(tableLength(chart));
  kernels.write(chart.table, fillTable(table, chart.rulers, filling?.depths));
}

/** Puts a tracer on a back end. With `range`, it will be rewritten within that, and its values are ours to change. */
export function upload<F>(
  kernels: CurrentKernels<F>,
  setting: string,
  tracer: Tracer,
  [region, map]: [Region, Grid],
  range?: Stored<F>["range"],
): TracerSpec<F> {
  const isSingle = kernels.adapter.backend === "webgpu";
  if ("formula" in tracer) {
    if (isSingle && overflowsSingle([tracer.formula], map))
      throw badInput(overflowMessage(setting), setting);
    const [x, y] = region.lines.map(({ points }) => points);
    if (isSingle) checkSinglePrecision(setting, rangeOf(tabulate(tracer.formula, x, y, 0)));
    return tracer;
  }
  const { values, lines } = tracer;
  const rulers = rulersOf(lines, region, map);
  const hasGaps = range !== undefined || values.some(Number.isNaN);
  const chart = { rulers, hasGaps, table: kernels.field(tableLength({ rulers, hasGaps })) };
  const stored = { chart, values: kernels.field(values.length), range: range ?? rangeOf(values) };
  if (isSingle) checkSinglePrecision(setting, stored.range);
  rewrite(kernels, stored, hasGaps && !range ? values.slice() : values);
  return stored;
}
