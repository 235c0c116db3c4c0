/**
 * Damps, stirs and diffuses between the steps, by Strang's splitting: half a step's worth before each
 * step and half after. The half after one step is put off and done with the half before the next, in
 * the transforms that the solve for ψ needs anyway. Till then that damping is pending.
 */
import type { StreamFunction } from "../backend/backend.ts";
import { type PendingDamping, NONE_PENDING } from "../backend/sources.ts";
import { lazy } from "../base/lazy.ts";
import type { Totals } from "../models/budget.ts";
import type { State, Stepping } from "../models/model.ts";
import { stacksOf } from "./stepper.ts";

export class Splitting<F> {
  /** While a batch is being read: what each term has put into each member, if the flow has sources. */
  totals?: Totals[];
  readonly #batch: Stepping<F>;
  readonly #diffuse?: (field: F, spread: number) => void;
  readonly #copy;
  /** The length of the last step, if its second half is still pending. */
  #pendingStep = 0;
  /** While a paused batch is being read: the state that lacks its damping. */
  #undamped?: State<F>;

  constructor(batch: Stepping<F>) {
    const { backend, physics, members } = batch;
    this.#batch = batch;
    this.#copy = lazy(() => backend.copy(physics.grid));
    if (physics.fields.some(({ diffusivity }) => diffusivity))
      this.#diffuse = backend.diffuser(physics.grid, members);
  }

  /** What the state lacks. */
  get pending(): PendingDamping {
    const stirred = this.#pendingStep;
    return this.#undamped
      ? NONE_PENDING
      : { behind: stirred / 2, stirred, step: this.#batch.clock.steps };
  }

  /** The state as the next step will take it. */
  get undamped(): State<F> {
    return this.#undamped ?? this.#batch.state;
  }

  /** Readies the state for a step, and gives the flow at its start. */
  open(dt: number): StreamFunction<F> {
    const { flows, state, clock } = this.#batch;
    this.#damp(dt / 2);
    this.#pendingStep = dt;
    return flows.sources ? flows.solved! : flows.at(state.omega, clock.time);
  }

  /** Finishes the last step's damping. */
  close(): void {
    this.#damp(0);
    this.#pendingStep = 0;
  }

  /** Puts a damped copy in place of the state, until `hide`. Reading a run thus never changes it. */
  async show(): Promise<void> {
    const { backend, physics, flows, state, pools, members } = this.#batch;
    if (this.#undamped) return;
    if (this.#pendingStep === 0) return void (this.totals = await flows.sources?.budget.totals());
    const [undamped, copy] = [{ ...state }, this.#copy()];
    await backend.ready();
    const damp = (): void => {
      for (const { name, layers } of physics.isSplit ? stacksOf(physics) : [])
        copy((state[name] = pools.of(members * layers).borrow()), undamped[name]);
      this.#damp(0);
    };
    if (!flows.sources) damp();
    this.totals = await flows.sources?.budget.totals(damp);
    this.#undamped = undamped;
  }

  hide(): void {
    const { physics, state, pools, members } = this.#batch;
    for (const { name, layers } of this.#undamped && physics.isSplit ? stacksOf(physics) : [])
      pools.of(members * layers).giveBack(state[name]);
    Object.assign(state, this.#undamped);
    this.#undamped = undefined;
  }

  /** Call `show` first. */
  save(member: number): Record<string, number> {
    // Run files know this counter as clock_unpaid_step.
    return { unpaidStep: this.#pendingStep, ...this.#batch.flows.sources?.budget.counters[member] };
  }

  restore(member: number, counters: Record<string, number>): void {
    const own = this.#batch.flows.sources?.budget.counters[member] ?? {};
    this.#pendingStep = counters.unpaidStep || 0;
    for (const key of Object.keys(own))
      own[key] = counters[key] ?? (key.endsWith("Time") ? this.#batch.clock.time : 0);
  }

  #damp(ahead: number): void {
    const [{ physics, flows, state, clock }, { pending }] = [this.#batch, this];
    flows.sources?.damp(state.omega, clock.time, pending, ahead);
    for (const { name, diffusivity } of physics.fields)
      if (diffusivity) this.#diffuse!(state[name], diffusivity * (pending.behind + ahead));
  }
}
