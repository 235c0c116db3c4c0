/** What every reader makes of a file. */
import type { Values } from "../../base/values.ts";

export type Attributes = Record<string, string | number[] | undefined>;

export interface Variable {
  /** With its group, as in `ocean/t`. */
  name: string;
  type: string;
  dimensions: string[];
  shape: number[];
  attributes: Attributes;
  /** Reads a box of raw values, the last dimension fastest. Absent unless they are real numbers. */
  read?: (start: number[], count: number[]) => Values;
  /** Reads a list of strings, such as WRF's dates. */
  readTexts?: () => string[];
  /** The attributes that the file stores as floats. */
  floatAttributes?: string[];
  /** False where no NetCDF library wrote the variable, so that its bytes have no default fill. */
  isFromNetCdf?: boolean;
  /** Each dimension's coordinate, where the file ties it on by other means than a shared dimension. */
  axes?: (Variable | undefined)[];
  /** Likewise the coordinates that vary along two dimensions, which bear this variable's names for them. */
  sheets?: Variable[];
  /** Another name that each dimension answers to. */
  aliases?: (string | undefined)[];
  /** Guesses that the reader had to make about this variable. */
  notices?: string[];
}

export interface Container {
  format: string;
  variables: Variable[];
  attributes: Attributes;
  /** Guesses that the reader had to make. */
  notices?: string[];
  /** The user's choice of the cells' areas, over the file's own. */
  weights?: Variable | "none";
  /** Values that the user says are missing, besides those that the file marks. */
  missing?: number[];
}

export const isUnnamed = (dimension: string): boolean => /^dim_\d+$/.test(dimension);

/** A coordinate whose values are at hand. */
export function lineFrom(name: string, values: Values, attributes: Attributes = {}): Variable {
  return {
    name,
    type: `float${8 * values.BYTES_PER_ELEMENT}`,
    dimensions: [name],
    shape: [values.length],
    attributes,
    read: ([first], [count]) => values.slice(first, first + count),
  };
}

export function unnamedDimensions(shape: number[]): string[] {
  return shape.map((_, i) => `dim_${i}`);
}

export function product(numbers: number[]): number {
  return numbers.reduce((a, b) => a * b, 1);
}

const bare = (name: string): string =>
  name
    .toLowerCase()
    .replaceAll(/[ _]/g, "")
    .replace(/^unit$/, "units")
    .replace(/^calendartype$/, "calendar");

/** An attribute by its CF name, or else as files misspell it: `Units`, `unit`, `Scale_Factor`. */
function attributeOf(attributes: Attributes, name: string): Attributes[string] {
  if (attributes[name] !== undefined) return attributes[name];
  const wanted = bare(name);
  return Object.entries(attributes).find(
    ([key, value]) => value !== undefined && bare(key) === wanted,
  )?.[1];
}

export function textOf(attributes: Attributes, name: string): string {
  const value = attributeOf(attributes, name);
  return typeof value === "string" ? value.trim() : "";
}

export const unitsOf = (variable?: Variable): string => textOf(variable?.attributes ?? {}, "units");

/** Text gives each of its words that is a number, as C or Fortran writes one: "-5.f, 1d2". */
export function numbersOf(attributes: Attributes, name: string): number[] {
  const value = attributeOf(attributes, name) ?? [];
  if (typeof value !== "string") return value;
  return value
    .split(/[\s,;[\]()]+/)
    .map((word) => word.replace(/(?<=[\d.])[bdfls]$/i, "").replace(/d/i, "e"))
    .map((word) => Number(word || NaN))
    .filter(Number.isFinite);
}

/** Text from a file, made safe and short enough for a message on a terminal. */
export function printable(text: string, most = 60): string {
  return (text.length > most ? `${text.slice(0, most)}…` : text).replaceAll(/\p{Cc}/gu, "?");
}
