/** One member's part of a batch: its fields on the grid, its guard and its projection. It knows no model or projection by name. */
import type { Backend, Statistics, StreamFunction } from "../backend/backend.ts";
import type { Scratch } from "../backend/scratch.ts";
import type { PendingDamping } from "../backend/sources.ts";
import { RATE_PER_FREQUENCY, type Scheme, WAVE_CAUTION } from "../backend/stencils.ts";
import { badInput, brief, type Notify } from "../base/errors.ts";
import { magnitudeOf, rangeOf, type Values } from "../base/values.ts";
import type { Settings } from "../case/case.ts";
import type { GridSetup } from "../case/resolve.ts";
import type { Expression } from "../formula/expression.ts";
import type { Totals } from "../models/budget.ts";
import {
  type Flow,
  layerNames,
  type Physics,
  sharesOfDepth,
  type State,
  type Stepping,
} from "../models/model.ts";
import { layerOf, readLayers, valuesOf } from "../models/planes.ts";
import { type Run, RunProjector } from "../projections/run-projector.ts";
import type { Clock } from "./api.ts";
import type { Resumed, Stepped } from "./checkpoint.ts";
import type { Extrapolation } from "./extrapolation.ts";
import { Guard } from "./guard.ts";
import { initialFormulas } from "./initial.ts";
import { peakOf } from "./lookahead.ts";
import { fixedStepWarnings } from "./source-pace.ts";
import type { Splitting } from "./splitting.ts";
import type { Timeline } from "./timeline.ts";
import { heldEdgeWarning } from "./warnings.ts";

/** What a member brings to its batch. */
export interface Entrant {
  setup: GridSetup;
  /** All layers, top first. */
  initial: Values;
  timeline: Timeline;
  notify: Notify;
  resumed?: Resumed;
}

type Owner<F> = Stepping<F> & { splitting?: Splitting<F>; extrapolation?: Extrapolation<F> };

export class Evolution<F> implements Run<F> {
  readonly backend: Backend<F>;
  readonly settings: Settings;
  readonly physics: Physics;
  /** Its place in its batch. */
  readonly member: number;
  readonly initial: Values;
  /** The first values of each evolving field, and the formula of each layer that has one. */
  readonly starts: Values[];
  readonly formulas: Expression[];
  readonly resumed?: Resumed;
  /** Its own planes of the batch's stacks, whichever those now are. */
  readonly state: State<F>;
  readonly scratch: Scratch<F>;
  readonly flow: Flow<F>;
  readonly clock: Clock;
  readonly notify: Notify;
  readonly guard: Guard;
  readonly projector: RunProjector<F>;
  readonly statistics: Statistics<F>;
  readonly timeline: Timeline;
  /** The step at which its fields were given, which is 0 unless they were written. */
  readonly #firstStep: number;
  firstEnergy = 0;
  /** The mean of ω² at the start, if there is a budget. */
  firstEnstrophy = 0;
  readonly #batch: Owner<F>;
  /** The flow's speed when it was last measured. */
  #measuredRate = 0;
  #views?: (F | undefined)[];

  constructor(
    batch: Owner<F>,
    member: number,
    { setup, initial, timeline, notify, resumed }: Entrant,
  ) {
    const [{ backend }, { settings, physics }] = [batch, setup];
    const { grid } = settings;
    this.starts = physics.fields.map(({ name, initial: own }, j) =>
      own === undefined
        ? layerOf(initial, grid, j)
        : backend.cast(valuesOf(name.replace("_", "s."), own, grid)),
    );
    [this.#batch, this.member, this.backend, this.settings, this.physics] = [
      batch,
      member,
      backend,
      settings,
      physics,
    ];
    [this.timeline, this.clock, this.initial, this.notify] = [
      timeline,
      timeline.clock,
      initial,
      notify,
    ];
    this.#firstStep = this.clock.steps;
    this.formulas = initialFormulas(settings, physics);
    this.guard = new Guard(setup, this.starts, notify);
    const { failedStep = 0, failedTime = 0 } = resumed?.counters ?? {};
    if (failedStep > 0) Object.assign(this.clock, resumed!.clock);
    if (failedStep > 0) this.guard.fail(failedStep, failedTime);
    else this.resumed = resumed;
    this.statistics = backend.statistics(grid, magnitudeOf(rangeOf(initial)));
    this.state = this.#planesIn(() => batch.state);
    physics.fields.forEach(({ name }, i) => backend.write(this.state[name], this.starts[i]));
    this.scratch = batch.pools.of(1);
    this.flow = batch.flows.members[member];
    this.guard.cause = this.flow.failure;
    this.projector = new RunProjector(this, setup.projection, settings.projection);
  }

