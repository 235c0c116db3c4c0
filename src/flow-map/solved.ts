/**
 * The map of a flow that is solved for. ψ is noted every few steps, and after a few notes the grid's points
 * are traced back through them. That short map joins the chain, and moves the fine field if there is one.
 */

import type { Backend, StreamFunction } from "../backend/backend.ts";
import type { Scratch } from "../backend/scratch.ts";
import { lazy } from "../base/lazy.ts";
import { weightsAt } from "../base/values.ts";
import type { Grid } from "../grid/grid.ts";
import type { Flow, Physics, State } from "../models/model.ts";
import type { MapChain, Present } from "./chain.ts";
import type { FineField } from "./fine-field.ts";

/** ψ is noted when the fastest point has crossed this many cells, or sooner if it changes faster than that. */
const NOTE_CELLS = 2;
/** A short map spans up to so many gaps between notes, and after two takes no more that would turn it past so many radians. */
const SHORT = { gaps: 4, turn: 2.4 };
/**
 * RK4 spirals in by the sixth power of the angle through which a step turns. That swells every vortex,
 * and so adds energy. A step therefore turns by at most so many radians.
 */
const STEP = { turn: 0.65, most: 16 };
/** Steps are fitted to two gaps at a time, if their lengths differ by less than this factor. */
const ALIKE = 2;
/** Through a gap shorter than this share of a step, a polynomial in time would swing far out. */
const SHORTEST_GAP = 0.25;
/** Short maps are joined while the flow could have turned them by no more than so many radians. */
const JOINED_TURN = 0.8;

/** The fields of the run's size that it takes: the notes, and three for a step. */
export const SOLVED_FIELDS = SHORT.gaps + 1 + 3;

/** What the map of a solved flow uses of its run. */
export interface Solved<F> {
  backend: Backend<F>;
  physics: Physics;
  flow: Flow<F>;
  state: State<F>;
  scratch: Scratch<F>;
  clock: { time: number };
}

type Note<F> = { time: number; psi: F };
type Trace<F> = ReturnType<Backend<F>["mapIntegrator"]>;

export class SolvedMap<F> {
  /** Checkpoints hold these by name. */
  readonly counters = {
    /** The times of the notes, newest first. */
    mapTime0: 0,
    mapTime1: 0,
    mapTime2: 0,
    mapTime3: 0,
    /** Gaps between notes in all, and since the last short map. */
    mapLegs: 0,
    mapGaps: 0,
    /** Short maps in the one that is being joined. */
    mapLiveLegs: 0,
    /** The greatest rate of turning now and for the next block of steps, and its integral over that map. */
    mapStrain: 0,
    mapNextStrain: 0,
    mapStrained: 0,
  };
  readonly fine?: FineField<F>;
  readonly #run: Solved<F>;
  readonly #chain: MapChain<F>;
  /** Newest first. The last is free for the next. */
  readonly #noted: F[];
  readonly #blended: F;
  readonly #kernels;
  #measuring?: Promise<number>;
  #live: F;
  #spare: F;
  #present?: Present<F>;

  constructor(run: Solved<F>, chain: MapChain<F>, fine?: FineField<F>) {
    const [
      {
        backend,
        physics: { grid },
      },
      map,
    ] = [run, chain.plan.grid];
    const tracer = (own: Grid): Trace<F> => backend.mapIntegrator(own, { values: "psi", grid });
    this.fine = fine;
    this.#run = run;
    this.#chain = chain;
    this.#noted = Array.from({ length: SHORT.gaps + 1 }, () => backend.field(grid.nx * grid.ny));
    this.#blended = backend.field(3 * grid.nx * grid.ny);
    [this.#live, this.#spare] = [chain.take(), chain.take()];
    this.#kernels = {
      copy: backend.copy(grid),
      blend: backend.stepBlender(grid),
      trace: tracer(map),
      // The dynamics must not depend on the size that the chain's maps were given.
      traceOwn: fine && (map.nx !== grid.nx || map.ny !== grid.ny) ? tracer(grid) : undefined,
      compose: backend.mapComposer(map),
      findTurning: backend.velocity(grid, "central", "turning"),
      monitor: backend.monitor(grid),
    };
  }

