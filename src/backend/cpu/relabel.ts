/** Relabelling: the twin of gpu/relabel.ts. */

import { freeBlock } from "../../grid/grid.ts";
import { type ReferenceTable, UNCHANGED_CELLS } from "../../grid/mesh.ts";
import type { RelabelSpec } from "../backend.ts";
import { placeLevels } from "./levels.ts";
import { isFinite, updateBlock } from "./pointwise.ts";
import { countUpTo, tally } from "./tally.ts";

/** The value that enclosed `area` at first. */
function inverse({ levels, falling }: ReferenceTable, area: number): number {
  let low = 0;
  let high = falling.length - 1;
  if (area >= falling[low]) return levels[low];
  if (area <= falling[high]) return levels[high];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (falling[middle] >= area) low = middle;
    else high = middle;
  }
  const part = (falling[low] - area) / (falling[low] - falling[high]);
  return Math.min(levels[high], levels[low] + part * (levels[high] - levels[low]));
}

/** The new values just below a level, at it and just above it. They differ at a plateau. */
function relabelLevel(reference: ReferenceTable, level: number, areas: number[]): number[] {
  const [atLeast, above] = areas;
  const entry = countUpTo(reference.levels, level) - 2;
  const isUnchanged =
    reference.levels[entry] === level &&
    areas.every((area, i) => Math.abs(area - reference.measured[entry + i]) <= UNCHANGED_CELLS);
  return [atLeast, (atLeast + above) / 2, above].map((area) =>
    isUnchanged ? level : inverse(reference, area),
  );
}

export function relabel({ mesh, estimate, reference }: RelabelSpec): (field: Float64Array) => void {
  const block = freeBlock(mesh.grid);
  return (field) => {
    if (!isFinite(field, mesh.masked)) return;
    const { levels } = placeLevels(field, mesh.grid);
    const { atLeast, above } = tally(field, mesh, estimate, levels);
    let highest = -Infinity;
    const labels = Float64Array.from(
      Array.from(levels).flatMap((level, k) =>
        relabelLevel(reference, level, [atLeast[k], above[k]]),
      ),
      (label) => (highest = Math.max(highest, label)),
    );
    let count = 0;
    updateBlock(field, mesh.grid, block, (value) => {
      if (Number.isNaN(value)) return value;
      count = countUpTo(levels, value, count);
      const k = count - 1;
      if (value === levels[k]) return labels[3 * k + 1];
      const start = labels[3 * k + 2];
      const end = labels[3 * k + 3];
      return Math.min(
        end,
        start + ((value - levels[k]) / (levels[k + 1] - levels[k])) * (end - start),
      );
    });
  };
}
