/** Stacks in the heap, and the small tables that tell the vector kernels of a grid, a stencil and each plane's own terms. */
import { axesOf, BOUNDARIES, type Grid } from "../../grid/grid.ts";
import type { Heap } from "../simd/heap.ts";
import { MOST_REACH, TERM_WORDS, TILE_HEIGHT, TILE_WIDTH } from "../simd/layout.ts";
import { type PlaneTerms, once, termsOf } from "../stacks.ts";
import { curvatureWeights, derivativeWeights, diffusionWeights } from "../stencils.ts";

export function stack(heap: Heap, { nx, ny }: Grid, planes: number, role?: string): Float64Array {
  const make = (): Float64Array => heap.field(planes * nx * ny);
  return role ? once(heap, `${role} ${planes} ${nx * ny}`, make) : make();
}

export function shapeTable(heap: Heap, grid: Grid): Float64Array {
  const edges = grid.boundary.map((kind) => BOUNDARIES.indexOf(kind));
  return heap.table([grid.nx, grid.ny, ...edges, ...axesOf(grid).map(({ spacing }) => spacing)]);
}

export function weightTable(heap: Heap, reach: number): Float64Array {
  const table = heap.field(3 * MOST_REACH);
  [derivativeWeights, diffusionWeights, curvatureWeights].forEach((weightsOf, k) =>
    table.set(weightsOf(reach), k * MOST_REACH),
  );
  return table;
}

export function termTable(heap: Heap, planes: PlaneTerms[] = [{}]): Float64Array {
  const table = heap.field(TERM_WORDS * planes.length);
  planes.forEach((plane, k) => table.set(termsOf(plane), k * TERM_WORDS));
  return table;
}

/** The jobs of a stencil in one plane. */
export const tilesOf = ({ nx, ny }: Grid): number =>
  Math.ceil(nx / TILE_WIDTH) * Math.ceil(ny / TILE_HEIGHT);

export const planesIn = (stack: Float64Array | undefined, { nx, ny }: Grid): number =>
  (stack?.length ?? 0) / (nx * ny);

/** Enough rows of this width to be worth a job. */
export const rowsInJob = (width: number): number => Math.ceil(4096 / width);
