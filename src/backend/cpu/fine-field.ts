/** The fine field of a solved flow's map: the twin of gpu/fine-field.ts. Its loops are in simd/fine-field.ts. */
import type { FineKernels, MoveSpec, ResampleSpec } from "../fine-field.ts";
import type { Resampling } from "../resampling.ts";
import type { Heap } from "../simd/heap.ts";
import { rowsInJob, shapeTable } from "./tables.ts";

type Kernels = FineKernels<Float64Array>;

/** Each point's weights lie together, and are an even number. */
function tablesOf(heap: Heap, { points, from, taps: own, starts, weights: byTap }: Resampling) {
  const taps = own + (own % 2);
  const weights = heap.field(points * taps);
  byTap.forEach((weight, n) => (weights[(n % points) * taps + Math.floor(n / points)] = weight));
  return { starts: heap.table(starts), weights, taps, from, points };
}

export function resampler(heap: Heap, spec: ResampleSpec): ReturnType<Kernels["resampler"]> {
  const [{ axis, lines, points, words = 1 }, tables] = [spec, tablesOf(heap, spec)];
  const [width, rows] = [words * lines, rowsInJob(axis === 1 ? lines : points)];
  const room = words * (tables.from + tables.taps);
  return axis === 1
    ? (out, source) =>
        heap.run("resampleColumns", Math.ceil(points / rows), {
          ...tables,
          out,
          source,
          width,
          rows,
        })
    : (out, source) =>
        heap.run(
          "resampleRows",
          Math.ceil(lines / rows),
          { ...tables, out, source, lines, rows, words },
          room,
        );
}

export function mover(
  heap: Heap,
  { grid, times, alongY, rise }: MoveSpec,
): ReturnType<Kernels["mover"]> {
  const rows = rowsInJob(grid.nx);
  const fixed = {
    ...tablesOf(heap, alongY),
    shape: shapeTable(heap, grid),
    rows,
    finer: times,
    rise,
  };
  return (out, field, map, { min, max }) =>
    heap.run(
      "move",
      Math.ceil(grid.ny / rows),
      { ...fixed, out, field, map, lowest: min, highest: max },
      2 * grid.nx + 128,
    );
}
