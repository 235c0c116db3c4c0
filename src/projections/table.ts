import type { Notify } from "../base/errors.ts";
import type { Physics } from "../models/model.ts";
import { wrapsBackground } from "./carried.ts";
import { FIELD_PROJECTIONS, type FieldMethod } from "./field-table.ts";
import { none } from "./none.ts";
/** Every projection, by the name that a case gives it. */
import { type Scheduled, scheduled } from "./scheduled.ts";

const inRuns = Object.fromEntries(
  Object.entries(FIELD_PROJECTIONS).map(([name, projection]) => [name, scheduled(projection)]),
) as { [Name in FieldMethod]: Scheduled<(typeof FIELD_PROJECTIONS)[Name]["options"]> };

export const PROJECTIONS = { none, ...inRuns };
export type ProjectionMethod = keyof typeof PROJECTIONS;

/** The projection of a case that names none. `isAsked` says that it gives some option of one. */
export function defaultMethod(
  isAsked: boolean,
  physics: Physics,
  notify: Notify,
): ProjectionMethod {
  if (isAsked) return "relabel";
  if (physics.isOpen) {
    notify(
      "Areas can leave through the edges, so nothing is projected. Ask for a projection if the field stays clear of them.",
    );
  }
  return physics.isOpen || wrapsBackground(physics) ? "none" : "relabel";
}
