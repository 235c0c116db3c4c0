/** Reads a carried field, or something of the path, where a walk back through the maps has ended. */

import { type Carried } from "../src/backend/flow-map.ts";
import { type WalkerSpec } from "../src/backend/flow-map.ts";
import { ASHORE, CAME_IN, COAST_SLACK } from "../src/backend/map-numbers.ts";
import { LEAST_WEIGHT } from "../src/backend/map-numbers.ts";
import { axesOf } from "../src/grid/grid.ts";
import { indexGrid } from "../src/grid/locator.ts";
import { RADIANS } from "../src/grid/points.ts";
import { formulaFunction, mathLibrary } from "./formula.wgsl.ts";
import { lagrangeFunction } from "./lagrange.wgsl.ts";
import { locatorFunctions } from "./locator.wgsl.ts";
import { PAIRS } from "./map-trace.wgsl.ts";
import { BATCH, GRADIENT, placeFunctions } from "./map-walk.wgsl.ts";
import { f32, FLOATS, type Shader, wgsl, WORDS } from "./shader.ts";

const DEPOSIT_PARAMS = {
  count: "u32",
  start: "u32",
  adds: "u32",
  weight: "f32",
  samples: "f32",
} as const;

/** `out` is written as bits, since no arithmetic can be trusted to make a NaN. */
const DEPOSIT = wgsl`
fn deposit(i: u32, value: f32, exists: bool) {
  let own = select(vec2(0.0), vec2(params.weight * value, params.samples), exists & (fates[i] != ${ASHORE}u));
  let sum = select(vec2(0.0), sums[i], params.adds == 1u) + own;
  sums[i] = sum;
  let mean = select(sum.x, sum.x / max(sum.y, 1.0), sum.y > 1.0);
  out[params.start + i] = select(0x7fc00000u, bitcast<u32>(mean), sum.y > 0.0);
}`;

/**
 * Emits `fn fieldAt`, which gives the value, and 1 if there is one. Values never pass the field's
 * range. Within it they may pass their cell's corners by the corners' own spread, and by more where all
 * four curve the same way, as at a smooth peak. So a cell beside a jump, whose corners are equal, stays
 * flat. Beside a gap, only the corners that exist are weighed.
 */
function fieldFunction(carried: Carried<unknown>): string {
  if ("formula" in carried)
    return wgsl`
${mathLibrary()}
${formulaFunction("formula", [carried.formula])}

fn fieldAt(place: Place) -> vec2f {
  let at = select(ORIGIN + SIZE * (above(place) / INTERVALS), ORIGIN + SIZE, below(place) == vec2(0.0));
  return vec2(formula(at.x, at.y, 0.0), 1.0);
}`;
  const { locator, range } = carried;
  const own = indexGrid(locator);
  const [x, y] = axesOf(own);
  return wgsl`
${locatorFunctions(locator)}
${lagrangeFunction("valuesAt", own, "f32", (at) => `values[${at}]`)}
const OWN_INTERVALS = vec2f(${x.intervals}, ${y.intervals});

fn pointAt(cell: vec2f) -> f32 {
  let wrapped = vec2u(cell + POINTS) % vec2u(POINTS);
  let at = select(vec2u(clamp(cell, vec2(0.0), POINTS - 1.0)), wrapped, vec2(${x.periodic}, ${y.periodic}));
  return values[at.y * ${own.nx}u + at.x];
}

fn cornersAt(cell: vec2f) -> vec4f {
  return vec4(pointAt(cell), pointAt(cell + vec2(1.0, 0.0)), pointAt(cell + vec2(0.0, 1.0)), pointAt(cell + 1.0));
}

fn leastOf(v: vec4f) -> f32 { return min(min(v.x, v.y), min(v.z, v.w)); }
fn mostOf(v: vec4f) -> f32 { return max(max(v.x, v.y), max(v.z, v.w)); }

fn fieldAt(inMap: Place) -> vec2f {
#if ${locator.isAligned}
  let scaled = vec2u(inMap.xy) * vec2u(OWN_INTERVALS);
  let whole = vec4(vec2f(scaled / vec2u(INTERVALS)), 0.0, 0.0);
  let rest = (vec2f(scaled % vec2u(INTERVALS)) + inMap.zw * OWN_INTERVALS) / INTERVALS;
  let place = onGrid(moved(whole, rest), OWN_INTERVALS, PERIODIC);
  let isCovered = true;
#else
  let index = indexOf(above(inMap));
  let place = moved(vec4(0.0), onData(index));
  let isCovered = all(abs(index - onData(index)) <= vec2(${COAST_SLACK}));
#endif
  let cell = place.xy;
  let corners = cornersAt(cell);
  let alongX = cornersAt(cell - vec2(1.0, 0.0)) + cornersAt(cell + vec2(1.0, 0.0)) - 2.0 * corners;
  let alongY = cornersAt(cell - vec2(0.0, 1.0)) + cornersAt(cell + vec2(0.0, 1.0)) - 2.0 * corners;
  let spread = mostOf(corners) - leastOf(corners);
  let dip = spread + 0.25 * (max(0.0, leastOf(alongX)) + max(0.0, leastOf(alongY)));
  let bulge = spread - 0.25 * (min(0.0, mostOf(alongX)) + min(0.0, mostOf(alongY)));
  let fine = valuesAt(place, 0u);
  let limited = clamp(fine.own + fine.rest, leastOf(corners) - dip, mostOf(corners) + bulge);
  let mark = markAt(cell);
  let sides = vec4(1.0 - place.zw, place.zw);
  let weights = sides.xzxz * sides.yyww * (1.0 - missingOf(mark));
  let weight = dot(weights, vec4(1.0));
  let value = select(dot(weights, corners) / max(weight, 1e-6), limited, mark == 0u);
  let kept = clamp(value, min(leastOf(corners), ${f32(range.min)}), max(mostOf(corners), ${f32(range.max)}));
  return vec2(kept, f32(isCovered & (weight > ${LEAST_WEIGHT})));
}`;
}

