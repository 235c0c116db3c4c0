/** Settings as text, as a flag or a control holds them. */

import { isDate, parseDuration } from "../base/calendar.ts";
import { badInput, oneOf } from "../base/errors.ts";
import type { Type } from "../base/setting.ts";
import { parseFormula } from "../formula/parse.ts";
import { BOUNDARIES, type Boundary } from "../grid/grid.ts";
import { MODELS } from "../models/table.ts";
import type { Case, Settings } from "./case.ts";
import { projectionOptions } from "./merge.ts";
import { helpOf, pathOf, type Placed, TABLE } from "./table.ts";

/** A number, or a constant formula such as 2*pi. `name` is for errors. */
export function readNumber(name: string, text: string): number {
  const value = parseFormula(text.replace(/(?<=\d)\s*(?=pi|π)/, "*"), name);
  if (typeof value === "number" && Number.isFinite(value)) return value;
  throw badInput(`${name} needs a finite number, not "${text}".`);
}

/** `A`, or `AxB`. */
export function readPair(name: string, text: string): [number, number] {
  const parts = text.split(/[xX×]/);
  if (parts.length > 2 || parts.includes(""))
    throw badInput(`${name} takes one number or two, as in 384x256, not "${text}".`);
  const [first, second = first] = parts.map((part) => readNumber(name, part));
  return [first, second];
}

export function readBoundary(name: string, text: string): [Boundary, Boundary] {
  const [x, y = x, ...extra] = text.split(",").map((part) => oneOf(name, part.trim(), BOUNDARIES));
  if (extra.length > 0) throw badInput(`${name} takes one boundary or two, as in periodic,wall.`);
  return [x, y];
}

/** `NAME=VALUE`, several times over. */
function readNamed(name: string, parts: string[]): [string, string][] {
  const entries = parts.map((part): [string, string] => {
    const [, key, value] = /^\s*([^=<>]*?)\s*=(.+)$/s.exec(part) ?? [];
    if (value) return [key, value.trim()];
    throw badInput(
      `${name} takes a name and a value, as in ${name.includes("vary") ? "drag=0.1,0.2" : name.includes("tracer") ? "dye=sin(x)" : "dye=0.001"}, not "${part}".`,
    );
  });
  const repeated = entries.find(([key], i) => entries.findIndex(([other]) => other === key) < i);
  if (repeated) throw badInput(`${name} gives "${repeated[0]}" twice. Give each name once.`);
  return entries;
}

/** A number, or else the text of a date or of a length of time. */
export function readTime(name: string, text: string): number | string {
  // 2005-04 could be a subtraction, but nobody means it so.
  if (/^[+-]?\d{4}-|-.+-/.test(text) && isDate(text)) return text;
  if (parseDuration(text) !== undefined) return text;
  if (/^[+-]?[\d.]+\s*(?!pi$)[a-z]+$/i.test(text))
    throw badInput(
      `${name} cannot be "${text}". Give a number, a date, or a length of time in s, min, h, d or w.`,
    );
  return readNumber(name, text);
}

/** A whole number is an index. Anything else is a value, a date or a name. */
export function readSelection(
  text: string,
  earlier: Record<string, number | string> = {},
): typeof earlier {
  const entries = text.split(",").map((part): [string, number | string] => {
    const [, name, wanted] = /^([^=]+)=(.*\S.*)$/.exec(part) ?? [];
    if (wanted === undefined)
      throw badInput(
        `A selection is dimension=index, value or date, as in time=0, level=500.0 or time=2005-04-03, not "${part}".`,
      );
    return [name.trim(), /^\s*-?\d+\s*$/.test(wanted) ? Number(wanted) : wanted.trim()];
  });
  return { ...earlier, ...Object.fromEntries(entries) };
}

