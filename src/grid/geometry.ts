/** Meshes for uneven, latitude–longitude and curvilinear grids, and the sides of cells for contour lengths. */
import { badInput, brief, checkKeys } from "../base/errors.ts";
import { firstOutOfOrder, magnitudeOf, rangeOf } from "../base/values.ts";
import type { CappedMesh } from "./caps.ts";
import { cellAreasFrom, checkWeights, meshWeights } from "./cell-weights.ts";
import { curvilinearCells } from "./curvilinear.ts";
import {
  type Axis,
  axesOf,
  coordinatesOf,
  type Grid,
  type GridOptions,
  resolveGrid,
} from "./grid.ts";
import { FRAME, type Mesh } from "./mesh.ts";
import { pointsOf, RADIANS } from "./points.ts";

/**
 * Where a grid's points lie. On a rectilinear grid, `x` has one entry a column and `y` one a row,
 * and each rises or falls throughout. On a curvilinear grid, each has one entry a point, `[y][x]`.
 */
export interface Coordinates {
  x: ArrayLike<number>;
  y: ArrayLike<number>;
  /**
   * x is longitude and y latitude, in degrees. Longitudes that go round are joined, and on a
   * rectilinear grid a polar cap within one row's spacing is counted. Lengths are on the unit sphere.
   */
  spherical?: boolean;
}

export interface Geometry extends CappedMesh {
  /** What `mesh.sides` and `mesh.frames` were divided by. */
  lengthUnit: number;
  /** The area of a cell of weight 1: in the units of given weights, else of the coordinates or the unit sphere. */
  areaUnit: number;
  spherical: boolean;
  /** The y of each of the mesh's rows, or on a curvilinear grid of each point. On a sphere, the sine of latitude. */
  places: ArrayLike<number>;
}

