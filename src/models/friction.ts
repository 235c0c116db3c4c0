/**
 * When the stages of a step can do the damping themselves. That costs almost nothing, where damping
 * each mode takes a further transform. It needs one layer, a plain viscosity and a short enough step.
 */
import { meanOf } from "../backend/cpu/statistics.ts";
import { curvatureWeights, REACH, type Scheme } from "../backend/stencils.ts";
import { isValues, magnitudeOf, rangeOf, type Values } from "../base/values.ts";
import { separate } from "../formula/expression.ts";
import { axesOf } from "../grid/grid.ts";
import { isHelmholtz } from "./inverter.ts";
import type { Dynamics } from "./model.ts";
import { valuesOf } from "./planes.ts";

/** The most that a step may damp the finest mode, for stability, and the flow's own scale, for accuracy. */
export const MILD = { finest: 1, typical: 0.03 };

export function allowsFriction({
  grid,
  inversion,
  viscosity,
  order,
  drag,
  ring,
  layers,
}: Dynamics): boolean {
  if (!isHelmholtz(inversion) || ring || viscosity + drag === 0) return false;
  // The stages see ω with its topography, and continue it past a wall as advection needs.
  return (
    viscosity === 0 ||
    (order === 1 && layers[0].topography === undefined && !grid.boundary.includes("wall"))
  );
}

/** On a torus drag leaves the mean of ω alone, so the stages must know that mean beforehand. */
function keepsMean({ grid, layers: [{ forcing }], isSupplied }: Dynamics): boolean {
  if (isSupplied || forcing === undefined) return !isSupplied;
  const shape = isValues(forcing) ? forcing : separate(forcing)?.[0];
  if (shape === undefined) return false;
  const values = valuesOf("flow.forcing", shape, grid);
  return Math.abs(meanOf(grid, (i) => values[i])) <= 1e-6 * magnitudeOf(rangeOf(values));
}

/** The friction, and the longest step that may use it. `decay` is the rate at which the flow's own scale is damped. */
export function frictionOf(
  dynamics: Dynamics,
  scheme: Scheme,
  initial: Values,
  decay: number,
): { viscosity: number; drag: number; mean: number; longest: number } | undefined {
  const { grid, viscosity, drag } = dynamics;
  const isTorus = !grid.boundary.includes("wall");
  if (!allowsFriction(dynamics) || (viscosity > 0 && REACH[scheme] === 1)) return undefined;
  if (isTorus && drag > 0 && !keepsMean(dynamics)) return undefined;
  const zigzag = curvatureWeights(REACH[scheme]).reduce(
    (sum, weight, i) => sum + (i % 2 ? 0 : 4 * weight),
    0,
  );
  const finest = axesOf(grid).reduce(
    (sum, { spacing }) => sum + (viscosity * zigzag) / spacing ** 2,
    drag,
  );
  return {
    viscosity,
    drag,
    mean: isTorus ? meanOf(grid, (i) => initial[i]) : 0,
    longest: Math.min(MILD.finest / finest, MILD.typical / decay),
  };
}
