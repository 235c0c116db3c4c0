/**
 * A chart lays a curved grid flat. A run follows the flow in the chart's own x and y: those of a map
 * projection, or the numbers of the columns and rows. What is true on the ground is found from here.
 */

import { lazy } from "../base/lazy.ts";
import { indexAt, type Line, slopesAlong } from "./line.ts";
import { placesOf, type Surface } from "./surface.ts";

export interface Chart extends Surface {
  lines: Line[];
  /** x and y only count columns and rows, so the user's own are the true ones. */
  isIndexed: boolean;
  /** u and v are given towards east and north, not along the grid. */
  isEastward: boolean;
  /** For each point: how far east and north a unit of x goes, and then a unit of y. */
  frames: () => Float32Array[];
}

function framesOf({ xyz, spherical }: Surface, lines: Line[], radius: number): Float32Array[] {
  const count = xyz.length / 3;
  const frames = [0, 1, 2, 3].map(() => new Float32Array(count));
  for (let c = 0; c < (spherical ? 3 : 2); c++) {
    const part = new Float64Array(count).map((_, k) => xyz[3 * k + c]);
    for (const axis of [0, 1])
      slopesAlong(part, lines, axis).forEach((slope, k) => {
        if (!spherical) return void (frames[2 * axis + c][k] = slope);
        const [x, y, z] = [xyz[3 * k], xyz[3 * k + 1], xyz[3 * k + 2]];
        const reach = Math.sqrt(x * x + y * y);
        const east = c === 0 ? -y : c === 1 ? x : 0;
        const north = c === 0 ? -z * x : c === 1 ? -z * y : reach * reach;
        frames[2 * axis][k] += (radius * slope * east) / reach;
        frames[2 * axis + 1][k] += (radius * slope * north) / reach;
      });
  }
  return frames;
}

export function chartOf(
  surface: Surface,
  lines: Line[],
  radius: number,
  kind: Pick<Chart, "isIndexed" | "isEastward">,
): Chart {
  return { ...surface, ...kind, lines, frames: lazy(() => framesOf(surface, lines, radius)) };
}

/** The true area of a unit of x by a unit of y at a point. It is negative if the grid is left-handed. */
export function areaAt([xEast, xNorth, yEast, yNorth]: Float32Array[], k: number): number {
  return xEast[k] * yNorth[k] - xNorth[k] * yEast[k];
}

/** The true places of the points on some columns and rows, `[y][x]`. */
export function placesOn(chart: Chart, points: ArrayLike<number>[]): Float64Array[] {
  const [columns, rows] = points.map((own, a) =>
    Float64Array.from(own, (point) => indexAt(chart.lines[a], point)),
  );
  return placesOf(chart, columns.length * rows.length, (k, axis) =>
    axis === 0 ? columns[k % columns.length] : rows[Math.floor(k / columns.length)],
  );
}
