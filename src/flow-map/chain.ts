/** Fields as f₀(χ), with χ a chain of short maps back in time. */

import type { Backend } from "../backend/backend.ts";
import { type Carried, type Deposit, type Lattice, PATH_MEASURES } from "../backend/flow-map.ts";
import type { PathMeasure, Walker, WalkerSpec } from "../backend/flow-map.ts";
import { Scratch } from "../backend/scratch.ts";
import { yieldToEvents } from "../base/async.ts";
import { type Notify } from "../base/errors.ts";
import { lazy } from "../base/lazy.ts";
import type { Range, Values } from "../base/values.ts";
import { type Domain, isEven } from "../grid/domain.ts";
import { axesOf } from "../grid/grid.ts";
import { metricOf } from "./charted.ts";
import { carriedValues, type FirstField } from "./first-field.ts";
import { Folds } from "./folds.ts";
import { type MapPlan, partsOf } from "./plan.ts";
import { latticesOf, type SampleRequest, SMOOTH } from "./request.ts";

/** What a chain carries, and where. */
export interface Contents<F> extends Pick<WalkerSpec<F>, "land" | "pinsEdges"> {
  domain: Domain;
  /** `omega`, if the chain carries it, and the tracers. */
  fields: Record<string, FirstField>;
  /** The gradient along y of a background that is carried with `omega`. */
  background?: number;
  /** The first field of `omega` includes it. */
  topography?: FirstField;
}

/** The time now, and the maps from the end of the chain to then, oldest first. */
export interface Present<F> {
  time: number;
  live: F[];
  /** Brings the smooth field up to this time. */
  showSmooth?: () => void;
}

/** A chain, and what brings it up to the run's time. */
export interface RunningMap<F> {
  chain: MapChain<F>;
  present(): Promise<Present<F>>;
}

type Part = { first: number; count: number };
type Target<F> = { out: F; start: number };

/** Points taken through a map between two turns for signals, by the kind of adapter. */
const BETWEEN_PAUSES = { cpu: 2 ** 19, software: 2 ** 23, hardware: 2 ** 28 };

const isPathMeasure = (name: string): name is PathMeasure =>
  PATH_MEASURES.some((own) => own === name);

