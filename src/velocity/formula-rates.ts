/** How fast a flow that is given as formulas, or as values of ψ, moves and deforms the fluid. */

import { isValues, type Values } from "../base/values.ts";
import { derivative } from "../formula/derivative.ts";
import { tabulate } from "../formula/evaluate.ts";
import { finite } from "../formula/events.ts";
import { type Expression, separate, uses } from "../formula/expression.ts";
import type { Domain } from "../grid/domain.ts";
import { axesOf, type Grid, probePoints } from "../grid/grid.ts";
import { RADIANS } from "../grid/points.ts";
import type { Stream } from "../models/stream-edges.ts";
import type { Divergence } from "./history.ts";

const PROBES = { steady: 257, changing: 49 };
/** On probes four times closer, the rates at a kink at least double, and smooth ones hardly change. */
const ROUGH = { closer: 4, growth: 1.8, glance: 48, least: 128, most: 512, times: [0, 0.61] };

/** The greatest speed, in the map's cells, the greatest rate of strain, and that of turning too. */
export interface Rates {
  speed: number;
  strain: number;
  turning: number;
}

function ratesOfTable(psi: Values, nx: number, [dx, dy]: number[], map: Grid): Rates {
  const [cellX, cellY] = axesOf(map).map(({ spacing }) => spacing);
  const rates = { speed: 0, strain: 0, turning: 0 };
  for (let i = nx; i < psi.length - nx; i++) {
    if (i % nx === 0 || i % nx === nx - 1) continue;
    const xx = (psi[i + 1] - 2 * psi[i] + psi[i - 1]) / (dx * dx);
    const yy = (psi[i + nx] - 2 * psi[i] + psi[i - nx]) / (dy * dy);
    const xy =
      (psi[i + nx + 1] - psi[i + nx - 1] - psi[i - nx + 1] + psi[i - nx - 1]) / (4 * dx * dy);
    const speed =
      Math.abs(psi[i + nx] - psi[i - nx]) / (2 * dy * cellX) +
      Math.abs(psi[i + 1] - psi[i - 1]) / (2 * dx * cellY);
    const strain = finite(Math.sqrt(xy * xy + ((xx - yy) / 2) ** 2));
    rates.speed = Math.max(rates.speed, finite(speed));
    rates.strain = Math.max(rates.strain, strain);
    rates.turning = Math.max(rates.turning, strain + finite(Math.abs(xx + yy) / 2));
  }
  return rates;
}

/** By differences, which stay finite beside a singular vortex. */
export function streamRates(
  psi: Stream,
  grid: Grid,
  map: Grid,
  time: number,
  probes?: number,
): Rates {
  if (isValues(psi))
    return ratesOfTable(
      psi,
      grid.nx,
      axesOf(grid).map(({ spacing }) => spacing),
      map,
    );
  const [xs, ys] = probePoints(grid, probes ?? (uses(psi, "t") ? PROBES.changing : PROBES.steady));
  return ratesOfTable(tabulate(psi, xs, ys, time), xs.length, [xs[1] - xs[0], ys[1] - ys[0]], map);
}

/** Whether a formula has a jump, a kink or a singular slope, or a layer far thinner than a cell. */
export function isRough(stream: Stream, grid: Grid): boolean {
  if (isValues(stream)) return false;
  const [shape] = separate(stream) ?? [stream];
  const side = Math.max(grid.nx, grid.ny);
  const grows = (intervals: number, time: number): boolean => {
    const [coarse, { turning, speed }] = [1, ROUGH.closer].map((times) =>
      streamRates(shape, grid, grid, time, times * intervals + 1),
    );
    // In a uniform flow the rates are only rounding, which grows too.
    return turning > Math.max(speed / side, ROUGH.growth * coarse.turning);
  };
  const intervals = Math.min(ROUGH.most, Math.max(ROUGH.least, side));
  return (uses(shape, "t") ? ROUGH.times : [0]).some(
    (time) => grows(ROUGH.glance, time) && grows(intervals, time),
  );
}

/** Returns a function that gives them for u and v, where `rates` are those of x and y. */
export function formulaRates(
  rates: Expression[],
  domain: Domain,
  map: Grid,
): (time: number) => Rates & Divergence & { leaking: number[] } {
  const [xs, ys] = probePoints(map, PROBES.changing);
  const slopes = rates.flatMap((rate) => (["x", "y"] as const).map((by) => derivative(rate, by)));
  const [[x, y], { poles }] = [axesOf(map), domain];
  return (time: number) => {
    const [us, vs, ...gradient] = [...rates, ...slopes].map((own) => tabulate(own, xs, ys, time));
    const found = { speed: 0, strain: 0, turning: 0, leaking: [0, 0], divergence: 0, gradient: 0 };
    let area = 0;
    us.forEach((_, k) => {
      const [i, j] = [k % xs.length, Math.floor(k / xs.length)];
      const latitude = domain.spherical ? ys[j] * RADIANS : 0;
      const [cosine, tangent] = [Math.cos(latitude), Math.tan(latitude) * RADIANS];
      const [u, v, vy] = [finite(us[k]), finite(vs[k]), finite(gradient[3][k])];
      if (cosine < 1e-5) return;
      // Between poles, the rate of x is as on the equator.
      const [turns, eastward] = poles ? [1 / cosine, 1] : [1, cosine];
      const [ux, swirl] = [turns * finite(gradient[0][k]) - v * tangent, u * eastward * tangent];
      const uy = finite(gradient[1][k]) * eastward + (poles ? swirl : 0);
      const vx = finite(gradient[2][k]) / cosine;
      const strain = (Math.hypot(ux - vy, uy + vx) + Math.abs(ux + vy)) / 2;
      const [acrossX, acrossY] = [Math.abs(u) / x.spacing, Math.abs(v) / y.spacing];
      found.speed = Math.max(found.speed, acrossX + acrossY);
      found.strain = Math.max(found.strain, strain);
      found.turning = Math.max(
        found.turning,
        strain + Math.abs(vx - uy + (poles ? 2 * swirl : 0)) / 2,
      );
      if (!x.periodic && i % (xs.length - 1) === 0)
        found.leaking[0] = Math.max(found.leaking[0], acrossX);
      if (!y.periodic && j % (ys.length - 1) === 0)
        found.leaking[1] = Math.max(found.leaking[1], acrossY);
      found.divergence += cosine * (ux + vy) ** 2;
      found.gradient += cosine * (ux * ux + vy * vy + (uy - swirl) ** 2 + (vx + swirl) ** 2);
      area += cosine;
    });
    const [divergence, whole] = [found.divergence, found.gradient].map((sum) =>
      Math.sqrt(sum / area),
    );
    return { ...found, divergence, gradient: whole };
  };
}
