/** Adds up a measure over all cells at each level: the twin of gpu/tally.ts. */

import { badInput } from "../../base/errors.ts";
import type { Values } from "../../base/values.ts";
import { CELL_UNITS, cellsOf, type Measure } from "../../grid/mesh.ts";
import { type Mesh, stridesOf, weightAt, weightsOf } from "../../grid/mesh.ts";
import type { Tally } from "../backend.ts";
import { cellMeasure } from "./cell.ts";

export interface FullTally extends Tally {
  /** `atLeast`, less the cells that lie flat on the level. */
  above: Float64Array;
}

/** How many of the ascending `levels` are at most `value`. Trying `guess` first saves a search. */
export function countUpTo(levels: Float64Array, value: number, guess = 0): number {
  let low = 0;
  let high = levels.length;
  if (guess > 0 && levels[guess - 1] <= value) low = guess;
  if (guess < high && levels[guess] > value) high = guess;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (levels[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function tally(
  values: Values,
  mesh: Mesh,
  measure: Measure,
  levels: Float64Array,
): FullTally {
  const { nx, ny } = mesh.grid;
  const weights = weightsOf(mesh, measure);
  const measureOf = cellMeasure(values, mesh, measure);
  const [partial, flat, whole] = [0, 0, 1].map((extra) => new Float64Array(levels.length + extra));
  const corners = new Float64Array(4);
  const cell = { x: 0, y: 0, corners };
  let first = 0;

  for (const stride of stridesOf(measure)) {
    const [columns, rows] = cellsOf(mesh, measure, stride);
    const reach = measure === "count" ? 0 : stride;
    for (let y = 0; y < rows; y++) {
      const lower = y * stride * nx;
      const upper = ((y * stride + reach) % ny) * nx;
      for (let x = 0; x < columns; x++) {
        const left = x * stride;
        const right = left + reach < nx ? left + reach : 0;
        corners[0] = values[lower + left];
        corners[1] = values[lower + right];
        corners[2] = values[upper + right];
        corners[3] = values[upper + left];
        const least = Math.min(corners[0], corners[1], corners[2], corners[3]);
        const most = Math.max(corners[0], corners[1], corners[2], corners[3]);
        if (Number.isNaN(least)) continue;
        // Weights are cut to the GPU's fixed point, so that both agree on the total.
        const size = weights
          ? Math.floor(weightAt(weights, x, y, columns) * CELL_UNITS) / CELL_UNITS
          : 1;
        const weight = stride === 1 ? size : -size;
        first = countUpTo(levels, least, first);
        whole[first] += weight;
        if (least === most) {
          for (let k = first - 1; k >= 0 && levels[k] === least; k--) flat[k] += weight;
          continue;
        }
        cell.x = x;
        cell.y = y;
        for (let k = first; k < levels.length && levels[k] <= most; k++) {
          partial[k] += weight * measureOf(cell, levels[k]);
        }
      }
    }
  }

  for (let k = levels.length - 1; k >= 0; k--) whole[k] += whole[k + 1];
  const atLeast = measure === "length" ? partial : partial.map((part, k) => part + whole[k + 1]);
  return { atLeast, above: atLeast.map((area, k) => area - flat[k]), total: whole[0] };
}

export function refuseAllMasked(name: string): never {
  throw badInput(`The ${name} has no cell with four unmasked corners, so it has no area.`, name);
}
