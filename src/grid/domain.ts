/** Where a run takes place: its points along each axis, its edges and its metric. */

import { badInput, brief } from "../base/errors.ts";
import type { Coordinates } from "./geometry.ts";
import { axesOf, type Boundary, coordinatesOf, type Grid, type GridOptions } from "./grid.ts";
import { resolveGrid } from "./grid.ts";
import { extentOf, type Line, lineOf, positionAt, turnOf } from "./line.ts";
import { EARTH_RADIUS, RADIANS } from "./points.ts";

/** The faces that hold a C-grid's component. Face k lies just before point k. */
export interface Faces {
  first: number;
  count: number;
}

/** Pairs are x, then y. */
export interface Domain {
  lines: Line[];
  faces: (Faces | undefined)[];
  spherical: boolean;
  /** As many points, over the same span, but even. */
  grid: Grid;
  /** The same, but out to any faces that lie beyond the points. */
  extent: Grid;
  /** 1 for each point that is land, if any is. The first snapshot of the velocities settles it. */
  land?: Uint8Array;
}

export function evenDomain(grid: Grid): Domain {
  const lines = axesOf(grid).map((axis) => ({
    points: coordinatesOf(axis),
    isEven: true,
    period: axis.periodic ? axis.length : undefined,
  }));
  return { lines, faces: [], spherical: false, grid, extent: grid };
}

export const isEven = ({ lines }: Domain): boolean => lines.every((line) => line.isEven);

export const METRES_PER_DEGREE = EARTH_RADIUS * RADIANS;

/** The lengths, in which velocities are given, of one unit of x and one of y. */
export function unitLengths({ spherical }: Domain, y: number): [number, number] {
  return spherical ? [METRES_PER_DEGREE * Math.cos(y * RADIANS), METRES_PER_DEGREE] : [1, 1];
}

/** `whose` is as in "the velocities'". Longitudes that go round are joined. */
export function linesOf(coordinates: Coordinates | undefined, whose: string): Line[] {
  const { x, y, spherical } = coordinates ?? {};
  if (
    x &&
    y &&
    x.length === y.length &&
    Array.from(x).some((point, i) => i > 1 && point < x[i - 1] !== x[1] < x[0])
  )
    throw badInput(
      `${whose} grid is curvilinear, and a run needs rows of one y and columns of one x. Interpolate onto such a grid, as cdo remapbil or xESMF does, with any velocities turned to east and north.`,
    );
  const [alongX, alongY] = [lineOf(x, `${whose} x`), lineOf(y, `${whose} y`)];
  const gap = alongX.points[1] - alongX.points[0];
  const goesRound = spherical && Math.abs(turnOf(alongX) - 360) < 0.1 * gap;
  return [goesRound ? { ...alongX, period: 360 } : alongX, alongY];
}

function checkSphere([x, y]: Line[]): void {
  const [south, north] = extentOf(y);
  if (Math.max(-south, north) > 90 - 1e-4)
    throw badInput(
      `The grid reaches a pole: its rows run from latitude ${brief(y.points[0])} to ${brief(y.points.at(-1)!)}. East and north have no meaning there. Cut out a band, as xarray's .sel(lat=slice(-80, 80)) does, or project the cap onto a plane.`,
      "flow.velocity",
    );
  if (x.period === undefined && turnOf(x) > 360)
    throw badInput(
      `The longitudes run from ${brief(x.points[0])} to ${brief(x.points.at(-1)!)}, so some are there twice. Drop the columns that repeat.`,
      "flow.velocity",
    );
}

function facesOf(
  given: ArrayLike<number> | undefined,
  line: Line,
  axis: number,
): Faces | undefined {
  if (given === undefined) return undefined;
  const [first, n] = [Number(given[0] > line.points[0]), line.points.length];
  const isBetween = Array.from(given).every((face, k) => {
    const [before, after] = [first + k - 1, first + k].map((i) => positionAt(line, i));
    return Math.abs(face - (before + after) / 2) < 0.3 * (after - before);
  });
  if (isBetween && first + given.length >= n && first + given.length <= n + 1)
    return { first, count: given.length };
  throw badInput(
    `u and v lie on different points, but not as on a C-grid: along ${"xy"[axis]}, those of ${"uv"[axis]} are not halfway between those of ${"vu"[axis]}. Interpolate them onto one grid.`,
    "flow.velocity",
  );
}

/** Edges are open unless `boundary` says otherwise, or longitudes go round. */
export function domainOf(
  {
    coordinates,
    faces: given,
  }: { coordinates: Coordinates; faces?: Partial<Record<"x" | "y", ArrayLike<number>>> },
  boundary?: GridOptions["boundary"],
  whose = "The velocities'",
): Domain {
  const spherical = coordinates?.spherical === true;
  const found = linesOf(coordinates, whose);
  if (spherical) checkSphere(found);
  const asked = boundary && resolveGrid({ nx: 3, boundary }).boundary;
  const [x, y] = found.map(
    ({ period }, axis): Boundary => asked?.[axis] ?? (period ? "periodic" : "fixed"),
  );
  if (spherical && (y === "periodic" || (x === "periodic" && !found[0].period)))
    throw badInput(
      "On a sphere, only longitudes that go all the way round can be periodic. Leave out the boundary, or give one for each axis, as in periodic,wall.",
      "grid.boundary",
    );
  const lines = found.map((line, axis) => ({
    ...line,
    period: [x, y][axis] === "periodic" ? (line.period ?? turnOf(line)) : undefined,
  }));
  const faces = [given?.x, given?.y].map((own, axis) => facesOf(own, lines[axis], axis));
  const gridTo = (outer: Domain["faces"]): Grid => {
    const [[x0, lx], [y0, ly]] = lines.map((line, axis) => {
      const [{ points, period }, { first = 1, count = 0 } = {}] = [line, outer[axis]];
      if (period) return [points[0], period];
      const [low, high] = extentOf(line);
      const from = first === 0 ? low : points[0];
      return [from, (first + count > points.length ? high : points.at(-1)!) - from];
    });
    const [nx, ny] = lines.map(({ points }) => points.length);
    return resolveGrid({ nx, ny, lx, ly, x0, y0, boundary: [x, y] });
  };
  return { lines, faces, spherical, grid: gridTo([]), extent: gridTo(faces) };
}

/** The shapes of u and of v. */
export function componentShapes({ grid: { nx, ny }, faces }: Domain): { nx: number; ny: number }[] {
  return [
    { nx: faces[0]?.count ?? nx, ny },
    { nx, ny: faces[1]?.count ?? ny },
  ];
}
