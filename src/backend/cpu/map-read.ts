/** Reads a carried field where a walk has ended: the twin of shaders/map-read.wgsl.ts. */

import { compile } from "../../formula/evaluate.ts";
import type { Expression } from "../../formula/expression.ts";
import { within } from "../../grid/gaps.ts";
import { axesOf, type Grid } from "../../grid/grid.ts";
import { indexGrid } from "../../grid/locator.ts";
import { type Carried, COAST_SLACK, LEAST_WEIGHT } from "../flow-map.ts";
import { inside, Lagrange } from "./lagrange.ts";
import { Cursor } from "./locator.ts";

/** Formulas are evaluated for this many points at a time, which stay in the cache. */
const RUN = 1024;

/** Gives the field at position `i`, or NaN where there is none. Call it for each in order. */
type Reader = (xs: Float64Array, ys: Float64Array, i: number) => number;

function formulaReader(grid: Grid, formula: Expression): Reader {
  const [x, y] = axesOf(grid);
  const inputs = { x: new Float64Array(RUN), y: new Float64Array(RUN), t: new Float64Array(1) };
  const program = compile([formula], inputs);
  const [results] = program.results;
  return (xs, ys, i) => {
    if (i % RUN === 0) {
      for (let k = 0; k < RUN && i + k < xs.length; k++) {
        inputs.x[k] = x.origin + x.length * (inside(x, xs[i + k]) / x.intervals);
        inputs.y[k] = y.origin + y.length * (inside(y, ys[i + k]) / y.intervals);
      }
      program.run();
    }
    return results[(i % RUN) % results.length];
  };
}

export function fieldReader(grid: Grid, carried: Carried<Float64Array>): Reader {
  if ("formula" in carried) return formulaReader(grid, carried.formula);
  const { locator, values, range } = carried;
  const [cursor, lagrange] = [new Cursor(locator), new Lagrange(indexGrid(locator))];
  const [x, y] = locator.axes;
  const at = (i: number, j: number): number => values[within(y, j) * x.points + within(x, i)];

  function limited(i: number, j: number, value: number): number {
    const [a, b, c, d] = [at(i, j), at(i + 1, j), at(i, j + 1), at(i + 1, j + 1)];
    const least = Math.min(a, b, c, d);
    const most = Math.max(a, b, c, d);
    if (value >= least && value <= most) return value;
    const sign = value < least ? 1 : -1;
    let leeway = most - least;
    for (let di = 0, dj = 1; di < 2; di++, dj--) {
      let bend = Infinity;
      for (let k = 0; k < 4; k++) {
        const [p, q] = [i + (k & 1), j + (k >> 1)];
        bend = Math.min(bend, sign * (at(p - di, q - dj) + at(p + di, q + dj) - 2 * at(p, q)));
      }
      leeway += Math.max(0, bend) / 4;
    }
    return value < least
      ? Math.min(least, Math.max(value, least - leeway, range.min))
      : Math.max(most, Math.min(value, most + leeway, range.max));
  }

  function besideGap({ i, j, fx, fy, mark }: Cursor): number {
    let [sum, weight] = [0, 0];
    for (let corner = 0; corner < 4; corner++) {
      if ((mark >> corner) & 1) continue;
      const own = (corner & 1 ? fx : 1 - fx) * (corner >> 1 ? fy : 1 - fy);
      sum += own * at(i + (corner & 1), j + (corner >> 1));
      weight += own;
    }
    return weight > LEAST_WEIGHT ? sum / weight : NaN;
  }

  return (xs, ys, point) => {
    cursor.find(xs[point], ys[point]);
    const { i, j, fx, fy, mark, pastX, pastY } = cursor;
    if (Math.max(Math.abs(pastX), Math.abs(pastY)) > COAST_SLACK) return NaN;
    if (mark !== 0) return Math.max(range.min, Math.min(range.max, besideGap(cursor)));
    lagrange.place(i + fx, j + fy);
    return limited(i, j, lagrange.value(values));
  };
}
