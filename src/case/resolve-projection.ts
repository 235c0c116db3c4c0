/** Fills in the projection's defaults, and refuses one that contradicts the physics. */
import { badInput, type Notify } from "../base/errors.ts";
import { type Rows, withDefaults } from "../base/setting.ts";
import { MAP_OPTIONS } from "../flow-map/plan.ts";
import { mappedTracers, type Physics, physicsOf, sharesOfDepth } from "../models/model.ts";
import { type ModelName, MODELS } from "../models/table.ts";
import type { Projection } from "../projections/projection.ts";
import { defaultMethod, PROJECTIONS } from "../projections/table.ts";
import type { ProjectionOptions, Settings } from "./case.ts";

/** Refuses a projection that would put back what the physics rightly changes. */
function checkKept(
  method: string,
  { needs }: Projection,
  { keeps }: Physics,
  notify: Notify,
): void {
  const { what, why, range } = keeps;
  if (needs === undefined || what === "areas" || (needs === "range" && range)) return;
  if (needs !== "areas" && what === "rough bound")
    notify(
      `Hyperviscosity overshoots a little beside a sharp front, and the projection ${method} takes that away too.`,
    );
  if (needs !== "areas" && what !== "nothing") return;
  throw badInput(
    `${why}, so it has no ${needs} to keep, and the projection ${method} would undo the physics. Use the projection ${range ? "trim" : "none"}, or leave it to auto. A tracer keeps its areas in any flow.`,
    "projection",
  );
}

/** Why the first energy cannot be held, if it cannot. */
function whyNotHeld(physics: Physics): string | undefined {
  if (sharesOfDepth(physics).length > 1) return "works on one layer, not on several";
  return physics.keeps.energy
    ? undefined
    : "contradicts a mean flow over topography, which changes the energy";
}

export function resolveProjection(
  asked: ProjectionOptions,
  model: ModelName,
  physics: Physics,
  notify: Notify,
): Settings["projection"] {
  const { method = defaultMethod(asked), ...given } = asked;
  const projection: Projection = PROJECTIONS[method];
  const { isSolved: solves } = MODELS[model];
  const rows: Rows = {
    ...projection.options,
    ...(mappedTracers(physics).length > 0 && MAP_OPTIONS),
  };
  const options = withDefaults(rows, given, solves);
  checkKept(method, projection, physics, notify);
  const objection = solves && options.holdEnergy && whyNotHeld(physics);
  if (objection && given.holdEnergy)
    throw badInput(`holdEnergy ${objection}. Turn it off.`, "projection.holdEnergy");
  if (objection) options.holdEnergy = false;
  // A map's options are checked with the top layer, which has the tracers.
  projection.check?.(options, physicsOf(physics, 0), notify);
  for (let j = 1; j < sharesOfDepth(physics).length && projection.needs; j++)
    projection.check?.(options, physicsOf(physics, j), notify);
  for (const [key, value] of Object.entries(given)) {
    const [row, path] = [rows[key], `projection.${key}`];
    if (value === false) continue;
    if (projection.ignores?.includes(key))
      notify(`${key} has no effect with the projection ${method}.`);
    else if (!row)
      throw badInput(`${key} does not apply to the projection ${method}. Drop one of them.`, path);
    else if (row.needsSolvedFlow && !solves)
      throw badInput(
        `${key} contradicts ${model}, whose flow is given. Drop it, or choose euler or qg.`,
        path,
      );
  }
  return { method, ...options };
}
