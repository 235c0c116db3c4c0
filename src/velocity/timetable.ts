/**
 * The times of a run. If they have dates, a *time* is a number of seconds
 * since the run's start. Otherwise it is the velocities' own, in seconds if that has a unit.
 */

import { type Calendar, calendarOf, formatDate, formatDuration, isDate } from "../base/calendar.ts";
import { parseDate, parseDuration, secondsIn, timeUnitsOf } from "../base/calendar.ts";
import { badInput, brief } from "../base/errors.ts";
import type { VelocitySource } from "./source.ts";

export interface Timetable {
  /** Of the snapshots, ascending. It is empty if the flow is steady, or a formula. */
  times: number[];
  start: number;
  /** 1 forwards, or −1 backwards. */
  direction: number;
  /** The instant of time 0. */
  dates?: { calendar: Calendar; origin: number };
  /** Times are known to be seconds. */
  hasUnit: boolean;
  /** They are, or nothing says otherwise, so that a length of time such as 30d has a meaning. */
  isInSeconds: boolean;
  /** The longest wait for a snapshot that the user allows. */
  maxGap?: number;
}

type Moment = number | string | undefined;
export type Moments = { start?: Moment; until?: Moment; maxGap?: Moment };

/** A time in a message: a date, if it has one. */
export function timeText({ dates, hasUnit }: Timetable, time: number): string {
  if (dates) return formatDate(dates.origin + time, dates.calendar);
  return `t = ${hasUnit ? formatDuration(time) : brief(time)}`;
}

export function spanText({ hasUnit }: Timetable, span: number): string {
  return hasUnit ? formatDuration(span) : brief(span);
}

/** A length of time, as a number or as text such as 30d, which is then in seconds. */
export function spanOf(setting: string, given: Moment, isInSeconds = true): number | undefined {
  if (typeof given !== "string") return given;
  const seconds = parseDuration(given);
  if (seconds !== undefined && seconds <= 0 && (setting === "saveEvery" || setting === "maxGap"))
    throw badInput(`${setting} must be above 0, not ${given}.`, setting);
  if (seconds !== undefined && isInSeconds) return seconds;
  throw badInput(
    seconds === undefined
      ? `${setting} cannot be "${given.slice(0, 40)}". Give a number, or a length of time such as 30d, 6h, 15min or 90s.`
      : `${setting} is ${given}, but the velocities' times have no unit. Give a plain number, or give their time axis units.`,
    setting,
  );
}

/** The time that `given` names. A length of time is counted from `from`. */
export function timeOf(
  table: Timetable,
  setting: string,
  given: number | string,
  from: number,
): number {
  if (typeof given === "number") return given;
  if (!isDate(given)) return from + spanOf(setting, given, table.isInSeconds)!;
  if (table.dates) return parseDate(given, table.dates.calendar, setting) - table.dates.origin;
  throw badInput(
    table.times.length > 1
      ? `${setting} is a date, but the velocities have none. Give a number, or give their time axis units such as "days since 2000-01-01".`
      : `${setting} is a date, but the run has none. Give a number, or in a given flow make start a date too.`,
    setting,
  );
}

function checkOrder(table: Timetable): void {
  const { times } = table;
  const wrong = times.findIndex((time, i) => !Number.isFinite(time) || time <= times[i - 1]);
  if (wrong < 0) return;
  throw badInput(
    times[wrong] === times[wrong - 1]
      ? `Two snapshots are at ${timeText(table, times[wrong])}. Drop one of them.`
      : `The velocities' times must be finite and ascending, and number ${wrong} (counted from 0) is ${times[wrong]}.`,
    "flow.velocity",
  );
}

