/** Builds flow maps on the device. */

import { stepBlendShader } from "../../../shaders/map-trace.wgsl.ts";
import { mapComposeShader, mapTraceShader } from "../../../shaders/map-trace.wgsl.ts";
import type { Grid } from "../../grid/grid.ts";
import { STILL } from "../backend.ts";
import type { MapKernels, Velocity } from "../flow-map.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";

type Kernels = MapKernels<Field>;

/** One interpolation costs about this many passes of a stencil. */
export const INTERPOLATION_COST = 8;

/** The most RK4 steps in a dispatch, and fewer on a large grid, so that none meets a watchdog. */
const MOST_STEPS = 16;

export function mapIntegrator(
  gpu: Gpu,
  grid: Grid,
  velocity: Velocity<Field>,
): ReturnType<Kernels["mapIntegrator"]> {
  const threads = grid.nx * grid.ny;
  const locator = "locator" in velocity ? velocity.locator.table : undefined;
  const stepCells = (locator ? 2 : 4) * INTERPOLATION_COST * threads;
  const fitting = Math.max(1, Math.floor(gpu.tuning.submitCells / stepCells));
  const atOnce = Math.min(locator ? MOST_STEPS : 1, fitting);
  const kernel = gpu.kernel(mapTraceShader(grid, velocity), { threads, cells: atOnce * stepCells });
  const points = "grid" in velocity ? velocity.grid.nx * velocity.grid.ny : 0;
  return (map, steps, starts) => {
    const { dt, count = 1, times = [0, 0, 0], scales = [1, 1, 1], drift = STILL } = steps;
    const [step0, step1, step2] = scales.map((scale) => scale * dt);
    const fixed = { driftX: drift[0], driftY: drift[1], stride: steps.changes ? points : 0 };
    for (let done = 0; done < count; done += atOnce) {
      const [time0, time1, time2] = times.map((time) => time - done * (times[0] - times[2]));
      const some = { count: Math.min(atOnce, count - done), starts: Number(starts && done === 0) };
      kernel(
        { map, values: steps.values, locator },
        { step0, step1, step2, time0, time1, time2, ...fixed, ...some },
      );
    }
  };
}

export function mapComposer(gpu: Gpu, grid: Grid, margin = 0): ReturnType<Kernels["mapComposer"]> {
  const threads = grid.nx * grid.ny;
  const kernel = gpu.kernel(mapComposeShader(grid, margin), {
    threads,
    cells: INTERPOLATION_COST * threads,
  });
  return (map, older) => kernel({ map, older });
}

export function stepBlender(gpu: Gpu, { nx, ny }: Grid): ReturnType<Kernels["stepBlender"]> {
  const kernel = gpu.kernel(stepBlendShader(nx * ny), { threads: nx * ny });
  return (out, [psi0, psi1, psi2 = psi0, psi3 = psi0], weights) =>
    kernel(
      { out, psi0, psi1, psi2, psi3 },
      Object.fromEntries(
        weights.flatMap((own, moment) =>
          [1, 2, 3].map((k) => [`weight${moment}${k}`, own[k] ?? 0]),
        ),
      ),
    );
}
