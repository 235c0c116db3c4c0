/** Finds a position of the map among the points of some data: the twin of shaders/locator.wgsl.ts. */

import { indexAlong, type Locator, type LocatorAxis, tableOffsets } from "../../grid/locator.ts";

/** The cell of the data in which a position lies. */
export class Cursor {
  /** The cell's lower left point, and the fractions past it. */
  i = 0;
  j = 0;
  fx = 0.5;
  fy = 0.5;
  mark = 0;
  /** How far past its bounds the position lay, in the data's cells. */
  pastX = 0.5;
  pastY = 0.5;
  readonly x: LocatorAxis;
  readonly y: LocatorAxis;
  readonly #bounds: Float64Array;
  readonly #marks: Float64Array | undefined;

  constructor(
    { axes, hasGaps, table }: Locator<Float64Array>,
    bounds = axes.map(({ points }) => [-0.5, points - 0.5]),
  ) {
    this.#bounds = Float64Array.from(bounds.flat());
    [this.x, this.y] = axes;
    this.#marks = hasGaps ? table.subarray(tableOffsets(axes)[1]) : undefined;
  }

  find(x: number, y: number): void {
    const foundX = indexAlong(this.x, x);
    const foundY = indexAlong(this.y, y);
    const bounds = this.#bounds;
    const column = foundX < bounds[0] ? bounds[0] : foundX > bounds[1] ? bounds[1] : foundX;
    const row = foundY < bounds[2] ? bounds[2] : foundY > bounds[3] ? bounds[3] : foundY;
    this.pastX = foundX - column;
    this.pastY = foundY - row;
    this.i = Math.floor(column) | 0;
    this.j = Math.floor(row) | 0;
    this.fx = column - this.i;
    this.fy = row - this.j;
    if (this.#marks) this.mark = this.#marks[(this.j + 1) * (this.x.points + 1) + this.i + 1] | 0;
  }
}
