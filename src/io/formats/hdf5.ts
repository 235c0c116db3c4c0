/** Reads NetCDF-4 and other HDF5 files through h5wasm, which is loaded only for them. */
import h5wasm, { type Dataset, type Group } from "h5wasm";
import { badInput, IsoareaError } from "../../base/errors.ts";
import type { Values } from "../../base/values.ts";
import { isNumberCode, typeName } from "./binary.ts";
import { type Attributes, type Container, printable, product } from "./container.ts";
import { textOf, unnamedDimensions, type Variable } from "./container.ts";
import { type ByteSource, cutShort, damaged, take, viewOf } from "./source.ts";
import { refuseBomb } from "./zip.ts";

type Module = Awaited<typeof h5wasm.ready>;

const MOST_OBJECTS = 10_000;
const BUILT_IN_FILTERS = new Set([1, 2, 3, 4, 5, 6]);
const UNREAD = "other";
const PATH = "/isoarea.h5";
const [INTEGER_CLASS, FLOAT_CLASS] = [0, 1];

/** The superblock says where the file ends. */
function checkLength(source: ByteSource, origin: number): void {
  const block = take(source, origin, 64, "the header");
  const offsetSize = block[block[8] < 2 ? 13 : 9];
  if (offsetSize !== 8) return;
  const end = Number(viewOf(block).getBigUint64([40, 44][block[8]] ?? 28, true));
  if (end > source.size) throw cutShort("its HDF5 content", end, source.size);
}

/** Shows the source to HDF5 as a file whose bytes are fetched as it reads them. */
function withFile<T>({ FS }: Module, source: ByteSource, use: (file: Group) => T): T {
  FS.writeFile(PATH, new Uint8Array(0));
  const { node } = FS.lookupPath(PATH, {}) as unknown as {
    node: { usedBytes: number; stream_ops: object };
  };
  node.usedBytes = source.size;
  node.stream_ops = {
    ...node.stream_ops,
    read(_: unknown, heap: Int8Array, at: number, length: number, position: number): number {
      const bytes = source.read(
        Math.min(position, source.size),
        Math.max(0, Math.min(length, source.size - position)),
      );
      heap.set(bytes, at);
      return bytes.length;
    },
  };
  let file;
  try {
    file = new h5wasm.File(PATH, "r");
    if (file.file_id < 0) throw new Error("it does not open");
    return use(file);
  } catch (error) {
    if (error instanceof IsoareaError) throw error;
    const [, reason] = /\(\): ([^\n]+)/.exec(String(error)) ?? [];
    throw damaged("HDF5", printable(reason ?? String(error), 120));
  } finally {
    if (file && file.file_id >= 0) file.close();
    FS.unlink(PATH);
  }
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

function readBox(dataset: Dataset, start: number[], count: number[]): Values {
  const unknown = dataset.filters.find(({ id }) => !BUILT_IN_FILTERS.has(id));
  if (unknown) {
    throw badInput(
      `The variable is compressed by "${printable(unknown.name)}", which needs a plugin. Convert it: nccopy -d1 in.nc out.nc.`,
    );
  }
  const values = dataset.slice(start.map((first, i) => [first, first + count[i]]));
  if (values instanceof Float32Array) return values;
  return Float64Array.from(values as ArrayLike<number | bigint>, Number);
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

function describe(dataset: Dataset): Variable {
  const [name, shape, attributes] = [
    dataset.path.replace(/^\/+/, ""),
    dataset.shape ?? [],
    attributesOf(dataset),
  ];
  const isScale = textOf(attributes, "CLASS") === "DIMENSION_SCALE" && shape.length === 1;
  // MATLAB stores its matrices by column.
  const unnamed =
    attributes.MATLAB_class && shape.length === 2 ? ["x", "y"] : unnamedDimensions(shape);
  const dimensions = unnamed.map((fallback, i) => {
    const path = isScale ? name : dataset.get_attached_scales(i)[0];
    return path?.split("/").at(-1) ?? fallback;
  });
  const code = codeOf(dataset);
  return {
    name,
    type: isNumberCode(code) ? typeName(code) : UNREAD,
    dimensions,
    shape,
    attributes,
  };
}

export async function readHdf5(source: ByteSource, origin: number): Promise<Container> {
  checkLength(source, origin);
  const module = await h5wasm.ready;
  module.activate_throwing_error_handler();
  return withFile(module, source, (file) => {
    const variables = datasetsOf(file)
      .map(describe)
      .filter(
        ({ attributes }) =>
          !textOf(attributes, "NAME").startsWith("This is a netCDF dimension but not"),
      )
      .map((variable): Variable => {
        const read = (start: number[], count: number[]): Values =>
          withFile(module, source, (again) => {
            const dataset = again.get(variable.name) as Dataset;
            const largest = Math.max(product(count), product(dataset.metadata.chunks ?? []));
            refuseBomb(variable.name, largest * dataset.metadata.size, source.size);
            return readBox(dataset, start, count);
          });
        return variable.type === UNREAD ? variable : { ...variable, read };
      });
    return { format: "NetCDF-4 or HDF5", variables, attributes: attributesOf(file) };
  });
}
