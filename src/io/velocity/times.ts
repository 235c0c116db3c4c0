/** The times at which one variable of one file has its snapshots. */

import { type Calendar, isDate, parseDate, secondsIn, timeUnitsOf } from "../../base/calendar.ts";
import { badInput, IsoareaError, type Notify } from "../../base/errors.ts";
import { isPlainNumber, unitAndDate } from "../../base/units.ts";
import type { VelocityFileOptions } from "../../velocity/options.ts";
import { axisNamed, horizontalAxes } from "../fields/choose.ts";
import { indexAlong } from "../fields/select.ts";
import { type Series, seriesAlong, seriesOf } from "../fields/series.ts";
import { baseName, coordinateOf, groupOf, isTime, isVertical } from "../formats/axes.ts";
import { type Container, numbersOf, printable, textOf, unitsOf } from "../formats/container.ts";
import type { Variable } from "../formats/container.ts";

export type TimeOptions = Pick<VelocityFileOptions, "snapshotEvery" | "timeUnits" | "loop">;

/** What a file's times mean. */
export interface Clock {
  hasTimes: boolean;
  calendar?: Calendar;
  /** The seconds in the file's own unit. */
  unit?: number;
  /** The time after which the file says that it repeats. */
  cycle?: number;
  /** Why the times that it has cannot be read. */
  fault?: string;
}

export interface Stamp {
  /** An instant if there is a `calendar`; else seconds if there is a `unit`; else as the file has it. */
  time: number;
  /** When its forecast began, or else the file's first time. Of two at one time, the later is the better. */
  issued: number;
}

export interface FileTimes extends Clock {
  /** The dimensions along which the snapshots lie. A forecast may have two. */
  axes: number[];
  stamps: (Stamp & { at: Record<number, number> })[];
}

interface Selected {
  container: Container;
  variable: Variable;
  select: Record<string, number | string>;
}

/** Times that vary along some of a variable's dimensions. Only dates in text have no `coordinate`. */
interface Line {
  axes: number[];
  coordinate?: Variable;
}

const standardName = (own?: Variable): string => textOf(own?.attributes ?? {}, "standard_name");

const isReference = (own?: Variable): boolean =>
  standardName(own) === "forecast_reference_time" ||
  /^(?:(?:forecast_)?ref(?:erence)?|init(?:ial)?)_?time\d?$/i.test(baseName(own?.name ?? ""));

const isLead = (own?: Variable): boolean =>
  standardName(own) === "forecast_period" ||
  (/^(?:step|lead(?:_?time)?|forecast_(?:period|time\d?|hour)|prediction_timedelta)$/i.test(
    baseName(own?.name ?? ""),
  ) &&
    secondsIn(unitsOf(own)) !== undefined);

export function timeAxisOf(container: Container, variable: Variable): number {
  return variable.dimensions.findIndex((name, axis) => {
    const coordinate = coordinateOf(container, variable, axis);
    return isTime(name, coordinate) && !isLead(coordinate);
  });
}

/** The variables that have one value for each slice of `variable`, those of its own group first. */
function linesBeside({ container, variable }: Selected): Required<Line>[] {
  const depth = ({ name }: Variable): number =>
    variable.name.startsWith(groupOf(name)) ? groupOf(name).length : -1;
  return container.variables
    .toSorted((a, b) => depth(b) - depth(a))
    .flatMap((coordinate) => {
      const { dimensions, shape, read } = coordinate;
      const axes = dimensions.map((name) => variable.dimensions.indexOf(name));
      const own = axes.filter((axis, k) => variable.shape[axis] === shape[k]);
      const fits = shape.every((n, k) => n === 1 || own.includes(axes[k]));
      return read && fits && own.length <= Math.max(0, variable.shape.length - 2)
        ? [{ coordinate, axes: own }]
        : [];
    });
}

/** The one dimension that is left over, which the user's flags say is time. */
function spareAxis({ container, variable }: Selected, fixed: number[]): number {
  const taken = [...fixed, ...horizontalAxes(container, variable, fixed)];
  const spare = [...variable.shape.keys()].filter(
    (axis) =>
      !taken.includes(axis) &&
      !isVertical(variable.dimensions[axis], coordinateOf(container, variable, axis)),
  );
  const long = spare.filter((axis) => variable.shape[axis] > 1);
  const found = long.length > 0 ? long : spare;
  return found.length === 1 ? found[0] : -1;
}

