/** Lagrange interpolation on a grid: the twin of shaders/lagrange.wgsl.ts. Positions are in cells. */

import { axesOf, type Axis, type Grid } from "../../grid/grid.ts";
import { lagrangeFactors, TAPS, tapsAlong } from "../flow-map.ts";

/** The taps along one axis. Any beyond a short axis's own have no weight. */
class Taps {
  readonly indices = new Int32Array(TAPS);
  readonly weights = new Float64Array(TAPS);
  readonly slopes = new Float64Array(TAPS);
  /** The cell that holds the position. */
  cell = 0;
  readonly #axis: Axis;
  readonly #factors: Float64Array;

  constructor(axis: Axis) {
    this.#axis = axis;
    this.#factors = Float64Array.from(lagrangeFactors(tapsAlong(axis)));
  }

  place(position: number): void {
    const { indices, weights, slopes } = this;
    const { points, intervals, periodic } = this.#axis;
    const factors = this.#factors;
    const taps = factors.length;
    const at = inside(this.#axis, position);
    const cell = (this.cell = Math.min(intervals - 1, Math.floor(at)));
    const lowest = cell - (TAPS / 2 - 1);
    const first = periodic ? lowest : Math.max(0, Math.min(points - taps, lowest));
    const offset = at - first;
    let product = 1;
    let slope = 0;
    for (let k = 0, i = first < 0 ? first + points : first; k < taps; k++, i++) {
      indices[k] = i = i < points ? i : 0;
      weights[k] = product;
      slopes[k] = slope;
      slope = slope * (offset - k) + product;
      product *= offset - k;
    }
    product = 1;
    slope = 0;
    for (let k = taps - 1; k >= 0; k--) {
      slopes[k] = factors[k] * (slopes[k] * product + weights[k] * slope);
      weights[k] *= factors[k] * product;
      slope = slope * (offset - k) + product;
      product *= offset - k;
    }
  }
}

/** A position wrapped round a periodic axis, or held within another. */
export function inside({ intervals, periodic }: Axis, position: number): number {
  if (position >= 0 && position < intervals) return position;
  return periodic
    ? position - intervals * Math.floor(position / intervals)
    : position < 0
      ? 0
      : intervals;
}

export class Lagrange {
  readonly x: Taps;
  readonly y: Taps;
  /** The slopes per cell that `findSlopes` last found. */
  dx = 0;
  dy = 0;
  readonly #nx: number;

  constructor(grid: Grid) {
    [this.x, this.y] = axesOf(grid).map((axis) => new Taps(axis));
    this.#nx = grid.nx;
  }

  place(x: number, y: number): void {
    this.x.place(x);
    this.y.place(y);
  }

  /** Point i has its value at `start` + `stride` · i. */
  value(values: Float64Array, start = 0, stride = 1): number {
    return this.#sum(values, start, stride, this.x.weights, this.y.weights);
  }

  findSlopes(values: Float64Array, start = 0, stride = 1): void {
    this.dx = this.#sum(values, start, stride, this.x.slopes, this.y.weights);
    this.dy = this.#sum(values, start, stride, this.x.weights, this.y.slopes);
  }

  #sum(
    f: Float64Array,
    start: number,
    stride: number,
    w: Float64Array,
    down: Float64Array,
  ): number {
    const columns = this.x.indices;
    const rows = this.y.indices;
    // Written out, since nearly all of a map's time on the CPU goes here.
    const i0 = stride * columns[0],
      i1 = stride * columns[1],
      i2 = stride * columns[2];
    const i3 = stride * columns[3],
      i4 = stride * columns[4],
      i5 = stride * columns[5];
    const w0 = w[0],
      w1 = w[1],
      w2 = w[2],
      w3 = w[3],
      w4 = w[4],
      w5 = w[5];
    let sum = 0;
    for (let j = 0; j < TAPS; j++) {
      const row = start + stride * this.#nx * rows[j];
      const low = w0 * f[row + i0] + w1 * f[row + i1] + w2 * f[row + i2];
      sum += down[j] * (low + (w3 * f[row + i3] + w4 * f[row + i4] + w5 * f[row + i5]));
    }
    return sum;
  }
}
