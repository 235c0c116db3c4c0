/** Meshes for uneven and latitude–longitude grids, and the sides of cells for contour lengths. */
import { badInput, checkKeys } from "../base/errors.ts";
import { firstOutOfOrder, rangeOf, type Values } from "../base/values.ts";
import {
  type Axis,
  axesOf,
  coordinatesOf,
  type Grid,
  type GridOptions,
  resolveGrid,
} from "./grid.ts";
import type { Mesh } from "./mesh.ts";

/** Where the columns and rows of an uneven grid lie. Each list must rise or fall throughout. */
export interface Coordinates {
  x: ArrayLike<number>;
  y: ArrayLike<number>;
  /**
   * x is longitude and y latitude, in degrees. Longitudes that go round are joined, and a polar
   * cap within one row's spacing is counted. Lengths are on the unit sphere.
   */
  spherical?: boolean;
}

export interface Geometry {
  /** The grid of the caller's fields. */
  grid: Grid;
  /** With a row added at each pole that lacks one. */
  mesh: Mesh;
  /** What `mesh.sides` were divided by. */
  lengthUnit: number;
  /** On a sphere, the sines of the southern and northern limits. */
  band?: [south: number, north: number];
  /** Rows added before and after the caller's. */
  caps: [before: number, after: number];
}

const RADIANS = Math.PI / 180;

function checkMonotone(name: string, list: ArrayLike<number>, { points }: Axis): number[] {
  const values = Array.from(list ?? []);
  if (values.length !== points) {
    throw badInput(
      `coordinates.${name} has ${values.length} values, but the grid has ${points} along ${name}.`,
      "coordinates",
    );
  }
  const bad = firstOutOfOrder(values);
  if (bad < 0) return values;
  throw badInput(
    `coordinates.${name} must rise or fall throughout, but entry ${bad} is ${values[bad]}.`,
    "coordinates",
  );
}

function gapsOf(points: number[]): number[] {
  return points.slice(1).map((point, i) => Math.abs(point - points[i]));
}

function scaled(values: number[], by: number): Float32Array {
  return Float32Array.from(values, (value) => value / by);
}

function finish(grid: Grid, [width, height]: number[][], stretch: number[], areaHeight?: number[]) {
  const largest = (values: number[]): number => rangeOf(values).max;
  const lengthUnit = 2 * (largest(width) + largest(height));
  const mesh: Mesh = {
    grid,
    sides: {
      width: scaled(width, lengthUnit),
      stretch: scaled(stretch, 1),
      height: scaled(height, lengthUnit),
    },
    weights: areaHeight && [scaled(width, largest(width)), scaled(areaHeight, largest(areaHeight))],
  };
  return { mesh, lengthUnit };
}

function sphere(given: Grid, longitudes: number[], latitudes: number[], isTold: boolean): Geometry {
  const span = Math.abs(longitudes.at(-1)! - longitudes[0]);
  if (latitudes.some((latitude) => Math.abs(latitude) > 90.001) || span > 360.01) {
    throw badInput(
      "On a sphere, latitudes lie within ±90° and longitudes span at most 360°.",
      "coordinates",
    );
  }
  const widths = gapsOf(longitudes);
  const closing = Math.max(0, 360 - span);
  const isRound = closing < 1.5 * rangeOf(widths).max;
  const wraps = isRound && (!isTold || given.boundary[0] === "periodic");
  if (wraps) widths.push(closing);

  const gaps = gapsOf(latitudes);
  const pole = Math.sign(latitudes[1] - latitudes[0]) * 90;
  const needsCap = (distance: number, gap: number): number =>
    Number(isRound && distance > 1e-6 && distance <= 1.05 * gap);
  const caps: Geometry["caps"] = [
    needsCap(Math.abs(latitudes[0] + pole), gaps[0]),
    needsCap(Math.abs(latitudes.at(-1)! - pole), gaps.at(-1)!),
  ];
  const rows = [...(caps[0] ? [-pole] : []), ...latitudes, ...(caps[1] ? [pole] : [])].map(
    (latitude) => latitude * RADIANS,
  );
  const sines = rows.map(Math.sin);
  const stretch = rows.map((row) => Math.max(0, Math.cos(row)));
  const grid: Grid = { ...given, boundary: [wraps ? "periodic" : "wall", "wall"] };
  const sides = [widths.map((width) => width * RADIANS), gapsOf(rows)];
  const { min, max } = rangeOf(sines);
  return {
    grid,
    caps,
    band: [min, max],
    ...finish({ ...grid, ny: rows.length }, sides, stretch, gapsOf(sines)),
  };
}

export function geometryOf(options: GridOptions, coordinates?: Coordinates): Geometry {
  const grid = resolveGrid(options);
  if (coordinates) checkKeys("coordinates", coordinates, ["x", "y", "spherical"]);
  const axes = axesOf(grid);
  const [xs, ys] = axes.map((axis, i) => {
    const name = i === 0 ? "x" : "y";
    return coordinates
      ? checkMonotone(name, coordinates[name], axis)
      : Array.from(coordinatesOf(axis));
  });
  if (coordinates?.spherical) return sphere(grid, xs, ys, options.boundary !== undefined);
  const sides = [xs, ys].map(gapsOf).map((gaps, i) =>
    // The cell that wraps takes the mean width of the two beside it.
    axes[i].periodic ? [...gaps, (gaps[0] + gaps.at(-1)!) / 2] : gaps,
  );
  const stretch = [1, ...sides[1].map(() => 1)];
  return { grid, caps: [0, 0], ...finish(grid, sides, stretch, coordinates && sides[1]) };
}

/**
 * A field with its pole rows added. Near a pole, the mean of a smooth field round each row is linear
 * in the sine of latitude, so the two nearest rows give the pole's value.
 */
export function withCaps(values: Values, { grid, caps, mesh }: Geometry): Values {
  if (caps[0] + caps[1] === 0) return values;
  const { nx, ny } = grid;
  const heights = mesh.weights![1];
  const meanOf = (row: number): number => {
    const present = Array.from(values.subarray(row * nx, (row + 1) * nx)).filter(Number.isFinite);
    return (
      present[0] + present.reduce((sum, value) => sum + (value - present[0]), 0) / present.length
    );
  };
  const poleOf = (near: number, far: number, reach: number): number =>
    meanOf(near) + ((meanOf(near) - meanOf(far)) * reach || 0);
  const padded = new Float64Array(nx * mesh.grid.ny);
  padded.set(values, caps[0] * nx);
  if (caps[0]) padded.fill(poleOf(0, 1, heights[0] / heights[1]), 0, nx);
  if (caps[1]) padded.fill(poleOf(ny - 1, ny - 2, heights.at(-1)! / heights.at(-2)!), -nx);
  return values instanceof Float32Array ? new Float32Array(padded) : padded;
}

export function withoutCaps(values: Values, { grid, caps }: Geometry): Values {
  return values.subarray(caps[0] * grid.nx, (caps[0] + grid.ny) * grid.nx);
}

export function refuseCaps(): never {
  throw badInput(
    "encode cannot add the polar caps that this grid lacks. Give the grid a row at each pole, or pass an array.",
    "coordinates",
  );
}
