/** Where the stream function comes from: given, or solved for from the field. */
import type { Backend, Current, Poisson } from "../backend/backend.ts";
import { badInput, brief } from "../base/errors.ts";
import { checkValues, isValues, rangeOf } from "../base/values.ts";
import type { Settings } from "../case/case.ts";
import { streamOf } from "../case/resolve.ts";
import { functionOfTime, sample, tabulate } from "../formula/evaluate.ts";
import { type Expression, separate } from "../formula/expression.ts";
import { axesOf, type Grid } from "../grid/grid.ts";
import { fundamentalOf } from "../grid/modes.ts";
import { kappaSquaredOf } from "../solver/initial.ts";
import { driftOf, probePoints, type Stream } from "./stream-edges.ts";

/** Pairs of (u/Δx, v/Δy) at some points, at a time. */
export type Probe = (time: number) => ArrayLike<number>;

export interface Flow<F> {
  at(omega: F, time: number): Current<F>;
  drifts: boolean;
  /** Set if ψ is one stored shape times a number. Otherwise its speed is measured as the run goes. */
  shape?: Current<F>;
  /** For a flow whose future is known. The argument is the rate of `shape`, if there is one. */
  probe?: (shapeRate: number) => Probe;
  /** The least rate that resolves the flow's waves. */
  leastRate: number;
  poisson?: Poisson<F>;
}

const STILL: [number, number] = [0, 0];
/** A Rossby wave turns by at most an eighth of the Courant number, in radians, each step. */
const RATE_PER_FREQUENCY = 8;
const PROBE_POINTS = 18;

function solvedFlow<F>(backend: Backend<F>, { grid, flow }: Settings, psi: F): Flow<F> {
  const kappaSquared = kappaSquaredOf(flow);
  const poisson = backend.poisson(grid, kappaSquared);
  const k = Math.max(fundamentalOf(axesOf(grid)[0]), Math.sqrt(kappaSquared));
  return {
    at(omega) {
      poisson.solve(psi, omega);
      return { psi, scale: 1, drift: STILL };
    },
    drifts: false,
    leastRate: (RATE_PER_FREQUENCY * Math.abs(flow.beta ?? 0) * k) / (k * k + kappaSquared),
    poisson,
  };
}

/** The shape is evaluated once, in float64, so float32 holds only the part that moves the field. */
function separableFlow<F>(
  backend: Backend<F>,
  grid: Grid,
  psi: F,
  shape: Stream,
  amplitude: Expression,
): Flow<F> {
  const values = isValues(shape) ? new Float64Array(shape) : sample(shape, grid);
  checkValues("flow.stream", values, grid);
  const drift = driftOf(shape, grid)?.(0) ?? STILL;
  for (let y = 0, i = 0; y < grid.ny; y++) {
    for (let x = 0; x < grid.nx; x++) values[i++] -= drift[0] * x + drift[1] * y;
  }
  const { min, max } = rangeOf(values);
  const offset = Math.min(max, Math.max(min, 0));
  for (let i = 0; i < values.length; i++) values[i] -= offset;
  backend.write(psi, values);

  const scaleAt = functionOfTime(amplitude);
  return {
    at(_, time) {
      const scale = scaleAt(time);
      if (Number.isFinite(scale)) return { psi, scale, drift };
      throw badInput(
        `flow.stream is ${scale} at t = ${brief(time)}. It must stay finite.`,
        "flow.stream",
      );
    },
    drifts: drift !== STILL,
    shape: { psi, scale: 1, drift },
    probe: (shapeRate) => (time) => [shapeRate * scaleAt(time), 0],
    leastRate: 0,
  };
}

function changingFlow<F>(backend: Backend<F>, grid: Grid, psi: F, formula: Expression): Flow<F> {
  checkValues("flow.stream", sample(formula, grid), grid);
  const evaluate = backend.formula(grid, formula);
  const driftAt = driftOf(formula, grid);
  const n = PROBE_POINTS;
  const [xs, ys] = probePoints(grid, n);
  const [dx, dy] = axesOf(grid).map(({ spacing }) => spacing);
  const probe: Probe = (time) => {
    const table = tabulate(formula, xs, ys, time);
    const rates = [];
    for (let i = 0; i < n * (n - 1); i++) {
      if (i % n === n - 1) continue;
      rates.push(
        (table[i + n] - table[i]) / ((ys[1] - ys[0]) * dx),
        (table[i] - table[i + 1]) / ((xs[1] - xs[0]) * dy),
      );
    }
    return rates;
  };
  return {
    at(_, time) {
      const drift = driftAt?.(time) ?? STILL;
      evaluate(psi, time, drift);
      return { psi, scale: 1, drift };
    },
    drifts: driftAt !== undefined,
    probe: () => probe,
    leastRate: 0,
  };
}

export function createFlow<F>(backend: Backend<F>, settings: Settings): Flow<F> {
  const { grid, flow } = settings;
  const psi = backend.field(grid.nx * grid.ny);
  if (flow.stream === undefined) return solvedFlow(backend, settings, psi);
  const stream = streamOf(flow.stream, grid);
  if (isValues(stream)) return separableFlow(backend, grid, psi, stream, 1);
  const parts = separate(stream);
  return parts
    ? separableFlow(backend, grid, psi, ...parts)
    : changingFlow(backend, grid, psi, stream);
}
