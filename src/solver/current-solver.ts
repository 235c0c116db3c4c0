/** The Solver of a run in the user's own velocities. It steps no field: a step is one leg of its flow map. */

import type { AdapterInfo } from "../backend/backend.ts";
import type { CurrentKernels } from "../backend/currents.ts";
import type { BufferTarget } from "../backend/resource.ts";
import { serialQueue } from "../base/async.ts";
import { badInput, brief, IsoareaError, type Notify, oneOf } from "../base/errors.ts";
import { areaErrorLevels, largestGap, rangeOf, type Values } from "../base/values.ts";
import type { Settings } from "../case/case.ts";
import { PATH_QUANTITIES } from "../currents/chain.ts";
import { measureTracer, type TracerMeasures, typicalAreaChange } from "../currents/measures.ts";
import type { CurrentRun, CurrentSetup } from "../currents/setup.ts";
import { evenSites, refinedSites, type Sites } from "../currents/sites.ts";
import { checkCovered, timeText } from "../currents/timetable.ts";
import { type SampleOptions, sampleRequest } from "../flow-map/request.ts";
import { checkAdvance } from "./advance.ts";
import type * as Api from "./api.ts";
import { CHECKPOINT_VERSION } from "./checkpoint.ts";
import { startingClock } from "./timeline.ts";

/** Above this share of the velocity's gradient, divergence earns a notice. */
const DIVERGENT = 0.2;
/** Points along each axis at which the change of area is sampled. */
const AREA_SAMPLES = 96;

export interface CurrentParts<F> extends CurrentRun<F> {
  kernels: CurrentKernels<F>;
  setup: CurrentSetup;
  settings: Settings;
  notices: readonly string[];
  notify: Notify;
  /** On WebGPU: writes values into a caller's buffer, or else into one of our own, which it gives. */
  share?: (values: Values, target?: BufferTarget) => Promise<GPUBuffer>;
}

export class CurrentSolver<F = unknown> implements Api.Solver {
  readonly settings: Settings;
  readonly adapter: AdapterInfo;
  readonly notices: readonly string[];
  readonly setup: CurrentSetup;
  /** The tracers, `omega` first if there is one. */
  readonly names: string[];
  readonly #parts: CurrentParts<F>;
  readonly #turn = serialQueue();
  readonly #points: Sites[];
  /** The first tracer at the start. */
  #first?: { values: Values; levels: Float64Array<ArrayBuffer>; atLeast: Float64Array };
  #measured?: { elapsed: number; diagnostics: Api.Diagnostics; tracer?: TracerMeasures };
  /** Exactly the time that was asked for, once the run has left its start. */
  #time: number | undefined;
  #isAdvancing = false;

  constructor(parts: CurrentParts<F>) {
    this.#parts = parts;
    this.settings = parts.settings;
    this.adapter = parts.kernels.adapter;
    this.notices = parts.notices;
    this.setup = parts.setup;
    this.names = Object.keys(parts.setup.tracers);
    this.#points = parts.setup.region.lines.map((line) => refinedSites(line, 1));
  }

