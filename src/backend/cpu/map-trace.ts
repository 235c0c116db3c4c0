/** Builds flow maps: the twin of gpu/map-trace.ts. */

import { compile } from "../../formula/evaluate.ts";
import type { Expression } from "../../formula/expression.ts";
import { axesOf, type Axis, type Grid } from "../../grid/grid.ts";
import { STILL } from "../backend.ts";
import { type MapKernels, type Snapshots, type Steps, type Velocity } from "../flow-map.ts";
import { inside, Lagrange } from "./lagrange.ts";
import { SnapshotVelocity } from "./snapshots.ts";

type Kernels = MapKernels<Float64Array>;

/** Puts in `speeds` the flow at a row of `positions`, both in the map's cells. */
type RowVelocity = (
  speeds: Float64Array[],
  positions: Float64Array[],
  steps: Steps<Float64Array>,
  time: number,
  moment: number,
) => void;

/** How far past an edge a position lies, up to `margin` cells. */
function pastEdge(axis: Axis, position: number, margin: number): number {
  return axis.periodic ? 0 : Math.max(-margin, Math.min(margin, position - inside(axis, position)));
}

function formulaVelocity(grid: Grid, formulas: Expression[], margin: number): RowVelocity {
  const axes = axesOf(grid);
  const inputs = {
    x: new Float64Array(grid.nx),
    y: new Float64Array(grid.nx),
    t: new Float64Array(1),
  };
  const program = compile(formulas, inputs);
  return (speeds, positions, _, time) => {
    axes.forEach((axis, a) => {
      const into = a === 0 ? inputs.x : inputs.y;
      for (let i = 0; i < grid.nx; i++) {
        const cells =
          inside(axis, positions[a][i]) + (margin && pastEdge(axis, positions[a][i], margin));
        into[i] = axis.origin + axis.length * (cells / axis.intervals);
      }
    });
    inputs.t[0] = time;
    program.run();
    program.results.forEach((rates, a) => {
      for (let i = 0; i < grid.nx; i++) {
        const rate = rates[rates.length > 1 ? i : 0];
        speeds[a][i] = Number.isFinite(rate) ? rate / axes[a].spacing : 0;
      }
    });
  };
}

function griddedVelocity(grid: Grid, own: Grid, isPsi: boolean): RowVelocity {
  const [[x, y], [u, v]] = [axesOf(grid), axesOf(own)];
  const lagrange = new Lagrange(own);
  return ([us, vs], [xs, ys], { values, changes, drift = STILL }, _, moment) => {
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

function snapshotVelocity(grid: Grid, snapshots: Snapshots<Float64Array>): RowVelocity {
  const velocity = new SnapshotVelocity(grid, snapshots);
  return ([us, vs], [xs, ys], { values }, share) => {
    for (let i = 0; i < grid.nx; i++) {
      velocity.find(values!, xs[i], ys[i], share);
      us[i] = velocity.u;
      vs[i] = velocity.v;
    }
  };
}

export function mapIntegrator(
  grid: Grid,
  given: Velocity<Float64Array>,
): ReturnType<Kernels["mapIntegrator"]> {
  const { nx, ny } = grid;
  const velocity =
    "locator" in given
      ? snapshotVelocity(grid, given)
      : "formulas" in given
        ? formulaVelocity(grid, given.formulas, given.margin)
        : griddedVelocity(grid, given.grid, given.values === "psi");
  const [positions, speeds, sums] = [0, 0, 0].map(() => [
    new Float64Array(nx),
    new Float64Array(nx),
  ]);
  function stepRow(map: Float64Array, y: number, steps: Steps<Float64Array>, taken: number): void {
    const { dt, times = [0, 0, 0], scales = [1, 1, 1] } = steps;
    for (const sum of sums) sum.fill(0);
    let step = 0;
    for (const moment of [0, 1, 1, 2]) {
      for (let a = 0; a < 2; a++) {
        const [position, speed, back] = [positions[a], speeds[a], 0.5 * moment * step];
        for (let x = 0; x < nx; x++)
          position[x] = (a === 0 ? x : y) + map[2 * (y * nx + x) + a] - back * speed[x];
      }
      velocity(speeds, positions, steps, times[moment] - taken * (times[0] - times[2]), moment);
      step = dt * scales[moment];
      for (let a = 0; a < 2; a++) {
        const [sum, speed, weight] = [sums[a], speeds[a], step / (moment === 1 ? 3 : 6)];
        for (let x = 0; x < nx; x++) sum[x] -= weight * speed[x];
      }
    }
    for (let i = 0; i < 2 * nx; i++) map[2 * y * nx + i] += sums[i & 1][i >> 1];
  }
  return (map, steps, starts) => {
    if (starts) map.fill(0);
    for (let y = 0; y < ny; y++)
      for (let taken = 0; taken < (steps.count ?? 1); taken++) stepRow(map, y, steps, taken);
  };
}

/** The older map goes on with its slope for `margin` cells past an edge. */
export function mapComposer(grid: Grid, margin = 0): ReturnType<Kernels["mapComposer"]> {
  const [lagrange, [alongX, alongY]] = [new Lagrange(grid), axesOf(grid)];
  return (map, older) => {
    for (let i = 0; i < grid.nx * grid.ny; i++) {
      const x = (i % grid.nx) + map[2 * i];
      const y = Math.floor(i / grid.nx) + map[2 * i + 1];
      const pastX = margin && pastEdge(alongX, x, margin);
      const pastY = margin && pastEdge(alongY, y, margin);
      lagrange.place(x, y);
      for (let a = 0; a < 2; a++) {
        map[2 * i + a] += lagrange.value(older, a, 2);
        if (pastX === 0 && pastY === 0) continue;
        lagrange.findSlopes(older, a, 2);
        map[2 * i + a] += pastX * lagrange.dx + pastY * lagrange.dy;
      }
    }
  };
}

export function stepBlender({ nx, ny }: Grid): ReturnType<Kernels["stepBlender"]> {
  return (out, [first, ...others], weights) =>
    weights.forEach(([, ...own], moment) => {
      const sum = out.subarray(moment * nx * ny, (moment + 1) * nx * ny);
      sum.set(first);
      own.forEach((weight, k) => {
        const psi = others[k];
        if (weight !== 0)
          for (let i = 0; i < sum.length; i++) sum[i] += weight * (psi[i] - first[i]);
      });
    });
}
