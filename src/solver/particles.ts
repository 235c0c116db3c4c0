/**
 * Tracks particles back in float64. It is the check on the flow map and on the grid's schemes, so it
 * shares neither their interpolation, their Runge–Kutta steps nor their way of choosing those.
 */

import { yieldToEvents } from "../base/async.ts";
import { isValues, type Values } from "../base/values.ts";
import { derivative } from "../formula/derivative.ts";
import { compile } from "../formula/evaluate.ts";
import type { Expression } from "../formula/expression.ts";
import type { Domain } from "../grid/domain.ts";
import { type Axis, axesOf } from "../grid/grid.ts";
import type { Line } from "../grid/line.ts";

/** x and y of some particles, or their rates of change. */
export type Pairs = Float64Array[];
export type Sampling = (out: Float64Array, [xs, ys]: Pairs, time: number) => void;

/** A stretch of time, and the rates of x and y in it. */
export interface Span {
  start: number;
  end: number;
  rates: (out: Pairs, at: Pairs, time: number) => void;
  /** In time, it is constant or linear. */
  isSmooth: boolean;
}

/** RK4 errs by about 10⁻⁶ a radian when a particle turns a tenth of a radian a step. */
const STEPS = { perRadian: 10, perDomain: 16 };
/** Time is halved at least so often, with four samples in each part, and until a particle errs by this share of the domain. */
const HALVING = { least: 12, most: 44, error: 1e-8 };
const PROBES = { inTime: 61, smooth: 96 ** 2, changing: 512 };
const CHUNK = 1024;

/** The four points round a position, and the weights of a blend of the two parabolas through them. */
function setTaps(
  { points, period }: Line,
  position: number,
  isSlope: boolean,
  at: Int32Array,
  weights: Float64Array,
): void {
  const n = points.length;
  const p = period ? position - period * Math.floor((position - points[0]) / period) : position;
  let [cell, high] = [0, period ? n : n - 1];
  while (high - cell > 1) {
    const middle = (cell + high) >> 1;
    if (points[middle] <= p) cell = middle;
    else high = middle;
  }
  const nodeOf = (k: number): number =>
    points[(at[k] = (cell + k - 1 + n) % n)] + (period ?? 0) * Math.floor((cell + k - 1) / n);
  const nodes = [nodeOf(0), nodeOf(1), nodeOf(2), nodeOf(3)];
  const isEdge = !period && (cell === 0 || cell === n - 2);
  const share = isEdge ? Number(cell === 0) : (p - nodes[1]) / (nodes[2] - nodes[1]);
  weights.fill(0);
  for (let side = 0; side < 2; side++) {
    const own = side ? share : 1 - share;
    for (let k = 0; k < 3 && (own !== 0 || !isEdge); k++) {
      const [a, b, c] = [nodes[side + k], nodes[side + ((k + 1) % 3)], nodes[side + ((k + 2) % 3)]];
      const [value, slope] = [(p - b) * (p - c), 2 * p - b - c];
      const turn = isEdge ? 0 : ((2 * side - 1) * value) / (nodes[2] - nodes[1]);
      weights[side + k] += (isSlope ? own * slope + turn : own * value) / ((a - b) * (a - c));
    }
  }
}

/** A formula, or a cubic through values, or the derivative of either. Beside a missing value it is NaN. */
export function samplingOf(source: Expression | Values, lines: Line[], by?: "x" | "y"): Sampling {
  if (!isValues(source)) {
    const inputs = {
      x: new Float64Array(CHUNK),
      y: new Float64Array(CHUNK),
      t: new Float64Array(1),
    };
    const programs = new Map<number, ReturnType<typeof compile>>();
    return (out, [xs, ys], time) => {
      const own = {
        ...inputs,
        x: inputs.x.subarray(0, out.length),
        y: inputs.y.subarray(0, out.length),
      };
      if (!programs.has(out.length))
        programs.set(out.length, compile([by ? derivative(source, by) : source], own));
      own.x.set(xs);
      own.y.set(ys);
      own.t[0] = time;
      const program = programs.get(out.length)!;
      program.run();
      const [values] = program.results;
      if (values.length > 1) out.set(values);
      else out.fill(values[0]);
    };
  }
  const [[columns, rows], [wx, wy]] = [
    [0, 1].map(() => new Int32Array(4)),
    [0, 1].map(() => new Float64Array(4)),
  ];
  return (out, [xs, ys]) => {
    for (let i = 0; i < out.length; i++) {
      setTaps(lines[0], xs[i], by === "x", columns, wx);
      setTaps(lines[1], ys[i], by === "y", rows, wy);
      let sum = 0;
      for (let k = 0; k < 16; k++) {
        const weight = wx[k & 3] * wy[k >> 2];
        if (weight !== 0)
          sum += weight * source[rows[k >> 2] * lines[0].points.length + columns[k & 3]];
      }
      out[i] = sum;
    }
  };
}

