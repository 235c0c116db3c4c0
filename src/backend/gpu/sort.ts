/** A stable bitonic sort of the free points of a field, of any length. */
import { copyShader } from "../../../shaders/pointwise.wgsl.ts";
import { networkOf, planPasses } from "../../../shaders/sort-plan.ts";
import { gatherValuesShader, keysShader, sortShader } from "../../../shaders/sort.wgsl.ts";
import { freeBlock, type Grid } from "../../grid/grid.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";

/** Where a workgroup holds a tile, it reads runs of 2⁴ words: whole sectors of a cache line. */
const RUN_BITS = 4;

/** Returns a function that fills `keys` with a field's sorted keys, and `order` with their indices. */
export function createSort(
  gpu: Gpu,
  grid: Grid,
): (field: Field, keys: Field, order: Field) => void {
  const { width, height } = freeBlock(grid);
  const count = width * height;
  const shape = gpu.tuning.sorts.find(({ words }) => count % words === 0)!;
  const bits = Math.max(1, 32 - Math.clz32(count - 1));
  const threads = 2 ** (Math.max(bits, shape.tileBits) - shape.registerBits);
  const runBits = shape.tileBits > shape.registerBits ? RUN_BITS : Math.log2(shape.words);

  const makeKeys = gpu.kernel(keysShader(grid), { threads: count });
  const passes = planPasses(networkOf(bits), shape.tileBits, runBits).map(({ basis, masks }) => ({
    run: gpu.kernel(sortShader(shape, masks), { threads, cells: 2 * count }),
    params: { count, ...Object.fromEntries(basis.map((vector, i) => [`basis${i}`, vector])) },
  }));
  return (field, keys, order) => {
    makeKeys({ field, keys, order });
    for (const { run, params } of passes) run({ keys, order }, params);
  };
}

/** Returns a function that sorts values in place, and writes the index that each came from. */
export function valueSorter(gpu: Gpu, grid: Grid): (values: Field, order: Field) => void {
  const count = grid.nx * grid.ny;
  const sort = createSort(gpu, grid);
  const keys = gpu.field(count);
  const gather = gpu.kernel(gatherValuesShader(count), { threads: count });
  const copy = gpu.kernel(copyShader(count), { threads: count });
  return (values, order) => {
    sort(values, keys, order);
    // Keys do not tell −0 from 0, so the values themselves are moved.
    gather({ values, order, out: keys });
    copy({ source: keys, out: values });
  };
}
