/** The figures of a run: one frame of a movie, and a page of frames above its diagnostics. */
import { schemeTableau10 } from "d3-scale-chromatic";
import { rangeOf, type Values } from "../base/values.ts";
import { fieldPanel, shapeOf, type Sheet } from "./pictures.ts";
import { axes, colourBar, type Colours, curve, figure, label, legend } from "./svg.ts";
import { lineStyle, type Panel, widened } from "./svg.ts";

export interface Chart {
  title: string;
  xName: string;
  curves: { name: string; xs: ArrayLike<number>; ys: ArrayLike<number> }[];
  /** Both axes show logarithms. */
  isLogarithmic?: boolean;
}

const MARGIN = { left: 80, right: 105, top: 36, bottom: 52 };
const PAGE = { columns: 3, side: 330, chartHeight: 200 };

const around = ({ width, height }: Panel, parts: string[]): string =>
  figure(MARGIN.left + width + MARGIN.right, MARGIN.top + height + MARGIN.bottom, parts);

/** A frame's axes and colour bar, and apart from them the field, which the movie paints itself. */
export function fieldFrame(
  values: Values,
  sheet: Sheet,
  colours: Colours,
  title: string,
  side: number,
) {
  const panel = { left: MARGIN.left, top: MARGIN.top, ...shapeOf(sheet, side) };
  const { left, top, width, height } = panel;
  return {
    drawing: around(panel, [
      axes(panel, title, sheet.axisNames[0], sheet.axisNames[1]),
      colourBar(left + width + 20, top, height, colours, ""),
    ]),
    field: { panel, values: sheet.resample(values, [width, height]) },
  };
}

/** The curves as they are drawn. */
function scaled({ curves, isLogarithmic }: Chart): number[][][] {
  return curves.map(({ xs, ys }) =>
    [xs, ys].map((list) => Array.from(list, isLogarithmic ? Math.log10 : Number)),
  );
}

/** A spectrum falls to rounding, so only this many powers of ten are shown. */
const DECADES = 14;

function limitsOf(chart: Chart): Pick<Panel, "x" | "y"> {
  const points = scaled(chart)
    .flatMap(([xs, ys]) => xs.map((x, i) => [x, ys[i]]))
    .filter(([x, y]) => Number.isFinite(x + y));
  const [x, y] = [0, 1].map((axis) => rangeOf(points.map((point) => point[axis])));
  if (chart.isLogarithmic) y.min = Math.max(y.min, y.max - DECADES);
  // What is all but constant is drawn as such, which also keeps its ticks short.
  const pad = Math.max(0, 1e-3 * Math.abs(y.max) - (y.max - y.min)) / 2 || 0;
  return { x: widened(x), y: widened({ min: y.min - pad, max: y.max + pad }, 0.04) };
}

function chartParts(chart: Chart, panel: Panel): string[] {
  const styleOf = (k: number): string => lineStyle(schemeTableau10[k % 10]);
  const prefix = chart.isLogarithmic ? "log₁₀ " : "";
  const entries = chart.curves.map(({ name }, k): [string, string] => [name, styleOf(k)]);
  return [
    axes(panel, prefix + chart.title, prefix + chart.xName, ""),
    ...scaled(chart).map(([xs, ys], k) =>
      curve(
        panel,
        xs,
        ys.map((y) => (y < panel.y.min ? NaN : y)),
        styleOf(k),
      ),
    ),
    // Below the axis, in two columns, where no curve can run through it.
    ...(entries.length > 1 ? [0, 1] : []).map((column) =>
      legend(
        panel.left + column * 165,
        panel.top + panel.height + 56,
        entries.filter((_, k) => k % 2 === column),
      ),
    ),
  ];
}

/** One chart, on the axes that hold all of `whole`. */
export function chartFrame(chart: Chart, whole: Chart, side: number): string {
  const panel = {
    left: MARGIN.left,
    top: MARGIN.top,
    width: side,
    height: Math.round(0.6 * side),
    ...limitsOf(whole),
  };
  return around(panel, chartParts(chart, panel));
}

export interface Page {
  title: string;
  frames?: { sheet: Sheet; colours: Colours; items: { label: string; values: Values }[] };
  charts: Chart[];
}

export function pageFigure({ title, frames, charts }: Page): string {
  const pitch = MARGIN.left + PAGE.side + 20;
  const columns = Math.min(PAGE.columns, Math.max(frames?.items.length ?? 0, charts.length));
  const parts: string[] = [];
  let top = 72;
  if (frames) {
    const { sheet, colours, items } = frames;
    const shape = shapeOf(sheet, PAGE.side);
    items.forEach(({ label: caption, values }, k) => {
      const panel = {
        ...shape,
        left: MARGIN.left + (k % columns) * pitch,
        top: top + Math.floor(k / columns) * (shape.height + 85),
      };
      parts.push(fieldPanel(values, sheet, panel, colours, caption));
    });
    const barLeft = (Math.min(columns, items.length) - 1) * pitch + MARGIN.left + shape.width + 25;
    parts.push(colourBar(barLeft, top, shape.height, colours, ""));
    top += Math.ceil(items.length / columns) * (shape.height + 85);
  }
  for (let first = 0; first < charts.length; first += columns) {
    const row = charts.slice(first, first + columns);
    row.forEach((chart, k) => {
      const box = {
        left: MARGIN.left + k * pitch,
        top,
        width: PAGE.side,
        height: PAGE.chartHeight,
      };
      parts.push(...chartParts(chart, { ...box, ...limitsOf(chart) }));
    });
    const mostCurves = Math.max(...row.map(({ curves }) => curves.length));
    top += PAGE.chartHeight + 85 + (mostCurves > 1 ? 19 * Math.ceil(mostCurves / 2) : 0);
  }
  const width = columns * pitch + MARGIN.right - 20;
  return figure(width, top - 25, [label(title, width / 2, 28, { size: 17 }), ...parts]);
}
