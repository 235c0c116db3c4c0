/** The search for the λ that holds energy: the twin of gpu/energy.ts. */

import type { Range } from "../../base/values.ts";
import type { Grid } from "../../grid/grid.ts";
import type { EnergySearch } from "../backend.ts";
import { CONTOUR_BINS, ENERGY_GOAL } from "../energy-search.ts";
import { ENERGY_TOLERANCE, FARTHEST_MOVE, WORTH_KEEPING } from "../energy-search.ts";
import { eachShare, meanOf } from "./statistics.ts";

interface Trial {
  lambda: number;
  /** The energy's relative error. */
  miss: number;
}

class Secant {
  lambda = 0;
  best: Trial = { lambda: 0, miss: Infinity };
  firstError = 0;
  #previous?: Trial;
  /** The latest trial on the other side of the root. */
  #opposite?: Trial;
  readonly #slope: number;
  readonly #limit: number;

  constructor(slope: number, limit: number) {
    this.#slope = slope;
    this.#limit = limit;
  }

  record(miss: number): void {
    const trial = { lambda: this.lambda, miss };
    const previous = this.#previous;
    this.#previous = trial;
    if (!previous) this.firstError = Math.abs(miss);
    if (Math.abs(miss) < Math.abs(this.best.miss)) this.best = trial;
    if (Math.abs(this.best.miss) <= ENERGY_GOAL) return;
    if (previous && previous.miss * miss < 0) this.#opposite = previous;
    const rootWith = (other: Trial): number =>
      trial.lambda - (miss * (trial.lambda - other.lambda)) / (miss - other.miss);

    const rises = previous && (miss - previous.miss) * (trial.lambda - previous.lambda) > 0;
    let next = this.#slope > 0 ? trial.lambda - miss / this.#slope : 0;
    if (rises) next = rootWith(previous);
    const opposite = this.#opposite;
    if (opposite && (next - trial.lambda) * (next - opposite.lambda) >= 0)
      next = rootWith(opposite);
    this.lambda = Math.min(this.#limit, Math.max(-this.#limit, next));
  }
}

export function energySearch(grid: Grid, { min, max }: Range): EnergySearch<Float64Array> {
  const perValue = max > min ? (CONTOUR_BINS - 1) / (max - min) : 0;
  const placeOf = (q: number): number =>
    Math.min(CONTOUR_BINS - 1, Math.max(0, (q - min) * perValue));
  const binOf = (place: number): number => Math.min(CONTOUR_BINS - 2, Math.floor(place));
  const [weights, sums] = [0, 0].map(() => new Float64Array(CONTOUR_BINS));
  let target = 0;
  let failures = 0;
  let search = new Secant(0, 0);

  return {
    aim(omega, psi) {
      target = meanOf(grid, (i) => omega[i] * psi[i]);
    },
    begin(q, psi, direction) {
      weights.fill(0);
      sums.fill(0);
      eachShare(grid, (i, share) => {
        const place = placeOf(q[i]);
        const bin = binOf(place);
        const upper = share * direction[i] * (place - bin);
        const lower = share * direction[i] - upper;
        weights[bin] += lower;
        weights[bin + 1] += upper;
        sums[bin] += lower * psi[i];
        sums[bin + 1] += upper * psi[i];
      });
      const means = sums.map((sum, bin) => (weights[bin] > 0 ? sum / weights[bin] : 0));
      let spread = 0;
      eachShare(grid, (i, share) => {
        const place = placeOf(q[i]);
        const bin = binOf(place);
        const excess = psi[i] - (means[bin] + (place - bin) * (means[bin + 1] - means[bin]));
        direction[i] *= excess;
        spread += share * direction[i] * excess;
      });
      const weight = weights.reduce((a, b) => a + b);
      const limit = spread > 0 ? FARTHEST_MOVE * Math.sqrt(weight / spread) : 0;
      search = new Secant(target > 0 ? (2 * spread) / target : 0, limit);
    },
    propose(out, q, direction) {
      for (let i = 0; i < out.length; i++) out[i] = q[i] + search.lambda * direction[i];
    },
    judge(omega, psi, last) {
      search.record(target > 0 ? meanOf(grid, (i) => omega[i] * psi[i]) / target - 1 : 0);
      if (!last) return;
      const found = Math.abs(search.best.miss) <= ENERGY_TOLERANCE;
      const helps = Math.abs(search.best.miss) <= WORTH_KEEPING * search.firstError;
      search.lambda = found || helps ? search.best.lambda : 0;
      if (!found) failures++;
    },
    settled: () => Math.abs(search.best.miss) <= ENERGY_GOAL,
    poll: () => Promise.resolve(failures),
  };
}
