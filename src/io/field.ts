/** Reads one slice of a variable as a field: `[y][x]`, both ascending, with its coordinates. */
import { badInput } from "../problem/errors.ts";
import type { Coordinates } from "../problem/geometry.ts";
import { type Boundary, type GridOptions, resolveGrid } from "../problem/grid.ts";
import { parseCase } from "../problem/schema.ts";
import { firstOutOfOrder, placeOf, type Values } from "../problem/values.ts";
import { angleOf, baseName, coordinateOf } from "./axes.ts";
import { chooseSlice, chooseVariable, type Slice } from "./choose.ts";
import { type Container, printable, textOf, type Variable } from "./container.ts";
import { readUnpacked } from "./unpack.ts";

/** Which part of a file to read. */
export interface Selection {
  /** Needed where the file holds several fields. */
  var?: string;
  /** An index for each dimension beyond the two horizontal ones. −1 is the last. */
  select?: Record<string, number>;
}

/** A 2-D field from a file. */
export interface FileField {
  name: string;
  units: string;
  /** `[y][x]`, both ascending. NaN marks a masked point. */
  values: Values;
  nx: number;
  ny: number;
  /** `even` also stands for a file with no coordinates. */
  layout: "even" | "uneven" | "spherical" | "curvilinear";
  /** Where the columns and rows lie, if the file says. */
  coordinates?: Coordinates;
  /** What the reader guessed, or could not use. */
  notices: string[];
  /** The grid that the field's coordinates give under a boundary, which for a run file is by default its own. */
  grid(boundary?: Boundary | [Boundary, Boundary]): GridOptions;
  /** Throws, with the reason, unless a solver can start from this field. */
  assertRunnable(): void;
}

export function isNetCdf({ format }: Container): boolean {
  return format.startsWith("NetCDF");
}

export function readWhole(container: Container, variable: Variable): Values {
  return readUnpacked(
    variable,
    variable.shape.map(() => 0),
    variable.shape,
    isNetCdf(container),
  );
}

/** Positions are often rounded, to float32 or to a few digits. */
function isEven(points: ArrayLike<number>): boolean {
  const last = points.length - 1;
  const spacing = (points[last] - points[0]) / last;
  const slack =
    0.01 * Math.abs(spacing) + 2e-7 * Math.max(Math.abs(points[0]), Math.abs(points[last]));
  return Array.from(points).every(
    (point, i) => Math.abs(point - (points[0] + i * spacing)) <= slack,
  );
}

function positionsOf(
  container: Container,
  coordinate: Variable,
  notices: string[],
): number[] | undefined {
  const isRadians =
    angleOf(coordinate) !== undefined && /^rad/i.test(textOf(coordinate.attributes, "units"));
  const points = Array.from(readWhole(container, coordinate), (point) =>
    isRadians ? (point * 180) / Math.PI : point,
  );
  // Longitudes may jump by a turn, as in 180 … 359, 0 … 179.
  for (let i = 1; angleOf(coordinate) === "x" && i < points.length; i++) {
    points[i] -= 360 * Math.round((points[i] - points[i - 1]) / 360);
  }
  if (firstOutOfOrder(points) < 0) return points;
  notices.push(
    `The coordinate ${printable(coordinate.name)} neither rises nor falls throughout, so it is ignored.`,
  );
  return undefined;
}

/** A variable's horizontal slice, and how it lies in its file. Pairs are x, then y. */
export interface Plane {
  container: Container;
  variable: Variable;
  slice: Slice;
  named: (Variable | undefined)[];
  /** Ascending. */
  points: (number[] | undefined)[];
  flips: boolean[];
  notices: string[];
}

export function planeOf(container: Container, selection: Selection): Plane {
  const variable = chooseVariable(container, selection.var);
  const slice = chooseSlice(container, variable, selection.select ?? {});
  // Refuses a size past the limit before any coordinate is read.
  resolveGrid({ nx: slice.count[slice.x], ny: slice.count[slice.y] });
  const notices = [...(container.notices ?? [])];
  const named = [slice.x, slice.y].map((axis) => coordinateOf(container, variable, axis));
  const stored = named.map((line) => line && positionsOf(container, line, notices));
  const flips = stored.map((list) => list !== undefined && list[1] < list[0]);
  const points = stored.map((list, axis) => (flips[axis] ? list?.toReversed() : list));
  return { container, variable, slice, named, points, flips, notices };
}

