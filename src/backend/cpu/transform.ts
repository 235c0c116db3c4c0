/** The Hartley transform along one axis: the twin of gpu/transform.ts. Its loops are in simd/transform.ts. */

import { axesOf, type Grid } from "../../grid/grid.ts";
import { periodOf } from "../../grid/modes.ts";
import { linePlan } from "../fourier.ts";
import { type Heap, hostHeap } from "../simd/heap.ts";
import { PANEL } from "../simd/layout.ts";
import { planesIn, rowsInJob } from "./tables.ts";

export interface TransformOptions {
  /** k² + κ² across the lines, then k² along them. The modes are multiplied by `scale` over their sum, and transformed back. */
  squares?: Float64Array;
  scale?: number;
  /** The result is added to `out`. */
  adds?: boolean;
  /** Which of each member's layers are transformed, if not all. */
  only?: boolean[];
}

/** `out` may be `source`. */
export type Transform = (
  out: Float64Array,
  source: Float64Array,
  options?: TransformOptions,
) => void;

export function transform(grid: Grid, along: 0 | 1, heap = hostHeap()): Transform {
  const axes = axesOf(grid);
  const [{ points }, lines] = [axes[along], axes[1 - along].points];
  const { period, length, radices, tables, room } = linePlan(periodOf(axes[along]), heap);
  const linesInJob = PANEL * rowsInJob(PANEL * length);
  return (out, source, { squares, scale = 1, adds, only = [true] } = {}) => {
    const skipped = only.reduce((bits, is, j) => (is ? bits : bits | (1 << j)), 0);
    const jobs = Math.ceil(lines / linesInJob) * planesIn(out, grid);
    heap.run(
      "transform",
      jobs,
      {
        out,
        source,
        radices,
        tables,
        squares,
        points,
        lines,
        isAlongY: along === 1,
        period,
        length,
        linesInJob,
        layers: only.length,
        skipped,
        adds,
        scale,
      },
      room,
    );
  };
}

/** The transform along both axes. Done twice, it multiplies by the product of their periods. */
export function planeTransform(
  grid: Grid,
  heap?: Heap,
): (out: Float64Array, source: Float64Array) => void {
  const [alongX, alongY] = [transform(grid, 0, heap), transform(grid, 1, heap)];
  return (out, source) => {
    alongX(out, source);
    alongY(out, out);
  };
}
