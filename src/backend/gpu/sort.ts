/** A stable bitonic sort of the free points of a field, of any length. */
import { copyShader } from "../../../shaders/pointwise.wgsl.ts";
import { encodeRounds, networkOf, planPasses } from "../../../shaders/sort-plan.ts";
import {
  gatherValuesShader,
  keysShader,
  registerSortShader,
  type SortShape,
  tileBytesOf,
  tileSortShader,
} from "../../../shaders/sort.wgsl.ts";
import { freeBlock, type Grid } from "../../grid/grid.ts";
import type { Gpu } from "./context.ts";
import type { Field, Work } from "./kernel.ts";
import { workgroupBytesOf } from "./tuning.ts";

/** Where a workgroup holds a tile, it reads runs of 2⁴ words: whole sectors of a cache line. */
const RUN_BITS = 4;

type Pass = (keys: Field, order: Field) => void;

/** What every pass of one sort shares. */
interface Network {
  shape: SortShape;
  stages: number[];
  count: number;
  work: Work;
}

function paramsOf(count: number, basis: number[]): Record<string, number> {
  return { count, ...Object.fromEntries(basis.map((vector, i) => [`basis${i}`, vector])) };
}

function passesInRegisters(gpu: Gpu, { shape, stages, count, work }: Network): Pass[] {
  return planPasses(stages, shape.tileBits, Math.log2(shape.words)).map(({ basis, masks }) => {
    const run = gpu.kernel(registerSortShader(shape, masks), work);
    const params = paramsOf(count, basis);
    return (keys, order) => run({ keys, order }, params);
  });
}

function passesInTiles(gpu: Gpu, { shape, stages, count, work }: Network): Pass[] {
  const run = gpu.kernel(tileSortShader(shape), work);
  const encoded: number[][] = [];
  const passes = planPasses(stages, shape.tileBits, RUN_BITS).map(({ basis, masks }) => {
    const firstRound = encoded.length;
    encoded.push(...encodeRounds(masks, shape.registerBits));
    return { ...paramsOf(count, basis), firstRound, endRound: encoded.length };
  });
  const rounds = gpu.table(Uint32Array.from(encoded.flat()));
  return passes.map((params) => (keys, order) => run({ rounds, keys, order }, params));
}

/** Returns a function that fills `keys` with a field's sorted keys, and `order` with their indices. */
export function createSort(
  gpu: Gpu,
  grid: Grid,
): (field: Field, keys: Field, order: Field) => void {
  const { width, height } = freeBlock(grid);
  const count = width * height;
  const shape = gpu.tuning.sorts.find(
    (sort) => count % sort.words === 0 && tileBytesOf(sort) <= workgroupBytesOf(gpu),
  )!;
  const bits = Math.max(1, 32 - Math.clz32(count - 1));
  const threads = 2 ** (Math.max(bits, shape.tileBits) - shape.registerBits);
  const network = { shape, stages: networkOf(bits), count, work: { threads, cells: 2 * count } };

  const makeKeys = gpu.kernel(keysShader(grid), { threads: count });
  const passes = (tileBytesOf(shape) > 0 ? passesInTiles : passesInRegisters)(gpu, network);
  return (field, keys, order) => {
    makeKeys({ field, keys, order });
    for (const pass of passes) pass(keys, order);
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
