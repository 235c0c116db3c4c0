/** Every projection, by the name that a case gives it. */

import { auto } from "./auto.ts";
import { FIELD_PROJECTIONS, type FieldMethod } from "./field-table.ts";
import { map } from "./map.ts";
import { none } from "./none.ts";
import { type Scheduled, scheduled } from "./scheduled.ts";

const inRuns = Object.fromEntries(
  Object.entries(FIELD_PROJECTIONS).map(([name, projection]) => [name, scheduled(projection)]),
) as { [Name in FieldMethod]: Scheduled<(typeof FIELD_PROJECTIONS)[Name]["options"]> };

export const PROJECTIONS = { auto, map, none, ...inRuns };
export type ProjectionMethod = keyof typeof PROJECTIONS;

/** The projection of a case that names none. One that gives an option of relabelling means that. */
export function defaultMethod(options: object): ProjectionMethod {
  return Object.keys(options).every((key) => key in auto.options) ? "auto" : "relabel";
}
