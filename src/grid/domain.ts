/** Where a run takes place: its points along each axis, its edges and its metric. */

import { badInput, brief } from "../base/errors.ts";
import type { Values } from "../base/values.ts";
import { type Chart, chartOf } from "./chart.ts";
import { overlapOf } from "./curvilinear.ts";
import type { Coordinates } from "./geometry.ts";
import { axesOf, type Boundary, coordinatesOf, type Grid, type GridOptions } from "./grid.ts";
import { resolveGrid } from "./grid.ts";
import { foldOf } from "./joins.ts";
import { extentOf, type Line, lineOf, positionAt, turnOf } from "./line.ts";
import { EARTH_RADIUS, pointsOf, RADIANS } from "./points.ts";
import { surfaceOf } from "./surface.ts";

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
  /** Of the sphere, in metres. */
  radius: number;
  /** Whether paths go over the south pole, and over the north. It is absent if neither. */
  poles?: boolean[];
  /** The x and y of the pivot of a tripolar grid's fold. */
  fold?: [number, number];
  chart?: Chart;
  /** If longitudes were given twice: the first column that is kept, and how many u and v were given. */
  repeats?: { first: number; widths: number[] };
  /** As many points, over the same span, but even. */
  grid: Grid;
  /** The same, but out to any faces that lie beyond the points, and to a pole or a fold. */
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
  return { lines, faces: [], spherical: false, radius: EARTH_RADIUS, grid, extent: grid };
}

export const isEven = ({ lines }: Domain): boolean => lines.every((line) => line.isEven);

/** The lengths, in which velocities are given, of one unit of x and one of y. */
export function unitLengths({ spherical, radius }: Domain, y: number): [number, number] {
  const degree = radius * RADIANS;
  return spherical ? [degree * Math.cos(y * RADIANS), degree] : [1, 1];
}

/** Whether the true places of the points are on a sphere, whatever the domain's own x and y are. */
export const isOnSphere = ({ chart, spherical }: Domain): boolean => chart?.spherical ?? spherical;

/** Values that are `width` wide, as they were given, less the columns that repeat. */
export function withoutRepeats(values: Values, width: number, { grid, repeats }: Domain): Values {
  if (!repeats) return values;
  const kept = values.slice(0, (grid.nx * values.length) / width);
  for (let row = 0; row * width < values.length; row++)
    kept.set(values.subarray(row * width + repeats.first).subarray(0, grid.nx), row * grid.nx);
  return kept;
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
      `${whose} grid is curvilinear, and is not that of any velocities. Interpolate it onto their grid, or onto rows of one y and columns of one x. A velocity source gives its own as positions.`,
    );
  const [alongX, alongY] = [lineOf(x, `${whose} x`), lineOf(y, `${whose} y`)];
  const gap = alongX.points[1] - alongX.points[0];
  const goesRound = spherical && Math.abs(turnOf(alongX) - 360) < 0.1 * gap;
  return [goesRound ? { ...alongX, period: 360 } : alongX, alongY];
}

/** Whether the first row, and the last, is within a row's spacing of a pole. */
export function polesOf({ points }: Line): boolean[] | undefined {
  const poles = [
    points[0] + 90 <= 1.05 * (points[1] - points[0]),
    90 - points.at(-1)! <= 1.05 * (points.at(-1)! - points.at(-2)!),
  ];
  return poles.includes(true) ? poles : undefined;
}

