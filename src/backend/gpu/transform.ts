/** The Hartley transform along each axis, in batches of lines that share two scratch buffers. */
import {
  type Divisor,
  fftShader,
  type Source,
  unpackShader,
} from "../../../shaders/transform.wgsl.ts";
import { axesOf, type Grid } from "../../grid/grid.ts";
import { periodOf } from "../../grid/modes.ts";
import { chirpTables, radicesOf, twiddlesOf, workingLength } from "../fourier.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";

/** `out` may be `source`. */
export type Transform = (out: Field, source: Field) => void;
export type InPlace = (field: Field) => void;

/** A grid this small is not worth cutting into batches. */
const LEAST_SCRATCH_WORDS = 2 ** 16;

function shapeOf(grid: Grid, along: number) {
  const axes = axesOf(grid);
  const period = periodOf(axes[along]);
  const length = workingLength(period);
  const pairs = Math.ceil(axes[1 - along].points / 2);
  // Scratch stays near the size of a field, however much walls and awkward sizes lengthen a line.
  const room = Math.max(LEAST_SCRATCH_WORDS, Math.min(2 ** 24, (grid.nx + 1) * (grid.ny + 1)));
  const batches = Math.ceil(pairs / Math.max(1, Math.floor(room / (2 * length))));
  return { period, length, pairs, batch: Math.ceil(pairs / batches) };
}

/** The words in each of the two scratch buffers, if these axes are transformed in batches. */
export function scratchWords(grid: Grid, axes: readonly (0 | 1)[] = [0, 1]): number {
  const shapes = axes.map((along) => shapeOf(grid, along));
  return Math.max(0, ...shapes.map(({ length, batch }) => 2 * length * batch));
}

/** The twiddles, then Bluestein's filter and chirp if the line needs them. */
export function tablesOf(period: number, length: number): Float32Array {
  const { filter, chirp } = length === period ? { filter: [], chirp: [] } : chirpTables(period);
  const tables = new Float32Array(2 * length + filter.length + chirp.length);
  tables.set(twiddlesOf(length));
  tables.set(filter, 2 * length);
  tables.set(chirp, 2 * length + filter.length);
  return tables;
}

/** Returns a maker of transforms along one axis, plain or dividing each mode as they store it. */
export function transformsAlong(
  gpu: Gpu,
  grid: Grid,
  along: 0 | 1,
  scratch: Field[],
): (divisor?: Divisor) => Transform {
  const { period, length, pairs, batch } = shapeOf(grid, along);
  const lines = { grid, along, batch };
  const cells = 2 * length * batch;
  const tables = gpu.table(tablesOf(period, length));
  const starts: Source[] = length === period ? ["field"] : ["field", "filtered"];
  const passes = starts.flatMap((start) => {
    let done = 1;
    return radicesOf(length, gpu.tuning.largestRadix).map((radix) => {
      const shader = fftShader(lines, done === 1 ? start : "scratch", radix, done);
      done *= radix;
      return gpu.kernel(shader, {
        threads: (batch * length) / radix,
        cells,
        passes: batch / pairs,
      });
    });
  });

  return (divisor) => {
    const threads = batch * (Math.floor(period / 2) + 1);
    const unpack = gpu.kernel(unpackShader(lines, divisor), {
      threads,
      cells,
      passes: batch / pairs,
    });
    return (out, field) => {
      for (let firstPair = 0; firstPair < pairs; firstPair += batch) {
        let source = field;
        passes.forEach((pass, i) => {
          pass({ source, tables, out: scratch[i % 2] }, { firstPair });
          source = scratch[i % 2];
        });
        unpack({ source, tables, out }, { firstPair });
      }
    };
  };
}