/** The coordinates that vary along both axes, as on a curvilinear grid. */
export function auxiliariesOf({ container, variable, slice }: Plane): Variable[] {
  const listed = textOf(variable.attributes, "coordinates").split(/\s+/);
  return container.variables.filter(
    (other) =>
      other !== variable &&
      (angleOf(other) !== undefined || listed.includes(baseName(other.name))) &&
      [slice.x, slice.y].every((axis) => other.dimensions.includes(variable.dimensions[axis])),
  );
}

function orient(
  raw: Values,
  nx: number,
  ny: number,
  isTransposed: boolean,
  [flipsX, flipsY]: boolean[],
): Values {
  if (!isTransposed && !flipsX && !flipsY) return raw;
  return raw.map((_, i) => {
    const x = flipsX ? nx - 1 - (i % nx) : i % nx;
    const y = flipsY ? ny - 1 - Math.floor(i / nx) : Math.floor(i / nx);
    return raw[isTransposed ? x * ny + y : y * nx + x];
  });
}

function gridOf(
  { nx, ny, coordinates }: FileField,
  boundary: GridOptions["boundary"],
): GridOptions {
  if (!coordinates) return { nx, ny, boundary };
  const kinds = resolveGrid({ nx, ny, boundary }).boundary;
  const [lx, ly] = [coordinates.x, coordinates.y].map((points, axis) => {
    const gaps = points.length - 1;
    return (points[gaps] - points[0]) * (kinds[axis] === "periodic" ? points.length / gaps : 1);
  });
  return { nx, ny, lx, ly, x0: coordinates.x[0], y0: coordinates.y[0], boundary };
}

/** A run file knows its own boundaries. */
function savedBoundary({ attributes }: Container): GridOptions["boundary"] {
  const saved = textOf(attributes, "isoarea_case");
  return saved === "" ? undefined : parseCase(saved).grid?.boundary;
}

function assertRunnable({ values, layout, nx }: FileField): void {
  const cure = "The commands area and project take it as it is; to run it,";
  const masked = values.findIndex(Number.isNaN);
  if (masked >= 0) {
    throw badInput(
      `The field is NaN or masked at ${placeOf(masked, { nx })} (counted from 0), and the solver has no masks. ${cure} fill the gaps.`,
    );
  }
  if (layout === "even") return;
  throw badInput(
    `The grid is ${layout}, and the solver needs an even, flat one. ${cure} interpolate it onto such a grid.`,
  );
}

export function fieldIn(plane: Plane): FileField {
  const { container, variable, named, flips } = plane;
  const { x, y, start, count } = plane.slice;
  const [nx, ny] = [count[x], count[y]];
  const [xs, ys] = plane.points;
  const notices = [...plane.notices];
  const raw = readUnpacked(variable, start, count, isNetCdf(container));

  const spherical = named.every(
    (coordinate, axis) => coordinate && angleOf(coordinate) === "xy"[axis],
  );
  const coordinates = xs && ys && { x: xs, y: ys, spherical };
  let layout: FileField["layout"] = "even";
  if (coordinates && spherical) layout = "spherical";
  else if (coordinates && !(isEven(coordinates.x) && isEven(coordinates.y))) layout = "uneven";
  else if (!coordinates && auxiliariesOf(plane).length > 0) {
    layout = "curvilinear";
    notices.push(
      "The grid is curvilinear, so its cells are weighted equally, not by their true areas.",
    );
  }
  if (
    spherical &&
    xs &&
    ys &&
    named.every((own) => textOf(own!.attributes, "units") === "") &&
    Math.max(-xs[0], xs.at(-1)!, -4 * ys[0], 4 * ys.at(-1)!) < 6.3
  ) {
    notices.push(
      'The latitudes and longitudes have no units, and are read as degrees. If they are radians, give them units = "radians".',
    );
  }
  if (!coordinates && (xs ?? ys))
    notices.push("Only one axis has coordinates, so the grid is taken as even.");

  const field: FileField = {
    name: variable.name,
    units: textOf(variable.attributes, "units"),
    values: orient(raw, nx, ny, x < y, flips),
    nx,
    ny,
    layout,
    coordinates,
    notices,
    grid: (boundary) => gridOf(field, boundary ?? savedBoundary(container)),
    assertRunnable: () => assertRunnable(field),
  };
  return field;
}

export function readField(container: Container, selection: Selection = {}): FileField {
  return fieldIn(planeOf(container, selection));
}
