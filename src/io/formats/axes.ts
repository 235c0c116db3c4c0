/** Recognises coordinates: which way they run, and whether they are on a sphere. */
import { type Container, textOf, type Variable } from "./container.ts";

export type Role = "x" | "y";

const LONGITUDE = /^(?:nav_|grid_|[a-z])?lon(?:g|gitude)?s?(?:_?\d+|_[a-z]+)?$/i;
const LATITUDE = /^(?:nav_|grid_|[a-z])?lat(?:itude)?s?(?:_?\d+|_[a-z]+)?$/i;
const EAST = /^degrees?_?e(?:ast)?$/i;
const NORTH = /^degrees?_?n(?:orth)?$/i;

export const baseName = (name: string): string => name.slice(name.lastIndexOf("/") + 1);

export function roleOfName(name: string): Role | undefined {
  if (LONGITUDE.test(name) || /^(?:n?x[a-z]?(?:\d+|_\w+)?|easting|west_east)$/i.test(name))
    return "x";
  return LATITUDE.test(name) || /^(?:n?y[a-z]?(?:\d+|_\w+)?|northing|south_north)$/i.test(name)
    ? "y"
    : undefined;
}

/** Whether a variable is a longitude (`x`) or latitude (`y`), by its units, else its name. */
export function angleOf({ name, attributes }: Variable): Role | undefined {
  const units = textOf(attributes, "units");
  if (EAST.test(units)) return "x";
  if (NORTH.test(units)) return "y";
  if (units !== "" && !/^(?:deg|°|rad)/i.test(units)) return undefined;
  const names = [baseName(name), textOf(attributes, "standard_name")];
  if (names.some((known) => LONGITUDE.test(known))) return "x";
  return names.some((known) => LATITUDE.test(known)) ? "y" : undefined;
}

/** The 1-D variable that gives positions along one of a variable's dimensions, in its group or above. */
export function coordinateOf(
  { variables }: Container,
  variable: Variable,
  axis: number,
): Variable | undefined {
  const dimension = variable.dimensions[axis];
  const along = variables.filter(
    ({ name, dimensions, shape, read }) =>
      read !== undefined &&
      shape.length === 1 &&
      shape[0] === variable.shape[axis] &&
      dimensions[0] === dimension &&
      variable.name.startsWith(name.slice(0, name.lastIndexOf("/") + 1)),
  );
  return (
    along.findLast(({ name }) => baseName(name) === dimension) ??
    along.find(({ name }) => roleOfName(baseName(name)) && !dimension.startsWith("dim_"))
  );
}

export function roleOf(dimension: string, coordinate: Variable | undefined): Role | undefined {
  if (!coordinate) return roleOfName(dimension);
  const axis = textOf(coordinate.attributes, "axis").toLowerCase();
  if (axis === "x" || axis === "y") return axis;
  return angleOf(coordinate) ?? roleOfName(baseName(coordinate.name)) ?? roleOfName(dimension);
}

/** A coordinate as one line: itself, or a line of a `numpy.meshgrid`, with the axis that it runs along. */
export function lineOf(variable: Variable): { line: Variable; axis?: number } | undefined {
  const { name, shape, read } = variable;
  if (shape.length === 1) return { line: { ...variable, dimensions: [name] } };
  if (shape.length !== 2 || shape.includes(0) || !read) return undefined;
  const take = (axis: number, across: number, first = 0, count = shape[axis]) =>
    read([across, across].with(axis, first), [1, 1].with(axis, count));
  // The middle line too, as the two edges of a map projection can mirror each other.
  const axis = [1, 0].find((along) =>
    [shape[1 - along] >> 1, shape[1 - along] - 1].every(
      (across) => take(along, across).join() === take(along, 0).join(),
    ),
  );
  if (axis === undefined) return undefined;
  const line = { ...variable, dimensions: [name], shape: [shape[axis]] };
  return { line: { ...line, read: ([first], [count]) => take(axis, 0, first, count) }, axis };
}
