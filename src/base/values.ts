import { badInput, brief } from "./errors.ts";

/** A field on the host, `[y][x]` flattened. */
export type Values = Float32Array | Float64Array;

export interface Range {
  min: number;
  max: number;
}

/** Differences of values up to this size stay finite in float32. */
export const LARGEST_VALUE = 1e37;

/** The range of the values that are not NaN. */
export function rangeOf(values: ArrayLike<number>): Range {
  let min = Infinity;
  let max = -Infinity;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (value < min) min = value;
    if (value > max) max = value;
  }
  return { min, max };
}

export function magnitudeOf({ min, max }: Range): number {
  return Math.max(Math.abs(min), Math.abs(max));
}

/** The power of two just above `value`. Scaling by it is exact. */
export function powerOfTwoAbove(value: number): number {
  return value > 0 ? 2 ** Math.min(1023, Math.floor(Math.log2(value)) + 1) : 1;
}

export function isValues(value: unknown): value is Values {
  return value instanceof Float32Array || value instanceof Float64Array;
}

export function placeOf(index: number, { nx }: { nx: number }): string {
  return `row ${Math.floor(index / nx)}, column ${index % nx}`;
}

/** Checks type, size and that every value is finite. With `masked`, NaN marks a missing point. */
export function checkValues(
  name: string,
  values: unknown,
  grid: { nx: number; ny: number },
  masked = false,
): Values {
  const { nx, ny } = grid;
  if (!isValues(values)) {
    throw badInput(`Give ${name} as a Float32Array or Float64Array, row after row.`, name);
  }
  if (values.length !== nx * ny) {
    throw badInput(
      `${name} has ${values.length} values, but a ${nx}x${ny} grid needs ${nx * ny}.`,
      name,
    );
  }
  for (let i = 0; i < values.length; i++) {
    if (Number.isFinite(values[i]) || (masked && Number.isNaN(values[i]))) continue;
    throw badInput(
      `${name} is ${values[i]} at ${placeOf(i, grid)} (counted from 0). Every value must be finite.`,
      name,
    );
  }
  return values;
}

/** `count` levels that cut a range into equal parts, the ends left out. */
export function innerLevels({ min, max }: Range, count: number): Float64Array {
  return Float64Array.from(
    { length: count },
    (_, k) => min + ((max - min) * (k + 1)) / (count + 1),
  );
}

/** The levels of the area error: 5%, 10% … 95% of the initial range. */
export function areaErrorLevels(range: Range): Float64Array {
  return innerLevels(range, 19);
}

/** The largest |a − b|, or NaN if either holds one. */
export function largestGap(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let largest = 0;
  for (let i = 0; i < b.length; i++) largest = Math.max(largest, Math.abs(a[i] - b[i]));
  return largest;
}

/** The first position that is not finite, or breaks a steady rise or fall. −1 if there is none. */
export function firstOutOfOrder(points: number[]): number {
  const direction = Math.sign(points[1] - points[0]);
  return points.findIndex(
    (point, i) => !Number.isFinite(point) || (i > 0 && !(direction * (point - points[i - 1]) > 0)),
  );
}

export function fitsSinglePrecision(range: Range): boolean {
  const magnitude = magnitudeOf(range);
  return magnitude === 0 || (magnitude > 1e-30 && magnitude < LARGEST_VALUE);
}

export function checkSinglePrecision(name: string, range: Range): void {
  if (fitsSinglePrecision(range)) return;
  throw badInput(
    `${name} reaches ${brief(magnitudeOf(range))}, outside what WebGPU's float32 can work with. Change its units, or use the back end "cpu".`,
    name,
  );
}

/** The weights that give a polynomial's value at `at` from those at `nodes`. */
export function weightsAt(at: number, nodes: number[]): number[] {
  return nodes.map((own, k) =>
    nodes.reduce(
      (weight, node, j) => (j === k ? weight : (weight * (at - node)) / (own - node)),
      1,
    ),
  );
}

/** Tells some fields from others, in either precision. */
export function fingerprintOf(...fields: Values[]): number {
  const rounded = new Float32Array(1);
  const bits = new Int32Array(rounded.buffer);
  let hash = 1;
  for (const field of fields)
    for (let i = 0; i < field.length; i++) {
      rounded[0] = field[i] + 0;
      hash = Math.imul(hash ^ bits[0], 0x01000193) ^ (hash >>> 13);
    }
  return hash >>> 0;
}
