/** The evolving state of a case, and the step that moves it. It knows no model or projection by name. */
import type { Backend, Current, Health, Monitor, Statistics } from "../backend/backend.ts";
import { Scratch } from "../backend/scratch.ts";
import { badInput, type Notify } from "../base/errors.ts";
import { defined } from "../base/setting.ts";
import { magnitudeOf, rangeOf, type Values } from "../base/values.ts";
import type { Settings } from "../case/case.ts";
import type { Setup } from "../case/resolve.ts";
import type { Expression } from "../formula/expression.ts";
import { parseFormula } from "../formula/parse.ts";
import type { Flow, Physics, State } from "../models/model.ts";
import type { Keeper, RunParts } from "../projections/projection.ts";
import type { Checkpoint } from "./api.ts";
import { CHECKPOINT_VERSION, type Resumed } from "./checkpoint.ts";
import { Extrapolation, WAVE_CAUTION } from "./extrapolation.ts";
import { Guard } from "./guard.ts";
import { peakOf } from "./lookahead.ts";
import { createStepper, extrapolates, scratchCount } from "./stepper.ts";
import { startingClock, Timeline } from "./timeline.ts";

/** A blow-up is looked for after this many steps, and before each projection. */
const CHECK_STEPS = 8;

export class Evolution<F> implements RunParts<F> {
  readonly backend: Backend<F>;
  readonly settings: Settings;
  readonly physics: Physics;
  readonly initial: Values;
  readonly formula?: Expression;
  readonly resumed?: Resumed;
  readonly state: State<F>;
  readonly scratch: Scratch<F>;
  readonly flow: Flow<F>;
  readonly clock = startingClock(0);
  readonly notify: Notify;
  readonly guard: Guard<F>;
  readonly keeper: Keeper<F>;
  readonly statistics: Statistics<F>;
  timeline: Timeline;
  isInterrupted = false;
  firstEnergy = 0;
  readonly #monitor: Monitor<F>;
  readonly #advance: ReturnType<typeof createStepper<F>>;
  readonly #extrapolation?: Extrapolation<F>;
  readonly #findRates: (out: F, from: Current<F>) => void;
  /** The speed measured at the start of this block, which sets the next block's steps. */
  #measuring?: Promise<Health>;
  #view?: F;