/** The lines whose sum is the time at which a snapshot is valid, and the one that says when it was forecast. */
function linesOf(from: Selected, axis: number, notify: Notify): { sum: Line[]; issue?: Line } {
  const beside = linesBeside(from);
  const named = (name: string, among = beside) =>
    among.find(({ coordinate }) => baseName(coordinate.name) === name);
  const lone = beside.filter(
    ({ coordinate: own }) =>
      own.shape.every((n) => n === 1) && isTime(baseName(own.name), own) && !isLead(own),
  );
  const along: Line | undefined =
    axis < 0
      ? undefined
      : { axes: [axis], coordinate: coordinateOf(from.container, from.variable, axis) };
  const isSeries = axis >= 0 && from.variable.shape[axis] > 1;
  const isGiven =
    along && /dates|values/.test(seriesAlong(from.container, from.variable, axis).kind);
  const base = isSeries || isGiven ? along : (named("time", lone) ?? lone[0] ?? along);
  const lead = beside.find(({ coordinate }) => isLead(coordinate));
  const issue = beside.find(
    ({ coordinate }) => isReference(coordinate) && / since /i.test(unitsOf(coordinate)),
  );
  const spanning = beside.filter(({ axes }) => !isSeries || axes.includes(axis));
  const isForecast = isReference(base?.coordinate);
  const valid =
    named("valid_time", spanning) ??
    spanning.find(
      ({ coordinate }) =>
        (isForecast || !isGiven) && standardName(coordinate) === "time" && !isReference(coordinate),
    );
  if (valid && (valid.axes.length > 0 || !lead?.axes.length)) return { sum: [valid], issue };
  if (!base || !lead) {
    if (isForecast && isSeries)
      notify(
        "The times are those at which forecasts began, and no lead time is given, so it is taken as 0.",
      );
    return { sum: [base ?? lead ?? []].flat(), issue };
  }
  if (isForecast) return { sum: [base, lead], issue: base };
  if (issue || standardName(base.coordinate) === "time") return { sum: [base], issue };
  const isApart = lead.axes.some((own) => !base.axes.includes(own));
  notify(
    `The file does not say whether its times include the lead time ${printable(lead.coordinate.name)}. ${isApart ? "It is added to them" : "It is not added to them"}.`,
  );
  return isApart ? { sum: [base, lead], issue: base } : { sum: [base] };
}

type Reading = Pick<Clock, "calendar" | "unit"> & { times: number[] };

/** The times of a series, or a sentence that says why it has none. */
function readingOf({ name, values, labels, kind, attributes, time }: Series): Reading | string {
  if (kind === "indices" || kind === "names")
    return `The file does not give the times along ${printable(name)}.`;
  const { units = "", calendar } = attributes;
  if (!values.every(Number.isFinite)) return "The time axis has a missing value.";
  const opening = `The time axis is in "${printable(units)}"`;
  if (time && !labels.every(isDate))
    return `${opening}, in which ${values[labels.findIndex((label) => !isDate(label))]} is no date.`;
  // The labels are free of the rounding in a float32 axis.
  if (time)
    return {
      times: labels.map((label) => parseDate(label, time.calendar)),
      calendar: time.calendar,
      unit: time.seconds,
    };
  try {
    timeUnitsOf(units, calendar);
  } catch (error) {
    if (error instanceof IsoareaError) return `${opening}, which gives no dates. ${error.message}`;
    throw error;
  }
  const unit = secondsIn(unitAndDate(units)[0]);
  return unit !== undefined || isPlainNumber(units)
    ? { times: values.map((value) => value * (unit ?? 1)), unit }
    : `${opening}, which is not a unit of time with one length.`;
}

/** `told` replaces the units of a line's numbers. */
function read({ container, variable }: Selected, line: Line, told?: string): Reading | string {
  const { axes, coordinate } = line;
  if (told !== undefined && !coordinate)
    return "The file has no numbers for --time-units to count.";
  const isOwn =
    told === undefined &&
    axes.length === 1 &&
    coordinate === coordinateOf(container, variable, axes[0]);
  return readingOf(
    isOwn ? seriesAlong(container, variable, axes[0]) : seriesOf(container, coordinate!, told),
  );
}

