/** What a user should hear about a case that runs, but perhaps not as they meant. */
import { meanOf } from "../backend/cpu/statistics.ts";
import { brief } from "../base/errors.ts";
import { isValues, largestGap, magnitudeOf, rangeOf, type Values } from "../base/values.ts";
import type { Settings } from "../case/case.ts";
import { streamOf } from "../case/resolve.ts";
import { separate } from "../formula/expression.ts";
import { axesOf, type Grid } from "../grid/grid.ts";

/** This many cells from 0, float32 places a point only to a thousandth of a cell. */
const FAR_CELLS = 2 ** 14;

/** Whether the last line of points is a copy of the first, as `numpy.linspace` makes it by default. */
function repeatsEnd(values: Values, { nx, ny }: Grid, axis: number, span: number): boolean {
  const line = (i: number): ArrayLike<number> =>
    axis === 0
      ? Array.from({ length: ny }, (_, y) => values[y * nx + i])
      : values.subarray(i * nx, (i + 1) * nx);
  const [first, second, last] = [0, 1, [nx, ny][axis] - 1].map(line);
  return largestGap(first, last) <= 1e-6 * span && largestGap(first, second) > 1e-3 * span;
}

function placesPointsPoorly({ grid, flow }: Settings): boolean {
  if (!axesOf(grid).some(({ origin, spacing }) => Math.abs(origin) > FAR_CELLS * spacing))
    return false;
  const stream = flow.stream === undefined ? undefined : streamOf(flow.stream, grid);
  return stream !== undefined && !isValues(stream) && !separate(stream);
}

export function* warningsAbout(
  initial: Values,
  settings: Settings,
  isSingle: boolean,
): Generator<string> {
  const { grid, flow } = settings;
  const range = rangeOf(initial);
  const [span, magnitude] = [range.max - range.min, magnitudeOf(range)];
  if (isSingle && span > 0 && span < 1e-3 * magnitude)
    yield `The initial field varies by only ${brief(span)} around ${brief(range.min)}, which float32 resolves poorly. Subtract the offset, or use the back end "cpu".`;
  if (isSingle && placesPointsPoorly(settings))
    yield 'The domain lies so far from 0 that float32 evaluates this stream function poorly. Move the origin, or use the back end "cpu".';
  for (const [axis, name] of ["column", "row"].entries()) {
    if (
      isValues(settings.initial) &&
      grid.boundary[axis] === "periodic" &&
      repeatsEnd(initial, grid, axis, span)
    )
      yield `The initial field's last ${name} equals its first. A periodic axis holds each point once, so if it is a repeat, drop it.`;
  }
  if (flow.model === "advection" || grid.boundary.includes("wall")) return;
  const mean = meanOf(grid, (i) => initial[i]);
  if (Math.abs(mean) > 1e-6 * magnitude)
    yield `The mean vorticity is ${brief(mean)}. On a torus it drives no flow, so it stays in the field and is left out of the solve.`;
}
