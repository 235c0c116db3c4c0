/** Diffusion: the twin of gpu/diffuse.ts. */
import { axesOf, freeBlock, type Grid } from "../../grid/grid.ts";
import { wavenumbersOf } from "../../grid/modes.ts";
import { mirroredGrid } from "../mode-numerics.ts";
import type { Heap } from "../simd/heap.ts";
import { planeTransform } from "./transform.ts";

export function diffuser(heap: Heap, grid: Grid): (field: Float64Array, spread: number) => void {
  const torus = mirroredGrid(grid);
  const [transform, modes] = [planeTransform(torus, heap), heap.field(torus.nx * torus.ny)];
  const [across, up] = axesOf(grid).map(({ intervals }) => 2 * intervals);
  const wavenumbers = axesOf(torus).map(wavenumbersOf);
  const { left, bottom, width, height } = freeBlock(grid);
  return (field, spread) => {
    const [xs, ys] = wavenumbers.map((ks) => ks.map((k) => Math.expm1(-spread * k * k)));
    for (let start = 0; start < field.length; start += grid.nx * grid.ny) {
      for (let y = 0, i = 0; y < torus.ny; y++)
        for (let x = 0; x < torus.nx; x++)
          modes[i++] = field[start + Math.min(y, up - y) * grid.nx + Math.min(x, across - x)];
      transform(modes, modes);
      for (let y = 0, i = 0; y < torus.ny; y++)
        for (let x = 0; x < torus.nx; x++)
          modes[i++] *= (xs[x] + ys[y] + xs[x] * ys[y]) / modes.length;
      transform(modes, modes);
      for (let y = bottom; y < bottom + height; y++)
        for (let x = left; x < left + width; x++)
          field[start + y * grid.nx + x] += modes[y * torus.nx + x];
    }
  };
}
