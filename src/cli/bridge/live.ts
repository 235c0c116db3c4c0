/** The solvers that a caller holds, and what it can ask of them. */
import process from "node:process";
import { cpuProjections } from "../../backend/cpu/projections.ts";
import { badInput } from "../../base/errors.ts";
import { defined } from "../../base/setting.ts";
import type { Values } from "../../base/values.ts";
import type { Case } from "../../case/case.ts";
import { hasVelocity } from "../../case/given.ts";
import { resolveCase } from "../../case/resolve.ts";
import { readTime, settingRows } from "../../case/text.ts";
import { pointsOf, type SampleOptions, sampleRequest } from "../../flow-map/request.ts";
import { bytesSource } from "../../io/formats/source.ts";
import type { OpenFile } from "../../io/inputs/store.ts";
import { about } from "../../io/inputs/store.ts";
import type { RunLabels } from "../../io/run-describer.ts";
import { caseText, encodeRun, encodeSample } from "../../io/run-file.ts";
import { readRun } from "../../io/run-reader.ts";
import { sharesOfDepth } from "../../models/model.ts";
import { layerOf, stacked } from "../../models/planes.ts";
import { createSolver } from "../../solver/create.ts";
import { carriedIn } from "../../solver/sampler.ts";
import type { Solver } from "../../solver/solver.ts";
import { timeOf, timeText } from "../../velocity/timetable.ts";
import { type CaseFlags, loadCase } from "../case-flags.ts";
import { progressBar, warn } from "../console.ts";
import type { CommonFlags } from "../flags.ts";
import { closers, fileSource, lent } from "../input.ts";
import { checkOutputs, writeWhole } from "../output.ts";
import { recorderOf } from "../run.ts";
import { openRun, start } from "../start.ts";
import { flagsOf, type Keywords, lend } from "./keywords.ts";
import { contentsOf, isLoan, type Loan } from "./loans.ts";

export interface Opening {
  name?: string;
  keywords: Keywords;
  checkpoint?: string | Loan;
}

const zerosFor = ({ settings: { grid, members = 1 }, run }: Solver): Float64Array =>
  new Float64Array(members * sharesOfDepth(run.setup.physics ?? {}).length * grid.nx * grid.ny);

function isAllFinite(values: Values): boolean {
  for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) return false;
  return true;
}

/** A checkpoint has its whole case. Keywords may repeat it, and must bring any velocities that were lent. */
async function resumedCase(path: string, given?: Case, until?: Case["until"]) {
  const velocity = given?.flow?.velocity;
  const [saved, own] =
    velocity === undefined
      ? await openRun(path)
      : [await about(path, () => readRun(fileSource(path)))];
  const description = own ?? { ...saved.case, flow: { ...saved.case.flow, velocity } };
  if (given && !given.initial && !given.tracers && !given.flow?.model && !hasVelocity(given))
    throw badInput(
      "Beside a checkpoint, give only until and backend, or else all the keywords that made it.",
      "checkpoint",
    );
  const [before, now] = [description, given].map((one) => one && resolveCase(one));
  const differing = settingRows.find(
    (row) =>
      now &&
      !["initial", "tracers", "start", "until"].includes(row.path) &&
      row.textIn(now, 12) !== row.textIn(before!, 12),
  );
  if (differing)
    throw badInput(
      `The checkpoint has ${differing.textIn(before!) ?? "nothing"} for ${differing.path}, and the keywords give ${differing.textIn(now!) ?? "nothing"}. Give the checkpoint alone, or the keywords that made it.`,
      differing.path,
    );
  return {
    description: { ...description, ...defined({ until }) },
    labels: saved.labels,
    checkpoint: saved.checkpoint,
  };
}

export class Live {
  readonly solver: Solver;
  /** What the solver may go on reading. */
  readonly loans: [string, OpenFile][] = [...lent];
  readonly #closers: (() => void)[] = [];
  readonly #labels: RunLabels;
  readonly #recordsFor: ReturnType<typeof recorderOf>;
  /** The caller's source term, once it has given one. */
  #source?: Float64Array;

  static async open({ name, keywords, checkpoint }: Opening): Promise<Live> {
    const flags = flagsOf<CaseFlags & CommonFlags>("solver", keywords);
    const path = isLoan(checkpoint) ? lend(checkpoint, "checkpoint") : checkpoint;
    const isDescribed =
      path === undefined ||
      name !== undefined ||
      Object.keys(flags).some((key) => key !== "backend" && key !== "until");
    const loaded = isDescribed ? await loadCase(name, flags) : undefined;
    const until = loaded
      ? loaded.description.until
      : (Reflect.get(flags, "until") as Case["until"]);
    const resumed =
      path === undefined ? undefined : await resumedCase(path, loaded?.description, until);
    const { description, labels } = resumed ?? loaded!;
    const first = resumed?.checkpoint.members?.[0] ?? resumed?.checkpoint;
    const source =
      first && Reflect.get(first.clock, "hasSource")
        ? new Float64Array((resumed!.checkpoint.members?.length ?? 1) * first.state.length)
        : undefined;
    const solver = await start(description, flags, resumed?.checkpoint, source);
    return new Live(
      solver,
      { labels, inputs: solver.run.setup.physics ? undefined : loaded?.inputs },
      source,
    );
  }

