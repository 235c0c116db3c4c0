/** The times at which one variable of one file has its snapshots. */

import { type Calendar, parseDate, secondsIn, timeUnitsOf } from "../../base/calendar.ts";
import { badInput, IsoareaError } from "../../base/errors.ts";
import { isPlainNumber, unitAndDate } from "../../base/units.ts";
import { seriesAlong } from "../fields/series.ts";
import { baseName, coordinateOf, isTime } from "../formats/axes.ts";
import { type Container, printable, type Variable } from "../formats/container.ts";

export interface FileTimes {
  /** The dimension along which they lie, unless the file's time is a scalar. */
  axis?: number;
  /** Instants if there is a `calendar`; else seconds if there is a `unit`; else as the file has them. */
  times: number[];
  calendar?: Calendar;
  /** The seconds in the file's own unit. */
  unit?: number;
}

/** The rest of a sentence that says why an axis with no dates cannot be used, if it cannot. */
function faultIn(units: string, calendar?: string, unit?: number): string | undefined {
  try {
    timeUnitsOf(units, calendar);
  } catch (error) {
    if (error instanceof IsoareaError) return `, which gives no dates. ${error.message}`;
    throw error;
  }
  if (unit !== undefined || isPlainNumber(units)) return undefined;
  return ', which is not a unit of time. Use one such as "hours" or "days since 1950-01-01".';
}

function timesAlong(container: Container, variable: Variable, axis: number): FileTimes | undefined {
  const { name, values, labels, kind, attributes, time } = seriesAlong(container, variable, axis);
  if (kind === "indices" || kind === "names") return undefined;
  if (!values.every(Number.isFinite))
    throw badInput(
      `The time axis of ${printable(variable.name)} has a missing value. Mend it, or drop that snapshot.`,
    );
  // The labels are free of the rounding in a float32 axis.
  if (time)
    return {
      times: labels.map((label) => parseDate(label, time.calendar)),
      calendar: time.calendar,
      unit: time.seconds,
    };
  const { units = "", calendar } = attributes;
  const unit = secondsIn(unitAndDate(units)[0]);
  const fault = faultIn(units, calendar, unit);
  if (!fault) return { times: values.map((value) => value * (unit ?? 1)), unit };
  // A lone snapshot, such as a climatology's, needs no time.
  if (values.length === 1) return undefined;
  throw badInput(
    `The time axis is in "${printable(units)}"${fault} Or hold one snapshot steady with --velocity-select ${printable(name)}=0.`,
  );
}

/** A time that stands beside the variable, as xarray leaves one after picking a single snapshot. */
function loneTime(container: Container): FileTimes | undefined {
  const lone = container.variables.filter(
    (other) =>
      other.read && other.shape.every((n) => n === 1) && isTime(baseName(other.name), other),
  );
  const found =
    lone.find(({ name }) => baseName(name) === "valid_time") ??
    lone.find(({ name }) => baseName(name) === "time") ??
    lone[0];
  if (!found) return undefined;
  const read = () =>
    found.read!(
      found.shape.map(() => 0),
      found.shape,
    );
  const line = { ...found, name: "time", dimensions: ["time"], shape: [1], axes: undefined, read };
  return timesAlong({ ...container, variables: [line] }, line, 0);
}

export function timeAxisOf(container: Container, variable: Variable): number {
  return variable.dimensions.findIndex((name, axis) =>
    isTime(name, coordinateOf(container, variable, axis)),
  );
}

/** Undefined if the file does not say. */
export function timesOf(container: Container, variable: Variable): FileTimes | undefined {
  const axis = timeAxisOf(container, variable);
  const own = axis >= 0 ? timesAlong(container, variable, axis) : undefined;
  if (own) return { ...own, axis };
  if (axis < 0 || variable.shape[axis] === 1) return loneTime(container);
  throw badInput(
    `${printable(variable.name)} has ${variable.shape[axis]} snapshots along ${printable(variable.dimensions[axis])}, but the file does not give their times. Add that coordinate, or hold one steady with --velocity-select ${printable(variable.dimensions[axis])}=0.`,
  );
}
