/** The position of every point of a plane, from a pair of sheets, and what kind of grid they make. */
import { inSi } from "../../base/units.ts";
import { rangeOf, type Values } from "../../base/values.ts";
import { distance, pointsOf, triangleArea } from "../../grid/points.ts";
import { angleOf, baseName, degreesPerUnit, plainAxisOf, roleOfName } from "../formats/axes.ts";
import { lineFrom, textOf, unitsOf, type Variable } from "../formats/container.ts";
import { auxiliariesOf, type Order, readSheet, sharedAxes, type Sliced } from "./sheets.ts";

export interface Positions {
  /** `[y][x]`. Angles are in degrees. */
  x: Float64Array;
  y: Float64Array;
  spherical: boolean;
}

/** Longitude and latitude if there are both; else x and y, x and z, or y and z. */
export function sheetPairOf(sliced: Sliced): Variable[] | undefined {
  const sheets = auxiliariesOf(sliced);
  const angles = ["x", "y"].flatMap((role) => sheets.find((own) => angleOf(own) === role) ?? []);
  const axisOf = (own: Variable): string | undefined =>
    plainAxisOf(own) ?? roleOfName(baseName(own.name));
  const lengths = ["x", "y", "z"].flatMap(
    (role) => sheets.find((own) => !angleOf(own) && axisOf(own) === role) ?? [],
  );
  return [angles, lengths.slice(0, 2)].find((pair) => pair.length === 2);
}

/** Some ROMS tools label lon_rho and lat_rho as metres, beside an x_rho and a y_rho that are. */
export function withAnglesMended(sliced: Sliced): [Sliced, notices: string[]] {
  const { container } = sliced;
  const isMislabelled = (own: Variable): boolean => {
    const length = own.name.replace(/lon(?=_\w+$)/, "x").replace(/lat(?=_\w+$)/, "y");
    const isLength = inSi(unitsOf(own), 1, 0) !== undefined;
    return (
      isLength && length !== own.name && container.variables.some(({ name }) => name === length)
    );
  };
  const wrong = container.variables.filter(isMislabelled);
  if (wrong.length === 0 || wrong.includes(sliced.variable)) return [sliced, []];
  const variables = container.variables.map((own) =>
    wrong.includes(own) ? { ...own, attributes: { ...own.attributes, units: "degrees" } } : own,
  );
  const notice =
    "The longitudes and latitudes are labelled as lengths, which the file has besides, so they are read as degrees.";
  return [{ ...sliced, container: { ...container, variables } }, [notice]];
}

/** A file's variables share their sheets, which can take longer to read than a field. */
const lastRead = new WeakMap<Variable, { key: string; values: Values }>();

function sharedSheet(sliced: Sliced, sheet: Variable, order: Order, corner = 0): Values {
  const { variable, slice } = sliced;
  const along = sharedAxes(variable, sheet).map((axis) => [
    slice.start[axis],
    axis === slice.x,
    axis === slice.y,
  ]);
  const key = [
    along,
    slice.count[slice.x],
    slice.count[slice.y],
    order.flips,
    order.roll,
    corner,
  ].join();
  if (lastRead.get(sheet)?.key !== key)
    lastRead.set(sheet, { key, values: readSheet(sliced, sheet, order, corner) });
  return lastRead.get(sheet)!.values;
}

export function readPositions(
  sliced: Sliced,
  pair: Variable[],
  order: Order,
  corner = 0,
  units = pair,
): Positions {
  const spherical = units.every((own) => angleOf(own));
  const [x, y] = pair.map((sheet, i) => {
    const unit = spherical ? degreesPerUnit(units[i]) : 1;
    const values = new Float64Array(sharedSheet(sliced, sheet, order, corner));
    return unit === 1 ? values : values.map((value) => value * unit);
  });
  // Ocean models skip blocks of land, and leave both angles there at 0, −1 or a fill value.
  for (let i = 0; spherical && i < x.length; i++) {
    let end = i + 1;
    while (x[i] === y[i] && x[end] === x[i] && y[end] === y[i]) end++;
    if (end > i + 1 || Math.abs(y[i]) > 900) for (const angles of [x, y]) angles.fill(NaN, i, end);
  }
  return { x, y, spherical };
}

