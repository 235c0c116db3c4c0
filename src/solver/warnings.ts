/** What a user should hear about a case that runs, but perhaps not as they meant. */

import { brief } from "../base/errors.ts";
import { isValues, largestGap, magnitudeOf, rangeOf, type Values } from "../base/values.ts";
import type { Settings } from "../case/case.ts";
import { axesOf, type Grid } from "../grid/grid.ts";
import type { Physics } from "../models/model.ts";

/** Whether the last line of points is a copy of the first, as `numpy.linspace` makes it by default. */
function repeatsEnd(values: Values, { nx, ny }: Grid, axis: number, span: number): boolean {
  const line = (i: number): ArrayLike<number> =>
    axis === 0
      ? Array.from({ length: ny }, (_, y) => values[y * nx + i])
      : values.subarray(i * nx, (i + 1) * nx);
  const [first, second, last] = [0, 1, [nx, ny][axis] - 1].map(line);
  return largestGap(first, last) <= 1e-6 * span && largestGap(first, second) > 1e-3 * span;
}

export function* warningsAbout(
  initial: Values,
  settings: Settings,
  isSingle: boolean,
): Generator<string> {
  const { grid } = settings;
  const range = rangeOf(initial);
  const [span, magnitude] = [range.max - range.min, magnitudeOf(range)];
  if (isSingle && span > 0 && span < 1e-3 * magnitude)
    yield `The initial field varies by only ${brief(span)} around ${brief(range.min)}, which float32 resolves poorly. Subtract the offset, or use the back end "cpu".`;
  for (const [axis, name] of ["column", "row"].entries()) {
    if (
      isValues(settings.initial) &&
      grid.boundary[axis] === "periodic" &&
      repeatsEnd(initial, grid, axis, span)
    )
      yield `The initial field's last ${name} equals its first. A periodic axis holds each point once, so if it is a repeat, drop it.`;
  }
}

/** A fixed edge is held only between the steps, so it counts in full only if little diffuses in one. */
export function heldEdgeWarning({ grid, fields }: Physics, dt: number): string | undefined {
  const kappa = Math.max(...fields.map(({ diffusivity = 0 }) => diffusivity));
  const across = axesOf(grid).filter(({ boundary }) => boundary === "fixed");
  const longest = Math.min(...across.map(({ spacing }) => spacing ** 2)) / (4 * kappa);
  return dt > longest
    ? `In one step a tracer diffuses over half a cell or more, so too little of it passes through the fixed edges. If it reaches them, keep dt below ${brief(longest)}.`
    : undefined;
}
