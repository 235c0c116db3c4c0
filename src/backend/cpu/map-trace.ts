/** Builds flow maps: the twin of gpu/map-trace.ts. */

import { derivative } from "../../formula/derivative.ts";
import { compile } from "../../formula/evaluate.ts";
import type { Expression } from "../../formula/expression.ts";
import { axesOf, type Grid, refined } from "../../grid/grid.ts";
import { STILL } from "../backend.ts";
import { halvingWeights, type Leg, type MapKernels, type Motion } from "../flow-map.ts";
import { inside, Lagrange } from "./lagrange.ts";

type Kernels = MapKernels<Float64Array>;

/** Puts in `speeds` the flow at a row of `positions`, both in the map's cells. */
type Velocity = (
  speeds: Float64Array[],
  positions: Float64Array[],
  leg: Leg<Float64Array>,
  moment: number,
) => void;

function formulaVelocity(grid: Grid, formula: Expression): Velocity {
  const axes = axesOf(grid);
  const inputs = {
    x: new Float64Array(grid.nx),
    y: new Float64Array(grid.nx),
    t: new Float64Array(1),
  };
  const program = compile([derivative(formula, "y"), derivative(formula, "x")], inputs);
  return (speeds, positions, { times }, moment) => {
    axes.forEach((axis, a) => {
      const into = a === 0 ? inputs.x : inputs.y;
      for (let i = 0; i < grid.nx; i++)
        into[i] = axis.origin + axis.length * (inside(axis, positions[a][i]) / axis.intervals);
    });
    inputs.t[0] = times[moment];
    program.run();
    program.results.forEach((slopes, a) => {
      for (let i = 0; i < grid.nx; i++) {
        const slope = slopes[slopes.length > 1 ? i : 0];
        speeds[a][i] = Number.isFinite(slope) ? ((1 - 2 * a) * slope) / axes[a].spacing : 0;
      }
    });
  };
}

function griddedVelocity(grid: Grid, own: Grid, isPsi: boolean): Velocity {
  const [[x, y], [u, v]] = [axesOf(grid), axesOf(own)];
  const lagrange = new Lagrange(own);
  return ([us, vs], [xs, ys], { values, changes, drift = STILL }, moment) => {
    const start = changes ? moment * own.nx * own.ny : 0;
    for (let i = 0; i < grid.nx; i++) {
      lagrange.place((xs[i] * u.intervals) / x.intervals, (ys[i] * v.intervals) / y.intervals);
      if (isPsi) lagrange.findSlopes(values!, start);
      us[i] =
        (isPsi ? (lagrange.dy + drift[1]) / v.spacing : lagrange.value(values!, 2 * start, 2)) /
        x.spacing;
      vs[i] =
        (isPsi
          ? -(lagrange.dx + drift[0]) / u.spacing
          : lagrange.value(values!, 2 * start + 1, 2)) / y.spacing;
    }
  };
}

export function mapTracer(grid: Grid, motion: Motion): ReturnType<Kernels["mapTracer"]> {
  const { nx, ny } = grid;
  const velocity =
    "formula" in motion
      ? formulaVelocity(grid, motion.formula)
      : griddedVelocity(grid, motion.grid, motion.values === "psi");
  const [positions, speeds, sums] = [0, 0, 0].map(() => [
    new Float64Array(nx),
    new Float64Array(nx),
  ]);
  return (map, leg, starts) => {
    if (starts) map.fill(0);
    for (let y = 0; y < ny; y++) {
      for (const sum of sums) sum.fill(0);
      let step = 0;
      for (const moment of [0, 1, 1, 2]) {
        for (let a = 0; a < 2; a++) {
          for (let x = 0; x < nx; x++)
            positions[a][x] =
              (a === 0 ? x : y) + map[2 * (y * nx + x) + a] - 0.5 * moment * step * speeds[a][x];
        }
        velocity(speeds, positions, leg, moment);
        step = leg.dt * leg.scales[moment];
        for (let a = 0; a < 2; a++) {
          for (let x = 0; x < nx; x++) sums[a][x] -= (step * speeds[a][x]) / (moment === 1 ? 3 : 6);
        }
      }
      for (let i = 0; i < 2 * nx; i++) map[2 * y * nx + i] += sums[i & 1][i >> 1];
    }
  };
}

export function mapComposer(grid: Grid): ReturnType<Kernels["mapComposer"]> {
  const lagrange = new Lagrange(grid);
  return (map, older) => {
    for (let i = 0; i < grid.nx * grid.ny; i++) {
      lagrange.place((i % grid.nx) + map[2 * i], Math.floor(i / grid.nx) + map[2 * i + 1]);
      map[2 * i] += lagrange.value(older, 0, 2);
      map[2 * i + 1] += lagrange.value(older, 1, 2);
    }
  };
}

export function legBlender({ nx, ny }: Grid): ReturnType<Kernels["legBlender"]> {
  return (out, [now, ...earlier], [, ...weights]) => {
    out.set(now);
    out.set(now, nx * ny);
    out.set(earlier[0], 2 * nx * ny);
    earlier.forEach((psi, k) => {
      for (let i = 0; i < psi.length; i++) out[nx * ny + i] += weights[k] * (psi[i] - now[i]);
    });
  };
}

export function halver(grid: Grid, axis: 0 | 1): ReturnType<Kernels["halver"]> {
  const fine = refined(grid, 2 - axis, 1 + axis);
  const { points, periodic } = axesOf(fine)[axis];
  const weights = halvingWeights();
  const stride = axis === 0 ? 1 : grid.nx;
  const held = (i: number): number => Math.max(0, Math.min(points - 1, i));
  const at = (values: Float64Array, line: number, i: number): number =>
    periodic
      ? values[line + stride * ((i + 4 * points) % points)]
      : 2 * values[line + stride * held(i)] - values[line + stride * held(2 * held(i) - i)];
  return (out, values) => {
    for (let i = 0; i < grid.nx * grid.ny; i++) {
      const [x, y] = [i % grid.nx, Math.floor(i / grid.nx)];
      const [line, centre] = axis === 0 ? [y * fine.nx, 2 * x] : [x, 2 * y];
      const own = at(values, line, centre);
      out[i] = own;
      for (let k = 0; k < weights.length; k++)
        out[i] +=
          weights[k] *
          (at(values, line, centre + 2 * k + 1) + at(values, line, centre - 2 * k - 1) - 2 * own);
    }
  };
}
