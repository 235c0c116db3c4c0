/** The diagnostics' sums. Their kernels are compiled when first asked for. */
import { distanceSums, momentSums, productSums } from "../../../shaders/statistics.wgsl.ts";
import { lazy } from "../../base/lazy.ts";
import { powerOfTwoAbove, type Range } from "../../base/values.ts";
import { evenlyShared, type Grid } from "../../grid/grid.ts";
import type { Statistics } from "../backend.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";
import { decodeRange, rangeFinder } from "./range.ts";
import { type Adder, adder } from "./sums.ts";

export function statistics(gpu: Gpu, grid: Grid, magnitude: number): Statistics<Field> {
  const unit = powerOfTwoAbove(magnitude);
  const range = gpu.field(2);
  const findRange = rangeFinder(gpu, range, grid.nx * grid.ny);
  const moments = lazy(() => adder(gpu, momentSums(grid, unit)));
  const product = lazy(() => adder(gpu, productSums(grid)));
  const distance = lazy(() => adder(gpu, distanceSums(evenlyShared(grid), unit)));

  const sum = async ({ add, read }: Adder, fields: Record<string, Field>): Promise<number[]> => {
    await gpu.ready();
    add(fields);
    return Array.from(await read());
  };
  const inUnits = (powers: number[]): number[] => powers.map((power, n) => power * unit ** (n + 1));
  const rangeOf = async (field: Field): Promise<Range> => {
    findRange(field);
    return decodeRange(new Uint32Array(await gpu.read(range)));
  };

  return {
    async moments(field) {
      const powers = inUnits(await sum(moments(), { field }));
      return { ...(await rangeOf(field)), powers };
    },
    product: async (a, b) => (await sum(product(), { a, b }))[0],
    async distance(a, b) {
      const [mean, meanSquare] = inUnits(await sum(distance(), { a, b }));
      return [mean, meanSquare, (await rangeOf(b)).max];
    },
  };
}

export function productMeter(gpu: Gpu, grid: Grid): (a: Field, b: Field) => Promise<number> {
  const { add, read } = adder(gpu, productSums(grid), { reads: 2 });
  return async (a, b) => {
    add({ a, b });
    return (await read())[0];
  };
}
