/** How a run in the user's velocities spends its map's budget. */

import { badInput, brief } from "../base/errors.ts";
import { DEFAULT_BUDGET, type MapOptions, MOST_MAPS } from "../flow-map/plan.ts";
import { axesOf, type Grid, withIntervals } from "../grid/grid.ts";
import { narrowestGap } from "./line.ts";
import type { Region } from "./region.ts";

export interface CurrentPlan {
  grid: Grid;
  /** Finished maps. When there are this many, the older half are folded. */
  capacity: number;
  /** They are folded into fields whose cells are this many times finer than the velocities'. */
  foldedFineness: number;
  batch: number;
  budget: number;
  /** When it is full. */
  bytes: number;
}

/** A map is made finer than the velocities, up to these, until their gradient turns so little in one of its cells. */
const FINER = { times: 4, points: 2 ** 18, radians: 0.2 };
/** Along the longer axis. A formula can be traced on any grid, so a large one gains nothing. */
const INTERVALS = { least: 64, formula: { least: 128, most: 512 } };
/** A place, its fate, its first height, its gradient, and the sums of five quantities. */
const BYTES_PER_SAMPLE = 88;

/** Enough to resolve the narrowest gap of uneven points, within reason. */
function ownIntervals({ lines, domain }: Region): number[] {
  return axesOf(domain).map(({ length, intervals }, axis) => {
    const fitting = length / narrowestGap(lines[axis]);
    return lines[axis].isEven && fitting < intervals + 0.4
      ? intervals
      : Math.min(3 * intervals, fitting);
  });
}

/** `roughness` is NaN for a flow that starts at rest, and undefined for formulas. */
function usualFineness([x, y]: number[], roughness: number | undefined): number {
  const longer = Math.max(x, y);
  const { least, most } = INTERVALS.formula;
  if (roughness === undefined) return Math.max(least, Math.min(most, longer)) / longer;
  const wanted = Math.min(FINER.times, Math.ceil(roughness / FINER.radians) || FINER.times);
  const allowed = Math.floor(Math.sqrt(FINER.points / (x * y)));
  return Math.max(Math.ceil(INTERVALS.least / longer), Math.min(wanted, allowed));
}

export function planCurrents(
  region: Region,
  { mapSize, mapBudget: budget = DEFAULT_BUDGET }: MapOptions,
  tracers: number,
  roughness?: number,
): CurrentPlan {
  const [own, room] = [ownIntervals(region), budget * 2 ** 20];
  const points = region.grid.nx * region.grid.ny;
  const batch = Math.max(
    256,
    Math.min(2 ** 18, 64 * points, Math.floor(room / 8 / BYTES_PER_SAMPLE)),
  );
  // Values and marks, for each tracer and for what has flowed in.
  const foldedBytes = (times: number): number => 8 * (tracers + 1) * points * times * times;
  const foldedFineness = [4, 3, 2].find((times) => foldedBytes(times) <= room / 4) ?? 1;
  const fixed = BYTES_PER_SAMPLE * batch + foldedBytes(foldedFineness);
  const planWith = (fineness: number): CurrentPlan => {
    const grid = withIntervals(
      region.domain,
      own.map((gaps) => Math.max(7, Math.round(gaps * fineness))),
    );
    const each = 8 * grid.nx * grid.ny;
    // Two more hold the map that is being built.
    const capacity = 2 * Math.floor(Math.min(MOST_MAPS, (room - fixed) / each - 2) / 2);
    return { grid, capacity, foldedFineness, batch, budget, bytes: fixed + each * (capacity + 2) };
  };

  const longer = Number(own[1] > own[0]);
  const isClosed = region.grid.boundary[longer] !== "periodic";
  let fineness =
    mapSize === undefined
      ? usualFineness(own, roughness)
      : (mapSize - Number(isClosed)) / own[longer];
  const isFiner = (): boolean =>
    roughness === undefined ? fineness * own[longer] > INTERVALS.least : fineness > 1;
  while (mapSize === undefined && planWith(fineness).capacity < 16 && isFiner())
    fineness = roughness === undefined ? fineness / 2 : fineness - 1;
  const plan = planWith(fineness);
  if (plan.capacity >= 2) return plan;
  throw badInput(
    `A mapBudget of ${brief(budget)} MiB cannot hold four maps of ${plan.grid.nx}x${plan.grid.ny} points, and the fields that they fold into. Raise it, or lower mapSize.`,
    "projection.mapBudget",
  );
}