const SAMPLES = 256;

/** Cells spread over the plane, each as the index of its first corner. */
function sampleCells(nx: number, ny: number): number[] {
  return Array.from({ length: SAMPLES }, (_, k) => {
    const along = (((k * 0.618_033_988_75) % 1) * (nx - 1)) | 0;
    return Math.floor(((k + 0.5) / SAMPLES) * (ny - 1)) * nx + along;
  });
}

function someOf({ x, y, spherical }: Positions, indices: number[]) {
  return pointsOf(
    indices.map((i) => x[i]),
    indices.map((i) => y[i]),
    spherical,
  );
}

/** In a grid, cells have area and nearly all turn the same way. In constants or noise they do not. */
export function isGrid(positions: Positions, nx: number): boolean {
  if (positions.spherical && Math.max(-rangeOf(positions.y).min, rangeOf(positions.y).max) > 90.001)
    return false;
  const turns = sampleCells(nx, positions.x.length / nx)
    .map((i) => {
      const corners = someOf(positions, [i, i + 1, i + nx + 1, i + nx]);
      return Math.sign(triangleArea(corners, 0, 1, 2) + triangleArea(corners, 0, 2, 3));
    })
    .filter((turn) => !Number.isNaN(turn));
  return Math.abs(turns.reduce((sum, turn) => sum + turn, 0)) > turns.length / 2;
}

/**
 * Compares true positions with the lines of a latitude–longitude grid. The lines are `rotated` if
 * they give the same distances but other latitudes, and `nominal` if they give other distances.
 */
export function truthOfLines(
  positions: Positions,
  [xs, ys]: number[][],
): "true" | "rotated" | "nominal" {
  const nx = xs.length;
  const indices = sampleCells(nx, ys.length).filter(
    (i) => !Number.isNaN(positions.x[i] + positions.y[i]),
  );
  const latitudes = indices.map((i) => ys[Math.floor(i / nx)]);
  const [real, stated] = [
    someOf(positions, indices),
    pointsOf(
      indices.map((i) => xs[i % nx]),
      latitudes,
      true,
    ),
  ];
  // A staggered field may lie half a cell from the only sheets that the file has.
  const cell = Math.max(xs[1] - xs[0], (ys.at(-1)! - ys[0]) / (ys.length - 1));
  const isSame = (k: number): boolean =>
    Math.abs(distance(real, k, k >> 1) - distance(stated, k, k >> 1)) <=
    (cell * Math.PI) / 180 + 1e-6;
  if (!indices.every((_, k) => isSame(k))) return "nominal";
  return indices.every((i, k) => Math.abs(positions.y[i] - latitudes[k]) <= cell)
    ? "true"
    : "rotated";
}

/** The line that a sheet repeats along the other axis, to 1% of its least step, as `numpy.meshgrid` does. */
function repeatedLine(sheet: Values, nx: number, axis: number): Values | undefined {
  const line =
    axis === 0
      ? sheet.slice(0, nx)
      : sheet.slice(0, sheet.length / nx).map((_, j) => sheet[j * nx]);
  const slack = 0.01 * rangeOf(line.slice(1).map((point, i) => Math.abs(point - line[i]))).min;
  const repeats = sheet.every(
    (point, i) => Math.abs(point - line[axis === 0 ? i % nx : Math.floor(i / nx)]) <= slack,
  );
  return repeats && slack > 0 ? line : undefined;
}

/** Two sheets as two lines, if they are no more. `isCrossed` says that the first varies along the plane's y. */
export function meshgridOf(sliced: Sliced, pair: Variable[], order: Order) {
  const nx = sliced.slice.count[sliced.slice.x];
  const sheets = pair.map((sheet) => sharedSheet(sliced, sheet, order));
  for (const isCrossed of [false, true]) {
    const lines = sheets.flatMap((sheet, i) => {
      const points = repeatedLine(sheet, nx, isCrossed ? 1 - i : i);
      const kept = ["units", "long_name", "standard_name"].map((key) => [
        key,
        textOf(pair[i].attributes, key),
      ]);
      return points ? lineFrom(baseName(pair[i].name), points, Object.fromEntries(kept)) : [];
    });
    if (lines.length === 2) return { lines, isCrossed };
  }
  return undefined;
}
