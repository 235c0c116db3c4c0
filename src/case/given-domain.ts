/** The domain of a given flow: that of its velocities, of a tracer, or of the case's grid. */

import { badInput } from "../base/errors.ts";
import { defined, isPlacedField } from "../base/setting.ts";
import { isValues } from "../base/values.ts";
import type { Expression } from "../formula/expression.ts";
import { type Domain, domainOf, isOnSphere } from "../grid/domain.ts";
import { axesOf, coordinatesOf, type Grid, resolveGrid } from "../grid/grid.ts";
import type { VelocitySource } from "../velocity/source.ts";
import type { Case, VelocityCase } from "./case.ts";
import { DEFAULT_SIZE } from "./table.ts";

/** The first key of the grid that was given, and is not as in `grid`. */
export function firstDifference(told: Case["grid"] = {}, grid: Grid): keyof Grid | undefined {
  const whole = { ny: told.nx, ly: told.lx, ...defined(told) };
  return (["nx", "ny", "lx", "ly", "x0", "y0"] as const).find(
    (key) =>
      whole[key] !== undefined &&
      Math.abs(whole[key] - grid[key]) > 1e-5 * (key[0] === "n" ? 0 : Math.max(grid.lx, grid.ly)),
  );
}

/** With no domain, that of a sphere is all of it, with square cells. */
function onGlobe(told: NonNullable<VelocityCase["grid"]>): typeof told {
  if (told.lx !== undefined) return told;
  const { nx = 2 * DEFAULT_SIZE, ny = Math.ceil(nx / 2) + 1 } = told;
  return {
    x0: 0,
    y0: -90,
    lx: 360,
    ly: 180,
    boundary: ["periodic", "fixed"],
    ...defined(told),
    nx,
    ny,
  };
}

/** Formulas take the points of the first tracer that has its own, unless the grid says otherwise. */
export function domainFor(
  { grid: told = {}, flow: { radius } = {} }: VelocityCase,
  flow: VelocitySource | Expression[],
  tracers: unknown[] = [],
): Domain {
  if (!Array.isArray(flow)) {
    const { coordinates, faces, positions, components } = flow;
    const domain = domainOf(
      { coordinates, faces, positions, components, radius: radius ?? flow.radius },
      told.boundary,
    );
    if (radius === undefined || isOnSphere(domain)) return domain;
    throw badInput(
      "radius belongs to a sphere, and these velocities are on a plane. Drop it.",
      "flow.radius",
    );
  }
  const coordinates = tracers.filter(isPlacedField).find((own) => own.coordinates)?.coordinates;
  const grid = radius === undefined || coordinates ? told : onGlobe(told);
  const own = coordinates && domainOf({ coordinates, radius }, grid.boundary, "The tracer's");
  if (own && (own.spherical || radius === undefined) && !firstDifference(grid, own.grid))
    return own;
  if (tracers.some(isValues) && grid.nx === undefined)
    throw badInput("A field given as values needs its size: grid: { nx, ny }.", "grid");
  const pairs = { ny: grid.nx, ly: grid.lx, ...defined(grid) };
  const even = resolveGrid({ nx: DEFAULT_SIZE, ...own?.grid, ...defined(pairs) }, "fixed");
  const [x, y] = axesOf(even).map(coordinatesOf);
  return domainOf(
    { coordinates: { x, y, spherical: own?.spherical || radius !== undefined }, radius },
    even.boundary,
    "The grid's",
  );
}
