/** A line is a coordinate that varies along one axis. This puts its positions in ascending order. */
import { firstOutOfOrder } from "../../base/values.ts";
import { angleOf, degreesPerUnit } from "../formats/axes.ts";
import { type Container, printable, type Variable } from "../formats/container.ts";
import { readWhole } from "./unpack.ts";

export interface SortedCoordinate {
  /** Ascending; angles are in degrees. Absent if the coordinate cannot be used. */
  points?: number[];
  isFlipped: boolean;
  roll: number;
}

/** Positions are often rounded, to float32 or to a few digits. */
export function isEven(points: ArrayLike<number>): boolean {
  const last = points.length - 1;
  const spacing = (points[last] - points[0]) / last;
  const slack =
    0.01 * Math.abs(spacing) + 2e-7 * Math.max(Math.abs(points[0]), Math.abs(points[last]));
  return Array.from(points).every(
    (point, i) => Math.abs(point - (points[0] + i * spacing)) <= slack,
  );
}

/** Longitudes may jump by a turn, as in 180 … 359, 0 … 179. */
function unwrapped(longitudes: number[]): number[] {
  const points = [...longitudes];
  for (let i = 1; i < points.length; i++)
    points[i] -= 360 * Math.round((points[i] - points[i - 1]) / 360);
  return points;
}

/**
 * A region across the seam, once sorted, is in two parts that meet round the back, as in 0 … 20,
 * 340 … 359. This gives the place where its western part starts, or 0.
 */
function westernEdge(longitudes: number[]): number {
  const gaps = longitudes.slice(1).map((point, i) => point - longitudes[i]);
  const widest = gaps.reduce((best, gap, i) => (gap > gaps[best] ? i : best), 0);
  const usual = gaps.reduce((most, gap, i) => (i === widest ? most : Math.max(most, gap)), 0);
  const closing = 360 - (longitudes.at(-1)! - longitudes[0]);
  return closing > 1e-6 && closing < 1.5 * usual && gaps[widest] > 2.5 * usual ? widest + 1 : 0;
}

export function sortedCoordinate(
  container: Container,
  coordinate: Variable | undefined,
  mayRoll: boolean,
  notices: string[],
): SortedCoordinate {
  if (!coordinate) return { isFlipped: false, roll: 0 };
  const angle = angleOf(coordinate);
  const unit = angle ? degreesPerUnit(coordinate) : 1;
  let stored = Array.from(readWhole(container, coordinate), (point) => point * unit);
  if (angle === "x" && firstOutOfOrder(stored) >= 0) stored = unwrapped(stored);
  if (firstOutOfOrder(stored) >= 0) {
    notices.push(
      `The coordinate ${printable(coordinate.name)} neither rises nor falls throughout, so it is ignored.`,
    );
    return { isFlipped: false, roll: 0 };
  }
  const isFlipped = stored[1] < stored[0];
  const rising = isFlipped ? stored.toReversed() : stored;
  const roll = angle === "x" && mayRoll ? westernEdge(rising) : 0;
  if (roll === 0) return { points: rising, isFlipped, roll };
  // The region is given the longitudes that lie nearer to 0.
  const turn = rising[0] < -90 ? 360 : 0;
  const points = [
    ...rising.slice(roll).map((point) => point + turn - 360),
    ...rising.slice(0, roll).map((point) => point + turn),
  ];
  return { points, isFlipped, roll };
}
