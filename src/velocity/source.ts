/** How a program gives its own velocities, and a tracer that lies on other points. */

import { badInput, checkKeys, oneOf } from "../base/errors.ts";
import { checkValues, type Values } from "../base/values.ts";
import type { Coordinates } from "../grid/geometry.ts";

export const COMPONENTS = ["grid", "east"] as const;

/** The flow at one time, `[y][x]`, as u and v or as ψ. NaN marks land. */
export type VelocitySnapshot = { u: Values; v: Values } | { psi: Values };

/**
 * Velocities that change in time. They are in the coordinates' unit, or on a sphere in metres, for
 * each unit of `times`, or for each second if there are `timeUnits`.
 */
export interface VelocitySource {
  /** Where the columns and the rows lie, both ascending. On a C-grid these are the cells' centres. */
  coordinates: Coordinates;
  /** On a C-grid: the x of u's columns, and the y of v's rows. */
  faces?: { x?: ArrayLike<number>; y?: ArrayLike<number> };
  /**
   * The true place of every point, `[y][x]`, on a map projection or a curvilinear grid. Velocities are then true
   * ones. The `coordinates` of a curvilinear grid count its columns and rows from 0.
   */
  positions?: Coordinates;
  /** With `positions`: whether u and v run along the `grid`, the default, or `east` and north. */
  components?: (typeof COMPONENTS)[number];
  /** The sphere's, in metres. Default: the Earth's. */
  radius?: number;
  /** The attributes of a CF grid mapping, which run files keep. */
  gridMapping?: Record<string, string | number[] | undefined>;
  /** The time of each snapshot, ascending. With none, or one, the flow is steady. */
  times?: ArrayLike<number>;
  /** As in CF: "days since 1950-01-01", which gives the run dates, or just "hours". */
  timeUnits?: string;
  /** A CF calendar. Default: standard. */
  calendar?: string;
  /** The time after which the snapshots repeat, in the unit of `times`. It is longer than their span. */
  period?: number;
  /** Gives the snapshot at `times[index]`. It is asked one ahead of need, and its arrays may be reused for the next. */
  snapshot(index: number): VelocitySnapshot | Promise<VelocitySnapshot>;
}

export function isVelocitySource(value: unknown): value is VelocitySource {
  return typeof (value as VelocitySource | undefined)?.snapshot === "function";
}

export function checkSource(source: VelocitySource): void {
  const places = ["coordinates", "faces", "positions", "components", "radius", "gridMapping"];
  const keys = [...places, "times", "timeUnits", "calendar", "period", "snapshot"];
  // An instance of a class may have whatever else it needs.
  if (Object.getPrototypeOf(source) === Object.prototype) checkKeys("velocity", source, keys);
  if (source.components !== undefined) oneOf("components", source.components, COMPONENTS);
  if (source.radius !== undefined && !(source.radius > 0 && source.radius < Infinity))
    throw badInput("The velocity's radius must be a number above 0.", "flow.velocity");
  if ([source.timeUnits, source.calendar].some((text) => typeof (text ?? "") !== "string"))
    throw badInput("The velocity's timeUnits and calendar are text, as in CF.", "flow.velocity");
}

/** `shapes` are those of u and of v. `when` names the snapshot. */
export function checkSnapshot(
  snapshot: VelocitySnapshot,
  shapes: { nx: number; ny: number }[],
  when: string,
): VelocitySnapshot {
  const { u, v, psi } = Object(snapshot) as Partial<Record<"u" | "v" | "psi", Values>>;
  if (psi === undefined)
    return {
      u: checkValues(`u ${when}`, u, shapes[0], true),
      v: checkValues(`v ${when}`, v, shapes[1], true),
    };
  if (u !== undefined || v !== undefined)
    throw badInput(
      `The snapshot ${when} has both psi and a velocity. Give one of them.`,
      "flow.velocity",
    );
  return { psi: checkValues(`psi ${when}`, psi, shapes[0], true) };
}
