/** Reads NetCDF-4 and other HDF5 files through h5wasm, which is loaded only for them. */
import h5wasm, { type Dataset, type File, type Group } from "h5wasm";
import { badInput, IsoareaError } from "../../base/errors.ts";
import { lazy } from "../../base/lazy.ts";
import { isValues, type Values } from "../../base/values.ts";
import { baseName, groupOf, isTime, roleOfName } from "./axes.ts";
import { withCoordinatesBeside } from "./beside.ts";
import { isNumberCode, typeName } from "./binary.ts";
import { type Attributes, type Container, printable, product } from "./container.ts";
import { textOf, unnamedDimensions, type Variable } from "./container.ts";
import { faultIn, withFile } from "./hdf5-files.ts";
import { type ByteSource, cutShort, damaged, take, viewOf } from "./source.ts";
import { refuseBomb } from "./zip.ts";

const MOST_OBJECTS = 10_000;
const BUILT_IN_FILTERS = new Set([1, 2, 3, 4, 5, 6]);
const [TEXT, UNREAD] = ["text", "other"];
const DEEPEST_VIRTUAL = 8;
const [INTEGER_CLASS, FLOAT_CLASS, STRING_CLASS] = [0, 1, 3];

/** The superblock says where the file ends. */
function checkLength(source: ByteSource, origin: number): void {
  const block = take(source, origin, 64, "the header");
  const offsetSize = block[block[8] < 2 ? 13 : 9];
  if (offsetSize !== 8) return;
  const end = Number(viewOf(block).getBigUint64([40, 44][block[8]] ?? 28, true));
  if (end > source.size) throw cutShort("its HDF5 content", end, source.size);
}

function attributesOf(owner: Dataset | Group): Attributes {
  const entries = Object.entries(owner.attrs).flatMap(
    ([name, attribute]): [string, string | number[]][] => {
      // Classes above 3 are references and compounds, which say nothing that we use.
      if (attribute.metadata.type > 3) return [];
      const values = [attribute.json_value].flat();
      return [
        [
          name,
          values.every((value) => typeof value === "number")
            ? values
            : values.map(String).join(" "),
        ],
      ];
    },
  );
  return Object.fromEntries(entries);
}

function codeOf({ metadata: { type, size, signed } }: Dataset): string {
  if (type === INTEGER_CLASS) return `${signed ? "i" : "u"}${size}`;
  return type === FLOAT_CLASS && (size === 4 || size === 8) ? `f${size}` : "";
}

/**
 * Checks that a data set can be read, and gives the bytes of its largest chunk. A virtual one, as
 * Dedalus writes under MPI, is made of others, and HDF5 gives zeros for any that it cannot open.
 */
function largestChunk(file: File, dataset: Dataset, known: Map<string, number>, depth = 0): number {
  const unknown = dataset.filters.find(({ id }) => !BUILT_IN_FILTERS.has(id));
  if (unknown) {
    throw badInput(
      `The variable is compressed by "${printable(unknown.name)}", which needs a plugin. Convert it: nccopy -d1 in.nc out.nc.`,
    );
  }
  if (depth > DEEPEST_VIRTUAL) throw damaged("HDF5", "its virtual data sets nest without end");
  const { chunks, size, virtual_sources: parts = [] } = dataset.metadata;
  let largest = product(chunks ?? []) * size;
  for (const { file_name: name, dset_name: inner } of parts) {
    const own = name.startsWith("/") ? name : groupOf(file.filename) + name;
    const path = name === "." ? file.filename : own;
    const key = `${path}\0${inner}`;
    let other;
    try {
      if (!known.has(key)) {
        other = new h5wasm.File(path, "r");
        known.set(key, largestChunk(other, other.get(inner) as Dataset, known, depth + 1));
      }
    } catch (error) {
      if (error instanceof IsoareaError) throw error;
      throw faultIn(name, `is damaged or has no "${printable(inner)}". Copy or write it again`);
    } finally {
      other?.close();
    }
    largest = Math.max(largest, known.get(key)!);
  }
  return largest;
}

function readBox(dataset: Dataset, start: number[], count: number[]): Values {
  if (start.length === 0) return Float64Array.of(Number(dataset.value));
  const values = dataset.slice(start.map((first, i) => [first, first + count[i]]));
  if (isValues(values)) return values;
  const isWide = values instanceof BigInt64Array || values instanceof BigUint64Array;
  return isWide ? Float64Array.from(values, Number) : new Float64Array(values as ArrayLike<number>);
}

function datasetsOf(file: Group): Dataset[] {
  const groups = [file];
  const datasets = [];
  for (const group of groups) {
    for (const key of group.keys()) {
      // Links can make a cycle.
      if (groups.length + datasets.length > MOST_OBJECTS || group.path.length > 2000) {
        throw badInput(
          `The file has more than ${MOST_OBJECTS} variables and groups, or they nest without end. Extract the one that you need.`,
        );
      }
      const item = key.startsWith("#") ? null : group.get(key);
      if (item instanceof h5wasm.Group) groups.push(item);
      if (item instanceof h5wasm.Dataset) datasets.push(item);
    }
  }
  return datasets;
}

