/** Where a component of a velocity lies in its file. */

import { badInput, brief } from "../../base/errors.ts";
import type { Coordinates } from "../../grid/geometry.ts";
import { isSameLine } from "../../grid/line.ts";
import { coordinatesIn, gridMappingsOf, onlyCounts } from "../fields/placement.ts";
import { type Plane, planeOf, type Selection } from "../fields/plane.ts";
import type { Positions } from "../fields/positions.ts";
import { baseName, pointsDown, roleOfName } from "../formats/axes.ts";
import { type Attributes, type Container, numbersOf, printable } from "../formats/container.ts";
import { textOf, unitsOf } from "../formats/container.ts";

/** Pairs are x, then y. */
export interface Place {
  nx: number;
  ny: number;
  dimensions: string[];
  /** Its columns and rows, if the file gives them. */
  coordinates?: Coordinates;
  /** They only number the points, or there are none. */
  isCounted: boolean;
  positions?: Positions;
  lengthUnits: string[];
  /** The cells by which its attributes say that it lies past the centres. */
  shifts: (number | undefined)[];
  mapping?: Attributes;
  /** Its standard name, its name and its long name. */
  names: string[];
  rotated: boolean;
  /** Its longitudes and latitudes say that they are not the true ones. */
  isNominal: boolean;
  /** Whether y is a depth. */
  isDownward: boolean;
  isReordered: boolean;
}

/** By the conventions COMODO and SGRID. */
function shiftsOf({ container, variable, named }: Plane): Place["shifts"] {
  const topology = container.variables.find(
    ({ attributes }) => textOf(attributes, "cf_role") === "grid_topology",
  );
  const paddings = [
    ...textOf(topology?.attributes ?? {}, "face_dimensions").matchAll(/padding:\s*(\w+)/g),
  ];
  return [0, 1].map((axis) => {
    const [stated] = numbersOf(named[axis]?.attributes ?? {}, "c_grid_axis_shift");
    const isOnEdge =
      textOf(variable.attributes, "location") === `edge${axis + 1}` && paddings.length === 2;
    return stated ?? (isOnEdge ? (/low|both/.test(paddings[axis][1]) ? 0.5 : -0.5) : undefined);
  });
}

export function placeOf(plane: Plane): Place {
  const { slice, layout, named, pair, rotated, variable, positions, isReordered } = plane;
  const [isCurved, { attributes }] = [layout === "curvilinear", variable];
  return {
    nx: slice.count[slice.x],
    ny: slice.count[slice.y],
    dimensions: [slice.x, slice.y].map((axis) => variable.dimensions[axis]),
    coordinates: isCurved ? undefined : coordinatesIn(plane),
    isCounted: layout !== "spherical" && onlyCounts(plane),
    positions,
    lengthUnits: [0, 1].map((axis) => unitsOf((isCurved && pair ? pair : named)[axis])),
    shifts: shiftsOf(plane),
    mapping: gridMappingsOf(plane)[0]?.attributes,
    names: [
      textOf(attributes, "standard_name"),
      baseName(variable.name),
      textOf(attributes, "long_name"),
    ],
    rotated,
    isNominal:
      layout === "spherical" &&
      named.some((line) => /nominal/i.test(textOf(line!.attributes, "long_name"))),
    isDownward: pointsDown(named[1]),
    isReordered,
  };
}

/** The cells' centres, which have the rows of u and the columns of v. `selection` is one of u's. */
export function centresIn(container: Container, selection: Selection, u: Place, v: Place): Place {
  const { variable, slice } = planeOf(container, selection);
  const sheets = container.variables.map(({ name }) => baseName(name)).filter(roleOfName);
  const centres = {
    ...variable,
    name: `${variable.name} at the centres`,
    dimensions: variable.dimensions.with(slice.x, v.dimensions[0]),
    shape: variable.shape.with(slice.x, v.nx),
    axes: u.dimensions[0] === v.dimensions[0] ? variable.axes : undefined,
    attributes: { coordinates: sheets.join(" ") },
  };
  const variables = [...container.variables, centres];
  return placeOf(planeOf({ ...container, variables }, { ...selection, var: centres.name }));
}

/** Files may leave out the positions of different blocks of land. */
export function isSameSheet(a: Coordinates, b: Coordinates): boolean {
  const differ = (one: number, other: number): boolean =>
    Math.abs(one - other) > 1e-5 * (1 + Math.abs(one));
  for (let k = 0; k < a.x.length; k += 97)
    if (differ(a.x[k], b.x[k]) || differ(a.y[k], b.y[k])) return false;
  return true;
}

export function checkSamePlace(name: string, first: Place, file: string, place: Place): void {
  const [[a, b], [c, d]] = [
    [first.coordinates, place.coordinates],
    [first.positions, place.positions],
  ];
  const isSame =
    first.nx === place.nx &&
    first.ny === place.ny &&
    (a && b
      ? isSameLine(a.x, b.x) && isSameLine(a.y, b.y) && a.spherical === b.spherical
      : a === b) &&
    (!c || !d || isSameSheet(c, d));
  if (isSame) return;
  const describe = ({ nx, ny, coordinates, positions }: Place): string => {
    const own = coordinates ?? positions;
    const ends =
      own && [own.x, own.y].map((line) => `${brief(line[0])} to ${brief(line[line.length - 1])}`);
    return `${nx}x${ny} points${ends ? `, over ${ends.join(" by ")}` : " with no coordinates"}`;
  };
  throw badInput(
    `The files are on different grids: ${printable(name)} has ${describe(place)} here, and ${describe(first)} in ${file}. Put them on one grid, or leave one out.`,
    "flow.velocity",
  );
}
