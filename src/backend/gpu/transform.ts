import type { ModeVisit } from "../../../shaders/line-modes.wgsl.ts";
import { pitchOf, stacked } from "../../../shaders/stacked.ts";
/** The Hartley transform along each axis, in batches of lines that share two scratch buffers. */
import {
  type Divisor,
  type Ending,
  fftShader,
  type Source,
  unpackShader,
} from "../../../shaders/transform.wgsl.ts";
import { axesOf, type Grid } from "../../grid/grid.ts";
import { periodOf } from "../../grid/modes.ts";
import { lineTables, radicesOf, workingLength } from "../fourier.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";
import type { Adder, AdderOptions } from "./sums.ts";

/** `out` may be `source`. */
export type Transform = (out: Field, source: Field) => void;
export type InPlace = (field: Field) => void;

export interface AxisTransforms {
  /** Makes the transform that writes its result, or one that adds it. */
  makeAlongX: (adds?: boolean) => Transform;
  /** Makes the plain transform, or with a divisor one that divides the modes and goes back. */
  makeAlongY: (divisor?: Divisor) => InPlace;
  /** Makes what transforms the first half of `modes` along y, visits the modes, and transforms back what that wrote. */
  makeVisit: (visit: ModeVisit, options: AdderOptions) => Adder;
}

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

/** The words for a plane in each of the two scratch buffers, if these axes are transformed in batches. */
export function scratchPitch(grid: Grid, axes: readonly (0 | 1)[] = [0, 1]): number {
  const shapes = axes.map((along) => shapeOf(grid, along));
  return Math.max(0, ...shapes.map(({ length, batch }) => 2 * length * batch));
}

export const tablesOf = (period: number, length: number): Float32Array =>
  new Float32Array(lineTables(period, length));

/** Returns a maker of transforms along one axis, which may divide each mode as they store it, or add it. */
export function transformsAlong(
  gpu: Gpu,
  grid: Grid,
  along: 0 | 1,
  { fields: scratch, pitch }: { fields: Field[]; pitch: number },
): (ending?: Ending) => Transform {
  const { period, length, pairs, batch } = shapeOf(grid, along);
  const lines = { grid, along, batch };
  const work = { cells: 2 * length * batch, passes: batch / pairs };
  const tables = gpu.table(tablesOf(period, length));
  const starts: Source[] = length === period ? ["field"] : ["field", "filtered"];
  const passes = starts.flatMap((start) => {
    let done = 1;
    return radicesOf(length, gpu.tuning.largestRadix).map((radix) => {
      const source = done === 1 ? start : "scratch";
      const pitches = { source: source === "field" ? pitchOf(grid) : pitch, out: pitch };
      const shader = stacked(fftShader(lines, source, radix, done), pitches);
      done *= radix;
      return gpu.kernel(shader, { threads: (batch * length) / radix, ...work });
    });
  });

  return (ending = {}) => {
    const shader = stacked(unpackShader(lines, ending), { source: pitch, out: pitchOf(grid) });
    const unpack = gpu.kernel(shader, { threads: batch * (Math.floor(period / 2) + 1), ...work });
    return (out, field) => {
      for (let firstPair = 0; firstPair < pairs; firstPair += batch) {
        const params = { firstPair, planes: out.planes };
        let source = field;
        passes.forEach((pass, i) => {
          pass({ source, tables, out: scratch[i % 2] }, params);
          source = scratch[i % 2];
        });
        unpack({ source, tables, out }, params);
      }
    };
  };
}
