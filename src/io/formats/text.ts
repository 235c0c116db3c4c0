/** Text grids, and long tables of x, y and values. */
import { badInput } from "../../base/errors.ts";
import { isVertical, roleOfName } from "./axes.ts";
import { boxReader, stridesOf } from "./binary.ts";
import { type Container, lineFrom, printable, type Variable } from "./container.ts";
import { type ByteSource, bytesSource } from "./source.ts";
import { type DecimalMark, decodeText, isMissing } from "./text-cells.ts";
import { bare, type Table, tableOf } from "./text-table.ts";

const LARGEST_TEXT = 2 ** 28;
/** A long table may leave out masked points, but not most of its grid. */
const SPARSEST = 20;
/** As in `lat/lon`, `XLAT` or `latlon`, but not in `population` or `along`. */
const ANGLE_WORD = /(?<![a-z])(?:geo|[rtux])?(?:lat(?:itude)?s?|lon(?:g|gitude)?s?){1,2}(?![a-z])/i;

function inMemory(
  name: string,
  dimensions: string[],
  shape: number[],
  values: Float64Array,
): Variable {
  const source = bytesSource(new Uint8Array(values.buffer));
  const read = boxReader(source, { code: "f8", littleEndian: true }, 0, stridesOf(shape, 8));
  return { name, type: "float64", dimensions, shape, attributes: {}, read };
}

const coordinate = (name: string, values: number[]) => lineFrom(name, Float64Array.from(values));
const columnOf = ({ rows }: Table, j: number): number[] => rows.map((row) => row[j]);
const distinct = (values: number[]): number[] => [...new Set(values)].toSorted((a, b) => a - b);

function isMonotone(values: number[]): boolean {
  return [1, -1].some((sign) =>
    values.every((value, i) => i === 0 || sign * (value - values[i - 1]) > 0),
  );
}

function isIndex(values: number[]): boolean {
  return [0, 1].some((first) => values.every((value, i) => value === first + i));
}

/** The columns of x and y, if the table is a long one. */
function longColumns(table: Table): number[] | undefined {
  const roles = table.header?.map((name) => roleOfName(bare(name))) ?? [];
  const named = (["x", "y"] as const).map((role) => {
    const exact = table.header?.findIndex((name) => bare(name).toLowerCase() === role) ?? -1;
    return exact >= 0 ? exact : roles.indexOf(role);
  });
  // A grid whose columns are named x0, x1 … is no long table.
  const isGrid = roles.filter((role) => role === "x").length > 2;
  if (!named.includes(-1) && !isGrid) return named;
  if (table.rows[0].length !== 3) return undefined;
  const [nx, ny] = [0, 1].map((j) => distinct(columnOf(table, j)).length);
  const points = new Set(table.rows.map(([x, y]) => `${x} ${y}`)).size;
  return Math.min(nx, ny) >= 3 && points === table.rows.length && nx * ny < 2 * points
    ? [0, 1]
    : undefined;
}

function longTable(table: Table, places: number[], notices: string[]): Variable[] {
  const { rows } = table;
  const names = (table.header ?? ["x", "y", "value"]).map(bare);
  const [xs, ys] = places.map((j) => distinct(columnOf(table, j)));
  const unplaced = rows.findIndex((row) => !places.every((j) => Number.isFinite(row[j])));
  if (unplaced >= 0)
    throw badInput(
      `Data row ${unplaced + 1} of the table has no finite x or y. Complete it, or remove it.`,
    );
  if (xs.length * ys.length > SPARSEST * rows.length) {
    throw badInput(
      "The table's x and y do not lie on a grid. Interpolate scattered points onto one first.",
    );
  }
  const [columnAt, rowAt] = [xs, ys].map((list) => new Map(list.map((value, i) => [value, i])));
  const cells = rows.map((row) => [columnAt.get(row[places[0]])!, rowAt.get(row[places[1]])!]);
  const indices = cells.map(([x, y]) => y * xs.length + x);
  const seen = new Set<number>();
  const repeat = indices.findIndex((index) => seen.size === seen.add(index).size);
  if (repeat >= 0) {
    throw badInput(
      `The point (${places.map((j) => rows[repeat][j]).join(", ")}) stands twice in the table. Keep one time or level in a file.`,
    );
  }
  const stopsEarly = (order: number[]): boolean => order.every((index, i) => index === i);
  if (
    rows.length < xs.length * ys.length &&
    [indices, cells.map(([x, y]) => x * ys.length + y)].some(stopsEarly)
  ) {
    throw badInput(
      `The file is cut short: it has ${rows.length} of the ${xs.length * ys.length} points of its grid. Write it again, with NaN for masked points.`,
    );
  }
  // Names that say which way an axis runs are kept, so that a section such as z, x stands upright.
  const own = places.map((j) => names[j].toLowerCase() || `column_${j}`);
  const isTelling = own.some((name) => roleOfName(name) ?? isVertical(name));
  const [xName, yName] = isTelling && own[0] !== own[1] ? own : "xy";
  const fields = names.flatMap((name, j) => {
    if (places.includes(j)) return [];
    if (j === 0 && isIndex(columnOf(table, 0))) {
      notices.push("The first column only numbers the rows, and is left out.");
      return [];
    }
    const values = new Float64Array(xs.length * ys.length).fill(NaN);
    indices.forEach((index, i) => (values[index] = rows[i][j]));
    return [inMemory(name || `column_${j}`, [yName, xName], [ys.length, xs.length], values)];
  });
  if (fields.length === 0) throw badInput("The table has x and y, but no column of values.");
  return [coordinate(xName, xs), coordinate(yName, ys), ...fields];
}

