/** A parallel is a line of constant y, or of constant latitude. This finds the one that bounds a given unmasked area. */
import { countUpTo, refuseAllMasked, tally } from "../backend/cpu/tally.ts";
import { rangeOf, type Values } from "../base/values.ts";
import type { Geometry } from "../grid/geometry.ts";
import { cellsOf, weightAt } from "../grid/mesh.ts";

/** `part` is the fraction of the unmasked area that lies below the parallel. */
export interface Parallels {
  /** The unmasked area, in cells of weight 1. */
  cells: number;
  /** Its y, or the sine of its latitude. */
  placeAt(part: number): number;
  /** Its unmasked length, in the coordinates' units or on the unit sphere. */
  lengthAt(part: number): number;
}

/** The strip between two parallels. On a sphere, their widths are in radians of longitude. */
interface Strip {
  area: number;
  places: [lower: number, upper: number];
  widths: [lower: number, upper: number];
}

const cosineAt = (place: number, { spherical }: Geometry): number =>
  spherical ? Math.sqrt(Math.max(0, 1 - place * place)) : 1;

function rowStrips(values: Values, { mesh, places, lengthUnit }: Geometry): Strip[] {
  const { grid, weights, sides } = mesh;
  const { nx, ny } = grid;
  const [columns, rows] = cellsOf(mesh, "linear", 1);
  const rises = places[1] > places[0];
  const strips = Array.from({ length: rows }, (_, y): Strip => {
    const [lower, upper] = [y * nx, ((y + 1) % ny) * nx];
    let [area, width] = [0, 0];
    for (let x = 0; x < columns; x++) {
      const right = x + 1 < nx ? x + 1 : 0;
      const corner = Math.min(values[lower + x], values[lower + right]);
      if (Number.isNaN(Math.min(corner, values[upper + x], values[upper + right]))) continue;
      const weight = weights ? weightAt(weights, x, y, columns) : 1;
      area += weight;
      width += weight > 0 ? sides!.width[x] * lengthUnit : 0;
    }
    const [own, next] = [places[y], places[Math.min(y + 1, ny - 1)]];
    return { area, places: rises ? [own, next] : [next, own], widths: [width, width] };
  });
  return rises ? strips : strips.toReversed();
}

/** Where rows are not parallels, those are the contours of y, and are measured as any field's are. */
function contourStrips(values: Values, geometry: Geometry): Strip[] {
  const { mesh, places, spherical, lengthUnit } = geometry;
  const ys = Float64Array.from(places, (place, i) => (Number.isNaN(values[i]) ? NaN : place));
  const { min, max } = rangeOf(ys);
  if (!(min < max)) return [];
  const count = 2 * Math.max(128, mesh.grid.nx, mesh.grid.ny);
  const [first, last] = spherical ? [min, max].map(Math.asin) : [min, max];
  const levels = Float64Array.from({ length: count + 1 }, (_, k) => {
    // A contour at the very edge has no length, so the outer two lie just within.
    const y = first + ((last - first) * Math.min(count - 1e-3, Math.max(1e-3, k))) / count;
    return spherical ? Math.sin(y) : y;
  });
  const { atLeast: above, total } = tally(ys, mesh, "linear", levels);
  const widths = tally(ys, mesh, "length", levels).atLeast.map(
    (length, k) => (length * lengthUnit) / cosineAt(levels[k], geometry) || 0,
  );
  [above[0], above[count], levels[0], levels[count]] = [total, 0, min, max];
  return Array.from({ length: count }, (_, k) => ({
    area: above[k] - above[k + 1],
    places: [levels[k], levels[k + 1]],
    widths: [widths[k], widths[k + 1]],
  }));
}

function parallelsOf(values: Values, geometry: Geometry): Parallels {
  const all = (geometry.mesh.frames ? contourStrips : rowStrips)(values, geometry);
  const strips = all.filter(({ area }) => area > 0);
  if (strips.length === 0) refuseAllMasked("field");
  let cells = 0;
  const starts = Float64Array.from(strips, ({ area }) => (cells += area) - area);
  const between = (part: number, key: "places" | "widths"): number => {
    const k = Math.max(0, countUpTo(starts, part * cells) - 1);
    const up = part < 1 ? Math.min(1, (part * cells - starts[k]) / strips[k].area) : 1;
    return (1 - up) * strips[k][key][0] + up * strips[k][key][1];
  };
  return {
    cells,
    placeAt: (part) => between(part, "places"),
    lengthAt: (part) => between(part, "widths") * cosineAt(between(part, "places"), geometry),
  };
}

function hasMask(values: Values, mask: Uint8Array): boolean {
  for (let i = 0; i < mask.length; i++)
    if (Number(Number.isNaN(values[i])) !== mask[i]) return false;
  return true;
}

/** Keeps what is made from a field's mask, as the slices of a file mostly share one. */
export function perMask<T>(make: (values: Values) => T): (values: Values) => T {
  let last: { mask: Uint8Array; made: T } | undefined;
  return (values) => {
    if (last && hasMask(values, last.mask)) return last.made;
    const mask = new Uint8Array(values.length).map((_, i) => Number(Number.isNaN(values[i])));
    last = { mask, made: make(values) };
    return last.made;
  };
}

export function parallelsFinder(geometry: Geometry): (values: Values) => Parallels {
  return perMask((values) => parallelsOf(values, geometry));
}
