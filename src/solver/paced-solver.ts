/** The Solver that users hold: it paces a run, and lets their calls take turns with it. */
import type { AdapterInfo, Health } from "../backend/backend.ts";
import type { BufferTarget } from "../backend/resource.ts";
import { serialQueue } from "../base/async.ts";
import { badInput, brief, IsoareaError, oneOf } from "../base/errors.ts";
import type { Values } from "../base/values.ts";
import type { Settings } from "../case/case.ts";
import type { SampleOptions } from "../flow-map/request.ts";
import { SHELL_SIDES, type ShellSide } from "../grid/modes.ts";
import { checkAdvance } from "./advance.ts";
import type * as Api from "./api.ts";
import type { Buffers } from "./buffers.ts";
import { Evolution } from "./evolution.ts";
import { Pace } from "./pace.ts";
import type { Readout } from "./readout.ts";

export interface Parts<F> {
  run: Evolution<F>;
  readout: Readout<F>;
  pace: Pace;
  notices: readonly string[];
  /** On WebGPU. */
  buffers?: Buffers<F>;
}

export class PacedSolver<F> implements Api.Solver {
  readonly settings: Settings;
  readonly adapter: AdapterInfo;
  readonly notices: readonly string[];
  readonly #parts: Parts<F>;
  readonly #turn = serialQueue();
  #isAdvancing = false;

  constructor(parts: Parts<F>) {
    this.#parts = parts;
    this.settings = parts.run.settings;
    this.adapter = parts.run.backend.adapter;
    this.notices = parts.notices;
  }

  get time(): number {
    return this.#parts.run.clock.time;
  }

  get steps(): number {
    return this.#parts.run.clock.steps;
  }

  get dt(): number {
    return this.#parts.run.timeline.dt;
  }

  async advanceTo(time = this.settings.until, options: Api.AdvanceOptions = {}): Promise<void> {
    this.#assertUsable();
    checkAdvance(time, options, this.#isAdvancing);
    if (!Number.isFinite(time) || time < this.time) {
      throw badInput(
        `The end time must be a finite number, not before the present t = ${brief(this.time)}. It is ${time}.`,
        "until",
      );
    }
    this.#isAdvancing = true;
    try {
      await this.#advance(time, options);
    } finally {
      this.#isAdvancing = false;
    }
  }

  read(quantity: Api.Quantity = "omega"): Promise<Values> {
    return this.#inspect((readout) => readout.field(quantity));
  }

  buffer(): Promise<GPUBuffer> {
    return this.#inspect(async () => this.#buffers("read()").of(await this.#parts.run.view()));
  }

  sample(options?: SampleOptions): Promise<Values>;
  sample(options: SampleOptions, out: BufferTarget): Promise<void>;
  async sample(options: SampleOptions = {}, out?: BufferTarget): Promise<Values | void> {
    const { sampler } = this.#parts.readout;
    const {
      request: { grid },
      maps,
    } = sampler.plan(options);
    if (out === undefined) return await this.#inspect(() => sampler.sample(options));
    const buffers = this.#buffers("sample with no buffer");
    const [field, start] = buffers.lend(out, maps.length * grid.nx * grid.ny);
    await this.#inspect(async () => {
      await sampler.sampleInto(field, start, options);
      await buffers.of([field]);
    });
  }

  diagnostics(): Promise<Api.Diagnostics> {
    return this.#inspect((readout) => readout.diagnostics());
  }

  areas(): Promise<Api.AreaComparison> {
    return this.#inspect((readout) => readout.areas());
  }

  spectrum(side: ShellSide = "longer"): Promise<Api.Spectrum> {
    return this.#inspect((readout) => readout.spectrum(oneOf("side", side, SHELL_SIDES)));
  }

  exactError(): Promise<Api.ErrorNorms> {
    return this.#inspect((readout) => readout.exactError());
  }

  checkpoint(): Promise<Api.Checkpoint> {
    return this.#inspect(() => this.#parts.run.checkpoint());
  }

  destroy(): void {
    this.#parts.run.backend.destroy();
  }

  [Symbol.dispose](): void {
    this.destroy();
  }

  #buffers(cure: string): NonNullable<Parts<F>["buffers"]> {
    if (this.#parts.buffers) return this.#parts.buffers;
    throw badInput(`This solver runs on the CPU, so it has no GPUBuffer. Use ${cure}.`);
  }

  #assertUsable(): void {
    const { backend, guard } = this.#parts.run;
    backend.assertAlive();
    if (guard.failure) throw guard.failure;
  }

  #inspect<T>(task: (readout: Readout<F>) => T | Promise<T>): Promise<T> {
    return this.#turn(async () => {
      this.#assertUsable();
      // Between two batches, the latest steps have not been checked yet.
      if (this.#isAdvancing) await this.#verify();
      await this.#parts.run.splitting?.show();
      const result = await task(this.#parts.readout);
      await this.#parts.run.projector.report();
      this.#assertUsable();
      return result;
    });
  }

  async #verify(): Promise<void> {
    const { run } = this.#parts;
    run.backend.assertAlive();
    run.check();
    await run.guard.poll();
  }

  async #advance(
    target: number,
    { signal, onProgress, maxSteps = Infinity }: Api.AdvanceOptions,
  ): Promise<void> {
    const { run, pace } = this.#parts;
    const start = this.time;
    const lastStep = this.steps + maxSteps;
    const goesOn = (): boolean => this.time < target && this.steps < lastStep && !signal?.aborted;
    const batch = async (): Promise<{ done: Promise<Health> }> => {
      this.#assertUsable();
      for (let i = 0; i < pace.steps && goesOn(); i++) {
        if (run.timeline.startsBlock) await run.settle();
        run.step(target);
      }
      return { done: run.guard.poll() };
    };

    let earlier: Promise<Health> | undefined;
    try {
      while (goesOn()) {
        const [began, before] = [performance.now(), this.steps];
        const { done } = await this.#turn(batch);
        // The device works on this batch while the host waits for the one before.
        const isTimed = earlier !== undefined;
        await earlier;
        earlier = done;
        pace.learn(performance.now() - began, isTimed && this.steps - before === pace.steps);
        onProgress?.({
          time: this.time,
          steps: this.steps,
          fraction: (this.time - start) / (target - start),
        });
      }
    } finally {
      // Whatever ends the loop, the solver is left at a step that has been checked.
      if (earlier) await this.#turn(() => this.#verify());
    }
    await this.#turn(() => run.projector.report());
    this.#assertUsable();
    run.isInterrupted = signal?.aborted === true && this.time < target;
    if (run.isInterrupted) {
      throw new IsoareaError("aborted", `The run was stopped at t = ${brief(this.time)}.`, {
        cause: signal?.reason,
      });
    }
  }
}
