/** Fields and comparisons for tests. */
import { axesOf, coordinatesOf, resolveGrid } from "../../src/grid/grid.ts";

export const gridOf = (nx, ny = nx, boundary: any = "wall", rest = {}) =>
  resolveGrid({ nx, ny, boundary, ...rest });

export function fieldOf(grid, f) {
  const [xs, ys] = axesOf(grid).map(coordinatesOf);
  return Float64Array.from({ length: grid.nx * grid.ny }, (_, i) =>
    f(xs[i % grid.nx], ys[Math.floor(i / grid.nx)]),
  );
}

/** Uniform on [0, 1), by a linear congruential generator. */
export function random(seed = 1) {
  let state = seed;
  return () => (state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32;
}

export const noiseOf = (grid, seed = 1) =>
  Float32Array.from({ length: grid.nx * grid.ny }, random(seed));

export const blob = (x, y) => Math.exp(-45 * (x - 0.5) ** 2 - 15 * (y - 0.5) ** 2);

export function largestGap(a, b) {
  if (a.length !== b.length) throw new Error(`Lengths differ: ${a.length} and ${b.length}`);
  return a.reduce((most, value, i) => Math.max(most, Math.abs(value - b[i])), 0);
}

export const largest = (a) => a.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
export const relativeGap = (a, b) => largestGap(a, b) / largest(b);
export const meanGap = (a, b) =>
  a.reduce((sum, value, i) => sum + Math.abs(value - b[i]), 0) / a.length;
export const sumOf = (a) => a.reduce((sum, value) => sum + value, 0);

/** How two typed arrays differ, in words: "none" only if they are the same bit for bit. */
export function difference(a, b): string {
  const [x, y] = [a, b].map(
    (values) => new Uint8Array(values.buffer, values.byteOffset, values.byteLength),
  );
  if (x.length !== y.length) return `one has ${x.length} bytes, and the other ${y.length}`;
  let [count, first, last, most] = [0, -1, -1, 0];
  for (let byte = 0; byte < x.length; byte++) {
    if (x[byte] === y[byte]) continue;
    const i = Math.floor(byte / a.BYTES_PER_ELEMENT);
    if (i === last) continue;
    if (count++ === 0) first = i;
    [last, most] = [i, Math.max(most, Math.abs(a[i] - b[i]))];
  }
  if (count === 0) return "none";
  return `up to ${most}, in ${count} of ${a.length} values; the first is at ${first}: ${a[first]} and ${b[first]}`;
}

/** The most that any value lies below the one before it. */
export const largestFall = (a) =>
  a.reduce((most, value, i) => (i === 0 ? most : Math.max(most, a[i - 1] - value)), 0);

export const transposed = (values, nx, ny) =>
  values.map((_, i) => values[(i % ny) * nx + Math.floor(i / ny)]);

export function upload(backend, values) {
  const field = backend.field(values.length);
  backend.write(field, values);
  return field;
}
