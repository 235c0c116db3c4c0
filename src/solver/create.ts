/** Apart from start.ts, whose types need WebGPU's own, so that ours do not. */
import { Gpu } from "../backend/gpu/context.ts";
import type { Solver, SolverOptions } from "./api.ts";
import { createSolverWith } from "./start.ts";

/**
 * Sets up a run of ω̇ + J(ω, ψ) = 0.
 *
 * ```ts
 * using solver = await createSolver({ preset: "vortex", grid: { nx: 257 } });
 * await solver.advanceTo(8);
 * const omega = await solver.read();
 * ```
 */
export function createSolver(options: SolverOptions): Promise<Solver> {
  return createSolverWith(options, (handle) => new Gpu(handle));
}
