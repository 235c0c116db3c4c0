/** Puts a projection of one field to work in a run: in the loop or at output, holding energy if asked. */

import { badInput } from "../base/errors.ts";
import type { Rows, Type, ValuesOf } from "../base/setting.ts";
import { type Range, rangeOf, type Values } from "../base/values.ts";
import { sample } from "../formula/evaluate.ts";
import { refined } from "../grid/grid.ts";
import { rangeBetween } from "../grid/peaks.ts";
import { areaReference, backgroundAdder, totalMeter, wrapsBackground } from "./carried.ts";
import { ENERGY_OPTION, ENERGY_SCRATCH, energyHolder, type Restorer } from "./hold-energy.ts";
import type { FieldProjection, LayerProjector, Projection, RunParts } from "./projection.ts";

const WHEN: Type<number | "auto" | "output"> = {
  kind: "whole",
  least: 1,
  choices: ["auto", "output"],
};
const SCHEDULE = {
  every: {
    type: WHEN,
    help: "when to project: only what is read, by how far the field has moved, or after so many steps",
    label: "Interval",
    default: "output",
  },
};

type Own = typeof SCHEDULE & typeof ENERGY_OPTION;
export type Scheduled<R extends Rows> = Projection<Own & R>;

/** `every: "auto"` projects when the fastest point has moved this share of the grid's size. */
const AUTO_TRAVEL = 1;

const NO_LAMBDA =
  "A projection could not hold the energy to 1e-4, though it kept the areas. See energyDrift: if it is large, the flow has mixed below the grid's scale and projecting does harm, so use the projection map or trim.";

/** A formula's range is found on a grid up to so many times finer, of up to so many points. */
const FINER = { times: 4, points: 2 ** 22 };

const ROUNDING = 2 ** -23;

/** The range of the first field between its points too, and of what damping makes of it. */
function keptRange<F>({ physics, formula, initial }: RunParts<F>, reference: Values): Range {
  const { grid, keeps } = physics;
  const times = Math.min(FINER.times, Math.floor(Math.sqrt(FINER.points / reference.length)));
  const finer =
    formula !== undefined && reference === initial && times > 1
      ? rangeOf(sample(formula, refined(grid, times)))
      : undefined;
  const { min, max } =
    finer && Number.isFinite(finer.max - finer.min) ? finer : rangeBetween(reference, grid);
  const own = rangeOf(reference);
  return rangeOf([min, max, own.min, own.max, keeps.range === "with zero" ? 0 : min]);
}

/** A projection of a run's fields, which adds any background first, and holds energy if asked. */
export function restorer<F>(
  projection: FieldProjection,
  run: RunParts<F>,
  options: ValuesOf<Own>,
): Restorer<F> {
  const { backend, physics } = run;
  const { grid } = physics;
  const reference = areaReference(run.initial, physics);
  projection.check?.(options, { grid }, reference);
  const range = projection.needs === "range" ? keptRange(run, reference) : undefined;
  const project = projection.prepare(backend, { grid }, reference, options, range);
  const addBackground = backgroundAdder(backend, physics, run.flow.topography);
  const toTotal = (field: F): void => addBackground?.(field, 1);
  const projectTotal = (total: F): void => {
    project(total);
    addBackground?.(total, -1);
  };
  if (options.holdEnergy) return energyHolder(run, rangeOf(reference), toTotal, projectTotal);
  const measure = range && totalMeter(run);
  // Adding a background and taking it off again would change a field by more than this.
  const slack = range && addBackground ? ROUNDING * (range.max - range.min) : 0;
  return {
    leavesState:
      measure &&
      (() =>
        measure().then(({ min, max }) => min >= range.min - slack && max <= range.max + slack)),
    *trials(field) {
      toTotal(field);
      yield projectTotal(field);
    },
  };
}

function keep<F>(
  projection: FieldProjection,
  run: RunParts<F>,
  options: ValuesOf<Own> & { level?: number },
): LayerProjector<F> {
  const {
    state,
    clock,
    scratch,
    physics: { grid },
  } = run;
  const { every, level } = options;
  const { search, trials, leavesState } = restorer(projection, run, options);
  const copy = run.backend.copy(grid);
  let hasFailed = false;

  return {
    level,
    cappedGrowth: typeof every === "number" ? Math.min(1, every / 10) : 1,
    start: () => search?.aim(state.omega, run.flow.at(state, 0).psi),
    isDue: () =>
      typeof every === "number"
        ? clock.steps % every === 0
        : every === "auto" && clock.travelled >= AUTO_TRAVEL * Math.max(grid.nx, grid.ny),
    act() {
      Array.from(trials(state.omega));
      clock.travelled = 0;
      return true;
    },
    async view() {
      if (typeof every === "number" || clock.travelled === 0 || (await leavesState?.()))
        return undefined;
      const field = scratch.borrow();
      copy(field, state.omega);
      // Out of the loop there is time to wait for each trial, and so to stop at the first that is right.
      for (const _ of trials(field)) await search?.poll();
      return field;
    },
    async report() {
      if (!search || hasFailed) return;
      hasFailed = (await search.poll()) > 0;
      if (hasFailed) run.notify(NO_LAMBDA);
    },
  };
}

export function scheduled(projection: FieldProjection): Projection {
  return {
    options: { ...SCHEDULE, ...(projection.canHoldEnergy && ENERGY_OPTION), ...projection.options },
    needs: projection.needs ?? "areas",
    check(options, physics, notify) {
      if (wrapsBackground(physics)) {
        throw badInput(
          "With beta or sheared layers, areas belong to the total potential vorticity ω + βy, which does not repeat along a periodic y, so there is nothing to project onto. Put walls along y (boundary periodic,wall), or use the projection map.",
          "projection",
        );
      }
      if (physics.isOpen && projection.needs !== "range")
        notify(
          "The flow crosses an edge, and this projection puts back whatever leaves there. Unless the field stays clear of the edges, use the projection map.",
        );
      projection.check?.(options, { grid: physics.grid });
    },
    altersOutput: ({ every }: ValuesOf<Own>) => typeof every === "string",
    scratch: ({ holdEnergy }: ValuesOf<Own>) => (holdEnergy ? ENERGY_SCRATCH : 0),
    bytes({ holdEnergy }: ValuesOf<Own>, { grid: { nx, ny } }) {
      const partialSums = holdEnergy ? 1.4 * Math.min(nx * ny, 2 ** 21) : 0;
      return 4 * projection.fields * nx * ny + (projection.tableBytes ?? 0) + partialSums;
    },
    keep: (run, options) => keep(projection, run, options),
  };
}
