/** The parts of an SVG figure: panels with axes, curves, contours and colour bars. */
import { ticks } from "d3-array";
import { contours } from "d3-contour";
import { interpolateRdBu, interpolateViridis } from "d3-scale-chromatic";
import { magnitudeOf, type Range, type Values } from "../base/values.ts";

const FONT = "DejaVu Sans";
const INK = "#1c2430";

export interface Panel {
  left: number;
  top: number;
  width: number;
  height: number;
  x: Range;
  y: Range;
}

export interface Colours extends Range {
  /** From 0 at `min` to 1 at `max`, as `rgb(…)` or `#rrggbb`. */
  at: (part: number) => string;
}

/** A range that can be drawn even if the values are all alike, or all missing. */
export function widened({ min, max }: Range, margin = 0): Range {
  if (min > max) return { min: 0, max: 1 };
  const pad = max > min ? margin * (max - min) : Math.abs(min) / 2 || 1;
  return { min: min - pad, max: max + pad };
}

/** Red and blue about 0 for a signed field, else viridis. */
export function coloursFor(range: Range): Colours {
  const size = magnitudeOf(range);
  if (Math.min(-range.min, range.max) <= 0.1 * size)
    return { ...widened(range), at: interpolateViridis };
  return { min: -size, max: size, at: (part) => interpolateRdBu(1 - part) };
}

const round = (value: number): string => value.toFixed(1);

export function place(
  { left, top, width, height, x, y }: Panel,
  px: number,
  py: number,
): [number, number] {
  return [
    left + (width * (px - x.min)) / (x.max - x.min),
    top + (height * (y.max - py)) / (y.max - y.min),
  ];
}

/** Every label goes through here, so a name from a file stays text. */
export function label(
  content: string,
  x: number,
  y: number,
  { anchor = "middle", size = 13, turned = false } = {},
): string {
  const escaped = content
    .replaceAll(/\p{Cc}/gu, " ")
    .replaceAll(/[<>&]/g, (character) => `&#${character.charCodeAt(0)};`);
  const transform = `translate(${round(x)} ${round(y)})${turned ? " rotate(-90)" : ""}`;
  return `<text transform="${transform}" text-anchor="${anchor}" font-size="${size}">${escaped}</text>`;
}

/** Small text that starts beside a mark. */
const caption = (text: string, x: number, y: number): string =>
  label(text, x, y + 4, { anchor: "start", size: 12 });

function tickTexts({ min, max }: Range, count: number): [value: number, text: string][] {
  const values = ticks(min, max, count);
  const isLarge = values.some((value) => Math.abs(value) >= 1e5);
  return values.map((value) => {
    const isExtreme = value !== 0 && (Math.abs(value) < 1e-3 || isLarge);
    return [value, (isExtreme ? value.toExponential() : String(value)).replace(/^-/, "−")];
  });
}

export function stroke(points: number[][], style = ""): string {
  const path = points.map(([x, y]) => `${round(x)},${round(y)}`).join("L");
  return `<path d="M${path}" fill="none" ${style || `stroke="${INK}"`}/>`;
}

/** A straight line from a point, so far to the right and so far down. */
const dash = (x: number, y: number, right: number, down: number, style = ""): string =>
  stroke(
    [
      [x, y],
      [x + right, y + down],
    ],
    style,
  );

export function axes(panel: Panel, title: string, xName: string, yName: string): string {
  const { left, top, width, height } = panel;
  const bottom = top + height;
  const across = tickTexts(panel.x, Math.max(2, width / 90)).map(([value, text]) => {
    const [x] = place(panel, value, 0);
    return dash(x, bottom, 0, 5) + label(text, x, bottom + 19, { size: 12 });
  });
  const upTicks = tickTexts(panel.y, Math.max(3, height / 70));
  const up = upTicks.map(([value, text]) => {
    const [, y] = place(panel, 0, value);
    return dash(left - 5, y, 5, 0) + label(text, left - 8, y + 4, { anchor: "end", size: 12 });
  });
  const inset = 20 + 7.5 * Math.max(2, ...upTicks.map(([, text]) => text.length));
  return [
    `<rect x="${left}" y="${top}" width="${width}" height="${height}" fill="none" stroke="${INK}"/>`,
    ...across,
    ...up,
    label(title, left + width / 2, top - 10, { size: 14 }),
    label(xName, left + width / 2, bottom + 38),
    label(yName, left - inset, top + height / 2, { turned: true }),
  ].join("");
}

