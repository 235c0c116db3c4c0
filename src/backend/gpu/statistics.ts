/** The diagnostics' sums. Their kernels are compiled when first asked for. */
import { momentSums, productSums } from "../../../shaders/statistics.wgsl.ts";
import { powerOfTwoAbove } from "../../base/values.ts";
import type { Grid } from "../../grid/grid.ts";
import type { Statistics } from "../backend.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";
import { decodeRange, rangeFinder } from "./range.ts";
import { sumsReader } from "./sums.ts";

export function statistics(gpu: Gpu, grid: Grid, magnitude: number): Statistics<Field> {
  const unit = powerOfTwoAbove(magnitude);
  const range = gpu.field(2);
  const findRange = rangeFinder(gpu, range, grid.nx * grid.ny);
  const moments = sumsReader(gpu, momentSums(grid, unit));
  const product = sumsReader(gpu, productSums(grid));
  return {
    async moments(field) {
      const powers = Array.from(await moments({ field }), (power, n) => power * unit ** (n + 1));
      findRange(field);
      return { ...decodeRange(new Uint32Array(await gpu.read(range))), powers };
    },
    product: async (a, b) => (await product({ a, b }))[0],
  };
}
