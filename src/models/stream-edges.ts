/** What a given stream function does at the edges of the domain. */

import { isValues, rangeOf, type Values } from "../base/values.ts";
import { derivative } from "../formula/derivative.ts";
import { tabulate } from "../formula/evaluate.ts";
import { call, type Expression, separate, withTime } from "../formula/expression.ts";
import { axesOf, type Grid, probePoints } from "../grid/grid.ts";

export type Stream = Expression | Values;

/** When a run starts, and whether it goes forwards (1) or backwards (−1). Its clock counts up from 0 either way. */
export interface Timing {
  start: number;
  direction: number;
}

/** A stream function or a velocity as the clock sees it. Going backwards, it is reversed. */
export function onClock<S extends Stream>(flow: S, { start, direction }: Timing): S {
  if (isValues(flow)) return (direction > 0 ? flow : flow.map((value) => -value)) as S;
  if (direction < 0) return call("*", -1, withTime(flow, call("-", start, "t"))) as S;
  return withTime(flow, start === 0 ? "t" : call("+", start, "t")) as S;
}

/** u = ∂ψ/∂y and v = −∂ψ/∂x. */
export function ratesOfStream(psi: Expression): Expression[] {
  return [derivative(psi, "y"), call("*", -1, derivative(psi, "x"))];
}

/** Rates of x and y, as cells of a grid in a unit of time. */
export function inCells(rates: Expression[], grid: Grid): Expression[] {
  return axesOf(grid).map(({ spacing }, axis) => call("*", 1 / spacing, rates[axis]));
}

/** One flag for the two edges at the ends of x, one for those at the ends of y. */
export interface Edges {
  /** Flow passes through. */
  crossed: boolean[];
  /** The velocity differs between the two, so they cannot be joined. */
  mismatched: boolean[];
}

/** A prime number of gaps, so that no plausible wave hides between the samples. */
const PROBES = 68;
/** Above float32's rounding, as a share of the range of ψ. */
const NEGLIGIBLE = 1e-5;

function spanOf(values: ArrayLike<number>): number {
  const { min, max } = rangeOf(values);
  return max - min;
}

function edgesOfTable(psi: Values, nx: number, ny: number, reachesFarEdge: boolean): Edges {
  const small = NEGLIGIBLE * spanOf(psi);
  const column = (x: number): Float64Array =>
    Float64Array.from({ length: ny }, (_, y) => psi[y * nx + x]);
  const row = (y: number): Float64Array => Float64Array.from(psi.subarray(y * nx, (y + 1) * nx));
  const gap = (a: Float64Array, b: Float64Array): Float64Array => a.map((value, i) => value - b[i]);
  const size = (line: Float64Array): number => rangeOf(line.map(Math.abs)).max;
  const sides = [[0, 1, nx - 2, nx - 1].map(column), [0, 1, ny - 2, ny - 1].map(row)];
  return {
    crossed: sides.map(([first, , , last]) => spanOf(first) > small || spanOf(last) > small),
    mismatched: sides.map(([first, second, lastButOne, last]) =>
      reachesFarEdge
        ? spanOf(gap(first, last)) > small
        : size(gap(first, last)) >
          small + 2 * (size(gap(first, second)) + size(gap(last, lastButOne))),
    ),
  };
}

export function edgesOf(stream: Stream, grid: Grid): Edges {
  if (isValues(stream)) return edgesOfTable(stream, grid.nx, grid.ny, false);
  const [xs, ys] = probePoints(grid, PROBES);
  const [shape] = separate(stream) ?? [];
  const reports = (shape === undefined ? [0, 0.137, 1.61, 23.3] : [0]).map((time) =>
    edgesOfTable(tabulate(shape ?? stream, xs, ys, time), PROBES, PROBES, true),
  );
  const ever = (key: keyof Edges): boolean[] =>
    [0, 1].map((axis) => reports.some((edges) => edges[key][axis]));
  return { crossed: ever("crossed"), mismatched: ever("mismatched") };
}

/**
 * On a torus a uniform flow makes ψ grow without repeating. Returns a function that gives that
 * growth per column and per row, or nothing where there is none.
 */
export function driftOf(
  stream: Stream,
  grid: Grid,
): ((time: number) => [number, number]) | undefined {
  if (isValues(stream) || !grid.boundary.includes("periodic")) return undefined;
  const { mismatched } = edgesOf(stream, grid);
  const [xs, ys] = probePoints(grid, 2);
  const drift = (time: number): [number, number] => {
    const [origin, ...ends] = tabulate(stream, xs, ys, time);
    const [x, y] = axesOf(grid).map(({ periodic, points }, axis) =>
      periodic && !mismatched[axis] ? (ends[axis] - origin) / points : 0,
    );
    return [x, y];
  };
  if (separate(stream) === undefined) return drift;
  const span = spanOf(
    tabulate(stream, ...(probePoints(grid, PROBES) as [Float64Array, Float64Array]), 0),
  );
  return drift(0).some((rise) => Math.abs(rise) > 1e-14 * span) ? drift : undefined;
}
