/** How a flow map spends its memory: its grid, how many maps it keeps, and the field they fold into. */

import { badInput, brief } from "../base/errors.ts";
import { POSITIVE, type ValuesOf, whole } from "../base/setting.ts";
import { axesOf, type Grid, refined, withIntervals } from "../grid/grid.ts";

export const DEFAULT_BUDGET = 256;

export const MAP_OPTIONS = {
  mapSize: {
    type: whole(8),
    help: "the map's points along the longer axis",
    usually: "the field's, from 33 to 513; in a solved flow twice the field's, to 1025",
  },
  mapBudget: { type: POSITIVE, help: "the map's memory in MiB", usually: `${DEFAULT_BUDGET}` },
};
export type MapOptions = ValuesOf<typeof MAP_OPTIONS>;

/** Sampling walks every map, so this bounds its time on a grid so small that memory would not. */
export const MOST_MAPS = 512;
const INTERVALS = { least: 32, given: 512, solved: 1024 };
/** A place, its first height, its gradient and its result. */
const BYTES_PER_SAMPLE = 52;

export interface MapPlan {
  grid: Grid;
  /** Finished maps. When there are this many, the older half are folded. */
  capacity: number;
  /** The grid of the field that they are folded into. If it is the field's own, it takes no memory more. */
  stored: Grid;
  /** Points that are sampled at once. */
  batch: number;
  /** In MiB, as the user gave it for all layers. */
  budget: number;
  bytes: number;
}

const pointsOf = ({ nx, ny }: Grid): number => nx * ny;

function planWith(
  field: Grid,
  intervals: number,
  budget: number,
  foldWords: number,
  layers: number,
): MapPlan {
  const gaps = axesOf(field).map((axis) => axis.intervals);
  const grid = withIntervals(
    field,
    gaps.map((own) => Math.max(7, Math.round((own * intervals) / Math.max(...gaps)))),
  );
  const room = (budget / layers) * 2 ** 20;
  const useful = Math.max(2 ** 16, 4 * pointsOf(field));
  const batch = Math.max(256, Math.min(2 ** 18, useful, Math.floor(room / 8 / BYTES_PER_SAMPLE)));
  const stored =
    [4, 2]
      .map((times) => refined(field, times))
      .find((fine) => 8 * foldWords * pointsOf(fine) <= room / 4) ?? field;
  const fixed =
    BYTES_PER_SAMPLE * batch +
    8 * pointsOf(stored) * (foldWords - (stored === field ? foldWords % 2 : 0));
  // Two more hold the map that is being built.
  const fitting = Math.floor((room - fixed) / (8 * pointsOf(grid))) - 2;
  const capacity = 2 * Math.floor(Math.min(MOST_MAPS, fitting) / 2);
  return {
    grid,
    capacity,
    stored,
    batch,
    budget,
    bytes: fixed + 8 * pointsOf(grid) * (capacity + 2),
  };
}

/** A fold keeps `foldWords` for each point: one for the field, and two for all tracers. The maps of `layers` share the budget. */
export function planMap(
  field: Grid,
  { mapSize, mapBudget = DEFAULT_BUDGET }: MapOptions,
  isSolved: boolean,
  foldWords = 1,
  layers = 1,
): MapPlan {
  const [longer] = axesOf(field).toSorted((a, b) => b.intervals - a.intervals);
  const usual = Math.max(
    INTERVALS.least,
    isSolved
      ? Math.min(2 * longer.intervals, INTERVALS.solved)
      : Math.min(longer.intervals, INTERVALS.given),
  );
  let intervals = mapSize === undefined ? usual : mapSize - Number(!longer.periodic);
  let plan = planWith(field, intervals, mapBudget, foldWords, layers);
  while (mapSize === undefined && plan.capacity < 4 && intervals >= 2 * INTERVALS.least)
    plan = planWith(field, (intervals /= 2), mapBudget, foldWords, layers);
  if (plan.capacity >= 2) return plan;
  throw badInput(
    `A mapBudget of ${brief(mapBudget)} MiB cannot hold four maps of ${plan.grid.nx}x${plan.grid.ny} points${layers > 1 ? ` for each of ${layers} layers` : ""}. Raise it, or lower mapSize.`,
    "projection.mapBudget",
  );
}
