/** Reads Zarr 2 and 3 as xarray does. Each array's own metadata are used, since a consolidated copy can be stale. */
import * as v from "valibot";
import { badInput } from "../../base/errors.ts";
import { lazy } from "../../base/lazy.ts";
import { withCoordinatesBeside } from "./beside.ts";
import { decode } from "./binary.ts";
import { type Attributes, type Container, printable, product } from "./container.ts";
import { unnamedDimensions, type Variable } from "./container.ts";
import { numpyType } from "./npy.ts";
import { damaged, type Folder, take, viewOf } from "./source.ts";
import { type Codec, decoderOf, inShards, type Kept, type Layout } from "./zarr-chunks.ts";
import { readChunks, unread } from "./zarr-chunks.ts";

const MOST_OBJECTS = 10_000;
const LONGEST_TEXT = 2 ** 24;

const whole = (least: number) =>
  v.pipe(v.array(v.pipe(v.number(), v.safeInteger(), v.minValue(least))), v.maxLength(64));
const RECORD = v.nullish(v.record(v.string(), v.unknown()), {});
const NAMED = v.union([
  v.object({ name: v.string(), configuration: RECORD }),
  v.pipe(
    v.string(),
    v.transform((name): Codec => ({ name, configuration: {} })),
  ),
]);
const NUMCODEC = v.pipe(
  v.looseObject({ id: v.string() }),
  v.transform((own): Codec => ({ name: own.id, configuration: own })),
);
const SEPARATOR = v.nullish(v.picklist([".", "/"]));
const NAMES = v.nullish(v.array(v.nullable(v.string())));
const ARRAY_2 = v.object({
  shape: whole(0),
  chunks: whole(1),
  dtype: v.union([v.string(), v.array(v.unknown())]),
  fill_value: v.optional(v.unknown()),
  order: v.picklist(["C", "F"]),
  compressor: v.nullish(NUMCODEC),
  filters: v.nullish(v.array(NUMCODEC), []),
  dimension_separator: SEPARATOR,
});
const NODE_3 = v.looseObject({ node_type: v.picklist(["array", "group"]), attributes: RECORD });
const ARRAY_3 = v.object({
  shape: whole(0),
  data_type: NAMED,
  chunk_grid: NAMED,
  chunk_key_encoding: NAMED,
  fill_value: v.unknown(),
  codecs: v.array(NAMED),
  dimension_names: NAMES,
  storage_transformers: v.nullish(v.array(NAMED), []),
});
const SHARDS = v.object({
  chunk_shape: whole(1),
  codecs: v.array(NAMED),
  index_codecs: v.array(NAMED),
  index_location: v.optional(v.picklist(["start", "end"])),
});

/** An array, whichever version described it. Its layout is checked only if it is read. */
interface Described {
  shape: number[];
  /** As numpy spells it. */
  descr: string;
  names?: (string | null)[] | null;
  /** The value that marks a missing point. */
  mark?: number;
  layout: () => Omit<Layout, "name" | "type"> & { littleEndian: boolean };
}

function checked<S extends v.GenericSchema>(
  schema: S,
  value: unknown,
  path: string,
): v.InferOutput<S> {
  const { success, output, issues } = v.safeParse(schema, value);
  if (success) return output;
  const key = v.getDotPath(issues[0]) ?? "metadata";
  throw damaged("Zarr", `"${printable(path || "/")}" has no valid ${printable(key)}`);
}