  /** Each layer's field, top first. */
  get layers(): F[] {
    return layerNames(this.physics).map((name) => this.state[name]);
  }

  get scheme(): Scheme {
    return this.settings.scheme;
  }

  get smoothSpan(): number {
    return this.timeline.smoothSpan;
  }

  get pending(): PendingDamping | undefined {
    return this.#batch.splitting?.pending;
  }

  /** What each term has put in, if the flow has sources. The batch must be shown. */
  get totals(): Totals | undefined {
    return this.#batch.splitting?.totals?.[this.member];
  }

  /** Call once the kernels are ready, while the state is still the initial one. */
  async begin(): Promise<void> {
    if (this.flow.streams) this.firstEnergy = await this.energyOf(this.layers);
    if (this.flow.drive) this.firstEnstrophy = await this.#meanProduct(this.layers, this.layers);
    await this.projector.start();
  }

  /** Call next, with the rate of the first flow. */
  async start(peak: number): Promise<void> {
    const { flow, settings, clock, resumed, timeline } = this;
    if (this.guard.failure) return;
    const [{ drive }, probe] = [flow, flow.probe?.(peak)];
    Object.assign(clock, resumed?.clock ?? (flow.shape ? {} : { rate: peak, nextRate: peak }));
    const leastRate = flow.leastRate * (this.#batch.extrapolation ? WAVE_CAUTION : 1);
    timeline.outlook = { leastRate, probe, events: flow.events?.(peak), drive };
    if (resumed) await this.#restore(resumed);
    else timeline.setRate(timeline.rateAhead());
    if (!resumed) this.#batch.splitting?.restore(this.member, {});
    const { dt, until = 0 } = settings;
    const ahead = Array.from({ length: 33 }, (_, i) =>
      dt && probe ? peakOf(probe((i * until) / 32)) : 0,
    );
    this.guard.checkStep(timeline.dt, Math.max(clock.rate, ...ahead));
    const edgeWarning = heldEdgeWarning(this.physics, timeline.dt);
    if (edgeWarning) this.notify(edgeWarning);
    if (dt !== undefined)
      for (const warning of fixedStepWarnings(
        dt,
        until,
        flow.leastRate / RATE_PER_FREQUENCY,
        drive,
      ))
        this.notify(warning);
    else if (drive && drive.forcedDecay * timeline.dt > 0.049 && until * drive.forcedDecay > 500)
      this.notify(
        `The step is only ${brief(timeline.dt)}, to follow the damping of what is forced. On one layer, a forcing written as shape(x, y) × amplitude(t) has no such limit.`,
      );
  }

  /**
   * Takes a measured rate, which is NaN once it has blown up. That sets steps up to two blocks later, and those
   * of `rk3e` are near the limit, so there a flow that is speeding up is taken to go on doing so.
   */
  expect(peak: number): void {
    const growth =
      this.#batch.extrapolation && this.#measuredRate > 0 ? peak / this.#measuredRate : 1;
    this.#measuredRate = peak;
    this.clock.nextRate = peak * Math.min(2, Math.max(1, growth)) ** 2;
    if (Number.isFinite(this.clock.nextRate)) return;
    [this.clock.nextRate, this.timeline.outlook] = [0, { leastRate: 0 }];
  }

  /** The layers that users see. They last until the next step. */
  async view(): Promise<F[]> {
    const views = (this.#views ??= this.#isAsWritten ? [] : await this.projector.views());
    return this.layers.map((layer, j) => views[j] ?? layer);
  }

  dropViews(): void {
    for (const view of this.#views ?? []) if (view) this.scratch.giveBack(view);
    this.#views = undefined;
  }

  /** The batch must be settled and shown. */
  async save(): Promise<Stepped> {
    const [{ splitting, extrapolation }, names] = [this.#batch, layerNames(this.physics)];
    const state = splitting ? this.#planesIn(() => splitting.undamped) : this.state;
    const omega = await readLayers(
      this.backend,
      names.map((name) => state[name]),
    );
    const others: Record<string, Values> = {};
    for (const { name } of this.physics.fields.slice(names.length))
      others[name] = await this.backend.read(state[name]);
    const { counters, fields: kept, series } = await this.projector.save(omega);
    const { counters: solves, recent } = (await extrapolation?.save(this.member)) ?? {};
    const all = {
      ...(solves && { ...solves, measuredRate: this.#measuredRate }),
      ...splitting?.save(this.member),
      ...(this.physics.dynamics?.isSupplied && { hasSource: 1 }),
      ...counters,
    };
    return { state: omega, fields: { ...others, ...kept }, series, recent, counters: all };
  }

  /** The layers that ψ, velocities, energy and spectra are found from. */
  async driving(): Promise<F[]> {
    return this.drivesByState ? this.layers : await this.view();
  }

  get drivesByState(): boolean {
    return ["auto", "trim", "map"].includes(this.settings.projection.method);
  }

  /** Each layer's flow, were these the layers. */
  streamsOf(layers: F[], time = this.clock.time): StreamFunction<F>[] {
    const named = layerNames(this.physics).map((name, j) => [name, layers[j]]);
    const top = this.flow.at({ ...this.state, ...Object.fromEntries(named) }, time);
    return this.flow.streams ?? [top];
  }

  async energyOf(layers: F[]): Promise<number> {
    return (
      (await this.#meanProduct(
        layers,
        this.streamsOf(layers).map(({ psi }) => psi),
      )) / 2
    );
  }

  get #isAsWritten(): boolean {
    return this.#firstStep > 0 && this.clock.steps === this.#firstStep;
  }

  async #meanProduct(a: F[], b: F[]): Promise<number> {
    let sum = 0;
    for (const [j, share] of sharesOfDepth(this.physics).entries())
      sum += share * (await this.statistics.product(a[j], b[j]));
    return sum;
  }

  #planesIn(stacks: () => State<F>): State<F> {
    const [{ backend, physics, member }, { length }] = [this, sharesOfDepth(this.physics)];
    const getters = physics.fields.map(({ name }, k) => {
      const [stack, plane] = k < length ? ["omega", member * length + k] : [name, member];
      return [
        name,
        { enumerable: true, get: () => backend.planes(stacks()[stack], physics.grid, plane) },
      ];
    });
    return Object.defineProperties({}, Object.fromEntries(getters)) as State<F>;
  }

  async #restore(resumed: Resumed): Promise<void> {
    const { backend, physics, state } = this;
    if (resumed.counters.hasSource && !physics.dynamics?.isSupplied)
      throw badInput(
        "This run had a source term from the program that made it. Continue it from that program, with source.",
        "source",
      );
    physics.fields.forEach(({ name, initial }, j) =>
      backend.write(
        state[name],
        initial === undefined ? layerOf(resumed.state, physics.grid, j) : resumed.fields[name],
      ),
    );
    if (this.flow.drive) this.guard.widen(magnitudeOf(rangeOf(resumed.state)));
    this.#batch.splitting?.restore(this.member, resumed.counters);
    this.#measuredRate = resumed.counters.measuredRate || 0;
    await this.projector.settle();
  }
}
