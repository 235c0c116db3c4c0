/** Runge–Kutta steps, each stage one fused kernel. */

import type { StreamFunction } from "../backend/backend.ts";
import { NONE_PENDING } from "../backend/sources.ts";
import type { Stepper } from "../backend/stencils.ts";
import type { Settings } from "../case/case.ts";
import type { GridSetup } from "../case/resolve.ts";
import { type Physics, sharesOfDepth, type Stepping } from "../models/model.ts";
import type { Extrapolation } from "./extrapolation.ts";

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

/** The stacks that a batch steps: that of all its layers, and one for each tracer. Each member has `layers` planes in it. */
export function stacksOf(physics: Physics): { name: string; layers: number; isMapped?: boolean }[] {
  const { length } = sharesOfDepth(physics);
  return physics.fields
    .filter((_, k) => k === 0 || k >= length)
    .map(({ name, isMapped }, k) => ({ name, isMapped, layers: k === 0 ? length : 1 }));
}

/** The planes of each stack that one member borrows in a step, and of each field that it does while it is read. */
export function scratchNeeds({
  settings,
  physics,
  projection,
}: GridSetup): Record<"stepping" | "reading", number[]> {
  const [stacks, { length }] = [
    stacksOf(physics).map(({ layers }) => layers),
    sharesOfDepth(physics),
  ];
  const forOne = Math.max(2, projection.scratch?.(settings.projection, physics) ?? 0);
  const slots = stacks.flatMap((layers) => Array<number>(slotsOf(settings.stepper)).fill(layers));
  // The other layers' views, or each layer's view and its change, and a damped copy of the state are held meanwhile.
  const views = Array<number>(Math.max(forOne + length - 1, 2 * length)).fill(1);
  return {
    stepping: [...slots, ...(extrapolates(settings, physics) ? [length] : [])],
    reading: [...views, ...(physics.isSplit ? stacks : [])],
  };
}

/**
 * Returns a function that takes one step, given the flow at its start if that is known. The flow at its
 * ends is that of the times `within`. It swaps the state's stacks for others from the pools.
 */
export function createStepper<F>(
  { backend, physics, flows, state, pools, members }: Stepping<F>,
  { scheme, stepper }: Pick<Settings, "scheme" | "stepper">,
  extrapolation?: Extrapolation<F>,
): (time: number, dt: number, first?: StreamFunction<F>, within?: number[]) => void {
  const [{ grid }, { sources, topography }, stages] = [physics, flows, STAGES[stepper]];
  const [{ layers: depth }] = stacksOf(physics);
  const stacks = stacksOf(physics)
    .filter(({ isMapped }) => !isMapped)
    .map(({ name, layers }) => {
      const isOmega = name === "omega";
      const planes = isOmega
        ? flows.planes.map((terms, k) => ({ ...terms, ...sources?.friction?.planes[k] }))
        : Array.from({ length: members }, () => ({ flowRise: flows.planes[0].flowRise }));
      const own = isOmega
        ? {
            hasTopography: topography !== undefined,
            isForced: sources?.forcingAt !== undefined,
            kappaSquared: sources?.friction?.kappaSquared,
          }
        : { psiStride: depth };
      const [first, later, last] = (["first", "later", "closesRk4"] as const)
        .slice(0, stages.length > 3 ? 3 : 2)
        .map((role) =>
          backend.stage({ grid, scheme, planes, drifts: flows.members[0].drifts, role, ...own }),
        );
      return {
        name,
        kernels: [first, later, later, last],
        pool: pools.of(members * layers),
        slots: [] as F[],
      };
    });
  const [ofLayers, slots] = [pools.of(members * depth), slotsOf(stepper)];
  return (time, dt, first = flows.at(state.omega, time), [early, late] = [time, time + dt]) => {
    for (const stack of stacks)
      for (let k = 0; k < slots; k++) stack.slots[k] = stack.pool.borrow();
    const middle = extrapolation && ofLayers.borrow();
    let isExtrapolated = false;
    stages.forEach(([slot, blend, weight, lead], i) => {
      const lastOf = (stack: (typeof stacks)[number]): F =>
        i === 0 ? state[stack.name] : stack.slots[stages[i - 1][0]];
      if (i === 1 && extrapolation)
        isExtrapolated = extrapolation.extend(first.psi, middle!, time, dt);
      let { psi, scale, drift } = first;
      if (isExtrapolated && lead === 1 / 2) psi = middle!;
      // Every stage is damped for half the step, so the one at its end lacks the other half.
      if (i > 0 && !isExtrapolated)
        ({ psi, scale, drift } = flows.at(
          lastOf(stacks[0]),
          lead === 1 ? late : lead === 0 ? early : time + lead * dt,
          { ...NONE_PENDING, behind: (lead - 1 / 2) * dt },
        ));
      const { field: forcing, scale: strength = 0 } = sources?.forcingAt?.(time + lead * dt) ?? {};
      const [step, frictionDt] = [weight * dt, sources?.isMild(dt) ? weight * dt : 0];
      for (const stack of stacks)
        stack.kernels[i]({
          out: stack.slots[slot],
          base: state[stack.name],
          omega: lastOf(stack),
          second: stack.slots[1],
          psi,
          scale,
          drift,
          topography,
          forcing,
          blend,
          frictionDt,
          dt: step,
          push: step * strength,
        });
    });
    if (middle) ofLayers.giveBack(middle);
    const [result] = stages.at(-1)!;
    for (const { name, slots: own, pool } of stacks) {
      [state[name], own[result]] = [own[result], state[name]];
      pool.giveBack(...own);
    }
  };
}
