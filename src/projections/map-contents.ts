/** What a run's flow map carries, and what ties it to a checkpoint. */
import { badInput } from "../base/errors.ts";
import { fingerprintOf, isValues, type Values } from "../base/values.ts";
import type { Contents } from "../flow-map/chain.ts";
import type { FirstField } from "../flow-map/first-field.ts";
import { call, encoded } from "../formula/expression.ts";
import { evenDomain } from "../grid/domain.ts";
import { mappedTracers, type Source } from "../models/model.ts";
import { valuesOf } from "../models/planes.ts";
import { withTopography } from "./carried.ts";
import type { RunParts } from "./projection.ts";

type Start<F> = Pick<RunParts<F>, "backend" | "physics" | "initial" | "formula">;

export function contentsOf<F>(
  { backend, physics, initial, formula }: Start<F>,
  carriesField: boolean,
): Contents<F> {
  const [domain, [{ background, topography }]] = [evenDomain(physics.grid), physics.fields];
  const { grid, lines } = domain;
  const firstField = (path: string, source: Source): FirstField => ({
    lines,
    values: backend.cast(valuesOf(path, source, grid)),
    formula: isValues(source) ? undefined : source,
  });
  const tracers = Object.fromEntries(
    mappedTracers(physics).map(({ name, initial: own }) => [
      name,
      firstField(`tracers.${name}`, own),
    ]),
  );
  if (!carriesField) return { domain, fields: tracers };
  if (topography === undefined)
    return {
      domain,
      background,
      fields: { omega: { lines, values: initial, formula }, ...tracers },
    };
  // The two are read alike, so that at the start they cancel between the points too.
  const isFormula = formula !== undefined && !isValues(topography);
  const heights = firstField("flow.topography", topography);
  const omega = {
    lines,
    values: withTopography(initial, physics),
    formula: isFormula ? call("+", formula, topography) : undefined,
  };
  return {
    domain,
    background,
    fields: { omega, ...tracers },
    topography: isFormula ? heights : { lines, values: heights.values },
  };
}

/** Ties a state to its time, and to the first field, flow and domain from which the map was made. */
export function stateHash<F>(
  { physics, formula, initial }: Start<F>,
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

export function lacksMap(): Error {
  return badInput(
    "This checkpoint holds no flow map of its state in this case. Pass all that checkpoint() gave, unchanged, with the settings that made it, or start a new run with the state as initial.",
    "checkpoint",
  );
}