export function readShader(spec: WalkerSpec<unknown>, carried: Carried<unknown>): Shader {
  return {
    label: "map read",
    workgroupSize: 64,
    reads: {
      ...BATCH,
      heights: PAIRS,
      ...("locator" in carried && { values: FLOATS, locator: FLOATS }),
    },
    writes: { out: WORDS, sums: PAIRS },
    params: { ...DEPOSIT_PARAMS, rise: "f32" },
    declarations: placeFunctions(spec) + DEPOSIT + fieldFunction(carried),
    body: wgsl`
  if (id >= params.count) { return; }
  let place = places[id];
  let fall = place.yw - heights[id];
  let found = fieldAt(onGrid(place, INTERVALS, PERIODIC));
  deposit(id, found.x + params.rise * (fall.x + fall.y), found.y > 0.0);`,
  };
}

/** Emits `fn metricAt`, which is as a `WalkerSpec`'s `metric`. Between poles, gradients are in lengths already. */
function metricFunction({ grid, spherical, metric }: WalkerSpec<unknown>): string {
  const [x, y] = axesOf(grid);
  if (metric)
    return wgsl`
fn entryAt(at: u32) -> vec3f { return vec3(metric[3u * at], metric[3u * at + 1u], metric[3u * at + 2u]); }

fn metricAt(position: vec2f) -> vec3f {
  let last = vec2f(${metric.nx - 1}, ${metric.ny - 1});
  let index = last * select(saturate(position / INTERVALS), fract(position / INTERVALS), PERIODIC);
  let cell = min(floor(index), last - 1.0);
  let f = index - cell;
  let at = u32(cell.y) * ${metric.nx}u + u32(cell.x);
  return mix(mix(entryAt(at), entryAt(at + 1u), f.x), mix(entryAt(at + ${metric.nx}u), entryAt(at + ${metric.nx + 1}u), f.x), f.y);
}`;
  const [aspect, isPolar] = [f32(x.spacing / y.spacing), grid.join === "poles"];
  const cosine = `turnedSine(${f32(y.origin * RADIANS)} + ${f32(y.spacing * RADIANS)} * position.y, 1)`;
  return wgsl`
${spherical && !isPolar ? mathLibrary() : ""}
fn metricAt(position: vec2f) -> vec3f {
  return vec3(${isPolar ? "1.0" : spherical ? `${aspect} * ${cosine}` : aspect}, 0.0, 1.0);
}`;
}

/** `quantity` is an index into PATH_MEASURES. With no map walked there is no gradient, and `isFlat` is 1. */
export function measureShader(spec: WalkerSpec<unknown>): Shader {
  return {
    label: "map measure",
    workgroupSize: 64,
    reads: {
      ...BATCH,
      heights: PAIRS,
      gradients: "array<Gradient>",
      ...(spec.metric && { metric: FLOATS }),
    },
    writes: { out: WORDS, sums: PAIRS },
    params: { ...DEPOSIT_PARAMS, quantity: "u32", isFlat: "u32" },
    declarations: wgsl`
${placeFunctions(spec)}
${GRADIENT}
${DEPOSIT}
${metricFunction(spec)}`,
    body: wgsl`
  if (id >= params.count) { return; }
  let position = above(places[id]);
  let height = heights[id];
    let now = metricAt(${spec.metric ? "height" : "vec2(0.0, height.x + height.y)"});
  let then = metricAt(position);
  let widening = (then.x / now.x) * (then.z / now.z);
  let gradient = gradients[id];
  // From cells to lengths, then the larger singular value.
  let toCells = mat2x2(1.0 / now.x, 0.0, -now.y / (now.x * now.z), 1.0 / now.z);
  let m = mat2x2(then.x, 0.0, then.y, then.z) * gradient.matrix * toCells;
  let largest = 0.5 * (length(vec2(m[0].x + m[1].y, m[1].x - m[0].y)) + length(vec2(m[0].x - m[1].y, m[1].x + m[0].y)));
let change = vec2(gradient.growth + log(max(largest, 1e-18)), gradient.determinant * widening);
  let plain = vec3(ORIGIN + SIZE * (position / INTERVALS), f32(fates[id] == ${CAME_IN}u));
  let derived = select(change, vec2(0.0, 1.0), params.isFlat == 1u);
  deposit(id, select(derived[(params.quantity + 1u) % 2u], plain[params.quantity % 3u], params.quantity < 3u), true);`,
  };
}
