/** A run, or one member of an ensemble: its clock, the fields that it steps, which may be none, and the map of its flow if that is given. */
import type { Backend } from "../backend/backend.ts";
import { badInput, type Notify } from "../base/errors.ts";
import { lazy } from "../base/lazy.ts";
import { defined } from "../base/setting.ts";
import type { Values } from "../base/values.ts";
import type { Setup } from "../case/resolve.ts";
import type { RunningMap } from "../flow-map/chain.ts";
import { GivenMap } from "../flow-map/given.ts";
import { checkFormulas } from "../flow-map/quality.ts";
import type { Flow } from "../models/model.ts";
import { contentsOf, stateHash } from "../projections/map-contents.ts";
import { checkCovered, timeText } from "../velocity/timetable.ts";
import type { Checkpoint } from "./api.ts";
import { CHECKPOINT_VERSION, type Resumed, type Stepped } from "./checkpoint.ts";
import type { Entrant, Evolution } from "./evolution.ts";
import { initialFormulas } from "./initial.ts";
import { startingClock, Timeline } from "./timeline.ts";

export class Run<F> {
  readonly backend: Backend<F>;
  readonly setup: Setup;
  readonly notify: Notify;
  /** It counts up from 0, whenever the run starts and whichever way it goes. */
  readonly clock = startingClock(0);
  readonly timeline: Timeline;
  /** Set if the flow has a stream function on the grid. `initial` holds all layers, and `flow` is a given one. */
  onGrid?: { flow?: Flow<F>; initial: Values };
  evolution?: Evolution<F>;
  given?: GivenMap<F>;
  /** The last time that was asked for, which rounding must not change, and its place on the clock. */
  #landing = { time: 0, onClock: NaN };
  /** The given map's `omega` at the domain's points, and the time that it is for. */
  readonly #view = lazy(() => {
    const { nx, ny } = this.setup.domain.grid;
    return { field: this.backend.field(nx * ny), time: NaN };
  });
  #hashOf?: (state: Values, time: number) => number;

  constructor(
    backend: Backend<F>,
    setup: Setup,
    notify: Notify,
    { time, steps } = { time: 0, steps: 0 },
  ) {
    Object.assign(this.clock, { time, steps, anchorTime: time, anchorStep: steps });
    this.backend = backend;
    this.setup = setup;
    this.notify = notify;
    this.timeline = new Timeline(this.clock, setup.settings);
  }

  /** Call once, before anything else. It gives what a batch needs of it, if it has fields to step. */
  async open(initial?: Values, resumed?: Resumed): Promise<Entrant | undefined> {
    const { backend, setup, clock, timeline, notify } = this;
    const { settings, physics, flow, domain, timetable } = setup;
    let { fields = {} } = setup;
    let entrant: Entrant | undefined;
    if (physics && initial) {
      const start = { backend, physics, initial, formula: initialFormulas(settings, physics)[0] };
      this.onGrid = { flow: physics.flow?.(backend), initial };
      this.#hashOf = (state, time) => stateHash(start, state, time);
      const isMapped =
        flow !== undefined && setup.mapped.includes("omega") && this.#continuesMap(resumed);
      if (flow) ({ fields } = contentsOf(start, isMapped));
      const own = {
        ...physics,
        fields: physics.fields.with(0, { ...physics.fields[0], isMapped }),
      };
      if (!isMapped || physics.fields.length > 1)
        entrant = { setup: { ...setup, physics: own }, initial, timeline, notify, resumed };
    }
    if (flow && (!entrant || Object.keys(fields).length > 0)) {
      const [shape, options] = [this.onGrid?.flow?.shape, settings.projection];
      this.given = await GivenMap.open({
        backend,
        flow,
        domain,
        timetable,
        fields,
        options,
        shape,
        clock,
        notify,
      });
      await checkFormulas(this.given.chain, notify);
    }
    return entrant;
  }

  /** Call last, once any batch has started. */
  async start(resumed?: Resumed): Promise<void> {
    if (!this.evolution && resumed) Object.assign(this.clock, resumed.clock);
    else if (!this.evolution) this.#keepPace();
    if (resumed) await this.#retrace(resumed);
  }

  get time(): number {
    const [{ start, direction }, { time, onClock }] = [this.setup.timetable, this.#landing];
    return this.clock.time === onClock ? time : start + direction * this.clock.time;
  }

  get dt(): number {
    const { settings, timetable } = this.setup;
    const interval = (settings.dt ?? settings.cfl) === undefined ? this.given!.interval : undefined;
    return timetable.direction * (interval ? interval.end - interval.start : this.timeline.dt);
  }

  /** Each layer's flow map, or the one that carries the tracers. */
  get maps(): RunningMap<F>[] {
    const projector = this.evolution?.projector;
    if (this.given) return [this.given];
    return projector?.mapsLayers
      ? projector.layers.map(({ map }) => map!)
      : projector?.map
        ? [projector.map]
        : [];
  }

  /** Where a time lies on the clock. Once there, the run shows exactly that time. */
  aimAt(time: number): number {
    const { start, direction } = this.setup.timetable;
    const onClock = time === this.time ? this.clock.time : direction * (time - start);
    this.#landing = { time, onClock };
    return onClock;
  }

  /** With nothing to step, a step towards `target` is the clock's alone. */
  async tick(target: number): Promise<void> {
    await this.given!.catchUp(true);
    const end = this.#keepPace();
    const isCut = this.setup.settings.dt === undefined && end > this.clock.time;
    this.timeline.commit(this.timeline.next(isCut ? Math.min(end, target) : target));
  }

  /** Brings a given flow's map up to the clock. One that carries nothing of interest is traced only if someone samples it. */
  async follow(): Promise<void> {
    const { names, mapped } = this.setup;
    if (!this.evolution || names.some((name) => mapped.includes(name))) await this.given?.catchUp();
  }

  /** The layers of `omega` that users see. They last until the next step. */
  async view(): Promise<F[]> {
    const { given, clock, onGrid } = this;
    if (!given?.chain.contents.fields.omega) return await this.evolution!.view();
    const [view, { grid, lines }] = [this.#view(), this.setup.domain];
    if (view.time === clock.time) return [view.field];
    if (onGrid && clock.time === 0) this.backend.write(view.field, onGrid.initial);
    else {
      const request = { grid, samples: 1, quantities: ["omega"], refines: { lines, times: 1 } };
      await given.chain.prepare(request.quantities);
      given.chain.sampleInto(view.field, 0, request, await given.present());
    }
    view.time = clock.time;
    return [view.field];
  }

  /** A given flow's map is traced again from the case, so only what ties it to that is kept. */
  async checkpoint(): Promise<Checkpoint> {
    const { backend, given, clock, time } = this;
    const { start, direction } = this.setup.timetable;
    const empty: Stepped = { state: backend.cast(new Float32Array(0)), fields: {}, counters: {} };
    const { counters, ...saved } = (await this.evolution?.save()) ?? empty;
    if (this.#hashOf && given?.chain.contents.fields.omega) {
      saved.state = await backend.read((await this.view())[0]);
      counters.stateHash = this.#hashOf(saved.state, time);
    }
    if (given?.history.components) [counters.velocityHash] = given.history.components.fingerprints;
    if (start !== 0) counters.timeRounding = clock.time - direction * (time - start);
    return defined({
      version: CHECKPOINT_VERSION,
      ...saved,
      clock: { ...clock, time, ...counters },
    });
  }

  /** A given flow's map can be made again, but only for a state that came from it. */
  #continuesMap(resumed?: Resumed): boolean {
    if (
      !resumed ||
      (!this.setup.names.includes("omega") && resumed.state.every((value) => value === 0))
    )
      return true;
    return resumed.counters.stateHash === this.#hashOf!(resumed.state, resumed.time);
  }

  /** Sizes the steps by the map's own, and gives the time until which that holds. */
  #keepPace(): number {
    const [{ settings }, { interval, chain }] = [this.setup, this.given!];
    const [own, map] = [settings.grid, chain.plan.grid].map(({ nx, ny }) => Math.max(nx, ny));
    const { speed, end } = interval.paceAt(this.clock.time);
    if ((settings.dt ?? settings.cfl) !== undefined) this.timeline.setRate((speed * own) / map);
    return end;
  }

  async #retrace({ time, clock, counters }: Resumed): Promise<void> {
    this.#landing = { time, onClock: clock.time };
    const components = this.given?.history.components;
    if (components && counters.velocityHash === undefined)
      throw badInput(
        "This checkpoint is not of a run in given velocities. Pass what this case's checkpoint() gave.",
        "checkpoint",
      );
    // No velocity has been used at the start, and the run may still go either way.
    if (!components || clock.time === 0) return;
    checkCovered(this.setup.timetable, time);
    await this.given!.catchUp();
    if (components.fingerprints.includes(counters.velocityHash)) return;
    throw badInput(
      `The velocities up to ${timeText(this.setup.timetable, time)} are not those that this run was made with. Put back the originals, or start a new run.`,
      "checkpoint",
    );
  }
}
