/**
 * Trimming removes false extrema and changes nothing else. The field is clipped to a range, and what that
 * took is blurred and added back, some times over. Both the fields in the range and those with the
 * right large scales make convex sets that hold the truth, so this moves towards it. The mass that the
 * last clip takes goes back where the field is far from both ends of the range, or failing that everywhere.
 */
import type { Range, Values } from "../base/values.ts";
import { type Mesh, weightAt } from "../grid/mesh.ts";
import { rangeBetween } from "../grid/peaks.ts";
import { pointWeights } from "./bound.ts";

export const TRIM_ROUNDS = 5;

export interface TrimSpec {
  mesh: Mesh;
  reference: Values;
  /** Default: the reference's, between its points too. */
  range?: Range;
}

/** `shares` are of the mass. A point that is masked, or on a fixed edge, has none, and never changes. */
export function trimParts({
  mesh,
  reference,
  range = rangeBetween(reference, mesh.grid),
}: TrimSpec) {
  const [{ grid }, sizes] = [mesh, pointWeights(mesh)];
  const shares = Float64Array.from(reference, (value, i) =>
    Number.isNaN(value)
      ? 0
      : weightAt(sizes, i % grid.nx, Math.floor(i / grid.nx), grid.nx) / reference.length,
  );
  return { grid, range, shares };
}

export interface TrimKernels<F> {
  /** Works in place. It leaves alone a field that is in range, or not finite. */
  trim(spec: TrimSpec): (field: F) => void;
}
