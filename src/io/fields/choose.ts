/** Picks a variable of a file, and a horizontal slice of it. Ambiguity is an error that lists the choices. */
import { badInput, suggest } from "../../base/errors.ts";
import { angleOf, baseName, coordinateOf, isTime, isVertical } from "../formats/axes.ts";
import { namesIn, plainAxisOf, roleOf } from "../formats/axes.ts";
import { type Container, printable, textOf, type Variable } from "../formats/container.ts";
import { indexAlong } from "./select.ts";

const MOST_LISTED = 40;

type Select = Record<string, number | string>;

export function summaryOf({ name, dimensions, shape, type }: Variable): string {
  const sizes = dimensions.map((dimension, i) => `${printable(dimension)}: ${shape[i]}`);
  return `${printable(name)} (${sizes.join(", ")}) ${type}`;
}

function listOf(variables: Variable[]): string {
  const more =
    variables.length > MOST_LISTED ? `\n  and ${variables.length - MOST_LISTED} more` : "";
  return (
    variables
      .slice(0, MOST_LISTED)
      .map((variable) => `\n  ${summaryOf(variable)}`)
      .join("") + more
  );
}

const isField = ({ read, shape }: Variable): boolean =>
  read !== undefined && shape.filter((n) => n >= 3).length >= 2;

/** The variables that hold a field, leaving out those that only describe the grid. */
export function fieldsOf({ variables, weights }: Container): Variable[] {
  const helpers = new Set(
    variables.flatMap((variable) => [
      ...["coordinates", "bounds", "cell_measures"].flatMap((name) => namesIn(variable, name)),
      ...(variable.sheets ?? []).map(({ name }) => baseName(name)),
    ]),
  );
  const fields = variables.filter(isField);
  const data = fields.filter(
    (variable) =>
      !helpers.has(baseName(variable.name)) &&
      !angleOf(variable) &&
      !(variable.shape.length === 2 && /[xy]/.test(plainAxisOf(variable) ?? "")) &&
      variable !== weights &&
      textOf(variable.attributes, "standard_name") !== "cell_area",
  );
  return data.length > 0 ? data : fields;
}

function whyNotAField(variable: Variable): string {
  if (!variable.read)
    return `${summaryOf(variable)} does not hold real numbers of a type that is read. Save the field as float32 or float64.`;
  const rank = variable.shape.filter((n) => n !== 1).length;
  if (rank < 2)
    return `${summaryOf(variable)} is ${rank}-D. A field is 2-D, with rows along y and columns along x.`;
  return `${summaryOf(variable)} is too small. A field has at least 3 points each way.`;
}

