/**
 * The default. A given flow takes the map, if it is smooth. A solved flow is relabelled at output,
 * with its energy held, for as long as that succeeds, and takes the bound from then on. A damped one
 * takes the bound where that holds, and a forced one nothing.
 */

import { placeLevels } from "../backend/cpu/levels.ts";
import { meanOf } from "../backend/cpu/statistics.ts";
import { ENERGY_TOLERANCE } from "../backend/energy-search.ts";
import { REACH } from "../backend/stencils.ts";
import { badInput, brief } from "../base/errors.ts";
import { lazy } from "../base/lazy.ts";
import { withDefaults } from "../base/setting.ts";
import { MAP_OPTIONS } from "../flow-map/plan.ts";
import { mappedTracers, type Physics, sharesOfDepth } from "../models/model.ts";
import { valuesOf } from "../models/planes.ts";
import { bound } from "./bound.ts";
import { withTopography, wrapsBackground } from "./carried.ts";
import { ENERGY_SCRATCH, type Restorer } from "./hold-energy.ts";
import { hasRoughStream, map, ROUGH_STREAM } from "./map.ts";
import type { LayerProjector, ProjectedBy, Projection, RunParts } from "./projection.ts";
import { relabel } from "./relabel.ts";
import { restorer, scheduled } from "./scheduled.ts";

/** A search whose first trial misses the energy by this share is given up. */
const HOPELESS = 0.25;
/** With more crossings of cells by levels than this, cubics cost more than the run, so one linear pass is made. */
const STEEP = { inCell: 10, inAll: 2 ** 16 };
/** A mean square that has changed by less than this share shows that no area has been lost. */
const INTACT = 1e-4;
/** The bound is taken only so far that the energy drifts by this much more than the state's. */
const EXTRA_DRIFT = 0.009;

/** The search for λ holds the first energy of one layer. */
const canHoldEnergy = (physics: Physics): boolean =>
  physics.keeps.energy && sharesOfDepth(physics).length === 1;

function relabellingOf<F>(run: RunParts<F>): Restorer<F> {
  const { grid } = run.physics;
  const { crossings } = placeLevels(withTopography(run.initial, run.physics), grid);
  const isSteep = crossings > Math.max(STEEP.inCell, STEEP.inAll / (grid.nx * grid.ny));
  const options = withDefaults(relabel.options, {}, !isSteep);
  return restorer(relabel, run, { ...options, holdEnergy: canHoldEnergy(run.physics) });
}

/**
 * A wave may be far weaker than the background that it rides on, and relabelling errs by a share of
 * that. So while an upwind scheme has damped nothing, which the mean square shows, the state is left alone.
 */
function intactness<F>(run: RunParts<F>): (() => Promise<boolean>) | undefined {
  const { backend, physics, flow, state, initial, scheme } = run;
  const {
    grid,
    fields: [{ background, topography }],
  } = physics;
  if (REACH[scheme] === 1 || (background === 0 && topography === undefined && !flow.drifts))
    return undefined;
  const [product, heights] = [
    backend.productMeter(grid),
    topography === undefined ? undefined : valuesOf("flow.topography", topography, grid),
  ];
  const first = meanOf(grid, (i) => initial[i] * (initial[i] + 2 * (heights?.[i] ?? 0)));
  return async () => {
    const own = await product(state.omega, state.omega);
    const shared = heights ? await product(state.omega, flow.topography!) : 0;
    return Math.abs(own + 2 * shared - first) <= INTACT * own;
  };
}