const pairsOf = (count: number): Pairs => [new Float64Array(count), new Float64Array(count)];

/** Points spread evenly, and in no rows, by the R2 sequence. */
function scattered(axes: Axis[], count: number): Pairs {
  return axes.map(({ origin, length }, a) =>
    Float64Array.from(
      { length: count },
      (_, k) => origin + length * ((0.5 + k * [0.7548776662, 0.569840291][a]) % 1),
    ),
  );
}

function* chunksOf(points: Pairs): Generator<Pairs> {
  for (let first = 0; first < points[0].length; first += CHUNK)
    yield points.map((own) => own.subarray(first, first + CHUNK));
}

/** Cuts a span, by halving it finely and joining again all halves that one Simpson's rule integrates as well. */
function cutsOf({ start, end, rates }: Span, axes: Axis[]): number[] {
  const probes = scattered(axes, PROBES.inTime);
  const ratesAt = (time: number): Float64Array => {
    const both = new Float64Array(2 * PROBES.inTime);
    rates([both.subarray(0, PROBES.inTime), both.subarray(PROBES.inTime)], probes, time);
    return both.map((rate, k) => rate / axes[Number(k >= PROBES.inTime)].length || 0);
  };
  function cut(
    a: number,
    b: number,
    first: Float64Array,
    last: Float64Array,
    depth: number,
    isLast = false,
  ) {
    const middle = ratesAt((a + b) / 2);
    const whole = middle.map((rate, k) => ((b - a) * (first[k] + 4 * rate + last[k])) / 6);
    const halves = (isEnd: boolean): { sum: Float64Array; cuts: number[] } => {
      const left = cut(a, (a + b) / 2, first, middle, depth + 1, isEnd);
      const right = cut((a + b) / 2, b, middle, last, depth + 1, isEnd);
      const sum = left.sum.map((own, k) => own + right.sum[k]);
      const cuts = [...left.cuts, ...right.cuts];
      const isAlike =
        cuts.length === 2 && sum.every((own, k) => Math.abs(own - whole[k]) <= HALVING.error);
      return { sum, cuts: isAlike ? [b] : cuts };
    };
    if (isLast || depth >= HALVING.most) return { sum: whole, cuts: [b] };
    const trial = depth >= HALVING.least ? halves(true) : undefined;
    return trial?.cuts.length === 1 ? trial : halves(false);
  }
  return [start, ...cut(start, end, ratesAt(start), ratesAt(end), 0).cuts];
}

/** The steps that a unit of time needs, from the flow's gradients and its speed. */
function paceOf({ rates }: Span, axes: Axis[], count: number, time: number): number {
  let pace = 0;
  for (const at of chunksOf(scattered(axes, count))) {
    const [own, ...beside] = [-1, 0, 1].map((along) => {
      const out = pairsOf(at[0].length);
      rates(
        out,
        at.map((line, a) => line.map((p) => p + (a === along ? axes[a].length / 512 : 0))),
        time,
      );
      return out.map((line, a) => line.map((rate) => rate / axes[a].length));
    });
    for (let i = 0; i < at[0].length; i++) {
      const [[ux, vx], [uy, vy]] = beside.map((near) =>
        near.map((line, a) => 512 * Math.abs(line[i] - own[a][i])),
      );
      const turning = Math.sqrt(uy * vx) + Math.max(ux, vy);
      const crossing = Math.abs(own[0][i]) + Math.abs(own[1][i]);
      pace = Math.max(pace, STEPS.perRadian * turning || 0, STEPS.perDomain * crossing || 0);
    }
  }
  return pace;
}

