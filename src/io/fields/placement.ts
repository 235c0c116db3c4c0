/** Decides which of a file's coordinates place a plane, and what kind of grid they make. */
import { inSi, mayBeAngle } from "../../base/units.ts";
import { magnitudeOf, rangeOf } from "../../base/values.ts";
import { angleOf, baseName, coordinateOf, isTime, isVertical, namesIn } from "../formats/axes.ts";
import { plainAxisOf, roleOfName, variableNamed } from "../formats/axes.ts";
import {
  lineFrom,
  numbersOf,
  printable,
  product,
  textOf,
  unitsOf,
  type Variable,
} from "../formats/container.ts";
import { isEven, sortedCoordinate } from "./lines.ts";
import { polarOf } from "./polar.ts";
import { isGrid, meshgridOf, type Positions, readPositions } from "./positions.ts";
import { sheetPairOf, truthOfLines, withAnglesMended } from "./positions.ts";
import { AS_STORED, auxiliariesOf, type Order, type Sliced } from "./sheets.ts";

/** Pairs are x, then y. */
export interface Placement extends Order {
  /** Whether the coordinates showed that the slice's x and y are the other way round. */
  isCrossed: boolean;
  layout: "even" | "uneven" | "spherical" | "curvilinear";
  rotated: boolean;
  named: (Variable | undefined)[];
  /** Ascending. A curvilinear grid has none. */
  points: (number[] | undefined)[];
  /** Of a curvilinear grid, or the longitudes and latitudes of a map projection. */
  positions?: Positions;
  /** The variables that gave `positions`. */
  pair?: Variable[];
  notices: string[];
}

export function coordinatesIn({ layout, points: [x, y], positions }: Placement) {
  if (layout === "curvilinear") return positions;
  return x && y && { x, y, spherical: layout === "spherical" };
}

/** The variables that say how the plane is projected: CF's `grid_mapping`, in its short or its long form. */
export function gridMappingsOf({ container, variable }: Sliced): Variable[] {
  const words = textOf(variable.attributes, "grid_mapping").split(/\s+|(?<=:)/);
  const labels = words.filter((word) => word.endsWith(":")).map((word) => word.slice(0, -1));
  return (labels.length > 0 ? labels : words).flatMap(
    (name) => variableNamed(container, variable, baseName(name)) ?? [],
  );
}

function saysRotated(sliced: Sliced, { name, attributes }: Variable): boolean {
  const mappings = gridMappingsOf(sliced).map((own) => textOf(own.attributes, "grid_mapping_name"));
  return (
    /^s?rlat/i.test(baseName(name)) ||
    textOf(attributes, "standard_name") === "grid_latitude" ||
    [...mappings, textOf(attributes, "long_name")].some((text) => /rotated/i.test(text))
  );
}

function byLines(sliced: Sliced, named: Placement["named"], isCrossed = false): Placement {
  const notices: string[] = [];
  const lines = named.map((line, i) => sortedCoordinate(sliced.container, line, i === 0, notices));
  const points = lines.map((line) => line.points);
  const isPlaced = points.every(Boolean);
  const spherical = isPlaced && named.every((line, axis) => angleOf(line!) === "xy"[axis]);
  return {
    isCrossed,
    layout: spherical
      ? "spherical"
      : isPlaced && !points.every((own) => isEven(own!))
        ? "uneven"
        : "even",
    rotated: spherical && saysRotated(sliced, named[1]!),
    named,
    points,
    flips: lines.map(({ isFlipped }) => isFlipped),
    roll: lines[0].roll,
    notices,
  };
}

function curvilinear(
  named: Placement["named"],
  positions?: Positions,
  pair?: Variable[],
): Placement {
  const points = [undefined, undefined];
  return {
    ...AS_STORED,
    isCrossed: false,
    layout: "curvilinear",
    rotated: false,
    named,
    points,
    positions,
    pair,
    notices: [],
  };
}

const withNotice = (placement: Placement, notice: string): Placement => ({
  ...placement,
  notices: [...placement.notices, notice],
});