/** A wall that was asked for stays one, unless the cells reach the pole. */
function polesOfSphere([x, y]: Line[], boundary: Boundary): boolean[] | undefined {
  if (Math.max(-y.points[0], y.points.at(-1)!) > 90.001)
    throw badInput(
      `Latitudes lie within ±90°, but these run from ${brief(y.points[0])} to ${brief(y.points.at(-1)!)}. Check the coordinates, or the origin and the domain.`,
      "grid",
    );
  const [south, north] = extentOf(y);
  const isReached = Math.max(-south, north) > 90 - 1e-4;
  return isReached || (x.period && boundary !== "wall") ? polesOf(y) : undefined;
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

/** Where some points lie. `VelocitySource` says what each part means. */
export interface Placing {
  coordinates: Coordinates;
  faces?: Partial<Record<"x" | "y", ArrayLike<number>>>;
  positions?: Coordinates;
  components?: "grid" | "east";
  radius?: number;
}

export const countsPoints = ({ x, y, spherical }: Coordinates): boolean =>
  !spherical && [x, y].every((line) => Array.from(line).every((point, i) => point === i));

/** The lines, less any columns that are there twice, and the first column that is kept. */
function onceRound({ coordinates, positions }: Placing, whose: string): [Line[], first: number] {
  const [x, y] = linesOf(coordinates, whose);
  const [{ points }, nx] = [x, x.points.length];
  if (positions && [positions.x, positions.y].some((own) => own?.length !== nx * y.points.length))
    throw badInput(
      `${whose} positions need an x and a y for each of ${nx}x${y.points.length} points.`,
      "flow.velocity",
    );
  if (coordinates.spherical) {
    const kept = points.filter((east) => east < points[0] + 360 - 0.1 * (points[1] - points[0]));
    return [linesOf({ ...coordinates, x: kept }, whose), 0];
  }
  const overlap =
    positions && countsPoints(coordinates)
      ? overlapOf(
          pointsOf(positions.x, positions.y, positions.spherical),
          { nx, ny: y.points.length },
          0,
        )
      : undefined;
  if (overlap === undefined) return [[x, y], 0];
  // Models fill their outermost columns last, if at all.
  const first = overlap >> 1;
  return [
    [{ ...x, points: points.slice(first, first + nx - overlap), period: nx - overlap }, y],
    first,
  ];
}

/** Edges are open unless `boundary` says otherwise, or longitudes go round. */
export function domainOf(
  placing: Placing,
  boundary?: GridOptions["boundary"],
  whose = "The velocities'",
): Domain {
  const { coordinates, faces: given, positions, radius = EARTH_RADIUS } = placing;
  const spherical = coordinates?.spherical === true;
  const [found, from] = onceRound(placing, whose);
  const [width, columns] = [coordinates.x.length, found[0].points.length];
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
  const poles = spherical ? polesOfSphere(lines, y) : undefined;
  const repeats =
    columns < width ? { first: from, widths: [given?.x?.length ?? width, width] } : undefined;
  const facesX = repeats && given?.x ? Array.from(given.x).slice(from, from + columns) : given?.x;
  const faces = [facesX, given?.y].map((own, axis) => facesOf(own, lines[axis], axis));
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
  const domain: Domain = {
    lines,
    faces,
    spherical,
    radius,
    poles,
    repeats,
    grid: gridTo([]),
    extent: gridTo(faces),
  };
  if (positions) {
    const [east, north] = [positions.x, positions.y].map((own) =>
      withoutRepeats(Float64Array.from(own), width, domain),
    );
    const wraps = found[0].period !== undefined;
    const surface = surfaceOf({ ...positions, x: east, y: north }, columns, wraps);
    const [isIndexed, isEastward] = [countsPoints(coordinates), placing.components === "east"];
    domain.chart = chartOf(surface, lines, radius, { isIndexed, isEastward });
    const pivot = isIndexed && wraps && x === "periodic" && y === "fixed" && foldOf(surface);
    if (pivot) domain.fold = [from + pivot[0], pivot[1]];
  }
  if (!poles && !domain.fold) return domain;
  const { y0, ly } = domain.extent;
  const [low, high] = [
    poles?.[0] ? -90 : y0,
    poles?.[1] ? 90 : Math.max(y0 + ly, domain.fold?.[1] ?? -Infinity),
  ];
  return { ...domain, extent: { ...domain.extent, y0: low, ly: high - low } };
}

/** The shapes of u and of v. */
export function componentShapes({ grid: { nx, ny }, faces }: Domain): { nx: number; ny: number }[] {
  return [
    { nx: faces[0]?.count ?? nx, ny },
    { nx, ny: faces[1]?.count ?? ny },
  ];
}
