/** Watches for a blow-up and measures the flow's speed, in 12 bytes that the host polls. */
import { boundsShader } from "../../../shaders/range.wgsl.ts";
import type { Grid } from "../../grid/grid.ts";
import type { Monitor } from "../backend.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";
import { decodeRange, rangeFinder, scanWork } from "./range.ts";

/** Two batches and a measurement, and one to spare. */
const POLLS_IN_FLIGHT = 4;

export function monitor(gpu: Gpu, { nx, ny }: Grid): Monitor<Field> {
  const status = gpu.field(3);
  gpu.reserveReads(POLLS_IN_FLIGHT, status.size);
  const check = gpu.kernel(boundsShader(nx * ny), scanWork(nx * ny));
  return {
    check: (field, step, { min, max }) =>
      check({ field, vectors: field, status }, { low: min, high: max, step }),
    measure: rangeFinder(gpu, status, nx * ny),
    async poll() {
      const words = new Uint32Array(await gpu.read(status));
      return {
        peak: decodeRange(words).max,
        failedStep: words[2] === 0 ? undefined : ~words[2] >>> 0,
      };
    },
  };
}
