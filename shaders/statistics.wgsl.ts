/** The terms of the diagnostics' sums. Values are scaled by `unit`, so that powers stay in range. */
import type { Grid } from "../src/grid/grid.ts";
import { f32, FLOATS, unroll } from "./shader.ts";
import type { Sums } from "./sums.wgsl.ts";

export function momentSums(grid: Grid, unit: number): Sums {
  return {
    label: "moments",
    grid,
    count: 4,
    reads: { field: FLOATS },
    visit: `let value = field[at] * ${f32(1 / unit)};
    ${unroll(4, (n) => `sums[${n}] += ${"value * ".repeat(n + 1)}share;`)}`,
  };
}

export function productSums(grid: Grid): Sums {
  const reads = { a: FLOATS, b: FLOATS };
  return { label: "product", grid, count: 1, reads, visit: "sums[0] += a[at] * b[at] * share;" };
}
