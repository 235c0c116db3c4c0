/** Where a component of a velocity lies in its file. */

import { badInput, brief } from "../../base/errors.ts";
import type { Coordinates } from "../../grid/geometry.ts";
import { coordinatesIn, gridMappingsOf } from "../fields/placement.ts";
import type { Plane } from "../fields/plane.ts";
import { pointsDown } from "../formats/axes.ts";
import { printable, unitsOf } from "../formats/container.ts";

/** Where one variable lies in one file. */
export interface Place {
  nx: number;
  ny: number;
  coordinates?: Coordinates;
  lengthUnits: string[];
  rotated: boolean;
  isProjected: boolean;
  /** Whether y is a depth. */
  isDownward: boolean;
  isReordered: boolean;
}

export function placeOf(plane: Plane): Place {
  const { slice, layout, named, rotated, variable, positions, isReordered } = plane;
  if (layout === "curvilinear")
    throw badInput(
      `The grid of ${printable(variable.name)} is curvilinear, and a run needs rows of one y and columns of one x. Interpolate onto such a grid, as cdo remapbil or xESMF does, with the velocities turned to east and north.`,
      "flow.velocity",
    );
  return {
    nx: slice.count[slice.x],
    ny: slice.count[slice.y],
    coordinates: coordinatesIn(plane),
    lengthUnits: [0, 1].map((axis) => unitsOf(named[axis])),
    rotated,
    isProjected:
      layout !== "spherical" && (positions !== undefined || gridMappingsOf(plane).length > 0),
    isDownward: pointsDown(named[1]),
    isReordered,
  };
}

export function isSameLine(a: ArrayLike<number>, b: ArrayLike<number>): boolean {
  const slack = 0.01 * Math.abs(a[1] - a[0]);
  return (
    a.length === b.length && Array.from(a).every((point, i) => Math.abs(point - b[i]) <= slack)
  );
}

export function checkSamePlace(name: string, first: Place, file: string, place: Place): void {
  const [a, b] = [first, place].map(({ coordinates }) => coordinates);
  const isSame =
    first.nx === place.nx &&
    first.ny === place.ny &&
    (a && b
      ? isSameLine(a.x, b.x) && isSameLine(a.y, b.y) && a.spherical === b.spherical
      : a === b);
  if (isSame) return;
  const describe = ({ nx, ny, coordinates: own }: Place): string => {
    const ends =
      own && [own.x, own.y].map((line) => `${brief(line[0])} to ${brief(line[line.length - 1])}`);
    return `${nx}x${ny} points${ends ? `, over ${ends.join(" by ")}` : " with no coordinates"}`;
  };
  throw badInput(
    `The files are on different grids: ${printable(name)} has ${describe(place)} here, and ${describe(first)} in ${file}. Put them on one grid, or leave one out.`,
    "flow.velocity",
  );
}
