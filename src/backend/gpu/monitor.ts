/** Watches for a blow-up and measures the flow's speed, in 12 bytes a plane that the host polls. */
import { boundsShader, rangeShader, RESET_RANGE } from "../../../shaders/range.wgsl.ts";
import { pitchesOf, stacked } from "../../../shaders/stacked.ts";
import type { Grid } from "../../grid/grid.ts";
import { FARTHEST, type Monitor } from "../backend.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";
import { decodeRange, scanWork } from "./range.ts";

/** Two batches and a measurement, and one to spare. */
const POLLS_IN_FLIGHT = 4;

export function monitor(gpu: Gpu, grid: Grid, slots = 1): Monitor<Field> {
  const [count, status, bounds] = [grid.nx * grid.ny, gpu.field(3 * slots), gpu.field(3 * slots)];
  const pitches = { ...pitchesOf(grid, "field", "vectors"), range: 3 };
  gpu.reserveReads(POLLS_IN_FLIGHT, status.size);
  const reset = gpu.kernel(stacked(RESET_RANGE, pitches), { threads: 2 });
  const [check, scan] = [boundsShader(count), rangeShader(count, false)].map((shader) =>
    gpu.kernel(stacked(shader, pitches), scanWork(count)),
  );
  return {
    bound(all) {
      const numbers = all.flatMap(({ min, max, widening }) => [min, max, widening]);
      gpu.write(bounds, Float32Array.from(numbers));
    },
    check: (field, first, step, growth) =>
      check(
        { field, vectors: field, bounds, status },
        {
          first,
          step,
          growth: Math.min(FARTHEST, growth),
          farthest: FARTHEST,
          planes: field.planes,
        },
      ),
    measure(field) {
      reset({ range: status }, { planes: field.planes });
      scan({ field, vectors: field, range: status }, { planes: field.planes });
    },
    async poll() {
      const words = new Uint32Array(await gpu.read(status));
      return Array.from({ length: slots }, (_, slot) => ({
        peak: decodeRange(words.subarray(3 * slot)).max,
        failedStep: words[3 * slot + 2] === 0 ? undefined : ~words[3 * slot + 2] >>> 0,
      }));
    },
  };
}
