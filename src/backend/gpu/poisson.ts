/** The Poisson and Helmholtz solve on the device, and the energy spectrum. */
import { ROW_GROUPS, spectrumShader } from "../../../shaders/spectrum.wgsl.ts";
import type { Divisor } from "../../../shaders/transform.wgsl.ts";
import { lazy } from "../../base/lazy.ts";
import { axesOf, checkLengthsFitSingle, type Grid } from "../../grid/grid.ts";
import { fundamentalOf, parsevalFactor, periodOf, shellsOf } from "../../grid/modes.ts";
import type { Poisson } from "../backend.ts";
import { axisTransforms } from "./axis-transforms.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";

export function poisson(gpu: Gpu, grid: Grid, kappaSquared: number): Poisson<Field> {
  checkLengthsFitSingle(grid);
  const axes = axesOf(grid);
  const periods = axes.map(periodOf);
  const { width, count } = shellsOf(grid);
  const divisor = (scale: number): Divisor => ({
    periods,
    fundamentals: axes.map((axis) => fundamentalOf(axis) / width),
    kappaSquared: kappaSquared / width ** 2,
    scale,
  });

  const { alongX, makeAlongY } = axisTransforms(gpu, grid);
  const solveAlongY = makeAlongY(divisor(1 / (periods[0] * periods[1] * width ** 2)));
  const shells = lazy(() => ({
    alongY: makeAlongY(),
    sums: gpu.field(count * ROW_GROUPS),
    add: gpu.kernel(spectrumShader(grid, count, divisor(1), Math.sqrt(parsevalFactor(grid))), {
      threads: count * ROW_GROUPS,
      cells: grid.nx * grid.ny,
    }),
  }));

  return {
    solve(psi, omega) {
      alongX(psi, omega);
      solveAlongY(psi);
      alongX(psi, psi);
    },
    async spectrum(omega, modes) {
      const { alongY, sums, add } = shells();
      await gpu.ready();
      alongX(modes, omega);
      alongY(modes);
      add({ modes, sums });
      const energy = new Float64Array(count);
      new Float32Array(await gpu.read(sums)).forEach((sum, i) => (energy[i % count] += sum));
      return energy.map((sum) => sum / (2 * width ** 2));
    },
  };
}
