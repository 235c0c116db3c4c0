/** Puts the snapshots of all the files in one order of time, with one at each time. */

import { formatDate, formatDuration, meanYear, secondsIn } from "../../base/calendar.ts";
import { timeUnitsOf } from "../../base/calendar.ts";
import { badInput, brief, type Notify } from "../../base/errors.ts";
import { isPlainNumber, unitAndDate } from "../../base/units.ts";
import { spanOf } from "../../velocity/timetable.ts";
import { readField } from "../fields/field.ts";
import type { Selection } from "../fields/plane.ts";
import { type Container, printable } from "../formats/container.ts";
import { type Clock, type Stamp, type TimeOptions, WAYS_ON } from "./times.ts";

/** A file that is open only while it is used, since there may be thousands. */
export interface VelocityFile {
  name: string;
  use<T>(work: (container: Container) => T): Promise<T>;
}

/** One snapshot of one variable. */
export interface Entry extends Stamp {
  file: VelocityFile;
  selection: Selection;
  units: string;
}

export interface Sequence extends Clock {
  name: string;
  /** In order of time. */
  entries: Entry[];
  /** The time after which the run repeats them. */
  period?: number;
}

const refusal = (message: string): Error => badInput(message, "flow.velocity");

const lengthText = ({ unit }: Clock, span: number): string =>
  unit === undefined ? brief(span) : formatDuration(span);

const whenOf = (clock: Clock, { time }: Entry): string =>
  clock.calendar ? formatDate(time, clock.calendar) : `t = ${lengthText(clock, time)}`;

/** Whether two snapshots are the same, to float32's rounding. */
async function areSame(...pair: [Entry, Entry]): Promise<boolean> {
  const valuesOf = ({ file, selection }: Entry) =>
    file.use((container) => Float64Array.from(readField(container, selection).values));
  const [a, b] = [await valuesOf(pair[0]), await valuesOf(pair[1])];
  const slack = 1e-6 * a.reduce((most, value) => Math.max(most, Math.abs(value) || 0), 0);
  return a.every((value, i) => Object.is(value, b[i]) || Math.abs(value - b[i]) <= slack);
}

/** So that u_9 comes before u_10, in any locale. */
const sortKey = ({ file }: Entry): string =>
  file.name.replaceAll(/\d+/g, (digits) => digits.padStart(24, "0"));

/** Gives the snapshots even times, from 0 or from the date in `timeUnits`. */
function counted<S extends Sequence>(own: S, { snapshotEvery, timeUnits = "" }: TimeOptions): S {
  const dated = timeUnitsOf(timeUnits);
  const told = dated?.seconds ?? secondsIn(unitAndDate(timeUnits)[0]);
  const every = spanOf("snapshotEvery", snapshotEvery)!;
  const isBare = typeof snapshotEvery === "number";
  if (!(every > 0))
    throw badInput(`--snapshot-every must be above 0, not ${snapshotEvery}.`, "flow.snapshotEvery");
  if (isBare && told === undefined && !isPlainNumber(own.entries[0].units))
    throw badInput(
      `The velocities have a unit, so --snapshot-every needs one too, as in ${every}d, ${every}h or ${every}s.`,
      "flow.snapshotEvery",
    );
  const timeAt = (k: number): number =>
    (isBare ? dated?.instantAt?.(k * every) : undefined) ??
    (dated?.origin ?? 0) + k * every * (isBare ? (told ?? 1) : 1);
  const entries = own.entries
    .map((entry) => ({ entry, key: sortKey(entry) }))
    .toSorted((a, b) => Number(a.key > b.key) - Number(a.key < b.key))
    .map(({ entry }, k) => ({ ...entry, time: timeAt(k) }));
  // Snapshots a minute or more apart are not thought of in seconds, so a bare --until is refused.
  const unit = isBare ? told : every < 60 ? 1 : every;
  return { ...own, entries, hasTimes: true, calendar: dated?.calendar, unit };
}

/** Refuses two snapshots at one time, neither of which is from a later forecast, unless they agree. */
async function checkTie(own: Sequence, a: Entry, b: Entry): Promise<void> {
  const [name, where] = [
    printable(own.name),
    [...new Set([a.file.name, b.file.name])].join(" and "),
  ];
  if (!own.hasTimes)
    throw refusal(
      `${where} both hold ${name}, with no time to put them in order. ${own.fault ? `${own.fault} ${WAYS_ON}` : "Give the time between them, as in --snapshot-every 1d, to take them in the order of their names."}`,
    );
  const isNamedTwice = a.file !== b.file && a.file.name === b.file.name;
  if (isNamedTwice || !(await areSame(a, b)))
    throw refusal(
      `There is a duplicate in time: ${name} is given twice for ${whenOf(own, a)}, in ${where}. Leave one out, or if the files' times are wrong, replace them with --snapshot-every, as in 1d.`,
    );
}

