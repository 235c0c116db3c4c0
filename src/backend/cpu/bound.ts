/** The bound: the twin of gpu/bound.ts. The fit pools adjacent violators, as the CPU does best. */

import { type Range, rangeOf, type Values } from "../../base/values.ts";
import { freeBlock } from "../../grid/grid.ts";
import { CELL_UNITS, type Mesh } from "../../grid/mesh.ts";
import { BOUND_LEVELS, type BoundSpec, INNER_GAPS, OUTER_GAPS, pointWeights } from "../bound.ts";
import { isFinite, updateBlock } from "./pointwise.ts";

/** The values of the first level and of the last, in the lower, the inner and the upper run of gaps. */
function runsOf(
  own: Range,
  { min, max }: Range,
): [low: number, high: number, first: number, gaps: number][] {
  return [
    [Math.min(own.min, min), Math.min(own.max, min), 0, OUTER_GAPS - 1],
    [min, max, OUTER_GAPS, INNER_GAPS],
    [Math.max(own.min, max), Math.max(own.max, max), OUTER_GAPS + INNER_GAPS + 1, OUTER_GAPS - 1],
  ];
}

/** The levels, and a function that gives a value's place among them. */
function ladderOf(own: Range, range: Range) {
  const runs = runsOf(own, range);
  const levels = Float64Array.from(
    runs.flatMap(([low, high, , gaps]) =>
      Array.from({ length: gaps + 1 }, (_, k) => low + ((high - low) * k) / gaps),
    ),
  );
  const placeOf = (value: number): number => {
    const run = runs[value < range.min ? 0 : value > range.max ? 2 : 1];
    return run[2] + (run[3] * (value - run[0])) / (run[1] - run[0] || 1);
  };
  return { levels, placeOf };
}

function weigh(values: Values, mesh: Mesh, placeOf: (value: number) => number): Float64Array {
  const [xs, ys] = pointWeights(mesh);
  const weights = new Float64Array(BOUND_LEVELS + 1);
  for (let y = 0, i = 0; y < ys.length; y++) {
    for (let x = 0; x < xs.length; x++, i++) {
      if (Number.isNaN(values[i])) continue;
      const weight = Math.floor(Math.fround(xs[x] * ys[y]) * CELL_UNITS);
      const place = placeOf(values[i]);
      const level = Math.floor(place);
      weights[level] += weight * (1 - (place - level));
      weights[level + 1] += weight * (place - level);
    }
  }
  return weights;
}

export function boundSpec(reference: Values, mesh: Mesh): BoundSpec {
  const range = rangeOf(reference);
  const weights = weigh(reference, mesh, ladderOf(range, range).placeOf);
  return { mesh, range, weights: weights.slice(OUTER_GAPS, OUTER_GAPS + INNER_GAPS + 1) };
}

/** For each level, its value less the reference's mean over the same span of cumulative weight. */
function excesses(
  levels: Float64Array,
  weights: Float64Array,
  reference: Float64Array,
): Float64Array {
  const last = reference.findLastIndex((weight) => weight > 0);
  let [at, left] = [0, reference[0]];
  return levels.map((level, k) => {
    let sum = 0;
    for (let wanted = weights[k]; wanted > 0;) {
      while (left <= 0 && at < last) left = reference[++at];
      const taken = at >= last ? wanted : Math.min(wanted, left);
      sum += taken * (level - levels[OUTER_GAPS + at]);
      [wanted, left] = [wanted - taken, left - taken];
    }
    return sum / weights[k] || 0;
  });
}

/** The rising sequence nearest to `values`. A level with no weight takes its neighbour's value. */
function risingFit(values: Float64Array, weights: Float64Array): Float64Array {
  const pools: { first: number; weight: number; mean: number }[] = [];
  values.forEach((mean, first) => {
    if (weights[first] === 0) return;
    let pool = { first, weight: weights[first], mean };
    while (pools.length > 0 && pools.at(-1)!.mean >= pool.mean) {
      const before = pools.pop()!;
      const weight = before.weight + pool.weight;
      pool = {
        first: before.first,
        weight,
        mean: before.mean + ((pool.mean - before.mean) * pool.weight) / weight,
      };
    }
    pools.push(pool);
  });
  const fit = new Float64Array(values.length + 1);
  pools.forEach(({ first, mean }, i) => fit.fill(mean, i === 0 ? 0 : first, pools[i + 1]?.first));
  return fit;
}

export function bound({
  mesh,
  range,
  weights: reference,
}: BoundSpec): (field: Float64Array) => void {
  const slack = 1e-13 * (range.max - range.min);
  return (field) => {
    if (!isFinite(field, mesh.masked)) return;
    const { levels, placeOf } = ladderOf(rangeOf(field), range);
    const weights = weigh(field, mesh, placeOf);
    const fit = risingFit(excesses(levels, weights, reference), weights).map((shift) =>
      Math.abs(shift) > slack ? shift : 0,
    );
    updateBlock(field, mesh.grid, freeBlock(mesh.grid), (value) => {
      if (Number.isNaN(value)) return value;
      const place = placeOf(value);
      const level = Math.floor(place);
      const shift = fit[level] + (place - level) * (fit[level + 1] - fit[level]);
      return Math.min(range.max, Math.max(range.min, value - shift));
    });
  };
}