  /** Call once, before anything else. */
  async start(): Promise<void> {
    if (this.names.length === 0) return;
    const [values, inflow] = await this.#parts.chain.sample(this.#points, 1, [
      this.names[0],
      "inflow",
    ]);
    const [sea, known] = [inflow, values].map(
      (own) => own.length - own.filter(Number.isNaN).length,
    );
    const name = this.names[0] === "omega" ? "initial" : `tracers.${this.names[0]}`;
    if (known === 0)
      throw badInput(
        `${name} is missing at every point that has a velocity. Check that both are of the same place.`,
        name,
      );
    if (known < sea)
      this.#parts.notify(
        `${name} is missing at ${sea - known} of the ${sea} points that have a velocity. Those gaps are carried along too.`,
      );
    const levels = areaErrorLevels(rangeOf(values)).slice();
    this.#first = {
      values,
      levels,
      atLeast: measureTracer(values, this.setup.region, levels).atLeast,
    };
  }

  get time(): number {
    return this.#time ?? this.setup.timetable.start;
  }

  get steps(): number {
    const { legs, isMidway } = this.#parts.chain;
    return legs + Number(isMidway);
  }

  get dt(): number {
    const { start, end } = this.#parts.chain.leg;
    return this.setup.timetable.direction * (end - start);
  }

  /** The time from which starting positions and Lyapunov exponents count. */
  get since(): number {
    return this.#timeAt(this.#parts.chain.since);
  }

  /** The map's points, and how many maps a sample walks now. */
  get map(): { nx: number; ny: number; count: number } {
    const { plan, chain } = this.#parts;
    return { nx: plan.grid.nx, ny: plan.grid.ny, count: chain.count };
  }

  async advanceTo(time = this.settings.until, options: Api.AdvanceOptions = {}): Promise<void> {
    const [{ chain, kernels }, { timetable }] = [this.#parts, this.setup];
    kernels.assertAlive();
    checkAdvance(time, options, this.#isAdvancing);
    if (!Number.isFinite(time) || timetable.direction * (time - this.time) < 0)
      throw badInput(
        `The end time must be a finite number, not ${timetable.direction > 0 ? "before" : "after"} the present t = ${brief(this.time)}. It is ${time}. A run goes backwards only if its case has until before start.`,
        "until",
      );
    checkCovered(timetable, time);
    const { signal, onProgress, maxSteps = Infinity } = options;
    const [from, target] = [chain.elapsed, timetable.direction * (time - timetable.start)];
    // The time at which a run paused must lead back to that leg's very end, whatever its rounding.
    const isTarget = (elapsed: number): boolean => this.#timeAt(elapsed) === time;
    const hasArrived = (): boolean => chain.elapsed >= target || isTarget(chain.elapsed);
    this.#isAdvancing = true;
    try {
      for (let taken = 0; !hasArrived() && taken < maxSteps; taken++) {
        if (signal?.aborted)
          throw new IsoareaError(
            "aborted",
            `The run was stopped at ${timeText(timetable, this.time)}.`,
            { cause: signal.reason },
          );
        await this.#turn(async () => {
          await chain.step(target, isTarget);
          this.#time = hasArrived() ? time : this.#timeAt(chain.elapsed);
        });
        onProgress?.({
          time: this.time,
          steps: this.steps,
          fraction: hasArrived() ? 1 : (chain.elapsed - from) / (target - from),
        });
      }
      if (hasArrived()) this.#time = time;
    } finally {
      this.#isAdvancing = false;
    }
  }

  async read(quantity: Api.Quantity = "omega"): Promise<Values> {
    const { chain, course, kernels } = this.#parts;
    if (quantity === "u" || quantity === "v")
      return await this.#inspect(() =>
        kernels.cast(course.velocityAt(chain.elapsed, Number(quantity === "v"))),
      );
    if (quantity === "initial" && this.names[0] === "omega")
      return await this.#inspect(() => this.#first!.values.slice());
    const name = this.#known(quantity, ["u", "v"]);
    return (await this.#inspect(() => chain.sample(this.#points, 1, [name])))[0];
  }

  async buffer(): Promise<GPUBuffer> {
    return await this.#sharer("read()")(await this.read());
  }

  sample(options?: SampleOptions): Promise<Values>;
  sample(options: SampleOptions, out: BufferTarget): Promise<void>;
  async sample(options: SampleOptions = {}, out?: BufferTarget): Promise<Values | void> {
    const share = out && this.#sharer("sample with no buffer");
    const [values] = await this.sampleAll(options, [options?.quantity ?? "omega"]);
    if (!share) return values;
    await share(values, out);
  }

  /** Where `sample` gives values. */
  sitesFor(options: SampleOptions = {}): { sites: Sites[]; samples: number } {
    const { settings, setup } = this;
    const rest =
      typeof options === "object" && options ? { ...options, quantity: undefined } : options;
    const { grid, samples } = sampleRequest(rest, settings.grid, this.#parts.kernels, settings);
    if (options.window ?? options.size) return { sites: evenSites(grid), samples };
    const times = options.refine ?? settings.refine ?? 1;
    return { sites: setup.region.lines.map((line) => refinedSites(line, times)), samples };
  }

  /** Several quantities, for the price of one. */
  async sampleAll(options: SampleOptions, quantities: string[]): Promise<Values[]> {
    const { sites, samples } = this.sitesFor(options);
    const names = quantities.map((name) => this.#known(name));
    return await this.#inspect(() => this.#parts.chain.sample(sites, samples, names));
  }

  async diagnostics(): Promise<Api.Diagnostics> {
    return { ...(await this.#inspect(() => this.#measure())).diagnostics };
  }

  async areas(): Promise<Api.AreaComparison> {
    this.#known(this.names[0] ?? "omega");
    const { tracer } = await this.#inspect(() => this.#measure());
    const { levels, atLeast } = this.#first!;
    return { levels: levels.slice(), area: tracer!.atLeast.slice(), initial: atLeast.slice() };
  }

  spectrum(): Promise<Api.Spectrum> {
    return Promise.reject(
      badInput("A spectrum needs a flow that is solved for, and these velocities are given."),
    );
  }

  exactError(): Promise<Api.ErrorNorms> {
    return Promise.reject(
      badInput(
        "Given velocities have no exact solution beside the flow map, which is itself particle tracking.",
      ),
    );
  }

  /** The map is traced again from the velocities, so only the time, and a fingerprint of those, is kept. */
  checkpoint(): Promise<Api.Checkpoint> {
    const { course, kernels } = this.#parts;
    return this.#inspect(() => {
      const clock = {
        ...startingClock(0),
        time: this.time,
        steps: this.steps,
        velocityHash: course.fingerprint,
      };
      return { version: CHECKPOINT_VERSION, state: kernels.cast(new Float32Array(0)), clock };
    });
  }

  destroy(): void {
    this.#parts.kernels.destroy();
  }

  [Symbol.dispose](): void {
    this.destroy();
  }

  #timeAt(elapsed: number): number {
    const { start, direction } = this.setup.timetable;
    return start + direction * elapsed;
  }

  #known(quantity: string, more: string[] = []): string {
    if (quantity === "omega" && !this.names.includes("omega"))
      throw badInput(
        `This run has no initial field. Ask for ${[...this.names, ...PATH_QUANTITIES].join(", ")}, or give it one.`,
        "quantity",
      );
    return oneOf("quantity", quantity, [...this.names, ...PATH_QUANTITIES, ...more]);
  }

  #sharer(cure: string): NonNullable<CurrentParts<F>["share"]> {
    if (this.#parts.share) return this.#parts.share;
    throw badInput(`This solver runs on the CPU, so it has no GPUBuffer. Use ${cure}.`);
  }

  #inspect<T>(task: () => T | Promise<T>): Promise<T> {
    return this.#turn(() => {
      this.#parts.kernels.assertAlive();
      return task();
    });
  }

  async #measure() {
    const [{ chain, course, notify }, { region }] = [this.#parts, this.setup];
    if (this.#measured?.elapsed === chain.elapsed) return this.#measured;
    const [inflow, values] = await chain.sample(this.#points, 1, [
      "inflow",
      ...this.names.slice(0, 1),
    ]);
    const coarse = this.#points.map((own) => {
      const every = Math.ceil(own.points.length / AREA_SAMPLES);
      return {
        points: own.points.filter((_, i) => i % every === 0),
        at: (index: number) => own.at(every * index),
      };
    });
    const [swellings] = await chain.sample(coarse, 1, ["swelling"]);
    const tracer = this.#first && measureTracer(values, region, this.#first.levels);
    const [mass, enstrophy, c3, c4] = tracer?.powers ?? [NaN, NaN, NaN, NaN];
    const { divergence, gradient } = course.divergenceAt(Math.min(chain.elapsed, course.length));
    const divergenceRatio = divergence / gradient || 0;
    if (divergenceRatio > DIVERGENT)
      notify(
        "The velocities are strongly divergent, as divergenceRatio shows. Tracers keep their values along paths, so the areas inside their contours, and their totals, change.",
      );
    const diagnostics = {
      time: this.time,
      steps: this.steps,
      min: tracer?.min ?? NaN,
      max: tracer?.max ?? NaN,
      mass,
      circulation: mass * (tracer?.area ?? NaN),
      enstrophy,
      c3,
      c4,
      areaError: tracer ? largestGap(tracer.atLeast, this.#first!.atLeast) : NaN,
      divergence,
      divergenceRatio,
      areaChange: typicalAreaChange(swellings),
      inflowShare: measureTracer(inflow, region).powers[0],
    };
    return (this.#measured = { elapsed: chain.elapsed, diagnostics, tracer });
  }
}
