/** Builds the table of the initial area function, once, in float64, for either back end. */

import type { Values } from "../../base/values.ts";
import type { Mesh, ReferenceTable, SmoothEstimate } from "../../grid/mesh.ts";
import { distinct, placeLevels, rounderOf } from "./levels.ts";
import { tally } from "./tally.ts";

/** About a third of a second of the host's time. */
const CROSSING_BUDGET = 1e7;
const CUBIC_COST = 8;
const MOST_SUBDIVISIONS = 8;

/**
 * The table holds every level that a working table of the same field would, so that relabelling
 * leaves the reference as it is, and more between them as time allows.
 */
export function referenceTable(
  values: Values,
  mesh: Mesh,
  estimate: SmoothEstimate,
): ReferenceTable {
  const { levels: working, crossings } = placeLevels(values, mesh.grid);
  const affordable = Math.floor(
    CROSSING_BUDGET / (values.length * crossings * (estimate === "cubic" ? CUBIC_COST : 1)),
  );
  const parts = Math.max(crossings < 8 ? 4 : 1, Math.min(MOST_SUBDIVISIONS, affordable));
  const round = rounderOf(values);
  const levels = distinct(
    Array.from(working).flatMap((level, k) => {
      const gap = (working[k + 1] ?? level) - level;
      return Array.from({ length: parts }, (_, i) => round(level + (gap * i) / parts));
    }),
  );

  const { atLeast, above, total } = tally(values, mesh, estimate, levels);
  const twice = (entry: (k: number, isSecond: boolean) => number): Float64Array =>
    Float64Array.from({ length: 2 * levels.length }, (_, i) => entry(i >> 1, i % 2 === 1));
  const measured = twice((k, isSecond) => (isSecond ? above[k] : atLeast[k]));
  let least = total;
  const falling = measured.map((area) => (least = Math.max(0, Math.min(least, area))));
  return { levels: twice((k) => levels[k]), measured, falling };
}
