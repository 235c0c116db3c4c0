/** A change of units that lets float32 resolve a field of any scale and offset. */
import { magnitudeOf, powerOfTwoAbove, type Range, type Values } from "./values.ts";

/** A value v becomes (v − offset) / scale. */
export interface Units {
  offset: number;
  scale: number;
}

const SAME_UNITS: Units = { offset: 0, scale: 1 };

/** Ordinary fields keep their units, and the scale is a power of two, so that ties survive. */
export function unitsFor(range: Range): Units {
  const halfSpan = range.max / 2 - range.min / 2;
  const offset = magnitudeOf(range) / 8 > halfSpan ? range.min : 0;
  const isModest = halfSpan === 0 || (halfSpan > 2 ** -40 && halfSpan < 2 ** 40);
  return offset === 0 && isModest
    ? SAME_UNITS
    : { offset, scale: isModest ? 1 : powerOfTwoAbove(halfSpan) };
}

export function intoUnits(values: Values, { offset, scale }: Units): Values {
  if (offset === 0 && scale === 1) return values;
  return new Float64Array(values).map((value) => (value - offset) / scale);
}
