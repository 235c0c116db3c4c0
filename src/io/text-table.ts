/** Finds the block of numbers among a text file's titles, headers and footers. */
import { badInput } from "../problem/errors.ts";
import { printable } from "./container.ts";
import { type DecimalMark, decimalMarkOf, isMissing, isNumber, numberOf } from "./text-cells.ts";
import { type Row, rowsOf } from "./text-cells.ts";

export interface Table {
  /** One name for each column, where the file has them. */
  header?: string[];
  rows: Float64Array[];
  /** The first row as it was written. */
  first: string[];
}

const isText = (cell: string): boolean => !isNumber(cell) && !isMissing(cell);

/** Mostly numbers, so that a row with one mistyped cell is reported and not skipped as a title. */
function holdsData({ cells }: Row): boolean {
  const filled = cells.filter((cell) => cell !== "");
  const [lead, ...rest] = filled.slice(0, 64);
  return lead !== undefined && 2 * [lead, ...rest].filter(isText).length < 1 + rest.length;
}

function commonest(numbers: number[]): number {
  const counts = new Map<number, number>();
  for (const number of numbers) counts.set(number, (counts.get(number) ?? 0) + 1);
  return [...counts].reduce((best, entry) => (entry[1] > best[1] ? entry : best))[0];
}

/** A leading line of words, or one that gives the grid's size, with fewer cells than the data have. */
function isTitle({ cells }: Row, width: number, rowsBelow: number): boolean {
  const filled = cells.filter((cell) => cell !== "");
  if (
    filled.length === 2 &&
    width > 2 &&
    filled.every((cell) => [width, rowsBelow].includes(Number(cell)))
  )
    return true;
  return cells.length !== width && filled.some(isText);
}

export function tableOf(text: string, decimal?: DecimalMark): Table {
  const { rows: all, lastComment } = rowsOf(text);
  const numeric = all.filter(holdsData);
  if (numeric.length === 0) {
    throw badInput(
      "The file holds no table of numbers. The formats are npy, npz, NetCDF, and text with commas, semicolons, tabs or spaces.",
    );
  }
  const fullWidth = commonest(numeric.map(({ cells }) => cells.length));
  const start = all.indexOf(
    numeric.find((row, i) => !isTitle(row, fullWidth, numeric.length - i - 1)) ?? numeric[0],
  );
  const above = all[start - 1]?.cells ?? lastComment;
  let data = all
    .slice(start, all.lastIndexOf(numeric.at(-1)!) + 1)
    .filter(({ cells }) => cells.join() !== above.join());

  // Spreadsheets add empty columns on either side, and rows may have names.
  const isBlank = (column: number): boolean => data.every(({ cells }) => !cells[column]);
  let [left, right] = [0, data.reduce((most, { cells }) => Math.max(most, cells.length), 0)];
  while (right > 0 && isBlank(right - 1)) right--;
  while (left < right && (isBlank(left) || data.every(({ cells }) => isText(cells[left] ?? ""))))
    left++;
  const width = Math.min(right, fullWidth);
  for (const row of data) {
    const { line, cells } = row;
    if (!holdsData(row)) {
      throw badInput(
        `Line ${line} has text among the rows of numbers: "${printable(cells.join(" "))}". Remove it, or start it with #.`,
      );
    }
    if (cells.length >= width && cells.slice(width).every((cell) => cell === "")) continue;
    const cause =
      row === data.at(-1) && cells.length < width ? "The file is cut short: line" : "Line";
    throw badInput(
      `${cause} ${line} has ${cells.length} values, and the other rows have ${width}. Complete it, with NaN for a missing value.`,
    );
  }
  data = data.map(({ line, cells }) => ({ line, cells: cells.slice(left, width) }));
  if (data.length === 0 || left >= width) throw badInput("The file holds no table of numbers.");

  const mark = decimal ?? decimalMarkOf(data);
  const first = data[0].cells;
  // A grid with coordinates around it may have a label in its corner.
  const rows = data.map(({ line, cells }, i) =>
    Float64Array.from(cells, (cell, j) =>
      i + j === 0 && /^[a-z_ ()[\]\\/]+$/i.test(cell) && isText(cell)
        ? NaN
        : numberOf(cell, mark, line),
    ),
  );
  // R leaves the column of row names out of its header.
  const names = above.length === fullWidth - 1 && width === fullWidth ? ["", ...above] : above;
  return {
    header: names.length >= width && names.some(isText) ? names.slice(left, width) : undefined,
    rows,
    first,
  };
}
