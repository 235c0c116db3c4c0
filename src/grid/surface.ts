/** The true places of a curved grid's points, and of what lies between them. */

import { rangeOf, type Values } from "../base/values.ts";
import { type Side, within } from "./gaps.ts";
import type { Coordinates } from "./geometry.ts";
import { type Points, pointsOf, RADIANS } from "./points.ts";

export interface Surface extends Points {
  /** Its columns, and then its rows. */
  sides: Side[];
  /** Longitudes are given within half a turn of this one. */
  middle: number;
}

/** A stencil at sea reaches no further than this into land that has no positions. */
const REACH = 3;

/** Models leave blocks of land with no positions, so the grid's lines are carried on a little way into them. */
function carryOn(xyz: Float64Array, nx: number): void {
  const isKnown = (k: number): boolean => Number.isFinite(xyz[3 * k]);
  let gaps: number[] = [];
  for (let k = 0; 3 * k < xyz.length; k++) if (!isKnown(k)) gaps.push(k);
  for (let depth = 0; depth < 2 * REACH; depth++) {
    const step = depth % 2 ? nx : 1;
    const ways = gaps.map((k) =>
      [step, -step].find((way) => {
        const isInRow = step > 1 || Math.floor((k + 2 * way) / nx) === Math.floor(k / nx);
        return isInRow && isKnown(k + way) && isKnown(k + 2 * way);
      }),
    );
    gaps = gaps.filter((k, n) => {
      const way = ways[n];
      for (let c = 3 * k; way && c < 3 * k + 3; c++)
        xyz[c] = 2 * xyz[c + 3 * way] - xyz[c + 6 * way];
      return !way;
    });
  }
}

export function surfaceOf({ x, y, spherical }: Coordinates, nx: number, wraps = false): Surface {
  const [points, { min, max }] = [pointsOf(x, y, spherical), rangeOf(x)];
  carryOn(points.xyz, nx);
  const sides = [
    { points: nx, wraps },
    { points: x.length / nx, wraps: false },
  ];
  return { ...points, sides, middle: (min + max) / 2 };
}

const [ACROSS, UP] = [new Float64Array(4), new Float64Array(4)];

/** Writes a cubic's weights, and gives its first point. */
function weigh(weights: Float64Array, { points, wraps }: Side, index: number): number {
  const [taps, before] = [Math.min(4, points), Math.floor(index) - 1];
  const first = wraps ? before : Math.max(0, Math.min(points - taps, before));
  for (let k = 0; k < 4; k++) {
    weights[k] = Number(k < taps);
    for (let m = 0; m < taps; m++) if (m !== k) weights[k] *= (index - first - m) / (k - m);
  }
  return first;
}

/** The point in space at a column and a row, which need not be whole. */
export function pointAt({ xyz, sides: [x, y] }: Surface, column: number, row: number): number[] {
  const left = weigh(
    ACROSS,
    x,
    x.wraps ? column - x.points * Math.floor(column / x.points) : column,
  );
  const [bottom, point] = [weigh(UP, y, row), [0, 0, 0]];
  for (let n = 0; n < 16; n++) {
    const weight = ACROSS[n & 3] * UP[n >> 2];
    if (weight === 0) continue;
    const at = 3 * ((bottom + (n >> 2)) * x.points + within(x, left + (n & 3)));
    for (let c = 0; c < 3; c++) point[c] += weight * xyz[at + c];
  }
  return point;
}

/** The longitudes and latitudes, or x and y, of `count` places, whose columns and rows `indexAt` gives. */
export function placesOf(
  surface: Surface,
  count: number,
  indexAt: (k: number, axis: number) => number,
): Float64Array[] {
  const [xs, ys] = [new Float64Array(count), new Float64Array(count)];
  for (let k = 0; k < count; k++) {
    const [x, y, z] = pointAt(surface, indexAt(k, 0), indexAt(k, 1));
    const east = surface.spherical ? Math.atan2(y, x) / RADIANS : 0;
    xs[k] = surface.spherical ? east - 360 * Math.round((east - surface.middle) / 360) : x;
    ys[k] = surface.spherical ? Math.atan2(z, Math.sqrt(x * x + y * y)) / RADIANS : y;
  }
  return [xs, ys];
}

/** The bilinear blend of those corners that have a value, or NaN if they weigh less than `least`. */
export function blendAt(
  values: Values,
  [x, y]: Side[],
  column: number,
  row: number,
  least = 0,
): number {
  const i = Math.floor(column);
  const j = Math.floor(row);
  let sum = 0;
  let total = 0;
  for (let corner = 0; corner < 4; corner++) {
    const value = values[within(y, j + (corner >> 1)) * x.points + within(x, i + (corner & 1))];
    const weight =
      (corner & 1 ? column - i : i + 1 - column) * (corner >> 1 ? row - j : j + 1 - row);
    if (weight === 0 || Number.isNaN(value)) continue;
    sum += weight * value;
    total += weight;
  }
  return total > least ? sum / total : NaN;
}
