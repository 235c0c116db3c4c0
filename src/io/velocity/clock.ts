/** The times of the files' snapshots, as a source gives them. */

import { secondsSince } from "../../base/calendar.ts";
import { badInput, type Notify } from "../../base/errors.ts";
import type { Case } from "../../case/case.ts";
import type { VelocitySource } from "../../velocity/source.ts";
import type { VelocityVariable } from "./scan.ts";

/** `hasUnits` says whether the velocities have any. */
export function clockOf(
  { entries, calendar, unit, hasTimes, period, place }: VelocityVariable,
  hasUnits: boolean,
  notify: Notify,
): Pick<VelocitySource, "times" | "timeUnits" | "calendar"> & { period?: number } {
  const origin = calendar ? entries[0].time : 0;
  if ((hasUnits || place.coordinates?.spherical) && hasTimes && unit === undefined)
    notify(
      'The times have no units, so they are taken to be in seconds. If they are not, give --time-units, as in "hours" or "days since 1950-01-01".',
    );
  return {
    times: hasTimes ? entries.map(({ time }) => time - origin) : undefined,
    timeUnits: calendar
      ? secondsSince(origin, calendar)
      : unit !== undefined || hasUnits
        ? "seconds"
        : undefined,
    calendar,
    ...(period !== undefined && { period }),
  };
}

/** A bare number is seconds, which someone with daily files does not mean. */
export function checkBareTimes(description: Case, { timeUnit = 1 }: { timeUnit?: number }): void {
  for (const [key, flag] of [
    ["until", "until"],
    ["saveEvery", "save-every"],
    ["start", "start"],
    ["maxGap", "max-gap"],
  ] as const) {
    const value = description[key];
    if (timeUnit !== 1 && typeof value === "number" && value !== 0)
      throw badInput(
        `The velocities' times have a unit, so --${flag} needs one too, as in ${value}d, ${value}h or ${value}s${key === "until" || key === "start" ? ", or a date" : ""}.`,
        key,
      );
  }
}
