/** The projector's way to trim. It is apart, so that a page with another method never loads it. */
import type { ProjectionKernels } from "../backend/backend.ts";
import { trim as cpuTrim } from "../backend/cpu/trim.ts";
import type { Gpu } from "../backend/gpu/context.ts";
import { trim as gpuTrim } from "../backend/gpu/trim.ts";
import type { TrimSpec } from "../backend/trim.ts";

export { rangeBetween } from "../grid/peaks.ts";

/** `gpu` is the device that `kernels` run on, if they run on one. */
export function withTrim<F>(kernels: ProjectionKernels<F>, gpu?: Gpu): ProjectionKernels<F> {
  const trim = gpu ? (spec: TrimSpec) => gpuTrim(gpu, spec) : cpuTrim;
  return { ...kernels, trim } as ProjectionKernels<F>;
}
