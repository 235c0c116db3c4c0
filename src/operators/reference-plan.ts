/** What the host prepares for a reference state: the area that each row must have above it, and the first levels. */
import { SEED_CUTS, seedCount, unitsOfCell } from "../backend/contours.ts";
import { refuseAllMasked } from "../backend/cpu/tally.ts";
import { rangeOf, type Values } from "../base/values.ts";
import { forEachCell } from "../grid/cell-weights.ts";
import type { Grid } from "../grid/grid.ts";
import { cellsOf, type Mesh } from "../grid/mesh.ts";

export interface Coverage {
  /** For each row, the unmasked area above it, in `AREA_UNITS`. */
  areasAbove: Float64Array;
  /** The points that are not masked, but are the corner of no whole cell, and so have no area. */
  strays: number[];
}

export function coverageOf(values: Values, mesh: Mesh): Coverage {
  const [columns, rows] = cellsOf(mesh, "linear", 1);
  const areasAbove = new Float64Array(rows + 1);
  const isCorner = new Uint8Array(values.length);
  forEachCell(mesh.grid, (cell, corners) => {
    for (let k = 0; k < 4; k++) if (Number.isNaN(values[corners[k]])) return;
    const y = Math.floor(cell / columns);
    areasAbove[y] += unitsOfCell(mesh, cell % columns, y, columns);
    for (let k = 0; k < 4; k++) isCorner[corners[k]] = 1;
  });
  for (let y = rows - 1; y >= 0; y--) areasAbove[y] += areasAbove[y + 1];
  if (areasAbove[0] === 0) refuseAllMasked("field");
  const strays = [];
  for (let i = 0; i < values.length; i++)
    if (isCorner[i] === 0 && !Number.isNaN(values[i])) strays.push(i);
  return { areasAbove, strays };
}

const GOLDEN = (Math.sqrt(5) - 1) / 2;

/**
 * A value from each row crowds the levels where the rows are, lands on every large plateau, and is
 * the answer itself for a field with no waves. The even cuts cover the tails, which have little area.
 */
export function seedsOf(values: Values, grid: Grid): Values {
  const { nx, ny } = grid;
  const { min, max } = rangeOf(values);
  const seeds = values instanceof Float32Array ? Float32Array : Float64Array;
  return new seeds(seedCount(grid))
    .map((_, k) => {
      if (k >= ny) {
        const part = (k - ny) / (SEED_CUTS - 1);
        return Math.min(max, Math.max(min, min * (1 - part) + max * part));
      }
      const start = Math.floor(((k * GOLDEN) % 1) * nx);
      for (let x = start; x < start + nx; x++)
        if (!Number.isNaN(values[k * nx + (x % nx)])) return values[k * nx + (x % nx)];
      return min;
    })
    .toSorted();
}
