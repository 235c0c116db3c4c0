/**
 * Keeps a checkpoint's series in a run file. NetCDF lets only time grow, so a series lies in fixed
 * variables, its blocks, that are filled slot by slot. A larger block is added when they are full.
 */

import type { Values } from "../base/values.ts";
import type { Series } from "../flow-map/saved.ts";
import { printable, type Variable } from "./formats/container.ts";
import { encodeNumbers } from "./formats/netcdf-write.ts";
import type { Classic } from "./formats/netcdf.ts";
import { damaged } from "./formats/source.ts";

/** A variable of this format holds less than 4 GiB. */
const MOST_VALUES = 2 ** 28;

/** Where a frame's part of a series lies: the number of its first item, that item's slot, and how many. */
export interface Span {
  first: number;
  slot: number;
  count: number;
}

export const SPAN_KEYS = ["first", "slot", "count"] as const;
export const NO_SPAN: Span = { first: 0, slot: 0, count: 0 };

/** Items that an earlier frame saved are not saved again. `fresh` is the index of the first new one. */
export function spanAfter(earlier: Span, { first, items }: Series): Span & { fresh: number } {
  const shared = Math.max(0, earlier.first + earlier.count - first);
  return { first, slot: earlier.slot + earlier.count - shared, count: items.length, fresh: shared };
}

const blockName = (series: string, k: number): string => `${series}_shelf_${k}`;

/** The blocks that hold so many slots. */
export function blocksFor(series: string, slots: number, item: Values) {
  const blocks = [];
  for (let k = 0, held = 0; held < slots; k++) {
    const name = blockName(series, k);
    const size = Math.max(1, Math.min(Math.floor(1.5 ** k), Math.floor(MOST_VALUES / item.length)));
    blocks.push({
      name,
      code: item instanceof Float32Array ? ("f4" as const) : ("f8" as const),
      dimensions: [`${name}_slot`, `${series}_value`],
      shape: [size, item.length],
      attributes: { long_name: "part of the flow map, for sampling and resuming", units: "1" },
    });
    held += size;
  }
  return blocks;
}

/** A slot's block and its row there, if the file has that many. */
function findSlot(
  file: Classic,
  series: string,
  slot: number,
): [Variable, row: number] | undefined {
  for (let k = 0, row = slot; ; k++) {
    const block = file.variables.find(({ name }) => name === blockName(series, k));
    if (block?.shape.length !== 2 || !block.read) return undefined;
    if (row < block.shape[0]) return [block, row];
    row -= block.shape[0];
  }
}

export function readSeries(file: Classic, series: string, { first, slot, count }: Span): Series {
  const isWhole = [first, slot, count].every((part) => Number.isInteger(part) && part >= 0);
  if (!isWhole || (count > 0 && !findSlot(file, series, slot + count - 1)))
    throw damaged("run", `its ${printable(series)} lies outside it`);
  const items = Array.from({ length: count }, (_, i) => {
    const [block, row] = findSlot(file, series, slot + i)!;
    return block.read!([row, 0], [1, block.shape[1]]);
  });
  return { first, items };
}

/** What to write, and where, to store the new items of a span. */
export function writesOf(
  file: Classic,
  name: string,
  { items }: Series,
  { slot, fresh }: Span & { fresh: number },
): [position: number, bytes: Uint8Array][] {
  return items.slice(fresh).map((values, i) => {
    const [block, row] = findSlot(file, name, slot + fresh + i)!;
    const bytes = encodeNumbers(values, block.type === "float32" ? "f4" : "f8");
    return [file.offsets.get(block.name)! + row * bytes.length, bytes];
  });
}
