/** The cells over which areas are measured, and the tables of levels that describe a field. */
import { badInput } from "../base/errors.ts";
import { axesOf, type Grid } from "./grid.ts";

/** The estimates of A(c) that vary smoothly with c, as relabelling needs. */
export const SMOOTH_ESTIMATES = ["linear", "cubic", "richardson"] as const;
export const ESTIMATES = [...SMOOTH_ESTIMATES, "count"] as const;
export type SmoothEstimate = (typeof SMOOTH_ESTIMATES)[number];
export type Estimate = (typeof ESTIMATES)[number];

/** Each at most 1: one for each column and one for each row, to be multiplied, or one for every item. */
export type Weights = [x: Float32Array, y: Float32Array] | [each: Float32Array];

export function weightAt(weights: Weights, x: number, y: number, columns: number): number {
  return weights[1] ? Math.fround(weights[0][x] * weights[1][y]) : weights[0][y * columns + x];
}

/** A frame is a, b, c, s, t. It takes (u, v), each from −½ to ½, to u(a, 0) + v(b, c) + uv(s, t). */
export const FRAME = 5;

export interface Mesh {
  grid: Grid;
  /** The cells' areas, where they differ. */
  weights?: Weights;
  /** With `weights`: the areas around the points. */
  pointWeights?: Weights;
  /** A cell is `width` × `stretch` by `height`, with a perimeter of at most 1. Each edge between rows has a stretch. */
  sides?: { width: Float32Array; stretch: Float32Array; height: Float32Array };
  /** On a curvilinear grid, in place of `sides`: each cell's frame. */
  frames?: Float32Array;
  /** NaN marks a missing point, and cells that touch one are left out. */
  masked?: boolean;
}

/** What is added up over cells: an estimate of the area above a level, or the contour's length. */
export type Measure = Estimate | "length";

/** The fixed-point units in a cell of weight 1. */
export const CELL_UNITS = 2 ** 24;

/** A triangle that lies flat on a level counts as above it, to within this share of its cell's span. */
export const TIE_TOLERANCE = 2 ** -16;

/** Enough for float32, on a cubic that is never far from its chord. */
export const NEWTON_STEPS = 3;

/** A working table has the ends of the range, even cuts of it, and the values at sample points. */
export const EVEN_PARTS = 128;
export const SAMPLES = 127;
export const MOST_LEVELS = EVEN_PARTS + SAMPLES + 1;

/** The shift narrows its bracket this many times, with this many levels each time. */
export const SHIFT_ROUNDS = 4;
export const SHIFT_LEVELS = 17;

/**
 * Work grows with contour crossings, and noise crosses most levels in every cell. Levels are
 * thinned until the sample points show at most this many crossings in all. Small grids keep all.
 */
export function crossingAllowance({ nx, ny }: Grid): number {
  return SAMPLES * Math.max(32, Math.floor(2 ** 24 / (nx * ny)));
}

/** Points spread evenly by the R2 sequence, each followed by its neighbours to the right and above. */
export function samplePoints({ nx, ny }: Grid): Uint32Array {
  const points = new Uint32Array(3 * SAMPLES);
  for (let k = 0; k < SAMPLES; k++) {
    const x = Math.floor(((0.5 + k * 0.7548776662466927) % 1) * nx);
    const y = Math.floor(((0.5 + k * 0.5698402909980532) % 1) * ny);
    const here = y * nx + x;
    points.set([here, here + Number(x < nx - 1), here + nx * Number(y < ny - 1)], 3 * k);
  }
  return points;
}

/**
 * The initial area function, in cells. Each level stands twice: with the area at or above it,
 * then with the area strictly above, so that a plateau is a jump.
 */
export interface ReferenceTable {
  levels: Float64Array;
  measured: Float64Array;
  /** `measured`, made never to rise, as Richardson's estimate can. */
  falling: Float64Array;
}

/** An area within this many cells of the reference's has not changed. */
export const UNCHANGED_CELLS = 2 ** -15;

/** The grids whose tallies make up a measure: Richardson's 4A(h) − A(2h) takes away a coarser one. */
export function stridesOf(measure: Measure): number[] {
  return measure === "richardson" ? [1, 2] : [1];
}

/** Counting takes each point as a cell of its own. */
export function cellsOf({ grid }: Mesh, measure: Measure, stride: number): [x: number, y: number] {
  const [x, y] = axesOf(grid);
  return measure === "count" ? [x.points, y.points] : [x.intervals / stride, y.intervals / stride];
}

/** The weights of the cells that `cellsOf` counts. */
export function weightsOf(mesh: Mesh, measure: Measure): Mesh["weights"] {
  if (measure === "length") return undefined;
  return measure === "count" ? mesh.pointWeights : mesh.weights;
}

export const needsEqualCells = (estimate: Estimate): boolean =>
  estimate === "cubic" || estimate === "richardson";

export function checkEstimate(mesh: Mesh, estimate: Estimate, setting: string): void {
  if (!needsEqualCells(estimate)) return;
  if (mesh.masked || mesh.weights) {
    throw badInput(
      `The ${estimate} estimate needs an even grid with no weights or masked cells. Use linear.`,
      setting,
    );
  }
  if (estimate === "richardson" && axesOf(mesh.grid).some(({ intervals }) => intervals % 2 === 1)) {
    throw badInput(
      `The richardson estimate needs a grid that can be halved, and ${mesh.grid.nx}x${mesh.grid.ny} cannot: a periodic axis needs an even size, any other an odd size. Change the size, or use linear.`,
      setting,
    );
  }
}
