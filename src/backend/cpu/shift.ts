/** Adds the constant that restores the area inside one contour: the twin of gpu/shift.ts. */

import { rangeOf } from "../../base/values.ts";
import { freeBlock } from "../../grid/grid.ts";
import { SHIFT_LEVELS, SHIFT_ROUNDS } from "../../grid/mesh.ts";
import type { ShiftSpec } from "../backend.ts";
import { isFinite, updateBlock } from "./pointwise.ts";
import { tally } from "./tally.ts";

export function shift({ grid, level, cells }: ShiftSpec): (field: Float64Array) => void {
  return (field) => {
    if (!isFinite(field)) return;
    let { min, max } = rangeOf(field);
    let found = level;
    for (let round = 0; round < SHIFT_ROUNDS; round++) {
      const step = (max - min) / (SHIFT_LEVELS - 1);
      const levels = Float64Array.from({ length: SHIFT_LEVELS }, (_, k) => min + k * step);
      const { atLeast } = tally(field, { grid }, "linear", levels);
      const last = atLeast.findLastIndex((area) => area >= cells);
      const k = Math.min(SHIFT_LEVELS - 2, Math.max(0, last));
      [min, max] = [levels[k], levels[k + 1]];
      const drop = atLeast[k] - atLeast[k + 1];
      const part = drop > 0 ? (atLeast[k] - cells) / drop : 0;
      found = min + step * Math.min(1, Math.max(0, part));
    }
    updateBlock(field, grid, freeBlock(grid), (value) => value - (found - level));
  };
}
