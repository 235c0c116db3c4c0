/** Members that are stepped in the same dispatches. A single run is a batch of one. */
import type { Backend, Monitor, StreamFunction } from "../backend/backend.ts";
import type { Pools } from "../backend/scratch.ts";
import { badInput } from "../base/errors.ts";
import type { Values } from "../base/values.ts";
import type { GridSetup } from "../case/resolve.ts";
import type { Flows, Physics, State, Stepping } from "../models/model.ts";
import { type Entrant, Evolution } from "./evolution.ts";
import { EARLIER, Extrapolation } from "./extrapolation.ts";
import { growthOf } from "./source-pace.ts";
import { Splitting } from "./splitting.ts";
import { createStepper, extrapolates, scratchNeeds, stacksOf } from "./stepper.ts";
import type { Timeline } from "./timeline.ts";

/** A blow-up is looked for after this many steps, and before each projection. */
const CHECK_STEPS = 8;
/** More than can be in flight between a check and its poll. */
const REMEMBERED_STEPS = 4096;

export class Batch<F> implements Stepping<F> {
  readonly backend: Backend<F>;
  /** The first member's, whose fields and grid all share. */
  readonly physics: Physics;
  readonly flows: Flows<F>;
  /** All the stacks that last from step to step. */
  readonly state = {} as State<F>;
  readonly pools: Pools<F>;
  readonly members: number;
  readonly evolutions: Evolution<F>[];
  /** Set if anything acts between the steps, or has a budget. */
  readonly splitting?: Splitting<F>;
  readonly extrapolation?: Extrapolation<F>;
  readonly #timeline: Timeline;
  /** The planes of each stack of the state. */
  readonly #planes: [name: string, planes: number][];
  readonly #monitor: Monitor<F>;
  readonly #advance: ReturnType<typeof createStepper<F>>;
  readonly #findRates: (out: F, from: StreamFunction<F>) => void;
  /** The time of each step that was checked. */
  readonly #times = new Map<number, number>();
  /** The speeds measured at the start of this block, which set the next block's steps. */
  #measuring?: Promise<number[]>;
  /** The most that forcing and stirring are likely to have added to ω. */
  #growth = 0;
  #areBoundsKnown = false;
  /** The state on the host, while that is up to date. */
  #stored?: Values[];

  constructor(backend: Backend<F>, pools: Pools<F>, flows: Flows<F>, entrants: Entrant[]) {
    const [{ setup, timeline }, members] = [entrants[0], entrants.length];
    const { settings, physics } = setup;
    const [stacks, extrapolating] = [stacksOf(physics), extrapolates(settings, physics)];
    [this.backend, this.physics, this.flows, this.pools, this.members] = [
      backend,
      physics,
      flows,
      pools,
      members,
    ];
    this.#timeline = timeline;
    const earlier = extrapolating
      ? EARLIER.map((name) => ({ name, layers: stacks[0].layers }))
      : [];
    this.#planes = [...stacks, ...earlier].map(({ name, layers }) => [name, members * layers]);
    for (const [name, planes] of this.#planes) this.state[name] = pools.of(planes).borrow();
    // Another batch may have left a member there that blew up.
    for (const { name, layers } of earlier)
      backend.write(
        this.state[name],
        new Float32Array(members * layers * physics.grid.nx * physics.grid.ny),
      );
    this.#reserve(setup);
    if (physics.isSplit || flows.sources) this.splitting = new Splitting(this);
    if (extrapolating) this.extrapolation = new Extrapolation(this);
    this.#advance = createStepper(this, settings, this.extrapolation);
    this.#monitor = backend.monitor(physics.grid, members * physics.fields.length);
    this.#findRates = backend.velocity(physics.grid, settings.scheme, "rate", flows.planes);
    this.evolutions = entrants.map((entrant, member) => new Evolution(this, member, entrant));
  }

  get clock() {
    return this.#timeline.clock;
  }

  get #living(): Evolution<F>[] {
    return this.evolutions.filter(({ guard }) => !guard.failure);
  }

