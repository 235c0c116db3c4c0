/** Reads one slice of a variable as a field: `[y][x]`, both ascending, with its coordinates. */

import { badInput } from "../../base/errors.ts";
import { placeOf, type Values } from "../../base/values.ts";
import type { Case } from "../../case/case.ts";
import { parseCase } from "../../case/schema.ts";
import type { Coordinates } from "../../grid/geometry.ts";
import { type Boundary, type GridOptions, resolveGrid } from "../../grid/grid.ts";
import { angleOf } from "../formats/axes.ts";
import { type Container, textOf } from "../formats/container.ts";
import { type Asked, auxiliariesOf, isNetCdf, type Plane, planeOf } from "./plane.ts";
import { readUnpacked } from "./unpack.ts";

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

/** A run file's own case. */
export function savedCase({ attributes }: Container): Case | undefined {
  const saved = textOf(attributes, "isoarea_case");
  return saved === "" ? undefined : parseCase(saved);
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
    grid: (boundary) => gridOf(field, boundary ?? savedCase(container)?.grid?.boundary),
    assertRunnable: () => assertRunnable(field),
  };
  return field;
}

export function readField(container: Container, selection: Asked = {}): FileField {
  return fieldIn(planeOf(container, selection));
}