const pathOf = (path: string): string => path.replace(/^\/+/, "");

/** A variable, with the path of the first dimension scale on each of its dimensions. */
function describe(dataset: Dataset): [Variable, scales: (string | undefined)[]] {
  const [name, shape, attributes] = [
    pathOf(dataset.path),
    dataset.shape ?? [],
    attributesOf(dataset),
  ];
  const isScale = textOf(attributes, "CLASS") === "DIMENSION_SCALE" && shape.length === 1;
  const scales = shape.map((_, i) => (isScale ? name : dataset.get_attached_scales(i).at(0)));
  const labels = "DIMENSION_LABELS" in attributes ? dataset.get_dimension_labels() : [];
  const code = codeOf(dataset);
  const variable = {
    name,
    type: isNumberCode(code)
      ? typeName(code)
      : dataset.metadata.type === STRING_CLASS
        ? TEXT
        : UNREAD,
    dimensions: unnamedDimensions(shape),
    shape,
    attributes,
    floatAttributes: Object.entries(dataset.attrs).flatMap(([key, { metadata }]) =>
      metadata.type === FLOAT_CLASS ? key : [],
    ),
    aliases: shape.map((_, i) => labels[i] || undefined),
  };
  return [variable, scales.map((path) => path && pathOf(path))];
}

/**
 * Names each dimension after its scale. Where a label or the scale's own title says which way it
 * runs, that is the name: Dedalus calls a scale `x_hash_3f…` or `x/1.0`, and labels the dimension `x`.
 */
function withScales(
  variable: Variable,
  paths: (string | undefined)[],
  all: Map<string, Variable>,
): Variable {
  const parts = variable.shape.map((length, i) => {
    const [found, label] = [all.get(paths[i] ?? ""), variable.aliases?.[i]];
    // Dedalus ties a scale of one point to a vector's components.
    const scale = found?.shape.join() === String(length) ? found : undefined;
    const own = paths[i] && (scale || !found) ? baseName(paths[i]) : undefined;
    const title = textOf(scale?.attributes ?? {}, "NAME");
    const spatial = label && !isTime(label) ? label : roleOfName(title) ? title : undefined;
    const name = spatial ?? own ?? label ?? variable.dimensions[i];
    const axis = scale?.read && { ...scale, name: name === own ? scale.name : name };
    return { name, axis, alias: name === own ? label : paths[i] && baseName(paths[i]) };
  });
  return {
    ...variable,
    dimensions: parts.map(({ name }) => name),
    axes: parts.map(({ axis }) => axis),
    aliases: parts.map(({ alias }) => alias),
  };
}

/** NetCDF-4 keeps a list of strings as such, or as rows of single characters. */
function textsIn(dataset: Dataset, [rows, width = 1]: number[]): string[] {
  const pieces = [dataset.value].flat().map(String);
  return Array.from({ length: rows }, (_, i) => pieces.slice(i * width, (i + 1) * width).join(""));
}

export async function readHdf5(source: ByteSource, origin: number): Promise<Container> {
  checkLength(source, origin);
  const module = await h5wasm.ready;
  module.activate_throwing_error_handler();
  const readable = (variable: Variable): Variable => {
    const { name, type, shape } = variable;
    const open = <T>(use: (dataset: Dataset, file: File, stored: () => number) => T): T =>
      withFile(module, source, (file, stored) => use(file.get(name) as Dataset, file, stored));
    const storedBytes = lazy(() =>
      open((dataset, file, stored) => {
        refuseBomb(name, largestChunk(file, dataset, new Map()), stored());
        // Only a read finds external storage.
        if (!dataset.metadata.chunks && shape.length > 0 && product(shape) > 0)
          dataset.slice(shape.map(() => [0, 1]));
        return stored();
      }),
    );
    const reading = <T>(count: number[], use: (dataset: Dataset) => T): T => {
      const packed = storedBytes();
      return open((dataset) => {
        refuseBomb(name, product(count) * dataset.metadata.size, packed);
        return use(dataset);
      });
    };
    const read = (start: number[], count: number[]): Values =>
      reading(count, (dataset) => readBox(dataset, start, count));
    const readTexts = (): string[] => reading(shape, (dataset) => textsIn(dataset, shape));
    if (type === TEXT && [1, 2].includes(shape.length)) return { ...variable, readTexts };
    return type === TEXT || type === UNREAD ? variable : { ...variable, read };
  };
  return withFile(module, source, (file) => {
    const attributes = attributesOf(file);
    const described = datasetsOf(file).map(describe);
    const isFromNetCdf =
      "_NCProperties" in attributes || described.some(([own]) => "_Netcdf4Dimid" in own.attributes);
    const kept = described
      .filter(
        ([own]) => !textOf(own.attributes, "NAME").startsWith("This is a netCDF dimension but not"),
      )
      .map(([own, scales]) => ({ variable: readable({ ...own, isFromNetCdf }), scales }));
    const all = new Map(kept.map(({ variable }) => [variable.name, variable]));
    const variables = kept.map(({ variable, scales }) => withScales(variable, scales, all));
    return { format: "NetCDF-4 or HDF5", variables: withCoordinatesBeside(variables), attributes };
  });
}
