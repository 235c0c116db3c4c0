/** Trimming: false extrema are removed, and nothing else is changed. backend/trim.ts has the method. */
import type { FieldProjection } from "./projection.ts";

export const trim: FieldProjection<Record<never, never>> = {
  options: {},
  sees: "values",
  keepsRange: true,
  canHoldEnergy: false,
  takesMasksAndWeights: true,
  needs: "range",
  fields: 3,
  prepare: (kernels, mesh, reference, _, range) => kernels.trim!({ mesh, reference, range }),
};
