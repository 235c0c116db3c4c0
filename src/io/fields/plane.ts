/** Finds a variable's horizontal slice and its coordinates, without reading the field. */

import { firstOutOfOrder, type Values } from "../../base/values.ts";
import { resolveGrid } from "../../grid/grid.ts";
import { angleOf, baseName, coordinateOf, lineOf } from "../formats/axes.ts";
import { type Container, printable, textOf, type Variable } from "../formats/container.ts";
import { chooseSlice, chooseVariable, type Slice } from "./choose.ts";
import { readUnpacked } from "./unpack.ts";

/** Which part of a file to read. */
export interface Selection {
  /** Needed where the file holds several fields. */
  var?: string;
  /** An index for each dimension beyond the two horizontal ones. −1 is the last. */
  select?: Record<string, number>;
}

/** `alternative` is a sentence that offers another cure than choosing a slice. */
export type Asked = Selection & { alternative?: string };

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

type Sliced = Pick<Plane, "container" | "variable" | "slice">;

/** Longitude and latitude as lines, where 2-D ones only repeat them. */
function meshgridOf(sliced: Sliced): Variable[] | undefined {
  const lines = (["x", "y"] as const).flatMap((role) => {
    const sheet = auxiliariesOf(sliced).find((other) => angleOf(other) === role);
    const { line, axis = -1 } = (sheet && lineOf(sheet)) ?? {};
    return line && sheet!.dimensions[axis] === sliced.variable.dimensions[sliced.slice[role]]
      ? line
      : [];
  });
  return lines.length === 2 ? lines : undefined;
}

export function planeOf(container: Container, selection: Asked): Plane {
  const variable = chooseVariable(container, selection.var);
  const slice = chooseSlice(container, variable, selection.select ?? {}, selection.alternative);
  // Refuses a size past the limit before any coordinate is read.
  resolveGrid({ nx: slice.count[slice.x], ny: slice.count[slice.y] });
  const notices = [...(container.notices ?? [])];
  const own = [slice.x, slice.y].map((axis) => coordinateOf(container, variable, axis));
  const named = own.some(Boolean) ? own : (meshgridOf({ container, variable, slice }) ?? own);
  const stored = named.map((line) => line && positionsOf(container, line, notices));
  const flips = stored.map((list) => list !== undefined && list[1] < list[0]);
  const points = stored.map((list, axis) => (flips[axis] ? list?.toReversed() : list));
  return { container, variable, slice, named, points, flips, notices };
}

/** The coordinates that vary along both axes, as on a curvilinear grid. */
export function auxiliariesOf({ container, variable, slice }: Sliced): Variable[] {
  const listed = textOf(variable.attributes, "coordinates").split(/\s+/);
  return container.variables.filter(
    (other) =>
      other !== variable &&
      (angleOf(other) !== undefined || listed.includes(baseName(other.name))) &&
      [slice.x, slice.y].every((axis) => other.dimensions.includes(variable.dimensions[axis])),
  );
}
