/** The schema that checks a case, and from which the JSON Schema of case files is made. */
import * as v from "valibot";
import { badInput, suggest } from "../base/errors.ts";
import { isPlacedField, SPECTRA, type Type } from "../base/setting.ts";
import { isValues, type Values } from "../base/values.ts";
import { BOUNDARIES } from "../grid/grid.ts";
import { PROJECTIONS } from "../projections/table.ts";
import { isVelocitySource } from "../velocity/source.ts";
import type { Case } from "./case.ts";
import { helpOf, type Placed, rowsIn } from "./table.ts";

const MOST_CASE_CHARACTERS = 65_536;

function record<const Entries extends v.ObjectEntries>(entries: Entries) {
  const message = ({ expected, received, input }: v.StrictObjectIssue): string => {
    if (expected === "never") return `is unknown. ${suggest(String(input), Object.keys(entries))}`;
    return expected === "Object" ? `must be an object, not ${received}.` : "is missing.";
  };
  return v.strictObject(entries, message);
}

function must(be: string): (issue: v.BaseIssue<unknown>) => string {
  return ({ received }) => `must be ${be}, not ${received.slice(0, 60)}.`;
}

function choice<const Names extends readonly string[]>(names: Names) {
  const message = ({ input, received }: v.PicklistIssue): string =>
    `cannot be ${received.slice(0, 60)}. ${suggest(typeof input === "string" ? input : "", names)}`;
  return v.picklist(names, message);
}

function integer(least: number, most = Number.MAX_SAFE_INTEGER) {
  const upTo = most < Number.MAX_SAFE_INTEGER ? `to ${most}` : "up";
  const message = must(`a whole number from ${least} ${upTo}`);
  return v.pipe(
    v.number(message),
    v.integer(message),
    v.minValue(least, message),
    v.maxValue(most, message),
  );
}

const finite = v.pipe(v.number(must("a number")), v.finite(must("finite")));
const positive = v.pipe(finite, v.gtValue(0, must("above 0")));
const text = v.string(must("text"));
const values = v.custom<Values>(isValues);
const boundary = choice(BOUNDARIES);
const selection = v.record(text, v.union([integer(-(2 ** 31)), text]), must('like {"time": 0}'));
const file = record({ file: text, var: v.optional(text), select: v.optional(selection) });
const placed = v.custom(isPlacedField);
const time = v.pipe(
  v.string(),
  v.regex(
    /^[+-]?[\d.]+(?:-\d| *[A-Za-z])/,
    must("a number, a length of time such as 30d or 6h, or a date"),
  ),
);
const random = record({
  seed: integer(0),
  spectrum: v.optional(choice(SPECTRA)),
  peak: v.optional(positive),
  energy: v.optional(positive),
});

const field = v.union(
  [text, values, file],
  must("a formula, a Float32Array or Float64Array, or {file}"),
);

/** valibot's record would pass over a list, and over the names that objects inherit, in silence. */
function named(entry: v.GenericSchema): v.GenericSchema {
  const isPlain = (input: unknown): boolean =>
    !Array.isArray(input) &&
    !Object.keys(Object(input)).some((name) => /^(?:__proto__|prototype|constructor)$/.test(name));
  return v.lazy((input) =>
    isPlain(input)
      ? v.record(text, entry, must('like {"dye": …}'))
      : v.never('must be like {"dye": …}, with names other than constructor and prototype.'),
  );
}

