/** Cell rearrangement: the twin of gpu/rearrange.ts. */

import type { Values } from "../../base/values.ts";
import { freeBlock, type Grid, indexInField } from "../../grid/grid.ts";
import type { Rearranger } from "../backend.ts";
import { isFinite } from "./pointwise.ts";
import { createSort } from "./sort.ts";

export function rearrange(grid: Grid, sorted: Values): Rearranger<Float64Array> {
  const block = freeBlock(grid);
  const sort = createSort(sorted.length);
  const free = new Float64Array(sorted.length);
  const orderOf = (field: Float64Array): Uint32Array => {
    for (let i = 0; i < free.length; i++) free[i] = field[indexInField(grid, block, i)];
    return sort(free);
  };
  return {
    project(field) {
      if (!isFinite(field)) return;
      orderOf(field).forEach((i, rank) => (field[indexInField(grid, block, i)] = sorted[rank]));
    },
    sort: orderOf,
    order: (field) => Promise.resolve(orderOf(field).slice()),
  };
}
