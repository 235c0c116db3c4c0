/** One case under way: its solver, the same case unprojected, and a small one for the exact contour. */
import { createAreaFunction, createSolver, type Diagnostics, IsoareaError } from "isoarea";
import type { Settings, Solver, SolverOptions, Values } from "isoarea";
import { type Range, scaleFor } from "../colours.ts";
import { OUTLINE_SIDE } from "./gpu-painter.ts";
import { isProjected, type Traits, traitsOf } from "./traits.ts";

export type Where = Pick<SolverOptions, "device" | "backend" | "onCompile">;

/** The runs beside a case carry its field alone, on its own points. */
const BARE = {
  projection: "none",
  refine: undefined,
  samples: undefined,
  tracers: undefined,
  diffusivity: undefined,
} as const;

export class Comparison {
  /** The case's own solver, then the unprojected one if there is one. */
  readonly solvers: Solver[];
  readonly traits: Traits;
  readonly #where: Where;
  readonly #level: number;
  #tracker?: Solver;
  #exact?: { values: Values; grid: Settings["grid"]; level: number };

  /** A run that continues from a checkpoint has no plain run to continue beside it. */
  static async start(options: SolverOptions, compares: boolean, where: Where): Promise<Comparison> {
    if ((options.members ?? options.vary) !== undefined)
      throw new IsoareaError(
        "bad-input",
        "The app shows one run, and this is an ensemble. Take members and vary out of the case, or run it with the command.",
        { setting: "members" },
      );
    const solvers = [await createSolver({ ...options, ...where })];
    try {
      const [{ settings }] = solvers;
      if (compares && !options.checkpoint && isProjected(settings))
        solvers.push(await createSolver({ ...settings, ...where, ...BARE }));
      const first = await solvers[0].diagnostics();
      const traits = await traitsOf(solvers[0], first, solvers.length > 1);
      return new Comparison(solvers, traits, { ...where, onCompile: undefined }, first);
    } catch (error) {
      for (const solver of solvers) solver.destroy();
      throw error;
    }
  }

  private constructor(solvers: Solver[], traits: Traits, where: Where, first: Range) {
    this.solvers = solvers;
    this.traits = traits;
    this.#where = where;
    // Not the very middle, where a signed field has its background.
    const share = scaleFor(first).signed ? 0.75 : 0.5;
    this.#level = this.keptLevel ?? first.min + share * (first.max - first.min);
  }

  /** The one contour whose area the projection keeps, as for a level set. */
  get keptLevel(): number | undefined {
    return this.solvers[0].settings.projection.level;
  }

  /** The level of the exact contour, if the case has one. Values, unlike formulas, fix the grid. */
  get exactLevel(): number | undefined {
    const { flow, grid } = this.solvers[0].settings;
    const fits = this.#isFormulas || Math.max(grid.nx, grid.ny) <= OUTLINE_SIDE;
    return flow.stream !== undefined && fits ? this.#level : undefined;
  }

  get #isFormulas(): boolean {
    const { initial, flow } = this.solvers[0].settings;
    return typeof initial === "string" && typeof flow.stream === "string";
  }

  /** The exact solution now. Unless `tracks`, only if it is already known. */
  async exact(tracks: boolean) {
    const { settings, time, adapter } = this.solvers[0];
    if (this.#exact && this.#tracker?.time === time) return this.#exact;
    if (!tracks || this.exactLevel === undefined) return undefined;
    const side = adapter.software ? 97 : OUTLINE_SIDE;
    const grid = this.#isFormulas ? { ...settings.grid, nx: side, ny: side } : settings.grid;
    // Its own run only carries the clock, so it takes the cheapest steps that stay calm.
    const cheap = { scheme: "arakawa", stepper: "rk3", dt: undefined, cfl: 1.2 } as const;
    this.#tracker ??= await createSolver({ ...settings, ...this.#where, ...cheap, ...BARE, grid });
    await this.#tracker.advanceTo(time);
    return (this.#exact = { values: await this.#tracker.read("exact"), grid, level: this.#level });
  }

  /** Each run's diagnostics. Particle tracking can cost as much as the run did, so it is left to `errors`. */
  measure() {
    const { isSolved, hasField, isCarried } = this.traits;
    const hasAreas = hasField || (isCarried && this.solvers[0].settings.tracers !== undefined);
    return Promise.all(
      this.solvers.map(async (solver) => {
        const diagnostics: Diagnostics = await solver.diagnostics();
        return {
          ...diagnostics,
          enclosedArea: diagnostics.enclosedArea ?? (await this.#enclosedArea(solver)),
          areas: hasAreas ? await solver.areas() : undefined,
          spectrum: isSolved ? await solver.spectrum() : undefined,
          notices: solver.notices,
        };
      }),
    );
  }

  /** Each run's mean absolute difference from the exact solution, where that can be found. */
  async errors(): Promise<{ time: number; l1: number[] } | undefined> {
    if (this.solvers[0].settings.flow.stream === undefined) return undefined;
    try {
      const norms = await Promise.all(this.solvers.map((solver) => solver.exactError()));
      return { time: this.solvers[0].time, l1: norms.map(({ l1 }) => l1) };
    } catch (error) {
      if (error instanceof IsoareaError && error.code === "bad-input") return undefined;
      throw error;
    }
  }

  async #enclosedArea(solver: Solver): Promise<number | undefined> {
    if (this.keptLevel === undefined) return undefined;
    const { grid } = solver.settings;
    const top = (await solver.read()).subarray(0, grid.nx * grid.ny);
    const meter = await createAreaFunction({ grid, backend: "cpu" });
    return (await meter.measure(top, [this.keptLevel]).finally(() => meter.destroy())).area[0];
  }

  destroy(): void {
    for (const solver of [...this.solvers, this.#tracker]) solver?.destroy();
  }
}
