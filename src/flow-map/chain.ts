/** A field as ω₀(χ), with χ a chain of short maps back in time. */

import type { Backend } from "../backend/backend.ts";
import type { Walker } from "../backend/flow-map.ts";
import { Scratch } from "../backend/scratch.ts";
import { yieldToEvents } from "../base/async.ts";
import { brief, type Notify } from "../base/errors.ts";
import type { Values } from "../base/values.ts";
import { axesOf, type Grid } from "../grid/grid.ts";
import { Cargo, FoldedCargo, type Original, TracerCargo } from "./cargo.ts";
import type { MapPlan } from "./plan.ts";
import { latticesOf, type SampleRequest } from "./request.ts";

/** What a chain carries. With a `topography`, the values of `field` include it. */
export interface Origin {
  field?: Original;
  /** The gradient along y of a background that is carried with the field. */
  background: number;
  topography?: Original;
  tracers?: Original[];
}

type Part = { first: number; count: number };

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
  readonly field?: FoldedCargo<F>;
  readonly topography?: Cargo<F>;
  readonly tracers?: TracerCargo<F>;
  readonly #backend: Backend<F>;
  readonly #background: number;
  readonly #notify: Notify;
  readonly #free: F[];
  readonly #walker: Walker<F>;
  readonly #results: F;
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
    const { field, topography, tracers = [] } = origin;
    const walker = backend.mapWalker(grid, batch);
    this.plan = plan;
    this.#backend = backend;
    this.#background = origin.background;
    this.#notify = notify;
    this.#free = Array.from({ length: capacity + 2 }, () => backend.field(2 * grid.nx * grid.ny));
    this.#walker = walker;
    this.#results = backend.field(batch * Math.max(1, tracers.length));
    this.field = field && new FoldedCargo(backend, walker, field, stored, scratch);
    this.topography = topography && new Cargo(backend, walker, topography);
    if (tracers.length > 0) this.tracers = new TracerCargo(backend, walker, tracers, stored);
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
    const older = this.maps.splice(0, capacity / 2);
    this.#fold(older);
    this.#free.push(...older);
    if (this.folds.folded === 0) {
      this.#notify(
        `The flow map is full, at ${capacity} maps in a budget of ${brief(budget)} MiB. The older ones are now folded into a ${stored.nx}x${stored.ny} ${this.field ? "field, so the finest filaments blur" : "table, so filaments finer than that are misplaced"}, and starting positions and Lyapunov exponents count from the last fold. A larger mapBudget or a smaller mapSize may put that off.`,
      );
    }
    Object.assign(this.folds, {
      folded: this.folds.folded + older.length,
      since: this.folds.halfway,
      halfway: time,
    });
  }

  /** Puts back a saved chain, with what its folds left of the field and of the tracers. */
  restore(folds: MapChain<F>["folds"], maps: Values[], stored?: Values, anchors?: Values): void {
    Object.assign(this.folds, folds);
    for (const values of maps)
      this.#backend.write(this.maps[this.maps.push(this.take()) - 1], values);
    if (anchors) this.#backend.write(this.tracers!.anchors[0], anchors);
    if (!stored) return;
    this.#backend.write(this.field!.stored, stored);
    this.field!.fold();
  }

  /** Call before a quantity is first sampled. */
  async prepare({ quantity }: Pick<SampleRequest, "quantity">): Promise<void> {
    if (quantity !== "omega") this.#walker.prepareGeometry();
    await this.#backend.ready();
  }

  /** Writes the samples into `out`, from index `start` on, with no wait. */
  sampleInto(out: F, start: number, request: SampleRequest, present: Present<F>): void {
    const [maps, stride] = [this.#mapsAt(present), request.grid.nx * request.grid.ny];
    for (const part of this.#partsOf(request.grid))
      this.#batch({ out, start: start + part.first, stride }, part, request, maps, present.time);
  }

  /** With `isPlain`, the field leaves out what its background adds. With no `present`, no map is walked. */
  async sample(request: SampleRequest, present?: Present<F>, isPlain = false): Promise<Values> {
    await this.prepare(request);
    const maps = present ? this.#mapsAt(present) : [];
    const [total, planes] = [request.grid.nx * request.grid.ny, request.tracers?.length ?? 1];
    const to = { out: this.#results, start: 0, stride: this.plan.batch };
    let whole: Values | undefined;
    for (const part of this.#partsOf(request.grid)) {
      this.#batch(to, part, request, maps, present?.time ?? 0, isPlain);
      const read = await this.#backend.read(this.#results);
      whole ??= new (read instanceof Float32Array ? Float32Array : Float64Array)(planes * total);
      for (let k = 0; k < planes; k++)
        whole.set(read.subarray(k * to.stride, k * to.stride + part.count), k * total + part.first);
      await this.pause(part.count * maps.length);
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

  #mapsAt({ live }: Present<F>): F[] {
    return live ? [...this.maps, live] : this.maps;
  }

  *#partsOf({ nx, ny }: Grid): Generator<Part> {
    for (let first = 0; first < nx * ny; first += this.plan.batch)
      yield { first, count: Math.min(this.plan.batch, nx * ny - first) };
  }

  #fold(older: F[]): void {
    const { tracers } = this;
    const request = {
      grid: this.plan.stored,
      samples: 1,
      quantity: "omega",
      withTopography: true,
    } as const;
    const walk = (out?: F): void => {
      for (const part of this.#partsOf(request.grid)) {
        this.#batch(out && { out, start: part.first, stride: 0 }, part, request, older, 0);
        if (this.folds.folded > 0) tracers?.jumper.jump(tracers.anchors[0], part.count);
        tracers?.jumper.note(tracers.anchors[1], part.first, part.count);
      }
    };
    if (this.field) this.field.fold(walk);
    else walk();
    tracers?.anchors.reverse();
  }

  /** Tracers are written `stride` apart. With nowhere to write, it only walks. */
  #batch(
    target: { out: F; start: number; stride: number } | undefined,
    { first, count }: Part,
    request: SampleRequest,
    maps: F[],
    time: number,
    isPlain = false,
  ): void {
    const { quantity, samples, tracers, withTopography } = request;
    const [walker, { grid }] = [this.#walker, this.plan];
    const rise = isPlain ? 0 : this.#background * axesOf(grid)[1].spacing;
    const perTime = time > this.folds.since ? 1 / (time - this.folds.since) : 0;
    const weight = (quantity === "ftle" ? perTime : 1) / (samples * samples);
    const topography =
      quantity === "omega" && !tracers && !withTopography ? this.topography : undefined;
    latticesOf(request, grid).forEach((lattice, k) => {
      const to = target && { ...target, weight, adds: k > 0 };
      walker.seed({ ...lattice, first, count });
      if (to) topography?.deposit({ ...to, weight: -weight }, count);
      for (const map of maps.toReversed())
        walker.walk(map, count, quantity === "ftle" || quantity === "distortion");
      if (!to) return;
      if (quantity !== "omega")
        return walker.measure(to, count, quantity === "ftle" ? "stretch" : quantity);
      if (!tracers)
        return this.field!.deposit(
          { ...to, adds: to.adds || topography !== undefined },
          count,
          rise,
        );
      const { all, anchors, jumper } = this.tracers!;
      if (this.folds.folded > 0) jumper.jump(anchors[0], count);
      tracers.forEach((index, i) =>
        all[index].deposit({ ...to, start: to.start + i * to.stride }, count),
      );
    });
  }
}
