/** How well a chain keeps areas, and whether a formula can stand for the field that it carries. */

import { countUpTo } from "../backend/cpu/tally.ts";
import type { Notify } from "../base/errors.ts";
import { areaErrorLevels, magnitudeOf, rangeOf, type Values } from "../base/values.ts";
import { sample } from "../formula/evaluate.ts";
import type { Grid } from "../grid/grid.ts";
import { layerOf } from "../models/planes.ts";
import type { Original } from "./cargo.ts";
import { MapChain, type Present } from "./chain.ts";
import type { SampleRequest } from "./request.ts";

/** Points along each side for counting areas, and for finding det ∇χ. A small map needs fewer. */
function sidesFor({ nx, ny }: Grid): { counted: number; differentiated: number } {
  const side = Math.max(nx, ny);
  return {
    counted: side > 257 ? 512 : Math.min(256, Math.max(128, 4 * side)),
    differentiated: Math.min(96, side),
  };
}

function leaning(domain: Grid, side: number, quantity: SampleRequest["quantity"]): SampleRequest {
  // No point may lie on an edge: a fixed one would hold its first value.
  const [x0, y0] = [
    domain.x0 + domain.lx / side / side / 2,
    domain.y0 + domain.ly / side / side / 2,
  ];
  const grid: Grid = { ...domain, nx: side, ny: side, x0, y0, boundary: ["periodic", "periodic"] };
  return { grid, samples: 1, quantity, leans: true };
}

export function largestDistortion<F>(chain: MapChain<F>, present: Present<F>): Promise<number> {
  const request = leaning(chain.plan.grid, sidesFor(chain.plan.grid).differentiated, "distortion");
  return chain.sample(request, present).then((values) => rangeOf(values).max);
}

/**
 * The share of the domain at or above each level, by counting samples: triangles would smooth thin
 * filaments away. `background` is added first. If it is 0, the map's own is left out too.
 */
export async function countedAreas<F>(
  chain: MapChain<F>,
  levels: Float64Array,
  background: number,
  present?: Present<F>,
): Promise<Float64Array> {
  const { grid } = chain.plan;
  const side = sidesFor(grid).counted;
  const values = await chain.sample(
    { ...leaning(grid, side, "omega"), withTopography: true },
    present,
    background === 0,
  );
  return sharesAbove(
    values,
    levels,
    (i) => (background * grid.ly * (Math.floor(i / side) + ((i % side) + 0.5) / side)) / side,
  );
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

/** The same for all tracers, one after another, each at the levels of its own area error. */
export async function countedTracerAreas<F>(
  chain: MapChain<F>,
  present?: Present<F>,
): Promise<number[]> {
  const [{ grid }, { all }] = [chain.plan, chain.tracers!];
  const request = { ...leaning(grid, sidesFor(grid).counted, "omega"), tracers: [...all.keys()] };
  const values = await chain.sample(request, present);
  return all.flatMap(({ original }, k) => [
    ...sharesAbove(layerOf(values, request.grid, k), areaErrorLevels(rangeOf(original.values))),
  ]);
}

function isFaithful({ values, formula }: Original, found: Values, grid: Grid): boolean {
  const range = rangeOf(values);
  const slack = 1e-4 * (range.max - range.min) + 1e-6 * magnitudeOf(range);
  const wrong = sample(formula!, grid).filter((value, i) => !(Math.abs(value - found[i]) <= slack));
  return found.every(Number.isFinite) && wrong.length < 0.03 * found.length;
}

/** Falls back on values unless the back end finds the host's for each formula. On a jump the two may differ. */
export async function checkFormulas<F>(chain: MapChain<F>, notify: Notify): Promise<void> {
  const grid: Grid = { ...chain.plan.grid, nx: 98, ny: 98 };
  const cargoes = [chain.field, ...(chain.tracers?.all ?? [])];
  for (const [k, cargo] of cargoes.entries()) {
    if (cargo?.original.formula === undefined) continue;
    const which = k === 0 ? { withTopography: true } : { tracers: [k - 1] };
    const found = await chain.sample({ grid, samples: 1, quantity: "omega", ...which });
    if (isFaithful(cargo.original, found, grid)) continue;
    notify(
      `${k === 0 ? "The initial" : "A tracer's"} formula cannot be evaluated well between the grid's points on this back end, so the flow map carries its values on the grid.`,
    );
    cargo.useValues();
    if (k === 0) chain.topography?.useValues();
    await chain.prepare({ quantity: "omega" });
  }
}
