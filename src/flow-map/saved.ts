/** A solved flow's map, as a checkpoint holds it. */

import type { Backend } from "../backend/backend.ts";
import { MOVING, ORIGIN_WORDS } from "../backend/map-numbers.ts";
import { badInput } from "../base/errors.ts";
import { checkValues, rangeOf, type Values } from "../base/values.ts";
import { evenDomain } from "../grid/domain.ts";
import { axesOf, type Grid, refined } from "../grid/grid.ts";
import { MapChain } from "./chain.ts";
import { SolvedMap } from "./solved.ts";

/** Arrays that never change once made, of which those from number `first` on are still needed. */
export interface Series {
  first: number;
  items: Values[];
}

/** What a projection adds to a checkpoint. The names of `counters` and `fields` never change in a run. */
export interface Saved {
  counters: Record<string, number>;
  fields?: Record<string, Values>;
  series?: Record<string, Series>;
}

function unfit(): Error {
  return badInput(
    "The checkpoint's flow map does not fit this case. Pass the settings of the solver that made it.",
    "checkpoint",
  );
}

/**
 * Checkpoints before version 4 folded ω into values, the series `folded`, and the tracers into the place
 * where each point began, `anchors`. Those stay as they are, and serve as the chain's start.
 */
function restoreEarlyFolds<F>(
  backend: Backend<F>,
  chain: MapChain<F>,
  series: Record<string, Series>,
): void {
  const [{ domain, fields }, cells] = [chain.contents, axesOf(chain.plan.grid)];
  const gridOf = (points: number): Grid => {
    const found = [4, 2, 1]
      .map((times) => refined(domain.grid, times))
      .find(({ nx, ny }) => nx * ny === points);
    if (!found) throw unfit();
    return found;
  };
  const [values, anchors] = [series.folded?.items[0], series.anchors?.items[0]];
  if (values && fields.omega) {
    const grid = gridOf(values.length);
    const folded = checkValues("checkpoint.series.folded", values, grid);
    chain.carry(
      fields.omega,
      { values: folded, ...evenDomain(grid) },
      rangeOf(fields.omega.values),
    );
  }
  if (!anchors) return;
  const grid = gridOf(anchors.length / 2);
  const [width, height] = axesOf(grid).map(({ intervals }, a) => cells[a].intervals / intervals);
  const ways = new Float64Array(ORIGIN_WORDS * grid.nx * grid.ny).map((_, k) => {
    const point = Math.floor(k / ORIGIN_WORDS);
    const own = [width * (point % grid.nx), height * Math.floor(point / grid.nx)];
    return k % ORIGIN_WORDS < 2
      ? anchors[2 * point + (k % ORIGIN_WORDS)] - own[k % ORIGIN_WORDS]
      : MOVING;
  });
  const [table, jump] = [backend.field(ways.length), chain.walker.jumper(grid, 0)];
  backend.write(table, ways);
  chain.beforeTracers = (count) => jump(table, count);
}

export function chainSaver<F>(backend: Backend<F>, chain: MapChain<F>, map: SolvedMap<F>) {
  const [{ grid, origins }, { grid: domain }] = [chain.plan, chain.contents.domain];
  const pairs = { nx: 2 * grid.nx, ny: grid.ny };
  /** What has been read before, by its series and number. */
  let known = new Map<string, Values>();
  let early: Record<string, Series> = {};

  async function save(): Promise<Saved> {
    const { folds } = chain;
    const before = known;
    known = new Map();
    const seriesOf = async (name: string, first: number, held: F[]): Promise<Series> => {
      const items = [];
      for (const [i, field] of held.entries()) {
        const values = before.get(name + (first + i)) ?? (await backend.read(field));
        known.set(name + (first + i), values);
        items.push(values.slice());
      }
      return { first, items };
    };
    const fields: Record<string, Values> = {};
    for (const [name, field] of Object.entries(map.fields))
      fields[name] = await backend.read(field);
    // What an unused field holds depends on the run's past, and files are to match byte for byte.
    if (map.counters.mapLiveLegs === 0) fields.map_live.fill(0);
    const series = {
      ...structuredClone(early),
      map: await seriesOf("map", folds.maps, chain.maps),
      map_origins: await seriesOf(
        "map_origins",
        folds.count,
        folds.count > 0 ? [chain.folds.origins] : [],
      ),
    };
    const times = {
      mapSince: folds.since,
      mapHalfway: folds.next.time,
      mapNextFold: folds.next.maps,
      mapIsWhole: 1,
    };
    return { counters: { ...map.counters, ...times }, fields, series };
  }

  async function restore({ counters, fields = {}, series = {} }: Saved): Promise<void> {
    const { map: maps, map_origins: folds = { first: 0, items: [] }, ...rest } = series;
    const { mapSince: since, mapHalfway: time, mapNextFold = 0 } = counters;
    early = Object.fromEntries(
      Object.entries(rest).filter(([name]) => name === "folded" || name === "anchors"),
    );
    const isFolded = [folds, ...Object.values(early)].some(({ items }) => items.length > 0);
    // Before version 4 there was one note fewer, and no fine field. A file that gained them since has zeros.
    const own = { mapGaps: 0, mapTime3: 0, ...counters } as Saved["counters"];
    const numbers = [since, time, ...Object.keys(map.counters).map((name) => own[name])];
    if (
      maps.first > 0 !== isFolded ||
      mapNextFold > maps.items.length ||
      !numbers.every(Number.isFinite)
    )
      throw unfit();
    restoreEarlyFolds(backend, chain, early);
    await chain.prepare(Object.keys(chain.contents.fields));
    for (const values of maps.items) {
      chain.maps.push(chain.take());
      backend.write(chain.maps.at(-1)!, checkValues("checkpoint.series.map", values, pairs));
    }
    for (const values of folds.items.slice(0, 1)) {
      const shape = { nx: ORIGIN_WORDS * origins.nx, ny: origins.ny };
      backend.write(
        chain.folds.origins,
        checkValues("checkpoint.series.map_origins", values, shape),
      );
    }
    Object.assign(chain.folds, {
      count: folds.items.length && folds.first,
      maps: maps.first,
      since,
      next: { maps: mapNextFold, time },
    });
    for (const name of Object.keys(map.counters)) Reflect.set(map.counters, name, own[name]);
    const shapes: Record<string, typeof pairs | undefined> = {
      map_live: pairs,
      map_fine: map.fine?.grid,
    };
    for (const [name, target] of Object.entries(map.fields))
      if (own.mapIsWhole || !["map_fine", "map_psi_3"].includes(name))
        backend.write(
          target,
          checkValues(`checkpoint.fields.${name}`, fields[name], shapes[name] ?? domain),
        );
    if (own.mapIsWhole) return;
    map.counters.mapLegs = Math.min(2, own.mapLegs);
    map.fine?.sample({ time: own.mapTime0, live: map.live });
  }

  return { save, restore };
}
