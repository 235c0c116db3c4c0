/** The areas of the cells around a plane's points, where a file knows them better than its coordinates tell. */
import { badInput, suggest } from "../../base/errors.ts";
import { inSi } from "../../base/units.ts";
import { placeOf, rangeOf } from "../../base/values.ts";
import { EARTH_RADIUS, pointsOf, RADIANS, triangleArea } from "../../grid/points.ts";
import { baseName, coordinateOf, namesIn, variableNamed } from "../formats/axes.ts";
import {
  type Container,
  printable,
  product,
  textOf,
  unitsOf,
  type Variable,
} from "../formats/container.ts";
import { summaryOf } from "./choose.ts";
import { maskUndeclared } from "./fills.ts";
import type { Placement } from "./placement.ts";
import { type Positions, readPositions } from "./positions.ts";
import { coversPlane, readSheet, sharedAxes, type Sliced } from "./sheets.ts";
import { readWhole } from "./unpack.ts";

type Placed = Sliced & Placement;

export interface Weights {
  /** `[y][x]`. Absent where the coordinates give the same. */
  areas?: Float64Array;
  units?: string;
  /** Where the cells' areas come from, to end a sentence. Absent on a plain grid. */
  source?: string;
  notices: string[];
}

/** Areas in cm², m² and km² are given in m². Any others keep the file's units. */
const CONVERTED = [1e-4, 1, 1e6];

export function weightsNamed({ variables }: Container, name: string): Variable | "none" {
  const readable = variables.filter(({ read, shape }) => read && shape.length > 0);
  const found =
    readable.find((own) => own.name === name) ??
    readable.find((own) => baseName(own.name) === name);
  if (found ?? name === "none") return found ?? "none";
  const names = readable.slice(0, 40).map((own) => printable(own.name));
  throw badInput(
    `The file has no variable "${printable(String(name))}" for the weights. ${suggest(String(name), [...names, "none"])}`,
    "weights",
  );
}

/** The name of the areas in CF's `cell_measures`, which may be those of another file. */
export function measureName({ attributes }: Variable): string | undefined {
  const [, name] = /\barea:\s*(\S+)/.exec(textOf(attributes, "cell_measures")) ?? [];
  return name && baseName(name);
}

export function weightVariable({ container, variable }: Sliced): Variable | undefined {
  const { weights = variableNamed(container, variable, measureName(variable)) } = container;
  return weights === "none" ? undefined : weights;
}

/** The user's weights may vary along one axis only, as Gaussian weights do. */
function checkFits(placed: Placed, weights: Variable): void {
  const { container, variable, slice } = placed;
  const axes = sharedAxes(variable, weights);
  const isAlong = axes.includes(slice.x) || axes.includes(slice.y);
  if (
    !isAlong ||
    axes.some((axis, own) => weights.shape[own] > 1 && (axis < 0 || axes.indexOf(axis) < own))
  )
    throw badInput(
      `The weights ${summaryOf(weights)} do not lie on the dimensions of ${summaryOf(variable)}.`,
      "weights",
    );
  for (const [own, axis] of axes.entries()) {
    const lines = [
      weights.axes?.[own],
      axis < 0 ? undefined : coordinateOf(container, variable, axis),
    ];
    if (!lines[0] || !lines[1] || (axis !== slice.x && axis !== slice.y)) continue;
    const [a, b] = lines.map((line) => readWhole(container, line!));
    if (
      a.some((point, i) => Math.abs(point - b[i]) > 0.6 * Math.abs(b[i] - (b[i + 1] ?? b[i - 1])))
    )
      throw badInput(
        `The weights have other coordinates along ${printable(variable.dimensions[axis])} than the field. Put both on one grid, in one order.`,
        "weights",
      );
  }
}

function fromVariable(placed: Placed, variable: Variable): Weights {
  const own = unitsOf(variable);
  const unit = CONVERTED.find((factor) => factor === inSi(own, 2, 0));
  const stored = new Float64Array(readSheet(placed, variable, placed));
  const remarks: string[] = [];
  maskUndeclared(stored, placed.container.missing, remarks);
  // In float32 the cosine of 90° is just below 0.
  const rounding = -1e-6 * rangeOf(stored).max;
  const areas = stored.map((area) => (unit ?? 1) * (area > rounding ? Math.abs(area) : area));
  const bad = areas.findIndex((area) => area < 0 || area === Infinity);
  const name = printable(variable.name);
  if (bad >= 0)
    throw badInput(
      `The weight ${name} is ${stored[bad]} at ${placeOf(bad, { nx: placed.slice.count[placed.slice.x] })} (counted from 0), which is no area. Correct it, or give --weights none.`,
      "weights",
    );
  const notices = remarks.map((remark) => `In the weights ${name}: ${remark}`);
  return { areas, units: unit ? "m2" : own, source: name, notices };
}

