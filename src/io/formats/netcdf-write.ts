/** Writes NetCDF classic with 64-bit offsets: a head with the fixed data, then records one by one. */
import { product } from "./container.ts";
import { padded, TAGS, TYPE_CODES } from "./netcdf-types.ts";

export type WrittenAttributes = Record<string, string | number | number[] | undefined>;

export interface WrittenVariable {
  name: string;
  /** `S1` is text, whose values are its bytes. */
  code: "f4" | "f8" | "S1";
  dimensions: string[];
  attributes: WrittenAttributes;
  /** Zeros if absent. A record variable, whose first dimension has length 0, has none. */
  values?: ArrayLike<number>;
}

export interface Schema {
  /** A length of 0 marks the record dimension. */
  dimensions: Record<string, number>;
  attributes: WrittenAttributes;
  variables: WrittenVariable[];
}

type Bytes = Uint8Array<ArrayBuffer>;

export function concatenate(parts: Uint8Array[]): Bytes {
  const whole = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0));
  parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
  return whole;
}

type Code = "i4" | WrittenVariable["code"];

const SIZES = { S1: 1, i4: 4, f4: 4, f8: 8 };

export const bytesIn = (values: ArrayLike<number>, code: Code): number =>
  values.length * SIZES[code];

/** NaN has many spellings, and files are to match byte for byte. */
const plain = (value: number): number => (Number.isNaN(value) ? NaN : value);

export function encodeNumbers(
  values: ArrayLike<number>,
  code: Code,
  into: Bytes = new Uint8Array(bytesIn(values, code)),
): Bytes {
  const [view, { length }] = [new DataView(into.buffer, into.byteOffset), values];
  if (code === "f8") for (let i = 0; i < length; i++) view.setFloat64(8 * i, plain(values[i]));
  else if (code === "f4") for (let i = 0; i < length; i++) view.setFloat32(4 * i, plain(values[i]));
  else if (code === "S1") into.set(values);
  else for (let i = 0; i < length; i++) view.setUint32(4 * i, values[i]);
  return into;
}

/** Some lists of numbers after a head, with no copy between. */
export function encodeAll(
  parts: [ArrayLike<number>, Code][],
  head: Uint8Array = new Uint8Array(),
): Bytes {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + bytesIn(...part), head.length));
  whole.set(head);
  parts.reduce(
    (at, part) => (encodeNumbers(...part, whole.subarray(at)), at + bytesIn(...part)),
    head.length,
  );
  return whole;
}

const integers = (...values: number[]): Bytes => encodeNumbers(values, "i4");

function text(value: string): Uint8Array[] {
  const bytes = new TextEncoder().encode(value);
  return [integers(bytes.length), bytes, new Uint8Array(padded(bytes.length) - bytes.length)];
}

function list(tag: number, items: Uint8Array[][]): Uint8Array[] {
  return [integers(items.length > 0 ? tag : 0, items.length), ...items.flat()];
}

function attributeList(attributes: WrittenAttributes, numberCode: Code): Uint8Array[] {
  const items = Object.entries(attributes).flatMap(([name, value]) => {
    if (value === undefined) return [];
    if (typeof value === "string")
      return [[...text(name), integers(TYPE_CODES.indexOf("S1")), ...text(value)]];
    return [
      [
        ...text(name),
        integers(TYPE_CODES.indexOf(numberCode), [value].flat().length),
        encodeNumbers([value].flat(), numberCode),
      ],
    ];
  });
  return list(TAGS.attributes, items);
}

/** The header, and the bytes of each fixed variable and of a record. Numeric attributes take their variable's type, or int if global. */
export function encodeHeader({ dimensions, attributes, variables }: Schema, records: number) {
  const names = Object.keys(dimensions);
  const fixed = variables.filter((variable) => dimensions[variable.dimensions[0]] !== 0);
  const inFileOrder = [...fixed, ...variables.filter((variable) => !fixed.includes(variable))];
  const bytesOf = ({ code, dimensions: own }: WrittenVariable): number =>
    SIZES[code] * product(own.map((dimension) => dimensions[dimension] || 1));
  const header = (dataStart: number): Bytes => {
    let at = dataStart;
    const entries = inFileOrder.map((variable) => {
      const [{ name, code, dimensions: own, attributes: ownAttributes }, size] = [
        variable,
        bytesOf(variable),
      ];
      const begin = (at += size) - size;
      return [
        ...text(name),
        integers(own.length, ...own.map((dimension) => names.indexOf(dimension))),
        ...attributeList(ownAttributes, code),
        integers(TYPE_CODES.indexOf(code), size, Math.floor(begin / 2 ** 32), begin % 2 ** 32),
      ];
    });
    return concatenate([
      new TextEncoder().encode("CDF\u0002"),
      integers(records),
      ...list(
        TAGS.dimensions,
        names.map((name) => [...text(name), integers(dimensions[name])]),
      ),
      ...attributeList(attributes, "i4"),
      ...list(TAGS.variables, entries),
    ]);
  };
  return {
    header: header(header(0).length),
    fixed: fixed.map((variable) => ({ ...variable, bytes: bytesOf(variable) })),
    recordBytes: inFileOrder
      .slice(fixed.length)
      .reduce((sum, variable) => sum + bytesOf(variable), 0),
  };
}

/** The header and the fixed variables. */
export function encodeHead(schema: Schema, records: number): Bytes {
  const { header, fixed } = encodeHeader(schema, records);
  const data = fixed.map(({ values, code, bytes }) =>
    values ? encodeNumbers(values, code) : new Uint8Array(bytes),
  );
  return concatenate([header, ...data]);
}
