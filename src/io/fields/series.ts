/** The slices along one dimension of a variable: where each lies, and what it is called. */
import { formatDate, instantOf, isDate, parseDate } from "../../base/calendar.ts";
import { secondsSince, type TimeUnits, timeUnitsOf } from "../../base/calendar.ts";
import { badInput, IsoareaError } from "../../base/errors.ts";
import { baseName, coordinateOf, isTime, namesIn } from "../formats/axes.ts";
import { type Container, printable, textOf, type Variable } from "../formats/container.ts";
import { readWhole } from "./unpack.ts";

const MOST_SLICES = 2 ** 22;

export interface Series {
  /** The dimension's. */
  name: string;
  /** The coordinate's values, or the indices if it has none. */
  values: number[];
  attributes: { units?: string; calendar?: string };
  /** For people: a date, a name, or a value with its units. */
  labels: string[];
  /** Whether the file says where the slices lie, by a number or by a name. */
  kind: "dates" | "values" | "names" | "indices";
  time?: TimeUnits;
}

/** Dates that cannot be known, such as months since a day, leave an axis its plain numbers. */
function orNothing<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof IsoareaError) return undefined;
    throw error;
  }
}

function ofNumbers(
  name: string,
  values: number[],
  attributes: Series["attributes"],
  digits = 12,
): Series {
  const { units = "", calendar } = attributes;
  const time = orNothing(() => timeUnitsOf(units, calendar));
  const suffix = /^1?$/.test(units) ? "" : ` ${printable(units)}`;
  const labels = values.map((value) => {
    if (!time) return `${Number(value.toPrecision(digits))}${suffix}`;
    // A float's last digits would turn midnight into 23:59:59.998.
    const blur = Math.abs(value) * time.seconds * 10 ** -digits;
    const instant = instantOf(value, time);
    const tick = [3600, 60, 1].find(
      (size) => Math.abs(instant - size * Math.round(instant / size)) <= blur,
    );
    return formatDate(tick ? tick * Math.round(instant / tick) : instant, time.calendar);
  });
  return { name, values, attributes, labels, kind: time ? "dates" : "values", time };
}

/** All of a coordinate's values in their stored order, whatever its shape. `told` replaces its units. */
export function seriesOf(container: Container, coordinate: Variable, told?: string): Series {
  const [units, calendar] = ["units", "calendar"].map(
    (key) => textOf(coordinate.attributes, key) || undefined,
  );
  return ofNumbers(
    baseName(coordinate.name),
    Array.from(readWhole(container, coordinate)),
    { units: told ?? units, calendar },
    coordinate.type === "float32" ? 7 : 12,
  );
}

/** Strings along the dimension: its own, listed ones, or WRF's `Times`. */
function textsAlong({ variables }: Container, variable: Variable, axis: number): string[] {
  const dimension = variable.dimensions[axis];
  const names = [dimension, ...namesIn(variable, "coordinates")];
  const found = variables.find(
    ({ name, dimensions, shape, readTexts }) =>
      readTexts &&
      dimensions[0] === dimension &&
      shape[0] === variable.shape[axis] &&
      (names.includes(baseName(name)) || isTime(baseName(name))),
  );
  return found?.readTexts!().map((text) => text.trim()) ?? [];
}

function describe(container: Container, variable: Variable, axis: number): Series {
  const name = variable.dimensions[axis];
  if (variable.shape[axis] > MOST_SLICES)
    throw badInput(
      `${printable(name)} has more than ${MOST_SLICES} slices. Extract those that you need.`,
    );
  const texts = textsAlong(container, variable, axis);
  const instants =
    texts.length > 0 && texts.every(isDate)
      ? orNothing(() => texts.map((text) => parseDate(text, "standard")))
      : undefined;
  const coordinate = coordinateOf(container, variable, axis);
  const own = coordinate && { ...seriesOf(container, coordinate), name };
  if (instants && !own?.time) {
    const values = instants.map((instant) => instant - instants[0]);
    return ofNumbers(name, values, { units: secondsSince(instants[0], "standard") });
  }
  if (own) return own;
  const values = Array.from({ length: variable.shape[axis] }, (_, i) => i);
  const labels = values.map((i) => printable(texts[i] ?? String(i)));
  return { name, values, attributes: {}, labels, kind: texts.length > 0 ? "names" : "indices" };
}

/** Every slice asks for its label, so a series is described once. */
const known = new WeakMap<Variable, Series[]>();

export function seriesAlong(container: Container, variable: Variable, axis: number): Series {
  if (!known.has(variable)) known.set(variable, []);
  return (known.get(variable)![axis] ??= describe(container, variable, axis));
}

/** Such as `time = 2005-04-03 (index 2)`. A dimension with no coordinate needs no series, however long it is. */
export function labelAlong(
  container: Container,
  variable: Variable,
  axis: number,
  index: number,
): string {
  const name = printable(variable.dimensions[axis]);
  const isPlaced =
    coordinateOf(container, variable, axis) ??
    container.variables.some(({ readTexts }) => readTexts);
  const series = isPlaced ? seriesAlong(container, variable, axis) : undefined;
  return series && series.kind !== "indices"
    ? `${name} = ${series.labels[index]} (index ${index})`
    : `${name} = ${index}`;
}
