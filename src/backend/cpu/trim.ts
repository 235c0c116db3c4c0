/** Trimming: the twin of gpu/trim.ts. backend/trim.ts gives the method. */
import { axesOf, type Axis } from "../../grid/grid.ts";
import { BLUR_REACH, blurWeights } from "../stencils.ts";
import { TRIM_ROUNDS, trimParts, type TrimSpec } from "../trim.ts";

/** Returns a function that blurs along one axis, with mirror images past an edge. */
function blurrer({ points, intervals, periodic }: Axis, stride: number) {
  const [weights, period] = [blurWeights(), periodic ? points : 2 * intervals];
  const places = Int32Array.from({ length: points + weights.length }, (_, i) => {
    const wrapped = (i + BLUR_REACH * (period - 1)) % period;
    return stride * (periodic ? wrapped : Math.min(wrapped, period - wrapped));
  });
  return (values: Float64Array, at: number): number => {
    const own = Math.floor(at / stride) % points;
    let sum = 0;
    for (let k = 0; k < weights.length; k++)
      sum += weights[k] * values[at - stride * own + places[own + k]];
    return sum;
  };
}

export function trim(spec: TrimSpec): (field: Float64Array) => void {
  const {
    grid,
    range: { min, max },
    shares,
  } = trimParts(spec);
  const [blurX, blurY] = axesOf(grid).map((axis, a) => blurrer(axis, a === 0 ? 1 : grid.nx));
  const [taken, blurred] = [0, 1].map(() => new Float64Array(shares.length));
  const free = Int32Array.from(shares.keys()).filter((i) => shares[i] > 0);
  const sumOf = (term: (i: number) => number): number =>
    free.reduce((sum, i) => sum + shares[i] * term(i), 0);
  const clip = (value: number): number => Math.max(min, Math.min(max, value));
  const room = (value: number): number => (value - min) * ((max - value) / (max - min)) || 0;
  return (field) => {
    if (!free.every((i) => Number.isFinite(field[i]))) return;
    for (const i of free) taken[i] = field[i] - clip(field[i]);
    if (!taken.some(Boolean)) return;
    for (let round = 0; round < TRIM_ROUNDS; round++) {
      for (let i = 0; i < field.length; i++) blurred[i] = blurX(taken, i);
      for (const i of free) taken[i] = field[i] - clip(field[i] - taken[i] + blurY(blurred, i));
    }
    for (const i of free) field[i] = clip(field[i] - taken[i]);
    let missing = sumOf((i) => taken[i]);
    for (const weightOf of [room, (value: number) => (missing > 0 ? max - value : value - min)]) {
      const total = sumOf((i) => weightOf(field[i]));
      const share = Math.max(-1, Math.min(1, missing / total)) || 0;
      for (const i of free) field[i] = clip(field[i] + share * weightOf(field[i]));
      if (Math.abs(missing) <= total) return;
      missing -= share * total;
    }
  };
}