export function chooseVariable(container: Container, name: string | undefined): Variable {
  const { variables, attributes } = container;
  const hasOmega = attributes.isoarea_format && variables.some((own) => own.name === "omega");
  const wanted = name?.replace(/^\//, "") ?? (hasOmega ? "omega" : undefined);
  if (wanted !== undefined) {
    const exact = variables.filter((variable) => variable.name === wanted);
    const matches =
      exact.length > 0 ? exact : variables.filter((variable) => baseName(variable.name) === wanted);
    if (matches.length > 1)
      throw badInput(
        `Several groups hold "${wanted}". Choose one with --var:${listOf(matches)}`,
        "var",
      );
    if (matches.length === 0) {
      const names = fieldsOf(container)
        .slice(0, MOST_LISTED)
        .map((variable) => printable(variable.name));
      throw badInput(
        `The file has no variable "${printable(wanted)}". ${suggest(wanted, names)}`,
        "var",
      );
    }
    if (isField(matches[0])) return matches[0];
    throw badInput(whyNotAField(matches[0]), "var");
  }
  const fields = fieldsOf(container);
  if (fields.length === 1) return fields[0];
  if (fields.length > 1)
    throw badInput(
      `The file holds several fields. Choose one with --var NAME:${listOf(fields)}`,
      "var",
    );
  if (variables.length === 1) throw badInput(whyNotAField(variables[0]));
  throw badInput(
    `The file holds no 2-D field of numbers, at least 3 points each way. It has:${listOf(variables) || " nothing."}`,
  );
}

/** The dimension that a name means. The first also answers to `dim_0`, `dim0` and `0`, and so on. */
export function axisNamed({ dimensions, aliases = [] }: Variable, name: string): number {
  const [, place = -1] = /^(?:dim|axis)?_?(\d+)$/.exec(name) ?? [];
  const found = [dimensions.indexOf(name), aliases.indexOf(name), Number(place)];
  return found.find((axis) => axis >= 0 && axis < dimensions.length) ?? -1;
}

/** A variable's `own` selection, with as much of another's as it needs. It takes none along the axis `besides`. */
export function inheriting(
  variable: Variable,
  own: Select = {},
  other: Select = {},
  besides = -1,
): Select {
  const settled = [-1, besides, ...Object.keys(own).map((name) => axisNamed(variable, name))];
  const taken = Object.entries(other).filter(
    ([name]) => variable.shape.length > 2 && !settled.includes(axisNamed(variable, name)),
  );
  return { ...Object.fromEntries(taken), ...own };
}

/** The dimensions that are x and y: those that say so, else the last two that are left. */
export function horizontalAxes(
  container: Container,
  variable: Variable,
  taken: number[],
): [x: number, y: number] {
  const free = variable.shape.flatMap((n, axis) => (n > 1 && !taken.includes(axis) ? [axis] : []));
  if (free.length < 2)
    throw badInput(
      `The selection leaves no 2-D field of ${summaryOf(variable)}. Select fewer dimensions.`,
      "select",
    );
  const is = (test: typeof isTime, axis: number): boolean =>
    test(variable.dimensions[axis], coordinateOf(container, variable, axis));
  const roles = free.map((axis) =>
    is(isTime, axis)
      ? undefined
      : roleOf(variable.dimensions[axis], coordinateOf(container, variable, axis)),
  );
  const [x, y] = (["x", "y"] as const).map((role) => free[roles.lastIndexOf(role)]);
  const onSheet = (axis: number): boolean =>
    variable.sheets?.[0].dimensions.includes(variable.dimensions[axis]) ?? false;
  const fitness = (axis: number): number => Number(onSheet(axis)) - Number(is(isTime, axis));
  const rest = free
    .filter((axis) => axis !== x && axis !== y)
    .toSorted((a, b) => fitness(a) - fitness(b));
  const [across, up] = [x ?? rest.pop()!, y ?? rest.pop()!];
  // A vertical section stands upright.
  return x === undefined && is(isVertical, across) && !is(isVertical, up)
    ? [up, across]
    : [across, up];
}

export interface Slice {
  x: number;
  y: number;
  start: number[];
  count: number[];
}

export function chooseSlice(
  container: Container,
  variable: Variable,
  select: Select,
  alternative = "",
): Slice {
  const { dimensions, shape } = variable;
  const indices = new Map<number, number>();
  for (const [name, wanted] of Object.entries(select)) {
    const axis = axisNamed(variable, name);
    if (axis < 0) {
      throw badInput(
        `${printable(variable.name)} has no dimension "${printable(name)}". ${suggest(
          name,
          dimensions.map((d) => printable(d)),
        )}`,
        "select",
      );
    }
    if (indices.has(axis))
      throw badInput(`The dimension ${printable(dimensions[axis])} is selected twice.`, "select");
    indices.set(axis, indexAlong(container, variable, axis, wanted));
  }
  if (shape.includes(0)) throw badInput(`${summaryOf(variable)} is empty.`);
  const [x, y] = horizontalAxes(container, variable, [...indices.keys()]);
  const open = shape.flatMap((n, axis) =>
    n > 1 && axis !== x && axis !== y && !indices.has(axis) ? [axis] : [],
  );
  if (open.length > 0) {
    const [example, ranges] = [
      (): string => "=0",
      (axis: number): string => ` from 0 to ${shape[axis] - 1}`,
    ].map((tail) => open.map((axis) => printable(dimensions[axis]) + tail(axis)));
    throw badInput(
      `${summaryOf(variable)} has more than two dimensions. Choose a slice with --select ${example.join(",")} (${ranges.join(", ")}). ${alternative}`.trim(),
      "select",
    );
  }
  return {
    x,
    y,
    start: shape.map((_, axis) => indices.get(axis) ?? 0),
    count: shape.map((n, axis) => (axis === x || axis === y ? n : 1)),
  };
}
