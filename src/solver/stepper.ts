/** Runge–Kutta steps, each stage one fused kernel. */
import type { Backend } from "../backend/backend.ts";
import type { Stepper } from "../backend/stencils.ts";
import type { Settings } from "../case/case.ts";
import { axesOf } from "../grid/grid.ts";
import type { Flow } from "../models/flow.ts";

/** The state, and three fields that are free between steps. A step swaps their roles. */
export interface Fields<F> {
  state: F;
  spare: F[];
}

/** spare[out] = state + blend · (last − state) + weight · dt · L(last, at time + lead · dt). */
type Stage = [out: number, blend: number, weight: number, lead: number];

/** Heun's method, Shu and Osher's, and the classical one. */
const STAGES: Record<Stepper, Stage[]> = {
  rk2: [
    [0, 0, 1, 0],
    [1, 1 / 2, 1 / 2, 1],
  ],
  rk3: [
    [0, 0, 1, 0],
    [1, 1 / 4, 1 / 4, 1],
    [0, 2 / 3, 2 / 3, 1 / 2],
  ],
  rk4: [
    [0, 0, 1 / 2, 0],
    [1, 0, 1 / 2, 1 / 2],
    [2, 0, 1, 1 / 2],
    [0, 1 / 3, 1 / 6, 1],
  ],
};

/** What planetary vorticity gains from one row to the next. */
export function betaRiseOf({ grid, flow }: Settings): number {
  return (flow.beta ?? 0) * axesOf(grid)[1].spacing;
}

export function createStepper<F>(
  backend: Backend<F>,
  settings: Settings,
  flow: Flow<F>,
  fields: Fields<F>,
): (time: number, dt: number) => void {
  const { grid, scheme, stepper } = settings;
  const spec = { grid, scheme, betaRise: betaRiseOf(settings), drifts: flow.drifts };
  const stages = STAGES[stepper];
  const kernels = stages.map((_, i) => {
    const role = i === 3 ? "closesRk4" : "later";
    return backend.stage({ ...spec, role: i === 0 ? "first" : role });
  });
  return (time, dt) => {
    const { state: base, spare } = fields;
    let omega = base;
    stages.forEach(([slot, blend, weight, lead], i) => {
      const current = flow.at(omega, time + lead * dt);
      kernels[i]({
        ...current,
        out: spare[slot],
        base,
        omega,
        second: spare[1],
        blend,
        dt: weight * dt,
      });
      omega = spare[slot];
    });
    spare[spare.indexOf(omega)] = base;
    fields.state = omega;
  };
}
