/** Means over the domain, left on the device. */
import {
  partialSumsShader,
  type Sums,
  threadsOf,
  totalsShader,
} from "../../../shaders/sums.wgsl.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";

export interface Adder {
  totals: Field;
  add: (fields: Record<string, Field>) => void;
}

export function adder(gpu: Gpu, sums: Sums): Adder {
  const threads = threadsOf(sums);
  const partials = gpu.field(threads * sums.count);
  const totals = gpu.field(sums.count);
  const addPartials = gpu.kernel(partialSumsShader(sums), {
    threads,
    cells: sums.grid.nx * sums.grid.ny,
  });
  const shader = totalsShader(threads);
  const addTotals = gpu.kernel(shader, { threads: sums.count * shader.workgroupSize });
  return {
    totals,
    add(fields) {
      addPartials({ ...fields, partials });
      addTotals({ partials, totals });
    },
  };
}
