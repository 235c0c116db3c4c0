/** Notices for velocities that do not suit the boundary that they were given. */

import type { Notify } from "../base/errors.ts";
import { magnitudeOf, rangeOf, type Values } from "../base/values.ts";
import { componentShapes, type Domain } from "../grid/domain.ts";
import { seamOf } from "../grid/seams.ts";
import type { Shape } from "./fourier.ts";

/** A difference below this share of the speed may be only the rounding of a ψ that was differentiated. */
const ROUNDING = 1e-3;

const periodicAxes = ({ lines }: Domain): number[] => [0, 1].filter((axis) => lines[axis].period);

const speedOf = (components: Values[]): number =>
  Math.max(...components.map((values) => magnitudeOf(rangeOf(values))));

/** The largest difference between the first line of points along an axis and each of the second and the last. */
function gapsFromStart(values: Values, { nx, ny }: Shape, axis: number) {
  const [step, gap, lines, last] = axis === 0 ? [1, nx, ny, nx - 1] : [nx, 1, nx, ny - 1];
  const [toNext, toLast] = [1, last].map((other) => {
    const gaps = Array.from(
      { length: lines },
      (_, k) => Math.abs(values[k * gap + other * step] - values[k * gap]) || 0,
    );
    return rangeOf(gaps).max;
  });
  return { toNext, toLast };
}

/** For data, whose periodic axes may hold their first points twice. */
export function noticeRepeats(components: Values[], domain: Domain, notify: Notify): void {
  const shapes = componentShapes(domain);
  for (const axis of periodicAxes(domain)) {
    const { toNext, toLast } = gapsFromStart(components[1 - axis], shapes[1 - axis], axis);
    if (toLast < 1e-4 * toNext && toNext > ROUNDING * speedOf(components))
      notify(
        `The velocity's last ${["column", "row"][axis]} equals its first. A periodic axis holds each point once, so if it is a repeat, drop it.`,
      );
  }
}

export function noticeSeams(components: Values[], domain: Domain, notify: Notify): void {
  const shapes = componentShapes(domain);
  for (const axis of periodicAxes(domain)) {
    const jumps = (values: Values, k: number): boolean =>
      seamOf(values, shapes[k], axis) === "jump" &&
      gapsFromStart(values, shapes[k], axis).toLast > ROUNDING * speedOf(components);
    if (components.some(jumps))
      notify(
        `The velocity differs between the edges at the ends of ${"xy"[axis]}, so joining them leaves a seam. Check the boundary and the domain.`,
      );
  }
}

/** `leaking` is the greatest speed across the ends of each axis, and `speed` the greatest anywhere. */
export function noticeLeaks(
  { leaking, speed }: { leaking: number[]; speed: number },
  domain: Domain,
  notify: Notify,
): void {
  domain.grid.boundary.forEach((boundary, axis) => {
    if (boundary === "wall" && leaking[axis] > 0.01 * speed)
      notify(
        `The flow crosses the edges at the ends of ${"xy"[axis]}, which are walls. Use the boundary fixed or periodic there.`,
      );
  });
}
