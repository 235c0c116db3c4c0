/**
 * The bound: the nearest field, in L2, that is a mixture of rearrangements of the reference.
 *
 * Each point's weight is shared between the two levels around its value, which keeps the mass. The
 * weights at the levels are then projected exactly: from each level's value take the reference's mean
 * over the same span of cumulative weight, fit a rising sequence to those differences, and subtract
 * the fit. A point's new value is interpolated between its levels' new values. That is a mean of a
 * mixture, so it lies in range, has the reference's mass, and keeps the order of values.
 */

import type { Range } from "../base/values.ts";
import { axesOf, sharesOf } from "../grid/grid.ts";
import { type Mesh, weightsOf } from "../grid/mesh.ts";

/** Even gaps across the reference's range, and on each side for what the field has beyond it. */
export const INNER_GAPS = 2048;
export const OUTER_GAPS = 255;
export const BOUND_LEVELS = INNER_GAPS + 2 * OUTER_GAPS + 1;

/** A correction below this share of the range is float32's rounding, and a mixture is left alone. */
export const BOUND_SLACK = 2 ** -21;

export interface BoundSpec {
  mesh: Mesh;
  range: Range;
  /** The reference's weight at each inner level, in fixed point. */
  weights: Float64Array;
}

/** Each column's and each row's weight, at most 1. A point on a fixed edge has none: it cannot change. */
export function pointWeights(mesh: Mesh): Float32Array[] {
  const uneven = weightsOf(mesh, "count");
  return axesOf(mesh.grid).map((axis, i) => {
    const weights =
      uneven?.[i].slice() ?? Float32Array.from(sharesOf(axis), (share) => share * axis.intervals);
    if (axis.boundary === "fixed") weights[0] = weights[axis.points - 1] = 0;
    return weights;
  });
}
