import { badInput, checkKeys, oneOf } from "../base/errors.ts";

export const BOUNDARIES = ["periodic", "wall", "fixed"] as const;

/**
 * `periodic` wraps, with spacing L/n. `wall` is free slip and `fixed` keeps the edge's first
 * values; both have points on the edge, and spacing L/(n − 1).
 */
export type Boundary = (typeof BOUNDARIES)[number];

/** An even grid of `nx` × `ny` points. Fields on it are `[y][x]`, row 0 at the lowest y. */
export interface GridOptions {
  nx: number;
  /** Default: `nx`. */
  ny?: number;
  /** The domain's width. Default: 1. */
  lx?: number;
  /** The domain's height. Default: `lx`. */
  ly?: number;
  /** The x of column 0. Default: 0. */
  x0?: number;
  /** The y of row 0. Default: 0. */
  y0?: number;
  /** One for both axes, or `[x, y]`. */
  boundary?: Boundary | [Boundary, Boundary];
}

/** A grid with every default filled in. */
export interface Grid extends Required<GridOptions> {
  boundary: [Boundary, Boundary];
}

export interface Axis {
  points: number;
  /** Gaps between points, counting the one that wraps. */
  intervals: number;
  origin: number;
  length: number;
  spacing: number;
  boundary: Boundary;
  periodic: boolean;
}

/** Kernels index with signed 32-bit integers, and lines of a transform are up to 4 times longer. */
export const MOST_POINTS = 2 ** 28;

export function resolveGrid(options: GridOptions, fallback: Boundary = "wall"): Grid {
  checkKeys("grid", options, ["nx", "ny", "lx", "ly", "x0", "y0", "boundary"]);
  const { nx, ny = nx, lx = 1, ly = lx, x0 = 0, y0 = 0, boundary = fallback } = options;
  if (![nx, ny].every((n) => Number.isInteger(n) && n >= 3)) {
    throw badInput(`A grid needs whole sizes of at least 3, not ${nx}x${ny}.`, "grid");
  }
  if (nx * ny > MOST_POINTS) {
    throw badInput(
      `A ${nx}x${ny} grid is too large: the limit is ${MOST_POINTS} points (16384x16384).`,
      "grid",
    );
  }
  if (![lx, ly].every((length) => Number.isFinite(length) && length > 0)) {
    throw badInput(`A domain needs positive lengths, not ${lx}x${ly}.`, "grid");
  }
  if (![x0, y0].every(Number.isFinite)) {
    throw badInput(`The grid's origin must be finite, not (${x0}, ${y0}).`, "grid");
  }
  const [alongX, alongY] = Array.isArray(boundary) ? boundary : [boundary, boundary];
  const check = (value: unknown): Boundary => oneOf("boundary", value, BOUNDARIES);
  return { nx, ny, lx, ly, x0, y0, boundary: [check(alongX), check(alongY)] };
}

function axis(points: number, origin: number, length: number, boundary: Boundary): Axis {
  const periodic = boundary === "periodic";
  const intervals = periodic ? points : points - 1;
  return { points, intervals, origin, length, spacing: length / intervals, boundary, periodic };
}

export function axesOf({ nx, ny, lx, ly, x0, y0, boundary }: Grid): [x: Axis, y: Axis] {
  return [axis(nx, x0, lx, boundary[0]), axis(ny, y0, ly, boundary[1])];
}

/** For kernels whose result goes as a length squared, which float32 must hold. */
export function checkLengthsFitSingle({ lx, ly }: Grid): void {
  if (Math.min(lx, ly) >= 1e-12 && Math.max(lx, ly) <= 1e15) return;
  throw badInput(
    `On WebGPU a domain's lengths must lie from 1e-12 to 1e15, not ${lx}x${ly}. Change their units.`,
    "grid",
  );
}

export function coordinatesOf({ points, origin, length, intervals }: Axis): Float64Array {
  // Dividing first puts the last point exactly on the edge.
  return Float64Array.from({ length: points }, (_, i) => origin + length * (i / intervals));
}

/** `count` points along each axis, from edge to edge. */
export function probePoints(grid: Grid, count: number): Float64Array[] {
  return axesOf(grid).map(({ origin, length }) =>
    Float64Array.from({ length: count }, (_, i) => origin + length * (i / (count - 1))),
  );
}

/** Each point's share of the axis, by the trapezoid rule. */
export function sharesOf({ points, intervals, periodic }: Axis): Float64Array {
  const shares = new Float64Array(points).fill(1 / intervals);
  if (!periodic) shares[0] = shares[points - 1] = 0.5 / intervals;
  return shares;
}

/** The block of points that may change: all but those on a `fixed` edge. */
export interface Block {
  left: number;
  bottom: number;
  width: number;
  height: number;
}

export function freeBlock({ nx, ny, boundary }: Grid): Block {
  const [left, bottom] = boundary.map((kind) => Number(kind === "fixed"));
  return { left, bottom, width: nx - 2 * left, height: ny - 2 * bottom };
}

/** The index in the whole field of the block's `i`th point. */
export function indexInField({ nx }: Grid, { left, bottom, width }: Block, i: number): number {
  return (bottom + Math.floor(i / width)) * nx + left + (i % width);
}

/** A copy of the values at the free points. */
export function freeValues<V extends Float32Array | Float64Array>(values: V, grid: Grid): V {
  const { left, bottom, width, height } = freeBlock(grid);
  const free = values.slice(0, width * height) as V;
  for (let y = 0; y < height; y++) {
    const start = (bottom + y) * grid.nx + left;
    free.set(values.subarray(start, start + width), y * width);
  }
  return free;
}

/** The same domain, with this many gaps between points along each axis. */
export function withIntervals(grid: Grid, intervals: number[]): Grid {
  const [nx, ny] = intervals.map((gaps, i) => gaps + Number(grid.boundary[i] !== "periodic"));
  return { ...grid, nx, ny };
}

/** The grid whose cells are this many times finer along each axis. */
export function refined(grid: Grid, alongX: number, alongY = alongX): Grid {
  const [x, y] = axesOf(grid);
  return withIntervals(grid, [x.intervals * alongX, y.intervals * alongY]);
}
