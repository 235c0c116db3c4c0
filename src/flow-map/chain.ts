/** A field as ω₀(χ), with χ a chain of short maps back in time. */

import type { Backend } from "../backend/backend.ts";
import type { Walker } from "../backend/flow-map.ts";
import { Scratch } from "../backend/scratch.ts";
import { yieldToEvents } from "../base/async.ts";
import { brief, type Notify } from "../base/errors.ts";
import { rangeOf, type Values } from "../base/values.ts";
import type { Expression } from "../formula/expression.ts";
import { axesOf, type Grid } from "../grid/grid.ts";
import type { MapPlan } from "./plan.ts";
import { latticesOf, type SampleRequest } from "./request.ts";

/** The field at the start, as values, and as a formula if it has one. */
export interface Origin {
  grid: Grid;
  values: Values;
  formula?: Expression;
  /** The gradient along y of a background that is carried with it. */
  background: number;
}

/** The time now, and the map from then back to the end of the chain, unless that is no time. */
export interface Present<F> {
  time: number;
  live?: F;
}

/** Points taken through a map between two turns for signals, by the kind of adapter. */
const BETWEEN_PAUSES = { cpu: 2 ** 19, software: 2 ** 23, hardware: 2 ** 28 };

export class MapChain<F> {
  readonly plan: MapPlan;
  /** Oldest first. */
  readonly maps: F[] = [];
  /** How many have been folded away, the time that they reached, and the time that the next fold will. */
  readonly folds = { folded: 0, since: 0, halfway: 0 };
  readonly #backend: Backend<F>;
  readonly #origin: Origin;
  readonly #notify: Notify;
  readonly #free: F[];
  readonly #walker: Walker<F>;
  readonly #results: F;
  /** The field at the chain's start. */
  #values: F | undefined;
  #read: ReturnType<Walker<F>["reader"]>;
  readonly #fold: {
    read: ReturnType<Walker<F>["reader"]>;
    field: F;
    spare: Scratch<F>;
    copy: (out: F, source: F) => void;
  };
  #unpaused = 0;

  /** `scratch` lends fields of the origin's own size. */
  constructor(
    backend: Backend<F>,
    plan: MapPlan,
    origin: Origin,
    scratch: Scratch<F>,
    notify: Notify,
  ) {
    const { grid, stored, capacity, batch } = plan;
    const range = rangeOf(origin.values);
    this.plan = plan;
    this.#backend = backend;
    this.#origin = origin;
    this.#notify = notify;
    this.#free = Array.from({ length: capacity + 2 }, () => backend.field(2 * grid.nx * grid.ny));
    this.#walker = backend.mapWalker(grid, batch);
    this.#results = backend.field(batch);
    this.#read = this.#walker.reader(
      origin.formula === undefined ? { grid: origin.grid, range } : { formula: origin.formula },
    );
    if (origin.formula === undefined) this.useValues();
    const isFiner = stored !== origin.grid;
    const make = (): F => backend.field(stored.nx * stored.ny);
    const field = isFiner ? make() : (this.#values ?? make());
    const read = this.#walker.reader({ grid: stored, range });
    this.#fold = {
      read,
      field,
      spare: isFiner ? new Scratch(make, 1) : scratch,
      copy: backend.copy(stored),
    };
  }

  /** Carries the origin's values from now on, and not its formula. */
  useValues(): void {
    const { grid, values } = this.#origin;
    this.#read = this.#walker.reader({ grid, range: rangeOf(values) });
    this.#values =
      this.plan.stored === grid && this.#fold
        ? this.#fold.field
        : this.#backend.field(values.length);
    this.#backend.write(this.#values, values);
  }

  /** The field that older maps were folded into, if any were. */
  get stored(): F | undefined {
    return this.folds.folded > 0 ? this.#values : undefined;
  }

  /** Memory for a map. Two can be out at a time. */
  take(): F {
    return this.#free.pop()!;
  }

  /** Adds a finished map, which reaches back from `time`. */
  push(map: F, time: number): void {
    const { capacity, stored, budget } = this.plan;
    if (this.maps.push(map) === capacity / 2) this.folds.halfway = time;
    if (this.maps.length < capacity) return;
    const [older, { spare, copy, field }] = [this.maps.splice(0, capacity / 2), this.#fold];
    const folded = spare.borrow();
    this.#deposit(folded, 0, { grid: stored, samples: 1, quantity: "omega" }, older, 0);
    copy(field, folded);
    spare.giveBack(folded);
    this.#free.push(...older);
    if (this.folds.folded === 0) {
      this.#notify(
        `The flow map is full, at ${capacity} maps in a budget of ${brief(budget)} MiB. The older ones are now folded into a ${stored.nx}x${stored.ny} field, so the finest filaments blur, and starting positions and Lyapunov exponents count from the last fold. A larger mapBudget or a smaller mapSize may put that off.`,
      );
    }
    [this.#read, this.#values] = [this.#fold.read, field];
    Object.assign(this.folds, {
      folded: this.folds.folded + older.length,
      since: this.folds.halfway,
      halfway: time,
    });
  }

  /** Puts back a saved chain. */
  restore(folds: MapChain<F>["folds"], maps: Values[], stored?: Values): void {
    Object.assign(this.folds, folds);
    for (const values of maps)
      this.#backend.write(this.maps[this.maps.push(this.take()) - 1], values);
    if (!stored) return;
    [this.#read, this.#values] = [this.#fold.read, this.#fold.field];
    this.#backend.write(this.#values, stored);
  }

  /** Call before a quantity is first sampled. */
  async prepare({ quantity }: Pick<SampleRequest, "quantity">): Promise<void> {
    if (quantity !== "omega") this.#walker.prepareGeometry();
    await this.#backend.ready();
  }

  /** Writes the samples into `out`, from index `start` on, with no wait. */
  sampleInto(out: F, start: number, request: SampleRequest, { time, live }: Present<F>): void {
    this.#deposit(out, start, request, live ? [...this.maps, live] : this.maps, time);
  }

  /** With `isPlain`, the field leaves out what its background adds. With no `present`, no map is walked. */
  async sample(request: SampleRequest, present?: Present<F>, isPlain = false): Promise<Values> {
    await this.prepare(request);
    const maps = present ? [...this.maps, ...(present.live ? [present.live] : [])] : [];
    const total = request.grid.nx * request.grid.ny;
    let whole: Values | undefined;
    for (let first = 0; first < total; first += this.plan.batch) {
      const count = Math.min(this.plan.batch, total - first);
      this.#batch(
        { out: this.#results, start: 0, first, count },
        request,
        maps,
        present?.time ?? 0,
        isPlain,
      );
      const part = await this.#backend.read(this.#results);
      whole ??= part instanceof Float32Array ? new Float32Array(total) : new Float64Array(total);
      whole.set(part.subarray(0, count), first);
      await this.pause(count * maps.length);
    }
    return whole!;
  }

  /** Now and then waits for the work so far, so that a long task can be interrupted. */
  async pause(points: number): Promise<void> {
    const { backend, software } = this.#backend.adapter;
    this.#unpaused += points;
    if (
      this.#unpaused <
      BETWEEN_PAUSES[backend === "cpu" ? "cpu" : software ? "software" : "hardware"]
    )
      return;
    this.#unpaused = 0;
    await (backend === "cpu" ? yieldToEvents() : this.#backend.read(this.#results));
    this.#backend.assertAlive();
  }

  #deposit(out: F, start: number, request: SampleRequest, maps: F[], time: number): void {
    const total = request.grid.nx * request.grid.ny;
    for (let first = 0; first < total; first += this.plan.batch) {
      const count = Math.min(this.plan.batch, total - first);
      this.#batch({ out, start: start + first, first, count }, request, maps, time, false);
    }
  }

  #batch(
    { out, start, first, count }: { out: F; start: number; first: number; count: number },
    request: SampleRequest,
    maps: F[],
    time: number,
    isPlain: boolean,
  ): void {
    const { quantity, samples } = request;
    const [walker, { grid }] = [this.#walker, this.plan];
    const rise = isPlain ? 0 : this.#origin.background * axesOf(grid)[1].spacing;
    const perTime = time > this.folds.since ? 1 / (time - this.folds.since) : 0;
    const weight = (quantity === "ftle" ? perTime : 1) / (samples * samples);
    latticesOf(request, grid).forEach((lattice, k) => {
      walker.seed({ ...lattice, first, count });
      for (const map of maps.toReversed())
        walker.walk(map, count, quantity === "ftle" || quantity === "distortion");
      const to = { out, start, weight, adds: k > 0 };
      if (quantity === "omega") this.#read(to, count, this.#values, rise);
      else walker.measure(to, count, quantity === "ftle" ? "stretch" : quantity);
    });
  }
}