/** A position wrapped round a periodic axis, or held within another. */
function inside({ origin, length, periodic }: Axis, position: number): number {
  if (periodic) return position - length * Math.floor((position - origin) / length);
  return Math.min(origin + length, Math.max(origin, position));
}

/** RK4: how far through the step each stage looks, and its weight. */
const STAGES = [
  [0, 1 / 6],
  [0.5, 1 / 3],
  [0.5, 1 / 3],
  [1, 1 / 6],
];

/** Takes `points` back through `spans`, latest first. With `pinsEdges`, a point on a fixed edge never leaves it. */
export async function trackBack(
  points: Pairs,
  spans: AsyncIterable<Span>,
  { extent }: Domain,
  { pinsEdges, check }: { pinsEdges: boolean; check: () => void },
): Promise<void> {
  const axes = axesOf(extent);
  const hasStopped = new Uint8Array(points[0].length);
  const stepper = (at: Pairs, first: number, { rates }: Span) => {
    const [probes, speeds, moves] = [0, 0, 0].map(() => pairsOf(at[0].length));
    return (time: number, dt: number): void => {
      for (const move of moves) move.fill(0);
      for (const [ahead, weight] of STAGES) {
        axes.forEach((axis, a) => {
          for (let i = 0; i < at[a].length; i++)
            probes[a][i] = inside(axis, at[a][i] - (ahead && ahead * dt * speeds[a][i]));
        });
        rates(speeds, probes, time - ahead * dt);
        moves.forEach((move, a) => {
          for (let i = 0; i < move.length; i++) move[i] -= weight * dt * speeds[a][i];
        });
      }
      for (let i = 0; i < at[0].length; i++) {
        let share = Number(!hasStopped[first + i]);
        for (let a = 0; a < 2; a++) {
          const { boundary, origin, length } = axes[a];
          if (boundary !== "fixed") continue;
          const [low, high] = [at[a][i] - origin, origin + length - at[a][i]];
          const room = moves[a][i] < 0 ? low : high;
          if (pinsEdges && Math.min(low, high) <= 0) share = 0;
          if (Math.abs(moves[a][i]) > room + 1e-9 * length)
            share = Math.min(share, room / Math.abs(moves[a][i]));
        }
        if (share < 1) hasStopped[first + i] = 1;
        for (let a = 0; a < 2 && share > 0; a++)
          at[a][i] = inside(axes[a], at[a][i] + share * moves[a][i]);
      }
    };
  };

  let turn = performance.now();
  for await (const span of spans) {
    const cuts = span.isSmooth ? [span.start, span.end] : cutsOf(span, axes);
    const counts = cuts.slice(1).map((end, k) => {
      const times = span.isSmooth ? [cuts[k], end] : [(cuts[k] + end) / 2];
      const probes = span.isSmooth ? PROBES.smooth : PROBES.changing;
      return (
        Math.ceil(
          (end - cuts[k]) * Math.max(...times.map((time) => paceOf(span, axes, probes, time))),
        ) || 1
      );
    });
    let first = 0;
    for (const at of chunksOf(points)) {
      const step = stepper(at, first, span);
      for (let k = counts.length - 1; k >= 0; k--) {
        const dt = (cuts[k + 1] - cuts[k]) / counts[k];
        for (let n = counts[k]; n > 0; n--) step(cuts[k] + n * dt, dt);
      }
      first += CHUNK;
      if (performance.now() < turn + 30) continue;
      await yieldToEvents();
      check();
      turn = performance.now();
    }
  }
  axes.forEach((axis, a) => points[a].set(points[a].map((position) => inside(axis, position))));
}

/** A source at each of some points. */
export function valuesAt(sampling: Sampling, points: Pairs): Float64Array {
  const values = new Float64Array(points[0].length);
  let first = 0;
  for (const at of chunksOf(points)) sampling(values.subarray(first, (first += CHUNK)), at, 0);
  return values;
}
