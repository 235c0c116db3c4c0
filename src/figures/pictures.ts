/** Figures of a field and of an area function. */
import { rgb } from "d3-color";
import { interpolateViridis } from "d3-scale-chromatic";
import { encode } from "fast-png";
import { rangeOf, type Values } from "../base/values.ts";
import type { Coordinates } from "../grid/geometry.ts";
import { axesOf, type Grid } from "../grid/grid.ts";
import type { AreaSeries } from "../io/area-file.ts";
import { printable } from "../io/formats/container.ts";
import type { Areas } from "../operators/area-function.ts";
import { axes, colourBar, type Colours, coloursFor } from "./svg.ts";
import { curve, figure, legend, type Panel, widened } from "./svg.ts";

const LONGEST_SIDE = 640;
/** Figures are drawn at twice their size. */
const PIXELS_PER_UNIT = 2;
const MASKED = [200, 200, 200];

/** The nearest point to each pixel, so that cells keep their edges. */
function raster(
  values: Values,
  grid: Grid,
  panel: Panel,
  colours: Colours,
  positions?: ArrayLike<number>[],
): string {
  const [width, height] = [panel.width, panel.height].map((side) => side * PIXELS_PER_UNIT);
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
  const palette = Array.from({ length: 256 }, (_, i) => rgb(colours.at(i / 255))).map(
    ({ r, g, b }) => [r, g, b],
  );
  const data = new Uint8Array(3 * width * height);
  for (let j = 0; j < height; j++) {
    for (let i = 0; i < width; i++) {
      const value = values[rows[height - 1 - j] * grid.nx + columns[i]];
      const shade = Math.round((255 * (value - colours.min)) / (colours.max - colours.min));
      data.set(palette[shade] ?? MASKED, 3 * (j * width + i));
    }
  }
  const bytes = Array.from(encode({ width, height, data, channels: 3 }), (byte) =>
    String.fromCharCode(byte),
  );
  return `<image x="${panel.left}" y="${panel.top}" width="${panel.width}" height="${panel.height}" preserveAspectRatio="none" href="data:image/png;base64,${btoa(bytes.join(""))}"/>`;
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

const MOST_IN_LEGEND = 6;

/** A curve over the levels for each frame; or, with one level, that contour through the frames. */
function tracesOf({ frames, along }: AreaSeries, name: string) {
  if (along && frames[0].levels.length === 1) {
    const values = (key: keyof Areas): number[] => frames.map((frame) => frame[key]![0]);
    return { xName: printable(along.name), traces: [{ xs: along.values, values, label: "" }] };
  }
  const traces = frames.map((frame, t) => ({
    xs: Array.from(frame.levels),
    values: (key: keyof Areas): number[] => Array.from(frame[key]!),
    label: along ? `${printable(along.name, 20)} = ${Number(along.values[t].toPrecision(10))}` : "",
  }));
  return { xName: `level c of ${name}`, traces };
}

export function areaFigure(series: AreaSeries, name: string): string {
  const measures: [keyof Areas, string][] = [
    ["area", "area A(c)"],
    ["derivative", "dA/dc"],
    ["length", "contour length"],
  ];
  if (series.frames[0].equivalentLatitude)
    measures.push(["equivalentLatitude", "equivalent latitude (°)"]);
  const { xName, traces } = tracesOf(series, name);
  const styleOf = (t: number, width = 1.8): string =>
    `stroke="${interpolateViridis(0.15 + (0.7 * t) / Math.max(1, traces.length - 1))}" stroke-width="${width}" stroke-linecap="round"`;
  const x = widened(rangeOf(traces.flatMap(({ xs }) => xs)));
  const parts = measures.flatMap(([key, title], i) => {
    const y = widened(rangeOf(traces.flatMap(({ values }) => values(key))), 0.04);
    const panel = {
      left: 95 + 470 * (i % 2),
      top: 40 + 350 * (i >> 1),
      width: 360,
      height: 260,
      x,
      y,
    };
    const curves = traces.map(({ xs, values }, t) => {
      const ys = values(key);
      const order = [...xs.keys()]
        .filter((k) => !Number.isNaN(xs[k] + ys[k]))
        .toSorted((a, b) => xs[a] - xs[b]);
      if (order.length === 0) return "";
      // A line from a point to itself is drawn as a dot.
      const drawn = [order[0], ...order];
      return curve(
        panel,
        drawn.map((k) => xs[k]),
        drawn.map((k) => ys[k]),
        order.length > 1 ? styleOf(t) : styleOf(t, 7),
      );
    });
    return [axes(panel, title, xName, title), ...curves];
  });
  const step = Math.ceil(traces.length / MOST_IN_LEGEND);
  const entries = traces.flatMap(({ label }, t): [string, string][] =>
    label && t % step === 0 ? [[label, styleOf(t)]] : [],
  );
  // Beside the panels, where no curve can run through it.
  const room = Math.max(0, ...entries.map(([text]) => 50 + 7.5 * text.length));
  return figure(Math.ceil(960 + room), 710, [...parts, legend(955, 50, entries)]);
}
