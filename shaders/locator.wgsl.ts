/**
 * Finds a position of the map among the points of some data. Emits `fn indexOf`, which is a line for
 * even points and a look-up in the buffer `locator` for uneven ones, and `fn markAt`.
 */

import { type Locator, type LocatorAxis, tableOffsets, turnStartOf } from "../src/grid/locator.ts";
import { f32, wgsl } from "./shader.ts";

function axisFunction(name: string, axis: LocatorAxis, offset: number): string {
  const { points, start, length, period, indices } = axis;
  const gaps = (indices?.length ?? 1) - 1;
  return wgsl`
fn ${name}(position: f32) -> f32 {
  var along = position - ${f32(start)};
#if ${period !== undefined}
  along -= ${f32(period ?? 1)} * floor((position - ${f32(turnStartOf(axis))}) * ${f32(1 / (period ?? 1))});
#endif
#if ${indices !== undefined}
  let at = along * ${f32(gaps / length)};
  let entry = clamp(floor(at), 0.0, ${f32(gaps - 1)});
  let low = locator[${offset}u + u32(entry)];
  return low + (at - entry) * (locator[${offset + 1}u + u32(entry)] - low);
#else
  return along * ${f32(points / length)} - 0.5;
#endif
}`;
}

export function locatorFunctions({ axes, hasGaps }: Locator<unknown>): string {
  const [x, y] = axes;
  const [yOffset, marks] = tableOffsets(axes);
  return wgsl`
const POINTS = vec2f(${x.points}, ${y.points});
${axisFunction("columnOf", x, 0)}
${axisFunction("rowOf", y, yOffset)}

fn indexOf(position: vec2f) -> vec2f { return vec2(columnOf(position.x), rowOf(position.y)); }
fn onData(index: vec2f) -> vec2f { return clamp(index, vec2(-0.5), POINTS - 0.5); }

fn markAt(cell: vec2f) -> u32 {
#if ${hasGaps}
  let at = vec2u(cell + 1.0);
  return u32(locator[${marks}u + at.y * ${x.points + 1}u + at.x]);
#else
  return 0u;
#endif
}

// 1 for each corner that is missing: lower left, lower right, upper left, upper right.
fn missingOf(mark: u32) -> vec4f { return vec4f((vec4(mark) >> vec4(0u, 1u, 2u, 3u)) & vec4(1u)); }`;
}