/** Many models number their rows and columns, which says nothing of where they lie. */
export function onlyCounts({ named, points }: Placement): boolean {
  if (named.every((line) => textOf(line?.attributes ?? {}, "long_name").endsWith(" index")))
    return true;
  const isPlace = (units: string): boolean =>
    mayBeAngle(units) || [1, 1e3].includes(inSi(units, 1, 0)!);
  return points.some(
    (line, axis) =>
      !line || (!isPlace(unitsOf(named[axis])) && line.every((point, i) => point === line[0] + i)),
  );
}

/** An idealised WRF run has no place on the globe, but states its spacing. */
function bySpacing(sliced: Sliced): Placement | undefined {
  const { container, variable, slice } = sliced;
  const lines = [slice.x, slice.y].flatMap((axis, i) => {
    const [step] = numbersOf(container.attributes, ["DX", "DY"][i]);
    const name = variable.dimensions[axis];
    if (!(step > 0) || !name.startsWith(["west_east", "south_north"][i])) return [];
    const first = name.endsWith("_stag") ? 0 : 0.5;
    const points = Float64Array.from({ length: slice.count[axis] }, (_, k) => (first + k) * step);
    return lineFrom(name, points, { units: "m" });
  });
  return lines.length === 2 ? byLines(sliced, lines) : undefined;
}

function bySheets(sliced: Sliced, lined: Placement, pair: Variable[]): Placement {
  const isLined = lined.layout === "spherical" || !onlyCounts(lined);
  if (isLined && !angleOf(pair[0])) return lined;
  const meshgrid = isLined ? undefined : meshgridOf(sliced, pair, AS_STORED);
  if (meshgrid) return byLines(sliced, meshgrid.lines, meshgrid.isCrossed);

  const positions = readPositions(sliced, pair, isLined ? lined : AS_STORED);
  if (!isGrid(positions, sliced.slice.count[sliced.slice.x])) {
    const names = pair.map(({ name }) => printable(name)).join(" and ");
    return (
      bySpacing(sliced) ?? withNotice(lined, `${names} do not form a grid, so they are ignored.`)
    );
  }
  if (!isLined) return curvilinear(lined.named, positions, pair);
  if (lined.layout !== "spherical") return { ...lined, positions, pair };
  const truth = truthOfLines(positions, lined.points as number[][]);
  if (truth !== "nominal") return { ...lined, rotated: lined.rotated || truth === "rotated" };
  return curvilinear(lined.named, readPositions(sliced, pair, AS_STORED), pair);
}

/** A vertical section whose levels follow the ground has one line, and a sheet of heights. */
function byHeights(sliced: Sliced, lined: Placement): Placement | undefined {
  const { variable, slice } = sliced;
  const [across, levels] = lined.named;
  const heights = auxiliariesOf(sliced).find((own) => isVertical(baseName(own.name), own));
  if (!heights || !across || !isVertical(variable.dimensions[slice.y], levels)) return undefined;
  const pair = [{ ...across, dimensions: [variable.dimensions[slice.x]] }, heights];
  const meshgrid = meshgridOf(sliced, pair, AS_STORED);
  if (meshgrid) return byLines(sliced, meshgrid.lines, meshgrid.isCrossed);
  const positions = readPositions(sliced, pair, AS_STORED);
  return isGrid(positions, slice.count[slice.x])
    ? curvilinear(lined.named, positions, pair)
    : undefined;
}

function choose(sliced: Sliced): Placement {
  const { container, variable, slice } = sliced;
  const own = [slice.x, slice.y].map((axis) => coordinateOf(container, variable, axis));
  const polar = polarOf(container, own);
  if (polar) {
    const { lines, positions, around, notice } = polar;
    return withNotice(
      lines ? byLines(sliced, lines, around === 1) : curvilinear(own, positions),
      notice,
    );
  }
  const [lined, pair] = [byLines(sliced, own), sheetPairOf(sliced)];
  if (pair) return bySheets(sliced, lined, pair);
  const section = byHeights(sliced, lined);
  if (section ?? coordinatesIn(lined)) return section ?? lined;
  const listed = namesIn(variable, "coordinates");
  const isCurved = auxiliariesOf(sliced).some(
    (sheet) => angleOf(sheet) ?? listed.includes(baseName(sheet.name)),
  );
  return isCurved ? curvilinear(own) : (bySpacing(sliced) ?? lined);
}

