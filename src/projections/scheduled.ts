import { badInput } from "../base/errors.ts";
import { type Rows, SWITCH, type Type, type ValuesOf } from "../base/setting.ts";
import { rangeOf } from "../base/values.ts";
import { areaReference, areaRiseOf, wrapsBackground } from "./carried.ts";
import { energyHolder } from "./hold-energy.ts";
/** Puts a projection of one field to work in a run: in the loop or at output, holding energy if asked. */
import type { FieldProjection, Keeper, Projection, RunParts } from "./projection.ts";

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
const ENERGY = {
  holdEnergy: {
    type: SWITCH,
    help: "keep the first energy too",
    label: "Hold energy",
    default: false,
    solvedDefault: true,
    needsSolvedFlow: true,
  },
};

type Own = typeof SCHEDULE & typeof ENERGY;
export type Scheduled<R extends Rows> = Projection<Own & R>;

/** `every: "auto"` projects when the fastest point has moved this share of the grid's size. */
const AUTO_TRAVEL = 1;

const NO_LAMBDA =
  "A projection could not hold the energy to 1e-4, though it kept the areas. See energyDrift: if it is large, the flow has mixed below the grid's scale and projecting does harm, so use the projection none.";

function keep<F>(
  projection: FieldProjection,
  run: RunParts<F>,
  options: ValuesOf<Own> & { level?: number },
): Keeper<F> {
  const { backend, physics, state, clock, scratch } = run;
  const { grid } = physics;
  const { every, holdEnergy, level } = options;
  const reference = areaReference(run.initial, physics);
  projection.check?.(options, { grid }, reference);
  const project = projection.prepare(backend, { grid }, reference, options);
  const [rise, tilt, copy] = [areaRiseOf(physics), backend.tilt(grid), backend.copy(grid)];
  const toTotal = (field: F): void => (rise === 0 ? undefined : tilt(field, rise));
  const projectTotal = (total: F): void => {
    project(total);
    if (rise !== 0) tilt(total, -rise);
  };
  const holder = holdEnergy
    ? energyHolder(run, rangeOf(reference), toTotal, projectTotal)
    : undefined;
  function* restoring(field: F): Generator<void> {
    if (holder) return yield* holder.trials(field);
    toTotal(field);
    projectTotal(field);
  }
  let hasFailed = false;

  return {
    level,
    cappedGrowth: typeof every === "number" ? Math.min(1, every / 10) : 1,
    start: () => holder?.search.aim(state.omega, run.flow.at(state, 0).psi),
    isDue: () =>
      typeof every === "number"
        ? clock.steps % every === 0
        : every === "auto" && clock.travelled >= AUTO_TRAVEL * Math.max(grid.nx, grid.ny),
    act() {
      Array.from(restoring(state.omega));
      clock.travelled = 0;
    },
    async view() {
      if (typeof every === "number" || clock.travelled === 0) return undefined;
      const field = scratch.borrow();
      copy(field, state.omega);
      // Out of the loop there is time to wait for each trial, and so to stop at the first that is right.
      for (const _ of restoring(field)) await holder?.search.poll();
      return field;
    },
    async report() {
      if (!holder || hasFailed) return;
      hasFailed = (await holder.search.poll()) > 0;
      if (hasFailed) run.notify(NO_LAMBDA);
    },
  };
}

export function scheduled(projection: FieldProjection): Projection {
  return {
    options: { ...SCHEDULE, ...(projection.keepsRange && ENERGY), ...projection.options },
    check(options, physics) {
      if (wrapsBackground(physics)) {
        throw badInput(
          "With beta, areas belong to the total potential vorticity ω + βy, which does not repeat along a periodic y, so there is nothing to project onto. Put walls along y (boundary periodic,wall), or use the projection none.",
          "projection",
        );
      }
      projection.check?.(options, { grid: physics.grid });
    },
    altersOutput: ({ every }: ValuesOf<Own>) => typeof every === "string",
    bytes({ holdEnergy }: ValuesOf<Own>, { grid: { nx, ny } }) {
      const partialSums = holdEnergy ? 1.4 * Math.min(nx * ny, 2 ** 21) : 0;
      return 4 * projection.fields * nx * ny + partialSums;
    },
    keep: (run, options) => keep(projection, run, options),
  };
}