/** The flags that give times to files whose own cannot be read. */
export const WAYS_ON =
  'Give the time between snapshots, as in --snapshot-every 1d, or say what the file\'s times count, as in --time-units "days" or --time-units "calendar_months since 2000-01-01".';

export function timesOf(from: Selected, asked: TimeOptions, notify: Notify): FileTimes {
  const { container, variable, select } = from;
  const { shape, dimensions } = variable;
  const chosen = Object.entries(select).map(
    ([key, own]) => [axisNamed(variable, key), own] as const,
  );
  const fixed = chosen.map(([axis]) => axis);
  const isCounted = asked.snapshotEvery !== undefined;
  const quiet: Notify = isCounted ? () => {} : notify;
  let axis = timeAxisOf(container, variable);
  let { sum, issue } = linesOf(from, axis, quiet);
  if ((isCounted || asked.timeUnits !== undefined) && sum.every((own) => own.axes.length === 0)) {
    const spare = spareAxis(from, fixed);
    if (spare >= 0) ({ sum, issue } = linesOf(from, (axis = spare), quiet));
    if (shape[spare] > 1) notify(`The dimension ${printable(dimensions[spare])} is taken as time.`);
  }
  const axes = [...new Set(sum.flatMap((own) => own.axes))].filter((own) => !fixed.includes(own));
  if (axes.some((own) => shape[own] === 0))
    throw badInput(`${printable(variable.name)} has no snapshot: its time axis is empty.`);
  const long = axes.filter((own) => shape[own] > 1);
  const places = long.reduce<Record<number, number>[]>(
    (sofar, own) =>
      sofar.flatMap((at) => Array.from({ length: shape[own] }, (_, i) => ({ ...at, [own]: i }))),
    [{}],
  );
  const untimed = {
    axes,
    hasTimes: false,
    stamps: places.map((at) => ({ at, time: 0, issued: 0 })),
  };
  if (isCounted || (fixed.includes(axis) && axis >= 0 && long.length === 0)) return untimed;
  if (sum.length === 0) return untimed;

  const readings = sum.map((line, k) => read(from, line, k === 0 ? asked.timeUnits : undefined));
  const [clock, lead] = readings.filter((own) => typeof own !== "string");
  const fault =
    readings.find((own) => typeof own === "string") ??
    (lead && (lead.calendar || !lead.unit || !clock.unit)
      ? "The forecasts' lead times cannot be added to their starts, for want of a unit."
      : undefined);
  // A lone snapshot, such as a climatology's, needs no time.
  if (fault && long.length === 0) return { ...untimed, fault };
  if (fault)
    throw badInput(
      `${fault} ${WAYS_ON} Or hold one snapshot steady with --velocity-select ${long.map((own) => `${printable(dimensions[own])}=0`).join(",")}.`,
    );

  const picked = new Map(
    chosen
      .filter(([own]) => own >= 0)
      .map(([own, wanted]) => [own, indexAlong(container, variable, own, wanted)]),
  );
  const valueAt = (at: Record<number, number>, line: Line, { times }: Reading): number =>
    times[line.axes.reduce((k, own) => k * shape[own] + (at[own] ?? picked.get(own) ?? 0), 0)];
  const times = places.map(
    (at) => valueAt(at, sum[0], clock) + (lead ? valueAt(at, sum[1], lead) : 0),
  );
  const starts = issue && (issue === sum[0] ? clock : read(from, issue));
  const earliest = times.reduce((a, b) => Math.min(a, b));
  const stamps = places.map((at, k) => ({
    at,
    time: times[k],
    issued: typeof starts === "object" ? valueAt(at, issue!, starts) : earliest,
  }));
  // Ferret's name, and that of ROMS.
  const [cycle] = ["modulo", "cycle_length"].flatMap((key) =>
    numbersOf(sum[0].coordinate?.attributes ?? {}, key),
  );
  const { calendar, unit } = clock;
  return { axes, stamps, hasTimes: true, calendar, unit, cycle: cycle * (unit ?? 1) || undefined };
}
