/** What is written over each picture. Only what the exact flow keeps is called an error. */
import { short } from "./numbers.ts";
import type { Errors, Measures, Started } from "./remote.ts";

export interface Caption {
  title: string;
  lines: string[];
}

const TITLES: Record<string, string | undefined> = {
  none: "No projection",
  relabel: "Relabelled",
  rearrange: "Rearranged",
  shift: "Shifted",
  bound: "Bounded",
  trim: "Trimmed",
  map: "Flow map",
};
const WHEN: Record<string, string | undefined> = {
  output: "at output",
  auto: "as it moves",
  1: "every step",
};

function titleOf({ settings: { projection } }: Started, { projectedBy }: Measures[0]): string {
  const { method, every } = projection;
  if (method !== "auto")
    return `${TITLES[method] ?? method} ${every === undefined ? "" : (WHEN[every] ?? `every ${every} steps`)}`.trim();
  if (projectedBy === "none") return "Default projection";
  return `${TITLES[projectedBy!]}${projectedBy === "map" ? "" : " at output"}`;
}

/** Triangles on the grid smooth away filaments that a flow map holds, so its areas are counted in samples. */
export const areaErrorOf = ({ mapAreaError, areaError }: Measures[0]): number =>
  mapAreaError ?? areaError;

function accuracyOf(started: Started, now: Measures[0], pane: number, errors: Errors): string {
  const { energy, energyDrift, energyNumerical, areaChange } = now;
  if (started.isCarried) return `parcels' areas have changed by ${short(100 * areaChange!, 2)}%`;
  if (started.keepsEnergy) return `energy drift ${short(energyDrift!, 2)}`;
  if (started.isSolved)
    return `energy ${short(energy!)}${energyNumerical === undefined ? "" : `, changed ${short(energyNumerical, 2)} by the method`}`;
  if (!errors) return "error against exact: not known";
  const when = errors.time === now.time ? "" : ` at t = ${short(errors.time)}`;
  return `mean error against exact ${short(errors.l1[pane], 2)}${when}`;
}

/** In the order of the engine's solvers. `first` is the run's first measure, and `id` what is drawn. */
export function captionsOf(
  started: Started,
  id: string,
  measures: Measures,
  first: Measures,
  errors: Errors,
): Caption[] {
  const { label, isMapped, isCompared } = started.quantities.find((own) => own.id === id)!;
  const isTracer = Object.hasOwn(started.settings.tracers ?? {}, id);
  return measures.map((now, pane) => {
    const { min, max, enclosedArea, tracerAreaError, steps } = now;
    const accuracy = accuracyOf(started, now, pane, errors);
    if (isTracer) {
      const title = `${label}, ${isMapped ? "on the flow map" : "stepped on the grid"}`;
      const areas =
        isMapped && tracerAreaError !== undefined
          ? `tracers' area error ${short(tracerAreaError, 2)}`
          : "";
      // Particle tracking is of ω alone.
      return { title, lines: [areas, started.isSolved || started.isCarried ? accuracy : ""] };
    }
    const since = first[0].steps === 0 || steps === 0 ? "at first" : "on resuming";
    const field = started.layers > 1 ? "all layers' ω" : "ω";
    const range = started.hasField && `${field} from ${short(min)} to ${short(max)}`;
    const areas =
      enclosedArea === undefined
        ? [range, started.keepsAreas && `area error ${short(areaErrorOf(now), 2)}`]
        : [
            `area inside ω = ${short(started.keptLevel!)}: ${short(enclosedArea)}, ${since} ${short(first[0].enclosedArea!)}`,
          ];
    const title = !isCompared ? label : pane === 0 ? titleOf(started, now) : TITLES.none!;
    return { title, lines: [areas.filter(Boolean).join(" · "), accuracy] };
  });
}

/** A dated run counts seconds from its start. */
export function clockText({ settings: { start } }: Started, time: number, steps: number): string {
  const days = time / 86_400;
  return typeof start === "string"
    ? `${start} ${days < 0 ? "−" : "+"} ${short(Math.abs(days))} d · step ${steps}`
    : `t = ${short(time, 4)} · step ${steps}`;
}
