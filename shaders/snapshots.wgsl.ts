/**
 * The velocity between two snapshots, for the tracing kernel. It takes 16 loads, each of which holds
 * both components of both snapshots.
 *
 * Between points the velocity is a Catmull–Rom spline, whose slopes are continuous. A coast runs
 * halfway between a sea point and a land point. Within half a cell of it, the spline's own flow
 * across the coast is taken away, so the flow slips along it and no path crosses it.
 */

import { type Snapshots } from "../src/backend/flow-map.ts";
import { MARGIN, RIM } from "../src/backend/map-numbers.ts";
import type { Grid } from "../src/grid/grid.ts";
import { indexBounds } from "../src/grid/locator.ts";
import { locatorFunctions } from "./locator.wgsl.ts";
import { f32, indices, unroll, wgsl } from "./shader.ts";

export function snapshotVelocity(grid: Grid, { locator, staggered }: Snapshots<unknown>): string {
  const [bounds, width] = [indexBounds(locator, grid), locator.axes[0].points + 2 * RIM];
  const row = (j: number): string =>
    indices(4)
      .map((i) => `vec2(ux[${i}], vx[${i}]).xyxy * values[first + ${j * width + i}u]`)
      .join("\n    + ");
  return wgsl`
${locatorFunctions(locator)}

fn weights(f: f32) -> vec4f {
  return vec4(0.0, 1.0, 0.0, 0.0)
    + f * (vec4(-0.5, 0.0, 0.5, 0.0) + f * (vec4(1.0, -2.5, 2.0, -0.5) + f * vec4(-0.5, 1.5, -1.5, 0.5)));
}

fn slopes(f: f32) -> vec4f {
  return vec4(-0.5, 0.0, 0.5, 0.0) + f * (vec4(2.0, -5.0, 4.0, -1.0) + f * vec4(-1.5, 4.5, -4.5, 1.5));
}

// How much of the flow across the middle of its cell is taken away, along x and along y.
fn closureAt(index: vec2f) -> vec2f {
  let f = index - floor(index);
  let land = missingOf(markAt(floor(index)));
  let isCoast = abs(land.xzxy - land.ywzw);
  let reach = 1.0 - smoothstep(vec4(0.5), vec4(1.0), vec4(f.y, 1.0 - f.y, f.x, 1.0 - f.x));
  let open = 1.0 - isCoast * reach;
  let bump = 4.0 * f * (1.0 - f);
  return bump * bump * (1.0 - open.xz * open.yw);
}

// Both snapshots' u and v, as if their points lay \`shift\` before the locator's.
fn flowAt(index: vec2f, past: vec2f, shift: vec2f, closure: vec2f) -> vec4f {
  let cell = min(floor(index + shift), POINTS - 1.0);
  let f = index + shift - cell;
  let coast = floor(index) + 0.5 + shift - cell;
  let vx = weights(f.x) + past.x * slopes(f.x);
  let uy = weights(f.y) + past.y * slopes(f.y);
  let ux = vx - closure.x * weights(coast.x);
  let vy = uy - closure.y * weights(coast.y);
  let first = u32(cell.y + ${RIM - 1}.0) * ${width}u + u32(cell.x + ${RIM - 1}.0);
  var sum = vec4(0.0);
  ${unroll(4, (j) => `sum += vec2(uy[${j}], vy[${j}]).xyxy * (${row(j)});`)}
  return sum;
}

fn inside(index: vec2f) -> vec2f {
  return clamp(index, ${[0, 1].map((end) => `vec2(${bounds.map((own) => f32(own[end])).join(", ")})`).join(", ")});
}

fn velocity(position: vec2f, share: f32, moment: u32) -> vec2f {
  let found = indexOf(position);
  let index = inside(found);
  let past = clamp(found - index, vec2(-${MARGIN}.0), vec2(${MARGIN}.0));
  let closure = ${locator.hasGaps ? "closureAt(index)" : "vec2(0.0)"};
#if ${staggered.includes(true)}
  let u = flowAt(index, past, vec2(${staggered[0] ? "0.5" : "0.0"}, 0.0), closure).xz;
  let v = flowAt(index, past, vec2(0.0, ${staggered[1] ? "0.5" : "0.0"}), closure).yw;
  let both = vec4(u.x, v.x, u.y, v.y);
#else
  let both = flowAt(index, past, vec2(0.0), closure);
#endif
  return both.xy + share * (both.zw - both.xy);
}`;
}