/** Where forecasts share a time, the later one takes over for as long as it lasts. */
async function withoutOverlaps<S extends Sequence>(own: S, notify: Notify): Promise<S> {
  const sorted = own.entries.toSorted((a, b) => a.time - b.time || b.issued - a.issued);
  const forecastOf = ({ file, issued }: Entry): string => `${issued} ${file.name}`;
  const spans = new Map<string, [number, number]>();
  for (const entry of sorted)
    spans.set(forecastOf(entry), [spans.get(forecastOf(entry))?.[0] ?? entry.time, entry.time]);
  const [kept, successors] = [[] as Entry[], new Map<string, Set<string>>()];
  for (const entry of sorted) {
    const [best, forecast] = [kept.at(-1), forecastOf(entry)];
    if (best?.time !== entry.time) kept.push(entry);
    else if (best.issued === entry.issued) await checkTie(own, best, entry);
    else {
      if (successors.size === 0)
        notify(
          `The snapshots overlap in time, first at ${whenOf(own, entry)}. Wherever they do, the forecast or file that begins later is used: there, ${best.file.name}.`,
        );
      successors.set(forecast, (successors.get(forecast) ?? new Set()).add(forecastOf(best)));
    }
  }
  const entries = kept.filter((entry) =>
    [...(successors.get(forecastOf(entry)) ?? [])]
      .map((later) => spans.get(later)!)
      .every(([from, to]) => entry.time < from || entry.time > to),
  );
  return { ...own, entries };
}

function checkPaired(all: Sequence[]): void {
  all.forEach((own, k) => {
    const other = all.at(k - 1)!;
    const times = new Set(other.entries.map(({ time }) => time));
    const lone = own.entries.find(({ time }) => !times.has(time));
    if (lone)
      throw refusal(
        `${lone.file.name} has ${printable(own.name)} at ${whenOf(own, lone)}, but no file has ${printable(other.name)} then. Add it, or leave that time out. If only the files' times are wrong, replace them with --snapshot-every.`,
      );
  });
}

/** The time after which snapshots repeat, and the reason for it. */
async function periodOf(all: Sequence[]): Promise<[period: number, reason: string]> {
  const [{ entries, calendar, unit, cycle = 0 }] = all;
  if (cycle > 0) return [cycle, "as the file says"];
  const [first, last] = [entries[0].time, entries.at(-1)!.time];
  const waits = entries
    .slice(1)
    .map(({ time }, k) => time - entries[k].time)
    .toSorted((a, b) => a - b);
  const [span, wait] = [last - first, waits[(waits.length - 1) >> 1]];
  const isEven = waits.at(-1)! - waits[0] <= 1e-3 * wait;
  const open = isEven ? span + span / waits.length : span + wait;
  const year = meanYear(calendar ?? "noleap");
  const years = year * Math.round(open / year);
  const isYearly = unit !== undefined && Math.abs(open - years) < wait / 4;
  if (isYearly && !isEven) return [years, "by the calendar's mean year"];
  const [opening, closing] = [first, last].map(
    (time) => calendar && formatDate(time, calendar).replace(/^-?\d+/, ""),
  );
  if (calendar && opening === closing && !isYearly)
    return [span, "as the last falls on the first's day of the year"];
  // A year that is symmetric about midsummer also ends as it began, so it is not compared.
  let isClosed = !isYearly;
  for (const own of all) isClosed &&= await areSame(own.entries[0], own.entries.at(-1)!);
  return isClosed
    ? [span, "as the last is the same as the first"]
    : [open, `with the first ${lengthText(all[0], open - span)} after the last`];
}

async function looped<S extends Sequence>(all: S[], notify: Notify): Promise<S[]> {
  const [{ entries }] = all;
  if (entries.length < 2) return all;
  const [period, reason] = await periodOf(all);
  const end = entries[0].time + period - 1e-3 * (entries[1].time - entries[0].time);
  const count = entries.filter(({ time }) => time < end).length;
  const rest = count < entries.length ? ` Only the first ${count} are needed.` : "";
  notify(`The snapshots repeat every ${lengthText(all[0], period)}, ${reason}.${rest}`);
  return all.map((own) => ({ ...own, period, entries: own.entries.slice(0, count) }));
}

export async function inSequence<S extends Sequence>(
  found: S[],
  asked: TimeOptions,
  notify: Notify,
): Promise<S[]> {
  const all: S[] = [];
  for (const own of found)
    all.push(
      asked.snapshotEvery === undefined ? await withoutOverlaps(own, notify) : counted(own, asked),
    );
  checkPaired(all);
  return asked.loop ? await looped(all, notify) : all;
}

/** Refuses `timeUnits` before any file can be blamed for them. */
export function checkTimeUnits({ timeUnits }: TimeOptions): void {
  if (timeUnits === undefined) return;
  // A date is checked later, in the file's calendar.
  const [unit, date] = unitAndDate(timeUnits);
  if (secondsIn(unit) !== undefined || date !== undefined || timeUnitsOf(timeUnits)) return;
  throw badInput(
    `--time-units cannot be "${printable(timeUnits)}". Give a unit of one length, such as "hours", or a unit and a date, such as "days since 1950-01-01" or "calendar_months since 2000-01-01".`,
    "flow.timeUnits",
  );
}
