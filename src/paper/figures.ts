/** The paper's three figures, as SVG. */
import { interpolateRdBu } from "d3-scale-chromatic";
import { rangeOf } from "../base/values.ts";
import {
  axes,
  colourBar,
  type Colours,
  curve,
  figure,
  label,
  legend,
  type Panel,
} from "../figures/svg.ts";
import { place, regions, stroke, widened } from "../figures/svg.ts";
import { EXACT_LEVEL, type PaperFields } from "./report.ts";

const UNIT = { min: 0, max: 1 };
const SIGNED: Colours = { min: -1, max: 1, at: (part) => interpolateRdBu(1 - part) };
/** Bands are 0.1 wide and centred on tenths, so that the background falls inside one. */
const BAND_EDGES = Array.from({ length: 21 }, (_, i) => (i - 10.5) / 10);
const BAR: Colours = { ...SIGNED, min: -1.05, max: 1.05 };
const EXACT = 'stroke="black" stroke-width="1.5" stroke-dasharray="2 3"';

const square = (left: number, top: number, side: number): Panel => ({
  left,
  top,
  width: side,
  height: side,
  x: UNIT,
  y: UNIT,
});

function bands(panel: Panel, values: PaperFields["initial"]): string {
  const style = (edge: number): string =>
    `fill="${BAR.at((edge + 1.1) / 2.1)}" stroke="#00000055" stroke-width="0.6"`;
  return regions(panel, values, BAND_EDGES, style);
}

function arrows(panel: Panel, { u, v }: PaperFields): string {
  const n = Math.sqrt(u.length);
  return Array.from(u, (_, i) => {
    const [column, row] = [i % n, Math.floor(i / n)];
    const [dx, dy] = [6 * u[i], -6 * v[i]];
    if (column % 2 === 0 || row % 2 === 0 || Math.hypot(dx, dy) < 1) return "";
    const [x, y] = place(panel, column / (n - 1), row / (n - 1));
    const [ax, ay] = [dx, dy].map((part) => (5 * part) / Math.hypot(dx, dy));
    const tip = [x + dx, y + dy];
    const barb = (side: number): number[] => [
      tip[0] - ax + (side * ay) / 2,
      tip[1] - ay - (side * ax) / 2,
    ];
    return stroke([[x - dx, y - dy], tip]) + stroke([barb(1), tip, barb(-1)]);
  }).join("");
}

function initialFigure(fields: PaperFields): string {
  const panel = square(65, 40, 480);
  return figure(650, 575, [
    bands(panel, fields.initial),
    arrows(panel, fields),
    axes(panel, "Figure 1. The initial field, and the flow of ψ = sin πx sin πy", "x", "y"),
    colourBar(575, 40, 480, BAR, "ω", BAND_EDGES.length),
  ]);
}

function areasFigure({ smooth, counted, drifted }: PaperFields): string {
  const top: Panel = {
    left: 80,
    top: 40,
    width: 680,
    height: 330,
    x: { min: -0.7, max: 1 },
    y: widened(UNIT, 0.03),
  };
  const shown = [...smooth.levels.keys()].filter(
    (k) => smooth.levels[k] >= 0.02 && smooth.levels[k] <= 0.99,
  );
  const slopes = shown.map((k) => smooth.derivative[k]);
  const bottom: Panel = {
    ...top,
    top: 460,
    height: 190,
    x: UNIT,
    y: widened({ min: rangeOf(slopes).min, max: 0 }, 0.04),
  };
  const styles = ["#1f63b5", "#e08a1e", "#b3262e"].map(
    (colour, i) => `stroke="${colour}" stroke-width="${i === 1 ? 1.2 : 2}"`,
  );
  return figure(790, 705, [
    axes(top, "Figure 2. The area inside each contour", "level c", "area A(c)"),
    ...[smooth, counted, drifted].map(({ levels, area }, i) => curve(top, levels, area, styles[i])),
    legend(440, 70, [
      ["(a) at t = 0, by linear triangles", styles[0]],
      ["(b) at t = 0, by counting points", styles[1]],
      ["(c) at t = 1.2, with no projection", styles[2]],
    ]),
    axes(bottom, "(d) The derivative of (a)", "level c", "dA/dc"),
    curve(
      bottom,
      shown.map((k) => smooth.levels[k]),
      slopes,
      styles[0],
    ),
  ]);
}

function resultsFigure({ results, exact }: PaperFields): string {
  const panels = results.flatMap(({ title, values }, i) => {
    const panel = square(65 + 440 * (i % 2), 62 + 445 * (i >> 1), 360);
    return [
      bands(panel, values),
      regions(panel, exact, [EXACT_LEVEL], () => `fill="none" ${EXACT}`),
      axes(panel, `(${"abcd"[i]}) ${title}`, "x", "y"),
      label(
        `ω from ${Object.values(rangeOf(values))
          .map((end) => end.toFixed(2).replace("-", "−"))
          .join(" to ")}`,
        panel.left + 8,
        panel.top + 351,
        { anchor: "start", size: 12 },
      ),
    ];
  });
  const key = legend(65, 20, [
    [
      `Figure 3. The field at t = 1.2. Dotted: the exact contour ω = ${EXACT_LEVEL}, by particle tracking`,
      EXACT,
    ],
  ]);
  return figure(975, 925, [key, ...panels, colourBar(900, 62, 805, BAR, "ω", BAND_EDGES.length)]);
}

export function paperFigures(fields: PaperFields): string[] {
  return [initialFigure(fields), areasFigure(fields), resultsFigure(fields)];
}