  /** The fields that a checkpoint must hold, by name. */
  get fields(): Record<string, F> {
    return {
      map_live: this.#live,
      ...Object.fromEntries(this.#noted.slice(0, -1).map((psi, k) => [`map_psi_${k}`, psi])),
      ...(this.fine && { map_fine: this.fine.values }),
    };
  }

  /** The maps that lead from the chain's end to the end of the last short map. */
  get live(): F[] {
    return this.counters.mapLiveLegs > 0 ? [this.#live] : [];
  }

  /** Call while the state is the initial one. */
  async start(): Promise<void> {
    const { time } = this.#run.clock;
    const stream = this.#run.flow.at(this.#run.state, time);
    Object.assign(this.counters, {
      mapTime0: time,
      mapTime1: time,
      mapTime2: time,
      mapTime3: time,
    });
    this.#chain.folds.since = time;
    for (const note of this.#noted) this.#note(note, stream);
    this.#measureTurning(stream);
    this.fine?.start();
    await this.settle();
  }

  /** `unseen` is the turning that a forcing may have added since it was measured. */
  onBlock(stream: StreamFunction<F>, unseen = 0): void {
    this.counters.mapStrain = this.counters.mapNextStrain + unseen;
    this.#measureTurning(stream);
  }

  async settle(): Promise<void> {
    if (this.#measuring) this.counters.mapNextStrain = await this.#measuring;
    this.#measuring = undefined;
  }

  isDue(time: number, travelled: number, smoothSpan: number): boolean {
    const leastRate = Math.max(this.#run.flow.leastRate, NOTE_CELLS / smoothSpan);
    return Math.max(travelled, (time - this.counters.mapTime0) * leastRate) >= NOTE_CELLS;
  }

  /** Notes ψ, and ends a short map if one is due. */
  note(time: number): void {
    const [{ counters, fine }, { flow, state }] = [this, this.#run];
    const stream = flow.at(state, time);
    this.#note(this.#noted.at(-1)!, stream);
    const notes = [{ time, psi: this.#noted.at(-1)! }, ...this.#notes()];
    this.#noted.unshift(this.#noted.pop()!);
    const { mapTime0: mapTime1, mapTime1: mapTime2, mapTime2: mapTime3 } = counters;
    Object.assign(counters, { mapTime0: time, mapTime1, mapTime2, mapTime3 });
    counters.mapLegs++;
    const gaps = ++counters.mapGaps;
    const turned = counters.mapStrain * (time - notes[gaps].time);
    if (gaps < 2 || (gaps < SHORT.gaps && turned + turned / gaps <= SHORT.turn)) return;

    const { trace, traceOwn } = this.#kernels;
    this.#trace(trace, this.#spare, notes, gaps, stream);
    if (traceOwn) this.#trace(traceOwn, fine!.map, notes, gaps, stream);
    fine?.advance(traceOwn ? fine.map : this.#spare, state.omega);
    this.#join(time, turned);
    counters.mapGaps = 0;
  }

  presentAt(time: number): Present<F> {
    if (this.#present?.time === time) return this.#present;
    const [{ counters, fine }, { flow, state }, { trace, traceOwn, compose }] = [
      this,
      this.#run,
      this.#kernels,
    ];
    const isNoted = time === counters.mapTime0;
    const gaps = counters.mapGaps + Number(!isNoted);
    const traceToNow = (kernel: Trace<F>, out: F): void => {
      const stream = flow.at(state, time);
      this.#trace(
        kernel,
        out,
        [...(isNoted ? [] : [{ time, psi: stream.psi }]), ...this.#notes()],
        gaps,
        stream,
      );
    };
    if (gaps > 0) traceToNow(trace, this.#spare);
    if (gaps > 0 && counters.mapLiveLegs > 0) compose(this.#spare, this.#live);
    const showSmooth = lazy(() => {
      traceToNow(traceOwn ?? trace, fine!.map);
      fine!.show();
    });
    return (this.#present = { time, live: gaps > 0 ? [this.#spare] : this.live, showSmooth });
  }

  #notes(): Note<F>[] {
    const { mapTime0, mapTime1, mapTime2, mapTime3, mapLegs } = this.counters;
    return [mapTime0, mapTime1, mapTime2, mapTime3]
      .slice(0, mapLegs + 1)
      .map((time, k) => ({ time, psi: this.#noted[k] }));
  }

  #note(out: F, { psi }: StreamFunction<F>): void {
    if (this.fine) this.fine.smooth(out, psi);
    else this.#kernels.copy(out, psi);
  }

  /** Traces back through the first gaps of some notes. ψ in the middle of a step is the cubic through four of them. */
  #trace(
    kernel: Trace<F>,
    out: F,
    notes: Note<F>[],
    gaps: number,
    { drift }: StreamFunction<F>,
  ): void {
    const gapAt = (k: number): number => notes[k].time - notes[k + 1].time;
    if (gaps === 0) kernel(out, { dt: 0, values: notes[0].psi }, true);
    for (let k = 0, span = 0; k < gaps; k += span) {
      span = k + 1 < gaps && Math.abs(Math.log(gapAt(k) / gapAt(k + 1))) < Math.log(ALIKE) ? 2 : 1;
      const [late, early] = [notes[k], notes[k + span]];
      const dt = late.time - early.time;
      // A free flow keeps its speed. In any other, steps and gaps may suddenly grow far longer.
      const shortest = this.#run.physics.keeps.what === "areas" ? 0 : SHORTEST_GAP * dt;
      const near = notes.slice(k, k + 4);
      const tooNear = near.findIndex((_, j) => j > span && gapAt(k + j - 1) < shortest);
      const used = near.slice(0, tooNear < 0 ? 4 : tooNear);
      const [times, fields] = [used.map(({ time }) => time), used.map(({ psi }) => psi)];
      const count = Math.max(
        1,
        Math.min(STEP.most, Math.ceil((this.counters.mapStrain * dt) / STEP.turn)),
      );
      for (let n = 0; n < count; n++) {
        const weights = [0, 0.5, 1].map((share) =>
          weightsAt(late.time - ((n + share) / count) * dt, times),
        );
        this.#kernels.blend(this.#blended, fields, weights);
        kernel(out, { dt: dt / count, values: this.#blended, changes: true, drift }, k + n === 0);
      }
    }
  }

  /** Joins the short map in `spare` to those before it, and ends that map unless it has room for another. */
  #join(time: number, turned: number): void {
    const [{ counters }, { nx, ny }] = [this, this.#run.physics.grid];
    if (counters.mapLiveLegs > 0) this.#kernels.compose(this.#spare, this.#live);
    [this.#live, this.#spare] = [this.#spare, this.#live];
    counters.mapStrained += turned;
    const hasCrossed = ++counters.mapLiveLegs * SHORT.gaps * NOTE_CELLS >= Math.max(nx, ny);
    if (counters.mapStrained + turned <= JOINED_TURN && !hasCrossed) return;
    this.#chain.push(this.#live, time);
    this.#live = this.#chain.take();
    counters.mapStrained = counters.mapLiveLegs = 0;
  }

  #measureTurning(stream: StreamFunction<F>): void {
    const [{ findTurning, monitor }, rates] = [this.#kernels, this.#run.scratch.borrow()];
    findTurning(rates, stream);
    monitor.measure(rates);
    this.#run.scratch.giveBack(rates);
    this.#measuring = monitor.poll().then(([{ peak }]) => peak);
    // A run that fails meanwhile never awaits it.
    this.#measuring.catch(() => {});
  }
}