function jsonAt(folder: Folder, path: string): unknown {
  const source = folder.open(path);
  if (!source) return undefined;
  const text = new TextDecoder().decode(source.read(0, Math.min(source.size, LONGEST_TEXT)));
  try {
    // Python writes NaN and Infinity bare, which JSON does not allow.
    return JSON.parse(
      text.replaceAll(/"[^"\\]*(?:\\.[^"\\]*)*"?|NaN|-?Infinity/g, (word) =>
        word[0] === '"' ? word : `"${word}"`,
      ),
    );
  } catch {
    throw damaged("Zarr", `${printable(path)} is not JSON, or is over ${LONGEST_TEXT} bytes long`);
  }
}

function attributesOf(given: Record<string, unknown>): Attributes {
  const entries = Object.entries(given).flatMap(([name, value]): [string, string | number[]][] => {
    const values = [value].flat();
    if (values.some((own) => typeof own === "object")) return [];
    const isNumeric = values.every(
      (own) => typeof own === "number" || /^(?:NaN|-?Infinity)$/.test(String(own)),
    );
    return [[name, isNumeric ? values.map(Number) : values.join(" ")]];
  });
  return Object.fromEntries(entries);
}

/** Version 3 may give a float's bits in hexadecimal, and xarray gives those of a double in base 64. */
function numberIn(value: unknown): number {
  if (typeof value !== "string")
    return typeof value === "object" && value ? NaN : Number(value ?? 0);
  if (/^0x(?:[\da-f]{4}|(?:[\da-f]{8}){1,2})$/i.test(value)) {
    const bytes = Uint8Array.from(value.slice(2).match(/../g)!, (pair) =>
      Number.parseInt(pair, 16),
    );
    return decode(bytes, { code: `f${bytes.length}`, littleEndian: false })[0];
  }
  if (!/^[A-Za-z\d+/]{11}=$/.test(value)) return Number(value);
  return viewOf(Uint8Array.from(atob(value), (own) => own.charCodeAt(0))).getFloat64(0, true);
}

function finder(folder: Folder, path: string, separator: string, lead: string[]): Layout["find"] {
  return (index) => {
    const key = path + ([...lead, ...index].join(separator) || "0");
    return [key, folder.open(key)];
  };
}

function version2(
  folder: Folder,
  path: string,
  json: unknown,
  given: Record<string, unknown>,
): Described {
  const own = checked(ARRAY_2, json, path);
  const { shape, chunks, fill_value: fill } = own;
  const names = checked(NAMES, given["_ARRAY_DIMENSIONS"], path);
  const descr = typeof own.dtype === "string" ? own.dtype : "[";
  const layout = () => ({
    chunks,
    fill: numberIn(fill),
    littleEndian: descr[0] !== ">",
    order: shape.map((_, axis) => (own.order === "F" ? shape.length - 1 - axis : axis)),
    codecs: [...own.filters, ...(own.compressor ? [own.compressor] : [])],
    find: finder(folder, path, own.dimension_separator ?? ".", []),
  });
  // xarray keeps _FillValue there. To Zarr alone it is 0 by default, and 0 is data.
  const mark = names && fill !== null && fill !== undefined ? numberIn(fill) : undefined;
  return { shape, descr, names, mark, layout };
}

function descrOf({
  name,
  configuration: { unit, scale_factor: scale, length_bytes: bytes },
}: Codec): string {
  const [, kind, bits] = /^(float|int|uint|complex)(\d+)$/.exec(name) ?? [];
  if (kind) return `${kind[0]}${Number(bits) / 8}`;
  if (name === "numpy.datetime64" && scale === 1 && typeof unit === "string") return `M8[${unit}]`;
  if (name === "fixed_length_utf32" && typeof bytes === "number") return `U${bytes / 4}`;
  if (name === "null_terminated_bytes" && typeof bytes === "number") return `S${bytes}`;
  return name === "bool" ? "b1" : name === "string" ? "O" : name;
}

function version3(folder: Folder, path: string, json: unknown): Described {
  const own = checked(ARRAY_3, json, path);
  const { shape, chunk_grid: grid, chunk_key_encoding: keys } = own;
  const layout = () => {
    if (grid.name !== "regular") throw unread(`the chunk grid "${grid.name}"`);
    if (!["default", "v2"].includes(keys.name)) throw unread(`the chunk keys "${keys.name}"`);
    for (const { name } of own.storage_transformers) throw unread(`the transformer "${name}"`);
    const separator = checked(SEPARATOR, keys.configuration.separator, path);
    let find =
      keys.name === "v2"
        ? finder(folder, path, separator ?? ".", [])
        : finder(folder, path, separator ?? "/", ["c"]);
    let [{ codecs }, chunks] = [own, checked(whole(1), grid.configuration.chunk_shape, path)];
    if (codecs.length === 1 && codecs[0].name === "sharding_indexed") {
      const inner = checked(SHARDS, codecs[0].configuration, path);
      const counts = chunks.map((n, axis) => n / inner.chunk_shape[axis]);
      checked(v.pipe(whole(1), v.length(shape.length)), counts, path);
      const checks = inner.index_codecs.filter(
        ({ name, configuration }) => name !== "bytes" || configuration.endian === "big",
      );
      for (const { name } of checks)
        if (name !== "crc32c") throw unread(`a shard index in "${name}"`);
      find = inShards(find, counts, checks, inner.index_location === "start");
      [codecs, chunks] = [inner.codecs, inner.chunk_shape];
    }
    let [order, littleEndian] = [shape.map((_, axis) => axis), true];
    for (const { name, configuration } of codecs) {
      if (name === "bytes") littleEndian = configuration.endian !== "big";
      if (name === "transpose")
        order = checked(whole(0), configuration.order, path).map((axis) => order[axis]);
    }
    codecs = codecs.filter(({ name }) => name !== "bytes" && name !== "transpose");
    return { chunks, fill: numberIn(own.fill_value), littleEndian, order, codecs, find };
  };
  return { shape, descr: descrOf(own.data_type), names: own.dimension_names, layout };
}

/** A list of strings: numpy's of a fixed width, or each after its length. */
function textsIn(
  { name, chunks: [each], codecs, find }: Layout,
  descr: string,
  count: number,
): string[] {
  const [isFixed, isWide] = [!descr.includes("O"), descr.includes("U")];
  const width = Number(descr.replaceAll(/\D/g, "")) * (isWide ? 4 : 1);
  if (count * Math.max(width, 16) > LONGEST_TEXT)
    throw badInput(`"${printable(name)}" holds too much text to label slices. Select by index.`);
  const rest = codecs.filter((codec) => codec.name !== "vlen-utf8");
  const unpack = decoderOf(rest, isFixed ? each * width : LONGEST_TEXT, isFixed);
  const texts: string[] = [];
  for (let index = 0; texts.length < count; index++) {
    const [key, packed] = find([index]);
    const chunk = packed && unpack(key, packed);
    let at = isFixed ? 0 : 4;
    const next = (length: number) => take(chunk!, (at += length) - length, length, printable(key));
    for (let i = 0; i < each && texts.length < count; i++) {
      const bytes = chunk
        ? next(isFixed ? width : viewOf(next(4)).getUint32(0, true))
        : new Uint8Array();
      const points = isWide && decode(bytes, { code: "u4", littleEndian: descr[0] !== ">" });
      const text = points
        ? Array.from(points, (point) => String.fromCodePoint(Math.min(point, 0x10ffff))).join("")
        : new TextDecoder().decode(bytes);
      texts.push(text.replaceAll("\0", ""));
    }
  }
  return texts;
}

function variableOf(
  path: string,
  array: Described,
  given: Record<string, unknown>,
  kept: Kept,
): Variable {
  const [name, { shape, descr, names }] = [path.slice(0, -1) || "array", array];
  const { code, type, attributes: implied } = numpyType(descr, shape);
  const attributes: Attributes = { ...attributesOf(given), ...implied };
  const mark =
    array.mark ?? ("_FillValue" in given ? numberIn(given["_FillValue"] ?? NaN) : undefined);
  if (mark !== undefined) attributes["_FillValue"] = [mark];
  const variable: Variable = {
    name,
    type,
    shape,
    dimensions: unnamedDimensions(shape).map((unnamed, axis) => names?.[axis] ?? unnamed),
    attributes,
    floatAttributes: Object.keys(attributes).filter((key) =>
      [attributes[key]].flat().some((own) => typeof own === "number" && !Number.isInteger(own)),
    ),
    isFromNetCdf: false,
  };
  const layout = lazy((): Layout => {
    const { littleEndian, ...own } = array.layout();
    const isOrder =
      own.order.length === shape.length && shape.every((_, i) => own.order.includes(i));
    if (!isOrder || own.chunks.length !== shape.length || product(own.chunks) > 2 ** 40)
      throw damaged("Zarr", `the chunks of "${printable(name)}" do not fit its shape`);
    return { ...own, name, type: { code: code ?? "", littleEndian } };
  });
  if (code)
    return { ...variable, read: (start, count) => readChunks(layout(), kept, start, count) };
  if (shape.length !== 1 || !/^[<>|]?(?:O|[US]\d+)$/.test(descr)) return variable;
  return { ...variable, type: "text", readTexts: () => textsIn(layout(), descr, shape[0]) };
}

export function readZarr(folder: Folder): Container {
  const [paths, variables, kept] = [[""], [] as Variable[], new Map() as Kept];
  let root: Omit<Container, "variables"> | undefined;
  for (const path of paths) {
    const [json, old] = ["zarr.json", ".zarray"].map((name) => jsonAt(folder, path + name));
    const node = json === undefined ? undefined : checked(NODE_3, json, path);
    if (!node && old === undefined && !folder.open(`${path}.zgroup`)) continue;
    const given = node?.attributes ?? checked(RECORD, jsonAt(folder, `${path}.zattrs`), path);
    root ??= { format: `Zarr ${node ? 3 : 2}`, attributes: attributesOf(given) };
    if (node ? node.node_type === "array" : old !== undefined) {
      const array = node ? version3(folder, path, node) : version2(folder, path, old, given);
      variables.push(variableOf(path, array, given, kept));
    } else for (const name of folder.foldersIn(path).toSorted()) paths.push(`${path}${name}/`);
    // Links can make a cycle.
    if (paths.length > MOST_OBJECTS)
      throw badInput(
        `The store has more than ${MOST_OBJECTS} variables and groups. Give the folder of the group that you need.`,
      );
  }
  if (root) return { ...root, variables: withCoordinatesBeside(variables) };
  throw badInput(
    "It is a folder, and no Zarr store: it has no zarr.json, .zgroup or .zarray. Name a file in it, or, if it is a copy of a store, copy the hidden files too.",
  );
}
