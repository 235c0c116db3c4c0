/** Slopes, shifts and changes of size along a periodic axis, each exact for every wave that the grid holds. */

import { createFft } from "../backend/fourier.ts";
import type { Values } from "../base/values.ts";

export interface Shape {
  nx: number;
  ny: number;
}

export interface Change {
  /** The points that a line is to have. */
  points?: number;
  /** Gives the values this many cells further on. */
  shift?: number;
  /** Gives the slope, on an axis of this length. */
  slopeOver?: number;
}

/** Waves that the new size cannot hold are dropped. */
export function alongPeriodic(
  values: Values,
  shape: Shape,
  axis: number,
  change: Change,
): Float64Array {
  const [n, lines] = axis === 0 ? [shape.nx, shape.ny] : [shape.ny, shape.nx];
  const { points: m = n, shift = 0, slopeOver } = change;
  const [forward, backward] = [createFft(n), createFft(m)];
  const [z, w] = [new Float64Array(2 * n), new Float64Array(2 * m)];
  const out = new Float64Array(m * lines);
  const at = (line: number, i: number, length: number): number =>
    axis === 0 ? line * length + i : i * lines + line;
  const highest = Math.floor(Math.min(n, m) / 2);
  for (let line = 0; line < lines; line++) {
    for (let i = 0; i < n; i++) [z[2 * i], z[2 * i + 1]] = [values[at(line, i, n)], 0];
    forward(z);
    w.fill(0);
    for (let k = -highest; k <= highest; k++) {
      // The shortest wave of an even grid is shared between k and −k.
      const share = (2 * Math.abs(k) === n ? 0.5 : 1) / n;
      const gain = slopeOver === undefined ? share : (share * 2 * Math.PI * k) / slopeOver;
      const angle = (2 * Math.PI * k * shift) / n + (slopeOver === undefined ? 0 : Math.PI / 2);
      const [from, to] = [2 * ((k + n) % n), 2 * ((k + m) % m)];
      // The conjugate, so that a second forward transform is the inverse.
      w[to] += gain * (z[from] * Math.cos(angle) - z[from + 1] * Math.sin(angle));
      w[to + 1] -= gain * (z[from] * Math.sin(angle) + z[from + 1] * Math.cos(angle));
    }
    backward(w);
    for (let i = 0; i < m; i++) out[at(line, i, m)] = w[2 * i];
  }
  return out;
}

/** A periodic field on another number of points. */
export function resized(values: Values, from: Shape, to: Shape): Values {
  const across = from.nx === to.nx ? values : alongPeriodic(values, from, 0, { points: to.nx });
  return from.ny === to.ny
    ? across
    : alongPeriodic(across, { nx: to.nx, ny: from.ny }, 1, { points: to.ny });
}
