/**
 * Saves two Poisson solves in three. ψ changes slowly beside ω, so the later stages of a step take it
 * from the quadratic in time through this step's solve and the two before.
 */

import type { Backend } from "../backend/backend.ts";
import { fingerprintOf, isValues, type Values, weightsAt } from "../base/values.ts";
import { sharesOfDepth, type Stepping } from "../models/model.ts";

/** After a step shorter than this share of the present one, extrapolating would magnify rounding. */
const SHORTEST_GAP = 0.25;

/** The stacks of the earlier solves, newest first. */
export const EARLIER = ["psi_older", "psi_oldest"] as const;

export class Extrapolation<F> {
  /** How many earlier solves are held, and their times. */
  readonly counters = { solves: 0, solveTime0: 0, solveTime1: 0 };
  readonly #batch: Stepping<F>;
  readonly #extrapolate: ReturnType<Backend<F>["extrapolator"]>;

  /** The batch's state must hold the `EARLIER` stacks too. */
  constructor(batch: Stepping<F>) {
    this.#batch = batch;
    this.#extrapolate = batch.backend.extrapolator(batch.physics.grid);
  }

  /** Call when the state has jumped. It is also called on landing, so that the state alone can resume. */
  forget(): void {
    Object.assign(this.counters, { solves: 0, solveTime0: 0, solveTime1: 0 });
  }

  /**
   * Notes `psi`, which was solved for at `time`. If it can, it then overwrites that with ψ at the
   * step's end, writes ψ halfway to `middle`, and gives true.
   */
  extend(psi: F, middle: F, time: number, dt: number): boolean {
    const [{ solves, solveTime0, solveTime1 }, { state }] = [this.counters, this.#batch];
    const isReady =
      solves === 2 && Math.min(time - solveTime0, solveTime0 - solveTime1) >= SHORTEST_GAP * dt;
    const [atEnd, halfway] = [dt, dt / 2].map((ahead) =>
      isReady ? weightsAt(ahead, [0, solveTime0 - time, solveTime1 - time]).slice(1) : [0, 0],
    );
    const [older, oldest] = EARLIER.map((name) => state[name]);
    this.#extrapolate({ psi, middle, older, oldest }, atEnd, halfway);
    [state[EARLIER[0]], state[EARLIER[1]]] = [oldest, older];
    Object.assign(this.counters, {
      solves: Math.min(2, solves + 1),
      solveTime0: time,
      solveTime1: solveTime0,
    });
    return isReady;
  }

  async save(member: number): Promise<{ counters: Record<string, number>; recent?: Values[] }> {
    const recent = [];
    for (const layers of this.#planesOf(member).slice(0, this.counters.solves))
      recent.push(await this.#batch.backend.read(layers));
    return { counters: { ...this.counters, solvesHash: fingerprintOf(...recent) }, recent };
  }

  /** Gives whether these are the very solves that were saved. Starting afresh costs only rounding and the scheme's error. */
  restore(member: number, counters: Record<string, number>, recent: Values[] = []): boolean {
    const { backend, physics } = this.#batch;
    for (const key of Object.keys(this.counters))
      Reflect.set(this.counters, key, counters[key] || 0);
    const points = physics.grid.nx * physics.grid.ny * sharesOfDepth(physics).length;
    const isWhole = recent.every((psi) => isValues(psi) && psi.length === points);
    if (
      !isWhole ||
      recent.length !== counters.solves ||
      fingerprintOf(...recent) !== counters.solvesHash
    )
      return false;
    this.#planesOf(member).forEach(
      (layers, k) => k < recent.length && backend.write(layers, recent[k]),
    );
    return true;
  }

  #planesOf(member: number): F[] {
    const { backend, physics, state } = this.#batch;
    const { length } = sharesOfDepth(physics);
    return EARLIER.map((name) =>
      backend.planes(state[name], physics.grid, member * length, length),
    );
  }
}
