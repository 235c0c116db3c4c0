/** A stream function that is given, as a formula or as values, on a back end. */

import { type Backend, STILL } from "../backend/backend.ts";
import { badInput, brief } from "../base/errors.ts";
import { checkValues, isValues, rangeOf } from "../base/values.ts";
import { functionOfTime, overflowMessage } from "../formula/evaluate.ts";
import { overflowsSingle, sample, tabulate } from "../formula/evaluate.ts";
import { Events } from "../formula/events.ts";
import { call, type Expression, separate, uses } from "../formula/expression.ts";
import { axesOf, type Grid, probePoints } from "../grid/grid.ts";
import type { Flow, Probe } from "./model.ts";
import { driftOf, inCells, ratesOfStream, type Stream } from "./stream-edges.ts";

const PROBE_POINTS = 18;

export function undefinedFlow(setting: string, time: number): Error {
  return badInput(
    `${setting} is NaN or infinite at t = ${brief(time)}. It must stay finite.`,
    setting,
  );
}

/** The shape is evaluated once, in float64, so float32 holds only the part that moves the field. */
function separableFlow<F>(
  backend: Backend<F>,
  grid: Grid,
  psi: F,
  shape: Stream,
  amplitude: Expression,
  start: number,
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
      throw undefinedFlow("flow.stream", start + time);
    },
    drifts: drift !== STILL,
    shape: { psi, scale: 1, drift },
    probe: (shapeRate) => (time) => [shapeRate * scaleAt(time), 0],
    events: (shapeRate) =>
      uses(amplitude, "t")
        ? new Events([call("*", shapeRate, amplitude)], grid, false, start)
        : undefined,
    leastRate: 0,
  };
}

function changingFlow<F>(
  backend: Backend<F>,
  grid: Grid,
  psi: F,
  formula: Expression,
  start: number,
): Flow<F> {
  checkValues("flow.stream", sample(formula, grid), grid);
  const evaluate = backend.formula(grid, formula);
  const driftAt = driftOf(formula, grid);
  const [n, isSingle] = [PROBE_POINTS, backend.adapter.backend === "webgpu"];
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
    events: () => new Events(inCells(ratesOfStream(formula), grid), grid, isSingle, start),
    failure:
      isSingle && overflowsSingle([formula], grid) ? overflowMessage("flow.stream") : undefined,
    leastRate: 0,
  };
}

/** `start` is what the formula adds to the clock's time. */
export function givenFlow<F>(
  backend: Backend<F>,
  grid: Grid,
  stream: Stream,
  start: number,
): Flow<F> {
  const psi = backend.field(grid.nx * grid.ny);
  if (isValues(stream)) return separableFlow(backend, grid, psi, stream, 1, start);
  const parts = separate(stream);
  return parts
    ? separableFlow(backend, grid, psi, ...parts, start)
    : changingFlow(backend, grid, psi, stream, start);
}