/** With no `source` the flow is a formula, which takes any unit and any date. */
export function timetableOf(
  source: Pick<VelocitySource, "times" | "timeUnits" | "calendar" | "coordinates"> | undefined,
  { start, until, maxGap }: Moments,
): Timetable {
  const { timeUnits = "", calendar } = source ?? {};
  const dated = timeUnitsOf(timeUnits, calendar);
  const unit = dated?.seconds ?? secondsIn(timeUnits.trim().split(/\s/)[0]);
  if (unit === undefined && timeUnits !== "")
    throw badInput(
      `The velocities' times are in "${timeUnits.slice(0, 40)}", which is not a unit of time. Use one such as "hours" or "days since 1950-01-01".`,
      "flow.velocity",
    );
  const own = Array.from(source?.times ?? [], (time) => time * (unit ?? 1));
  const isLoose = own.length < 2;
  const hasUnit = unit !== undefined || source?.coordinates.spherical === true;
  let table: Timetable = {
    // To the millisecond, as dates are written.
    times: dated ? own.map((time) => Math.round(1000 * time) / 1000) : own,
    start: 0,
    direction: 1,
    dates: dated && { calendar: dated.calendar, origin: dated.origin },
    hasUnit,
    isInSeconds: hasUnit || isLoose,
  };
  checkOrder(table);
  if (isLoose && !dated && typeof start === "string" && isDate(start))
    table.dates = { calendar: calendarOf(calendar), origin: 0 };
  if (table.dates && typeof start === "number")
    throw badInput(
      `The velocities have dates, so start is one too, such as ${timeText(table, table.times[0] ?? 0)}.`,
      "start",
    );

  const span = typeof until === "string" ? parseDuration(until) : dated && until;
  const usual = isLoose && !dated ? 0 : (table.times.at(Number(span) < 0 ? -1 : 0) ?? 0);
  table.start = timeOf(table, "start", start ?? usual, table.times[0] ?? 0);
  if (table.dates) {
    const { start: shift, dates } = table;
    const times = table.times.map((time) => Math.round(1000 * (time - shift)) / 1000);
    table = { ...table, times, start: 0, dates: { ...dates, origin: dates.origin + shift } };
  }
  const end = timeOf(table, "until", until ?? table.start, table.start);
  const isAtEnd = until === undefined && !isLoose && table.start >= table.times.at(-1)!;
  return {
    ...table,
    times: isLoose ? [] : table.times,
    direction: end < table.start || isAtEnd ? -1 : 1,
    maxGap: spanOf("maxGap", maxGap, table.isInSeconds),
  };
}

/** Whether the wait after snapshot `k` stands out from the others as one in which some are missing. */
function gapFinder(waits: number[]): (k: number) => boolean {
  const usual = waits.toSorted((a, b) => a - b)[(waits.length - 1) >> 1];
  // Months differ by a tenth.
  const isLike = (a: number, b: number): boolean => Math.abs(a - b) <= 0.12 * b;
  const isRegular =
    waits.filter((wait) => isLike(wait, usual)).length > waits.length / 2 &&
    waits.every((wait) => wait > 4 * usual || isLike(wait, usual * Math.round(wait / usual)));
  return (k) => {
    const isRun = [-2, -1, 0].some((from) =>
      [0, 1, 2].every((step) => isLike(waits[k + from + step], waits[k])),
    );
    const beside = Math.max(usual, waits[k - 1] ?? 0, waits[k + 1] ?? 0);
    return isRegular ? waits[k] > 1.75 * usual && !isRun : waits[k] > 8 * beside;
  };
}

/** Refuses a run to `end` that leaves the snapshots' times, or crosses a gap in them. */
export function checkCovered(table: Timetable, end: number): void {
  const { times, start, maxGap } = table;
  if (times.length === 0) return;
  const [first, last] = [times[0], times.at(-1)!];
  const waits = times.slice(1).map((time, k) => time - times[k]);
  // Times are often rounded to float32.
  const slack = Math.min(1e-6 * Math.max(-first, last), 1e-3 * Math.min(waits[0], waits.at(-1)!));
  for (const [setting, time] of [
    ["start", start],
    ["until", end],
  ] as const) {
    if (time >= first - slack && time <= last + slack) continue;
    throw badInput(
      `The run would ${setting === "start" ? "start" : "end"} at ${timeText(table, time)}, ${time < first ? "before the first" : "past the last"} snapshot. They run from ${timeText(table, first)} to ${timeText(table, last)}. Change ${setting}, or add snapshots.`,
      setting,
    );
  }
  const isGap = maxGap === undefined ? gapFinder(waits) : (k: number) => waits[k] > 1.001 * maxGap;
  const [low, high] = [Math.min(start, end) + slack, Math.max(start, end) - slack];
  const gap = waits.findIndex((_, k) => times[k + 1] > low && times[k] < high && isGap(k));
  if (gap < 0) return;
  throw badInput(
    `There is a gap in time: no snapshot lies between ${timeText(table, times[gap])} and ${timeText(table, times[gap + 1])}. Add those that are missing, or interpolate across it with maxGap (--max-gap ${spanText(table, waits[gap])}).`,
    "flow.velocity",
  );
}

/** The snapshot at the run's start, or the one that it leaves behind. */
export function firstSnapshot({ times, start, direction }: Timetable): number {
  if (times.length === 0) return 0;
  return direction > 0
    ? Math.max(
        0,
        Math.min(
          times.length - 2,
          times.findLastIndex((time) => time <= start),
        ),
      )
    : Math.max(
        1,
        times.findIndex((time, k) => time >= start || k === times.length - 1),
      );
}
