/** One case under way: its solver, the same case unprojected, and a small one for the exact contour. */
import { type Case, createSolver, type Solver, type SolverOptions } from "isoarea";
import { type Scale, scaleFor } from "../colours.ts";
import { OUTLINE_SIDE } from "./gpu-painter.ts";
import type { Outline } from "./picture.ts";

export type Where = Pick<SolverOptions, "device" | "backend" | "onCompile">;

/** Only a flow map can be sampled finer than the grid. */
const COARSE = { refine: undefined, samples: undefined };

export class Comparison {
  /** The case's own solver, then the unprojected one if there is one. */
  readonly solvers: Solver[];
  readonly scale: Scale;
  readonly #where: Where;
  readonly #level: number;
  #tracker?: Solver;
  #outline?: Outline;

  static async start(description: Case, compares: boolean, where: Where): Promise<Comparison> {
    const solvers = [await createSolver({ ...description, ...where })];
    try {
      const { settings } = solvers[0];
      if (compares && settings.projection.method !== "none")
        solvers.push(await createSolver({ ...settings, ...where, projection: "none", ...COARSE }));
      const { min, max } = await solvers[0].diagnostics();
      return new Comparison(solvers, { ...where, onCompile: undefined }, min, max);
    } catch (error) {
      for (const solver of solvers) solver.destroy();
      throw error;
    }
  }

  private constructor(solvers: Solver[], where: Where, min: number, max: number) {
    this.solvers = solvers;
    this.scale = scaleFor(min, max);
    this.#where = where;
    // Not the very middle, where a signed field has its background.
    this.#level =
      solvers[0].settings.projection.level ?? min + (this.scale.signed ? 0.75 : 0.5) * (max - min);
  }

  /** The level of the exact contour, if the case has one. Values, unlike formulas, fix the grid. */
  get exactLevel(): number | undefined {
    const { initial, flow, grid } = this.solvers[0].settings;
    const fits = typeof initial === "string" || Math.max(grid.nx, grid.ny) <= OUTLINE_SIDE;
    return flow.stream !== undefined && fits ? this.#level : undefined;
  }

  /** The exact solution now. Unless `tracks`, only if it is already known. */
  async outline(tracks: boolean): Promise<Outline | undefined> {
    const { settings, time, adapter } = this.solvers[0];
    if (this.#outline && this.#tracker?.time === time) return this.#outline;
    if (!tracks || this.exactLevel === undefined) return undefined;
    const side = adapter.software ? 97 : OUTLINE_SIDE;
    const grid =
      typeof settings.initial === "string"
        ? { ...settings.grid, nx: side, ny: side }
        : settings.grid;
    // Its own run only carries the clock, so it takes the cheapest steps that stay calm.
    const cheap = {
      scheme: "arakawa",
      stepper: "rk3",
      dt: undefined,
      cfl: 1.2,
      projection: "none",
    } as const;
    this.#tracker ??= await createSolver({
      ...settings,
      ...this.#where,
      ...cheap,
      ...COARSE,
      grid,
    });
    await this.#tracker.advanceTo(time);
    return (this.#outline = {
      values: await this.#tracker.read("exact"),
      grid,
      level: this.#level,
    });
  }

  destroy(): void {
    for (const solver of [...this.solvers, this.#tracker]) solver?.destroy();
  }
}
