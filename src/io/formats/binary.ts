/** Reads a box of numbers out of a strided array in a file. */
import type { Values } from "../../base/values.ts";
import { product } from "./container.ts";
import { type ByteSource, take, viewOf } from "./source.ts";

export interface NumberType {
  /** As numpy spells it: `f` float, `i` signed, `u` unsigned or `b` boolean, then the bytes. */
  code: string;
  littleEndian: boolean;
}

type Getter = (view: DataView, at: number, little: boolean) => number;

function half(bits: number): number {
  const [exponent, fraction] = [(bits >> 10) & 31, bits & 1023];
  const finite = exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25);
  const special = fraction === 0 ? Infinity : NaN;
  return (bits >> 15 ? -1 : 1) * (exponent === 31 ? special : finite);
}

/** numpy's long double on x86: 80 bits, padded. A missing leading bit means some other layout. */
function extended(size: number): Getter {
  return (view, at, little) => {
    const mantissa = Number(view.getBigUint64(at + (little ? 0 : size - 8), little)) / 2 ** 63;
    const top = view.getUint16(at + (little ? 8 : size - 10), little);
    const [sign, exponent] = [top >> 15 ? -1 : 1, top & 0x7fff];
    if (exponent === 0x7fff) return mantissa === 1 ? sign * Infinity : NaN;
    return mantissa >= 1 || exponent === 0 ? sign * mantissa * 2 ** (exponent - 16_383) : NaN;
  };
}

const GETTERS: Record<string, Getter | undefined> = {
  b1: (view, at) => Number(view.getUint8(at) !== 0),
  i1: (view, at) => view.getInt8(at),
  u1: (view, at) => view.getUint8(at),
  i2: (view, at, little) => view.getInt16(at, little),
  u2: (view, at, little) => view.getUint16(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  i8: (view, at, little) => Number(view.getBigInt64(at, little)),
  u8: (view, at, little) => Number(view.getBigUint64(at, little)),
  f2: (view, at, little) => half(view.getUint16(at, little)),
  f4: (view, at, little) => view.getFloat32(at, little),
  f8: (view, at, little) => view.getFloat64(at, little),
  f12: extended(12),
  f16: extended(16),
};

const KINDS: Record<string, string> = { f: "float", i: "int", u: "uint" };

export function isNumberCode(code: string): boolean {
  return Object.hasOwn(GETTERS, code);
}

export function sizeOf(code: string): number {
  return Number(code.slice(1));
}

export function typeName(code: string): string {
  return code === "b1" ? "bool" : `${KINDS[code[0]]}${8 * sizeOf(code)}`;
}

export function decode(bytes: Uint8Array, { code, littleEndian }: NumberType): Float64Array {
  const [get, size, view] = [GETTERS[code]!, sizeOf(code), viewOf(bytes)];
  return new Float64Array(bytes.length / size).map((_, i) => get(view, i * size, littleEndian));
}

/** Byte strides of an array whose last dimension is fastest. */
export function stridesOf(shape: number[], itemSize: number): number[] {
  return shape.map((_, i) => itemSize * product(shape.slice(i + 1)));
}

/** The most bytes that are read at once. */
const PIECE = 2 ** 20;

interface Run {
  count: number;
  inFile: number;
  inResult: number;
}

/** Returns a function that reads boxes. It moves forward through the file, in bounded pieces. */
export function boxReader(source: ByteSource, type: NumberType, origin: number, strides: number[]) {
  const [get, size] = [GETTERS[type.code]!, sizeOf(type.code)];
  return (start: number[], count: number[]): Values => {
    const result = new (type.code === "f4" ? Float32Array : Float64Array)(product(count));
    const gather = (view: DataView, [run, ...inner]: Run[], from: number, to: number): void => {
      for (let i = 0; i < run.count; i++) {
        if (inner.length > 0) gather(view, inner, from + i * run.inFile, to + i * run.inResult);
        else result[to + i * run.inResult] = get(view, from + i * run.inFile, type.littleEndian);
      }
    };
    const visit = (runs: Run[], from: number, to: number): void => {
      const span = runs.reduce((sum, run) => sum + (run.count - 1) * run.inFile, size);
      if (span <= PIECE) return gather(viewOf(take(source, from, span, "the data")), runs, 0, to);
      const outer = runs.findIndex((run) => run.count > 1);
      const { count: whole, inFile, inResult } = runs[outer];
      const first = whole >> 1;
      visit(runs.with(outer, { count: first, inFile, inResult }), from, to);
      visit(
        runs.with(outer, { count: whole - first, inFile, inResult }),
        from + first * inFile,
        to + first * inResult,
      );
    };
    const inResult = stridesOf(count, 1);
    const runs = count.map((n, i) => ({ count: n, inFile: strides[i], inResult: inResult[i] }));
    const first = start.reduce((sum, index, i) => sum + index * strides[i], origin);
    const ordered = [{ count: 1, inFile: Number.MAX_SAFE_INTEGER, inResult: 0 }, ...runs];
    if (result.length > 0)
      visit(
        ordered.toSorted((a, b) => b.inFile - a.inFile),
        first,
        0,
      );
    return result;
  };
}
