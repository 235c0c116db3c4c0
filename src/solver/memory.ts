/** Predicts the device memory of a run. */
import { STAGING_BYTES } from "../backend/gpu/context.ts";
import { scratchPitch } from "../backend/gpu/transform.ts";
import { mirroredGrid } from "../backend/mode-numerics.ts";
import { machineBytes } from "../backend/simd/threads.ts";
import { brief, IsoareaError, type Notify } from "../base/errors.ts";
import type { Case } from "../case/case.ts";
import { type GridSetup, setUp, type Setup } from "../case/resolve.ts";
import { needsOf } from "../flow-map/given.ts";
import { planMap } from "../flow-map/plan.ts";
import { sharesOfDepth } from "../models/model.ts";
import { projectorBytes } from "../projections/run-projector.ts";
import { extrapolates, scratchNeeds } from "./stepper.ts";

/** Tables, sums and parameters, whose size hardly depends on the grid. */
const SMALL_BYTES = 3 * 2 ** 17;

/** Bytes, if all members fit at once, when the run has been read and its diagnostics taken, and its flow map is full. */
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
  const fields = physics.flowFields + (isStepped ? steppedPlanes({ ...setup, physics }) : 1);
  const torus = mirroredGrid(grid);
  const diffuses = physics.fields.some(({ diffusivity }) => diffusivity);
  const transforms =
    8 * physics.flowTransforms * scratchPitch(grid) +
    (diffuses ? 4 * torus.nx * torus.ny + 8 * scratchPitch(torus) : 0);
  const small = 0.6 * Math.min(cells, 2 ** 21) + Math.min(4 * cells, STAGING_BYTES) + SMALL_BYTES;
  const each =
    4 * fields * cells + transforms + projectorBytes(projection, settings.projection, physics);
  return (settings.members ?? 1) * each + small;
}

/** One member's state, its earlier solves and its scratch, in which stacks of each size have a pool of their own. */
function steppedPlanes(setup: GridSetup): number {
  const [{ settings, physics }, needs] = [setup, Object.values(scratchNeeds(setup))];
  const { length: layers } = sharesOfDepth(physics);
  const pools = [...new Set([1, layers])].map(
    (size) =>
      size * Math.max(...needs.map((own) => own.filter((planes) => planes === size).length)),
  );
  return pools.reduce(
    (a, b) => a + b,
    physics.fields.length + 2 * layers * Number(extrapolates(settings, physics)),
  );
}

/** What the host holds of each member at the least: its first field, its state and earlier solves, and a frame on its way to a file. */
const HOST_COPIES = 7;

/** The notes, the walker and a few maps of a flow map. */
const LEAST_MAP_PLANES = 48;
/** An ensemble whose maps may take more than this is told so. */
const MANY_MAP_BYTES = 2 ** 31;

const inGib = (bytes: number): string => brief(bytes / 2 ** 30);

/** Refuses a run that the machine cannot hold, since the system would end the process with no word. */
export function checkMemory(
  { settings, physics, projection, mapped }: Setup,
  isSingle: boolean,
  notify: Notify,
): void {
  const [{ grid, members = 1 }, room] = [settings, machineBytes() ?? Infinity];
  if (!physics?.dynamics) return;
  const plane = (isSingle ? 4 : 8) * grid.nx * grid.ny;
  // A single run takes the memory of its maps as it goes, and may end long before they are full.
  const full = (isSingle ? 1 : 2) * projectorBytes(projection, settings.projection, physics);
  const maps = mapped.length === 0 ? 0 : members > 1 ? full : LEAST_MAP_PLANES * plane;
  const held = isSingle || members > 1 ? 0 : physics.flowFields;
  const each = plane * (HOST_COPIES * physics.fields.length + held) + (isSingle ? 0 : maps);
  const ofMaps =
    members > 1 && maps > 0
      ? ` Each member has its own flow map, of up to ${brief(maps / 2 ** 20)} MiB, which a lower mapBudget would shrink.`
      : "";
  if (members * each > room)
    throw new IsoareaError(
      "too-large",
      `This run needs ${inGib(members * each)} GiB of memory, and there are ${inGib(room)}.${ofMaps} ${each < room ? `Run at most ${Math.floor(room / each)} members at a time` : "Use a smaller grid"}.`,
      { setting: each < room ? "members" : "grid" },
    );
  if (ofMaps && members * maps > MANY_MAP_BYTES)
    notify(`The flow maps may take ${inGib(members * maps)} GiB in all.${ofMaps}`);
}
