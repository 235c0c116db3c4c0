/** The figure of an area function, and of the other measures of a field's contours. */
import { median } from "d3-array";
import { interpolateViridis } from "d3-scale-chromatic";
import { rangeOf } from "../base/values.ts";
import type { AreaKey, AreaSeries } from "../io/area-file.ts";
import { printable } from "../io/formats/container.ts";
import { sliceCount, sliceLabel } from "../io/sweep.ts";
import { axisOf } from "./run-charts.ts";
import { axes, curve, figure, legend, lineStyle, widened, withUnits } from "./svg.ts";

const MOST_IN_LEGEND = 6;
/** More curves than this would only hide one another. */
const MOST_CURVES = 100;
/** A peak of effective diffusivity this many times its median would flatten the rest of its curve. */
const TALL_PEAK = 20;

interface Trace {
  xs: number[];
  values: (key: AreaKey) => number[];
  label: string;
}

/** A curve over the levels for each slice; or, with one level, that contour along the sweep's first dimension. */
function tracesOf({ frames, sweep, field }: AreaSeries): { xName: string; traces: Trace[] } {
  if (sweep.length > 0 && frames[0].levels.length === 1) {
    const [along, ...others] = sweep;
    const count = sliceCount(others);
    const { xs, xName } = axisOf(along);
    const traces = Array.from({ length: count }, (_, i) => ({
      xs,
      values: (key: AreaKey) => xs.map((_x, t) => frames[t * count + i][key]![0]),
      label: sliceLabel(others, i),
    }));
    return { xName, traces };
  }
  const traces = frames.map((frame, slice) => ({
    xs: Array.from(frame.levels),
    values: (key: AreaKey) => Array.from(frame[key]!),
    label: sliceLabel(sweep, slice),
  }));
  return { xName: withUnits(`level c of ${printable(field.name)}`, field.units), traces };
}

function panelsOf({ frames, other, gridUnits, isRotated }: AreaSeries): [AreaKey, string][] {
  const isSphere = frames[0].equivalentLatitude !== undefined;
  const name = printable(other?.name ?? "", 24);
  const panels: [AreaKey, string][] = [
    ["area", "area A(c)"],
    ["derivative", "dA/dc"],
    ["length", withUnits("contour length", isSphere ? "radii" : gridUnits.length)],
    ["equivalentLatitude", `${isRotated ? "rotated " : ""}equivalent latitude (°)`],
    ["equivalentLength", withUnits("equivalent length", gridUnits.length)],
    ["effectiveDiffusivity", "effective diffusivity / κ"],
    ["mean", withUnits(`mean of ${name}`, other?.units)],
    ["integral", `integral of ${name} inside`],
  ];
  return panels.filter(([key]) => frames[0][key] !== undefined);
}

export function areaFigure(series: AreaSeries): string {
  const { xName, traces: all } = tracesOf(series);
  const thinning = Math.ceil(all.length / MOST_CURVES);
  const traces = all.filter((_, t) => t % thinning === 0);
  const styleOf = (t: number): string =>
    lineStyle(interpolateViridis(0.15 + (0.7 * t) / Math.max(1, traces.length - 1)));
  const x = widened(rangeOf(traces.flatMap(({ xs }) => xs)));
  const panels = panelsOf(series);
  const across = panels.length > 6 ? 4 : 3;
  const parts = panels.flatMap(([key, name], i) => {
    const found = traces.flatMap(({ values }) => values(key));
    const isLogarithm =
      key === "effectiveDiffusivity" && rangeOf(found).max > TALL_PEAK * median(found)!;
    const title = isLogarithm ? `log₁₀ of ${name}` : name;
    const lists = traces.map(({ values }) =>
      isLogarithm ? values(key).map(Math.log10) : values(key),
    );
    const y = widened(rangeOf(lists.flat().filter(Number.isFinite)), 0.04);
    const [left, top] = [95 + 470 * (i % across), 40 + 350 * Math.floor(i / across)];
    const panel = { left, top, width: 360, height: 260, x, y };
    const curves = traces.map(({ xs }, t) => {
      const order = [...xs.keys()].toSorted((a, b) => xs[a] - xs[b]);
      const [sortedXs, sortedYs] = [xs, lists[t]].map((list) => order.map((k) => list[k]));
      return curve(panel, sortedXs, sortedYs, styleOf(t));
    });
    return [axes(panel, title, xName, ""), ...curves];
  });
  const step = Math.ceil(traces.length / MOST_IN_LEGEND);
  const entries = traces.flatMap(({ label }, t): [string, string][] =>
    label && t % step === 0 ? [[label, styleOf(t)]] : [],
  );
  if (thinning > 1) entries.push([`One slice in ${thinning} is drawn.`, 'stroke="none"']);
  // Beside the panels, where no curve can run through it.
  const room = Math.max(0, ...entries.map(([text]) => 50 + 7.5 * text.length));
  const right = 470 * across + 15;
  return figure(Math.ceil(right + 5 + room), 710, [...parts, legend(right, 50, entries)]);
}
