/** Stacks on the device. Each plane begins where a buffer can be bound, so a kernel can take it alone. */
import { pitchOf } from "../../../shaders/stacked.ts";
import type { Grid } from "../../grid/grid.ts";
import type { Memory } from "../backend.ts";
import { TERM_WORDS } from "../simd/layout.ts";
import { type PlaneTerms, once, type Stacks, termsOf } from "../stacks.ts";
import type { Gpu } from "./context.ts";
import { mostPoints } from "./device.ts";
import type { Field } from "./kernel.ts";
import { toFloat32 } from "./projections.ts";

/** A step takes about so many stacks. All together are then no larger than the device's largest buffer. */
const STACKS_IN_A_STEP = 8;

type Size = Pick<Grid, "nx" | "ny">;

const wordsOf = (grid: Size, planes: number): number =>
  (planes - 1) * pitchOf(grid) + grid.nx * grid.ny;

export function stack(gpu: Gpu, grid: Size, planes: number, role?: string): Field {
  const points = grid.nx * grid.ny;
  const make = (): Field => ({ ...gpu.field(wordsOf(grid, planes)), planes, points });
  return role ? once(gpu, `${role} ${planes} ${points}`, make) : make();
}

/** Bind groups are cached by a field's identity, so each part is made once. */
export function planesOf(whole: Field, grid: Size, first: number, count = 1): Field {
  if (count === (whole.planes ?? 1)) return whole;
  const offset = whole.offset + 4 * first * pitchOf(grid);
  return once(whole, `${first} ${count}`, () => ({
    ...whole,
    offset,
    size: 4 * wordsOf(grid, count),
    planes: count,
  }));
}

export function termTable(gpu: Gpu, planes: PlaneTerms[] = [{}]): Field {
  const table = new Float32Array(TERM_WORDS * planes.length);
  planes.forEach((plane, k) => table.set(termsOf(plane), k * TERM_WORDS));
  return gpu.table(table);
}

export async function readStack(gpu: Gpu, field: Field): Promise<Float32Array> {
  const [{ planes = 1, points = 0 }, values] = [field, new Float32Array(await gpu.read(field))];
  if (planes === 1 || values.length === planes * points) return values;
  const pitch = pitchOf({ nx: points, ny: 1 });
  for (let k = 1; k < planes; k++) values.copyWithin(k * points, k * pitch, k * pitch + points);
  return values.slice(0, planes * points);
}

export function gpuStacks(gpu: Gpu): Stacks<Field> & Pick<Memory<Field>, "read" | "write"> {
  return {
    batchPoints: mostPoints(gpu.device) / STACKS_IN_A_STEP,
    stack: (...args) => stack(gpu, ...args),
    planes: planesOf,
    read: (field) => readStack(gpu, field),
    write(field, values) {
      const { planes = 1, points = 0 } = field;
      if (planes === 1 || field.size === 4 * values.length)
        return gpu.write(field, toFloat32(values));
      const [spaced, pitch] = [new Float32Array(field.size / 4), pitchOf({ nx: points, ny: 1 })];
      for (let k = 0; k < planes; k++)
        spaced.set(values.subarray(k * points, (k + 1) * points), k * pitch);
      gpu.write(field, spaced);
    },
  };
}
