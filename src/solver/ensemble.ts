/**
 * All the members of a run, in batches that take the same steps. A single run is an ensemble of one.
 * Where the batches do not fit together, they take turns on the device, a block of steps at a time.
 */
import type { Backend } from "../backend/backend.ts";
import { Pools } from "../backend/scratch.ts";
import { once } from "../backend/stacks.ts";
import { IsoareaError, type Notify } from "../base/errors.ts";
import { powerOfTwoAbove } from "../base/values.ts";
import { aloneIn, sharesOfDepth } from "../models/model.ts";
import { type FlowPlan, planFlow, solvedFlows } from "../models/solved-flow.ts";
import { Batch } from "./batch.ts";
import type { Entrant } from "./evolution.ts";
import type { Run } from "./run.ts";
import { extrapolates } from "./stepper.ts";
import { BLOCK_STEPS } from "./timeline.ts";

/** The planes of a dispatch, with room for the modes' second half. */
const MOST_PLANES = 2 ** 15 - 1;
/** So many members are read at once, which hides the device's waits. */
const READ_AT_ONCE = { cpu: 1, webgpu: 64 };

/** Makes what writes the caller's source term for some members, given by their numbers. */
export type Supplier<F> = (members: number[]) => (out: F) => void;

/** A back end on which members share the kernels that keep nothing between calls. Making one takes longer than reading a small field. */
export function sharingKernels<F>(backend: Backend<F>): Backend<F> {
  const shared =
    <A extends unknown[], K>(name: string, make: (...args: A) => K) =>
    (...args: A): K =>
      once(backend, name + JSON.stringify(args), () => make(...args));
  const statistics = shared("statistics", backend.statistics.bind(backend));
  const names = [
    "copy",
    "combine",
    "tilt",
    "velocity",
    "filter",
    "slopeMeter",
    "meter",
    "stepBlender",
    "mapComposer",
  ] as const;
  return {
    ...backend,
    ...Object.fromEntries(
      names.map((name) => [name, shared(name, backend[name] as (...args: unknown[]) => unknown)]),
    ),
    statistics: (grid, magnitude) => statistics(grid, magnitude && powerOfTwoAbove(magnitude) / 2),
  };
}

export class Ensemble<F> {
  readonly runs: Run<F>[];
  readonly #backend: Backend<F>;
  readonly #notify: Notify;
  /** Each batch, with the number of each of its members. */
  readonly #batches: { batch: Batch<F>; numbers: number[] }[] = [];
  #takesTurns = false;
  /** The batch that has the device, while they take turns. */
  #resident?: Batch<F>;
  readonly #named = new Set<number>();

