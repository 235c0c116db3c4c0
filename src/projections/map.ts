/**
 * The flow map: the field is ω₀(χ), where χ takes each point back to where it began. That is the
 * rearrangement that the flow itself makes, so areas are kept below the scale of the grid.
 */

import { WAVE_CAUTION } from "../backend/stencils.ts";
import { badInput, brief } from "../base/errors.ts";
import type { ValuesOf } from "../base/setting.ts";
import { fingerprintOf, isValues, type Values } from "../base/values.ts";
import { MapChain, type Present } from "../flow-map/chain.ts";
import { GivenMap } from "../flow-map/given.ts";
import { isRough } from "../flow-map/legs.ts";
import { MAP_OPTIONS, type MapOptions, type MapPlan } from "../flow-map/plan.ts";
import { planMap } from "../flow-map/plan.ts";
import { checkFormulas, largestDistortion } from "../flow-map/quality.ts";
import { chainSaver, type Saved } from "../flow-map/saved.ts";
import { SOLVED_FIELDS, SolvedMap } from "../flow-map/solved.ts";
import { encoded } from "../formula/expression.ts";
import type { Grid } from "../grid/grid.ts";
import { mappedTracers, type Physics, sharesOfDepth } from "../models/model.ts";
import { ENERGY_OPTION } from "./hold-energy.ts";
import { areaMeter, originOf } from "./map-contents.ts";
import type { LayerProjector, Measures, Projection, RunParts } from "./projection.ts";

const OPTIONS = { ...MAP_OPTIONS, ...ENERGY_OPTION };

/** Above this area error, the map's grid is too coarse for the flow. */
const POOR_AREAS = 0.02;

export const ROUGH_STREAM =
  "The stream function has a jump, a kink or a layer far thinner than a cell, which a flow map cannot follow";

/** By the grid, which each description of a model makes anew and all its layers share. */
const roughness = new WeakMap<Grid, boolean>();

/** Probing takes up to millions of evaluations, and checking, sizing and starting a run all ask. */
export function hasRoughStream(physics: Physics): boolean {
  const { stream, grid } = physics;
  if (!roughness.has(grid)) roughness.set(grid, stream !== undefined && isRough(stream, grid));
  return roughness.get(grid)!;
}

