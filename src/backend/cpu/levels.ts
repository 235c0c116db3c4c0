/** Places the levels of a working table: the twin of shaders/levels.wgsl.ts. */

import { powerOfTwoAbove, rangeOf, type Values } from "../../base/values.ts";
import type { Grid } from "../../grid/grid.ts";
import { crossingAllowance, EVEN_PARTS, SAMPLES, samplePoints } from "../../grid/mesh.ts";
import { countUpTo } from "./tally.ts";

export interface Placement {
  levels: Float64Array;
  /** How many of them cross a cell, on average. */
  crossings: number;
}

/** Rounds as the array's own type does. */
export function rounderOf(values: Values): (value: number) => number {
  return values instanceof Float32Array ? Math.fround : (value) => value;
}

export function distinct(values: ArrayLike<number>): Float64Array {
  return Float64Array.from(values)
    .toSorted()
    .filter((value, i, sorted) => i === 0 || value > sorted[i - 1]);
}

export function placeLevels(values: Values, grid: Grid): Placement {
  const { min, max } = rangeOf(values);
  const round = rounderOf(values);
  const span = round(max - min);
  const unit = powerOfTwoAbove(span) / 2 ** 16;
  const step = (Math.floor(span / unit) * unit) / EVEN_PARTS || 0;
  const samples = Array.from(samplePoints(grid), (at) => values[at]).map((value) =>
    Number.isNaN(value) ? min : value,
  );
  const all = distinct([
    max,
    ...Array.from({ length: EVEN_PARTS }, (_, k) => Math.min(max, round(min + k * step))),
    ...samples.filter((_, i) => i % 3 === 0),
  ]);

  let crossed = 0;
  for (let k = 0; k < SAMPLES; k++) {
    const places = samples.slice(3 * k, 3 * k + 3).map((value) => countUpTo(all, value));
    crossed += Math.max(...places) - Math.min(...places);
  }
  const stride = Math.max(1, Math.ceil(crossed / crossingAllowance(grid)));
  return {
    levels: all.filter((_, k) => k % stride === 0 || k === all.length - 1),
    crossings: crossed / SAMPLES / stride,
  };
}
