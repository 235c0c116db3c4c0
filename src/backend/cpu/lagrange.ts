/** Lagrange interpolation on a grid: the twin of shaders/lagrange.wgsl.ts. Positions are in cells. */

import { axesOf, type Axis, type Grid } from "../../grid/grid.ts";
import { lagrangeFactors, TAPS, tapsAlong } from "../flow-map.ts";

/** The taps along one axis. Nearly all of a map's time on the CPU goes here, so the six are written out. */
class Taps {
  readonly indices = new Int32Array(TAPS);
  readonly weights = new Float64Array(TAPS);
  readonly slopes = new Float64Array(TAPS);
  /** The cell that holds the position. */
  cell = 0;
  /** The position, from the first tap. */
  #offset = 0.5;
  #first = NaN;
  readonly #axis: Axis;
  readonly #taps: number;

  constructor(axis: Axis) {
    this.#axis = axis;
    this.#taps = tapsAlong(axis);
  }

  place(position: number): void {
    const { points, intervals, periodic } = this.#axis;
    const at = inside(this.#axis, position);
    const lowest = (this.cell = Math.min(intervals - 1, Math.floor(at)) | 0) - (TAPS / 2 - 1);
    const first = periodic ? lowest : Math.max(0, Math.min(points - this.#taps, lowest));
    if (first !== this.#first)
      for (let k = 0, i = first < 0 ? first + points : first; k < TAPS; k++, i++)
        this.indices[k] = i = i < points ? i : 0;
    this.#first = first;
    const a = (this.#offset = at - first);
    if (this.#taps < TAPS) return this.#weighFew();
    const w = this.weights;
    const low = a * (a - 1);
    const middle = (a - 2) * (a - 3);
    const high = (a - 4) * (a - 5);
    w[0] = (a - 1) * middle * high * (-1 / 120);
    w[1] = a * middle * high * (1 / 24);
    w[2] = low * (a - 3) * high * (-1 / 12);
    w[3] = low * (a - 2) * high * (1 / 12);
    w[4] = low * middle * (a - 5) * (-1 / 24);
    w[5] = low * middle * (a - 4) * (1 / 120);
  }

  findSlopes(): void {
    if (this.#taps < TAPS) return;
    const s = this.slopes;
    const a = this.#offset;
    const low = a * (a - 1);
    const middle = (a - 2) * (a - 3);
    const high = (a - 4) * (a - 5);
    const butLow = (2 * a - 5) * high + middle * (2 * a - 9);
    const butMiddle = (2 * a - 1) * high + low * (2 * a - 9);
    const butHigh = (2 * a - 1) * middle + low * (2 * a - 5);
    s[0] = (middle * high + (a - 1) * butLow) * (-1 / 120);
    s[1] = (middle * high + a * butLow) * (1 / 24);
    s[2] = (low * high + (a - 3) * butMiddle) * (-1 / 12);
    s[3] = (low * high + (a - 2) * butMiddle) * (1 / 12);
    s[4] = (low * middle + (a - 5) * butHigh) * (-1 / 24);
    s[5] = (low * middle + (a - 4) * butHigh) * (1 / 120);
  }

  /** On an axis of fewer points, the taps beyond them have no weight. */
  #weighFew(): void {
    lagrangeFactors(this.#taps).forEach((factor, k, all) => {
      let [weight, slope] = [factor, 0];
      for (const j of all.keys())
        if (j !== k)
          [weight, slope] = [weight * (this.#offset - j), slope * (this.#offset - j) + weight];
      [this.weights[k], this.slopes[k]] = [weight, slope];
    });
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
  dx = 0.5;
  dy = 0.5;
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
  value(f: Float64Array, start = 0, stride = 1): number {
    const { indices: at, weights: w } = this.x;
    const { indices: rows, weights: down } = this.y;
    const i0 = stride * at[0],
      i1 = stride * at[1],
      i2 = stride * at[2],
      i3 = stride * at[3],
      i4 = stride * at[4],
      i5 = stride * at[5];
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

  findSlopes(f: Float64Array, start = 0, stride = 1): void {
    this.x.findSlopes();
    this.y.findSlopes();
    const { indices: at, weights: w, slopes: s } = this.x;
    const { indices: rows, weights: down, slopes } = this.y;
    let dx = 0;
    let dy = 0;
    for (let j = 0; j < TAPS; j++) {
      const row = start + stride * this.#nx * rows[j];
      const a = f[row + stride * at[0]],
        b = f[row + stride * at[1]],
        c = f[row + stride * at[2]];
      const d = f[row + stride * at[3]],
        e = f[row + stride * at[4]],
        g = f[row + stride * at[5]];
      dx += down[j] * (s[0] * a + s[1] * b + s[2] * c + (s[3] * d + s[4] * e + s[5] * g));
      dy += slopes[j] * (w[0] * a + w[1] * b + w[2] * c + (w[3] * d + w[4] * e + w[5] * g));
    }
    this.dx = dx;
    this.dy = dy;
  }
}
