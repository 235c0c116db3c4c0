/** How a flow map spends its memory: its grid, how many maps it keeps, and the table they fold into. */

import type { MapGrid } from "../backend/flow-map.ts";
import { ORIGIN_WORDS } from "../backend/map-numbers.ts";
import { badInput, brief } from "../base/errors.ts";
import { POSITIVE, type ValuesOf, whole } from "../base/setting.ts";
import type { Domain } from "../grid/domain.ts";
import { axesOf, type Grid, withIntervals } from "../grid/grid.ts";
import { narrowestGap } from "../grid/line.ts";

const DEFAULT_BUDGET = 256;

export const MAP_OPTIONS = {
  mapSize: {
    type: whole(8),
    help: "the map's points along the longer axis",
    usually: "the field's, from 33 to 513, or in a solved flow from 65 to 1025",
  },
  mapBudget: { type: POSITIVE, help: "the map's memory in MiB", usually: `${DEFAULT_BUDGET}` },
};
export type MapOptions = ValuesOf<typeof MAP_OPTIONS>;

/** Sampling walks every map, so this bounds its time on a grid so small that memory would not. */
export const MOST_MAPS = 512;
/** The least and most intervals along the longer axis. A formula can be traced on any grid, so a large one gains nothing. */
const INTERVALS = {
  stream: [32, 512],
  components: [128, 512],
  solved: [64, 1024],
  supplied: [32, 1024],
};
/** A map is made finer than snapshots, within these limits, until their gradient turns so little in one of its cells. */
const FINER = { times: 4, points: 2 ** 18, radians: 0.2, least: 64 };
/** A place, its first height, its fate, its gradient, and the sums and result of one quantity. */
const BYTES_PER_SAMPLE = 64;
const BYTES_PER_QUANTITY = 12;
/** A fold reads one table of origins and writes another. */
const BYTES_PER_ORIGIN = 2 * 4 * ORIGIN_WORDS;

export interface MapNeeds {
  domain: Domain;
  /** What moves the map. A flow that a program supplies gets a map twice as fine. For snapshots, it is the wavenumber of their gradient, in radians a cell. */
  flow: keyof typeof INTERVALS | number;
  /** The maps of so many layers share the memory. */
  layers?: number;
  /** The fields that it carries. */
  fields?: number;
  /** The points of each map in a checkpoint that it continues. */
  points?: number;
}

export interface MapPlan {
  grid: MapGrid;
  /** Finished maps. When there are this many, the older half are folded. */
  capacity: number;
  /** The grid of the table of origins that they are folded into. */
  origins: Grid;
  /** Points that are sampled at once. */
  batch: number;
  /** In MiB, as the user gave it for all layers. */
  mapBudget: number;
  /** When it is full. */
  bytes: number;
}

const pointsOf = ({ nx, ny }: Grid): number => nx * ny;

/** The batches in which a grid's points are walked. */
export function* partsOf(
  grid: Grid,
  { batch }: MapPlan,
): Generator<{ first: number; count: number }> {
  for (let first = 0; first < pointsOf(grid); first += batch)
    yield { first, count: Math.min(batch, pointsOf(grid) - first) };
}

/** Enough to resolve the narrowest gap of uneven points, within reason. */
function ownIntervals({ lines, extent }: Domain): number[] {
  return axesOf(extent).map(({ length, intervals }, axis) => {
    const fitting = length / narrowestGap(lines[axis]);
    return lines[axis].isEven && fitting < intervals + 0.4
      ? intervals
      : Math.min(3 * intervals, fitting);
  });
}

/** Intervals along the longer axis: the usual number, and then those to fall back on. */
function usualIntervals([x, y]: number[], flow: MapNeeds["flow"]): number[] {
  const longer = Math.max(x, y);
  if (typeof flow === "number") {
    const wanted = Math.min(FINER.times, Math.ceil(flow / FINER.radians) || FINER.times);
    const allowed = Math.floor(Math.sqrt(FINER.points / (x * y)));
    const times = Math.max(Math.ceil(FINER.least / longer), Math.min(wanted, allowed));
    return Array.from({ length: times }, (_, k) => (times - k) * longer);
  }
  const [least, most] = INTERVALS[flow];
  const all = [Math.max(least, Math.min(most, flow === "supplied" ? 2 * longer : longer))];
  while (all.at(-1)! >= 2 * INTERVALS.stream[0]) all.push(all.at(-1)! / 2);
  return all;
}

function joined(grid: Grid, { poles, fold }: Domain): MapGrid {
  if (!fold) return poles ? { ...grid, join: "poles" } : grid;
  const [x, y] = axesOf(grid).map(({ origin, spacing }, axis) => (fold[axis] - origin) / spacing);
  return { ...grid, join: [x, y] };
}

export function planMap(
  { domain, flow, layers = 1, fields = 1, points }: MapNeeds,
  { mapSize, mapBudget = DEFAULT_BUDGET }: MapOptions,
): MapPlan {
  const [own, room] = [ownIntervals(domain), (mapBudget / layers) * 2 ** 20];
  const longer = Math.max(...own);
  const gridWith = (intervals: number): Grid =>
    withIntervals(
      domain.extent,
      own.map((gaps) => Math.max(7, Math.round((gaps * intervals) / longer))),
    );
  const useful = Math.max(2 ** 16, 4 * pointsOf(domain.grid));
  const perSample = BYTES_PER_SAMPLE + BYTES_PER_QUANTITY * Math.max(0, fields - 1);
  const batch = Math.max(128, Math.min(2 ** 18, useful, Math.floor(room / 8 / perSample)));

  function planWith(intervals: number): MapPlan {
    const grid = joined(gridWith(intervals), domain);
    const [each, left] = [8 * pointsOf(grid), room - perSample * batch];
    const spare = Math.max(0, Math.min(room / 4, left - 4 * each));
    const fitting = longer * Math.sqrt(spare / BYTES_PER_ORIGIN / (own[0] * own[1]));
    const origins = gridWith(
      Math.min(Math.max(4 * longer, 2 * intervals), Math.floor(fitting) - 2),
    );
    // Two more hold the map that is being built.
    const maps = (left - BYTES_PER_ORIGIN * pointsOf(origins)) / each - 2;
    const capacity = 2 * Math.floor(Math.min(MOST_MAPS, maps) / 2);
    return { grid, capacity, origins, batch, mapBudget, bytes: room - each * (maps - capacity) };
  }

  const isClosed = domain.grid.boundary[own.indexOf(longer)] !== "periodic";
  const plans = (
    mapSize === undefined ? usualIntervals(own, flow) : [mapSize - Number(isClosed)]
  ).map(planWith);
  // Before version 4, a checkpoint's maps were twice as fine.
  const earlier = points ? usualIntervals(own, "supplied").map(planWith) : [];
  const plan =
    [...plans, ...earlier].find(({ grid }) => pointsOf(grid) === points) ??
    plans.find(({ capacity }) => capacity >= 4) ??
    plans.at(-1)!;
  if (plan.capacity >= 2) return plan;
  throw badInput(
    `A mapBudget of ${brief(mapBudget)} MiB cannot hold four maps of ${plan.grid.nx}x${plan.grid.ny} points${layers > 1 ? ` for each of ${layers} layers` : ""}. Raise it, or lower mapSize.`,
    "projection.mapBudget",
  );
}