  /** Call once the kernels are ready, while the state is still the initial one. */
  async start(
    each: (task: (evolution: Evolution<F>) => Promise<void>) => Promise<unknown>,
  ): Promise<void> {
    const [{ shape, failure }] = this.flows.members;
    await each((evolution) => evolution.begin());
    const peaks = await this.#measure(shape ?? this.flows.at(this.state.omega, 0));
    if (!peaks.every(Number.isFinite))
      throw badInput(
        failure ?? "The flow's speed overflows. Change the units of the field or the domain.",
        "flow",
      );
    for (const [m, evolution] of this.evolutions.entries()) await evolution.start(peaks[m]);
    const restored = this.#living.map(
      ({ member, resumed }) =>
        resumed && this.extrapolation?.restore(member, resumed.counters, resumed.recent),
    );
    if (restored.includes(false)) this.extrapolation?.forget();
  }

  /** Waits for the last measurement of speed. By the next block's start it has long been made. */
  async settle(): Promise<void> {
    (await this.#measuring)?.forEach((peak, m) => this.evolutions[m].expect(peak));
    this.#measuring = undefined;
    await this.flows.sources?.budget.settle();
    for (const { projector } of this.#living) await projector.settle();
  }

  /** One step towards `target`. When it starts a block, the timelines must have been planned. */
  step(target: number): void {
    const [{ flows, state, splitting, clock }, timeline] = [this, this.#timeline];
    const [{ time }, { startsBlock }, [{ shape, drive }]] = [clock, timeline, flows.members];
    this.#leaveReading();
    this.#stored = undefined;
    if (startsBlock) flows.sources?.budget.post();
    const steps = this.evolutions.map((own) => own.timeline.next(target));
    const [{ dt, end }] = steps;
    const within = timeline.outlook.events?.within(time, end);
    const solved = splitting?.open(dt);
    const stream = within
      ? flows.at(state.omega, within[0])
      : (solved ?? flows.at(state.omega, time));
    if (startsBlock && !shape) {
      this.#measuring = this.#measure(stream);
      for (const { projector, flow } of this.#living) projector.onBlock(flow.streams ?? [stream]);
    }
    this.#advance(time, dt, stream, within);
    this.evolutions.forEach(({ guard, timeline: own }, m) => {
      if (guard.checkStep(startsBlock ? own.dt : dt, steps[m].rate)) this.#areBoundsKnown = false;
      own.commit(steps[m]);
    });
    if (drive) this.#growth += growthOf(drive, time, clock.time);
    if (clock.time === target) splitting?.close();

    const due = this.#living.flatMap(({ projector }) => projector.due());
    if (due.length > 0 || clock.steps % CHECK_STEPS === 0) this.check();
    const hasJumped = due.map((act) => act()).includes(true);
    if (hasJumped || clock.time === target) this.extrapolation?.forget();
  }

  check(): void {
    const [{ physics, members, clock }, stacks] = [this, stacksOf(this.physics)];
    if (!this.#areBoundsKnown) {
      const all = this.evolutions.map(({ guard, projector }) =>
        guard.bounds(projector.cappedGrowth),
      );
      const tracers = physics.fields.flatMap((_, k) =>
        k < stacks[0].layers ? [] : all.map((own) => own[k]),
      );
      this.#monitor.bound([...all.flatMap((own) => own.slice(0, stacks[0].layers)), ...tracers]);
      this.#areBoundsKnown = true;
    }
    this.#times.set(clock.steps % REMEMBERED_STEPS, clock.time);
    stacks.reduce((first, { name, layers }) => {
      this.#monitor.check(this.state[name], first, clock.steps, this.#growth);
      return first + members * layers;
    }, 0);
  }

  /** Starts all work so far. It gives each member's greatest rate when last measured, or NaN for one that has blown up. */
  poll(): Promise<number[]> {
    const [{ members }, [{ layers }]] = [this, stacksOf(this.physics)];
    const peaks = this.#monitor.poll().then((slots) => {
      const found = Array<number>(members).fill(0);
      slots.forEach(({ peak, failedStep }, slot) => {
        const isLayer = slot < members * layers;
        const member = isLayer ? Math.floor(slot / layers) : slot % members;
        if (isLayer) found[member] = Math.max(found[member], peak);
        if (failedStep === undefined) return;
        found[member] = NaN;
        this.evolutions[member].guard.fail(
          failedStep,
          this.#times.get(failedStep % REMEMBERED_STEPS)!,
        );
      });
      return found;
    });
    // A run that fails meanwhile never awaits it.
    peaks.catch(() => {});
    return peaks;
  }

  /** Moves the state to the host, which frees its stacks for another batch. */
  async park(): Promise<void> {
    this.#leaveReading();
    const stored = this.#stored ?? [];
    for (const [name] of this.#planes.slice(stored.length))
      stored.push(await this.backend.read(this.state[name]));
    for (const [name, planes] of this.#planes) this.pools.of(planes).giveBack(this.state[name]);
    this.#stored = stored;
  }

  unpark(): void {
    this.#planes.forEach(([name, planes], k) =>
      this.backend.write((this.state[name] = this.pools.of(planes).borrow()), this.#stored![k]),
    );
  }

  #leaveReading(): void {
    for (const evolution of this.evolutions) evolution.dropViews();
    this.splitting?.hide();
  }

  /** Scratch is made now, so that the step loop need make none. */
  #reserve(setup: GridSetup): void {
    const { stepping, reading } = scratchNeeds(setup);
    this.pools.reserve(stepping.map((layers) => this.members * layers));
    this.pools.reserve(reading);
  }

  #measure(stream: StreamFunction<F>): Promise<number[]> {
    const pool = this.pools.of(this.flows.planes.length);
    const rates = pool.borrow();
    this.#findRates(rates, stream);
    this.#monitor.measure(rates);
    pool.giveBack(rates);
    return this.poll();
  }
}
