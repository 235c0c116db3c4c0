/** The Poisson and Helmholtz solve: the twin of gpu/poisson.ts. */

import { axesOf, type Grid } from "../../grid/grid.ts";
import { periodOf, wavenumbersOf } from "../../grid/modes.ts";
import type { Poisson } from "../backend.ts";
import { transform } from "./transform.ts";

export function poisson(grid: Grid, kappaSquared: number): Poisson<Float64Array> {
  const [alongX, alongY] = [transform(grid, 0), transform(grid, 1)];
  const [kx, ky] = axesOf(grid).map(wavenumbersOf);
  const [periodX, periodY] = axesOf(grid).map(periodOf);
  const inverse = (x: number, y: number): number =>
    x + y === 0 ? 0 : 1 / (kx[x] * kx[x] + ky[y] * ky[y] + kappaSquared);

  return {
    solve(psi, omega) {
      alongX(psi, omega);
      alongY(psi, psi);
      const norm = 1 / (periodX * periodY);
      for (let y = 0, i = 0; y < grid.ny; y++) {
        for (let x = 0; x < grid.nx; x++) psi[i++] *= norm * inverse(x, y);
      }
      alongY(psi, psi);
      alongX(psi, psi);
    },
    modes(omega, scratch) {
      alongX(scratch, omega);
      alongY(scratch, scratch);
      return Promise.resolve(scratch);
    },
  };
}
