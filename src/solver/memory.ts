/** Predicts the device memory of a run. */
import { STAGING_BYTES } from "../backend/gpu/context.ts";
import { scratchWords } from "../backend/gpu/transform.ts";
import { mirroredGrid } from "../backend/mode-numerics.ts";
import type { Case } from "../case/case.ts";
import { setUp } from "../case/resolve.ts";
import { needsOf } from "../flow-map/given.ts";
import { planMap } from "../flow-map/plan.ts";
import { sharesOfDepth } from "../models/model.ts";
import { projectorBytes } from "../projections/run-projector.ts";
import { extrapolates, scratchCount } from "./stepper.ts";

/** Tables, sums and parameters, whose size hardly depends on the grid. */
const SMALL_BYTES = 3 * 2 ** 17;

/** Bytes, once the run has been read and its diagnostics taken, and its flow map is full. */
export function deviceBytes(description: Case): number {
  const setup = setUp(description);
  const { settings, physics, projection, flow, domain, mapped } = setup;
  const { grid } = settings;
  const cells = grid.nx * grid.ny;
  if (!physics) {
    // A field's values, and the marks of its gaps. Two snapshots, and the land.
    const own = Object.values(setup.fields!).map(({ values, formula }) =>
      formula ? 0 : 8 * values.length,
    );
    const { bytes } = planMap(needsOf(flow!, domain, own.length), settings.projection);
    return own.reduce((a, b) => a + b, bytes + ("source" in flow! ? 20 * cells : 0));
  }
  // With nothing to step there is one field, for what is read.
  const isStepped = !flow || !mapped.includes("omega") || physics.fields.length > 1;
  const earlier = 2 * sharesOfDepth(physics).length * Number(extrapolates(settings, physics));
  const fields =
    physics.flowFields +
    (isStepped ? physics.fields.length + scratchCount({ ...setup, physics }) + earlier : 1);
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
