/** The projector's way to grids whose cells differ. It is apart, so that a page with an even grid never loads them. */
import { type Coordinates, type Geometry, geometryOf } from "../grid/geometry.ts";
import type { GridOptions } from "../grid/grid.ts";

export { refuseCaps, withCaps, withoutCaps } from "../grid/caps.ts";

export function unevenCells(options: {
  grid: GridOptions;
  coordinates?: Coordinates;
  weights?: ArrayLike<number>;
}): Geometry {
  return geometryOf(options.grid, options.coordinates, options.weights);
}
