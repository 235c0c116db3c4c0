/** Pictures of a field: its panel, its pixels, and a figure of it alone. */
import { rgb } from "d3-color";
import { encode } from "fast-png";
import { type Range, rangeOf, type Values } from "../base/values.ts";
import { type Coordinates, isCurvilinear } from "../grid/geometry.ts";
import { axesOf, coordinatesOf, type Grid } from "../grid/grid.ts";
import { printable, unitsOf } from "../io/formats/container.ts";
import type { Loaded } from "../io/inputs/load.ts";
import { extentOfPoints, OUTSIDE, resamplerOf } from "./curvilinear.ts";
import { resample } from "./resample.ts";
import { axes, colourBar, type Colours, coloursFor, figure, type Panel, withUnits } from "./svg.ts";

const LONGEST_SIDE = 640;
/** Figures are drawn at twice their size. */
const PIXELS_PER_UNIT = 2;
const MASKED = [200, 200, 200];
const WHITE = [255, 255, 255];

/** Where a field's points lie, and what its axes are called. */
export interface Sheet extends Pick<Panel, "x" | "y"> {
  axisNames: string[];
  /** The value of each pixel of a picture of this width and height, from the lower left. */
  resample(values: Values, size: number[]): Float64Array;
}

const ANGLE_NAMES = ["longitude (°)", "latitude (°)"];

export function axisNamesOf({ coordinates, rotated, layout, plane }: Loaded): string[] {
  if (coordinates?.spherical)
    return ANGLE_NAMES.map((name) => (rotated ? `rotated ${name}` : name));
  return ((layout === "curvilinear" && plane.pair) || plane.named).map((line, axis) =>
    coordinates && line
      ? withUnits(printable(line.name, 24).replace(/^grid_/, ""), unitsOf(line))
      : "xy"[axis],
  );
}

/** A range that gives the first and last points whole cells too. */
function extentOf(points: number[]): Range {
  const [first, last] = [points[0], points.at(-1)!];
  return { min: first - (points[1] - first) / 2, max: last + (last - points.at(-2)!) / 2 };
}

export function sheetOf(
  coordinates: Coordinates,
  grid: { nx: number; ny: number },
  axisNames: string[],
): Sheet {
  if (isCurvilinear(coordinates, grid)) {
    const points = { ...coordinates, nx: grid.nx };
    const extent = extentOfPoints(points);
    return { ...extent, axisNames, resample: resamplerOf(points, extent) };
  }
  const lines = [Array.from(coordinates.x), Array.from(coordinates.y)];
  const [x, y] = lines.map(extentOf);
  return { x, y, axisNames, resample: (values, size) => resample(values, lines, { x, y }, size) };
}

export function shapeOf({ x, y }: Sheet, longestSide: number): Omit<Panel, "left" | "top"> {
  const aspect = Math.min(4, Math.max(0.25, (y.max - y.min) / (x.max - x.min)));
  const [width, height] = [1 / aspect, aspect].map((part) =>
    Math.round(longestSide * Math.min(1, part)),
  );
  return { width, height, x, y };
}

export const pixelsOf = ({ width, height }: Panel): number[] =>
  [width, height].map((side) => side * PIXELS_PER_UNIT);

/** Fills a panel with the colour of each pixel's value. Pixels count from the lower left. */
export function image(
  panel: Panel,
  colours: Colours,
  valueAt: (column: number, row: number) => number,
): string {
  const [width, height] = pixelsOf(panel);
  const palette = Array.from({ length: 256 }, (_, i) => rgb(colours.at(i / 255))).map(
    ({ r, g, b }) => [r, g, b],
  );
  const data = new Uint8Array(3 * width * height);
  for (let j = 0; j < height; j++) {
    for (let i = 0; i < width; i++) {
      const value = valueAt(i, height - 1 - j);
      const shade = Math.round((255 * (value - colours.min)) / (colours.max - colours.min));
      const colour = palette[shade] ?? (value === OUTSIDE ? WHITE : MASKED);
      for (let k = 0; k < 3; k++) data[3 * (j * width + i) + k] = colour[k];
    }
  }
  const bytes = Array.from(encode({ width, height, data, channels: 3 }), (byte) =>
    String.fromCharCode(byte),
  );
  return `<image x="${panel.left}" y="${panel.top}" width="${panel.width}" height="${panel.height}" preserveAspectRatio="none" href="data:image/png;base64,${btoa(bytes.join(""))}"/>`;
}

/** A field within its axes. Cells keep their edges, and a value beyond the colours takes the nearest. */
export function fieldPanel(
  values: Values,
  sheet: Sheet,
  panel: Panel,
  colours: Colours,
  title: string,
): string {
  const size = pixelsOf(panel);
  const pixels = sheet
    .resample(values, size)
    .map((value) =>
      value === OUTSIDE ? value : Math.min(colours.max, Math.max(colours.min, value)),
    );
  const valueAt = (i: number, j: number): number => pixels[j * size[0] + i];
  return (
    image(panel, colours, valueAt) + axes(panel, title, sheet.axisNames[0], sheet.axisNames[1])
  );
}

export function fieldFigure(
  values: Values,
  grid: Grid,
  title: string,
  name: string,
  coordinates?: Coordinates,
): string {
  const [x, y] = axesOf(grid).map(coordinatesOf);
  const axisNames = coordinates?.spherical ? ANGLE_NAMES : ["x", "y"];
  const sheet = sheetOf(coordinates ?? { x, y }, grid, axisNames);
  const [shape, colours] = [shapeOf(sheet, LONGEST_SIDE), coloursFor(rangeOf(values))];
  const left = 85 + Math.max(0, 200 - shape.width / 2);
  return figure(2 * left + shape.width + 45, shape.height + 95, [
    fieldPanel(values, sheet, { ...shape, left, top: 40 }, colours, title),
    colourBar(left + shape.width + 30, 40, shape.height, colours, name),
  ]);
}
