/**
 * Euler's equations, which are those of qg.ts with no β and no deformation radius:
 *
 *     ω̇ + J(ω, ψ) = 0, with −∇²ψ = ω, and ψ = 0 on walls.
 */

import type { Model } from "./model.ts";
import { qg } from "./qg.ts";

export const euler: Model<Record<never, never>> = { ...qg, options: {} };
