/** Apart from start.ts, whose types need WebGPU's own, so that ours do not. */
import { Gpu } from "../backend/gpu/context.ts";
import type { Case, VelocityCase } from "../case/case.ts";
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
export async function createSolver(
  options: SolverOptions | (VelocityCase & Omit<SolverOptions, keyof Case>),
): Promise<Solver> {
  return await createSolverWith(options as SolverOptions, (handle) => new Gpu(handle));
}
