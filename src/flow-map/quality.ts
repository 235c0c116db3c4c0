/** How well a chain keeps areas, and whether a formula can stand for the field that it carries. */

import { countUpTo } from "../backend/cpu/tally.ts";
import { brief, type Notify } from "../base/errors.ts";
import { defined } from "../base/setting.ts";
import { areaErrorLevels, largestGap, magnitudeOf, rangeOf, type Values } from "../base/values.ts";
import { sample } from "../formula/evaluate.ts";
import type { Grid } from "../grid/grid.ts";
import type { MapChain, Present } from "./chain.ts";
import type { FirstField } from "./first-field.ts";
import type { SampleRequest } from "./request.ts";

/** Above this area error, the map's grid is too coarse for the flow. */
const POOR_AREAS = 0.02;

/** What a flow map adds to the diagnostics of a flow that keeps areas. */
export interface MapMeasures {
  /** `areaError` for the map's own field, by counting samples of it. */
  mapAreaError: number;
  /** The largest |det ∇χ − 1|, which the exact map has as 0. */
  mapDistortion: number;
  /** The largest `areaError` of any tracer on the map, by counting samples. */
  tracerAreaError: number;
}

function leaning(domain: Grid, side: number, quantities: string[]): SampleRequest {
  // No point may lie on an edge: a fixed one would hold its first value.
  const [x0, y0] = [
    domain.x0 + domain.lx / side / side / 2,
    domain.y0 + domain.ly / side / side / 2,
  ];
  const grid: Grid = { ...domain, nx: side, ny: side, x0, y0, boundary: ["periodic", "periodic"] };
  return { grid, samples: 1, quantities, leans: true };
}

/** Some parcels' areas at the start, over their areas now. */
export async function swellingsOf<F>(chain: MapChain<F>, present: Present<F>): Promise<Values> {
  const { grid } = chain.plan;
  const side = Math.min(96, Math.max(grid.nx, grid.ny));
  return (await chain.sample(leaning(grid, side, ["swelling"]), present))[0];
}

function sharesAbove(
  values: Values,
  levels: Float64Array,
  lift?: (i: number) => number,
): Float64Array {
  const counts = new Float64Array(levels.length + 1);
  for (let i = 0, place = 0; i < values.length; i++)
    counts[(place = countUpTo(levels, values[i] + (lift?.(i) ?? 0), place))]++;
  for (let k = levels.length - 1; k > 0; k--) counts[k] += counts[k + 1];
  return counts.subarray(1).map((count) => count / values.length);
}

export interface AreaJudging {
  /** The fields to judge. */
  names: string[];
  /** `omega` with the background whose areas are kept, if that differs from its first field. */
  total?: Values;
  /** Areas do change, through an open edge. */
  isOpen: boolean;
}

/** Returns a function that measures a chain, by counting samples: triangles would smooth thin filaments away. */
export function mapMeter<F>(
  chain: MapChain<F>,
  { names, total, isOpen }: AreaJudging,
  notify: Notify,
) {
  const [{ grid }, { fields, background = 0 }] = [chain.plan, chain.contents];
  // A fine field shows that the flow has filaments far finer than its maps.
  const longer = Math.max(grid.nx, grid.ny) * (chain.hasSmooth ? 2 : 1);
  const side = longer > 257 ? 512 : Math.min(256, Math.max(128, 4 * longer));
  // Along a periodic y the total does not repeat, so it is the field alone whose areas are kept.
  const isPlain = grid.boundary[1] === "periodic";
  const request = { ...leaning(grid, side, names), withTopography: true, isPlain };
  const lift = (i: number): number =>
    (background * grid.ly * (Math.floor(i / side) + ((i % side) + 0.5) / side)) / side;
  const levels = names.map((name) =>
    areaErrorLevels(rangeOf((name === "omega" && total) || fields[name].values)),
  );
  const areasAt = async (present?: Present<F>): Promise<Float64Array[]> =>
    (names.length > 0 ? await chain.sample(request, present) : []).map((values, k) =>
      sharesAbove(values, levels[k], names[k] === "omega" && !isPlain ? lift : undefined),
    );
  let first: Float64Array[] | undefined;
  let last: { time: number; measures: Partial<MapMeasures> } | undefined;
  let hasWarned = false;

  return async (present: Present<F>): Promise<Partial<MapMeasures>> => {
    if (last?.time === present.time) return last.measures;
    first ??= await areasAt();
    const errors = (await areasAt(present)).map((areas, k) => largestGap(areas, first![k]));
    const worst = Math.max(...errors);
    if (worst > POOR_AREAS && !isOpen && !hasWarned) {
      hasWarned = true;
      notify(
        `The flow map has changed an area by ${brief(worst)} of the domain, so its ${grid.nx}x${grid.ny} points${chain.folds.maps > 0 ? ", or the table that it is folded into," : ""} do not resolve the flow. Raise mapSize${chain.folds.maps > 0 ? " and mapBudget" : ""}.`,
      );
    }
    const ofTracers = errors.filter((_, k) => names[k] !== "omega");
    const swellings = rangeOf(await swellingsOf(chain, present));
    const measures = defined({
      mapAreaError: names.includes("omega") ? errors[names.indexOf("omega")] : undefined,
      tracerAreaError: ofTracers.length > 0 ? Math.max(...ofTracers) : undefined,
      mapDistortion: Math.max(swellings.max - 1, 1 - swellings.min),
    });
    return (last = { time: present.time, measures }).measures;
  };
}

function isFaithful(
  { values, formula }: FirstField,
  found: Values,
  grid: Grid,
  sea?: Values,
): boolean {
  const range = rangeOf(values);
  const slack = 1e-4 * (range.max - range.min) + 1e-6 * magnitudeOf(range);
  const wanted = sample(formula!, grid);
  const gaps = found
    .map((value, i) => Math.abs(value - wanted[i]))
    .filter((_, i) => !Number.isNaN(sea?.[i]));
  return (
    gaps.every(Number.isFinite) && gaps.filter((gap) => gap > slack).length < 0.03 * gaps.length
  );
}

/** Falls back on values unless the back end finds the host's for each formula. On a jump the two may differ. */
export async function checkFormulas<F>(chain: MapChain<F>, notify: Notify): Promise<void> {
  const [grid, { fields, topography, land }] = [
    { ...chain.plan.grid, nx: 98, ny: 98 },
    chain.contents,
  ];
  const sampled = async (name: string): Promise<Values> =>
    (await chain.sample({ grid, samples: 1, quantities: [name], withTopography: true }))[0];
  const sea = land && (await sampled("inflow"));
  for (const [name, field] of Object.entries(fields)) {
    if (typeof field.formula !== "object" || isFaithful(field, await sampled(name), grid, sea))
      continue;
    notify(
      `${name === "omega" ? "The initial" : "A tracer's"} formula cannot be evaluated well between the grid's points on this back end, so the flow map carries its values on the grid.`,
    );
    for (const own of [field, name === "omega" ? topography : undefined])
      if (own) chain.carry(own, { ...own, formula: undefined });
  }
}