const SCHEMAS: Record<Type["kind"], (type: Type) => v.GenericSchema> = {
  number: ({ least }) =>
    least === undefined ? finite : v.pipe(finite, v.minValue(least, must(`${least} or more`))),
  positive: () => positive,
  whole: ({ least = 0, most, choices }) =>
    choices ? v.union([choice(choices), integer(least, most)]) : integer(least, most),
  choice: ({ choices = [] }) => choice(choices),
  switch: () => v.boolean(must("true or false")),
  boundary: () =>
    v.union([boundary, v.strictTuple([boundary, boundary], "must hold two boundaries.")]),
  field: () => field,
  numbers: () => v.union([finite, v.array(finite)], must("a number or a list of numbers")),
  "named fields": () =>
    named(
      v.union(
        [text, values, placed, file],
        must("a formula, a Float32Array or Float64Array, or {file}"),
      ),
    ),
  text: () => text,
  selection: () => selection,
  velocity: () =>
    v.union(
      [
        text,
        v.pipe(v.array(text), v.minLength(1, "must name at least one file.")),
        v.custom(isVelocitySource),
      ],
      must("a file, a list of files, or an object with coordinates and a function snapshot"),
    ),
  "named numbers": (type) =>
    v.union(
      [SCHEMAS.number(type), named(SCHEMAS.number(type))],
      must("a number, or one for each name"),
    ),
  "named lists": () => named(v.array(finite, must("a list of numbers"))),
  start: () =>
    v.union(
      [text, values, placed, file, random],
      must('a formula (for layers, "a; b"), a Float32Array or Float64Array, {file} or {seed}'),
    ),
};

function entriesIn(section: Placed["section"]): v.ObjectEntries {
  const schemaOf = (type: Type): v.GenericSchema => {
    const own = SCHEMAS[type.kind](type);
    return type.takesTime ? v.union([own, time], must("a number")) : own;
  };
  const entry = (row: Placed) => v.optional(v.pipe(schemaOf(row.type), v.description(helpOf(row))));
  return Object.fromEntries(rowsIn(section).map((row) => [row.key, entry(row)]));
}

export const caseSchema = record({
  $schema: v.optional(text),
  preset: v.optional(
    v.pipe(text, v.description("the standard problem that fills in whatever is left out")),
  ),
  grid: v.optional(record(entriesIn("grid"))),
  flow: v.optional(record(entriesIn("flow"))),
  ...entriesIn(undefined),
  projection: v.optional(
    v.union([choice(Object.keys(PROJECTIONS)), record(entriesIn("projection"))]),
  ),
});

/** A union fails in every branch. The branch that fits the input's type says most about why. */
function explain(issue: v.BaseIssue<unknown>, above: string[]): [path: string[], message: string] {
  const path = [...above, ...(issue.path ?? []).map(({ key }) => String(key).slice(0, 40))];
  const branches: v.BaseIssue<unknown>[] = issue.issues ?? [];
  if (Array.isArray(issue.input) && !branches.some(({ type }) => /picklist|tuple/.test(type))) {
    return [path, issue.message];
  }
  const inner = branches.filter((branch) => branch.path !== undefined);
  const closest =
    inner.find(({ type }) => type !== "strict_object") ??
    inner.at(Object(issue.input).seed === undefined ? 0 : -1) ??
    branches.find(({ kind }) => kind === "validation") ??
    branches.find(({ type }) => type === "picklist");
  return closest ? explain(closest, path) : [path, issue.message];
}

/** Checks the form of a case, given as an object or as JSON text. */
export function parseCase(input: unknown): Case {
  const result = v.safeParse(caseSchema, typeof input === "string" ? parseJson(input) : input);
  if (result.success) {
    const { $schema: _, ...parsed } = result.output;
    return parsed as Case;
  }
  const [path, message] = explain(result.issues[0], []);
  const setting = path.join(".") || undefined;
  throw badInput(`${setting ? `The setting ${setting}` : "A case"} ${message}`, setting);
}

function parseJson(json: string): unknown {
  if (json.length > MOST_CASE_CHARACTERS) {
    throw badInput(
      `A case holds at most ${MOST_CASE_CHARACTERS} characters, not ${json.length}. Keep fields in files of their own.`,
    );
  }
  let parsed: unknown;
  try {
    parsed = JSON.parse(json.replace(/^\uFEFF/, ""));
  } catch (error) {
    throw badInput(`The case is not valid JSON: ${error instanceof Error ? error.message : ""}`);
  }
  if (Array.isArray(parsed)) throw badInput("A case must be a JSON object, not a list.");
  return parsed;
}
