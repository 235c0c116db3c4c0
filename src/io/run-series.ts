/**
 * Keeps a checkpoint's series in a run file. NetCDF lets only time grow, so a series lies in fixed
 * variables, its shelves, that are filled slot by slot. A larger shelf is added when they are full.
 */

import type { Values } from "../base/values.ts";
import type { Series } from "../flow-map/saved.ts";
import { printable, type Variable } from "./formats/container.ts";
import { encodeHeader, encodeNumbers } from "./formats/netcdf-write.ts";
import type { Schema, WrittenVariable } from "./formats/netcdf-write.ts";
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

const shelfName = (series: string, k: number): string => `${series}_shelf_${k}`;

/** The shelves that hold so many slots, with their dimensions. */
export function shelvesFor(
  series: string,
  slots: number,
  item: Values,
): Pick<Schema, "dimensions" | "variables"> {
  const shelves: Pick<Schema, "dimensions" | "variables"> = { dimensions: {}, variables: [] };
  for (let k = 0, held = 0; held < slots; k++) {
    const name = shelfName(series, k);
    const size = Math.max(1, Math.min(Math.floor(1.5 ** k), Math.floor(MOST_VALUES / item.length)));
    Object.assign(shelves.dimensions, { [`${series}_value`]: item.length, [`${name}_slot`]: size });
    shelves.variables.push({
      name,
      code: item instanceof Float32Array ? "f4" : "f8",
      dimensions: [`${name}_slot`, `${series}_value`],
      attributes: { long_name: "part of the flow map, for sampling and resuming", units: "1" },
    });
    held += size;
  }
  return shelves;
}

/** A slot's shelf and its row there, if the file has that many. */
export function findSlot(
  file: Classic,
  series: string,
  slot: number,
): [Variable, row: number] | undefined {
  for (let k = 0, row = slot; ; k++) {
    const shelf = file.variables.find(({ name }) => name === shelfName(series, k));
    if (shelf?.shape.length !== 2 || !shelf.read) return undefined;
    if (row < shelf.shape[0]) return [shelf, row];
    row -= shelf.shape[0];
  }
}

export function readSeries(file: Classic, series: string, { first, slot, count }: Span): Series {
  const isWhole = [first, slot, count].every((part) => Number.isInteger(part) && part >= 0);
  if (!isWhole || (count > 0 && !findSlot(file, series, slot + count - 1)))
    throw damaged("run", `its ${printable(series)} lies outside it`);
  const items = Array.from({ length: count }, (_, i) => {
    const [shelf, row] = findSlot(file, series, slot + i)!;
    return shelf.read!([row, 0], [1, shelf.shape[1]]);
  });
  return { first, items };
}

/** The header of `file` with any shelves that it lacks, which follow its other fixed data. */
export function headerWith(
  file: Classic,
  shelves: ReturnType<typeof shelvesFor>[],
): ReturnType<typeof encodeHeader> | undefined {
  const added = shelves
    .flatMap(({ variables }) => variables)
    .filter(({ name }) => !file.offsets.has(name));
  if (added.length === 0) return undefined;
  const own = file.variables.map(({ name, type, dimensions, attributes }): WrittenVariable => ({
    name,
    code: type === "float32" ? "f4" : "f8",
    dimensions,
    attributes,
  }));
  const dimensions = Object.assign(
    {},
    file.dimensions,
    ...shelves.map((shelf) => shelf.dimensions),
  );
  return encodeHeader(
    { dimensions, attributes: file.attributes, variables: [...own, ...added] },
    file.records.count,
  );
}

/** What to write, and where, to shelve the new items of a span. */
export function shelve(
  file: Classic,
  name: string,
  { items }: Series,
  { slot, fresh }: Span & { fresh: number },
): [position: number, bytes: Uint8Array][] {
  return items.slice(fresh).map((values, i) => {
    const [shelf, row] = findSlot(file, name, slot + fresh + i)!;
    const bytes = encodeNumbers(values, shelf.type === "float32" ? "f4" : "f8");
    return [file.offsets.get(shelf.name)! + row * bytes.length, bytes];
  });
}
