/**
 * The flow map: the field is ω₀(χ), where χ takes each point back to where it began. That is the
 * rearrangement that the flow itself makes, so areas are kept below the scale of the grid.
 */

import { badInput, brief } from "../base/errors.ts";
import type { ValuesOf } from "../base/setting.ts";
import { areaErrorLevels, fingerprintOf, isValues } from "../base/values.ts";
import { largestGap, rangeOf, type Values } from "../base/values.ts";
import { MapChain, type Present } from "../flow-map/chain.ts";
import { GivenMap } from "../flow-map/given.ts";
import { isRough } from "../flow-map/legs.ts";
import { MAP_OPTIONS, planMap } from "../flow-map/plan.ts";
import { checkFormula, countedAreas, largestDistortion } from "../flow-map/quality.ts";
import { chainSaver, type Saved } from "../flow-map/saved.ts";
import { SOLVED_FIELDS, SolvedMap } from "../flow-map/solved.ts";
import { spell } from "../formula/expression.ts";
import type { Physics } from "../models/model.ts";
import { areaReference, wrapsBackground } from "./carried.ts";
import { ENERGY_OPTION } from "./hold-energy.ts";
import type { Keeper, Measures, Projection, RunParts } from "./projection.ts";

const OPTIONS = { ...MAP_OPTIONS, ...ENERGY_OPTION };

/** Above this area error, the map's grid is too coarse for the flow. */
const POOR_AREAS = 0.02;

export const ROUGH_STREAM =
  "The stream function has a jump, a kink or a layer far thinner than a cell, which a flow map cannot follow";

const roughness = new WeakMap<Physics, boolean>();

/** Probing takes up to millions of evaluations, and checking, sizing and starting a run all ask. */
export function hasRoughStream(physics: Physics): boolean {
  const { stream, grid } = physics;
  if (!roughness.has(physics))
    roughness.set(physics, stream !== undefined && isRough(stream, grid));
  return roughness.get(physics)!;
}

/** Ties a state to its time, and to the first field, flow and domain from which the map was made. */
function originHash<F>(
  { physics, formula, initial }: RunParts<F>,
  state: Values,
  time: number,
): number {
  const { stream = 0, grid } = physics;
  const sources = [stream, formula ?? initial].map((source) =>
    isValues(source) ? source : Float64Array.from(spell(source)),
  );
  return fingerprintOf(
    state,
    Float64Array.of(time, grid.x0, grid.y0, grid.lx, grid.ly),
    ...sources,
  );
}

/** A given flow's map can be made again, but only for a state that came from it. */
export function continuesMap<F>(run: RunParts<F>): boolean {
  const { resumed, physics } = run;
  if (!resumed) return true;
  const isWhole = physics.stream !== undefined || resumed.series?.map !== undefined;
  return (
    isWhole && resumed.counters.stateHash === originHash(run, resumed.state, resumed.clock.time)
  );
}

type Driver<F> = Omit<Keeper<F>, "save"> & {
  present(): Promise<Present<F>>;
  save?(): Promise<Saved>;
};

function given<F>(run: RunParts<F>, chain: MapChain<F>): Driver<F> {
  const map = new GivenMap(run, chain);
  return {
    settle: () => map.catchUp(run.clock.time),
    present: () => map.presentAt(run.clock.time),
  };
}

function solved<F>(run: RunParts<F>, chain: MapChain<F>, holdsEnergy: boolean): Driver<F> {
  const { backend, physics, clock, resumed } = run;
  const map = new SolvedMap(run, chain, holdsEnergy);
  const saver = chainSaver(backend, chain, map, physics.grid);
  return {
    async start() {
      await map.start(run.firstEnergy);
      if (resumed) saver.restore(resumed);
    },
    onBlock: (current) => map.onBlock(current),
    settle: () => map.settle(),
    isDue: () => map.isDue(clock.time, clock.travelled),
    act() {
      clock.travelled = 0;
      return map.endLeg(clock.time);
    },
    present: () => Promise.resolve(map.presentAt(clock.time)),
    save: saver.save,
  };
}

function keep<F>(run: RunParts<F>, options: ValuesOf<typeof OPTIONS>): Keeper<F> {
  const { backend, physics, initial, formula, scratch, notify } = run;
  const { grid, fields, stream } = physics;
  if (!continuesMap(run)) {
    throw badInput(
      "This checkpoint holds no flow map of its state in this case. Pass all that checkpoint() gave, unchanged, with the settings that made it, or start a new run with the state as initial.",
      "checkpoint",
    );
  }
  const plan = planMap(grid, options, stream === undefined);
  const origin = { grid, values: initial, formula, background: fields[0].background };
  const chain = new MapChain(backend, plan, origin, scratch, notify);
  const driver =
    stream === undefined ? solved(run, chain, options.holdEnergy === true) : given(run, chain);

  const levels = areaErrorLevels(rangeOf(areaReference(initial, physics)));
  const wraps = wrapsBackground(physics);
  const areasAt = (present?: Present<F>) =>
    countedAreas(chain, levels, wraps ? 0 : origin.background, present);
  let firstAreas: Float64Array;
  let measured: { time: number; values: Partial<Measures> } | undefined;
  let hasWarned = false;

  return {
    ...driver,
    map: { chain, present: () => driver.present() },
    async start() {
      await checkFormula(chain, formula, initial, notify);
      firstAreas = await areasAt();
      await driver.start?.();
    },
    async view() {
      if (run.clock.steps === 0) return undefined;
      const [present, field] = [await driver.present(), scratch.borrow()];
      chain.sampleInto(field, 0, { grid, samples: 1, quantity: "omega" }, present);
      return field;
    },
    async measure() {
      const present = await driver.present();
      if (measured?.time === present.time) return measured.values;
      // Where the total does not repeat, it is the field at the chain's start whose areas are kept.
      const mapAreaError = largestGap(await areasAt(present), wraps ? await areasAt() : firstAreas);
      if (mapAreaError > POOR_AREAS && !physics.isOpen && chain.folds.folded === 0 && !hasWarned) {
        hasWarned = true;
        notify(
          `The flow map has changed an area by ${brief(mapAreaError)} of the domain, so its ${plan.grid.nx}x${plan.grid.ny} points do not resolve the flow. Raise mapSize.`,
        );
      }
      const values = { mapAreaError, mapDistortion: await largestDistortion(chain, present) };
      measured = { time: present.time, values };
      return values;
    },
    async save(state) {
      const saved = await driver.save?.();
      return {
        ...saved,
        counters: { ...saved?.counters, stateHash: originHash(run, state, run.clock.time) },
      };
    },
  };
}

export const map: Projection<typeof OPTIONS> = {
  options: OPTIONS,
  check(options, physics, notify) {
    planMap(physics.grid, options, physics.stream === undefined);
    if (hasRoughStream(physics))
      notify(
        `${ROUGH_STREAM}, so the map is slow, and wrong near that place. Smooth it over a few cells, or use the projection auto.`,
      );
  },
  altersOutput: () => true,
  hasMap: () => true,
  bytes(options, { grid, stream }) {
    const plan = planMap(grid, options, stream === undefined);
    // One is for the first values, or for those that maps are folded into.
    const fields = 1 + (stream === undefined ? SOLVED_FIELDS : 0);
    return plan.bytes + 4 * fields * grid.nx * grid.ny;
  },
  keep,
};
