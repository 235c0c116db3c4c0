/** What the fine field of a solved flow's map asks of a back end. */
import type { Range } from "../base/values.ts";
import type { Grid } from "../grid/grid.ts";
import type { Resampling } from "./resampling.ts";

/** `lines` rows are resampled along x, or so many columns along y. Each point holds `words` numbers. */
export interface ResampleSpec extends Resampling {
  axis: 0 | 1;
  lines: number;
  words?: 1 | 2;
}

export interface MoveSpec {
  /** The fine field's grid, and how many times finer it is than the map's. */
  grid: Grid;
  times: number;
  /** Takes the map's rows to the fine field's. */
  alongY: Resampling;
  /** What the field gains for each of the map's cells that a point lay higher. */
  rise: number;
}

export interface FineKernels<F> {
  resampler(spec: ResampleSpec): (out: F, source: F) => void;
  /** Writes the field at the places to which a map leads, within a range. `rows` is that map, refined along x. */
  mover(spec: MoveSpec): (out: F, field: F, rows: F, range: Range) => void;
}