function solved<F>(run: RunParts<F>): LayerProjector<F> {
  const {
    backend,
    physics: { grid },
    state,
    scratch,
    clock,
  } = run;
  const [copy, combine] = [backend.copy(grid), lazy(() => backend.combine(grid))];
  const extraDrift = EXTRA_DRIFT / sharesOfDepth(run.physics).length;
  const relabelling = run.physics.keeps.what === "areas" ? relabellingOf(run) : undefined;
  const isIntact = relabelling && intactness(run);
  const bounding = lazy(() => restorer(bound, run, {}));
  const search = relabelling?.search;
  let isBounded = !relabelling || run.resumed?.counters.isBounded === 1;
  let hasSaid = isBounded;
  let projectedBy: ProjectedBy = "none";
  const allowedDrift = async (): Promise<number> =>
    Math.abs(await run.driftOf(state.omega)) + extraDrift;

  async function holdsEnergy(field: F): Promise<boolean> {
    for (const _ of relabelling!.trials(field)) {
      await search?.poll();
      if (search && search.miss() > HOPELESS) return false;
    }
    if (search) return search.miss() <= ENERGY_TOLERANCE;
    return Math.abs(await run.driftOf(field)) <= (await allowedDrift());
  }

  /** Energy is quadratic along the line from the bounded field back to the state, so three values give it. */
  async function limitDrift(field: F): Promise<ProjectedBy> {
    const [whole, none] = [await run.driftOf(field), await run.driftOf(state.omega)];
    const allowed = Math.abs(none) + extraDrift;
    if (Math.abs(whole) <= allowed) return "bound";
    const halfway = await scratch.lend((middle) => {
      copy(middle, field);
      combine()(middle, 0.5, state.omega, 0.5);
      return run.driftOf(middle);
    });
    const bend = 2 * (whole + none - 2 * halfway);
    let back = 0;
    while (back < 1 && Math.abs(whole + back * (none - whole) - back * (1 - back) * bend) > allowed)
      back += 2 ** -14;
    combine()(field, 1 - back, state.omega, back);
    return "part of bound";
  }

  return {
    cappedGrowth: 1,
    start: () => search?.aim(state.omega, run.flow.at(state, 0).psi),
    async view() {
      projectedBy = "none";
      if (clock.travelled === 0 || (!isBounded && (await isIntact?.()))) return undefined;
      const field = scratch.borrow();
      copy(field, state.omega);
      projectedBy = "relabel";
      if (!isBounded && (await holdsEnergy(field))) return field;
      // A frame that is saved only because the run was stopped must not change the later ones.
      isBounded ||= !run.isInterrupted;
      if (!hasSaid) {
        run.notify(
          `By t = ${brief(clock.time)} the flow has mixed below the grid's scale, and no field on the grid has both its areas and its energy. From here on the output takes the bound, which keeps its range and its mass. To keep the areas too, use --projection map, on a grid that resolves the first field well.`,
        );
      }
      hasSaid = true;
      const { trials } = bounding();
      combine();
      await backend.ready();
      copy(field, state.omega);
      Array.from(trials(field));
      projectedBy = await limitDrift(field);
      return field;
    },
    measure: () => ({ projectedBy }),
    save: () => ({ counters: { isBounded: Number(isBounded) } }),
  };
}

const fallbackOf = ({ isOpen }: Physics): string => (isOpen ? "not projected" : "relabelled");

const takesMap = (physics: Physics): boolean =>
  physics.stream !== undefined && !hasRoughStream(physics);

function given<F>(run: RunParts<F>): [LayerProjector<F>, ProjectedBy] {
  if (run.physics.fields[0].isMapped) return [{}, "map"];
  if (takesMap(run.physics)) {
    run.notify(
      `This checkpoint's state did not come from a flow map of this case, so its output is ${fallbackOf(run.physics)}. To use a map, start a new run with that state as initial.`,
    );
  }
  const relabelling = scheduled(relabel);
  return run.physics.isOpen
    ? [{}, "none"]
    : [relabelling.keep(run, withDefaults(relabelling.options, {})), "relabel"];
}

export const auto: Projection<typeof MAP_OPTIONS> = {
  options: MAP_OPTIONS,
  check(options, physics, notify) {
    if (takesMap(physics)) return map.check!(options, physics, notify);
    if (physics.stream !== undefined)
      return notify(
        `${ROUGH_STREAM}. There is no map, and the output is ${fallbackOf(physics)}. To have one, smooth it over a few cells.`,
      );
    for (const key of mappedTracers(physics).length > 0 ? [] : Object.keys(options))
      throw badInput(
        `${key} needs a flow map, which a solved flow has only with the projection map or a tracer. Choose that, or drop ${key}.`,
        `projection.${key}`,
      );
  },
  altersOutput: () => true,
  hasMap: takesMap,
  scratch: (_, { stream }) => (stream === undefined ? ENERGY_SCRATCH : 0),
  bytes: (options, physics) =>
    takesMap(physics)
      ? map.bytes(options, physics)
      : physics.keeps.what === "areas"
        ? scheduled(relabel).bytes({ holdEnergy: canHoldEnergy(physics) }, physics)
        : 0,
  keep(run) {
    const { physics } = run;
    if (
      physics.stream === undefined &&
      !wrapsBackground(physics) &&
      physics.keeps.what !== "nothing"
    )
      return solved(run);
    const [projector, projectedBy] =
      physics.stream === undefined ? [undefined, "none" as const] : given(run);
    return {
      ...projector,
      measure: async () => ({ ...(await projector?.measure?.()), projectedBy }),
    };
  },
};
