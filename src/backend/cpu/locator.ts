/** Lays out a locator for simd/locator.ts, the twin of shaders/locator.wgsl.ts. */

import { type Locator, tableOffsets, turnStartOf } from "../../grid/locator.ts";
import type { Heap } from "../simd/heap.ts";

/** Each entry is a pair, for x and y. The indices of uneven points follow. */
export function locatorTables(
  heap: Heap,
  { axes, hasGaps, table }: Locator<Float64Array>,
  bounds = axes.map(({ points }) => [-0.5, points - 0.5]),
): { locator: Float64Array; marks?: Float64Array } {
  const [yOffset, marksOffset] = tableOffsets(axes);
  const [x, y] = axes.map((axis, a) => {
    const { points, wraps, start, length, period = 0, indices } = axis;
    const scale = (indices ? indices.length - 1 : points) / length;
    return [
      points,
      Number(wraps),
      start,
      scale,
      period,
      turnStartOf(axis),
      ...bounds[a],
      a * yOffset,
      indices?.length ?? 0,
    ];
  });
  const entries = x.flatMap((own, k) => [own, y[k]]);
  const locator = heap.field(entries.length + marksOffset);
  locator.set(entries);
  axes.forEach(({ indices = [] }, a) => locator.set(indices, entries.length + a * yOffset));
  return { locator, marks: hasGaps ? table.subarray(marksOffset) : undefined };
}
