/** Runge–Kutta steps, each stage one fused kernel. */

import type { StreamFunction } from "../backend/backend.ts";
import { NONE_PENDING } from "../backend/sources.ts";
import type { Stepper } from "../backend/stencils.ts";
import type { Settings } from "../case/case.ts";
import type { GridSetup } from "../case/resolve.ts";
import { type Physics, riseOf, sharesOfDepth } from "../models/model.ts";
import type { RunParts } from "../projections/projection.ts";
import { Extrapolation } from "./extrapolation.ts";

/** slots[out] = state + blend · (last − state) + weight · dt · L(last, at time + lead · dt). */
type Stage = [out: number, blend: number, weight: number, lead: number];

const SHU_OSHER: Stage[] = [
  [0, 0, 1, 0],
  [1, 1 / 4, 1 / 4, 1],
  [0, 2 / 3, 2 / 3, 1 / 2],
];

/** Heun's method, Shu and Osher's, and the classical one. */
const STAGES: Record<Stepper, Stage[]> = {
  rk2: [
    [0, 0, 1, 0],
    [1, 1 / 2, 1 / 2, 1],
  ],
  rk3: SHU_OSHER,
  rk3e: SHU_OSHER,
  rk4: [
    [0, 0, 1 / 2, 0],
    [1, 0, 1 / 2, 1 / 2],
    [2, 0, 1, 1 / 2],
    [0, 1 / 3, 1 / 6, 1],
  ],
};

const slotsOf = (stepper: Stepper): number => 1 + Math.max(...STAGES[stepper].map(([out]) => out));

/** A given flow needs no solve, so there `rk3e` is `rk3`. */
export function extrapolates({ stepper }: Pick<Settings, "stepper">, { stream }: Physics): boolean {
  return stepper === "rk3e" && stream === undefined;
}

/** Enough for a step, and for a projected view beside the fields that making or measuring it takes. */
export function scratchCount({ settings, physics, projection }: GridSetup): number {
  const [fields, layers] = [physics.fields.length, sharesOfDepth(physics).length];
  const forOne = Math.max(2, projection.scratch?.(settings.projection, physics) ?? 0);
  // The other layers' views, or each layer's view and its change, and a damped copy of the state are held meanwhile.
  const forView = Math.max(forOne + layers - 1, 2 * layers) + (physics.isSplit ? fields : 0);
  return Math.max(
    forView,
    slotsOf(settings.stepper) * fields + layers * Number(extrapolates(settings, physics)),
  );
}

/** Returns a function that takes one step, given the flow at its start if that is known.
 * The flow at its ends is that of the times `within`. It swaps the state's fields for others from scratch. */
export function createStepper<F>(
  {
    backend,
    physics,
    flow,
    state,
    scratch,
  }: Pick<RunParts<F>, "backend" | "physics" | "flow" | "state" | "scratch">,
  { scheme, stepper }: Pick<Settings, "scheme" | "stepper">,
  extrapolation?: Extrapolation<F>,
): (time: number, dt: number, first?: StreamFunction<F>, within?: number[]) => void {
  const [{ grid }, fields] = [physics, physics.fields.filter(({ isMapped }) => !isMapped)];
  const stages = STAGES[stepper];
  const forced = sharesOfDepth(physics).map((_, j) => flow.sources?.isForced[j]);
  const kernels = fields.map((field, k) =>
    stages.map((_, i) => {
      const role = i === 0 ? "first" : i === 3 ? "closesRk4" : "later";
      return backend.stage({
        grid,
        scheme,
        betaRise: riseOf(field, grid),
        drifts: flow.drifts,
        hasTopography: field.topography !== undefined,
        isForced: forced[k],
        friction: k === 0 ? flow.sources?.friction : undefined,
        role,
      });
    }),
  );
  const slots = Array.from({ length: slotsOf(stepper) }, () => ({ ...state }));
  return (time, dt, first = flow.at(state, time), [early, late] = [time, time + dt]) => {
    for (const slot of slots) for (const { name } of fields) slot[name] = scratch.borrow();
    const starts = flow.streams ?? [first];
    const middles = extrapolation ? starts.map(() => scratch.borrow()) : [];
    let [last, isExtrapolated] = [state, false];
    stages.forEach(([slot, blend, weight, lead], i) => {
      if (i === 1 && extrapolation)
        isExtrapolated = extrapolation.extend(
          starts.map(({ psi }) => psi),
          middles,
          time,
          dt,
        );
      let streams = starts;
      if (isExtrapolated && lead === 1 / 2)
        streams = starts.map((stream, j) => ({ ...stream, psi: middles[j] }));
      if (i > 0 && !isExtrapolated) {
        // Every stage is damped for half the step, so the one at its end lacks the other half.
        const top = flow.at(last, lead === 1 ? late : lead === 0 ? early : time + lead * dt, {
          ...NONE_PENDING,
          behind: (lead - 1 / 2) * dt,
        });
        streams = flow.streams ?? [top];
      }
      fields.forEach(({ name, layer = 0 }, k) => {
        const [out, base, omega, second] = [slots[slot], state, last, slots[1]].map(
          (set) => set[name],
        );
        const { field: forcing, scale = 0 } = forced[k]
          ? flow.sources!.forcingAt(k, time + lead * dt)
          : {};
        const frictionDt = k === 0 && flow.sources?.isMild(dt) ? weight * dt : 0;
        const own = { frictionDt, out, base, omega, second, topography: flow.topography, forcing };
        kernels[k][i]({
          ...streams[layer],
          ...own,
          blend,
          dt: weight * dt,
          push: weight * dt * scale,
        });
      });
      last = slots[slot];
    });
    scratch.giveBack(...middles);
    for (const { name } of fields) {
      [state[name], last[name]] = [last[name], state[name]];
      for (const slot of slots) scratch.giveBack(slot[name]);
    }
  };
}
