/** The Poisson and Helmholtz solve on the device. */
import { lazy } from "../../base/lazy.ts";
import { axesOf, checkLengthsFitSingle, type Grid } from "../../grid/grid.ts";
import { fundamentalOf, periodOf, shellsOf } from "../../grid/modes.ts";
import type { Poisson } from "../backend.ts";
import { axisTransforms } from "./axis-transforms.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";

export function poisson(gpu: Gpu, grid: Grid, kappaSquared: number, planes = 1): Poisson<Field> {
  checkLengthsFitSingle(grid);
  const axes = axesOf(grid);
  const periods = axes.map(periodOf);
  const { makeAlongX, makeAlongY } = axisTransforms(gpu, grid, planes);
  const alongX = makeAlongX();
  // Wavenumbers are in this unit, which keeps them within float32.
  const unit = shellsOf(grid, "shorter").width;
  const solveAlongY = makeAlongY({
    periods,
    fundamentals: axes.map((axis) => fundamentalOf(axis) / unit),
    kappaSquared: kappaSquared / unit ** 2,
    scale: 1 / (periods[0] * periods[1] * unit ** 2),
  });
  const plainAlongY = lazy(() => makeAlongY());

  return {
    solve(psi, omega) {
      alongX(psi, omega);
      solveAlongY(psi);
      alongX(psi, psi);
    },
    async modes(omega, scratch) {
      const alongY = plainAlongY();
      await gpu.ready();
      alongX(scratch, omega);
      alongY(scratch);
      return new Float32Array(await gpu.read(scratch));
    },
  };
}
