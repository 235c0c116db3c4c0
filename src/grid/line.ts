/** The points of some data along one axis, and positions between them. */

import { badInput } from "../base/errors.ts";
import { firstOutOfOrder, rangeOf, type Values } from "../base/values.ts";

export interface Line {
  /** Ascending, as they were given. */
  points: Float64Array;
  /** They differ from even ones only by rounding. */
  isEven: boolean;
  /** The length of one turn, if the points go all the way round. */
  period?: number;
}

const gapsOf = (points: Float64Array): Float64Array =>
  points.subarray(1).map((point, i) => point - points[i]);

export const narrowestGap = ({ points }: Line): number => rangeOf(gapsOf(points)).min;

export function isSameLine(a: ArrayLike<number>, b: ArrayLike<number>): boolean {
  const slack = 0.01 * Math.abs(a[1] - a[0]);
  return (
    a.length === b.length && Array.from(a).every((point, i) => Math.abs(point - b[i]) <= slack)
  );
}

/** What one turn would be: the points' span, and one more gap like those at its ends. */
export function turnOf({ points, isEven }: Line): number {
  const [gaps, span] = [gapsOf(points), points.at(-1)! - points[0]];
  return span + (isEven ? span / gaps.length : (gaps[0] + gaps.at(-1)!) / 2);
}

export function lineOf(given: ArrayLike<number> | undefined, what: string): Line {
  const points = Float64Array.from(given ?? []);
  if (points.length < 3 || !(points[1] > points[0]) || firstOutOfOrder([...points]) >= 0)
    throw badInput(`${what} must be at least 3 finite numbers, ascending.`);
  const [first, last] = [points[0], points.at(-1)!];
  const spacing = (last - first) / (points.length - 1);
  // Coordinates are often rounded to float32, or to a few decimals.
  const slack = 1e-3 * spacing + 1.2e-7 * Math.max(-first, last);
  return {
    points,
    isEven: points.every((point, i) => Math.abs(point - first - i * spacing) <= slack),
  };
}

/** Point `i`, which may lie past either end. */
function pointAt({ points, period }: Line, i: number): number {
  const n = points.length;
  if (period !== undefined) return points[((i % n) + n) % n] + period * Math.floor(i / n);
  if (i >= 0 && i < n) return points[i];
  const [end, inwards] = i < 0 ? [0, 1] : [n - 1, -1];
  const gap = points[end] - points[end + inwards];
  const growth = gap - (points[end + inwards] - points[end + 2 * inwards]);
  const past = Math.abs(i - end);
  // A parabola, as for the velocities' rim, unless that would turn back.
  return points[end] + past * gap + (growth / gap > -0.4 ? (growth * past * (past + 1)) / 2 : 0);
}

/** Between uneven points this is the spline that velocities follow, so a linear flow stays exact. */
export function positionAt(line: Line, index: number): number {
  const { points, isEven, period } = line;
  const n = points.length;
  if (isEven)
    return points[0] + index * (period ? period / n : (points[n - 1] - points[0]) / (n - 1));
  const [cell, f] = [Math.floor(index), index - Math.floor(index)];
  const [a, b, c, d] = [-1, 0, 1, 2].map((k) => pointAt(line, cell + k));
  // Steeper ends than this would make it turn back.
  const [start, end] = [c - a, d - b].map((twice) => Math.min(twice / 2, 3 * (c - b)));
  return b + f * f * (3 - 2 * f) * (c - b) + f * (1 - f) * ((1 - f) * start - f * end);
}

/** The index of a position: linear between points, and on past the ends. */
export function indexAt({ points, isEven }: Line, position: number): number {
  let [low, high] = [0, points.length - 1];
  for (let gap = isEven ? 1 : high; gap > 1; gap = high - low) {
    const middle = (low + high) >> 1;
    if (points[middle] <= position) low = middle;
    else high = middle;
  }
  return low + ((high - low) * (position - points[low])) / (points[high] - points[low]);
}

/** The points of cells `times` finer. Those that were given keep their very values. */
export function refinedPoints(line: Line, times: number): Float64Array {
  const n = line.points.length;
  return Float64Array.from({ length: line.period ? n * times : (n - 1) * times + 1 }, (_, i) =>
    i % times === 0 ? line.points[i / times] : positionAt(line, i / times),
  );
}

/** Where the cells of the first and last points end. */
export function extentOf(line: Line): [number, number] {
  return [positionAt(line, -0.5), positionAt(line, line.points.length - 0.5)];
}

/** The weights that give a polynomial's slope at node `own` from its values at `nodes`. */
function slopeWeights(nodes: number[], own: number): number[] {
  const weights = nodes.map((node, k) =>
    k === own
      ? 0
      : nodes.reduce(
          (product, other, j) =>
            j === k || j === own ? product : (product * (nodes[own] - other)) / (node - other),
          1 / (node - nodes[own]),
        ),
  );
  return weights.with(own, -weights.reduce((a, b) => a + b));
}

/** The slope of a field along one axis, from up to five neighbours that are not NaN. */
export function slopesAlong(values: Values, lines: Line[], axis: number): Float64Array {
  const [nx, n] = [lines[0].points.length, lines[axis].points.length];
  const [step, gap] = axis === 0 ? [1, nx] : [nx, 1];
  const known = new Map<number, number[]>();
  const slopes = new Float64Array(values.length).fill(NaN);
  for (let start = 0; start < (values.length / n) * gap; start += gap) {
    for (let low = 0, high = 0; low < n; low = ++high) {
      while (high < n && !Number.isNaN(values[start + high * step])) high++;
      const count = Math.min(5, high - low);
      for (let i = low; i < high; i++) {
        const first = Math.max(low, Math.min(high - count, i - 2));
        const key = 64 * i + 8 * count + (i - first);
        let weights = known.get(key);
        if (!weights) {
          const nodes = Array.from({ length: count }, (_, k) => positionAt(lines[axis], first + k));
          known.set(key, (weights = slopeWeights(nodes, i - first)));
        }
        let sum = 0;
        for (let k = 0; k < count; k++)
          sum += weights[k] * (values[start + (first + k) * step] - values[start + i * step]);
        slopes[start + i * step] = sum;
      }
    }
  }
  return slopes;
}
