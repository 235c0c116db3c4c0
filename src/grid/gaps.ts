/** Gives values to missing points, so that an interpolation beside land or a gap reads no NaN. */

import type { Values } from "../base/values.ts";
import type { Line } from "./line.ts";

/** The points along an axis, and whether they go all the way round. */
export interface Side {
  points: number;
  wraps: boolean;
}

export const sidesOf = (lines: Line[]): Side[] =>
  lines.map(({ points, period }) => ({ points: points.length, wraps: period !== undefined }));

/** Index `i` along a line, wrapped round it or held at its ends. */
export function within({ points, wraps }: Side, i: number): number {
  return wraps ? (i + points) % points : Math.max(0, Math.min(points - 1, i));
}

/** A missing point this many steps from any other has no value made up for it. */
export const DEEP = 4;

/** How missing points get values from their neighbours. */
export interface Filling {
  /** For each point: 0 if it has a value, else the steps to one that has, up to DEEP. */
  depths: Uint8Array;
  /** Missing points, the shallowest first. */
  order: Int32Array;
  /** For each of those: its neighbours before and after along x, then y, or −1 if they are no shallower. */
  sources: Int32Array;
}

export function fillingOf(missing: Uint8Array, [x, y]: Side[]): Filling {
  const depths = missing.map((is) => is && DEEP);
  const order: number[] = [];
  const sources: number[] = [];
  for (let depth = 1; depth < DEEP; depth++) {
    for (let k = 0; k < depths.length; k++) {
      if (depths[k] < DEEP) continue;
      const i = k % x.points;
      const j = (k - i) / x.points;
      const left = k - i + within(x, i - 1);
      const right = k - i + within(x, i + 1);
      const below = within(y, j - 1) * x.points + i;
      const above = within(y, j + 1) * x.points + i;
      if (Math.min(depths[left], depths[right], depths[below], depths[above]) >= depth) continue;
      depths[k] = depth;
      order.push(k);
      for (const near of [left, right, below, above])
        sources.push(depths[near] < depth ? near : -1);
    }
  }
  return { depths, order: Int32Array.from(order), sources: Int32Array.from(sources) };
}

/** Gives values to the missing points near others. Across a coast along `mirrored`, they change sign. */
export function fill(values: Values, { depths, order, sources }: Filling, mirrored = -1): void {
  order.forEach((k, n) => {
    let [sum, count] = [0, 0];
    for (let side = 0; side < 4; side++) {
      const near = sources[4 * n + side];
      if (near < 0) continue;
      sum += depths[k] === 1 && side >> 1 === mirrored ? -values[near] : values[near];
      count++;
    }
    values[k] = sum / count;
  });
}