/** What looks like a coordinate, though none could be used. */
function unusedCoordinates({ container, variable, slice }: Sliced): string[] {
  // Whatever their names, two vectors as long as a bare array's sides may be its coordinates.
  const vectors = [slice.x, slice.y].map((axis) =>
    container.variables.filter(
      ({ read, shape }) =>
        read && product(shape) === slice.count[axis] && shape.includes(slice.count[axis]),
    ),
  );
  const fitting = vectors.every((list) => list.length > 0) ? vectors.flat() : [];
  const seeming = container.variables.filter(
    (other) =>
      other !== variable &&
      other.shape.some((n) => n > 1) &&
      (fitting.includes(other) ||
        /[xy]/.test(plainAxisOf(other) ?? "") ||
        (other.shape.length === 1 && roleOfName(baseName(other.name)))),
  );
  const absent = namesIn(variable, "coordinates").filter(
    (name) => roleOfName(name) && !variableNamed(container, variable, name),
  );
  return [
    ...seeming.map(({ name, shape }) => `${printable(name)} (${shape.join("x")})`),
    ...absent.map((name) => `${printable(name)} (not in the file)`),
  ].slice(0, 6);
}

function remarksOn(sliced: Sliced, placement: Placement): string[] {
  const { variable, slice } = sliced;
  const { layout, points, rotated, pair } = placement;
  const placed = coordinatesIn(placement);
  const named = layout === "curvilinear" && pair ? pair : placement.named;
  const remarks = [slice.x, slice.y]
    .filter((axis) =>
      isTime(variable.dimensions[axis], coordinateOf(sliced.container, variable, axis)),
    )
    .map(
      (axis) =>
        `One axis of the field is ${printable(variable.dimensions[axis])}, which is taken as a length.`,
    );
  if (rotated)
    remarks.push(
      "The grid's pole is rotated, so its latitudes, equivalent ones too, are rotated latitudes.",
    );
  if (placed?.spherical) {
    const isBare = named.every((own) => unitsOf(own) === "");
    if (
      isBare &&
      Math.max(magnitudeOf(rangeOf(placed.x)), 4 * magnitudeOf(rangeOf(placed.y))) < 6.3
    )
      remarks.push(
        'The latitudes and longitudes have no units, and are read as degrees. If they are radians, give them units = "radians".',
      );
  } else if (placed) {
    const angle = named.find((own) => angleOf(own!));
    const [a, b] = named.map(unitsOf);
    if (angle)
      remarks.push(
        `${printable(angle.name)} is an angle, but the axes are not longitude and latitude, so the grid is taken as flat.`,
      );
    else if (a && b && a !== b)
      remarks.push(
        `The axes have different units, ${printable(a)} and ${printable(b)}, which are not converted.`,
      );
  } else if (layout !== "curvilinear") {
    const unused = unusedCoordinates(sliced).join(", ");
    const fallback = "the grid is taken as even, and as the unit square unless --domain is given";
    if (points.some(Boolean)) remarks.push(`Only one axis has coordinates, so ${fallback}.`);
    else if (unused || named.some(Boolean))
      remarks.push(
        `No coordinates fit the field, so ${fallback}.${unused && ` These were not used: ${unused}.`}`,
      );
  }
  return remarks;
}

export function findPlacement(given: Sliced): Placement {
  const [sliced, notices] = withAnglesMended(given);
  const placement = choose(sliced);
  return {
    ...placement,
    notices: [...notices, ...placement.notices, ...remarksOn(sliced, placement)],
  };
}
