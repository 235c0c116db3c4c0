/** Builds flow maps: the twin of gpu/map-trace.ts. Their loops are in simd/map-trace.ts. */

import { compile } from "../../formula/evaluate.ts";
import type { Expression } from "../../formula/expression.ts";
import { axesOf, type Axis, type Grid } from "../../grid/grid.ts";
import { indexBounds } from "../../grid/locator.ts";
import { RADIANS } from "../../grid/points.ts";
import { STILL } from "../backend.ts";
import type { MapGrid, MapKernels, Snapshots, Velocity } from "../flow-map.ts";
import { type Heap, hostHeap } from "../simd/heap.ts";
import { RUN } from "../simd/layout.ts";
import { locatorTables } from "./locator.ts";
import { shapeTable } from "./tables.ts";

type Kernels = MapKernels<Float64Array>;
type Trace = ReturnType<Kernels["mapIntegrator"]>;

export const runsOf = (points: number): number => Math.ceil(points / RUN);

/** Writes the coordinates of one axis, from pairs in cells. They wrap, or go on for `margin` cells past an edge. */
export function setCoordinates(
  out: Float64Array,
  pairs: Float64Array,
  axis: Axis,
  a: number,
  margin = 0,
): void {
  const { origin, length, intervals, periodic } = axis;
  for (let k = 0; k < out.length && 2 * k < pairs.length; k++) {
    let cells = pairs[2 * k + a];
    if (cells < 0 || cells >= intervals)
      cells = periodic
        ? cells - intervals * Math.floor(cells / intervals)
        : Math.max(-margin, Math.min(intervals + margin, cells));
    out[k] = origin + length * (cells / intervals);
  }
}

/** A fold's pivot; or a cell and the first latitude, in radians, and a 1 for poles. */
export function joinTable(heap: Heap, grid: MapGrid): Float64Array | undefined {
  if (grid.join !== "poles") return grid.join && heap.table([...grid.join, 0, 0]);
  const [x, y] = axesOf(grid);
  return heap.table([...[x.spacing, y.spacing, y.origin].map((angle) => angle * RADIANS), 1]);
}

/** Formulas are evaluated here, between the stages. */
function formulaTracer(heap: Heap, grid: Grid, formulas: Expression[], margin: number): Trace {
  const [axes, { nx }, work] = [axesOf(grid), grid, heap.field(8 * RUN)];
  const join = joinTable(heap, grid);
  const length = Math.ceil((nx * grid.ny) / runsOf(nx * grid.ny));
  const inputs = {
    x: new Float64Array(length),
    y: new Float64Array(length),
    t: new Float64Array(1),
  };
  const program = compile(formulas, inputs);
  function findSpeeds(time: number): void {
    axes.forEach((axis, a) => setCoordinates(a === 0 ? inputs.x : inputs.y, work, axis, a, margin));
    inputs.t[0] = time;
    program.run();
    program.results.forEach((rates, a) => {
      for (let k = 0, { spacing } = axes[a]; k < length; k++) {
        const rate = rates[rates.length > 1 ? k : 0];
        work[2 * (RUN + k) + a] = Number.isFinite(rate) ? rate / spacing : 0;
      }
    });
  }
  return (whole, { dt, count: steps = 1, times = [0, 0, 0], scales = [1, 1, 1] }, starts) => {
    if (starts) whole.fill(0);
    for (let first = 0; first < nx * grid.ny; first += length) {
      const map = whole.subarray(2 * first, 2 * Math.min(first + length, nx * grid.ny));
      for (let taken = 0; taken < steps; taken++)
        for (let stage = 0; stage <= 4; stage++) {
          heap.run("traceStage", 1, {
            map,
            work,
            join,
            first,
            count: map.length / 2,
            nx,
            stage,
            step: dt * scales[stage >> 1],
          });
          if (stage < 4) findSpeeds(times[(stage + 1) >> 1] - taken * (times[0] - times[2]));
        }
    }
  };
}

function snapshotTables(heap: Heap, grid: Grid, { locator, staggered }: Snapshots<Float64Array>) {
  const factors = heap.table(staggered.map((is) => (is ? 0.5 : 0)));
  return { ...locatorTables(heap, locator, indexBounds(locator, grid)), factors };
}

function gridTables(heap: Heap, grid: Grid, own: Grid, isPsi: boolean) {
  const [[x, y], [u, v]] = [axesOf(grid), axesOf(own)];
  const toCells = isPsi
    ? [1 / (v.spacing * x.spacing), -1 / (u.spacing * y.spacing)]
    : [1 / x.spacing, 1 / y.spacing];
  const factors = heap.table([u.intervals / x.intervals, v.intervals / y.intervals, ...toCells]);
  return { shape: shapeTable(heap, own), factors, isPsi };
}

export function mapIntegrator(heap: Heap, grid: Grid, given: Velocity<Float64Array>): Trace {
  if ("formulas" in given) return formulaTracer(heap, grid, given.formulas, given.margin);
  const tables =
    "locator" in given
      ? snapshotTables(heap, grid, given)
      : gridTables(heap, grid, given.grid, given.values === "psi");
  const [{ nx, ny }, moments, join] = [grid, heap.field(6), joinTable(heap, grid)];
  return (
    map,
    { dt, count = 1, times = [0, 0, 0], scales = [1, 1, 1], values, changes, drift = STILL },
    starts,
  ) => {
    moments.set([...scales.map((scale) => dt * scale), ...times]);
    const stride =
      changes && "grid" in given
        ? given.grid.nx * given.grid.ny * (given.values === "psi" ? 1 : 2)
        : 0;
    heap.run("trace", runsOf(nx * ny), {
      ...tables,
      map,
      values,
      moments,
      join,
      nx,
      points: nx * ny,
      steps: count,
      starts,
      stride,
      driftX: drift[0],
      driftY: drift[1],
    });
  };
}

/** Replaces pairs of positions in a map's cells by the velocity there, on the host, as if there were no land. */
export function sampleSnapshots(
  grid: Grid,
  { locator, staggered }: Snapshots<unknown>,
  values: Float64Array,
  places: Float64Array,
  share: number,
): void {
  const [heap, points] = [hostHeap(), places.length / 2];
  const offshore = { ...locator, hasGaps: false, table: new Float64Array(0) };
  heap.run("sampleSnapshots", runsOf(points), {
    ...snapshotTables(heap, grid, { locator: offshore, staggered }),
    places,
    values,
    points,
    share,
  });
}

export function mapComposer(
  heap: Heap,
  grid: Grid,
  margin = 0,
): ReturnType<Kernels["mapComposer"]> {
  const [shape, join] = [shapeTable(heap, grid), joinTable(heap, grid)];
  return (map, older) =>
    heap.run("compose", runsOf(grid.nx * grid.ny), { map, older, shape, join, margin });
}

export function stepBlender(heap: Heap, { nx, ny }: Grid): ReturnType<Kernels["stepBlender"]> {
  const weights = heap.field(9);
  return (out, [psi0, psi1 = psi0, psi2 = psi0, psi3 = psi0], all) => {
    weights.fill(0);
    all.forEach((own, moment) => weights.set(own.slice(1), 3 * moment));
    heap.run("blendStep", all.length, { out, psi0, psi1, psi2, psi3, weights, points: nx * ny });
  };
}
