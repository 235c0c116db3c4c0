/** The live plots. Blue is the case's own run, and orange the same with no projection. */
import "./locale.ts";
import UPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import { byId, short } from "./dom.ts";
import type { Measures } from "./remote.ts";

const [KEPT, PLAIN, SOFT] = ["#1560bd", "#d9661f", "#586374"];
const HEIGHT = 128;
const MOST_SAMPLES = 1000;

export function createPlot(box: HTMLElement, series: UPlot.Series[]): UPlot {
  const axis: UPlot.Axis = {
    stroke: SOFT,
    font: "10px system-ui, 'Open Sans', sans-serif",
    grid: { stroke: "#e9ecf1", width: 1 },
    ticks: { show: false },
    gap: 3,
    values: (_, splits) => splits.map((value) => short(value, 5)),
  };
  const plot = new UPlot(
    {
      width: box.clientWidth,
      height: HEIGHT,
      padding: [8, 10, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: { x: { time: false } },
      axes: [
        { ...axis, size: 20 },
        { ...axis, size: 48, space: 24 },
      ],
      series: [{}, ...series.map((line) => ({ width: 1.6, points: { show: false }, ...line }))],
    },
    [[]],
    box,
  );
  new ResizeObserver(
    () => box.clientWidth > 0 && plot.setSize({ width: box.clientWidth, height: HEIGHT }),
  ).observe(box);
  return plot;
}

const pair = [{ stroke: PLAIN }, { stroke: KEPT }];
const areas = createPlot(byId("plot-areas"), [
  ...pair,
  { stroke: "#1c2430", dash: [4, 4], width: 1.2 },
]);
const error = createPlot(byId("plot-error"), pair);
const energy = createPlot(byId("plot-energy"), pair);
const range = createPlot(byId("plot-range"), [...pair, ...pair]);

let history: Measures[] = [];

export function clearPlots(): void {
  history = [];
}

export function plot(measures: Measures): void {
  if (history.at(-1)?.[0].steps !== measures[0].steps) history.push(measures);
  if (history.length > MOST_SAMPLES) history = history.filter((_, i) => i % 2 === 0);
  const times = history.map(([{ time }]) => time);
  const lines = (value: (measure: Measures[0], first: Measures[0]) => number) =>
    [1, 0].map((pane) =>
      history.map((sample) => (sample[pane] ? value(sample[pane], history[0][0]) : null)),
    );

  const [{ areas: own, energyDrift }, other] = measures;
  // A given flow has no energy of its own to keep, so the field's enstrophy stands in.
  byId("energy-title").textContent =
    `${energyDrift === undefined ? "Enstrophy" : "Energy"}, relative change`;
  areas.setData([own.levels, other?.areas.area ?? [], own.area, own.initial]);
  error.setData([times, ...lines(({ areaError }) => areaError)]);
  energy.setData([
    times,
    ...lines((now, first) => now.energyDrift ?? (now.enstrophy / first.enstrophy - 1 || 0)),
  ]);
  range.setData([times, ...lines(({ min }) => min), ...lines(({ max }) => max)]);
}
