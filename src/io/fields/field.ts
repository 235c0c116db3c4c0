/** Reads one slice of a variable as a field: `[y][x]`, both ascending, with its coordinates. */

import { badInput } from "../../base/errors.ts";
import { productOf } from "../../base/units.ts";
import { placeOf, type Values } from "../../base/values.ts";
import type { Case } from "../../case/case.ts";
import { parseCase } from "../../case/schema.ts";
import type { Coordinates } from "../../grid/geometry.ts";
import { type Boundary, type GridOptions, resolveGrid } from "../../grid/grid.ts";
import { type Container, textOf, unitsOf } from "../formats/container.ts";
import { maskUndeclared } from "./fills.ts";
import { coordinatesIn } from "./placement.ts";
import { type Asked, type Plane, planeOf } from "./plane.ts";
import { oriented } from "./sheets.ts";
import { isNetCdf, readUnpacked } from "./unpack.ts";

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
  /** Where the columns and rows lie, or on a curvilinear grid each point, if the file says. */
  coordinates?: Coordinates;
  /** Whether the longitudes and latitudes are those about a rotated pole. */
  rotated?: boolean;
  /** The area of the cell around each point, where the file knows better than `coordinates`. */
  weights?: Float64Array;
  /** `m2` for weights in any known unit of area, which are converted. Otherwise the file's own. */
  weightUnits?: string;
  /** Which slice this is, such as `time = 2005-04-03 (index 2)`. Empty for a plain 2-D variable. */
  slice?: string;
  /** What the reader guessed, or could not use. */
  notices: string[];
  /** The grid that the field's coordinates give under a boundary, which for the whole of a run file's domain is by default its own. */
  grid(boundary?: Boundary | [Boundary, Boundary]): GridOptions;
  /** Throws, with the reason, unless a solver can start from this field. */
  assertRunnable(): void;
}

function gridOf(
  { nx, ny, coordinates, layout }: FileField,
  boundary: GridOptions["boundary"],
): GridOptions {
  if (!coordinates || layout === "curvilinear") return { nx, ny, boundary };
  const kinds = resolveGrid({ nx, ny, boundary }).boundary;
  const [lx, ly] = [coordinates.x, coordinates.y].map((points, axis) => {
    const gaps = points.length - 1;
    return (points[gaps] - points[0]) * (kinds[axis] === "periodic" ? points.length / gaps : 1);
  });
  return { nx, ny, lx, ly, x0: coordinates.x[0], y0: coordinates.y[0], boundary };
}

/** A run file's own case. */
export function savedCase({ attributes }: Container): Case | undefined {
  const saved = textOf(attributes, "isoarea_case");
  return saved === "" ? undefined : parseCase(saved);
}

/** A region that was cut out of a run file keeps the run's attributes, but is no longer periodic. */
function savedBoundary(field: FileField, container: Container): GridOptions["boundary"] {
  const { boundary, lx, ly } = savedCase(container)?.grid ?? {};
  if (boundary === undefined || field.layout !== "even") return boundary;
  const own = gridOf(field, boundary);
  const isCut = resolveGrid(own).boundary.some(
    (kind, axis) =>
      kind === "periodic" &&
      Math.abs([own.lx, own.ly][axis]! / [lx, ly][axis]! - 1) > 0.5 / [field.nx, field.ny][axis],
  );
  return isCut ? undefined : boundary;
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

/** Masks the points where `isLost`, and says so if that loses any value. */
function mask(
  values: Values,
  isLost: (i: number) => boolean,
  why: string,
  notices: string[],
): void {
  let hasLost = false;
  for (let i = 0; i < values.length; i++) {
    if (Number.isNaN(values[i]) || !isLost(i)) continue;
    values[i] = NaN;
    hasLost = true;
  }
  if (hasLost) notices.push(`Points with no ${why} are masked.`);
}

export function fieldIn(plane: Plane): FileField {
  const { container, variable, slice, layout, rotated } = plane;
  const { x, y, start, count } = slice;
  const notices = [...plane.notices];
  const raw = readUnpacked(variable, start, count, isNetCdf(container), notices);
  maskUndeclared(raw, container.missing, notices);
  const values = oriented(raw, plane);

  const isEqual = layout === "curvilinear" && container.weights === "none";
  const placed = isEqual ? undefined : coordinatesIn(plane);
  const weights = plane.weights();
  notices.push(...weights.notices);
  if (placed && layout === "curvilinear")
    mask(values, (i) => Number.isNaN(placed.x[i] + placed.y[i]), "position", notices);
  const { areas } = weights;
  if (areas) mask(values, (i) => !(areas[i] > 0), "weight", notices);

  const field: FileField = {
    name: variable.name,
    units: unitsOf(variable),
    values,
    nx: count[x],
    ny: count[y],
    layout,
    // Copies, as the slices of a variable share one placement.
    coordinates: placed && { ...placed, x: placed.x.slice(), y: placed.y.slice() },
    rotated,
    ...(areas && { weights: areas.slice(), weightUnits: weights.units }),
    slice: plane.label(),
    notices,
    grid: (boundary) => gridOf(field, boundary ?? savedBoundary(field, container)),
    assertRunnable: () => assertRunnable(field),
  };
  return field;
}

export function readField(container: Container, selection: Asked = {}): FileField {
  return fieldIn(planeOf(container, selection));
}

/** Undefined where the file does not say. Axes of different units have no common `length`. */
export interface GridUnits {
  y?: string;
  length?: string;
  area?: string;
}

export function gridUnitsOf({ coordinates }: FileField, { pair, named, layout }: Plane): GridUnits {
  if (!coordinates) return {};
  if (coordinates.spherical) return { y: "m", length: "m", area: "m2" };
  const lines = layout === "curvilinear" ? pair : named;
  const [x, y] = [0, 1].map((axis) => unitsOf(lines?.[axis]) || undefined);
  return x === y ? { y, length: y, area: productOf([y, 2]) } : { y, area: productOf([x], [y]) };
}
