/** Predicts the device memory of a run. */
import { STAGING_BYTES } from "../backend/gpu/context.ts";
import { scratchWords } from "../backend/gpu/transform.ts";
import type { Settings } from "../case/case.ts";

/** Tables, sums and parameters, whose size hardly depends on the grid. */
const SMALL_BYTES = 2 ** 18;

/** Bytes, once the run has been read and its diagnostics taken. */
export function deviceBytes({ grid, flow, projection }: Settings): number {
  const cells = grid.nx * grid.ny;
  // The state, three spare fields and ψ; and for a sort, its keys, indices and reference.
  const fields = 5 + (projection.method === "rearrange" ? 3 : 0);
  const transforms = flow.model === "advection" ? 0 : 8 * scratchWords(grid);
  const partialSums = Math.min(cells, 2 ** 21) * (projection.holdEnergy ? 2 : 0.6);
  return (
    4 * fields * cells + transforms + partialSums + Math.min(4 * cells, STAGING_BYTES) + SMALL_BYTES
  );
}