  constructor(runs: Run<F>[], notify: Notify) {
    [this.runs, this.#backend, this.#notify] = [runs, runs[0].backend, notify];
  }

  /** Call once, with what each run that has fields to step gave when it was opened. */
  async start(entrants: Entrant[], supplier?: Supplier<F>): Promise<void> {
    const backend = this.#backend;
    if (entrants.length === 0) return await backend.ready();
    const { settings, physics } = entrants[0].setup;
    const [{ grid }, { length: layers }] = [physics, sharesOfDepth(physics)];
    const plans = entrants.map(
      ({ setup, initial }) =>
        setup.physics.dynamics && planFlow(setup.physics.dynamics, initial, settings),
    );
    const most = Math.max(
      1,
      Math.floor(Math.min(MOST_PLANES, backend.batchPoints / (grid.nx * grid.ny)) / layers),
    );
    const pools = new Pools((planes) => backend.stack(grid, planes));
    this.#takesTurns = entrants.length > most;
    for (const kind of new Set(plans.map((plan) => plan?.kind))) {
      const alike = [...plans.keys()].filter((m) => plans[m]?.kind === kind);
      const size = Math.ceil(alike.length / Math.ceil(alike.length / most));
      while (alike.length > 0) {
        const numbers = alike.splice(0, size);
        const options = {
          extrapolates: extrapolates(settings, physics),
          supply: supplier?.(numbers),
          notify: this.#notify,
        };
        const flows =
          kind === undefined
            ? aloneIn(this.runs[0].onGrid!.flow!)
            : solvedFlows(
                backend,
                numbers.map((m) => plans[m] as FlowPlan),
                options,
              );
        await this.#resident?.park();
        const batch = new Batch(
          backend,
          pools,
          flows,
          numbers.map((m) => entrants[m]),
        );
        if (this.#takesTurns) this.#resident = batch;
        numbers.forEach((m, k) => (this.runs[m].evolution = batch.evolutions[k]));
        this.#batches.push({ batch, numbers });
        await backend.ready();
        await batch.start((task) => this.#inGroups(batch.evolutions, task));
      }
    }
    entrants.forEach(({ resumed }, m) => {
      if (!resumed?.counters.failedStep) return;
      this.#named.add(m);
      this.#notify(
        `Member ${m} blew up earlier, and stays NaN, since the members share their steps. To have it, run it alone with a smaller step.`,
      );
    });
    if (!entrants[0].resumed) this.#share(this.runs.map(({ clock }) => clock.rate));
    this.assertAlive();
  }

  /** Takes about so many steps towards `target`, for as long as it `goesOn`. */
  async advance(target: number, steps: number, goesOn: () => boolean): Promise<void> {
    const [run] = this.runs;
    for (const last = run.clock.steps + steps; run.clock.steps < last && goesOn();) {
      if (this.#batches.length === 0) {
        await run.tick(target);
        await run.follow();
        continue;
      }
      if (run.timeline.startsBlock) await this.#plan();
      const inBlock = BLOCK_STEPS - (run.clock.steps % BLOCK_STEPS);
      let count = this.#takesTurns ? inBlock : Math.min(inBlock, last - run.clock.steps);
      for (const [k, { batch }] of this.#batches.entries()) {
        await this.#admit(batch);
        let taken = 0;
        for (; taken < count && (k > 0 || goesOn()); taken++) {
          batch.step(target);
          if (run.given) await run.follow();
        }
        // A batch that leaves the device can no longer be checked.
        if (this.#takesTurns && batch.clock.steps % BLOCK_STEPS !== 0) batch.check();
        count = taken;
      }
    }
  }

  /** Looks for a blow-up in the latest steps. */
  check(): void {
    if (!this.#takesTurns) for (const { batch } of this.#batches) batch.check();
  }

  /** Starts all work so far, and resolves when it is done. It rejects once every member has blown up. */
  poll(): Promise<unknown> {
    const polls = this.#batches.map(({ batch }) => batch.poll());
    const done = Promise.all(polls.length > 0 ? polls : [this.runs[0].given!.chain.idle()]).then(
      () => this.assertAlive(),
    );
    done.catch(() => {});
    return done;
  }

  /** Names each member that has newly blown up, and throws if none is left. */
  assertAlive(): void {
    this.#backend.assertAlive();
    const failures = this.runs.map(({ evolution }) => evolution?.guard.failure);
    if (failures.length === 1 && failures[0]) throw failures[0];
    if (failures.every(Boolean))
      throw new IsoareaError("blow-up", `Every member blew up. Member 0: ${failures[0]!.message}`);
    failures.forEach((failure, m) => {
      if (!failure || this.#named.has(m)) return;
      this.#named.add(m);
      this.#notify(
        `${failure.message.replace("The run", `Member ${m}`)} It is NaN from now on, and the others go on.`,
      );
    });
  }

  async settle(): Promise<void> {
    for (const { batch } of this.#batches) await batch.settle();
  }

  /** What a task gives for each member, in order, and nothing for one that has blown up. */
  async each<T>(task: (member: number) => T | Promise<T>): Promise<(T | undefined)[]> {
    if (this.#batches.length === 0) return [await task(0)];
    const results = Array.from<T | undefined>({ length: this.runs.length });
    for (const { batch, numbers } of this.#batches) {
      await this.#admit(batch);
      await batch.splitting?.show();
      await this.#inGroups(numbers, async (m) => {
        const { guard, projector } = this.runs[m].evolution!;
        if (guard.failure) return;
        results[m] = await task(m);
        await projector.report();
      });
    }
    return results;
  }

  /** Gives the notices that take a wait to learn of. */
  async report(): Promise<void> {
    for (const { evolution } of this.runs) await evolution?.projector.report();
  }

  async #inGroups<T>(items: T[], task: (item: T) => Promise<void>): Promise<void> {
    const size = READ_AT_ONCE[this.#backend.adapter.backend];
    for (let first = 0; first < items.length; first += size)
      await Promise.all(items.slice(first, first + size).map(task));
  }

  async #admit(batch: Batch<F>): Promise<void> {
    if (!this.#resident || this.#resident === batch) return;
    await this.#resident.park();
    batch.unpark();
    this.#resident = batch;
  }

  async #plan(): Promise<void> {
    await this.settle();
    this.assertAlive();
    this.#share(this.runs.map(({ timeline }) => timeline.rateAhead()));
  }

  /** All take the least step that any needs. Under a fixed one each keeps its own rate, as its single run would. */
  #share(rates: number[]): void {
    const [isFixed, greatest] = [
      this.runs[0].setup.settings.dt !== undefined,
      rates.reduce((a, b) => Math.max(a, b)),
    ];
    this.runs.forEach(({ timeline }, m) => timeline.setRate(isFixed ? rates[m] : greatest));
  }
}
