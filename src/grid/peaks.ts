/** The range of a field between its points, where a smooth peak is higher than any of its values. */
import { type Range, rangeOf, type Values } from "../base/values.ts";
import { axesOf, type Axis, type Grid } from "./grid.ts";

/**
 * How far the parabola along an axis rises above a peak of `sign` × values. It is taken to curve no more
 * than it does at the higher neighbour, so that the edge of a plateau gains nothing.
 */
function riseAlong(values: Values, at: number, axis: Axis, stride: number, sign: number): number {
  const { points, periodic } = axis;
  const own = Math.floor(at / stride) % points;
  if (!periodic && (own < 2 || own > points - 3)) return 0;
  const near = (k: number): number =>
    sign * values[at + stride * (((own + k + points) % points) - own)];
  const side = near(1) > near(-1) ? 1 : -1;
  const [slope, bend] = [(near(side) - near(-side)) / 2, 2 * near(0) - near(1) - near(-1)];
  if (near(side) > near(0)) return -Infinity;
  return bend > 0
    ? Math.min(
        slope * (slope / bend / 2),
        Math.max(0, 2 * near(side) - near(0) - near(2 * side)) / 8,
      )
    : 0;
}

/** An end of the range that is a plateau, as of a patch, is not widened. */
export function rangeBetween(values: Values, grid: Grid): Range {
  const [range, [x, y]] = [rangeOf(values), axesOf(grid)];
  const reach = (range.max - range.min) / 4;
  const [below, above] = [-range.min, range.max].map((end, k) => {
    const sign = 2 * k - 1;
    let most = end;
    for (let i = 0; i < values.length; i++) {
      if (!(sign * values[i] > end - reach)) continue;
      const isFlat = [1, -1, grid.nx, -grid.nx].every((by) => sign * values[i + by] === end);
      if (isFlat && sign * values[i] === end) return end;
      const rise = riseAlong(values, i, x, 1, sign) + riseAlong(values, i, y, grid.nx, sign);
      // Beside a mask there is no parabola.
      most = Math.max(most, sign * values[i] + (rise || 0));
    }
    return most;
  });
  return { min: -below, max: above };
}
