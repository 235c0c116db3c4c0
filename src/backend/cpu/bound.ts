/** The bound: the twin of gpu/bound.ts. The fit pools adjacent violators, as the CPU does best. */

import { rangeOf } from "../../base/values.ts";
import { freeBlock } from "../../grid/grid.ts";
import { type BoundSpec, OUTER_GAPS } from "../bound.ts";
import { ladderOf, weigh } from "./bound-levels.ts";
import { isFinite, updateBlock } from "./pointwise.ts";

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
