/** The quantity whose areas a flow keeps: the field with its background, as in ω + βy. */
import type { Values } from "../base/values.ts";
import { type Physics, riseOf } from "../models/model.ts";

/** Along a periodic y the total does not repeat, so it has no areas. */
export function wrapsBackground({ grid, fields }: Physics): boolean {
  return fields[0].background !== 0 && grid.boundary[1] === "periodic";
}

/** What to add for each row, before areas are measured or restored. */
export function areaRiseOf(physics: Physics): number {
  return wrapsBackground(physics) ? 0 : riseOf(physics.fields[0], physics.grid);
}

export function areaReference(initial: Values, physics: Physics): Values {
  const rise = areaRiseOf(physics);
  return rise === 0
    ? initial
    : initial.map((value, i) => value + rise * Math.floor(i / physics.grid.nx));
}
