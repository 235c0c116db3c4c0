/**
 * Quasi-geostrophic flow in one layer, on a β-plane:
 *
 *     ω̇ + J(ω + βy, ψ) = 0, with (1/L_d² − ∇²)ψ = ω, and ψ = 0 on walls.
 */

import { type Backend, STILL } from "../backend/backend.ts";
import { meanOf } from "../backend/cpu/statistics.ts";
import { brief } from "../base/errors.ts";
import { NUMBER, POSITIVE } from "../base/setting.ts";
import { magnitudeOf, rangeOf, type Values } from "../base/values.ts";
import { axesOf, type Grid, resolveGrid } from "../grid/grid.ts";
import { fundamentalOf } from "../grid/modes.ts";
import type { Flow, Model } from "./model.ts";

const OPTIONS = {
  beta: {
    type: NUMBER,
    help: "the gradient of planetary vorticity along y",
    label: "β",
    default: 0,
  },
  deformationRadius: {
    type: POSITIVE,
    help: "the deformation radius",
    label: "Deformation radius",
    usually: "infinite",
  },
};

/** A Rossby wave turns by at most an eighth of the Courant number, in radians, each step. */
const RATE_PER_FREQUENCY = 8;

function solvedFlow<F>(
  backend: Backend<F>,
  grid: Grid,
  beta: number,
  kappaSquared: number,
): Flow<F> {
  const psi = backend.field(grid.nx * grid.ny);
  const poisson = backend.poisson(grid, kappaSquared);
  const k = Math.max(fundamentalOf(axesOf(grid)[0]), Math.sqrt(kappaSquared));
  return {
    at({ omega }) {
      poisson.solve(psi, omega);
      return { psi, scale: 1, drift: STILL };
    },
    drifts: false,
    leastRate: (RATE_PER_FREQUENCY * Math.abs(beta) * k) / (k * k + kappaSquared),
    poisson,
  };
}

function meanWarning(initial: Values, grid: Grid): string | undefined {
  const mean = grid.boundary.includes("wall") ? 0 : meanOf(grid, (i) => initial[i]);
  return Math.abs(mean) > 1e-6 * magnitudeOf(rangeOf(initial))
    ? `The mean vorticity is ${brief(mean)}. On a torus it drives no flow, so it stays in the field and is left out of the solve.`
    : undefined;
}

export const qg: Model<typeof OPTIONS> = {
  options: OPTIONS,
  isSolved: true,
  describe({ beta = 0, deformationRadius = Infinity }, options) {
    const grid = resolveGrid(options, "periodic");
    const kappaSquared = deformationRadius ** -2;
    return {
      grid,
      fields: [{ name: "omega", background: beta }],
      isOpen: false,
      kappaSquared,
      flow: (backend) => solvedFlow(backend, grid, beta, kappaSquared),
      warningAbout: (initial) => meanWarning(initial, grid),
    };
  },
};
