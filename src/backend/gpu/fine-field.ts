/** The fine field of a solved flow's map, on the device. */
import { moveShader, resampleShader } from "../../../shaders/fine-field.wgsl.ts";
import type { FineKernels, MoveSpec, ResampleSpec } from "../fine-field.ts";
import type { Resampling } from "../resampling.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";
import { INTERPOLATION_COST } from "./map-trace.ts";

type Kernels = FineKernels<Field>;

const tableOf = (gpu: Gpu, { starts, weights }: Resampling): Field =>
  gpu.table(Float32Array.from([...starts, ...weights]));

export function resampler(gpu: Gpu, spec: ResampleSpec): ReturnType<Kernels["resampler"]> {
  const [threads, table] = [spec.lines * spec.points, tableOf(gpu, spec)];
  const kernel = gpu.kernel(resampleShader(spec), {
    threads,
    cells: Math.ceil(spec.taps / 4) * threads,
  });
  return (out, source) => kernel({ out, source, table });
}

export function mover(gpu: Gpu, spec: MoveSpec): ReturnType<Kernels["mover"]> {
  const [threads, table] = [spec.grid.nx * spec.grid.ny, tableOf(gpu, spec.alongY)];
  const kernel = gpu.kernel(moveShader(spec), { threads, cells: INTERPOLATION_COST * threads });
  return (out, field, source, { min, max }) =>
    kernel({ out, field, source, table }, { low: min, high: max });
}
