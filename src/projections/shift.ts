/** The shift, for level sets: adds the one constant that restores the area inside one contour. */
import { tally } from "../backend/cpu/tally.ts";
import { badInput, brief } from "../base/errors.ts";
import { NUMBER } from "../base/setting.ts";
import { rangeOf } from "../base/values.ts";
import type { FieldProjection } from "./projection.ts";

const OPTIONS = {
  level: { type: NUMBER, help: "the contour whose area is kept", label: "Level", default: 0 },
};

export const shift: FieldProjection<typeof OPTIONS> = {
  options: OPTIONS,
  sees: "values",
  keepsRange: false,
  canHoldEnergy: false,
  takesMasksAndWeights: false,
  fields: 0,
  check({ level = 0 }, _mesh, reference) {
    if (!reference) return;
    const { min, max } = rangeOf(reference);
    if (level > min && level < max) return;
    throw badInput(
      `shift keeps the area inside the contour at level ${brief(level)}, but the field runs from ${brief(min)} to ${brief(max)}. Choose a level in between.`,
      "projection.level",
    );
  },
  prepare(kernels, mesh, reference, { level }) {
    const [cells] = tally(reference, mesh, "linear", Float64Array.of(level)).atLeast;
    return kernels.shift({ grid: mesh.grid, level, cells });
  },
};
