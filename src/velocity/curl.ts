/** A velocity as a solved flow starts from it: its vorticity and its mean, on an even, flat grid. */

import { badInput, type Notify } from "../base/errors.ts";
import { checkValues, placeOf, type Values } from "../base/values.ts";
import { derivative } from "../formula/derivative.ts";
import { sample } from "../formula/evaluate.ts";
import { call, type Expression } from "../formula/expression.ts";
import { componentShapes, type Domain } from "../grid/domain.ts";
import { axesOf, type Grid, sharesOf } from "../grid/grid.ts";
import { slopesAlong } from "../grid/line.ts";
import { componentsOf } from "./components.ts";
import { noticeRepeats, noticeSeams } from "./edges.ts";
import { alongPeriodic } from "./fourier.ts";
import { checkSnapshot, type VelocitySource } from "./source.ts";
import { firstSnapshot, snapshotTime, storedIndex, type Timetable } from "./timetable.ts";

export interface Curl {
  vorticity: Values;
  divergence: Values;
  /** u and v at the grid's points. */
  velocity: Values[];
}

export function meanOver(grid: Grid, values: Values, power = 1): number {
  const [across, up] = axesOf(grid).map(sharesOf);
  let sum = 0;
  for (let k = 0; k < values.length; k++)
    sum += across[k % grid.nx] * up[Math.floor(k / grid.nx)] * values[k] ** power;
  return sum;
}

function curlOfFormulas([u, v]: Expression[], grid: Grid, time: number): Curl {
  const [vorticity, divergence, ...velocity] = [
    call("-", derivative(v, "x"), derivative(u, "y")),
    call("+", derivative(u, "x"), derivative(v, "y")),
    u,
    v,
  ].map((formula, k) =>
    checkValues(
      ["The curl of u and v", "The divergence", "flow.u", "flow.v"][k],
      sample(formula, grid, time),
      grid,
    ),
  );
  return { vorticity, divergence, velocity };
}

export const indexAlong = ({ nx }: Grid, axis: number, k: number): number =>
  axis === 0 ? k % nx : Math.floor(k / nx);

/** The seventh difference, scaled to give the size of a fall between its middle two points. */
const FALL = [-1, 7, -21, 35, -35, 21, -7, 1].map((weight) => weight / 20);

/** What ψ gains in one period: its fall where the edges join, if that stands out from its roughness elsewhere. */
function riseOverPeriod(psi: Values, grid: Grid, axis: number): number {
  const n = axesOf(grid)[axis].points;
  if (n < FALL.length) return 0;
  const means = new Float64Array(n);
  psi.forEach((value, k) => (means[indexAlong(grid, axis, k)] += (value * n) / psi.length));
  const fallFrom = (first: number): number =>
    FALL.reduce((sum, weight, k) => sum + weight * means[(first + k) % n], 0);
  const inside = Array.from({ length: n - FALL.length + 1 }, (_, i) => Math.abs(fallFrom(i)));
  const rise = fallFrom(n - FALL.length / 2);
  return Math.abs(rise) > 3 * Math.max(...inside) ? rise : 0;
}

/** The snapshot at the start, or the blend of the two around it. */
async function fieldsAtStart(
  source: VelocitySource,
  domain: Domain,
  timetable: Timetable,
): Promise<Values[]> {
  const { times, start } = timetable;
  const index = firstSnapshot({ ...timetable, direction: 1 });
  const [from, to] = [index, index + 1].map((k) => snapshotTime(timetable, k));
  const share = times.length === 0 ? 0 : Math.max(0, Math.min(1, (start - from) / (to - from)));
  let sums: Float64Array[] | undefined;
  for (const [k, weight] of [1 - share, share].entries()) {
    if (weight === 0) continue;
    const snapshot = await source.snapshot(storedIndex(timetable, index + k));
    const fields = Object.values(checkSnapshot(snapshot, componentShapes(domain), "at the start"));
    sums = fields.map((values, f) =>
      Float64Array.from(values, (value: number, i) => weight * value + (sums?.[f][i] ?? 0)),
    );
  }
  return sums!;
}

export async function curlOf(
  flow: VelocitySource | Expression[],
  domain: Domain,
  timetable: Timetable,
  notify: Notify,
): Promise<Curl> {
  const { grid, lines, faces, spherical } = domain;
  if (Array.isArray(flow)) {
    const curl = curlOfFormulas(flow, grid, timetable.start);
    noticeSeams(curl.velocity, domain, notify);
    return curl;
  }
  const refuse = (why: string, cure: string): Error =>
    badInput(
      `${why}, and a solved flow needs an even, flat grid with no land. ${cure}, or drop the model to move a tracer with it.`,
      "flow.velocity",
    );
  if (domain.chart?.isIndexed || domain.chart?.isEastward)
    throw refuse("The velocity's grid is curved", "Interpolate it onto such a grid");
  if (domain.chart) notify("The grid is a map projection, but a solved flow takes it as flat.");
  if (spherical || !lines.every(({ isEven }) => isEven))
    throw refuse(
      `The velocity's grid is ${spherical ? "spherical" : "uneven"}`,
      "Interpolate it onto such a grid",
    );
  const axes = axesOf(grid);
  if (faces.some((own, axis) => own && (!axes[axis].periodic || own.count !== axes[axis].points)))
    throw refuse(
      "The velocity has faces on the edges of its C-grid",
      "Average it to the cells' centres",
    );
  const fields = await fieldsAtStart(flow, domain, timetable);
  const missing = Math.max(...fields.map((values) => values.findIndex(Number.isNaN)));
  if (missing >= 0)
    throw refuse(
      `The velocity is missing at ${placeOf(missing, grid)} (counted from 0)`,
      "Fill the gaps",
    );
  const components =
    fields.length === 1
      ? componentsOf({ psi: fields[0] }, { ...domain, chart: undefined }, "at the start")
      : fields;
  noticeRepeats(components, domain, notify);
  noticeSeams(components, domain, notify);

  const slope = (values: Values, axis: number): Values =>
    axes[axis].periodic
      ? alongPeriodic(values, grid, axis, { slopeOver: axes[axis].length })
      : slopesAlong(values, lines, axis);
  // A Fourier series cannot hold the ramp that a mean flow gives ψ.
  const slopeOfPsi = (axis: number): Values => {
    const { periodic, points, length } = axes[axis];
    const rise = periodic ? riseOverPeriod(fields[0], grid, axis) : 0;
    const level = fields[0].map((value, k) => value - (rise * indexAlong(grid, axis, k)) / points);
    return slope(level, axis).map((value) => value + rise / length);
  };
  const [u, v] =
    fields.length === 1
      ? [slopeOfPsi(1), slopeOfPsi(0).map((value) => -value)]
      : fields.map((values, axis) =>
          faces[axis]
            ? alongPeriodic(values, grid, axis, { shift: 0.5 - faces[axis].first })
            : values,
        );
  const [uy, vy] = [slope(u, 1), slope(v, 1)];
  return {
    vorticity: slope(v, 0).map((vx, k) => vx - uy[k]),
    divergence: slope(u, 0).map((ux, k) => ux + vy[k]),
    velocity: [u, v],
  };
}
