/** Sums over a grid's points, left on the device. */
import { partialSumsShader, type Sums, sumsLayout } from "../../../shaders/sums.wgsl.ts";
import { TOTAL_LANES, totalsShader } from "../../../shaders/sums.wgsl.ts";
import { lazy } from "../../base/lazy.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";

/** A kernel's fields and parameters together, and the `row` of totals to write. */
export type Arguments = Record<string, Field | number | undefined>;

export interface Adder {
  /** None if there are no sums, as then the kernel only writes fields. */
  totals?: Field;
  add: (args: Arguments) => void;
  read: () => Promise<Float32Array>;
}

/** `reads` may be under way at once without allocating. */
export function adder(gpu: Gpu, sums: Sums, { rows = 1, reads = 0 } = {}): Adder {
  const { grid, count } = sums;
  const layout = sumsLayout(sums, !gpu.tuning.splitsRim);
  const work = { threads: layout.threads, cells: grid.nx * grid.ny };
  const visit = gpu.kernel(partialSumsShader(sums, layout), work);
  const [partials, totals] = count > 0 ? [layout.parts, rows].map((n) => gpu.field(n * count)) : [];
  const total =
    totals &&
    gpu.kernel(totalsShader(layout.parts, count), { threads: count * TOTAL_LANES, passes: 0 });
  if (totals) gpu.reserveReads(reads, totals.size);
  return {
    totals,
    add(args) {
      const params = args as Record<string, number>;
      visit({ ...args, partials }, params);
      total?.({ partials, totals }, params);
    },
    read: async () => new Float32Array(totals ? await gpu.read(totals) : []),
  };
}

/** Sums that are read at once. Their kernel is compiled when first asked for. */
export function sumsReader(gpu: Gpu, sums: Sums): (args: Arguments) => Promise<Float32Array> {
  const made = lazy(() => adder(gpu, sums));
  return async (args) => {
    const { add, read } = made();
    await gpu.ready();
    add(args);
    return await read();
  };
}
