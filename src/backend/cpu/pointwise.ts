/** Maps that take each point alone: the twin of gpu/pointwise.ts. */

import { tabulate } from "../../formula/evaluate.ts";
import type { Expression } from "../../formula/expression.ts";
import { axesOf, type Block, coordinatesOf, type Grid } from "../../grid/grid.ts";
import type { Backend } from "../backend.ts";
import type { Heap } from "../simd/heap.ts";
import { STRETCH } from "../simd/layout.ts";

type Kernels = Backend<Float64Array>;

export function isFinite(field: Float64Array, masked = false): boolean {
  for (let i = 0; i < field.length; i++) {
    if (!Number.isFinite(field[i]) && !(masked && Number.isNaN(field[i]))) return false;
  }
  return true;
}

export function updateBlock(
  field: Float64Array,
  { nx }: Grid,
  { left, bottom, width, height }: Block,
  update: (value: number) => number,
): void {
  for (let y = bottom; y < bottom + height; y++) {
    for (let i = y * nx + left, end = i + width; i < end; i++) field[i] = update(field[i]);
  }
}

export function combine(heap: Heap, { nx, ny }: Grid): ReturnType<Kernels["combine"]> {
  const [points, jobs] = [nx * ny, Math.ceil((nx * ny) / STRETCH)];
  return (field, own, other, weight) =>
    heap.run("combine", (jobs * field.length) / points, {
      field,
      other,
      points,
      others: other.length / points,
      own,
      weight,
    });
}

export function extrapolator(heap: Heap, { nx, ny }: Grid): ReturnType<Kernels["extrapolator"]> {
  const [points, jobs] = [nx * ny, Math.ceil((nx * ny) / STRETCH)];
  return ({ psi, middle, older, oldest }, [end0, end1], [half0, half1]) =>
    heap.run("extrapolate", (jobs * psi.length) / points, {
      psi,
      middle,
      older,
      oldest,
      points,
      end0,
      end1,
      half0,
      half1,
    });
}

export function tilt({ nx, ny }: Grid): ReturnType<Kernels["tilt"]> {
  return (field, rise) => {
    for (let y = 0; y < ny; y++) {
      for (let i = y * nx; i < (y + 1) * nx; i++) field[i] += rise * y;
    }
  };
}

export function formula(grid: Grid, expression: Expression): ReturnType<Kernels["formula"]> {
  const [xs, ys] = axesOf(grid).map(coordinatesOf);
  return (out, time, [driftX, driftY]) => {
    tabulate(expression, xs, ys, time, out);
    if (driftX === 0 && driftY === 0) return;
    for (let y = 0; y < grid.ny; y++) {
      for (let x = 0; x < grid.nx; x++) out[y * grid.nx + x] -= driftX * x + driftY * y;
    }
  };
}
