/** Cell rearrangement on the device: sort, then hand out the reference's values by rank. */
import { scatterShader } from "../../../shaders/sort.wgsl.ts";
import type { Grid } from "../../grid/grid.ts";
import type { Rearranger } from "../backend.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";
import { createSort } from "./sort.ts";

export function rearrange(gpu: Gpu, grid: Grid, values: Float32Array): Rearranger<Field> {
  const sorted = gpu.table(values);
  const keys = gpu.field(values.length);
  const order = gpu.field(values.length);
  const sort = createSort(gpu, grid);
  const scatter = gpu.kernel(scatterShader(grid), { threads: values.length });
  return {
    project(field) {
      sort(field, keys, order);
      scatter({ keys, order, sorted, field });
    },
    sort: (field) => sort(field, keys, order),
    async order(field) {
      sort(field, keys, order);
      return new Uint32Array(await gpu.read(order));
    },
  };
}
