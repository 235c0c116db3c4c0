/** Predicts the device memory of a run. */
import { STAGING_BYTES } from "../backend/gpu/context.ts";
import { scratchWords } from "../backend/gpu/transform.ts";
import { mirroredGrid } from "../backend/mode-numerics.ts";
import type { Case } from "../case/case.ts";
import { setUp } from "../case/resolve.ts";
import { sharesOfDepth } from "../models/model.ts";
import { projectorBytes } from "../projections/run-projector.ts";
import { extrapolates, scratchCount } from "./stepper.ts";

/** Tables, sums and parameters, whose size hardly depends on the grid. */
const SMALL_BYTES = 3 * 2 ** 17;

/** Bytes, once the run has been read and its diagnostics taken. */
export function deviceBytes(description: Case): number {
  const setup = setUp(description);
  const { settings, physics, projection } = setup;
  const { grid } = settings;
  const cells = grid.nx * grid.ny;
  const earlier = 2 * sharesOfDepth(physics).length * Number(extrapolates(settings, physics));
  const fields = physics.fields.length + physics.flowFields + scratchCount(setup) + earlier;
  const torus = mirroredGrid(grid);
  const diffuses = physics.fields.some(({ diffusivity }) => diffusivity);
  const transforms =
    8 * physics.flowTransforms * scratchWords(grid) +
    (diffuses ? 4 * torus.nx * torus.ny + 8 * scratchWords(torus) : 0);
  const small = 0.6 * Math.min(cells, 2 ** 21) + Math.min(4 * cells, STAGING_BYTES) + SMALL_BYTES;
  return (
    4 * fields * cells +
    transforms +
    small +
    projectorBytes(projection, settings.projection, physics)
  );
}
