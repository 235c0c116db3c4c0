/**
 * What a run in the user's own velocities asks of a back end. Its maps are those of flow-map.ts, on
 * a grid that is even in x and y. The data lie on points of their own, which a `Chart` finds.
 */
import type { Range } from "../base/values.ts";
import { derivative } from "../formula/derivative.ts";
import { call, type Expression } from "../formula/expression.ts";
import { axesOf, type Grid } from "../grid/grid.ts";
import type { Memory } from "./backend.ts";
import type { Leg } from "./flow-map.ts";

/** Turns a position along one axis, in the map's cells, into an index among some data's points. */
export interface Ruler {
  points: number;
  /** The data go all the way round. */
  wraps: boolean;
  /** Where the index is −½, and how much further on it is `points` − ½. */
  start: number;
  length: number;
  /** Positions this far apart are the same place. */
  period?: number;
  /** For uneven points: the index at even steps along `length`, both ends included. */
  indices?: Float64Array;
}

export interface Chart<F> {
  rulers: Ruler[];
  /** Some points are missing: land among velocities, or gaps in a tracer. */
  hasGaps: boolean;
  /** The `indices` of x, those of y, and then, with gaps, a mark for each cell from (−1, −1) on. */
  table: F;
}

/** A mark has a bit for each missing corner: 1 lower left, 2 lower right, 4 upper left, 8 upper right. */
export const ALL_CORNERS = 15;
/** The mark of a cell so far inland that nothing moves in it. */
export const INLAND = 31;

/** Where the y ruler's indices, and the marks, begin in a chart's table. */
export function tableOffsets([x, y]: Ruler[]): [y: number, marks: number] {
  const alongX = x.indices?.length ?? 0;
  return [alongX, alongX + (y.indices?.length ?? 0)];
}

/**
 * Where the one turn begins in which positions are looked up. It is opposite data that span less, so
 * that rounding cannot send a position on their edge a turn away. Within data that span more, it
 * is as near to the map's own origin as their points allow.
 */
export function turnStartOf({ points, wraps, start, length, period = length }: Ruler): number {
  if (wraps) return start;
  const inset = Math.min(length - period, length / points) / 2;
  return Math.max(start + inset, Math.min(start + length - period - inset, 0));
}

export function indexAlong(ruler: Ruler, position: number): number {
  const { points, start, length, period, indices } = ruler;
  let along = position - start;
  if (period !== undefined) along -= period * Math.floor((position - turnStartOf(ruler)) / period);
  if (indices === undefined) return (along * points) / length - 0.5;
  const at = (along * (indices.length - 1)) / length;
  const entry = Math.max(0, Math.min(indices.length - 2, Math.floor(at)));
  return indices[entry] + (at - entry) * (indices[entry + 1] - indices[entry]);
}

/** The least and the greatest index within the map's domain, along each axis. */
export function indexBounds({ grid, chart }: CurrentSpec<unknown>): number[][] {
  return axesOf(grid).map(({ periodic, intervals }, axis) => {
    const ruler = chart.rulers[axis];
    const [low, high] = periodic
      ? [-Infinity, Infinity]
      : [0, intervals].map((end) => indexAlong(ruler, end));
    return [Math.max(-0.5, low), Math.min(ruler.points - 0.5, high)];
  });
}

/** Velocities have this many more points on each side, so that no kernel treats an edge apart. */
export const RIM = 2;
/**
 * Past an edge, velocities and maps go on with their slope for this many cells. A kink there would
 * spoil the interpolation of a map for the points that stay inside.
 */
export const MARGIN = 3;
/** A point this near a coast, in the data's cells, is ashore. Refined grids have points right on it. */
export const COAST_SLACK = 2e-3;
/** A path that ends this far past an open edge, in the map's cells, came in through it. */
export const INFLOW_SLACK = 1e-3;
/** A tracer is missing where the corners that it has weigh less than this. Their own cells weigh more. */
export const LEAST_WEIGHT = 0.24;

export interface CurrentSpec<F> {
  grid: Grid;
  chart: Chart<F>;
  /** Whether u lies half a cell before its point along x, and v along y, as on a C-grid. */
  staggered: boolean[];
}

/** RK4 steps back in time, between two snapshots. */
export interface Stride<F> {
  /** For each point, and those of the rim: u and v of one snapshot, then of the other, in the map's cells. */
  flow: F;
  steps: number;
  dt: number;
  /** The second snapshot's weight where the steps begin, and what it loses in each. */
  share: number;
  shareStep: number;
}

/** A tracer as a formula, or as values with every gap filled. */
export type TracerSpec<F> = { formula: Expression } | { chart: Chart<F>; values: F; range: Range };

/** `stretch` and `swelling` are the logarithms of ∇χ's larger singular value and of its determinant. */
export const PATH_MEASURES = ["x0", "y0", "inflow", "stretch", "swelling"] as const;
export type PathMeasure = (typeof PATH_MEASURES)[number];

/** For each point of a batch, `out` holds a sum of values and how many there were. */
export interface Sums<F> {
  out: F;
  count: number;
  adds: boolean;
}

export interface WalkerSpec<F> {
  grid: Grid;
  /** The velocities' own, if they have land. */
  land?: Chart<F>;
  /** x and y are degrees of longitude and latitude. */
  spherical: boolean;
  batch: number;
}

/** Takes a batch of points back through maps. None goes ashore, and one that came in by an open edge stops there. */
export interface CurrentWalker<F> {
  /** `sites` holds a cell and a fraction for each of `across` columns, and then for each row. */
  seed(sites: F, across: number, first: number, count: number): void;
  /** Both are compiled when first asked for, so wait until the back end is ready. */
  walker(differentiates: boolean): (map: F, count: number) => void;
  measurer(): (to: Sums<F>, quantity: PathMeasure) => void;
  reader(tracer: TracerSpec<F>): (to: Sums<F>) => void;
}

/** Formulas for u and v, which hold for `margin` cells past an edge. */
export type Components = { components: Expression[]; margin: number };

/** ∂ψ/∂y and ∂ψ/∂x, which are u and −v. */
export function slopesOf(motion: Components | { formula: Expression }): Expression[] {
  if ("formula" in motion) return (["y", "x"] as const).map((by) => derivative(motion.formula, by));
  return [motion.components[0], call("*", -1, motion.components[1])];
}

export interface CurrentKernels<F> extends Memory<F> {
  /** Makes `map` the displacement of itself followed by `older`, which goes on past an edge. */
  currentComposer(grid: Grid): (map: F, older: F) => void;
  formulaTracer(grid: Grid, motion: Components): (map: F, leg: Leg<F>, starts: boolean) => void;
  /** Carries a displacement further back, from none if it `starts`. */
  currentTracer(spec: CurrentSpec<F>): (map: F, stride: Stride<F>, starts: boolean) => void;
  currentWalker(spec: WalkerSpec<F>): CurrentWalker<F>;
}

/** The grid on which a chart's values are interpolated. */
export function indexGrid([x, y]: Ruler[]): Grid {
  const [alongX, alongY] = [x, y].map(({ wraps }) => (wraps ? "periodic" : "wall"));
  return { nx: x.points, ny: y.points, lx: 1, ly: 1, x0: 0, y0: 0, boundary: [alongX, alongY] };
}
