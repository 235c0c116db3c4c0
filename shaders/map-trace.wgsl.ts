/**
 * Builds a flow map. Each point of its grid is traced back by RK4, a thread a point, so nothing is
 * diffused. The velocity is a function that it is given: of formulas, of values on a grid, or of two
 * snapshots. The gradient of an interpolated ψ is exactly free of divergence.
 */

import type { MapGrid, Velocity } from "../src/backend/flow-map.ts";
import { axesOf, type Grid } from "../src/grid/grid.ts";
import { INLAND } from "../src/grid/locator.ts";
import { gridConstants } from "./common.wgsl.ts";
import { formulaFunction, mathLibrary } from "./formula.wgsl.ts";
import { joinFunctions } from "./join.wgsl.ts";
import { lagrangeFunction, PLACE } from "./lagrange.wgsl.ts";
import { domainConstants } from "./pointwise.wgsl.ts";
import { f32, FLOATS, indices, type Shader, unroll, wgsl } from "./shader.ts";
import { snapshotVelocity } from "./snapshots.wgsl.ts";

export const PAIRS = "array<vec2f>";

/** The flow at a position in the map's cells, in cells per unit of time. `moment` is 0, 1 or 2. */
function velocityFunction(grid: Grid, motion: Velocity<unknown>): string {
  if ("locator" in motion) return snapshotVelocity(grid, motion);
  const [x, y] = axesOf(grid);
  if ("formulas" in motion) {
    return wgsl`
${mathLibrary()}
${formulaFunction("rates", motion.formulas, true)}

fn velocity(position: vec2f, time: f32, moment: u32) -> vec2f {
  let share = position / INTERVALS;
  let margin = ${f32(motion.margin)} / INTERVALS;
  let at = ORIGIN + SIZE * select(clamp(share, -margin, 1.0 + margin), fract(share), PERIODIC);
  let rate = rates(at.x, at.y, time);
  // The flow is at rest at the very centre of a singular vortex, and wherever else a formula has no value.
  let isFinite = (bitcast<vec2u>(rate) & vec2(0x7f800000u)) != vec2(0x7f800000u);
  return select(vec2(0.0), rate, isFinite) * vec2(${f32(1 / x.spacing)}, ${f32(1 / y.spacing)});
}`;
  }
  const [u, v] = axesOf(motion.grid);
  const isPsi = motion.values === "psi";
  return wgsl`
${lagrangeFunction("flowAt", motion.grid, isPsi ? "f32" : "vec2f", (at) => (isPsi ? `values[${at}]` : `vec2(values[2u * (${at})], values[2u * (${at}) + 1u])`))}

fn velocity(position: vec2f, time: f32, moment: u32) -> vec2f {
  let own = position * vec2(${f32(u.intervals / x.intervals)}, ${f32(v.intervals / y.intervals)});
  let flow = flowAt(vec4(floor(own), own - floor(own)), moment * params.stride);
#if ${isPsi}
  let slope = vec2(flow.dy + params.driftY, flow.dx + params.driftX);
  return slope * vec2(${f32(1 / (v.spacing * x.spacing))}, ${f32(-1 / (u.spacing * y.spacing))});
#else
  return (flow.own + flow.rest) * vec2(${f32(1 / x.spacing)}, ${f32(1 / y.spacing)});
#endif
}`;
}

/** A `step` is the length of a step times the velocity's scale at that moment. */
export function mapTraceShader(grid: MapGrid, velocity: Velocity<unknown>): Shader {
  const snapshots = "locator" in velocity ? velocity : undefined;
  return {
    label: "map trace",
    workgroupSize: 64,
    reads: {
      ...("values" in velocity && { values: FLOATS }),
      ...(snapshots && { values: "array<vec4f>", locator: FLOATS }),
    },
    writes: { map: PAIRS },
    params: {
      step0: "f32",
      step1: "f32",
      step2: "f32",
      time0: "f32",
      time1: "f32",
      time2: "f32",
      driftX: "f32",
      driftY: "f32",
      stride: "u32",
      count: "u32",
      starts: "u32",
    },
    declarations:
      domainConstants(grid) +
      PLACE +
      velocityFunction(grid, velocity) +
      joinFunctions(grid, "formulas" in velocity),
    body: wgsl`
  if (id >= COUNT) { return; }
  var sofar = select(map[id], vec2(0.0), params.starts == 1u);
  let point = vec2f(vec2(id % NX, id / NX));
  var count = params.count;
#if ${snapshots?.locator.hasGaps === true}
  if (markAt(floor(inside(indexOf(point)))) == ${INLAND}u) { count = 0u; }
#endif
  for (var taken = 0u; taken < count; taken++) {
    let times = vec3(params.time0, params.time1, params.time2) - f32(taken) * (params.time0 - params.time2);
    var back = vec2(0.0);
    var sum = vec2(0.0);
    for (var stage = 0u; stage < 4u; stage++) {
      let moment = (stage + 1u) / 2u;
      let step = vec3(params.step0, params.step1, params.step2)[moment];
      let by = sofar + 0.5 * f32(moment) * back;
#if ${grid.join !== undefined}
      let hop = hopOf(point, by);
      back = -step * growthOf(by, hop, velocity(point + hop.way, times[moment], moment));
#else
      back = -step * velocity(point + by, times[moment], moment);
#endif
      sum += select(1.0, 2.0, moment == 1u) * back;
    }
    sofar += sum / 6.0;
  }
  map[id] = sofar;`,
  };
}

/** The older map goes on with its slope for `margin` cells past an edge. */
export function mapComposeShader(grid: MapGrid, margin: number): Shader {
  return {
    label: "map compose",
    workgroupSize: 64,
    reads: { older: PAIRS },
    writes: { map: PAIRS },
    declarations:
      gridConstants(grid) +
      PLACE +
      joinFunctions(grid) +
      lagrangeFunction("olderAt", grid, "vec2f", (at) => `older[${at}]`),
    body: wgsl`
  if (id >= COUNT) { return; }
    let point = vec2f(vec2(id % NX, id / NX));
  var way = map[id];
#if ${grid.join !== undefined}
  let hop = hopOf(point, way);
  way = hop.way;
#endif
  let found = olderAt(moved(vec4(point, 0.0, 0.0), way), 0u);
  var further = found.own + found.rest;
#if ${margin > 0}
  let outside = (point + way) - clamp(point + way, vec2(0.0), vec2f(vec2(NX, NY) - 1u));
  let past = select(clamp(outside, vec2(-${f32(margin)}), vec2(${f32(margin)})), vec2(0.0), PERIODIC);
  further += past.x * found.dx + past.y * found.dy;
#endif
  map[id] = ${grid.join ? "joined(map[id], hop, further)" : "map[id] + further"};`,
  };
}

/** The weights sum to 1, so only three are passed, and a steady ψ stays exactly itself. */
export function stepBlendShader(count: number): Shader {
  return {
    label: "step blend",
    workgroupSize: 256,
    reads: { psi0: FLOATS, psi1: FLOATS, psi2: FLOATS, psi3: FLOATS },
    writes: { out: FLOATS },
    params: Object.fromEntries(
      indices(9).map((n) => [`weight${Math.floor(n / 3)}${(n % 3) + 1}`, "f32"]),
    ),
    body: wgsl`
  if (id >= ${count}u) { return; }
  let first = psi0[id];
  let changes = vec3(psi1[id], psi2[id], psi3[id]) - first;
  ${unroll(3, (m) => `out[${m * count}u + id] = first + dot(changes, vec3(params.weight${m}1, params.weight${m}2, params.weight${m}3));`)}`,
  };
}
