/**
 * The times of a run. If they have dates, a *time* is a number of seconds
 * since the run's start. Otherwise it is the velocities' own, in seconds if that has a unit.
 */

import { type Calendar, calendarOf, formatDate, formatDuration, isDate } from "../base/calendar.ts";
import { instantOf, parseDate, parseDuration, secondsIn, timeUnitsOf } from "../base/calendar.ts";
import { badInput, brief } from "../base/errors.ts";
import { unitAndDate } from "../base/units.ts";
import type { VelocitySource } from "./source.ts";

export interface Timetable {
  /** Of the snapshots, ascending. It is empty if the flow is steady, or a formula. */
  times: number[];
  /** The time after which the snapshots repeat. Their indices then run on, past both ends of `times`. */
  period?: number;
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
      : `${setting} is ${given}, but the velocities' times have no unit. Give a plain number, or give their times a unit, as --time-units does.`,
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
      ? `${setting} is a date, but the velocities have none. Give a number, or give their times units such as "days since 2000-01-01", as --time-units does.`
      : `${setting} is a date, but the run has none. Give a number, or in a given flow make start a date too.`,
    setting,
  );
}

function checkOrder(table: Timetable): void {
  const { times } = table;
  const wrong = times.findIndex((time, i) => !Number.isFinite(time) || time <= times[i - 1]);
  const { period = Infinity } = table;
  if (wrong < 0 && times.length > 1 && !(period > times.at(-1)! - times[0]))
    throw badInput(
      "The velocities' period must be longer than the time from their first snapshot to their last. Leave out a last one that repeats the first.",
      "flow.velocity",
    );
  if (wrong < 0) return;
  throw badInput(
    times[wrong] === times[wrong - 1]
      ? `Two snapshots are at ${timeText(table, times[wrong])}. Drop one of them.`
      : `The velocities' times must be finite and ascending, and number ${wrong} (counted from 0) is ${times[wrong]}.`,
    "flow.velocity",
  );
}

type Timed = Pick<VelocitySource, "times" | "timeUnits" | "calendar" | "coordinates">;

/** With no `source` the flow is a formula, which takes any unit and any date. */
export function timetableOf(
  source: (Timed & { period?: number }) | undefined,
  { start, until, maxGap }: Moments,
): Timetable {
  const { timeUnits = "", calendar } = source ?? {};
  const dated = timeUnitsOf(timeUnits, calendar);
  const unit = dated?.seconds ?? secondsIn(unitAndDate(timeUnits)[0]);
  if (unit === undefined && timeUnits !== "")
    throw badInput(
      `The velocities' times are in "${timeUnits.slice(0, 40)}", which is not a unit of time. Use one such as "hours" or "days since 1950-01-01".`,
      "flow.velocity",
    );
  const own = Array.from(source?.times ?? [], (time) =>
    dated?.instantAt ? instantOf(time, dated) - dated.origin : time * (unit ?? 1),
  );
  const isLoose = own.length < 2;
  const hasUnit = unit !== undefined || source?.coordinates.spherical === true;
  let table: Timetable = {
    // To the millisecond, as dates are written.
    times: dated ? own.map((time) => Math.round(1000 * time) / 1000) : own,
    period: isLoose || source?.period === undefined ? undefined : source.period * (unit ?? 1),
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
  const isAtEnd =
    until === undefined && !isLoose && !table.period && table.start >= table.times.at(-1)!;
  return {
    ...table,
    times: isLoose ? [] : table.times,
    direction: end < table.start || isAtEnd ? -1 : 1,
    maxGap: spanOf("maxGap", maxGap, table.isInSeconds),
  };
}

/** Which of the source's snapshots stands at `index`. */
export function storedIndex({ times, period }: Timetable, index: number): number {
  return period ? index - times.length * Math.floor(index / times.length) : index;
}

/** The time of the snapshot at `index`. It is NaN past the ends of those that do not repeat. */
export function snapshotTime(table: Timetable, index: number): number {
  const { times, period = 0 } = table;
  return times[storedIndex(table, index)] + period * Math.floor(index / times.length);
}

/** The last snapshot at or before `time`, or −1 if there is none. */
export function snapshotBefore(table: Timetable, time: number): number {
  const { times, period } = table;
  // The search starts a round late, as the division may round either way.
  const rounds = period ? Math.floor((time - times[0]) / period) + 2 : 1;
  const latest = rounds * times.length - 1;
  for (let back = 0; back < (period ? 3 : 1) * times.length; back++)
    if (snapshotTime(table, latest - back) <= time) return latest - back;
  return -1;
}

/** How long the velocities last, from the start. */
export function reachOf({ times, period, start, direction }: Timetable): number {
  return times.length === 0 || period
    ? Infinity
    : direction * (times.at(direction > 0 ? -1 : 0)! - start);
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
  const { times, start, maxGap, period } = table;
  if (times.length === 0) return;
  const [first, last] = [times[0], times.at(-1)!];
  const waits = times.slice(1).map((time, k) => time - times[k]);
  if (period) waits.push(first + period - last);
  // Times are often rounded to float32.
  const slack = Math.min(1e-6 * Math.max(-first, last), 1e-3 * Math.min(waits[0], waits.at(-1)!));
  for (const [setting, time] of [
    ["start", start],
    ["until", end],
  ] as const) {
    if (period || (time >= first - slack && time <= last + slack)) continue;
    throw badInput(
      `The run would ${setting === "start" ? "start" : "end"} at ${timeText(table, time)}, ${time < first ? "before the first" : "past the last"} snapshot. They run from ${timeText(table, first)} to ${timeText(table, last)}. Change ${setting}, or add snapshots, or repeat them with --loop.`,
      setting,
    );
  }
  const isGap = maxGap === undefined ? gapFinder(waits) : (k: number) => waits[k] > 1.001 * maxGap;
  const [low, high] = [Math.min(start, end) + slack, Math.max(start, end) - slack];
  const from = period ? snapshotBefore(table, low) : 0;
  const gap = waits
    .map((_, k) => from + k)
    .find(
      (k) =>
        snapshotTime(table, k + 1) > low &&
        snapshotTime(table, k) < high &&
        isGap(storedIndex(table, k)),
    );
  if (gap === undefined) return;
  const [before, after] = [gap, gap + 1].map((k) => snapshotTime(table, k));
  throw badInput(
    `There is a gap in time: no snapshot lies between ${timeText(table, before)} and ${timeText(table, after)}. Add those that are missing, or interpolate across it with maxGap (--max-gap ${spanText(table, after - before)}).`,
    "flow.velocity",
  );
}

/** The snapshot at the run's start, or the one that it leaves behind. */
export function firstSnapshot(table: Timetable): number {
  const { times, start, direction, period } = table;
  if (times.length === 0) return 0;
  const before = snapshotBefore(table, start);
  const index = direction > 0 || snapshotTime(table, before) === start ? before : before + 1;
  const least = direction > 0 ? 0 : 1;
  return period ? index : Math.max(least, Math.min(times.length - 2 + least, index));
}
