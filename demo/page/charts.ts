/** Which plots a run or a file has, and their numbers. */
import { areaErrorOf } from "./captions.ts";
import { short } from "./numbers.ts";
import type { Errors, Measures, Started, Previewed } from "./remote.ts";

export interface Line {
  label: string;
  /** The name of one of the style sheet's colours. */
  colour: string;
  values: ArrayLike<number | null>;
  isDashed?: boolean;
}

export interface Chart {
  title: string;
  /** What is along the horizontal axis, and its values, ascending. */
  across: string;
  positions: ArrayLike<number>;
  lines: Line[];
  isLogarithmic?: boolean;
}

export interface History {
  measures: Measures[];
  errors: NonNullable<Errors>[];
}

type Measure = Measures[0];

const RUNS = [
  { label: "this run", colour: "kept" },
  { label: "plain", colour: "plain" },
];
const TERMS = ["Forcing", "Stirring", "Drag", "Viscosity", "Background", "Numerical"] as const;

function budgetOf(of: "energy" | "enstrophy", history: Measure[]): Line[] {
  return TERMS.flatMap((term, i) => {
    const values = history.map((measure) => measure[`${of}${term}`] ?? null);
    const label = term === "Background" ? "shear, topography" : term.toLowerCase();
    return values.some(Boolean) ? { label, colour: `term-${i}`, values } : [];
  });
}

function areaChart(
  now: Measures,
  layers: number,
  layer: number,
  symbol: string,
): Chart | undefined {
  const { areas } = now[0];
  if (!areas) return undefined;
  const count = areas.levels.length / layers;
  const part = (values: Float64Array) => values.subarray(layer * count, (layer + 1) * count);
  const positions = part(areas.levels);
  // A field that starts at rest has no levels.
  if (!(positions[0] < positions[count - 1])) return undefined;
  const lines = now.map((measure, pane) => ({ ...RUNS[pane], values: part(measure.areas!.area) }));
  const start = { label: "start", colour: "ink", isDashed: true, values: part(areas.initial) };
  return {
    title: `Area where ${symbol} ≥ c, on the grid`,
    across: "c",
    positions,
    lines: [...lines, start],
  };
}

function spectrumChart(now: Measures): Chart | undefined {
  if (!now[0].spectrum) return undefined;
  const lines = now.map(({ spectrum }, pane) => ({
    ...RUNS[pane],
    values: Array.from(spectrum!.energy.subarray(1), (energy) => (energy > 0 ? energy : null)),
  }));
  const positions = now[0].spectrum.wavenumber.subarray(1);
  return { title: "Energy spectrum", across: "k", positions, lines, isLogarithmic: true };
}

export function runCharts(started: Started, history: History, layer: number): Chart[] {
  const { isSolved, isCarried, keepsAreas, keepsEnergy, hasField, keptLevel } = started;
  const now = history.measures.at(-1)!;
  // A run in given velocities may go backwards.
  const measures = history.measures.toSorted(([a], [b]) => a.time - b.time);
  const own = measures.map(([measure]) => measure);
  const [across, unit] = typeof started.settings.start === "string" ? ["days", 86_400] : ["t", 1];
  const overTime = (title: string, lines: Line[]): Chart | false =>
    lines.length > 0 && { title, across, positions: own.map(({ time }) => time / unit), lines };
  const both = (value: (measure: Measure) => number | undefined): Line[] =>
    now.map((_, pane) => ({
      ...RUNS[pane],
      values: measures.map((all) => value(all[pane]) ?? null),
    }));
  const renamed = (lines: Line[], word: string, isDashed: boolean): Line[] =>
    lines.map((line, pane) => ({ ...line, isDashed, label: pane === 0 ? word : `plain ${word}` }));
  const carried = hasField ? (started.hasBackground && keepsAreas ? "q" : "ω") : "the tracer";

  return [
    history.errors.length > 0 && {
      title: "Mean error against exact",
      across: "t",
      positions: history.errors.map(({ time }) => time),
      lines: now.map((_, pane) => ({
        ...RUNS[pane],
        values: history.errors.map(({ l1 }) => l1[pane]),
      })),
    },
    keptLevel !== undefined &&
      overTime(
        `Area inside ω = ${short(keptLevel)}`,
        both(({ enclosedArea }) => enclosedArea),
      ),
    keepsAreas && overTime("Area error", both(areaErrorOf)),
    keepsEnergy &&
      overTime(
        "Energy drift",
        both(({ energyDrift }) => energyDrift),
      ),
    isSolved &&
      !keepsEnergy &&
      overTime(
        "Energy",
        both(({ energy }) => energy),
      ),
    spectrumChart(now),
    overTime("Energy added by each term", budgetOf("energy", own)),
    overTime("Enstrophy added by each term", budgetOf("enstrophy", own)),
    now[0].tracerAreaError !== undefined &&
      overTime("Tracers' area error", both(({ tracerAreaError }) => tracerAreaError).slice(0, 1)),
    isCarried &&
      overTime(
        "Parcels' change of area",
        both(({ areaChange }) => areaChange),
      ),
    isCarried &&
      overTime(
        "Share that came through an edge",
        both(({ inflowShare }) => inflowShare),
      ),
    (keepsAreas || isCarried) && areaChart(now, started.layers, layer, carried),
    hasField &&
      overTime("Range of ω", [
        ...renamed(
          both(({ max }) => max),
          "max",
          false,
        ),
        ...renamed(
          both(({ min }) => min),
          "min",
          true,
        ),
      ]),
    hasField &&
      overTime(
        "Mean of ω²",
        both(({ enstrophy }) => enstrophy),
      ),
  ].filter((chart) => typeof chart === "object");
}

export function previewCharts({
  name,
  areas,
  waves,
  layout,
  rotated,
  isPlaced,
}: Previewed): Chart[] {
  const chart = (
    title: string,
    across: string,
    positions?: ArrayLike<number>,
    values?: Float64Array,
  ) => {
    if (!positions || !values) return [];
    const known = Array.from(values, (value) => (Number.isFinite(value) ? value : null));
    return { title, across, positions, lines: [{ label: "value", colour: "kept", values: known }] };
  };
  const latitude = rotated ? "rotated latitude" : "latitude";
  const row = layout === "spherical" ? latitude : isPlaced ? "y" : "row";
  return [
    chart(`Share of the area where ${name} ≥ c`, "c", areas?.levels, areas?.area),
    chart(`Equivalent ${latitude}`, "c", areas?.levels, areas?.equivalentLatitude),
    chart("Effective diffusivity, κ_eff/κ", "c", areas?.levels, areas?.effectiveDiffusivity),
    chart("Wave activity, mean of each row", row, waves?.rows, waves?.meanActivity),
  ].flat();
}

export function csvOf({ across, positions, lines }: Chart): string {
  const header = [across, ...lines.map(({ label }) => `"${label}"`)];
  const rows = Array.from(positions, (at, i) => [
    at,
    ...lines.map(({ values }) => values[i] ?? ""),
  ]);
  return `${[header, ...rows].map((cells) => cells.join(",")).join("\n")}\n`;
}
