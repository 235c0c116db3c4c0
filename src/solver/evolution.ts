/** The evolving state of a case, and the step that moves it. Written once, against Backend. */
import type { Backend, Current, Health, Monitor } from "../backend/backend.ts";
import { badInput } from "../base/errors.ts";
import { rangeOf, type Values } from "../base/values.ts";
import type { Settings } from "../case/case.ts";
import { createFlow, type Flow } from "../models/flow.ts";
import { createRestorer, type Restorer } from "../projections/scheduled.ts";
import type { Checkpoint, Clock } from "./api.ts";
import { Guard } from "./guard.ts";
import { peakOf } from "./lookahead.ts";
import { createStepper, type Fields } from "./stepper.ts";
import { startingClock, Timeline } from "./timeline.ts";

/** A blow-up is looked for after this many steps, and before each projection. */
const CHECK_STEPS = 8;
/** `every: "auto"` projects when the fastest point has moved this share of the grid's size. */
const AUTO_TRAVEL = 1;

export class Run<F> {
  readonly backend: Backend<F>;
  readonly settings: Settings;
  /** In the back end's precision. */
  readonly initial: Values;
  readonly fields: Fields<F>;
  readonly flow: Flow<F>;
  readonly guard: Guard<F>;
  readonly restorer: Restorer<F> | undefined;
  timeline: Timeline;
  readonly #monitor: Monitor<F>;
  readonly #advance: (time: number, dt: number) => void;
  readonly #findRates: (out: F, from: Current<F>) => void;
  readonly #copy: (out: F, source: F) => void;
  /** The speed measured at the start of this block, which sets the next block's steps. */
  #measuring?: Promise<Health>;
  #view?: F;

  constructor(
    backend: Backend<F>,
    settings: Settings,
    initial: Values,
    notify: (message: string) => void,
  ) {
    const { grid, scheme, projection } = settings;
    const field = (): F => backend.field(grid.nx * grid.ny);
    this.backend = backend;
    this.settings = settings;
    this.initial = initial;
    this.fields = { state: field(), spare: [field(), field(), field()] };
    backend.write(this.fields.state, initial);
    this.flow = createFlow(backend, settings);
    this.#advance = createStepper(backend, settings, this.flow, this.fields);
    this.#monitor = backend.monitor(grid);
    this.#findRates = backend.velocity(grid, scheme, "rate");
    this.#copy = backend.copy(grid);
    this.guard = new Guard(this.#monitor, settings, rangeOf(initial), notify);
    this.timeline = new Timeline(startingClock(0), settings, 0);
    if (projection.method !== "none") {
      this.restorer = createRestorer(backend, settings, initial, this.flow, this.fields);
    }
  }

  get clock(): Clock {
    return this.timeline.clock;
  }

  /** Call once the kernels are ready, while the state is still the initial field. */
  async start(checkpoint?: Checkpoint): Promise<void> {
    const { flow, fields, settings } = this;
    const current = flow.shape ?? flow.at(fields.state, 0);
    this.restorer?.search?.aim(fields.state, current.psi);
    const { peak } = await this.#measure(current);
    if (!Number.isFinite(peak)) {
      throw badInput(
        "The flow's speed overflows. Change the units of the field or the domain.",
        "flow",
      );
    }
    const probe = flow.probe?.(peak);
    const clock = checkpoint?.clock ?? startingClock(flow.shape ? 0 : peak);
    this.timeline = new Timeline(clock, settings, flow.leastRate, probe);
    if (checkpoint) {
      this.backend.write(fields.state, checkpoint.state);
    } else {
      this.timeline.plan();
    }
    const { dt, until = 0 } = settings;
    const ahead = Array.from({ length: 33 }, (_, i) =>
      dt && probe ? peakOf(probe((i * until) / 32)) : 0,
    );
    this.guard.checkStep(this.timeline.dt, Math.max(this.clock.rate, ...ahead));
  }

  /** Waits for the last measurement of speed. By the next block's start it has long been made. */
  async settle(): Promise<void> {
    if (this.#measuring) this.clock.nextRate = (await this.#measuring).peak;
    this.#measuring = undefined;
  }

  /** One step towards `target`. Call `settle` first when the timeline starts a block. */
  step(target: number): void {
    const { timeline, clock, fields, flow } = this;
    this.#view = undefined;
    if (timeline.startsBlock) {
      timeline.plan();
      this.guard.checkStep(timeline.dt, clock.rate);
      if (!flow.shape) this.#measuring = this.#measure(flow.at(fields.state, clock.time));
    }
    const step = timeline.next(target);
    this.#advance(clock.time, step.dt);
    timeline.commit(step);

    const { every } = this.settings.projection;
    const { nx, ny } = this.settings.grid;
    const projects =
      typeof every === "number"
        ? clock.steps % every === 0
        : every === "auto" && clock.travelled >= AUTO_TRAVEL * Math.max(nx, ny);
    if (projects || clock.steps % CHECK_STEPS === 0) this.guard.check(fields.state, clock);
    if (projects) {
      this.restorer!.restore(fields.state);
      clock.travelled = 0;
    }
  }

  /** Whether what is read can differ from the state. */
  get projectsOutput(): boolean {
    return typeof this.settings.projection.every === "string";
  }

  /** The field that users see. It leaves the first two spare fields free, and lasts until a step. */
  async view(): Promise<F> {
    const { state, spare } = this.fields;
    if (!this.projectsOutput || this.clock.travelled === 0) return state;
    if (this.#view === undefined) {
      this.#copy(spare[2], state);
      await this.restorer!.restoreWaiting(spare[2]);
      this.#view = spare[2];
    }
    return this.#view;
  }

  #measure(current: Current<F>): Promise<Health> {
    const [rates] = this.fields.spare;
    this.#findRates(rates, current);
    this.#monitor.measure(rates);
    return this.guard.poll();
  }
}
