/** The quantity whose areas a flow keeps: the field with its background, as in ω + βy + η. */
import type { Backend, Moments } from "../backend/backend.ts";
import { magnitudeOf, rangeOf, type Values } from "../base/values.ts";
import { axesOf, coordinatesOf } from "../grid/grid.ts";
import { type Physics, physicsOf, riseOf, sharesOfDepth } from "../models/model.ts";
import { stacked, valuesOf } from "../models/planes.ts";
import type { RunParts } from "./projection.ts";

/** Along a periodic y the total does not repeat, so it has no areas. */
export function wrapsBackground({ grid, fields }: Physics): boolean {
  return fields[0].background !== 0 && grid.boundary[1] === "periodic";
}

/** What to add for each row, before areas are measured or restored. */
export function areaRiseOf(physics: Physics): number {
  return wrapsBackground(physics) ? 0 : riseOf(physics.fields[0], physics.grid);
}

/** A field with its topography. */
export function withTopography(
  values: Values,
  { grid, fields: [{ topography }] }: Physics,
): Values {
  const heights =
    topography === undefined ? undefined : valuesOf("flow.topography", topography, grid);
  return heights ? values.map((value, i) => value + heights[i]) : values;
}

/** Every layer's background, top first. */
export function backgroundOf(physics: Physics): Values {
  const { nx, ny } = physics.grid;
  const ys = coordinatesOf(axesOf(physics.grid)[1]);
  return stacked(
    sharesOfDepth(physics).map((_, j) => {
      const { background } = physics.fields[j];
      const slope = new Float64Array(nx * ny).map(
        (_zero, i) => background * ys[Math.floor(i / nx)],
      );
      return withTopography(slope, physicsOf(physics, j));
    }),
  );
}

export function areaReference(initial: Values, physics: Physics): Values {
  const [rise, total] = [areaRiseOf(physics), withTopography(initial, physics)];
  return rise === 0
    ? total
    : total.map((value, i) => value + rise * Math.floor(i / physics.grid.nx));
}

/** Returns a function that adds a field's background to it in place, or with a `sign` of −1 takes it off. */
export function backgroundAdder<F>(
  backend: Backend<F>,
  physics: Physics,
  topography: F | undefined,
): ((field: F, sign: number) => void) | undefined {
  const rise = areaRiseOf(physics);
  const tilt = rise === 0 ? undefined : backend.tilt(physics.grid);
  const combine =
    physics.fields[0].topography === undefined ? undefined : backend.combine(physics.grid);
  if (!tilt && !combine) return undefined;
  return (field, sign) => {
    tilt?.(field, sign * rise);
    combine?.(field, 1, topography!, sign);
  };
}

/** Returns a function that measures the state with its background. */
export function totalMeter<F>({
  backend,
  physics,
  initial,
  flow,
  state,
  scratch,
}: RunParts<F>): () => Promise<Moments> {
  const statistics = backend.statistics(
    physics.grid,
    magnitudeOf(rangeOf(areaReference(initial, physics))),
  );
  const [copy, addBackground] = [
    backend.copy(physics.grid),
    backgroundAdder(backend, physics, flow.topography),
  ];
  return () =>
    addBackground
      ? scratch.lend((total) => {
          copy(total, state.omega);
          addBackground(total, 1);
          return statistics.moments(total);
        })
      : statistics.moments(state.omega);
}
