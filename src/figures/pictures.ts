/** The figure of a field. */
import { rgb } from "d3-color";
import { encode } from "fast-png";
import { rangeOf, type Values } from "../base/values.ts";
import type { Coordinates } from "../grid/geometry.ts";
import { axesOf, type Grid } from "../grid/grid.ts";
import { axes, colourBar, type Colours, coloursFor, figure, type Panel } from "./svg.ts";

const LONGEST_SIDE = 640;
/** Figures are drawn at twice their size. */
const PIXELS_PER_UNIT = 2;
const MASKED = [200, 200, 200];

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
      const colour = palette[shade] ?? MASKED;
      for (let k = 0; k < 3; k++) data[3 * (j * width + i) + k] = colour[k];
    }
  }
  const bytes = Array.from(encode({ width, height, data, channels: 3 }), (byte) =>
    String.fromCharCode(byte),
  );
  return `<image x="${panel.left}" y="${panel.top}" width="${panel.width}" height="${panel.height}" preserveAspectRatio="none" href="data:image/png;base64,${btoa(bytes.join(""))}"/>`;
}

/** The nearest point to each pixel, so that cells keep their edges. */
function raster(
  values: Values,
  grid: Grid,
  panel: Panel,
  colours: Colours,
  positions?: ArrayLike<number>[],
): string {
  const [width, height] = pixelsOf(panel);
  const [columns, rows] = axesOf(grid).map(({ points, intervals, origin, length }, axis) => {
    const pixels = axis === 0 ? width : height;
    const list = positions?.[axis];
    let near = 0;
    return Array.from({ length: pixels }, (_, i) => {
      const part = (i + 0.5) / pixels;
      if (!list) return Math.round(part * intervals) % points;
      while (near < points - 1 && (list[near] + list[near + 1]) / 2 < origin + part * length)
        near++;
      return near;
    });
  });
  return image(panel, colours, (i, j) => values[rows[j] * grid.nx + columns[i]]);
}

export function fieldFigure(
  values: Values,
  grid: Grid,
  title: string,
  name: string,
  coordinates?: Coordinates,
): string {
  const [xName, yName] = coordinates?.spherical ? ["longitude (°)", "latitude (°)"] : ["x", "y"];
  const { lx, ly, x0, y0 } = grid;
  const aspect = Math.min(4, Math.max(0.25, ly / lx));
  const [width, height] = [Math.min(1, 1 / aspect), Math.min(1, aspect)].map((part) =>
    Math.round(LONGEST_SIDE * part),
  );
  const left = 85 + Math.max(0, 200 - width / 2);
  const panel = {
    left,
    top: 40,
    width,
    height,
    x: { min: x0, max: x0 + lx },
    y: { min: y0, max: y0 + ly },
  };
  const colours = coloursFor(rangeOf(values));
  return figure(2 * left + width + 45, height + 95, [
    raster(values, grid, panel, colours, coordinates && [coordinates.x, coordinates.y]),
    axes(panel, title, xName, yName),
    colourBar(left + width + 30, 40, height, colours, name),
  ]);
}
