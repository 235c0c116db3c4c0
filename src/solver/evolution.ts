/** The fields that a run steps on its grid, and the step that moves them. It knows no model or projection by name. */
import type { Backend, Monitor, Statistics, StreamFunction } from "../backend/backend.ts";
import { Scratch } from "../backend/scratch.ts";
import type { PendingDamping } from "../backend/sources.ts";
import { RATE_PER_FREQUENCY, type Scheme, WAVE_CAUTION } from "../backend/stencils.ts";
import { badInput, brief, type Notify } from "../base/errors.ts";
import { magnitudeOf, rangeOf, type Values } from "../base/values.ts";
import type { Settings } from "../case/case.ts";
import type { GridSetup } from "../case/resolve.ts";
import type { Expression } from "../formula/expression.ts";
import { type Beginning, type Flow, layerNames, type Physics } from "../models/model.ts";
import { sharesOfDepth, type State } from "../models/model.ts";
import { layerOf, readLayers, valuesOf } from "../models/planes.ts";
import { type Run, RunProjector } from "../projections/run-projector.ts";
import type { Clock } from "./api.ts";
import type { Resumed, Stepped } from "./checkpoint.ts";
import { Extrapolation } from "./extrapolation.ts";
import { Guard } from "./guard.ts";
import { initialFormulas } from "./initial.ts";
import { peakOf } from "./lookahead.ts";
import { fixedStepWarnings, growthOf } from "./source-pace.ts";
import { Splitting } from "./splitting.ts";
import { createStepper, extrapolates, scratchCount } from "./stepper.ts";
import type { Timeline } from "./timeline.ts";
import { heldEdgeWarning } from "./warnings.ts";

/** A blow-up is looked for after this many steps, and before each projection. */
const CHECK_STEPS = 8;

export class Evolution<F> implements Run<F> {
  readonly backend: Backend<F>;
  readonly settings: Settings;
  readonly physics: Physics;
  /** All layers, top first. */
  readonly initial: Values;
  /** The first values of each evolving field, and the formula of each layer that has one. */
  readonly starts: Values[];
  readonly formulas: Expression[];
  readonly resumed?: Resumed;
  readonly state: State<F>;
  readonly scratch: Scratch<F>;
  readonly flow: Flow<F>;
  readonly clock: Clock;
  readonly notify: Notify;
  readonly guard: Guard<F>;
  readonly projector: RunProjector<F>;
  readonly statistics: Statistics<F>;
  /** Set if anything acts between the steps, or has a budget. */
  readonly splitting?: Splitting<F>;
  readonly timeline: Timeline;
  firstEnergy = 0;
  /** The mean of ω² at the start, if there is a budget. */
  firstEnstrophy = 0;
  readonly #isSupplied: boolean;
  readonly #monitor: Monitor<F>;
  readonly #advance: ReturnType<typeof createStepper<F>>;
  readonly #extrapolation?: Extrapolation<F>;
  readonly #findRates: (out: F, from: StreamFunction<F>) => void;
  /** The speed measured at the start of this block, which sets the next block's steps. */
  #measuring?: Promise<number>;
  #views?: (F | undefined)[];

