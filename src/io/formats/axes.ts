/** Recognises coordinates: which way they run, and whether they are on a sphere. */
import { isPressure, mayBeAngle, measureOf } from "../../base/units.ts";
import { type Container, isUnnamed, textOf, unitsOf, type Variable } from "./container.ts";

export type Role = "x" | "y";

const LONGITUDE =
  /^(?:(?:nav_|grid_|geo|[a-z])?lon(?:g|gitude)?s?(?:_?\d+d?|_[a-z]+)?|glam[tuvf])$/i;
const LATITUDE = /^(?:(?:nav_|grid_|geo|[a-z])?lat(?:itude)?s?(?:_?\d+d?|_[a-z]+)?|gphi[tuvf])$/i;
const VERTICAL =
  /^(?:n?z[a-z]?|s|sigma|(?:p?lev(?:el)?|depth|height|altitude|pressure)[a-z]?)(?:_\w+)?$/i;
const TIME = /^(?:t|(?:\w+_|x)?times?(?:_\w+|\d)?|dates?)$/i;

export const baseName = (name: string): string => name.slice(name.lastIndexOf("/") + 1);
export const groupOf = (name: string): string => name.slice(0, name.lastIndexOf("/") + 1);

export function roleOfName(name: string): Role | undefined {
  if (
    LONGITUDE.test(name) ||
    /^(?:n?x[a-z]?(?:\d+|_\w+)?|easting|west_east(?:_stag)?)$/i.test(name)
  )
    return "x";
  return LATITUDE.test(name) ||
    /^(?:n?y[a-z]?(?:\d+|_\w+)?|northing|south_north(?:_stag)?)$/i.test(name)
    ? "y"
    : undefined;
}

const compassOf = (variable: Variable): string | undefined => measureOf(unitsOf(variable))?.compass;

export function isInRadians(variable: Variable): boolean {
  const { angle, factor } = measureOf(unitsOf(variable)) ?? {};
  return angle === 1 && factor === 1;
}

/** What an angle's values are multiplied by, to be degrees east or north. */
export function degreesPerUnit(variable: Variable): number {
  if (isInRadians(variable)) return 180 / Math.PI;
  return /[ws]/.test(compassOf(variable) ?? "") ? -1 : 1;
}

/** Whether a variable is a longitude (`x`) or latitude (`y`), by its units, else its names. */
export function angleOf(variable: Variable): Role | undefined {
  const { attributes } = variable;
  const compass = compassOf(variable);
  if (compass) return /[ew]/.test(compass) ? "x" : "y";
  if (unitsOf(variable) !== "" && !mayBeAngle(unitsOf(variable))) return undefined;
  const name = baseName(variable.name);
  const names = [name, textOf(attributes, "standard_name"), textOf(attributes, "long_name")];
  if (names.some((known) => LONGITUDE.test(known))) return "x";
  if (names.some((known) => LATITUDE.test(known))) return "y";
  // Plain degrees along an axis of the plane can be nothing else.
  if (compass === undefined || !(variable.shape.length === 1 || PLAIN_AXIS.test(name)))
    return undefined;
  if (/^[λφϕ]/.test(name)) return name.startsWith("λ") ? "x" : "y";
  return statedRole(variable) ?? roleOfName(name);
}

function statedRole({ attributes }: Variable): Role | undefined {
  const axis = textOf(attributes, "axis") || textOf(attributes, "cartesian_axis");
  const [, projected] = /^projection_([xy])_/.exec(textOf(attributes, "standard_name")) ?? [];
  return (["x", "y"] as const).find((role) => role === (axis.toLowerCase() || projected));
}

const PLAIN_AXIS =
  /^(?:(?:grid|mesh|coords?)_?)?([xyz])(?:\1|[scg]|[12]d|_?(?:grid|mesh|coord(?:inate)?s?|axis|cent(?:er|re)s?|edges|val(?:ue)?s))?$/i;

/** The axis that a variable says that it gives positions along, in words that no field would have. */
export function plainAxisOf(variable: Variable): string | undefined {
  return (
    angleOf(variable) ??
    statedRole(variable) ??
    PLAIN_AXIS.exec(baseName(variable.name))?.[1].toLowerCase()
  );
}

export function isVertical(dimension: string, coordinate?: Variable): boolean {
  const attributes = coordinate?.attributes ?? {};
  return (
    VERTICAL.test(dimension) || /^z$/i.test(textOf(attributes, "axis")) || "positive" in attributes
  );
}

/** Depth and pressure grow downwards. */
export function pointsDown(coordinate?: Variable): boolean {
  const { name = "", attributes = {} } = coordinate ?? {};
  const positive = textOf(attributes, "positive");
  if (positive) return /^down$/i.test(positive);
  return /depth/i.test(name) || isPressure(unitsOf(coordinate));
}

export function isTime(dimension: string, coordinate?: Variable): boolean {
  const attributes = coordinate?.attributes ?? {};
  return (
    TIME.test(dimension) ||
    /^t$/i.test(textOf(attributes, "axis")) ||
    /\ssince\s|\sas %Y/i.test(unitsOf(coordinate))
  );
}

/** The names in an attribute such as `coordinates`, less the labels of one such as `cell_measures`. */
export function namesIn({ attributes }: Variable, attribute: string): string[] {
  return textOf(attributes, attribute)
    .split(/[\s,]+|(?<=:)/)
    .filter((word) => word !== "" && !word.endsWith(":"))
    .map(baseName);
}

/** The variable that another names in an attribute: that of the nearest group. */
export function variableNamed(
  { variables }: Container,
  from: Variable,
  name: string | undefined,
): Variable | undefined {
  const all = variables.filter((other) => baseName(other.name) === name);
  return all.findLast((other) => from.name.startsWith(groupOf(other.name))) ?? all[0];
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
      !isUnnamed(dimension) &&
      variable.name.startsWith(groupOf(name)),
  );
  const own = variable.axes?.[axis] ?? along.findLast(({ name }) => baseName(name) === dimension);
  // A dimension that only counts points may have its longitudes or latitudes beside it.
  if (own && (angleOf(own) || /^(?!1?$)/.test(unitsOf(own)))) return own;
  const listed = namesIn(variable, "coordinates");
  const others = isTime(dimension, own) ? [] : along;
  // Along a direction in space, T is a temperature.
  const isSpatial = roleOfName(dimension) !== undefined || isVertical(dimension);
  return (
    others.find((line) => angleOf(line) && listed.includes(baseName(line.name))) ??
    own ??
    others.find((line) => roleOfName(baseName(line.name)) ?? plainAxisOf(line)) ??
    along.find((line) => listed.includes(baseName(line.name))) ??
    along.find((line) => !isSpatial && isTime(baseName(line.name)))
  );
}

export function roleOf(dimension: string, coordinate: Variable | undefined): Role | undefined {
  if (!coordinate) return roleOfName(dimension);
  return (
    statedRole(coordinate) ??
    angleOf(coordinate) ??
    roleOfName(baseName(coordinate.name)) ??
    roleOfName(dimension)
  );
}
