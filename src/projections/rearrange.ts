/** Rearrangement: the point of each rank gets the reference's value of that rank. */

import { freeValues } from "../grid/grid.ts";
import type { FieldProjection } from "./projection.ts";

export const rearrange: FieldProjection<Record<never, never>> = {
  options: {},
  sees: "ranks",
  keepsRange: true,
  canHoldEnergy: true,
  takesMasksAndWeights: false,
  // The sort's keys and indices, and the sorted reference.
  fields: 3,
  prepare: (kernels, { grid }, reference) =>
    kernels.rearrange(grid, freeValues(reference, grid).toSorted()).project,
};
