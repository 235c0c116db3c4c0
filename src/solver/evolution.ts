/** The evolving state of a case, and the step that moves it. It knows no model or projection by name. */
import type { Backend, Current, Health, Monitor } from "../backend/backend.ts";
import { Scratch } from "../backend/scratch.ts";
import { badInput, type Notify } from "../base/errors.ts";
import type { Values } from "../base/values.ts";
import type { Settings } from "../case/case.ts";
import type { Setup } from "../case/resolve.ts";
import type { Flow, Physics, State } from "../models/model.ts";
import type { Keeper, RunParts } from "../projections/projection.ts";
import type { Checkpoint } from "./api.ts";
import { CHECKPOINT_VERSION } from "./checkpoint.ts";
import { Guard } from "./guard.ts";
import { peakOf } from "./lookahead.ts";
import { createStepper, scratchCount } from "./stepper.ts";
import { startingClock, Timeline } from "./timeline.ts";

/** A blow-up is looked for after this many steps, and before each projection. */
const CHECK_STEPS = 8;

export class Evolution<F> implements RunParts<F> {
  readonly backend: Backend<F>;
  readonly settings: Settings;
  readonly physics: Physics;
  readonly initial: Values;
  readonly state: State<F>;
  readonly scratch: Scratch<F>;
  readonly flow: Flow<F>;
  readonly clock = startingClock(0);
  readonly notify: Notify;
  readonly guard: Guard<F>;
  readonly keeper: Keeper<F>;
  timeline: Timeline;
  readonly #monitor: Monitor<F>;
  readonly #advance: (time: number, dt: number) => void;
  readonly #findRates: (out: F, from: Current<F>) => void;
  /** The speed measured at the start of this block, which sets the next block's steps. */
  #measuring?: Promise<Health>;
  #view?: F;

  constructor(backend: Backend<F>, setup: Setup, initial: Values, notify: Notify) {
    const { settings, physics, projection } = setup;
    const { grid, scheme, stepper } = settings;
    const field = (): F => backend.field(grid.nx * grid.ny);
    const starts = physics.fields.map((evolving) => evolving.initial ?? initial);
    this.backend = backend;
    this.settings = settings;
    this.physics = physics;
    this.initial = initial;
    this.notify = notify;
    this.state = Object.fromEntries(physics.fields.map(({ name }) => [name, field()])) as State<F>;
    physics.fields.forEach(({ name }, i) => backend.write(this.state[name], starts[i]));
    this.scratch = new Scratch(field, scratchCount(stepper, physics));
    this.flow = physics.flow(backend);
    this.#advance = createStepper(this, settings);
    this.#monitor = backend.monitor(grid);
    this.#findRates = backend.velocity(grid, scheme, "rate");
    this.guard = new Guard(this.#monitor, setup, starts, notify);
    this.timeline = new Timeline(this.clock, settings, 0);
    this.keeper = projection.keep(this, settings.projection);
  }

  /** Call once the kernels are ready, while the state is still the initial one. */
  async start(checkpoint?: Checkpoint): Promise<void> {
    const { flow, state, settings, clock } = this;
    this.keeper.start?.();
    const { peak } = await this.#measure(flow.shape ?? flow.at(state, 0));
    if (!Number.isFinite(peak))
      throw badInput(
        "The flow's speed overflows. Change the units of the field or the domain.",
        "flow",
      );
    const probe = flow.probe?.(peak);
    Object.assign(clock, checkpoint?.clock ?? startingClock(flow.shape ? 0 : peak));
    this.timeline = new Timeline(clock, settings, flow.leastRate, probe);
    if (checkpoint) {
      for (const [name, values] of Object.entries({
        ...checkpoint.fields,
        omega: checkpoint.state,
      }))
        this.backend.write(state[name], values);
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
    if (this.#measuring) this.clock.nextRate = (await this.#measuring).peak;
    this.#measuring = undefined;
  }

  /** One step towards `target`. Call `settle` first when the timeline starts a block. */
  step(target: number): void {
    const { timeline, clock, flow, keeper } = this;
    if (this.#view) this.scratch.giveBack(this.#view);
    this.#view = undefined;
    if (timeline.startsBlock) {
      timeline.plan();
      this.guard.checkStep(timeline.dt, clock.rate);
      if (!flow.shape) this.#measuring = this.#measure(flow.at(this.state, clock.time));
    }
    const step = timeline.next(target);
    this.#advance(clock.time, step.dt);
    timeline.commit(step);

    const isDue = keeper.isDue?.();
    if (isDue || clock.steps % CHECK_STEPS === 0) this.check();
    if (isDue) keeper.act?.();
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
    return { version: CHECKPOINT_VERSION, state: omega, fields: others, clock: { ...this.clock } };
  }

  #measure(current: Current<F>): Promise<Health> {
    const rates = this.scratch.borrow();
    this.#findRates(rates, current);
    this.#monitor.measure(rates);
    this.scratch.giveBack(rates);
    return this.guard.poll();
  }
}
