/**
 * Damps, stirs and diffuses between the steps, by Strang's splitting: half a step's worth before each
 * step and half after. The half after one step is put off and done with the half before the next, in
 * the transforms that the solve for ψ needs anyway. Till then that damping is pending.
 */
import type { StreamFunction } from "../backend/backend.ts";
import { type PendingDamping, NONE_PENDING } from "../backend/sources.ts";
import { lazy } from "../base/lazy.ts";
import type { Totals } from "../models/budget.ts";
import type { State } from "../models/model.ts";
import type { RunParts } from "../projections/projection.ts";

type Parts<F> = Pick<RunParts<F>, "backend" | "physics" | "flow" | "state" | "scratch"> & {
  clock: { readonly time: number; readonly steps: number };
};

export class Splitting<F> {
  readonly #run: Parts<F>;
  readonly #diffuse?: (field: F, spread: number) => void;
  readonly #copy;
  /** The length of the last step, if its second half is still pending. */
  #pendingStep = 0;
  /** While a paused run is being read: the state that lacks its damping, and the budget with that damping. */
  #shown?: { undamped: State<F>; totals?: Totals };

  constructor(run: Parts<F>) {
    const { backend, physics } = run;
    this.#run = run;
    this.#copy = lazy(() => backend.copy(physics.grid));
    if (physics.fields.some(({ diffusivity }) => diffusivity))
      this.#diffuse = backend.diffuser(physics.grid);
  }

  /** What the run's state lacks. */
  get pending(): PendingDamping {
    const stirred = this.#pendingStep;
    return this.#shown
      ? NONE_PENDING
      : { behind: stirred / 2, stirred, step: this.#run.clock.steps };
  }

  /** The state as the next step will take it. */
  get undamped(): State<F> {
    return this.#shown?.undamped ?? this.#run.state;
  }

  /** Readies the state for a step, and gives the flow at its start. */
  open(dt: number): StreamFunction<F> {
    const { flow, state, clock } = this.#run;
    this.#damp(dt / 2);
    this.#pendingStep = dt;
    return flow.sources ? flow.streams![0] : flow.at(state, clock.time);
  }

  /** Finishes the last step's damping. */
  close(): void {
    this.#damp(0);
    this.#pendingStep = 0;
  }

  /** Puts a damped copy in place of the state, until `hide`. Reading a run thus never changes it. */
  async show(): Promise<void> {
    const { backend, physics, flow, state, scratch } = this.#run;
    if (this.#shown || this.#pendingStep === 0) return;
    const [undamped, copy] = [{ ...state }, this.#copy()];
    await backend.ready();
    const damp = (): void => {
      for (const { name } of physics.isSplit ? physics.fields : [])
        copy((state[name] = scratch.borrow()), undamped[name]);
      this.#damp(0);
    };
    if (!flow.sources) damp();
    this.#shown = { undamped, totals: await flow.sources?.budget.totals(damp) };
  }

  hide(): void {
    const { physics, state, scratch } = this.#run;
    if (this.#shown && physics.isSplit)
      scratch.giveBack(...physics.fields.map(({ name }) => state[name]));
    Object.assign(state, this.#shown?.undamped);
    this.#shown = undefined;
  }

  /** What each term has put in, if the flow has sources. Call `show` first. */
  async totals(): Promise<Totals | undefined> {
    return this.#shown?.totals ?? (await this.#run.flow.sources?.budget.totals());
  }

  async save(): Promise<Record<string, number>> {
    const budget = this.#run.flow.sources?.budget;
    await budget?.totals();
    // Run files know this counter as clock_unpaid_step.
    return { unpaidStep: this.#pendingStep, ...budget?.counters };
  }

  restore(counters: Record<string, number>): void {
    const own = this.#run.flow.sources?.budget.counters ?? {};
    this.#pendingStep = counters.unpaidStep || 0;
    for (const key of Object.keys(own))
      own[key] = counters[key] ?? (key.endsWith("Time") ? this.#run.clock.time : 0);
  }

  #damp(ahead: number): void {
    const { physics, flow, state, clock } = this.#run;
    const { pending } = this;
    flow.sources?.damp(state, clock.time, pending, ahead);
    for (const { name, diffusivity } of physics.fields)
      if (diffusivity) this.#diffuse!(state[name], diffusivity * (pending.behind + ahead));
  }
}
