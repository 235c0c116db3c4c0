/** What a run's flow map carries, and how well that has kept its areas. */
import { defined } from "../base/setting.ts";
import { areaErrorLevels, isValues, largestGap, rangeOf } from "../base/values.ts";
import type { Original } from "../flow-map/cargo.ts";
import type { MapChain, Origin, Present } from "../flow-map/chain.ts";
import { countedAreas, countedTracerAreas } from "../flow-map/quality.ts";
import { call } from "../formula/expression.ts";
import { mappedTracers, type Source } from "../models/model.ts";
import { valuesOf } from "../models/planes.ts";
import { areaReference, withTopography, wrapsBackground } from "./carried.ts";
import type { Measures, RunParts } from "./projection.ts";

export function originOf<F>(
  { backend, physics, initial, formula }: RunParts<F>,
  carriesField: boolean,
): Origin {
  const {
    grid,
    fields: [{ background, topography }],
  } = physics;
  const original = (path: string, source: Source): Original => ({
    grid,
    values: backend.cast(valuesOf(path, source, grid)),
    formula: isValues(source) ? undefined : source,
  });
  const tracers = mappedTracers(physics).map(({ name, initial: own }) =>
    original(`tracers.${name}`, own),
  );
  if (!carriesField) return { background, tracers };
  if (topography === undefined)
    return { background, tracers, field: { grid, values: initial, formula } };
  // The two are read alike, so that at the start they cancel between the points too.
  const isFormula = formula !== undefined && !isValues(topography);
  const heights = original("flow.topography", topography);
  return {
    background,
    tracers,
    field: {
      grid,
      values: withTopography(initial, physics),
      formula: isFormula ? call("+", formula, topography) : undefined,
    },
    topography: isFormula ? heights : { grid, values: heights.values },
  };
}

/** Returns a function that measures a chain's areas. It must first be called at the start, with no time. */
export function areaMeter<F>({ physics, initial }: RunParts<F>, chain: MapChain<F>) {
  const levels = areaErrorLevels(rangeOf(areaReference(initial, physics)));
  const wraps = wrapsBackground(physics);
  const areasAt = async (present?: Present<F>) => ({
    field:
      chain.field &&
      (await countedAreas(chain, levels, wraps ? 0 : physics.fields[0].background, present)),
    tracers: chain.tracers && (await countedTracerAreas(chain, present)),
  });
  let first: Awaited<ReturnType<typeof areasAt>>;
  return async (present?: Present<F>): Promise<Partial<Measures>> => {
    const now = await areasAt(present);
    first ??= now;
    // Where the total does not repeat, it is the field at the chain's start whose areas are kept.
    const before = wraps && now.field ? await countedAreas(chain, levels, 0) : first.field;
    return defined({
      mapAreaError: now.field && largestGap(now.field, before!),
      tracerAreaError: now.tracers && largestGap(now.tracers, first.tracers!),
    });
  };
}
