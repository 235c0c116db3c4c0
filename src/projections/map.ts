/**
 * The flow map: the field is ω₀(χ), where χ takes each point back to where it began. That is the
 * rearrangement that the flow itself makes, so areas are kept below the scale of the grid.
 */

import { WAVE_CAUTION } from "../backend/stencils.ts";
import { isValues } from "../base/values.ts";
import { MapChain } from "../flow-map/chain.ts";
import { FineField, fineFields, FINER, pointsWith } from "../flow-map/fine-field.ts";
import { MAP_OPTIONS, type MapOptions, type MapPlan, planMap } from "../flow-map/plan.ts";
import { checkFormulas, mapMeter } from "../flow-map/quality.ts";
import { chainSaver } from "../flow-map/saved.ts";
import { SOLVED_FIELDS, SolvedMap } from "../flow-map/solved.ts";
import { evenDomain } from "../grid/domain.ts";
import type { Grid } from "../grid/grid.ts";
import { mappedTracers, type Physics, sharesOfDepth } from "../models/model.ts";
import { isRough } from "../velocity/formula-rates.ts";
import { areaReference } from "./carried.ts";
import { contentsOf, lacksMap, stateHash } from "./map-contents.ts";
import type { LayerProjector, Projection, RunParts } from "./projection.ts";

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

/** A forcing may speed a flow up before that is measured, as from rest. */
function unseenTurning<F>({ flow, clock }: RunParts<F>): number {
  const { speedup = 0, stirSpeedup = 0, turn = 0 } = flow.drive ?? {};
  const known = Math.max(clock.nextRate, WAVE_CAUTION * flow.leastRate);
  return speedup + stirSpeedup > 0 ? (Math.max(0, clock.rate - known) * turn) / 2 : 0;
}

function planOf(
  physics: Physics,
  options: MapOptions,
  carriesField: boolean,
  points?: number,
): MapPlan {
  const needs = {
    domain: evenDomain(physics.grid),
    flow: physics.stream === undefined ? "solved" : "stream",
    layers: carriesField ? sharesOfDepth(physics).length : 1,
    fields: Number(carriesField) + mappedTracers(physics).length,
    points,
  } as const;
  return planMap(needs, options);
}

/** How many times finer the fine field is: as in a checkpoint, or else as fits the device. */
function finenessOf<F>({ backend, physics: { grid }, resumed, notify }: RunParts<F>): number {
  const choices = Array.from({ length: FINER }, (_, k) => FINER - k).filter(
    (times) => pointsWith(grid, times) <= backend.mostPoints,
  );
  const times =
    choices.find((own) => pointsWith(grid, own) === resumed?.fields?.map_fine?.length) ??
    choices[0];
  if (times < FINER)
    notify(
      `The flow map's fine field is ${times > 1 ? "twice as fine as" : "no finer than"} the grid, since one ${FINER} times finer ${times < choices[0] ? "did not fit where the run began" : `would not fit "${backend.adapter.name}"`}. The dynamics gain less from the map.`,
    );
  return times;
}

/** The map of a solved flow. Without `carriesField` it is for the tracers alone, and leaves the state as it is. */
export function keepMap<F>(
  run: RunParts<F>,
  options: MapOptions,
  carriesField = true,
): LayerProjector<F> {
  const { backend, physics, scratch, clock, resumed, notify } = run;
  const isTied =
    resumed?.counters.stateHash === (resumed && stateHash(run, resumed.state, resumed.clock.time));
  if (!isTied || (resumed && !resumed.series?.map)) throw lacksMap();
  const plan = planOf(physics, options, carriesField, (resumed?.fields?.map_live?.length ?? 0) / 2);
  const chain = new MapChain(backend, plan, contentsOf(run, carriesField), notify);
  chain.reserve();
  const map = new SolvedMap(
    run,
    chain,
    carriesField ? new FineField(backend, chain, finenessOf(run)) : undefined,
  );
  const [saver, names] = [chainSaver(backend, chain, map), Object.keys(chain.contents.fields)];
  const measure = mapMeter(
    chain,
    { names, total: areaReference(run.initial, physics), isOpen: false },
    notify,
  );
  // A map of tracers alone runs beside a projection, which has `travelled` for its own.
  const passive = carriesField ? undefined : { mapRate: resumed?.counters.mapRate ?? 0 };
  const present = () => Promise.resolve(map.presentAt(clock.time));

  return {
    map: { chain, present },
    async start() {
      await checkFormulas(chain, notify);
      await chain.prepare(names);
      await map.start();
      if (resumed) await saver.restore(resumed);
    },
    onBlock(stream) {
      if (passive) passive.mapRate = Math.max(clock.nextRate, clock.rate / WAVE_CAUTION);
      map.onBlock(stream, unseenTurning(run));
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
      map.note(clock.time);
      // The fine field corrects the state by no more than its own error, so ψ does not jump.
      return false;
    },
    async view() {
      if (clock.steps === 0 || !carriesField) return undefined;
      const field = scratch.borrow();
      chain.sampleInto(
        field,
        0,
        { grid: physics.grid, samples: 1, quantities: ["omega"] },
        await present(),
      );
      return field;
    },
    measure: async () => measure(await present()),
    async save(state) {
      const saved = await saver.save();
      return {
        ...saved,
        counters: { ...saved.counters, ...passive, stateHash: stateHash(run, state, clock.time) },
      };
    },
  };
}

export function mapBytes(options: MapOptions, physics: Physics, carriesField = true): number {
  const { grid, stream } = physics;
  const fields =
    mappedTracers(physics).filter(({ initial }) => isValues(initial)).length +
    (stream === undefined ? SOLVED_FIELDS + fineFields(FINER) * Number(carriesField) : 0);
  return planOf(physics, options, carriesField).bytes + 4 * fields * grid.nx * grid.ny;
}

export const map: Projection<typeof MAP_OPTIONS> = {
  options: MAP_OPTIONS,
  ignores: ["holdEnergy"],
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
  // A given flow's map depends on no step, so the run holds it.
  keep(run, options) {
    if (run.physics.stream === undefined) return keepMap(run, options);
    if (run.physics.fields[0].isMapped) return {};
    throw lacksMap();
  },
};