  constructor(
    backend: Backend<F>,
    setup: GridSetup,
    beginning: Beginning<F> & { flow: Flow<F>; timeline: Timeline },
    notify: Notify,
    resumed?: Resumed,
  ) {
    const { settings, physics } = setup;
    const { grid, scheme } = settings;
    const { initial } = beginning;
    const field = (): F => backend.field(grid.nx * grid.ny);
    this.starts = physics.fields.map(({ name, initial: own }, j) =>
      own === undefined
        ? layerOf(initial, grid, j)
        : backend.cast(valuesOf(name.replace("_", "s."), own, grid)),
    );
    this.timeline = beginning.timeline;
    this.clock = this.timeline.clock;
    this.backend = backend;
    this.settings = settings;
    this.physics = physics;
    this.initial = initial;
    this.formulas = initialFormulas(settings, physics);
    this.resumed = resumed;
    this.notify = notify;
    this.#isSupplied = beginning.supply !== undefined;
    this.statistics = backend.statistics(grid, magnitudeOf(rangeOf(initial)));
    this.state = Object.fromEntries(physics.fields.map(({ name }) => [name, field()])) as State<F>;
    physics.fields.forEach(({ name }, i) => backend.write(this.state[name], this.starts[i]));
    this.scratch = new Scratch(field, scratchCount(setup));
    this.flow = beginning.flow;
    if (physics.isSplit || this.flow.sources) this.splitting = new Splitting(this);
    if (extrapolates(settings, physics))
      this.#extrapolation = new Extrapolation(backend, grid, this.layers.length);
    this.#advance = createStepper(this, settings, this.#extrapolation);
    this.#monitor = backend.monitor(grid);
    this.#findRates = backend.velocity(grid, scheme, "rate");
    this.guard = new Guard(this.#monitor, setup, this.starts, notify);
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
    return this.splitting?.pending;
  }

  /** Call once the kernels are ready, while the state is still the initial one. */
  async start(): Promise<void> {
    const { flow, state, settings, clock, resumed } = this;
    if (flow.streams) this.firstEnergy = await this.energyOf(this.layers);
    if (flow.sources) this.firstEnstrophy = await this.#meanProduct(this.layers, this.layers);
    await this.projector.start();
    const peak = await this.#measure(flow.shape ?? flow.at(state, 0));
    if (!Number.isFinite(peak))
      throw badInput(
        flow.failure ?? "The flow's speed overflows. Change the units of the field or the domain.",
        "flow",
      );
    const probe = flow.probe?.(peak);
    Object.assign(clock, resumed?.clock ?? (flow.shape ? {} : { rate: peak, nextRate: peak }));
    const leastRate = flow.leastRate * (this.#extrapolation ? WAVE_CAUTION : 1);
    this.timeline.outlook = {
      leastRate,
      probe,
      events: flow.events?.(peak),
      drive: flow.sources?.drive,
    };
    if (resumed) await this.#restore(resumed);
    else this.timeline.plan();
    const { dt, until = 0 } = settings;
    const ahead = Array.from({ length: 33 }, (_, i) =>
      dt && probe ? peakOf(probe((i * until) / 32)) : 0,
    );
    this.guard.checkStep(this.timeline.dt, Math.max(clock.rate, ...ahead));
    const edgeWarning = heldEdgeWarning(this.physics, this.timeline.dt);
    if (edgeWarning) this.notify(edgeWarning);
    const drive = flow.sources?.drive;
    if (dt !== undefined)
      for (const warning of fixedStepWarnings(
        dt,
        until,
        flow.leastRate / RATE_PER_FREQUENCY,
        drive,
      ))
        this.notify(warning);
    else if (
      drive &&
      drive.forcedDecay * this.timeline.dt > 0.049 &&
      until * drive.forcedDecay > 500
    )
      this.notify(
        `The step is only ${brief(this.timeline.dt)}, to follow the damping of what is forced. On one layer, a forcing written as shape(x, y) × amplitude(t) has no such limit.`,
      );
  }

  /** Waits for the last measurement of speed. By the next block's start it has long been made. */
  async settle(): Promise<void> {
    if (this.#measuring) {
      const peak = await this.#measuring;
      this.clock.nextRate = this.#extrapolation?.anticipate(peak) ?? peak;
    }
    this.#measuring = undefined;
    await this.flow.sources?.budget.settle();
    await this.projector.settle();
  }

  /** One step towards `target`. Call `settle` first when the timeline starts a block. */
  step(target: number): void {
    const { timeline, clock, flow, projector, splitting } = this;
    for (const view of this.#views ?? []) if (view) this.scratch.giveBack(view);
    this.#views = undefined;
    splitting?.hide();
    const { startsBlock } = timeline;
    if (startsBlock) {
      timeline.plan();
      this.guard.checkStep(timeline.dt, clock.rate);
      flow.sources?.budget.post();
    }
    const [time, step] = [clock.time, timeline.next(target)];
    const within = timeline.outlook.events?.within(time, step.end);
    this.guard.checkStep(step.dt, step.rate);
    const solved = splitting?.open(step.dt);
    const stream = within ? flow.at(this.state, within[0]) : (solved ?? flow.at(this.state, time));
    if (startsBlock && !flow.shape) {
      this.#measuring = this.#measure(stream);
      projector.onBlock(flow.streams ?? [stream]);
    }
    this.#advance(time, step.dt, stream, within);
    timeline.commit(step);
    if (flow.sources) this.guard.widen(growthOf(flow.sources.drive, time, clock.time));
    if (clock.time === target) splitting?.close();

    const due = projector.due();
    if (due.length > 0 || clock.steps % CHECK_STEPS === 0) this.check();
    const hasJumped = due.map((act) => act()).includes(true);
    if (hasJumped || clock.time === target) this.#extrapolation?.forget();
  }

  check(): void {
    this.guard.check(this.state, this.clock, this.projector.cappedGrowth);
  }

  /** The layers that users see. They last until the next step. */
  async view(): Promise<F[]> {
    const views = (this.#views ??= await this.projector.views());
    return this.layers.map((layer, j) => views[j] ?? layer);
  }

  async save(): Promise<Stepped> {
    await this.settle();
    const [state, names] = [this.splitting?.undamped ?? this.state, layerNames(this.physics)];
    const omega = await readLayers(
      this.backend,
      names.map((name) => state[name]),
    );
    const others: Record<string, Values> = {};
    for (const { name } of this.physics.fields.slice(names.length))
      others[name] = await this.backend.read(state[name]);
    const { counters, fields: kept, series } = await this.projector.save(omega);
    const { counters: solves, recent } = (await this.#extrapolation?.save()) ?? {};
    const sources = {
      ...(await this.splitting?.save()),
      ...(this.#isSupplied && { hasSource: 1 }),
    };
    const all = { ...solves, ...sources, ...counters };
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

  async #meanProduct(a: F[], b: F[]): Promise<number> {
    let sum = 0;
    for (const [j, share] of sharesOfDepth(this.physics).entries())
      sum += share * (await this.statistics.product(a[j], b[j]));
    return sum;
  }

  async #restore(resumed: Resumed): Promise<void> {
    const { backend, physics, state } = this;
    if (resumed.counters.hasSource && !this.#isSupplied)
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
    if (this.flow.sources) this.guard.widen(magnitudeOf(rangeOf(resumed.state)));
    this.splitting?.restore(resumed.counters);
    this.#extrapolation?.restore(resumed.counters, resumed.recent);
    await this.projector.settle();
  }

  /** The greatest rate in any layer. */
  #measure(top: StreamFunction<F>): Promise<number> {
    const rates = this.scratch.borrow();
    const polls = (this.flow.streams ?? [top]).map((stream) => {
      this.#findRates(rates, stream);
      this.#monitor.measure(rates);
      return this.guard.poll();
    });
    this.scratch.giveBack(rates);
    const peak = Promise.all(polls).then((all) => Math.max(...all.map((health) => health.peak)));
    // A run that fails meanwhile never awaits it.
    peak.catch(() => {});
    return peak;
  }
}
