/** Trimming: false extrema are removed, and nothing else is changed. backend/trim.ts has the method. */
import { rangeBetween } from "../grid/peaks.ts";
import type { FieldProjection } from "./projection.ts";

export const trim: FieldProjection<Record<never, never>> = {
  options: {},
  sees: "values",
  keepsRange: true,
  widenedRange: rangeBetween,
  canHoldEnergy: false,
  takesMasksAndWeights: false,
  needs: "range",
  fields: 2,
  prepare: (kernels, { grid }, reference, _, range = rangeBetween(reference, grid)) =>
    kernels.trim!(grid, range),
};
