/** The one way to find a position of a flow map, which is even in x and y, among the points of some data. */

import { DEEP, type Side, within } from "./gaps.ts";
import { type Axis, axesOf, type Grid } from "./grid.ts";
import { extentOf, type Line, narrowestGap, positionAt } from "./line.ts";

/** Turns a position along one axis, in the map's cells, into an index among the data's points. */
export interface LocatorAxis extends Side {
  /** Where the index is −½, and how much further on it is `points` − ½. */
  start: number;
  length: number;
  /** Positions this far apart are the same place. */
  period?: number;
  /** For uneven points: the index at even steps along `length`, both ends included. */
  indices?: Float64Array;
}

/** `F` is a field in a back end's memory. */
export interface Locator<F> {
  axes: LocatorAxis[];
  /** The points are even and span just what the map does, so whole numbers can locate exactly. */
  isAligned: boolean;
  /** Some points are missing: land among velocities, or gaps in a tracer. */
  hasGaps: boolean;
  /** The `indices` of x, those of y, and then, with gaps, a mark for each cell from (−1, −1) on. */
  table: F;
}

/** A mark has a bit for each missing corner: 1 lower left, 2 lower right, 4 upper left, 8 upper right. */
export const ALL_CORNERS = 15;
/** The mark of a cell so far inland that nothing moves in it. */
export const INLAND = 31;

/** Entries of `indices`: so many for the narrowest gap, and at most so many in all. */
const ENTRIES = { perGap: 16, most: 2 ** 17 };

function indicesOf(line: Line): Float64Array {
  const [low, high] = extentOf(line);
  const gaps = Math.min(
    ENTRIES.most,
    Math.ceil((ENTRIES.perGap * (high - low)) / narrowestGap(line)),
  );
  const step = 1 / (4 * ENTRIES.perGap);
  let [index, from, to] = [-0.5, low, positionAt(line, step - 0.5)];
  return Float64Array.from({ length: gaps + 1 }, (_, k) => {
    const position = low + ((high - low) * k) / gaps;
    while (to < position)
      [index, from, to] = [index + step, to, positionAt(line, index + 2 * step)];
    return index + (step * (position - from)) / (to - from);
  });
}

/** Longitudes repeat after a turn, even if the points stop short of it. */
function axisOf(line: Line, { origin, spacing, periodic, length }: Axis, isLongitude: boolean) {
  const [low, high] = extentOf(line);
  const turn = isLongitude ? 360 : periodic ? length : undefined;
  return {
    points: line.points.length,
    wraps: line.period !== undefined,
    start: (low - origin) / spacing,
    length: (high - low) / spacing,
    period: turn && turn / spacing,
    indices: line.isEven ? undefined : indicesOf(line),
  };
}

function spans({ points, period, isEven }: Line, { origin, length, periodic }: Axis): boolean {
  const gap = Math.abs(points[0] - origin) + Math.abs((period ?? points.at(-1)! - origin) - length);
  return isEven && periodic === (period !== undefined) && gap <= 1e-9 * length;
}

/** Where the y axis's indices, and the marks, begin in the table. */
export function tableOffsets([x, y]: LocatorAxis[]): [y: number, marks: number] {
  const alongX = x.indices?.length ?? 0;
  return [alongX, alongX + (y.indices?.length ?? 0)];
}

/** `depths` are those of a `Filling`, if any point is missing. */
export function locatorOf(
  lines: Line[],
  map: Grid,
  spherical: boolean,
  depths?: Uint8Array,
): Locator<Float32Array> {
  const cells = axesOf(map);
  const axes = lines.map((line, a) => axisOf(line, cells[a], spherical && a === 0));
  const [[x, y], [yOffset, marks]] = [axes, tableOffsets(axes)];
  // A buffer cannot be empty.
  const table = new Float32Array(marks + (depths ? (x.points + 1) * (y.points + 1) : 1));
  table.set(x.indices ?? []);
  table.set(y.indices ?? [], yOffset);
  for (let j = -1, at = marks; depths && j < y.points; j++) {
    for (let i = -1; i < x.points; i++, at++) {
      let mark = 0;
      let least = DEEP;
      for (let corner = 0; corner < 4; corner++) {
        const depth = depths[within(y, j + (corner >> 1)) * x.points + within(x, i + (corner & 1))];
        mark |= Math.min(1, depth) << corner;
        least = Math.min(least, depth);
      }
      table[at] = least === DEEP ? INLAND : mark;
    }
  }
  const isAligned = lines.every((line, a) => spans(line, cells[a]));
  return { axes, isAligned, hasGaps: depths !== undefined, table };
}

/**
 * Where the one turn begins in which positions are looked up. It is opposite data that span less, so
 * that rounding cannot send a position on their edge a turn away. Within data that span more, it
 * is as near to the map's own origin as their points allow.
 */
export function turnStartOf(axis: LocatorAxis): number {
  const { points, wraps, start, length, period = length } = axis;
  if (wraps) return start;
  const inset = Math.min(length - period, length / points) / 2;
  return Math.max(start + inset, Math.min(start + length - period - inset, 0));
}

export function indexAlong(axis: LocatorAxis, position: number): number {
  const { points, start, length, period, indices } = axis;
  let along = position - start;
  if (period !== undefined) along -= period * Math.floor((position - turnStartOf(axis)) / period);
  if (indices === undefined) return (along * points) / length - 0.5;
  const at = (along * (indices.length - 1)) / length;
  const entry = Math.max(0, Math.min(indices.length - 2, Math.floor(at)));
  return indices[entry] + (at - entry) * (indices[entry + 1] - indices[entry]);
}

/** The least and the greatest index within the map's domain, along each axis. */
export function indexBounds({ axes }: Locator<unknown>, map: Grid): number[][] {
  return axesOf(map).map(({ periodic, intervals }, a) => {
    const [low, high] = periodic
      ? [-Infinity, Infinity]
      : [0, intervals].map((end) => indexAlong(axes[a], end));
    return [Math.max(-0.5, low), Math.min(axes[a].points - 0.5, high)];
  });
}

/** The grid on which the data are interpolated. */
export function indexGrid({ axes: [x, y] }: Locator<unknown>): Grid {
  const [alongX, alongY] = [x, y].map(({ wraps }) => (wraps ? "periodic" : "wall"));
  return { nx: x.points, ny: y.points, lx: 1, ly: 1, x0: 0, y0: 0, boundary: [alongX, alongY] };
}