export function readValue({ kind, choices, takesTime }: Type, name: string, text: string): unknown {
  if (takesTime) return readTime(name, text);
  if (kind === "text" || kind === "velocity") return text;
  if (kind === "selection") return readSelection(text);
  if (kind === "choice") return oneOf(name, text, choices!);
  if (kind === "boundary") return readBoundary(name, text);
  if (kind === "numbers") return text.split(",").map((part) => readNumber(name, part));
  if (kind === "named fields") return Object.fromEntries(readNamed(name, text.split(";")));
  if (kind === "named lists")
    return Object.fromEntries(
      readNamed(name, text.split(";")).map(([key, list]) => [
        key,
        list.split(",").map((part) => readNumber(name, part)),
      ]),
    );
  if (kind === "named numbers" && text.includes("="))
    return Object.fromEntries(
      readNamed(name, text.split(",")).map(([key, value]) => [key, readNumber(name, value)]),
    );
  if (kind === "switch") return text === "true";
  const isText = kind === "field" || kind === "start" || (choices && !/^[-\d.]+$/.test(text));
  return isText ? text : readNumber(name, text);
}

function sectionOf(description: Case, { section }: Placed): object {
  return section === "projection"
    ? projectionOptions(description.projection)
    : section
      ? (description[section] ?? {})
      : description;
}

export function valueIn(description: Case, row: Placed, key = row.key): unknown {
  return Reflect.get(sectionOf(description, row), key);
}

/** A copy of the case with the row's value, or its two values, replaced. */
export function withValues(description: Case, row: Placed, [first, second]: unknown[]): Case {
  const part = {
    ...sectionOf(description, row),
    [row.key]: first,
    ...(row.second && { [row.second]: second }),
  };
  return row.section ? { ...description, [row.section]: part } : part;
}

export function readRow(row: Placed, name: string, text: string): unknown[] {
  return row.second ? readPair(name, text) : [readValue(row.type, name, text)];
}

export const flagOf = ({ key, flag = key }: Pick<Placed, "key" | "flag">): string =>
  flag.replaceAll(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

/** The rows that have a flag: all but those that another's second number sets. */
export const FLAGGED = TABLE.filter(({ key }) => !TABLE.some(({ second }) => second === key));

/** One setting, for building a form or a command line. */
export interface SettingRow extends Pick<Placed, "label" | "group"> {
  /** Its place in a case, which is also what an error names. */
  path: string;
  /** Without its dashes. */
  flag: string;
  help: string;
  kind: Type["kind"];
  choices?: readonly string[];
  appliesTo(settings: Pick<Settings, "flow" | "projection">): boolean;
  /** Its value as text, if it has one that text can hold. */
  textIn(description: Case, digits?: number): string | undefined;
  /** A copy of the case with this text as its value. No text takes it out. */
  withText(description: Case, text: string): Case;
}

function textIn(description: Case, row: Placed, digits = 17): string | undefined {
  const first =
    valueIn(description, row) ??
    (row.second && valueIn(description, row, row.second) && row.default);
  // A second number that is left out is the first, unless it has a default of its own.
  const second = row.second && (valueIn(description, row, row.second) ?? row.default ?? first);
  const { kind } = row.type;
  const named =
    kind.startsWith("named") && typeof first === "object" ? Object.entries(first!) : undefined;
  const all =
    named?.map(([, value]): unknown => (Array.isArray(value) ? value.join() : value)) ??
    (row.second ? [first, second] : [first].flat());
  const parts = named || kind === "numbers" ? all : [...new Set(all)];
  if (parts.some((part) => part === undefined || typeof part === "object")) return undefined;
  const shown = parts.map((part, i) => {
    const text = String(typeof part === "number" ? Number(part.toPrecision(digits)) : part);
    return named ? `${named[i][0]}=${text}` : text;
  });
  return shown.join(
    row.second ? "x" : kind === "named fields" || kind === "named lists" ? "; " : ",",
  );
}

/** Every setting of a case but `preset`. */
export const settingRows: readonly SettingRow[] = FLAGGED.map((row) => ({
  path: pathOf(row),
  flag: flagOf(row),
  label: row.label,
  group: row.group,
  help: helpOf(row),
  kind: row.type.kind,
  choices: row.type.choices,
  appliesTo: ({ flow, projection }) =>
    (row.owners?.includes(row.section === "flow" ? flow.model : projection.method) ?? true) &&
    (!row.needsSolvedFlow || MODELS[flow.model].isSolved),
  textIn: (description, digits) => textIn(description, row, digits),
  withText: (description, text) => ({
    ...withValues(description, row, text === "" ? [] : readRow(row, pathOf(row), text)),
    ...(row.rival && { [row.rival]: undefined }),
  }),
}));
