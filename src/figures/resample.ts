/** A field at the size at which it is drawn. */
import type { Values } from "../base/values.ts";

/** For each pixel along an axis, the first and last point that it covers, or twice the nearest if it covers none. */
function spansOf(points: number[], low: number, high: number, pixels: number): number[][] {
  let next = 0;
  return Array.from({ length: pixels }, (_, pixel) => {
    const [middle, end] = [0.5, 1].map((part) => low + ((pixel + part) / pixels) * (high - low));
    const first = next;
    while (next < points.length && points[next] < end) next++;
    if (next > first) return [first, next - 1];
    const [before, after] = [Math.max(0, next - 1), Math.min(points.length - 1, next)];
    const nearest = middle - points[before] <= points[after] - middle ? before : after;
    return [nearest, nearest];
  });
}

/**
 * Each pixel gets the mean of the points that it covers, so that filaments finer than a pixel fade
 * and do not glitter. It is missing if half of them are. Rows count from the lowest y.
 */
export function resample(
  values: Values,
  [xs, ys]: number[][],
  { x, y }: Record<"x" | "y", { min: number; max: number }>,
  [width, height]: number[],
): Float64Array {
  const [columns, rows] = [spansOf(xs, x.min, x.max, width), spansOf(ys, y.min, y.max, height)];
  return new Float64Array(width * height).map((_, pixel) => {
    const [[left, right], [bottom, top]] = [
      columns[pixel % width],
      rows[Math.floor(pixel / width)],
    ];
    let [sum, count] = [0, 0];
    for (let j = bottom; j <= top; j++)
      for (let i = j * xs.length + left; i <= j * xs.length + right; i++) {
        if (Number.isNaN(values[i])) continue;
        sum += values[i];
        count++;
      }
    return 2 * count > (right - left + 1) * (top - bottom + 1) ? sum / count : NaN;
  });
}
