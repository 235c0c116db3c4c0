/**
 * Surface quasi-geostrophic flow, with the sources of dynamics.ts. Here ω is the buoyancy at the
 * surface, scaled to a speed, and β is its background gradient:
 *
 *     ω̇ + J(ω + βy, ψ) = 0, with ψ = (−∇²)^(−½) ω.
 */
import { BETA, describeSolved, DYNAMICS } from "./dynamics.ts";
import { oneLayer } from "./layers.ts";
import type { Model } from "./model.ts";

const OPTIONS = { ...BETA, ...DYNAMICS };

export const sqg: Model<typeof OPTIONS> = {
  options: OPTIONS,
  isSolved: true,
  describe: (options, grid, notify, isSupplied) =>
    describeSolved(oneLayer(0, 0.5), options, grid, notify, isSupplied),
};
