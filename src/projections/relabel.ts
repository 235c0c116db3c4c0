/** Relabelling: each value c becomes A₀⁻¹(A(c)), the value whose contour first had the same area. */

import { referenceTable } from "../backend/cpu/reference.ts";
import { among, whole } from "../base/setting.ts";
import { checkEstimate, SMOOTH_ESTIMATES } from "../grid/mesh.ts";
import type { FieldProjection } from "./projection.ts";

// Linear triangles overstate thin filaments, which in a solved flow adds circulation, and energy with it.
const OPTIONS = {
  passes: {
    type: whole(1, 16),
    help: "repeats, for a smaller area error",
    default: 1,
    solvedDefault: 2,
  },
  area: {
    type: among(SMOOTH_ESTIMATES),
    help: "the estimate of A(c)",
    default: "linear",
    solvedDefault: "cubic",
  },
};

export const relabel: FieldProjection<typeof OPTIONS> = {
  options: OPTIONS,
  sees: "order",
  keepsRange: true,
  canHoldEnergy: true,
  takesMasksAndWeights: true,
  fields: 0,
  tableBytes: 3 * 2 ** 17,
  check: ({ area = "linear" }, mesh, reference) =>
    checkEstimate(mesh, area, reference ? "area" : "projection.area"),
  prepare(kernels, mesh, values, { passes, area }) {
    const reference = referenceTable(values, mesh, area);
    const once = kernels.relabel({ mesh, estimate: area, reference });
    return (field) => {
      for (let pass = 0; pass < passes; pass++) once(field);
    };
  },
};
