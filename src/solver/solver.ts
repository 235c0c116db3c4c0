/** The Solver that users hold: it paces a run, and lets their calls take turns with it. */
import type { AdapterInfo } from "../backend/backend.ts";
import type { BufferTarget } from "../backend/resource.ts";
import { serialQueue } from "../base/async.ts";
import { badInput, brief, checkCallback, checkKeys, checkSignal } from "../base/errors.ts";
import { IsoareaError, oneOf } from "../base/errors.ts";
import type { Values } from "../base/values.ts";
import type { Settings } from "../case/case.ts";
import type { SampleOptions } from "../flow-map/request.ts";
import { SHELL_SIDES, type ShellSide } from "../grid/modes.ts";
import { checkCovered, timeText } from "../velocity/timetable.ts";
import type * as Api from "./api.ts";
import type { Buffers } from "./buffers.ts";
import type { Pace } from "./pace.ts";
import type { Readout } from "./readout.ts";
import type { Run } from "./run.ts";

export interface Parts<F> {
  run: Run<F>;
  readout: Readout<F>;
  pace: Pace;
  notices: readonly string[];
  /** On WebGPU. */
  buffers?: Buffers<F>;
}

function checkOptions(options: Api.AdvanceOptions): void {
  checkKeys("advanceTo", options, ["signal", "onProgress", "maxSteps"]);
  const { maxSteps = Infinity } = options;
  if (maxSteps !== Infinity && !(Number.isInteger(maxSteps) && maxSteps >= 0))
    throw badInput(
      `maxSteps must be a whole number from 0 up, not the ${typeof maxSteps} ${maxSteps}.`,
      "maxSteps",
    );
  checkCallback("onProgress", options.onProgress);
  checkSignal(options.signal);
}

/** Besides the public `Solver`, it has `run` and `sampleAll` for the run file and the command line. */
export class Solver<F = unknown> implements Api.Solver {
  readonly settings: Settings;
  readonly adapter: AdapterInfo;
  readonly notices: readonly string[];
  readonly #parts: Parts<F>;
  readonly #turn = serialQueue();
  #isAdvancing = false;

  constructor(parts: Parts<F>) {
    this.#parts = parts;
    this.settings = parts.run.setup.settings;
    this.adapter = parts.run.backend.adapter;
    this.notices = parts.notices;
  }

  get run(): Run<F> {
    return this.#parts.run;
  }

  get time(): number {
    return this.run.time;
  }

  get steps(): number {
    return this.run.clock.steps;
  }

  get dt(): number {
    return this.run.dt;
  }

  async advanceTo(time = this.settings.until, options: Api.AdvanceOptions = {}): Promise<void> {
    const { timetable, flow } = this.run.setup;
    this.#assertUsable();
    checkOptions(options);
    if (this.#isAdvancing)
      throw new IsoareaError("busy", "advanceTo is already running. Await it, or abort it, first.");
    if (time === undefined)
      throw badInput("There is no end time. Give until, or pass a time to advanceTo.", "until");
    if (!Number.isFinite(time) || timetable.direction * (time - this.time) < 0)
      throw badInput(
        `The end time must be a finite number, not ${timetable.direction > 0 ? "before" : "after"} the present t = ${brief(this.time)}. It is ${time}.${flow ? " A run goes backwards only if its case has until before start." : ""}`,
        "until",
      );
    checkCovered(timetable, time);
    this.#isAdvancing = true;
    try {
      await this.#advance(this.run.aimAt(time), options);
    } finally {
      this.#isAdvancing = false;
    }
  }

  read(quantity: Api.Quantity = "omega"): Promise<Values> {
    return this.#inspect((readout) => readout.field(quantity));
  }

  buffer(): Promise<GPUBuffer> {
    return this.#inspect(async (readout) => this.#buffers("read()").of(await readout.view()));
  }

  sample(options?: SampleOptions): Promise<Values>;
  sample(options: SampleOptions, out: BufferTarget): Promise<void>;
  async sample(options: SampleOptions = {}, out?: BufferTarget): Promise<Values | void> {
    const { sampler } = this.#parts.readout;
    const { request, maps } = sampler.plan(options);
    if (out === undefined) return await this.#inspect(() => sampler.sample(options));
    const buffers = this.#buffers("sample with no buffer");
    const [field, start] = buffers.lend(out, maps.length * request.grid.nx * request.grid.ny);
    await this.#inspect(async () => {
      await sampler.sampleInto(field, start, options);
      await buffers.of([field]);
    });
  }

  /** Several quantities on the case's output grid, for the price of one walk. */
  sampleAll(quantities: string[]): Promise<Values[]> {
    return this.#inspect((readout) => readout.sampler.sampleAll({}, quantities));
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
    return this.#inspect(() => this.run.checkpoint());
  }

  destroy(): void {
    this.run.backend.destroy();
  }

  [Symbol.dispose](): void {
    this.destroy();
  }

  #buffers(cure: string): NonNullable<Parts<F>["buffers"]> {
    if (this.#parts.buffers) return this.#parts.buffers;
    throw badInput(`This solver runs on the CPU, so it has no GPUBuffer. Use ${cure}.`);
  }

  #assertUsable(): void {
    const { backend, evolution } = this.run;
    backend.assertAlive();
    if (evolution?.guard.failure) throw evolution.guard.failure;
  }

  #inspect<T>(task: (readout: Readout<F>) => T | Promise<T>): Promise<T> {
    return this.#turn(async () => {
      this.#assertUsable();
      // Between two batches, the latest steps have not been checked yet.
      if (this.#isAdvancing) await this.#verify();
      await this.run.evolution?.splitting?.show();
      const result = await task(this.#parts.readout);
      await this.run.evolution?.projector.report();
      this.#assertUsable();
      return result;
    });
  }

  async #verify(): Promise<void> {
    const { run } = this.#parts;
    run.backend.assertAlive();
    run.evolution?.check();
    await run.poll();
  }

  async #advance(
    target: number,
    { signal, onProgress, maxSteps = Infinity }: Api.AdvanceOptions,
  ): Promise<void> {
    const { run, pace } = this.#parts;
    const [{ clock, evolution }, start] = [run, run.clock.time];
    const lastStep = this.steps + maxSteps;
    const goesOn = (): boolean => clock.time < target && this.steps < lastStep && !signal?.aborted;
    const batch = async (): Promise<{ done: Promise<unknown> }> => {
      this.#assertUsable();
      for (let i = 0; i < pace.steps && goesOn(); i++) await run.step(target);
      return { done: run.poll() };
    };

    let earlier: Promise<unknown> | undefined;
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
          fraction: (clock.time - start) / (target - start),
        });
      }
    } finally {
      // Whatever ends the loop, the solver is left at a step that has been checked.
      if (earlier) await this.#turn(() => this.#verify());
    }
    await this.#turn(() => evolution?.projector.report());
    this.#assertUsable();
    if (!signal?.aborted || clock.time >= target) return;
    const when = timeText(run.setup.timetable, this.time);
    throw new IsoareaError("aborted", `The run was stopped at ${when}.`, { cause: signal.reason });
  }
}
