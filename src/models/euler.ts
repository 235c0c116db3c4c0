/**
 * Euler's equations, or with the viscosity of dynamics.ts those of Navier and Stokes:
 *
 *     ω̇ + J(ω, ψ) = 0, with −∇²ψ = ω.
 */
import { describeSolved, DYNAMICS } from "./dynamics.ts";
import { oneLayer } from "./layers.ts";
import type { Model } from "./model.ts";

export const euler: Model<typeof DYNAMICS> = {
  options: DYNAMICS,
  isSolved: true,
  isVorticity: true,
  describe: (options, grid, notify, isSupplied) =>
    describeSolved(oneLayer(0), options, grid, notify, isSupplied),
};