export const lineStyle = (colour: string): string =>
  `stroke="${colour}" stroke-width="1.8" stroke-linecap="round" stroke-linejoin="round"`;

/** It has a gap at each point that is not finite. A part that has a single point is a dot. */
export function curve(
  panel: Panel,
  xs: ArrayLike<number>,
  ys: ArrayLike<number>,
  style: string,
): string {
  const runs: number[][][] = [[]];
  for (let i = 0; i < xs.length; i++) {
    if (Number.isFinite(xs[i] + ys[i])) runs.at(-1)!.push(place(panel, xs[i], ys[i]));
    else runs.push([]);
  }
  const dot = style.replace(/(?<=stroke-width=")[^"]*/, "7");
  return runs
    .filter((run) => run.length > 0)
    .map((run) => stroke([run[0], ...run], run.length === 1 ? dot : style))
    .join("");
}

export function withUnits(name: string, units: string | undefined): string {
  return units && units !== "1" ? `${name} (${units.slice(0, 40)})` : name;
}

export function legend(x: number, y: number, entries: [text: string, style: string][]): string {
  return entries
    .map(
      ([text, style], i) => dash(x, y + 19 * i, 26, 0, style) + caption(text, x + 33, y + 19 * i),
    )
    .join("");
}

/** The regions at or above each level of a square field that fills the panel, from edge to edge. */
export function regions(
  panel: Panel,
  values: Values,
  levels: number[],
  style: (level: number) => string,
): string {
  const n = Math.sqrt(values.length);
  const { left, top, width, height } = panel;
  // d3 puts point i at i + ½, and closes contours outside the grid, where the viewport cuts them off.
  const point = ([i, j]: number[]): string =>
    `${round((width * (i - 0.5)) / (n - 1))},${round(height * (1 - (j - 0.5) / (n - 1)))}`;
  const paths = contours()
    .size([n, n])
    .thresholds(levels)(Array.from(values))
    .map(({ value, coordinates }) => {
      const path = coordinates.flat().map((ring) => `M${ring.map(point).join("L")}Z`);
      return `<path d="${path.join("")}" fill-rule="evenodd" stroke-linejoin="round" ${style(value)}/>`;
    });
  return `<svg x="${left}" y="${top}" width="${width}" height="${height}">${paths.join("")}</svg>`;
}

export function colourBar(
  left: number,
  top: number,
  height: number,
  colours: Colours,
  name: string,
  bands = 128,
): string {
  const fills = Array.from({ length: bands }, (_, i) => {
    const part = (height * (bands - i)) / bands;
    return `<rect x="${left}" y="${top}" width="16" height="${round(part)}" fill="${colours.at((i + 0.5) / bands)}"/>`;
  });
  const marks = tickTexts(colours, 6).map(([value, text]) => {
    const y = top + (height * (colours.max - value)) / (colours.max - colours.min);
    return dash(left + 16, y, 4, 0) + caption(text, left + 23, y);
  });
  const frame = `<rect x="${left}" y="${top}" width="16" height="${height}" fill="none" stroke="${INK}"/>`;
  return [...fills, ...marks, frame, label(name, left + 8, top - 10)].join("");
}

export function figure(width: number, height: number, parts: string[]): string {
  return (
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" height="${height}" ` +
    `font-family="${FONT}, Verdana, sans-serif" fill="${INK}"><rect width="100%" height="100%" fill="white"/>${parts.join("\n")}</svg>`
  );
}