  constructor(
    backend: Backend<F>,
    setup: Setup,
    initial: Values,
    notify: Notify,
    resumed?: Resumed,
  ) {
    const { settings, physics, projection } = setup;
    const { grid, scheme } = settings;
    const field = (): F => backend.field(grid.nx * grid.ny);
    const starts = physics.fields.map((evolving) => evolving.initial ?? initial);
    this.backend = backend;
    this.settings = settings;
    this.physics = physics;
    this.initial = initial;
    if (typeof settings.initial === "string")
      this.formula = parseFormula(settings.initial, "initial");
    this.resumed = resumed;
    this.notify = notify;
    this.statistics = backend.statistics(grid, magnitudeOf(rangeOf(initial)));
    this.state = Object.fromEntries(physics.fields.map(({ name }) => [name, field()])) as State<F>;
    physics.fields.forEach(({ name }, i) => backend.write(this.state[name], starts[i]));
    this.scratch = new Scratch(field, scratchCount(setup));
    this.flow = physics.flow(backend);
    if (extrapolates(settings, physics)) this.#extrapolation = new Extrapolation(backend, grid);
    this.#advance = createStepper(this, settings, this.#extrapolation);
    this.#monitor = backend.monitor(grid);
    this.#findRates = backend.velocity(grid, scheme, "rate");
    this.guard = new Guard(this.#monitor, setup, starts, notify);
    this.guard.cause = this.flow.failure;
    this.timeline = new Timeline(this.clock, settings, 0);
    this.keeper = projection.keep(this, settings.projection);
  }

  /** Call once the kernels are ready, while the state is still the initial one. */
  async start(): Promise<void> {
    const { flow, state, settings, clock, resumed } = this;
    if (flow.poisson) this.firstEnergy = await this.energyOf(state.omega);
    await this.keeper.start?.();
    const { peak } = await this.#measure(flow.shape ?? flow.at(state, 0));
    if (!Number.isFinite(peak))
      throw badInput(
        flow.failure ?? "The flow's speed overflows. Change the units of the field or the domain.",
        "flow",
      );
    const probe = flow.probe?.(peak);
    Object.assign(clock, resumed?.clock ?? startingClock(flow.shape ? 0 : peak));
    this.timeline = new Timeline(
      clock,
      settings,
      flow.leastRate * (this.#extrapolation ? WAVE_CAUTION : 1),
      probe,
    );
    if (resumed) {
      for (const { name } of this.physics.fields)
        this.backend.write(state[name], name === "omega" ? resumed.state : resumed.fields[name]);
      this.#extrapolation?.restore(resumed.counters, resumed.recent);
      await this.keeper.settle?.();
    } else {
      this.timeline.plan();
    }
    const { dt, until = 0 } = settings;
    const ahead = Array.from({ length: 33 }, (_, i) =>
      dt && probe ? peakOf(probe((i * until) / 32)) : 0,
    );
    this.guard.checkStep(this.timeline.dt, Math.max(clock.rate, ...ahead));
  }

  /** Waits for the last measurement of speed. By the next block's start it has long been made. */
  async settle(): Promise<void> {
    if (this.#measuring) {
      const { peak } = await this.#measuring;
      this.clock.nextRate = this.#extrapolation?.anticipate(peak) ?? peak;
    }
    this.#measuring = undefined;
    await this.keeper.settle?.();
  }

  /** One step towards `target`. Call `settle` first when the timeline starts a block. */
  step(target: number): void {
    const { timeline, clock, flow, keeper } = this;
    if (this.#view) this.scratch.giveBack(this.#view);
    this.#view = undefined;
    const current = flow.at(this.state, clock.time);
    if (timeline.startsBlock) {
      timeline.plan();
      this.guard.checkStep(timeline.dt, clock.rate);
      if (!flow.shape) {
        this.#measuring = this.#measure(current);
        keeper.onBlock?.(current);
      }
    }
    const step = timeline.next(target);
    this.#advance(clock.time, step.dt, current);
    timeline.commit(step);

    const isDue = keeper.isDue?.();
    if (isDue || clock.steps % CHECK_STEPS === 0) this.check();
    const hasJumped = isDue && keeper.act?.();
    if (hasJumped || clock.time === target) this.#extrapolation?.forget();
  }

  check(): void {
    this.guard.check(this.state, this.clock, this.keeper.cappedGrowth);
  }

  /** The field that users see. It lasts until the next step. */
  async view(): Promise<F> {
    return (this.#view ??= await this.keeper.view?.()) ?? this.state.omega;
  }

  async checkpoint(): Promise<Checkpoint> {
    await this.settle();
    const fields: Record<string, Values> = {};
    for (const { name } of this.physics.fields)
      fields[name] = await this.backend.read(this.state[name]);
    const { omega, ...others } = fields;
    const { counters, fields: kept, series } = (await this.keeper.save?.(omega)) ?? {};
    const { counters: solves, recent } = (await this.#extrapolation?.save()) ?? {};
    const clock = { ...this.clock, ...solves, ...counters };
    return defined({
      version: CHECKPOINT_VERSION,
      state: omega,
      fields: { ...others, ...kept },
      series,
      recent,
      clock,
    });
  }

  /** The field that ψ, velocities, energy and spectra are found from. */
  async driving(): Promise<F> {
    return this.keeper.map ? this.state.omega : await this.view();
  }

  async energyOf(omega: F): Promise<number> {
    return (
      (await this.statistics.product(omega, this.flow.at({ ...this.state, omega }, 0).psi)) / 2
    );
  }

  drift(energy: number): number {
    return this.firstEnergy > 0 ? energy / this.firstEnergy - 1 : 0;
  }

  async driftOf(omega: F): Promise<number> {
    return this.drift(await this.energyOf(omega));
  }

  #measure(current: Current<F>): Promise<Health> {
    const rates = this.scratch.borrow();
    this.#findRates(rates, current);
    this.#monitor.measure(rates);
    this.scratch.giveBack(rates);
    return this.guard.poll();
  }
}