  private constructor(
    solver: Solver,
    records: Parameters<typeof recorderOf>[0],
    source?: Float64Array,
  ) {
    [this.solver, this.#labels, this.#recordsFor, this.#source] = [
      solver,
      records.labels,
      recorderOf(records),
      source,
    ];
  }

  /** Takes over the files that have been opened for it, as it may read on. */
  keepFiles(): void {
    this.#closers.push(...closers);
    closers.clear();
  }

  close(): void {
    this.solver.destroy();
    for (const close of this.#closers) close();
  }

  /** A time on the solver's own scale. Lengths of time count from the start. */
  timeOf({ time }: { time?: string }): number | undefined {
    const { timetable } = this.solver.run.setup;
    return time === undefined
      ? this.solver.settings.until
      : timeOf(timetable, "time", readTime("time", time), timetable.start);
  }

  async advance({
    time,
    maxSteps,
    source,
  }: {
    time?: number;
    maxSteps?: number;
    source?: Values;
  }): Promise<void> {
    const { solver } = this;
    if (source && !this.#source) {
      const zeros = zerosFor(solver);
      await solver.supply(zeros);
      this.#source = zeros;
    }
    if (source && !isAllFinite(source))
      throw badInput(
        `source gave a value that is not finite, at ${timeText(solver.run.setup.timetable, solver.time)}. The step was not taken.`,
        "source",
      );
    if (source) this.#source!.set(source);
    else this.#source?.fill(0);
    const [stop, { timetable }] = [new AbortController(), solver.run.setup];
    const bar = progressBar(solver.time, time ?? solver.time, (now) => timeText(timetable, now));
    const onProgress = (): void => {
      try {
        bar.update(solver.time);
      } catch {
        stop.abort();
      }
    };
    await solver.advanceTo(time, {
      maxSteps,
      signal: stop.signal,
      onProgress: maxSteps === 1 ? undefined : onProgress,
    });
  }

  /** The values alone if they are `bare`, and otherwise with their coordinates. */
  async read({ quantity, bare }: { quantity: string; bare?: boolean }): Promise<object> {
    const values = await this.solver.read(quantity);
    return bare
      ? values
      : this.#placed(
          quantity,
          values,
          this.solver.run.setup.domain.lines.map(({ points }) => points),
        );
  }

  async write({ values, quantity }: { values: Values; quantity: string }): Promise<void> {
    await this.solver.write(values, quantity);
  }

  async sample({ quantity, keywords }: { quantity: string; keywords: Keywords }): Promise<object> {
    const [{ solver }, options] = [this, flagsOf<SampleOptions>("sample", keywords)];
    const { setup } = solver.run;
    const isStepped = setup.names.includes(quantity) && !carriedIn(setup).includes(quantity);
    const values = await (isStepped
      ? this.#interpolated(quantity, options)
      : solver.sample({ ...options, quantity }));
    return this.#placed(
      quantity,
      values,
      pointsOf(sampleRequest(options, setup.domain, cpuProjections(), solver.settings)),
    );
  }

  diagnostics(): Promise<object> {
    return this.solver.diagnostics();
  }

  spectrum(): Promise<object> {
    return this.solver.spectrum();
  }

  async checkpoint({
    path,
    force,
  }: {
    path?: string;
    force?: boolean;
  }): Promise<Uint8Array | undefined> {
    if (path !== undefined) checkOutputs({ out: [path], force }, [".nc"]);
    const bytes = await encodeRun(
      this.solver,
      await this.#recordsFor(path ?? `${process.cwd()}/checkpoint.nc`),
    );
    if (path === undefined) return bytes;
    writeWhole(path, bytes, force === true);
    return undefined;
  }

  #placed(quantity: string, values: Values, points: Float64Array[]): object {
    const contents = contentsOf(
      bytesSource(encodeSample(this.solver, this.#labels, points, quantity, values)),
    );
    return { ...contents, attributes: { isoarea_case: caseText(this.solver.settings) } };
  }

  /** Between the points, a field that no map carries is what a map that has not moved would give. */
  async #interpolated(quantity: string, options: SampleOptions): Promise<Values> {
    const [{ grid }, values, planes] = [
      this.solver.settings,
      await this.solver.read(quantity),
      [] as Values[],
    ];
    for (let k = 0; k < values.length / (grid.nx * grid.ny); k++) {
      const still = await createSolver({
        grid,
        initial: layerOf(values, grid, k),
        flow: { u: "0", v: "0" },
        backend: "cpu",
      });
      planes.push(await still.sample(options).finally(() => still.destroy()));
    }
    warn(
      `No flow map carries ${quantity}, so it is interpolated, and has no detail finer than the grid. --projection map would keep that.`,
    );
    return stacked(planes);
  }
}
