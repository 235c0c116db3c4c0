/**
 * What a flow map asks of a back end. A map holds, for each point of its grid, the displacement back
 * to where that point was earlier: pairs (x, y), in cells. Between points it is a Lagrange polynomial.
 */
import type { Range } from "../base/values.ts";
import type { Expression } from "../formula/expression.ts";
import type { Axis, Grid } from "../grid/grid.ts";
import type { Locator } from "../grid/locator.ts";

/** Paths may go on past a map's last row: over `poles`, or through a fold, which is a half turn about a pivot, in cells. */
export interface MapGrid extends Grid {
  join?: "poles" | [x: number, y: number];
}

/** Points along each axis in an interpolation. With 4 the error of a chain is 2 to 15 times larger. */
export const TAPS = 6;

export function tapsAlong({ points, periodic }: Axis): number {
  return periodic ? TAPS : Math.min(TAPS, points);
}

/** What each tap's product of distances is multiplied by. */
export function lagrangeFactors(taps: number): number[] {
  const all = Array.from({ length: taps }, (_, k) => k);
  return all.map((k) => all.reduce((factor, j) => (j === k ? factor : factor / (k - j)), 1));
}

/** For each point, and those of the rim: u and v of one snapshot, then of the next, in the map's cells. */
export interface Snapshots<F> {
  locator: Locator<F>;
  /** Whether u lies half a cell before its point along x, and v along y, as on a C-grid. */
  staggered: boolean[];
}

/**
 * What the tracing kernel follows: formulas for the rates of x and y, which hold for `margin` cells
 * past an edge; values on a grid, of ψ or of pairs (u, v); or two snapshots.
 */
export type Velocity<F> =
  | { formulas: Expression[]; margin: number }
  | { values: "psi" | "velocity"; grid: Grid }
  | Snapshots<F>;

/** Equal steps of RK4 back in time. Triples are for the first one's late end, middle and early end. */
export interface Steps<F> {
  dt: number;
  /** Default: 1. */
  count?: number;
  /** Between snapshots, a time is the second one's weight. */
  times?: number[];
  /** What the velocity is multiplied by. */
  scales?: number[];
  values?: F;
  /** `values` holds a field for each of the three times, not one for all. */
  changes?: boolean;
  /** As in `StreamFunction`. */
  drift?: number[];
}

/** Points `origin` + (i, j) · `step` + (j, i) · `skew`, in the map's cells, row after row. */
export interface Lattice<F> {
  nx: number;
  origin: number[];
  step: number[];
  skew?: number[];
  /** In their place, for uneven points: a cell and a fraction for each column, and then for each row. */
  uneven?: F;
}

/** A field that a map carries: a formula, or values with every gap filled. */
export type Carried<F> = { formula: Expression } | { locator: Locator<F>; values: F; range: Range };

/** `ftle` is here the logarithm of ∇χ's larger singular value. `swelling` is an area then over the same area now. */
export const PATH_MEASURES = ["x0", "y0", "inflow", "ftle", "swelling"] as const;
export type PathMeasure = (typeof PATH_MEASURES)[number];

/** Makes out[start + i] the mean of what point i of the batch has had so far, or NaN if it has had nothing. */
export interface Deposit<F> {
  out: F;
  start: number;
  count: number;
  /** For each point, a sum and the number of its samples. They start afresh unless it `adds`. */
  sums: F;
  adds: boolean;
  /** What the value is multiplied by, and whether it only corrects another sample. */
  weight: number;
  corrects?: boolean;
}

export interface WalkerSpec<F> {
  grid: MapGrid;
  /** The most points that it will hold. */
  batch: number;
  land?: Locator<F>;
  /** x and y are degrees of longitude and latitude. */
  spherical?: boolean;
  /** On a curved grid, at even points from edge to edge: a, b and c, where a move of (i, j) cells is (a i + b j, c j) long. */
  metric?: { nx: number; ny: number; table: F };
  /** Some lattices will be `uneven`. */
  isUneven?: boolean;
  /** The points on a fixed edge stay where they are, even if the flow leaves there. */
  pinsEdges?: boolean;
}

/**
 * Takes a batch of points back through maps. None goes ashore, and one that came in by an open edge
 * stops there. Each factory compiles a kernel, so wait until the back end is ready.
 */
export interface Walker<F> {
  seed(lattice: Lattice<F>, first: number, count: number): void;
  /** With `differentiates`, ∇χ is kept too. All the walks of a batch must agree on it. */
  walker(differentiates: boolean): (map: F, count: number) => void;
  measurer(): (to: Deposit<F>, quantity: PathMeasure) => void;
  /** The field at each point's origin, plus `rise` for each cell that it lay higher there. */
  reader(carried: Carried<F>): (to: Deposit<F>, rise: number) => void;
  /** Writes the batch into a table of origins on `grid`, from point `first` on. */
  noter(grid: Grid): (table: F, first: number, count: number) => void;
  /**
   * Takes the batch back through such a table. It interpolates where that departs from a bilinear
   * blend by less than `roughness` times the spread of the origins, and else takes the nearest point's.
   */
  jumper(grid: Grid, roughness: number): (table: F, count: number) => void;
}

export interface MapKernels<F> {
  /** Carries a displacement further back, from none if it `starts`. */
  mapIntegrator(
    grid: MapGrid,
    velocity: Velocity<F>,
  ): (map: F, steps: Steps<F>, starts: boolean) => void;
  /** Makes `map` the displacement of itself followed by `older`, which goes on for `margin` cells past an edge. */
  mapComposer(grid: MapGrid, margin?: number): (map: F, older: F) => void;
  mapWalker(spec: WalkerSpec<F>): Walker<F>;
  /** Lays out ψ for a step: three sums of up to four fields, each with its own weights, which add up to 1. */
  stepBlender(grid: Grid): (out: F, fields: F[], weights: number[][]) => void;
}