function checkMonotone(name: string, list: ArrayLike<number>, { points }: Axis): number[] {
  const values = Array.from(list ?? []);
  if (values.length !== points) {
    throw badInput(
      `coordinates.${name} has ${values.length} values, but the grid has ${points} along ${name}. On a curvilinear grid, give both x and y for every point.`,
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

function checkLatitudes(latitudes: ArrayLike<number>): void {
  const { min, max } = rangeOf(latitudes);
  if (Math.max(-min, max) <= 90.001) return;
  throw badInput(
    `On a sphere, latitudes lie within ±90°, but these run from ${brief(min)} to ${brief(max)}. Give them as degrees north, or if they are lengths, give them their units.`,
    "coordinates",
  );
}

function gapsOf(points: number[]): number[] {
  return points.slice(1).map((point, i) => Math.abs(point - points[i]));
}

function scaled(values: number[], by: number): Float32Array {
  return Float32Array.from(values, (value) => value / by);
}

/** Each point's weight along an axis: half of the cell on either side. */
function pointShares(cells: Float32Array, { points, periodic }: Axis): Float32Array {
  const before = (i: number): number => (periodic ? cells.at(i - 1) : cells[i - 1]) ?? 0;
  return Float32Array.from({ length: points }, (_, i) => (before(i) + (cells[i] ?? 0)) / 2);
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
  };
  if (areaHeight) {
    const [xs, ys] = [width, areaHeight].map((sides) => scaled(sides, largest(sides)));
    const [xAxis, yAxis] = axesOf(grid);
    mesh.weights = [xs, ys];
    mesh.pointWeights = [pointShares(xs, xAxis), pointShares(ys, yAxis)];
  }
  return { mesh, lengthUnit, areaUnit: largest(width) * largest(areaHeight ?? height) };
}

function sphere(
  given: Grid,
  [longitudes, latitudes]: number[][],
  isTold: boolean,
  addsCaps: boolean,
): Geometry {
  const span = Math.abs(longitudes.at(-1)! - longitudes[0]);
  checkLatitudes(latitudes);
  if (span > 360.01) {
    throw badInput(
      `On a sphere, longitudes span at most 360°, but these run from ${brief(longitudes[0])} to ${brief(longitudes.at(-1)!)}. Drop the columns that repeat, or if they are not degrees, give them their units.`,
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
    Number(addsCaps && isRound && distance > 1e-6 && distance <= 1.05 * gap);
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
  return {
    grid,
    caps,
    spherical: true,
    places: sines,
    ...finish({ ...grid, ny: rows.length }, sides, stretch, gapsOf(sines)),
  };
}

function rectilinear(
  grid: Grid,
  coordinates: Coordinates | undefined,
  isTold: boolean,
  addsCaps: boolean,
): Geometry {
  const axes = axesOf(grid);
  const [xs, ys] = axes.map((axis, i) => {
    const name = i === 0 ? "x" : "y";
    return coordinates
      ? checkMonotone(name, coordinates[name], axis)
      : Array.from(coordinatesOf(axis));
  });
  if (coordinates?.spherical) return sphere(grid, [xs, ys], isTold, addsCaps);
  const sides = [xs, ys].map(gapsOf).map((gaps, i) =>
    // The cell that wraps takes the mean width of the two beside it.
    axes[i].periodic ? [...gaps, (gaps[0] + gaps.at(-1)!) / 2] : gaps,
  );
  const stretch = [1, ...sides[1].map(() => 1)];
  const cells = finish(grid, sides, stretch, coordinates && sides[1]);
  return { grid, caps: [0, 0], spherical: false, places: ys, ...cells };
}

/** The cells of a run's domain. Lengths on a sphere are on the unit sphere. */
export function cellsOfDomain(
  grid: Grid,
  [x, y]: ArrayLike<number>[],
  spherical: boolean,
): Geometry {
  return rectilinear(grid, { x, y, spherical }, true, false);
}

function curvilinear(
  given: Grid,
  { x, y, spherical = false }: Coordinates,
  isTold: boolean,
  weights?: Float64Array,
): Geometry {
  if (spherical) checkLatitudes(y);
  const cells = curvilinearCells(pointsOf(x, y, spherical), given, isTold, weights);
  const { grid, frames, cellAreas, pointAreas } = cells;
  const { areaUnit, ...sizes } = meshWeights(
    cellAreas,
    pointAreas,
    weights ? "weights" : "coordinates",
  );
  // No cell's perimeter is more than twice the sum of its frame's numbers.
  const lengthUnit = 2 * FRAME * magnitudeOf(rangeOf(frames)) || 1;
  const mesh = {
    grid,
    ...sizes,
    frames: new Float32Array(frames.map((side) => side / lengthUnit)),
  };
  const places = Float64Array.from(y, (own) => (spherical ? Math.sin(own * RADIANS) : own));
  return { grid, mesh, caps: [0, 0], lengthUnit, areaUnit, spherical, places };
}

export function isCurvilinear(
  coordinates: Coordinates | undefined,
  { nx, ny }: { nx: number; ny: number },
): boolean {
  return coordinates?.x?.length === nx * ny && coordinates.y?.length === nx * ny;
}

/** `weights` are the areas of the cells around the points. They stand for the whole domain, so no caps are added. */
export function geometryOf(
  options: GridOptions,
  coordinates?: Coordinates,
  weights?: ArrayLike<number>,
): Geometry {
  const grid = resolveGrid(options);
  if (coordinates) checkKeys("coordinates", coordinates, ["x", "y", "spherical"]);
  const isTold = options.boundary !== undefined;
  const given = weights === undefined ? undefined : checkWeights(weights, grid);
  if (isCurvilinear(coordinates, grid)) return curvilinear(grid, coordinates!, isTold, given);
  const geometry = rectilinear(grid, coordinates, isTold, !given);
  if (!given) return geometry;
  const { areaUnit, ...sizes } = meshWeights(cellAreasFrom(given, geometry.grid), given, "weights");
  return { ...geometry, areaUnit, mesh: { ...geometry.mesh, ...sizes } };
}
