/** The curves that a run file holds. */
import { DAY } from "../base/units.ts";
import { type Series, seriesAlong } from "../io/fields/series.ts";
import { readWhole } from "../io/fields/unpack.ts";
import { type Container, printable, unitsOf, type Variable } from "../io/formats/container.ts";
import type { Chart } from "./frames.ts";
import { withUnits } from "./svg.ts";

/** Each chart's title, and the variables that belong on it. */
const CHARTS: [string, RegExp][] = [
  ["range of omega", /^omega_(?:min|max)$/],
  ["energy", /^energy$/],
  ["mean of omega²", /^enstrophy$/],
  ["area error", /^(?:map_|tracer_)?area_error$/],
  ["area inside the kept contour", /^enclosed_area$/],
  ["energy added since the start", /^energy_(?!drift)/],
  ["enstrophy added since the start", /^enstrophy_/],
];

export const titleOf = (variable: Variable): string =>
  withUnits(printable(variable.name, 40), unitsOf(variable));

/** Where a dimension's slices lie on an axis, and its name. Dates become days since the first. */
export function axisOf({ name, values, labels, time, attributes }: Series) {
  if (!time) return { xs: values, xName: withUnits(printable(name), attributes.units) };
  const xs = values.map((value) => ((value - values[0]) * time.seconds) / DAY);
  return { xs, xName: `${printable(name)} (days since ${labels[0]})` };
}

/** Variables of one dimension, which they share. */
export function lineChart(container: Container, title: string, variables: Variable[]): Chart {
  const { xs, xName } = axisOf(seriesAlong(container, variables[0], 0));
  const curves = variables.map((variable) => ({
    name: printable(variable.name).replace(/^(?:energy|enstrophy|omega)_/, ""),
    xs,
    ys: readWhole(container, variable),
  }));
  return { title, xName, curves };
}

/** A spectrum at each time. */
export function spectrumChart(container: Container, variable: Variable): Chart {
  const [{ xs, xName }, all] = [
    axisOf(seriesAlong(container, variable, 1)),
    readWhole(container, variable),
  ];
  const curves = seriesAlong(container, variable, 0).labels.map((name, frame) => ({
    name: `t = ${name}`,
    xs,
    ys: all.subarray(frame * xs.length, (frame + 1) * xs.length),
  }));
  return { title: titleOf(variable), xName, curves, isLogarithmic: true };
}

export const isSpectrum = ({ dimensions }: Variable): boolean =>
  dimensions.join() === "time,wavenumber";

/** At most `count` items, evenly spread from the first to the last. */
export function spread<T>(items: T[], count: number): T[] {
  if (items.length <= count) return items;
  return Array.from(
    { length: count },
    (_, k) => items[Math.round((k * (items.length - 1)) / (count - 1))],
  );
}

/** The diagnostics of a run file. Any other file has none. */
export function runCharts(container: Container): Chart[] {
  if (!container.attributes.isoarea_format) return [];
  const series = container.variables.filter(({ dimensions }) => dimensions.join() === "time");
  const has = (pattern: RegExp): boolean => series.some(({ name }) => pattern.test(name));
  // On the grid, areas rightly change under sources, and seem to where a map has filaments finer than a cell.
  const misleads = has(/^(?:map_area_error|energy_(?:forcing|stirring|drag|viscosity))$/);
  const charts = CHARTS.flatMap(([title, pattern]) => {
    const own = series.filter(
      ({ name }) => pattern.test(name) && !(misleads && name === "area_error"),
    );
    const named =
      own.length === 1 && title === "area error" ? own[0].name.replaceAll("_", " ") : title;
    return own.length > 0 ? lineChart(container, named, own) : [];
  });
  const spectra = container.variables
    .filter(isSpectrum)
    .map((variable) => spectrumChart(container, variable));
  return [...charts, ...spectra.map((chart) => ({ ...chart, curves: spread(chart.curves, 4) }))];
}
