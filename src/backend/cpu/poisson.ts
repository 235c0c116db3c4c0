/** The Poisson and Helmholtz solve: the twin of gpu/poisson.ts. */

import { axesOf, type Grid } from "../../grid/grid.ts";
import { periodOf, wavenumbersOf } from "../../grid/modes.ts";
import type { Poisson } from "../backend.ts";
import type { Heap } from "../simd/heap.ts";
import { transform } from "./transform.ts";

/** k² + κ² along x, then k² along y. */
export function squaresTable(heap: Heap, grid: Grid, kappaSquared = 0): Float64Array {
  const [kx, ky] = axesOf(grid).map(wavenumbersOf);
  return heap.table([...kx.map((k) => k * k + kappaSquared), ...ky.map((k) => k * k)]);
}

export function poisson(heap: Heap, grid: Grid, kappaSquared: number): Poisson<Float64Array> {
  const [alongX, alongY] = [transform(grid, 0, heap), transform(grid, 1, heap)];
  const [periodX, periodY] = axesOf(grid).map(periodOf);
  const divisor = {
    squares: squaresTable(heap, grid, kappaSquared),
    scale: 1 / (periodX * periodY),
  };
  return {
    solve(psi, omega) {
      alongX(psi, omega);
      alongY(psi, psi, divisor);
      alongX(psi, psi);
    },
    modes(omega, scratch) {
      alongX(scratch, omega);
      alongY(scratch, scratch);
      return Promise.resolve(scratch);
    },
  };
}