function gridTable(table: Table, notices: string[]): Variable[] {
  const { header, first, rows } = table;
  const [top, side] = [Array.from(rows[0]), columnOf(table, 0)];
  // Under a row of names, an empty corner is a masked point, unless the names run out before the columns do.
  const isNamed = header !== undefined && header.at(-1) !== "";
  const hasCorner = !isNamed && Number.isNaN(top[0]) && (first[0] === "" || !isMissing(first[0]));
  const isFramed = hasCorner && isMonotone(top.slice(1)) && isMonotone(side.slice(1));
  if (hasCorner && !isFramed && first[0] !== "") {
    throw badInput(
      `The table starts with "${first[0]}", which is not a number, and its first row and column are not coordinates.`,
    );
  }
  if (hasCorner && !isFramed && isMonotone(side.slice(1)))
    notices.push(
      "The first cell is empty, but the first row does not rise or fall as coordinates do. So it and the first column are read as values.",
    );
  // pandas numbers the columns, and writes every other float with a point.
  const isNumbered =
    !header &&
    first.every((cell, j) => cell === String(j)) &&
    rows.some((row) => !row.every(Number.isInteger));
  const hasLabels =
    header !== undefined &&
    (roleOfName(bare(header[0])) === "y" || /^(|row|index|id)$/i.test(header[0])) &&
    isMonotone(side);
  const isIndexed =
    first[0] === "0" && isIndex(side) && first.slice(1).every((cell) => !/^-?\d+$/.test(cell));
  const [skipRows, skipColumns] = [
    Number(isFramed || isNumbered),
    Number(isFramed || hasLabels || isIndexed),
  ];
  if (skipRows > 0) notices.push("The first row is read as the columns' labels, not as values.");
  if (skipColumns > 0) notices.push("The first column is read as the rows' labels, not as values.");

  const shape = [rows.length - skipRows, top.length - skipColumns];
  const values = new Float64Array(shape[0] * shape[1]);
  rows.slice(skipRows).forEach((row, y) => values.set(row.subarray(skipColumns), y * shape[1]));
  const [xs, ys] = [top.slice(1), side.slice(skipRows)];
  const isPlaced = isFramed && !(isIndex(xs) && isIndex(ys));
  // A corner's label starts with the name of what runs down the side.
  const isTransposed = isFramed && roleOfName(first[0].split(/\W/)[0]) === "x";
  const names = ANGLE_WORD.test(first[0]) ? ["lat", "lon"] : ["y", "x"];
  const [down, across] = isTransposed ? names.toReversed() : names;
  const field = inMemory("value", [down, across], shape, values);
  return isPlaced ? [coordinate(across, xs), coordinate(down, ys), field] : [field];
}

/** A long table's header is put to use, so it needs no mention. */
function skippedLines({ skipped, header }: Table, isLong: boolean): string[] {
  const unused = skipped.filter(
    ({ cells }) => !(isLong && header?.every((name) => name === "" || cells.includes(name))),
  );
  const named = unused
    .slice(0, 4)
    .map(({ line, cells }) => `line ${line} ("${printable(cells.join(" ").trim(), 30)}")`);
  const more = unused.length > named.length ? `, and ${unused.length - named.length} more` : "";
  return named.length > 0 ? [`These are not read as data: ${named.join(", ")}${more}.`] : [];
}

export function readText(source: ByteSource, decimal?: DecimalMark): Container {
  // oxlint-disable-next-line no-control-regex -- Control characters are what marks a binary file.
  if (/[\0-\u0008\u000E-\u0019]/.test(decodeText(source.read(0, Math.min(source.size, 4096))))) {
    throw badInput(
      "The file's format is unknown. The formats are npy, npz, NetCDF (classic or 4), HDF5 and text.",
    );
  }
  if (source.size > LARGEST_TEXT)
    throw badInput(
      `A text file holds at most ${LARGEST_TEXT} bytes. Save the field as npy or NetCDF.`,
    );
  const table = tableOf(decodeText(source.read(0, source.size)), decimal);
  const places = longColumns(table);
  const notices = [...skippedLines(table, places !== undefined), ...table.notices];
  const variables = places ? longTable(table, places, notices) : gridTable(table, notices);
  return { format: places ? "text table" : "text grid", variables, attributes: {}, notices };
}
