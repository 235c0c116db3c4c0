/** The schema that checks a case, and from which the JSON Schema of case files is made. */
import * as v from "valibot";
import { SCHEMES, STEPPERS } from "../backend/stencils.ts";
import { badInput, suggest } from "../base/errors.ts";
import { isValues, type Values } from "../base/values.ts";
import { BOUNDARIES } from "../grid/grid.ts";
import { SMOOTH_ESTIMATES } from "../grid/mesh.ts";
import { type Case, MODELS, MOST_PASSES, PROJECTIONS } from "./case.ts";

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

function whole(least: number, most = Number.MAX_SAFE_INTEGER) {
  const upTo = most < Number.MAX_SAFE_INTEGER ? `to ${most}` : "up";
  const message = must(`a whole number from ${least} ${upTo}`);
  return v.pipe(
    v.number(message),
    v.integer(message),
    v.minValue(least, message),
    v.maxValue(most, message),
  );
}

function described<Schema extends v.GenericSchema>(text: string, schema: Schema) {
  return v.optional(v.pipe(schema, v.description(text)));
}

const finite = v.pipe(v.number(must("a number")), v.finite(must("finite")));
const positive = v.pipe(finite, v.gtValue(0, must("above 0")));
const text = v.string(must("text"));
const values = v.custom<Values>(isValues);
const boundary = choice(BOUNDARIES);
const method = choice(PROJECTIONS);
const file = record({
  file: text,
  var: v.optional(text),
  select: v.optional(v.record(text, whole(-(2 ** 31)), must('like {"time": 0}'))),
});
const random = record({ seed: whole(0), peak: v.optional(positive), energy: v.optional(positive) });

const grid = record({
  nx: described("Points along x.", whole(3)),
  ny: described("Points along y. Default: nx.", whole(3)),
  lx: described("The domain's width. Default: 1.", positive),
  ly: described("The domain's height. Default: lx.", positive),
  x0: described("The x of column 0.", finite),
  y0: described("The y of row 0.", finite),
  boundary: described(
    "One for both axes, or [x, y].",
    v.union([boundary, v.strictTuple([boundary, boundary], "must hold two boundaries.")]),
  ),
});

const flow = record({
  model: described("What moves the field.", choice(MODELS)),
  stream: described(
    "The stream function of advection: a formula in x, y and t, or a file.",
    v.union([text, values, file], must("a formula, a Float32Array or Float64Array, or {file}")),
  ),
  beta: described("qg: the gradient of planetary vorticity.", finite),
  deformationRadius: described("qg: the deformation radius. Default: infinite.", positive),
});

const projection = record({
  method: v.optional(method),
  every: described("When to project.", v.union([choice(["auto", "output"]), whole(1)])),
  passes: described("relabel: repeats, for a smaller area error.", whole(1, MOST_PASSES)),
  area: described("relabel: the estimate of A(c).", choice(SMOOTH_ESTIMATES)),
  holdEnergy: described("Keep the initial energy too.", v.boolean(must("true or false"))),
  level: described("shift: the contour whose area is kept.", finite),
});

export const caseSchema = record({
  $schema: v.optional(text),
  preset: described("The standard problem that fills in whatever is left out.", text),
  grid: v.optional(grid),
  initial: described(
    "A formula in x and y, a file, or a random field.",
    v.union(
      [text, values, file, random],
      must("a formula, a Float32Array or Float64Array, {file} or {seed}"),
    ),
  ),
  flow: v.optional(flow),
  scheme: described("The differences in space.", choice(SCHEMES)),
  stepper: described("The Runge-Kutta method.", choice(STEPPERS)),
  dt: described("A fixed step.", positive),
  cfl: described("The step as a Courant number.", positive),
  until: described("The end time.", v.pipe(finite, v.minValue(0, must("0 or more")))),
  saveEvery: described("The time between saved frames.", positive),
  projection: described("How areas are restored.", v.union([method, projection])),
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
    return parsed;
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
