/** numpy's .npy format. The header is matched as text and never evaluated, and nothing is unpickled. */
import type { Values } from "../../base/values.ts";
import { boxReader, isNumberCode, sizeOf, stridesOf, typeName } from "./binary.ts";
import { printable, product, unnamedDimensions, type Variable } from "./container.ts";
import { type ByteSource, cutShort, damaged, startsWith, take, viewOf } from "./source.ts";

export const NPY_MAGIC = "\u0093NUMPY";
const LONGEST_HEADER = 2 ** 20;
const MOST_DIMENSIONS = 64;

const OTHER_KINDS: Record<string, string | undefined> = {
  O: "pickled objects",
  c: "complex",
  U: "text",
  S: "text",
  M: "dates",
  m: "durations",
};

const TICKS: Record<string, string> = {
  D: "days",
  h: "hours",
  m: "minutes",
  s: "seconds",
  ms: "milliseconds",
  us: "microseconds",
  ns: "nanoseconds",
};

function readHeader(source: ByteSource): [text: string, end: number] {
  const lead = take(source, 0, 12, "the header");
  if (!startsWith(lead, NPY_MAGIC)) throw damaged("npy", "it does not start as one");
  if (lead[6] < 1 || lead[6] > 3)
    throw damaged("npy", `its version is ${lead[6]}, and 1 to 3 exist`);
  const [start, length] =
    lead[6] === 1 ? [10, viewOf(lead).getUint16(8, true)] : [12, viewOf(lead).getUint32(8, true)];
  if (length > LONGEST_HEADER) throw damaged("npy", `its header claims ${length} bytes`);
  return [new TextDecoder().decode(take(source, start, length, "the header")), start + length];
}

/** What numpy's name for a type means. Only real numbers have a code. */
export function numpyType(descr: string, shape: number[]) {
  // A list of datetime64 is a time axis.
  const [, tick] = (shape.length === 1 && /^[<>=]?M8\[(D|h|m|s|ms|us|ns)\]$/.exec(descr)) || [];
  const code = tick ? "i8" : descr.replace(/^[<>|=]/, "");
  const attributes = tick
    ? { units: `${TICKS[tick]} since 1970-01-01`, calendar: "proleptic_gregorian" }
    : {};
  if (isNumberCode(code)) return { code, type: typeName(code), attributes };
  return {
    type: code === "[" ? "records" : (OTHER_KINDS[code[0]] ?? printable(descr)),
    attributes,
  };
}

export function npyVariable(source: ByteSource, name: string): Variable {
  const [header, origin] = readHeader(source);
  const entry = (key: string, value: RegExp): string => {
    const [, found] = new RegExp(`['"]${key}['"]\\s*:\\s*${value.source}`).exec(header) ?? [];
    if (found === undefined) throw damaged("npy", `its header has no valid ${key}`);
    return found;
  };
  const descr = entry("descr", /(\[|['"][^'"]{1,40})/).replace(/^['"]/, "");
  const isFortran = entry("fortran_order", /(True|False)/) === "True";
  // Python 2 wrote long integers as 2L.
  const sizes = entry("shape", /\(([\d\s,L]{0,2000})\)/)
    .replaceAll("L", "")
    .split(",");
  const shape = sizes.filter((size) => size.trim() !== "").map(Number);
  if (shape.length > MOST_DIMENSIONS || !shape.every(Number.isSafeInteger))
    throw damaged("npy", "its shape is not valid");

  const { code, type, attributes } = numpyType(descr, shape);
  const variable = { name, type, dimensions: unnamedDimensions(shape), shape, attributes };
  if (!code) return variable;
  const end = origin + product(shape) * sizeOf(code);
  if (end > source.size)
    throw cutShort(`an array of shape (${shape.join(", ")})`, end, source.size);
  const strides = isFortran
    ? stridesOf(shape.toReversed(), sizeOf(code)).toReversed()
    : stridesOf(shape, sizeOf(code));
  const read = boxReader(source, { code, littleEndian: descr[0] !== ">" }, origin, strides);
  return { ...variable, read };
}

/** For floats of `size` bytes. It is padded so that the values are aligned. */
export function npyHeader(size: number, shape: number[]): Uint8Array {
  const text = `{'descr': '<f${size}', 'fortran_order': False, 'shape': (${shape.join(", ")}), }`;
  const length = 128 * Math.ceil((text.length + 11) / 128);
  const lead = `${NPY_MAGIC}\u0001\u0000${String.fromCharCode((length - 10) % 256, (length - 10) >> 8)}`;
  const header = `${(lead + text).padEnd(length - 1)}\n`;
  return Uint8Array.from(header, (character) => character.charCodeAt(0));
}

export function writeNpy(
  values: Values,
  { nx, ny }: { nx: number; ny: number },
  members?: number,
): Uint8Array<ArrayBuffer> {
  const layers = values.length / ((members ?? 1) * nx * ny);
  const leading = [...(members ? [members] : []), ...(layers > 1 ? [layers] : [])];
  const header = npyHeader(values.BYTES_PER_ELEMENT, [...leading, ny, nx]);
  const bytes = new Uint8Array(header.length + values.byteLength);
  bytes.set(header);
  bytes.set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength), header.length);
  return bytes;
}
