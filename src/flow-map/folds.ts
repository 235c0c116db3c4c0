/**
 * What is left of a chain's oldest maps: a table of where each of its points began. One table serves
 * any number of fields. Every sample still comes from one first place, so nothing blurs, and relations
 * between tracers stay exact.
 */

import type { Memory } from "../backend/backend.ts";
import { type Walker } from "../backend/flow-map.ts";
import { ORIGIN_WORDS } from "../backend/map-numbers.ts";
import { brief, type Notify } from "../base/errors.ts";
import { lazy } from "../base/lazy.ts";
import { axesOf } from "../grid/grid.ts";
import { type MapPlan, MOST_MAPS, partsOf } from "./plan.ts";

/** The table is interpolated where it is no rougher than this. */
const ROUGHNESS = 0.25;
/** In the map's cells. The table's points lie so far inside a pinned edge, on which they would not move. */
const INSET = 1e-4;

export class Folds<F> {
  /** How many there have been, of how many maps, and the time that they reached. */
  count = 0;
  maps = 0;
  since = 0;
  /** How many maps the next will take, once that is settled, and the time that they reach. */
  next = { maps: 0, time: 0 };
  /** Takes the memory and compiles the kernels, at the first call. */
  readonly prepare;
  readonly #plan: MapPlan;
  readonly #walker: Walker<F>;
  readonly #inset: number[];
  readonly #notify: Notify;

  constructor(
    memory: Memory<F>,
    plan: MapPlan,
    walker: Walker<F>,
    pinsEdges: boolean,
    notify: Notify,
  ) {
    const { grid, origins } = plan;
    this.#plan = plan;
    this.#walker = walker;
    this.#inset = grid.boundary.map((kind) => (kind === "fixed" && pinsEdges ? INSET : 0));
    this.#notify = notify;
    this.prepare = lazy(() => ({
      tables: [0, 1].map(() => memory.field(ORIGIN_WORDS * origins.nx * origins.ny)),
      walk: walker.walker(false),
      note: walker.noter(origins),
      jump: walker.jumper(origins, ROUGHNESS),
    }));
  }

  get origins(): F {
    return this.prepare().tables[0];
  }

  /** Takes the walker's batch back through all that has been folded. */
  jump(count: number): void {
    if (this.count > 0) this.prepare().jump(this.origins, count);
  }

  /** Call when a map that reaches back from `time` has joined `maps`. Gives those that it then folds away. */
  after(maps: F[], time: number): F[] {
    const { capacity } = this.#plan;
    if (this.next.maps === 0 && maps.length >= capacity / 2)
      this.next = { maps: maps.length, time };
    if (maps.length < capacity) return [];
    const older = maps.splice(0, this.next.maps);
    this.#fold(older);
    if (this.maps === 0) this.#notify(this.#notice());
    this.count++;
    this.maps += older.length;
    [this.since, this.next] = [this.next.time, { maps: maps.length, time }];
    return older;
  }

  #fold(older: F[]): void {
    const [{ tables, walk, note }, { grid, origins }, origin] = [
      this.prepare(),
      this.#plan,
      this.#inset,
    ];
    const step = axesOf(grid).map(
      ({ intervals }, a) => (intervals - 2 * origin[a]) / axesOf(origins)[a].intervals,
    );
    for (const { first, count } of partsOf(origins, this.#plan)) {
      this.#walker.seed({ nx: origins.nx, origin, step }, first, count);
      for (const map of older.toReversed()) walk(map, count);
      this.jump(count);
      note(tables[1], first, count);
    }
    tables.reverse();
  }

  #notice(): string {
    const { capacity, mapBudget, origins } = this.#plan;
    const [limit, cure] =
      capacity < MOST_MAPS
        ? [` in a budget of ${brief(mapBudget)} MiB`, "A larger mapBudget puts that off"]
        : [", the most that it keeps in any budget", "A larger mapSize makes the table finer"];
    return `The flow map is full, at ${capacity} maps${limit}. The older ones are now folded into a ${origins.nx}x${origins.ny} table of where points began. Nothing blurs, but filaments finer than the table are misplaced, and starting positions and Lyapunov exponents count from the last fold. ${cure}.`;
  }
}
