/** The size of each step, and the clock that counts them. */
import type { Settings } from "../case/case.ts";
import type { Drive, Probe } from "../models/model.ts";
import type { Clock } from "./api.ts";
import { peakAhead, resolvingRate } from "./lookahead.ts";
import { drivenRate, smoothSpan } from "./source-pace.ts";

/** The step is chosen afresh after this many steps. */
export const BLOCK_STEPS = 32;

/** A step within this share of the usual size is taken as usual, so that stopping changes nothing. */
const LANDING_SLACK = 1e-6;

export function startingClock(rate: number): Clock {
  return { time: 0, steps: 0, anchorTime: 0, anchorStep: 0, rate, nextRate: rate, travelled: 0 };
}

export class Timeline {
  readonly clock: Clock;
  readonly #step: Pick<Settings, "dt" | "cfl">;
  readonly #probe: Probe | undefined;
  readonly #leastRate: number;
  readonly #drive: Drive | undefined;

  constructor(
    clock: Clock,
    step: Pick<Settings, "dt" | "cfl">,
    leastRate: number,
    probe?: Probe,
    drive?: Drive,
  ) {
    this.#drive = drive;
    this.clock = clock;
    this.#step = step;
    this.#probe = probe;
    this.#leastRate = leastRate;
  }

  get dt(): number {
    return this.#step.dt ?? this.#step.cfl! / this.clock.rate;
  }

  get smoothSpan(): number {
    const isFixed = this.#step.dt !== undefined;
    return this.#drive ? smoothSpan(this.#drive, this.clock.time, this.dt, isFixed) : Infinity;
  }

  get startsBlock(): boolean {
    return this.clock.steps % BLOCK_STEPS === 0;
  }

  /** Sets the rate for the block that starts now. It depends on the clock alone, so runs resume. */
  plan(): void {
    const { clock } = this;
    const { dt, cfl } = this.#step;
    const before = this.dt;
    clock.rate = Math.max(clock.nextRate, cfl === undefined ? 0 : this.#leastRate);
    if (this.#probe) {
      const courant = cfl ?? Math.max(0.1, dt! * clock.rate);
      clock.rate = Math.max(clock.rate, peakAhead(this.#probe, clock.time, BLOCK_STEPS * courant));
      if (cfl) clock.rate = resolvingRate(this.#probe, clock.time, clock.rate, cfl, BLOCK_STEPS);
    }
    if (this.#drive && cfl) clock.rate = drivenRate(this.#drive, clock, cfl, BLOCK_STEPS);
    if (this.dt !== before) this.#anchor();
  }

  /** The next step on the way to `target`: its size, and the time at its end. */
  next(target: number): { dt: number; end: number } {
    const { time, steps, anchorTime, anchorStep } = this.clock;
    const { dt } = this;
    // Counting from an anchor keeps rounding from piling up.
    const end = anchorTime + (steps + 1 - anchorStep) * dt;
    if (dt < Infinity && Math.abs(end - target) <= LANDING_SLACK * dt) return { dt, end: target };
    return end < target ? { dt, end } : { dt: target - time, end: target };
  }

  commit({ dt, end }: { dt: number; end: number }): void {
    const { clock } = this;
    clock.time = end;
    clock.steps++;
    clock.travelled += dt * clock.rate;
    if (dt !== this.dt) this.#anchor();
  }

  #anchor(): void {
    this.clock.anchorTime = this.clock.time;
    this.clock.anchorStep = this.clock.steps;
  }
}
