/**
 * The map of a given flow. Particles are traced through the whole of each interval of its history, with
 * no interpolation on the way. It depends on the case and the time alone, so it is never saved.
 */

import type { Backend, StreamFunction } from "../backend/backend.ts";
import { MARGIN } from "../backend/map-numbers.ts";
import type { Notify } from "../base/errors.ts";
import { lazy } from "../base/lazy.ts";
import type { Domain } from "../grid/domain.ts";
import { componentHistory, streamHistory } from "../velocity/formula.ts";
import type { GivenFlow, Interval, VelocityHistory } from "../velocity/history.ts";
import { openSnapshots, SnapshotHistory } from "../velocity/snapshots.ts";
import type { Timetable } from "../velocity/timetable.ts";
import { MapChain, type Present, type RunningMap } from "./chain.ts";
import type { FirstField } from "./first-field.ts";
import { type MapNeeds, type MapOptions, planMap } from "./plan.ts";

export interface GivenParts<F> {
  backend: Backend<F>;
  flow: GivenFlow;
  domain: Domain;
  timetable: Timetable;
  fields: Record<string, FirstField>;
  options: MapOptions;
  /** The shape of a stream function on the grid, if it keeps one. */
  shape?: StreamFunction<F>;
  clock: { readonly time: number };
  notify: Notify;
}

/** Until a snapshot is read, the map is taken to be as fine as one could make it. */
export function needsOf(flow: GivenFlow, domain: Domain, fields: number): MapNeeds {
  return {
    domain,
    fields,
    flow: "source" in flow ? Infinity : "stream" in flow ? "stream" : "components",
  };
}

export class GivenMap<F> implements RunningMap<F> {
  readonly chain: MapChain<F>;
  readonly history: VelocityHistory<F>;
  /** The one in which the present lies, perhaps at its very end. */
  interval: Interval<F>;
  readonly #clock: GivenParts<F>["clock"];
  readonly #compose: () => (map: F, older: F) => void;
  readonly #ready: () => Promise<void>;
  #isFinished = false;
  /** The finished intervals since the chain's end, as one map that may take more. */
  #newest?: { map: F; bend: number; end: number };
  /** The map of the part of the interval that has passed, and the time from which it leads. */
  readonly #partial: { map: F; from?: number };

  static async open<F>(parts: GivenParts<F>): Promise<GivenMap<F>> {
    const { backend, flow, timetable, fields, options, notify } = parts;
    const series = "source" in flow ? { ...flow, domain: parts.domain, timetable } : undefined;
    const opening = series && (await openSnapshots(series, notify));
    const domain = opening?.land.includes(1)
      ? { ...parts.domain, land: opening.land }
      : parts.domain;
    const needs = needsOf(flow, domain, Object.keys(fields).length);
    // Beside a coast the flow varies within half a cell, however smooth it is offshore.
    const plan = planMap(
      opening && !domain.land ? { ...needs, flow: opening.roughness } : needs,
      options,
    );
    const own = { backend, domain, map: plan.grid, timing: timetable, notify };
    const history: VelocityHistory<F> =
      "source" in flow
        ? new SnapshotHistory(backend, series!, opening!, plan.grid, notify)
        : "stream" in flow
          ? streamHistory(flow, parts.shape, own)
          : componentHistory(flow.components, own);
    const contents = { domain, fields, land: history.land, pinsEdges: "stream" in flow };
    return new GivenMap(
      parts,
      new MapChain(backend, plan, contents, notify),
      history,
      await history.next(),
    );
  }

  private constructor(
    { backend, clock }: GivenParts<F>,
    chain: MapChain<F>,
    history: VelocityHistory<F>,
    interval: Interval<F>,
  ) {
    this.chain = chain;
    this.history = history;
    this.interval = interval;
    this.#clock = clock;
    this.#compose = lazy(() => backend.mapComposer(chain.plan.grid, MARGIN));
    this.#ready = () => backend.ready();
    this.#partial = { map: chain.take() };
  }

  /** The finished maps that a sample walks. */
  get count(): number {
    return this.chain.maps.length + Number(this.#newest !== undefined);
  }

  /** Finishes every interval that has ended. With `goesOn`, `interval` is then the one that lies ahead. */
  async catchUp(goesOn = false): Promise<void> {
    const { time } = this.#clock;
    for (const { history } = this; ; this.#isFinished = false) {
      const { end, check } = this.interval;
      check?.(time);
      if (time < end) return;
      if (!this.#isFinished) await this.#finish(this.interval);
      if ((time === end && !goesOn) || end >= history.length) return;
      this.interval = await history.next();
    }
  }

  async present(): Promise<Present<F>> {
    await this.catchUp();
    const [{ time }, { start, end, bend, trace }, partial] = [
      this.#clock,
      this.interval,
      this.#partial,
    ];
    const live = this.#newest ? [this.#newest.map] : [];
    if (time <= start || time >= end || bend === 0) return { time, live };
    if (partial.from !== time) trace(partial.map, (partial.from = time));
    return { time, live: [...live, partial.map] };
  }

  async #finish({ end, bend, trace }: Interval<F>): Promise<void> {
    const [{ chain }, older] = [this, this.#newest];
    if (bend > 0) {
      const joins = older !== undefined && older.bend + bend <= 1;
      const compose = joins ? this.#compose() : undefined;
      await (joins ? this.#ready() : chain.prepareFold());
      if (older && !joins) chain.push(older.map, older.end);
      const map = chain.take();
      trace(map, end);
      compose?.(map, older!.map);
      if (joins) chain.giveBack(older.map);
      this.#newest = { map, bend: bend + (joins ? older.bend : 0), end };
    }
    this.#isFinished = true;
    // The device traces this interval while the host loads a snapshot.
    const paused = chain.pause(32 * chain.plan.grid.nx * chain.plan.grid.ny);
    this.history.lookAhead?.();
    await paused;
  }
}