/** The areas inside four corners. Files list those in any order, and the right one encloses the most. */
function areasWithin(corners: Positions[]): Float64Array {
  const { spherical } = corners[0];
  const vectors = corners.map(({ x, y }) => pointsOf(x, y, spherical).xyz);
  const cell = { xyz: new Float64Array(12), spherical };
  return corners[0].x.map((_, i) => {
    for (let k = 0; k < 12; k++) cell.xyz[k] = vectors[Math.floor(k / 3)][3 * i + (k % 3)];
    const a = triangleArea(cell, 0, 1, 2);
    const b = triangleArea(cell, 0, 2, 3);
    const c = triangleArea(cell, 0, 3, 1);
    const area = Math.max(Math.abs(a + b), Math.abs(b + c), Math.abs(c + a));
    return area * (spherical ? EARTH_RADIUS ** 2 : 1);
  });
}

function fromCorners(placed: Placed, pair: Variable[]): Weights | undefined {
  const bounds = pair
    .flatMap((sheet) => variableNamed(placed.container, sheet, namesIn(sheet, "bounds")[0]) ?? [])
    .filter((own) => {
      const axes = sharedAxes(placed.variable, own);
      const extra = axes.indexOf(-1);
      return (
        own.shape[extra] === 4 && coversPlane(placed, { ...own, shape: own.shape.with(extra, 1) })
      );
    });
  if (bounds.length < 2) return undefined;
  const corners = [0, 1, 2, 3].map((k) => readPositions(placed, bounds, placed, k, pair));
  const areas = areasWithin(corners);
  // Some models write corners that are all alike, or only at sea.
  if (
    2 * areas.filter((area) => area > 0).length <
    placed.positions!.x.filter(Number.isFinite).length
  )
    return undefined;
  const source = `their corners, ${bounds.map(({ name }) => printable(name)).join(" and ")}`;
  return { areas, units: corners[0].spherical ? "m2" : "", source, notices: [] };
}

/** A map's cells on the Earth: each point takes the mean of the cells that meet at it. */
function fromProjection({ x, y }: Positions, nx: number): Float64Array {
  const points = pointsOf(x, y, true);
  const [sums, counts] = [0, 0].map(() => new Float64Array(x.length));
  for (let i = 0; i < x.length - nx; i++) {
    if (i % nx === nx - 1) continue;
    const area =
      triangleArea(points, i, i + 1, i + nx + 1) + triangleArea(points, i, i + nx + 1, i + nx);
    for (const corner of Number.isNaN(area) ? [] : [i, i + 1, i + nx, i + nx + 1]) {
      sums[corner] += Math.abs(area);
      counts[corner]++;
    }
  }
  return sums.map((sum, i) => (sum / counts[i]) * EARTH_RADIUS ** 2);
}

/** The square metres in a unit of x by a unit of y, on a sphere at the equator. Lines with no known unit count as metres. */
function unitAreaOf({ layout, named }: Placed): number {
  if (layout === "spherical") return (EARTH_RADIUS * RADIANS) ** 2;
  return product(named.map((line) => inSi(unitsOf(line), 1, 0) ?? 1));
}

/**
 * Whether areas are those that the lines give, to 1% either way. Edges may be half cells. Areas in
 * no known unit need only be in proportion.
 */
function agreesWithLines(areas: Float64Array, isInMetres: boolean, placed: Placed): boolean {
  const { points, layout } = placed;
  const [xs, ys] = points;
  if (!xs || !ys) return !isInMetres && rangeOf(areas).max <= 1.02 * rangeOf(areas).min;
  const nx = xs.length;
  let [least, most] = [Infinity, 0];
  for (let y = 1; y < ys.length - 1; y++) {
    const height =
      (ys[y + 1] - ys[y - 1]) * (layout === "spherical" ? Math.cos(ys[y] * RADIANS) : 1);
    for (let x = 1; x < nx - 1; x++) {
      const ratio = (4 * areas[y * nx + x]) / (height * (xs[x + 1] - xs[x - 1]));
      if (ratio > 0) [least, most] = [Math.min(least, ratio), Math.max(most, ratio)];
    }
  }
  const isSameSize = Math.abs((least + most) / 2 / unitAreaOf(placed) - 1) <= 0.01;
  return most <= 1.02 * least && (isSameSize || !isInMetres);
}

export function weightsOf(placed: Placed): Weights {
  const { container, variable, slice, layout, positions, pair } = placed;
  const given = weightVariable(placed);
  if (container.weights === "none") return { notices: [] };
  if (container.weights) {
    checkFits(placed, container.weights);
    return fromVariable(placed, container.weights);
  }
  const measure = measureName(variable);
  let found = given && coversPlane(placed, given) ? fromVariable(placed, given) : undefined;
  const notices = found?.notices ?? [];
  if (measure && !found && layout !== "spherical")
    notices.push(
      `The cells' areas, ${printable(measure)}, ${given ? "do not fit the field" : "are not in this file"}. If another file has them, give it as --weights.`,
    );
  found ??= pair && fromCorners(placed, pair);
  const source = pair?.map(({ name }) => printable(name)).join(" and ");
  if (layout === "curvilinear") {
    if (!found && !positions)
      notices.push(
        "The grid is curvilinear, but the file gives neither both of its coordinates nor its areas, so its cells are weighted equally. Give the areas as --weights.",
      );
    return { source, ...found, notices };
  }
  if (positions)
    found ??= {
      areas: fromProjection(positions, slice.count[slice.x]),
      units: "m2",
      source,
      notices,
    };
  return found?.areas && !agreesWithLines(found.areas, found.units === "m2", placed)
    ? { ...found, notices }
    : { notices };
}
