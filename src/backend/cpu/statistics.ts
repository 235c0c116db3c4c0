/** Means over the domain, by the trapezoid rule: the twin of gpu/statistics.ts. */

import { rangeOf } from "../../base/values.ts";
import { axesOf, type Grid, sharesOf } from "../../grid/grid.ts";
import type { Statistics } from "../backend.ts";

/** Calls `visit` with each point's index and its share of the domain. */
export function eachShare(grid: Grid, visit: (i: number, share: number) => void): void {
  const [xs, ys] = axesOf(grid).map(sharesOf);
  for (let y = 0, i = 0; y < grid.ny; y++) {
    for (let x = 0; x < grid.nx; x++) visit(i++, xs[x] * ys[y]);
  }
}

export function meanOf(grid: Grid, term: (i: number) => number): number {
  let sum = 0;
  eachShare(grid, (i, share) => (sum += share * term(i)));
  return sum;
}

export function statistics(grid: Grid): Statistics<Float64Array> {
  return {
    moments(field) {
      const powers = [0, 0, 0, 0];
      eachShare(grid, (i, share) => {
        for (let n = 0, term = share; n < 4; n++) powers[n] += term *= field[i];
      });
      return Promise.resolve({ ...rangeOf(field), powers });
    },
    product: (a, b) => Promise.resolve(meanOf(grid, (i) => a[i] * b[i])),
  };
}
