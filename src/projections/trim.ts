/** Trimming: false extrema are removed, and nothing else is changed. backend/trim.ts has the method. */
import { pointWeights } from "../backend/bound.ts";
import { weightAt } from "../grid/mesh.ts";
import { rangeBetween } from "../grid/peaks.ts";
import type { FieldProjection } from "./projection.ts";

export const trim: FieldProjection<Record<never, never>> = {
  options: {},
  sees: "values",
  keepsRange: true,
  widenedRange: rangeBetween,
  canHoldEnergy: false,
  takesMasksAndWeights: true,
  needs: "range",
  fields: 3,
  prepare(kernels, mesh, reference, _, range = rangeBetween(reference, mesh.grid)) {
    const [{ grid }, sizes] = [mesh, pointWeights(mesh)];
    const shares = Float64Array.from(reference, (value, i) =>
      Number.isNaN(value)
        ? 0
        : weightAt(sizes, i % grid.nx, Math.floor(i / grid.nx), grid.nx) / reference.length,
    );
    return kernels.trim!({ grid, range, shares });
  },
};
