/** The size of each step, and the clock that counts them. */
import type { Settings } from "../case/case.ts";
import type { Events } from "../formula/events.ts";
import type { Drive, Probe } from "../models/model.ts";
import type { Clock } from "./api.ts";
import { peakAhead, resolvingRate } from "./lookahead.ts";
import { drivenRate, smoothSpan } from "./source-pace.ts";

/** The step is chosen afresh after this many steps. */
export const BLOCK_STEPS = 32;

/** A step within this share of the usual size is taken as usual, so that stopping changes nothing. */
const LANDING_SLACK = 1e-6;

/** A pulse or a switch in a given flow may misplace the field by so many cells in a step. */
const MISPLACED = 1e-3;
/** A step that meets a flow so much faster than its block's is shortened. */
const SURPRISE = 1.25;

/** What is known of the time ahead. */
export interface Outlook {
  /** The least rate that resolves the flow's waves. */
  leastRate: number;
  probe?: Probe;
  events?: Events;
  drive?: Drive;
}

export function startingClock(rate: number): Clock {
  return { time: 0, steps: 0, anchorTime: 0, anchorStep: 0, rate, nextRate: rate, travelled: 0 };
}

export class Timeline {
  readonly clock: Clock;
  readonly #step: Pick<Settings, "dt" | "cfl">;
  outlook: Outlook = { leastRate: 0 };

  constructor(clock: Clock, step: Pick<Settings, "dt" | "cfl">) {
    this.clock = clock;
    this.#step = step;
  }

  /** With neither `dt` nor `cfl`, or in a flow at rest, nothing limits it. */
  get dt(): number {
    return this.#step.dt ?? (this.#step.cfl ?? Infinity) / this.clock.rate;
  }

  get smoothSpan(): number {
    const [{ drive }, isFixed] = [this.outlook, this.#step.dt !== undefined];
    return drive ? smoothSpan(drive, this.clock.time, this.dt, isFixed) : Infinity;
  }

  get startsBlock(): boolean {
    return this.clock.steps % BLOCK_STEPS === 0;
  }

  /** The rate for the block that starts now. It depends on the clock alone, so runs resume. */
  rateAhead(): number {
    const [{ clock }, { dt, cfl }, { leastRate, probe, drive }] = [this, this.#step, this.outlook];
    let rate = Math.max(clock.nextRate, cfl === undefined ? 0 : leastRate);
    if (probe) {
      rate = Math.max(
        rate,
        peakAhead(probe, clock.time, BLOCK_STEPS * (cfl ?? Math.max(0.1, dt! * rate))),
      );
      if (cfl) rate = resolvingRate(probe, clock.time, rate, cfl, BLOCK_STEPS);
    }
    return drive && cfl ? drivenRate(drive, { ...clock, rate }, cfl, BLOCK_STEPS) : rate;
  }

  setRate(rate: number): void {
    const before = this.dt;
    this.clock.rate = rate;
    if (this.dt !== before) this.#anchor();
  }

  /** The next step on the way to `target`: its size, the time at its end, and the rate that it meets. */
  next(target: number): { dt: number; end: number; rate: number } {
    const { time, steps, anchorTime, anchorStep, rate } = this.clock;
    const [{ dt }, { events }, { cfl = Infinity }] = [this, this.outlook, this.#step];
    // Counting from an anchor keeps rounding from piling up.
    const usual = anchorTime + (steps + 1 - anchorStep) * dt;
    const lands = dt < Infinity && Math.abs(usual - target) <= LANDING_SLACK * dt;
    const planned = lands ? target : Math.min(usual, target);
    for (let longest = planned; ;) {
      const { end, peak } = events?.follow(time, longest, MISPLACED) ?? { end: longest, peak: 0 };
      const isWhole = end === planned && (lands || usual < target);
      if (peak * (end - time) <= SURPRISE * cfl || end - time <= 1e-12 * time)
        return { dt: isWhole ? dt : end - time, end, rate: peak > SURPRISE * rate ? peak : rate };
      longest = time + cfl / peak;
    }
  }

  commit({ dt, end, rate }: ReturnType<Timeline["next"]>): void {
    const { clock } = this;
    clock.time = end;
    clock.steps++;
    clock.travelled += dt * rate;
    if (dt !== this.dt && this.dt < Infinity) this.#anchor();
  }

  #anchor(): void {
    this.clock.anchorTime = this.clock.time;
    this.clock.anchorStep = this.clock.steps;
  }
}
