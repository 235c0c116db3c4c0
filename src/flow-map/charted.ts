/** What a flow map needs on a chart, or between poles: its metric, and first fields in its own x and y. */

import type { Memory } from "../backend/backend.ts";
import type { WalkerSpec } from "../backend/flow-map.ts";
import { LEAST_WEIGHT } from "../backend/map-numbers.ts";
import { badInput } from "../base/errors.ts";
import { isPlacedField, type PlacedField } from "../base/setting.ts";
import { isValues, type Values } from "../base/values.ts";
import { compile } from "../formula/evaluate.ts";
import type { Expression } from "../formula/expression.ts";
import { areaAt, type Chart, placesOn } from "../grid/chart.ts";
import { type Domain, polesOf, withoutRepeats } from "../grid/domain.ts";
import { sidesOf } from "../grid/gaps.ts";
import { axesOf, type Grid } from "../grid/grid.ts";
import { offsetOf } from "../grid/joins.ts";
import { extentOf, indexAt, type Line, lineOf, positionAt } from "../grid/line.ts";
import { blendAt, surfaceOf } from "../grid/surface.ts";

/** A field that is moved onto a chart gets cells up to so many times finer, and at most so many points. */
const FINER = { times: 4, points: 2 ** 21 };
/** As many rows as an interpolation reaches past a pole. */
const PAST_POLE = 3;

export interface Lined {
  /** NaN marks a gap. */
  values: Values;
  lines: Line[];
}

export function metricOf<F>(memory: Memory<F>, chart: Chart, map: Grid): WalkerSpec<F>["metric"] {
  const [frames, cells] = [chart.frames(), axesOf(map)];
  const [columns, rows] = cells.map(({ origin, length, periodic }, a) => {
    const gaps = chart.sides[a].points - Number(!periodic);
    return Array.from({ length: gaps + 1 }, (_, i) =>
      indexAt(chart.lines[a], origin + (length * i) / gaps),
    );
  });
  const [xEast, xNorth, yEast, yNorth] = frames;
  // East and north turn quickly near a pole, so lengths are blended and frames are not.
  const widths = xEast.map((east, k) => Math.hypot(east, xNorth[k]));
  const parts = [
    widths,
    widths.map((width, k) => (xEast[k] * yEast[k] + xNorth[k] * yNorth[k]) / width),
    widths.map((width, k) => Math.abs(areaAt(frames, k)) / width),
  ];
  const values = new Float32Array(3 * columns.length * rows.length).map((_, n) => {
    const [k, part] = [Math.floor(n / 3), n % 3];
    const length = blendAt(
      parts[part],
      chart.sides,
      columns[k % columns.length],
      rows[Math.floor(k / columns.length)],
    );
    return cells[Math.min(1, part)].spacing * length || Number(part !== 1);
  });
  const table = memory.field(values.length);
  memory.write(table, values);
  return { nx: columns.length, ny: rows.length, table };
}

/** A formula, or a field, at some true places. */
export function valuesAt(
  field: Expression | Lined,
  [x, y]: Float64Array[],
  isLongitude: boolean,
): Float64Array {
  if (typeof field !== "object" || !("lines" in field)) {
    const program = compile([field], { x, y, t: new Float64Array(1) });
    program.run();
    const [results] = program.results;
    return x.map((own, k) => (Number.isNaN(own) ? NaN : results[results.length > 1 ? k : 0]));
  }
  const { values, lines } = field;
  const [[west, east], [south, north], sides] = [
    extentOf(lines[0]),
    extentOf(lines[1]),
    sidesOf(lines),
  ];
  return x.map((given, k) => {
    const own = isLongitude ? given - 360 * Math.floor((given - west) / 360) : given;
    if (!(own >= west && own <= east && y[k] >= south && y[k] <= north)) return NaN;
    return blendAt(values, sides, indexAt(lines[0], own), indexAt(lines[1], y[k]), LEAST_WEIGHT);
  });
}

/** A formula, or a field, in true x and y, on lines of the chart that reach to the domain's edges. */
export function ontoLines(
  field: Expression | Lined,
  { grid, extent }: Domain,
  chart: Chart,
): Lined {
  const times = Math.max(
    1,
    Math.min(FINER.times, Math.floor(Math.sqrt(FINER.points / (grid.nx * grid.ny)))),
  );
  const lines = axesOf(extent).map(({ origin, length, intervals, periodic }, a) => {
    const points = Array.from(
      { length: times * intervals + Number(!periodic) },
      (_, i) => origin + (length * i) / (times * intervals),
    );
    return { ...lineOf(points, "A line"), period: chart.lines[a].period };
  });
  const places = placesOn(
    chart,
    lines.map(({ points }) => points),
  );
  return { values: valuesAt(field, places, chart.spherical), lines };
}

/** Values with the shape of the velocities' own grid, on the domain's points. Any other source stays as it is. */
export function onOwnPoints(setting: string, source: unknown, domain: Domain): unknown {
  const { values, coordinates } = (
    isPlacedField(source) ? source : { values: source }
  ) as PlacedField;
  const [{ chart, grid, repeats }, nx] = [domain, domain.repeats?.widths[1] ?? domain.grid.nx];
  if (!isValues(values) || values.length !== nx * grid.ny) return source;
  if (!coordinates) return repeats ? withoutRepeats(values, nx, domain) : source;
  if (!chart || coordinates.x?.length !== values.length) return source;
  const [x, y] = [coordinates.x, coordinates.y].map((own) =>
    withoutRepeats(Float64Array.from(own), nx, domain),
  );
  const offset = offsetOf(surfaceOf({ ...coordinates, x, y }, grid.nx), chart);
  if (!offset)
    throw badInput(
      `${setting} is on another curvilinear grid than the velocities. Interpolate it onto theirs, or onto rows of one y and columns of one x.`,
      setting,
    );
  const own = withoutRepeats(values, nx, domain);
  return own.map((_, k) =>
    blendAt(own, chart.sides, (k % grid.nx) - offset[0], Math.floor(k / grid.nx) - offset[1]),
  );
}

/** Rows that stop short of a pole go on down the opposite meridian. */
export function pastPoles({ values, lines }: Lined): Lined {
  const [[x, y], sides] = [lines, sidesOf(lines)];
  const [nx, ny] = sides.map(({ points }) => points);
  const [south, north] = [0, 1].map((end) => {
    const isShort = x.period && polesOf(y)?.[end] && Math.abs(y.points.at(-end)!) < 90 - 1e-4;
    return isShort
      ? Array.from({ length: PAST_POLE }, (_, k) => (end ? ny - 1 - k : PAST_POLE - 1 - k))
      : [];
  });
  if (south.length + north.length === 0) return { values, lines };
  const opposite = x.points.map((_, i) =>
    indexAt(x, x.points[0] + ((positionAt(x, i) - x.points[0] + 180) % 360)),
  );
  const all = new Float64Array(nx * (south.length + ny + north.length));
  all.set(values, nx * south.length);
  [...south, ...north].forEach((row, k) =>
    all.set(
      opposite.map((column) => blendAt(values, sides, column, row, LEAST_WEIGHT)),
      nx * (k < south.length ? k : ny + k),
    ),
  );
  const rows = [
    ...south.map((j) => -180 - y.points[j]),
    ...y.points,
    ...north.map((j) => 180 - y.points[j]),
  ];
  return { values: all, lines: [x, lineOf(rows, "A line")] };
}
