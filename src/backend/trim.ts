/**
 * Trimming removes false extrema and changes nothing else. The field is clipped to a range, and what that
 * took is blurred and added back, some times over. Both the fields in the range and those with the
 * right large scales make convex sets that hold the truth, so this moves towards it. The mass that the
 * last clip takes goes back where the field is far from both ends of the range, or failing that everywhere.
 */
import type { Range } from "../base/values.ts";
import type { Grid } from "../grid/grid.ts";

export const TRIM_ROUNDS = 5;

export interface TrimSpec {
  grid: Grid;
  range: Range;
  /** Each point's share of the mass. One that is masked, or on a fixed edge, has none, and never changes. */
  shares: Float64Array;
}

export interface TrimKernels<F> {
  /** Works in place. It leaves alone a field that is in range, or not finite. */
  trim(spec: TrimSpec): (field: F) => void;
}
