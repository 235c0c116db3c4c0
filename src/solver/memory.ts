/** Predicts the device memory of a run. */
import { STAGING_BYTES } from "../backend/gpu/context.ts";
import { scratchWords } from "../backend/gpu/transform.ts";
import type { Case } from "../case/case.ts";
import { setUp } from "../case/resolve.ts";
import { extrapolates, scratchCount } from "./stepper.ts";

/** Tables, sums and parameters, whose size hardly depends on the grid. */
const SMALL_BYTES = 3 * 2 ** 17;

/** Bytes, once the run has been read and its diagnostics taken. */
export function deviceBytes(description: Case): number {
  const setup = setUp(description);
  const { settings, physics, projection } = setup;
  const cells = settings.grid.nx * settings.grid.ny;
  // The state, ψ, scratch, and any earlier ψ.
  const fields =
    physics.fields.length + 1 + scratchCount(setup) + 2 * Number(extrapolates(settings, physics));
  const transforms = physics.stream === undefined ? 8 * scratchWords(settings.grid) : 0;
  const small = 0.6 * Math.min(cells, 2 ** 21) + Math.min(4 * cells, STAGING_BYTES) + SMALL_BYTES;
  return 4 * fields * cells + transforms + small + projection.bytes(settings.projection, physics);
}