export class MapChain<F> {
  readonly plan: MapPlan;
  readonly contents: Contents<F>;
  readonly walker: Walker<F>;
  /** Oldest first. */
  readonly maps: F[] = [];
  readonly folds: Folds<F>;
  /** A further step back for the tracers alone. */
  beforeTracers?: (count: number) => void;
  readonly #backend: Backend<F>;
  readonly #free: Scratch<F>;
  readonly #readers = new Map<FirstField, () => ReturnType<Walker<F>["reader"]>>();
  readonly #walks = [false, true].map((differentiates) =>
    lazy(() => this.walker.walker(differentiates)),
  );
  #readSmooth?: () => ReturnType<Walker<F>["reader"]>;
  readonly #measure = lazy(() => this.walker.measurer());
  /** For each quantity of a request. */
  readonly #planes: { sums: F; results: F }[] = [];
  /** Places of uneven points, for each sample of a cell, and how many numbers each has room for. */
  #uneven = { fields: [] as F[], length: 0 };
  readonly #beacon: F;
  #unpaused = 0;

  constructor(backend: Backend<F>, plan: MapPlan, contents: Contents<F>, notify: Notify) {
    const [{ grid, batch }, { domain, land, pinsEdges, fields, topography }] = [plan, contents];
    const { spherical, chart } = domain;
    this.plan = plan;
    this.contents = contents;
    this.#backend = backend;
    this.walker = backend.mapWalker({
      grid,
      batch,
      land,
      spherical,
      metric: chart && !spherical ? metricOf(backend, chart, grid) : undefined,
      pinsEdges,
      isUneven: !isEven(domain),
    });
    this.folds = new Folds(backend, plan, this.walker, pinsEdges === true, notify);
    this.#free = new Scratch(() => backend.field(2 * grid.nx * grid.ny));
    this.#beacon = backend.field(1);
    for (const field of [...Object.values(fields), topography]) if (field) this.carry(field, field);
  }

  /** Reads `source` from now on wherever `field` is asked for. */
  carry(field: FirstField, source: FirstField, range?: Range): void {
    const { formula } = source;
    const carried = () =>
      formula === undefined
        ? carriedValues(this.#backend, source, this.contents.domain, this.plan.grid, range)
        : { formula };
    this.#readers.set(
      field,
      lazy(() => this.walker.reader(carried())),
    );
  }

  /** Gives these values, with no walk, wherever the smooth field is asked for. */
  carrySmooth(carried: Carried<F>): void {
    this.#readSmooth = lazy(() => this.walker.reader(carried));
  }

  get hasSmooth(): boolean {
    return this.#readSmooth !== undefined;
  }

  /** Takes all the memory and kernels that growing and folding need, for a loop that cannot wait for them. */
  reserve(): void {
    this.#free.giveBack(...Array.from({ length: this.plan.capacity + 2 }, () => this.take()));
    this.folds.prepare();
  }

  /** Memory for a map. Three can be out at a time. */
  take(): F {
    return this.#free.borrow();
  }

  giveBack(map: F): void {
    this.#free.giveBack(map);
  }

  /** Call before each `push`, unless all was reserved. */
  async prepareFold(): Promise<void> {
    if (this.maps.length + 1 < this.plan.capacity) return;
    this.folds.prepare();
    await this.#backend.ready();
  }

  /** Adds a finished map, which reaches back from `time`. */
  push(map: F, time: number): void {
    this.maps.push(map);
    this.#free.giveBack(...this.folds.after(this.maps, time));
  }

  /** Call before some quantities are first sampled. */
  async prepare(quantities: string[]): Promise<void> {
    const { fields, topography } = this.contents;
    for (const [k, name] of quantities.entries()) {
      const [sums, results] = this.#planes[k]
        ? []
        : [2, 1].map((words) => this.#backend.field(words * this.plan.batch));
      this.#planes[k] ??= { sums, results };
      if (isPathMeasure(name)) this.#measure();
      else if (name === SMOOTH) this.#readSmooth!();
      else this.#readers.get(fields[name])!();
    }
    if (topography) this.#readers.get(topography)!();
    this.#walkFor(quantities);
    await this.#backend.ready();
  }

  /** Writes the samples of one quantity into `out`, from index `start` on, with no wait. */
  sampleInto(out: F, start: number, request: SampleRequest, present: Present<F>): void {
    const lattices = this.#latticesOf(request);
    for (const part of partsOf(request.grid, this.plan))
      this.#batch([{ out, start: start + part.first }], part, request, lattices, present);
  }

  /** Gives each quantity, with NaN where there is none. With no `present`, it is as at the start. */
  async sample(request: SampleRequest, present?: Present<F>): Promise<Values[]> {
    const { grid, quantities, samples } = request;
    await this.prepare(quantities);
    const lattices = this.#latticesOf(request);
    const targets = quantities.map((_, k) => ({ out: this.#planes[k].results, start: 0 }));
    const Results = this.#backend.adapter.backend === "cpu" ? Float64Array : Float32Array;
    const results = quantities.map(() => new Results(grid.nx * grid.ny));
    let earlier: Promise<unknown> | undefined;
    for (const part of partsOf(grid, this.plan)) {
      this.#batch(targets, part, request, lattices, present);
      // Each is copied at the call, so the device works on this batch while the host waits for the last.
      const reads = Promise.all(
        targets.map(async ({ out }, k) =>
          results[k].set((await this.#backend.read(out)).subarray(0, part.count), part.first),
        ),
      );
      reads.catch(() => {});
      await earlier;
      earlier = reads;
      if (Results === Float64Array)
        await this.pause(part.count * samples ** 2 * (1 + this.maps.length));
    }
    await earlier;
    return results;
  }

  /** Resolves when the work so far is done, and signals have had a turn. */
  async idle(): Promise<void> {
    await (this.#backend.adapter.backend === "cpu"
      ? yieldToEvents()
      : this.#backend.read(this.#beacon));
    this.#backend.assertAlive();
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
    await this.idle();
  }

  #walkFor(quantities: string[]): (map: F, count: number) => void {
    return this.#walks[Number(quantities.includes("ftle") || quantities.includes("swelling"))]();
  }

  #latticesOf(request: SampleRequest): Lattice<F>[] {
    return latticesOf(request, this.plan.grid).map(({ uneven, ...lattice }, k) => {
      if (!uneven) return lattice;
      if (uneven.length > this.#uneven.length)
        this.#uneven = { fields: [], length: 2 * uneven.length };
      const field = (this.#uneven.fields[k] ??= this.#backend.field(this.#uneven.length));
      this.#backend.write(field, uneven);
      return { ...lattice, uneven: field };
    });
  }

  #batch(
    targets: Target<F>[],
    { first, count }: Part,
    { quantities, withTopography, isPlain }: SampleRequest,
    lattices: Lattice<F>[],
    present?: Present<F>,
  ): void {
    const { fields, topography, background = 0 } = this.contents;
    const maps = present ? [...this.maps, ...present.live].toReversed() : [];
    const span = (present?.time ?? 0) - this.folds.since;
    const rise = isPlain ? 0 : background * axesOf(this.plan.grid)[1].spacing;
    const walk = this.#walkFor(quantities);
    const bottom = withTopography ? undefined : topography;
    const each = (
      isNow: (name: string) => boolean,
      adds: boolean,
      act: (to: Deposit<F>, name: string) => void,
    ) =>
      quantities.forEach((name, q) => {
        const weight = name === "ftle" && span > 0 ? 1 / span : 1;
        if (isNow(name))
          act({ ...targets[q], count, sums: this.#planes[q].sums, adds, weight }, name);
      });
    const read = (field: FirstField, to: Deposit<F>, lift = 0): void =>
      this.#readers.get(field)!()(to, lift);
    const measure = (to: Deposit<F>, name: string): void =>
      this.#measure()(to, name as PathMeasure);
    const [isOmega, isSinceFold] = [
      (name: string) => name === "omega",
      (name: string) => isPathMeasure(name) && name !== "inflow",
    ];
    const isSmooth = (name: string): boolean => name === SMOOTH;
    if (quantities.some(isSmooth)) present!.showSmooth!();
    lattices.forEach((lattice, k) => {
      this.walker.seed(lattice, first, count);
      if (bottom)
        each(
          (name) => isOmega(name) || isSmooth(name),
          k > 0,
          (to) => read(bottom, { ...to, weight: -1, corrects: true }),
        );
      each(isSmooth, k > 0 || bottom !== undefined, (to) => this.#readSmooth!()(to, 0));
      if (quantities.every(isSmooth)) return;
      for (const map of maps) walk(map, count);
      each(isSinceFold, k > 0, measure);
      if (quantities.every(isSinceFold)) return;
      if (present) this.folds.jump(count);
      each((name) => name === "inflow", k > 0, measure);
      each(isOmega, k > 0 || bottom !== undefined, (to) => read(fields.omega, to, rise));
      if (present) this.beforeTracers?.(count);
      each(
        (name) => !isOmega(name) && Object.hasOwn(fields, name),
        k > 0,
        (to, name) => read(fields[name], to),
      );
    });
  }
}
