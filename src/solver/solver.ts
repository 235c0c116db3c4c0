/** The Solver that users hold: it paces a run, and lets their calls take turns with it. */
import type { AdapterInfo } from "../backend/backend.ts";
import type { BufferTarget } from "../backend/resource.ts";
import { serialQueue } from "../base/async.ts";
import { badInput, brief, checkCallback, checkKeys, checkSignal } from "../base/errors.ts";
import { IsoareaError, oneOf } from "../base/errors.ts";
import type { Values } from "../base/values.ts";
import type { Case, Settings } from "../case/case.ts";
import type { SampleOptions } from "../flow-map/request.ts";
import { SHELL_SIDES, type ShellSide } from "../grid/modes.ts";
import { checkCovered, timeText } from "../velocity/timetable.ts";
import type * as Api from "./api.ts";
import type { Buffers } from "./buffers.ts";
import type { Ensemble } from "./ensemble.ts";
import { joinedCheckpoints, joinedDiagnostics, joinedParts, joinedValues } from "./members.ts";
import type { Pace } from "./pace.ts";
import type { Readout } from "./readout.ts";
import { checkWritten, restartFrom } from "./rewrite.ts";
import type { Run } from "./run.ts";

export interface Parts<F> {
  settings: Settings;
  ensemble: Ensemble<F>;
  /** One for each member. */
  readouts: Readout<F>[];
  pace: Pace;
  notices: readonly string[];
  /** On WebGPU. */
  buffers?: Buffers<F>;
  /** Starts another run on the same device, and with the same source unless it is given one. */
  restart(description: Case, from: Beginning): Promise<Parts<F>>;
  /** Frees the device, if it is the solver's own. */
  release(): void;
}

/** Where a run begins, if not at the start: in a checkpoint, or with nothing but a clock. */
export interface Beginning extends Pick<Api.SolverOptions, "source" | "checkpoint"> {
  clock?: Pick<Api.Clock, "time" | "steps">;
}

type Task<F, T> = (readout: Readout<F>, member: number) => T | Promise<T>;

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

/** Besides the public `Solver`, it has its `runs` and `sampleAll` for the run file and the command line. */
export class Solver<F = unknown> implements Api.Solver {
  settings: Settings;
  readonly adapter: AdapterInfo;
  readonly notices: readonly string[];
  #parts: Parts<F>;
  readonly #turn = serialQueue();
  #isAdvancing = false;

  constructor(parts: Parts<F>) {
    this.#parts = parts;
    this.settings = parts.settings;
    this.adapter = this.run.backend.adapter;
    this.notices = parts.notices;
  }

  /** One for each member. */
  get runs(): Run<F>[] {
    return this.#parts.ensemble.runs;
  }

