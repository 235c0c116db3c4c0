/** The fine field of a solved flow's map: the twin of gpu/fine-field.ts. */
import type { FineKernels, MoveSpec, ResampleSpec } from "../fine-field.ts";
import type { Resampling } from "../resampling.ts";
import { Lagrange } from "./lagrange.ts";

type Kernels = FineKernels<Float64Array>;

/** Fills `out` with row `j`, as a weighted sum of whole rows of the source. */
function blendRows(
  out: Float64Array,
  source: Float64Array,
  { points, from, taps, starts, weights }: Resampling,
  j: number,
): void {
  const width = out.length;
  out.fill(0);
  for (let k = 0; k < taps; k++) {
    const weight = weights[k * points + j];
    const row = width * ((starts[j] + k) % from);
    if (weight !== 0) for (let i = 0; i < width; i++) out[i] += weight * source[row + i];
  }
}

export function resampler(spec: ResampleSpec): ReturnType<Kernels["resampler"]> {
  const { axis, lines, points, from, taps, starts, weights, words = 1 } = spec;
  const width = words * lines;
  if (axis === 1)
    return (out, source) => {
      for (let j = 0; j < points; j++)
        blendRows(out.subarray(j * width, (j + 1) * width), source, spec, j);
    };
  const line = new Float64Array(from + taps);
  const byPoint = weights.map((_, n) => weights[(n % taps) * points + Math.floor(n / taps)]);
  return (out, source) => {
    for (let j = 0; j < lines; j++)
      for (let word = 0; word < words; word++) {
        for (let i = 0; i < line.length; i++)
          line[i] = i < from ? source[words * (j * from + i) + word] : line[i - from];
        for (let i = 0; i < points; i++) {
          const start = starts[i];
          let sum = 0;
          for (let k = 0; k < taps; k++) sum += byPoint[i * taps + k] * line[start + k];
          out[words * (j * points + i) + word] = sum;
        }
      }
  };
}

export function mover({ grid, times, alongY, rise }: MoveSpec): ReturnType<Kernels["mover"]> {
  const [{ nx, ny }, lagrange, ways] = [grid, new Lagrange(grid), new Float64Array(2 * grid.nx)];
  return (out, field, rows, { min, max }) => {
    for (let j = 0; j < ny; j++) {
      blendRows(ways, rows, alongY, j);
      for (let i = 0; i < nx; i++) {
        lagrange.place(i + times * ways[2 * i], j + times * ways[2 * i + 1]);
        const value = lagrange.value(field) + rise * ways[2 * i + 1];
        out[j * nx + i] = value < min ? min : value > max ? max : value;
      }
    }
  };
}