/** Ties a state to its time, and to the first field, flow and domain from which the map was made. */
function originHash<F>(
  { physics, formula, initial }: RunParts<F>,
  state: Values,
  time: number,
): number {
  const { stream = 0, grid } = physics;
  const sources = [stream, formula ?? initial].map((source) =>
    isValues(source) ? source : Float64Array.from(encoded(source)),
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

type Driver<F> = Omit<LayerProjector<F>, "save"> & {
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

/** A forcing may speed a flow up before that is measured, as from rest. */
function unseenStrain<F>({ flow, clock }: RunParts<F>): number {
  const { speedup = 0, stirSpeedup = 0, turn = 0 } = flow.sources?.drive ?? {};
  const known = Math.max(clock.nextRate, WAVE_CAUTION * flow.leastRate);
  return speedup + stirSpeedup > 0 ? (Math.max(0, clock.rate - known) * turn) / 2 : 0;
}

function solved<F>(run: RunParts<F>, chain: MapChain<F>, holdsEnergy: boolean): Driver<F> {
  const { backend, physics, clock, resumed } = run;
  const map = new SolvedMap(run, chain, holdsEnergy);
  const saver = chainSaver(backend, chain, map, physics.grid);
  // A map of tracers alone runs beside a projection, which has `travelled` for its own.
  const passive = chain.field ? undefined : { mapRate: resumed?.counters.mapRate ?? 0 };
  return {
    async start() {
      await map.start(run.firstEnergy);
      if (resumed) saver.restore(resumed);
    },
    onBlock(stream) {
      if (passive) passive.mapRate = Math.max(clock.nextRate, clock.rate / WAVE_CAUTION);
      map.onBlock(stream, unseenStrain(run));
    },
    settle: () => map.settle(),
    isDue: () =>
      map.isDue(
        clock.time,
        passive ? (clock.time - map.counters.mapTime0) * passive.mapRate : clock.travelled,
        run.smoothSpan,
      ),
    act() {
      if (!passive) clock.travelled = 0;
      return map.endLeg(clock.time);
    },
    present: () => Promise.resolve(map.presentAt(clock.time)),
    async save() {
      const saved = await saver.save();
      return { ...saved, counters: { ...saved.counters, ...passive } };
    },
  };
}

function planOf(physics: Physics, options: MapOptions, carriesField: boolean): MapPlan {
  const layers = carriesField ? sharesOfDepth(physics).length : 1;
  const foldWords = Number(carriesField) + 2 * Number(mappedTracers(physics).length > 0);
  return planMap(physics.grid, options, physics.stream === undefined, foldWords, layers);
}

/** Without `carriesField` the map is for the tracers alone, and leaves the state as it is. */
export function keepMap<F>(
  run: RunParts<F>,
  options: ValuesOf<typeof OPTIONS>,
  carriesField = true,
): LayerProjector<F> {
  const { backend, physics, scratch, notify } = run;
  const { grid, stream } = physics;
  if (!continuesMap(run) && (carriesField || stream === undefined)) {
    throw badInput(
      "This checkpoint holds no flow map of its state in this case. Pass all that checkpoint() gave, unchanged, with the settings that made it, or start a new run with the state as initial.",
      "checkpoint",
    );
  }
  const plan = planOf(physics, options, carriesField);
  const chain = new MapChain(backend, plan, originOf(run, carriesField), scratch, notify);
  const holdsEnergy = carriesField && options.holdEnergy === true;
  const driver = stream === undefined ? solved(run, chain, holdsEnergy) : given(run, chain);
  const areaErrors = areaMeter(run, chain);
  let measured: { time: number; values: Partial<Measures> } | undefined;
  let hasWarned = false;

  return {
    ...driver,
    map: { chain, present: () => driver.present() },
    async start() {
      await checkFormulas(chain, notify);
      await areaErrors();
      await driver.start?.();
    },
    async view() {
      if (run.clock.steps === 0 || !carriesField) return undefined;
      const [present, field] = [await driver.present(), scratch.borrow()];
      chain.sampleInto(field, 0, { grid, samples: 1, quantity: "omega" }, present);
      return field;
    },
    async measure() {
      const present = await driver.present();
      if (measured?.time === present.time) return measured.values;
      const errors = await areaErrors(present);
      const worst = Math.max(...Object.values(errors).map(Number));
      if (worst > POOR_AREAS && !physics.isOpen && chain.folds.folded === 0 && !hasWarned) {
        hasWarned = true;
        notify(
          `The flow map has changed an area by ${brief(worst)} of the domain, so its ${plan.grid.nx}x${plan.grid.ny} points do not resolve the flow. Raise mapSize.`,
        );
      }
      const values = { ...errors, mapDistortion: await largestDistortion(chain, present) };
      measured = { time: present.time, values };
      return values;
    },
    async save(state) {
      const saved = await driver.save?.();
      // A given flow's tracers are traced again from the case, whatever became of the state.
      const tie =
        carriesField || stream === undefined
          ? { stateHash: originHash(run, state, run.clock.time) }
          : undefined;
      return { ...saved, counters: { ...saved?.counters, ...tie } };
    },
  };
}

export function mapBytes(options: MapOptions, physics: Physics, carriesField = true): number {
  const { grid, stream } = physics;
  const { forFlow, forField } = SOLVED_FIELDS;
  const plan = planOf(physics, options, carriesField);
  const tracers = mappedTracers(physics);
  // One is for the first values, or for those that maps are folded into.
  const fields =
    Number(carriesField) +
    tracers.filter(({ initial }) => isValues(initial)).length +
    (stream === undefined ? forFlow + forField * Number(carriesField) : 0);
  return (
    plan.bytes + 4 * (fields * grid.nx * grid.ny + plan.batch * Math.max(0, tracers.length - 1))
  );
}

export const map: Projection<typeof OPTIONS> = {
  options: OPTIONS,
  check(options, physics, notify) {
    planOf(physics, options, true);
    if (hasRoughStream(physics))
      notify(
        `${ROUGH_STREAM}, so the map is slow, and wrong near that place. Smooth it over a few cells, or use the projection auto.`,
      );
  },
  altersOutput: () => true,
  hasMap: () => true,
  needs: "areas",
  bytes: mapBytes,
  keep: keepMap,
};