  /** The first, whose clock, domain and kinds of field all share. */
  get run(): Run<F> {
    return this.runs[0];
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
      // A write that is under way replaces the runs.
      await this.#turn(() => {});
      await this.#advance(this.runs.map((run) => run.aimAt(time))[0], options);
    } finally {
      this.#isAdvancing = false;
    }
  }

  async read(quantity: Api.Quantity = "omega"): Promise<Values> {
    return joinedValues(await this.#inspect((readout) => readout.field(quantity)));
  }

  async write(values: Values, quantity = "omega"): Promise<void> {
    const own = checkWritten(this, values, quantity);
    await this.#restart(async () => {
      const fields = { [quantity]: own };
      for (const name of this.run.setup.names)
        fields[name] ??= joinedValues(await this.#each((readout) => readout.field(name)));
      return restartFrom(this, fields);
    });
  }

  /** Gives a solver that had none a source of the caller's, as if it had been resumed with one. */
  async supply(source: Values): Promise<void> {
    await this.#restart(async () => [
      this.settings,
      { source, checkpoint: await this.#checkpoint() },
    ]);
  }

  async buffer(): Promise<GPUBuffer> {
    const gathered = await this.#inspect(async (readout, m) => {
      const [buffers, layers] = [this.#buffers("read()"), await readout.view()];
      return await buffers.gather(layers, m * layers.length);
    });
    return this.#buffers("read()").submit(gathered.find((field) => field !== undefined)!);
  }

  sample(options?: SampleOptions): Promise<Values>;
  sample(options: SampleOptions, out: BufferTarget): Promise<void>;
  async sample(options: SampleOptions = {}, out?: BufferTarget): Promise<Values | void> {
    const { request, maps } = this.#parts.readouts[0].sampler.plan(options);
    if (out === undefined)
      return joinedValues(await this.#inspect(({ sampler }) => sampler.sample(options)));
    const [buffers, each] = [
      this.#buffers("sample with no buffer"),
      maps.length * request.grid.nx * request.grid.ny,
    ];
    const [field, start] = buffers.lend(out, this.runs.length * each);
    await this.#inspect(({ sampler }, m) => sampler.sampleInto(field, start + m * each, options));
    buffers.submit(field);
  }

  /** Several quantities on the case's output grid, for the price of one walk. */
  async sampleAll(quantities: string[]): Promise<Values[]> {
    return joinedParts(await this.#inspect(({ sampler }) => sampler.sampleAll({}, quantities)));
  }

  async diagnostics(): Promise<Api.Diagnostics> {
    const all = await this.#inspect((readout) => readout.diagnostics());
    return this.settings.members === undefined ? all[0]! : joinedDiagnostics(all);
  }

  async areas(): Promise<Api.AreaComparison> {
    return joinedParts(await this.#inspect((readout) => readout.areas()));
  }

  async spectrum(side: ShellSide = "longer"): Promise<Api.Spectrum> {
    const all = await this.#inspect((readout) =>
      readout.spectrum(oneOf("side", side, SHELL_SIDES)),
    );
    const { wavenumber } = all.find(Boolean)!;
    return { wavenumber, energy: joinedValues(all.map((own) => own?.energy)) };
  }

  async exactError(): Promise<Api.ErrorNorms> {
    return (await this.#inspect((readout) => readout.exactError()))[0]!;
  }

  checkpoint(): Promise<Api.Checkpoint> {
    return this.#turn(() => this.#checkpoint());
  }

  destroy(): void {
    this.run.backend.destroy();
    this.#parts.release();
  }

  [Symbol.dispose](): void {
    this.destroy();
  }

  #buffers(cure: string): NonNullable<Parts<F>["buffers"]> {
    if (this.#parts.buffers) return this.#parts.buffers;
    throw badInput(`This solver runs on the CPU, so it has no GPUBuffer. Use ${cure}.`);
  }

  #assertUsable(): void {
    this.#parts.ensemble.assertAlive();
  }

  async #checkpoint(): Promise<Api.Checkpoint> {
    const all = await this.#each((_, m) => this.runs[m].checkpoint(), true);
    return this.settings.members === undefined ? all[0]! : joinedCheckpoints(all, this.runs);
  }

  /** The old run goes only once the new one stands, so a refusal loses nothing. */
  async #restart(plan: () => Promise<[Case, Beginning]>): Promise<void> {
    if (this.#isAdvancing)
      throw new IsoareaError(
        "busy",
        "advanceTo is running. Await it, or abort it, before you write.",
      );
    await this.#turn(async () => {
      this.#assertUsable();
      const [old, parts] = [this.run.backend, await this.#parts.restart(...(await plan()))];
      try {
        old.assertAlive();
      } finally {
        old.destroy();
      }
      [this.#parts, this.settings] = [parts, parts.settings];
    });
  }

  #inspect<T>(task: Task<F, T>): Promise<(T | undefined)[]> {
    return this.#turn(() => this.#each(task));
  }

  /** What a task gives for each member. If it `settles`, the measurements under way are taken in first. */
  async #each<T>(task: Task<F, T>, settles = false): Promise<(T | undefined)[]> {
    const { ensemble, readouts } = this.#parts;
    this.#assertUsable();
    // Between two turns of stepping, the latest steps have not been checked yet.
    if (this.#isAdvancing) await this.#verify();
    if (settles) await ensemble.settle();
    const results = await ensemble.each((m) => task(readouts[m], m));
    this.#assertUsable();
    return results;
  }

  async #verify(): Promise<void> {
    this.run.backend.assertAlive();
    this.#parts.ensemble.check();
    await this.#parts.ensemble.poll();
  }

  async #advance(
    target: number,
    { signal, onProgress, maxSteps = Infinity }: Api.AdvanceOptions,
  ): Promise<void> {
    const [{ ensemble, pace }, { run }] = [this.#parts, this];
    const [{ clock }, start] = [run, run.clock.time];
    const lastStep = this.steps + maxSteps;
    const goesOn = (): boolean => clock.time < target && this.steps < lastStep && !signal?.aborted;
    const stride = async (): Promise<{ done: Promise<unknown> }> => {
      this.#assertUsable();
      await ensemble.advance(target, pace.steps, goesOn);
      return { done: ensemble.poll() };
    };

    let earlier: Promise<unknown> | undefined;
    try {
      while (goesOn()) {
        const [began, before] = [performance.now(), this.steps];
        const { done } = await this.#turn(stride);
        // The device works on these steps while the host waits for those before.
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
    await this.#turn(() => ensemble.report());
    this.#assertUsable();
    if (!signal?.aborted || clock.time >= target) return;
    const when = timeText(run.setup.timetable, this.time);
    throw new IsoareaError("aborted", `The run was stopped at ${when}.`, { cause: signal.reason });
  }
}
