/**
 * Takes points back through a chain of maps, a thread a point. `seed` lays out a batch of places, and
 * each `walk` takes them through one map (32 bytes a point, and 288 that neighbours share in the
 * cache). This is the composition of the characteristic mapping method of Yin, Mercier, Yadav,
 * Schneider and Nave (2021). Land and open edges are compiled in where there are any.
 */

import { type WalkerSpec } from "../src/backend/flow-map.ts";
import {
  ASHORE,
  CAME_IN,
  COAST_SLACK,
  EDGE_SLACK,
  INFLOW_SLACK,
} from "../src/backend/map-numbers.ts";
import { MOVING, ORIGIN_WORDS } from "../src/backend/map-numbers.ts";
import { axesOf, type Grid } from "../src/grid/grid.ts";
import { joinFunctions } from "./join.wgsl.ts";
import { lagrangeFunction, PLACE } from "./lagrange.wgsl.ts";
import { locatorFunctions } from "./locator.wgsl.ts";
import { PAIRS } from "./map-trace.wgsl.ts";
import { domainConstants } from "./pointwise.wgsl.ts";
import { f32, FLOATS, type Shader, wgsl, WORDS } from "./shader.ts";

type Spec = WalkerSpec<unknown>;

export const BATCH = { places: "array<vec4f>", fates: WORDS };
/** ∇χ is exp(`growth`) times `matrix`, so that no stretch overflows. */
export const GRADIENT = "struct Gradient { matrix: mat2x2f, growth: f32, determinant: f32 }";
export const GRADIENT_WORDS = 6;

/** A step comes in two parts, the `coarse` so short that its multiples are exact. */
const LATTICE_PARAMS = {
  cellX: "f32",
  cellY: "f32",
  fractionX: "f32",
  fractionY: "f32",
  coarseX: "f32",
  coarseY: "f32",
  fineX: "f32",
  fineY: "f32",
  skewX: "f32",
  skewY: "f32",
  across: "u32",
  first: "u32",
  count: "u32",
  isUneven: "u32",
} as const;

export function placeFunctions({ grid, pinsEdges = false }: Spec): string {
  return wgsl`
${domainConstants(grid)}
${PLACE}
const OPEN = vec2(${grid.boundary.map((boundary) => boundary === "fixed").join(", ")});

// How far a place is from the low edges, and from the high ones.
fn above(place: Place) -> vec2f { return place.xy + place.zw; }
fn below(place: Place) -> vec2f { return (INTERVALS - place.xy) - place.zw; }

// Puts on its edge a place that is past one, or all but on it.
fn held(place: Place) -> Place {
  let isLow = !PERIODIC & (above(place) < vec2(${EDGE_SLACK}));
  let isHigh = !PERIODIC & (below(place) < vec2(${EDGE_SLACK}));
  let cell = select(select(place.xy, INTERVALS, isHigh), vec2(0.0), isLow);
  return vec4(cell, select(place.zw, vec2(0.0), isLow | isHigh));
}

fn isPinned(place: Place) -> bool {
  return ${pinsEdges} & any(OPEN & (min(above(place), below(place)) <= vec2(0.0)));
}`;
}

function coastFunctions({ land }: Spec): string {
  if (!land) return "\nfn isAshore(place: Place) -> bool { return false; }";
  return wgsl`
${locatorFunctions(land)}

fn isAshore(place: Place) -> bool {
  let index = onData(indexOf(above(place)));
  let f = index - floor(index);
  let isNear = step(vec4(f, 1.0 - f), vec4(${0.5 + COAST_SLACK}));
  return dot(missingOf(markAt(floor(index))), isNear.xzxz * isNear.yyww) > 0.0;
}

// Moves a place into the cell of the nearest sea point, if that is a neighbour.
fn refloated(place: Place) -> Place {
  let index = onData(indexOf(above(place)));
  let f = index - floor(index);
  let low = min(f, vec2(${0.5 - 2 * COAST_SLACK})) - f;
  let high = max(f, vec2(${0.5 + 2 * COAST_SLACK})) - f;
  let xs = vec4(low.x, high.x, low.x, high.x);
  let ys = vec4(low.y, low.y, high.y, high.y);
  let far = xs * xs + ys * ys + missingOf(markAt(floor(index)));
  let lower = select(vec3(xs.x, ys.x, far.x), vec3(xs.y, ys.y, far.y), far.y < far.x);
  let upper = select(vec3(xs.z, ys.z, far.z), vec3(xs.w, ys.w, far.w), far.w < far.z);
  let way = select(lower.xy, upper.xy, upper.z < lower.z);
  // The data's cells in one of the map's, from whichever side has no seam.
  let after = abs(indexOf(above(place) + 0.25) - index);
  let before = abs(indexOf(above(place) - 0.25) - index);
  let slope = 4.0 * select(after, before, after > 0.5 * POINTS);
  return moved(place, way / max(slope, vec2(1e-6)));
}`;
}

const landOf = ({ land }: Spec): Shader["reads"] => (land ? { locator: FLOATS } : {});

/** It also notes each point's first y, which a background gradient and a sphere need, or for a metric its x and y. */
export function seedShader(spec: Spec): Shader {
  return {
    label: "map seed",
    workgroupSize: 64,
    reads: { ...landOf(spec), ...(spec.isUneven && { uneven: PAIRS }) },
    writes: { ...BATCH, heights: PAIRS },
    params: LATTICE_PARAMS,
    declarations: placeFunctions(spec) + coastFunctions(spec),
    body: wgsl`
  if (id >= params.count) { return; }
  let point = vec2((params.first + id) % params.across, (params.first + id) / params.across);
  let index = vec2f(point);
  var place = vec4(params.cellX, params.cellY, params.fractionX, params.fractionY);
  place = moved(place, index * vec2(params.coarseX, params.coarseY));
  place = moved(place, index * vec2(params.fineX, params.fineY) + index.yx * vec2(params.skewX, params.skewY));
#if ${spec.isUneven === true}
  if (params.isUneven == 1u) { place = vec4(uneven[point.x], uneven[params.across + point.y]).xzyw; }
#endif
  // Half of an edge point's cell lies outside the domain, and is sampled in its mirror image.
  let outside = max(-above(place), vec2(0.0)) - max(-below(place), vec2(0.0));
  place = held(moved(place, select(2.0 * outside, vec2(0.0), PERIODIC)));
  places[id] = place;
  heights[id] = ${spec.metric ? "above(place)" : "place.yw"};
  fates[id] = select(${MOVING}u, ${ASHORE}u, isAshore(place));`,
  };
}

export function walkShader(spec: Spec, differentiates: boolean): Shader {
  const { grid, land } = spec;
  return {
    label: differentiates ? "map walk with gradient" : "map walk",
    workgroupSize: 64,
    reads: { map: PAIRS, ...landOf(spec) },
    writes: { ...BATCH, ...(differentiates && { gradients: "array<Gradient>" }) },
    params: { count: "u32", starts: "u32" },
    declarations: wgsl`
${placeFunctions(spec)}
${GRADIENT}
${coastFunctions(spec)}
${joinFunctions(grid)}
${lagrangeFunction("mapAt", grid, "vec2f", (at) => `map[${at}]`)}`,
    body: wgsl`
  if (id >= params.count) { return; }
#if ${land !== undefined || grid.boundary.includes("fixed")}
  if (fates[id] != ${MOVING}u) { return; }
#endif
  let place = places[id];
  var back = mapAt(place, 0u);
#if ${grid.join !== undefined}
  var by = back.own + back.rest;
  let hop = hopOf(above(place), by);
  back.own = hop.way;
  back.rest = vec2(0.0);
#endif
  // What came in through an open edge goes back only as far as that.
  let way = back.own + back.rest;
  let room = select(below(place), above(place), way < vec2(0.0));
  let leaves = OPEN & (abs(way) > room + ${INFLOW_SLACK});
  let shares = select(vec2(1.0), room / max(abs(way), vec2(1e-30)), leaves);
  let share = select(min(shares.x, shares.y), 0.0, isPinned(place));
  if (any(leaves)) { fates[id] = ${CAME_IN}u; }
  var next = held(moved(moved(place, share * back.own), share * back.rest));
#if ${land !== undefined}
  // Paths cross no coast, but interpolation between them may.
  if (isAshore(next)) {
    next = held(refloated(next));
    next = select(next, place, isAshore(next));
  }
#endif
  places[id] = next;
#if ${differentiates}
  var sofar = Gradient(mat2x2(1.0, 0.0, 0.0, 1.0), 0.0, 1.0);
  if (params.starts == 0u) { sofar = gradients[id]; }
  var own = mat2x2(vec2(1.0, 0.0) + share * back.dx, vec2(0.0, 1.0) + share * back.dy);
#if ${grid.join === "poles"}
  let row = offPole(above(place).y);
  if (row != above(place).y) {
    back = mapAt(moved(vec4(place.x, 0.0, place.z, 0.0), vec2(0.0, row)), 0u);
    by = back.own + back.rest;
  }
  own = mat2x2(1.0 - share, 0.0, 0.0, 1.0 - share) + share * gradientOf(hop, row, by, back.dx, back.dy);
#endif
  let both = own * sofar.matrix;
  let size = max(length(vec4(both[0], both[1])), 1e-18);
  let swelling = select(determinant(own), 1.0, share < 1.0);
  gradients[id] = Gradient(both * (1.0 / size), sofar.growth + log(size), sofar.determinant * swelling);
#endif`,
  };
}

function tableConstants(grid: Grid, own: Grid): string {
  const [[x, y], [u, v]] = [axesOf(grid), axesOf(own)];
  return wgsl`
const TABLE_POINTS = vec2u(${own.nx}, ${own.ny});
const TABLE_INTERVALS = vec2f(${u.intervals}, ${v.intervals});
// A cell of the table, in the map's.
const TABLE_CELL = vec2(${f32(x.intervals / u.intervals)}, ${f32(y.intervals / v.intervals)});`;
}

export function noteShader(spec: Spec, own: Grid): Shader {
  return {
    label: "map note",
    workgroupSize: 64,
    reads: BATCH,
    writes: { table: FLOATS },
    params: { count: "u32", first: "u32" },
    declarations: tableConstants(spec.grid, own),
    body: wgsl`
  if (id >= params.count) { return; }
  let at = params.first + id;
  let place = places[id];
  let way = (place.xy - TABLE_CELL * vec2f(vec2(at % TABLE_POINTS.x, at / TABLE_POINTS.x))) + place.zw;
  table[${ORIGIN_WORDS}u * at] = way.x;
  table[${ORIGIN_WORDS}u * at + 1u] = way.y;
  table[${ORIGIN_WORDS}u * at + 2u] = f32(fates[id]);`,
  };
}

/**
 * Places are blended and values never are, so nothing blurs. Between origins that lie far apart, a
 * blend would favour the middle of the domain, so there the nearest point's origin is taken whole.
 */
export function jumpShader(spec: Spec, own: Grid, roughness: number): Shader {
  return {
    label: "map jump",
    workgroupSize: 64,
    reads: { table: FLOATS, ...landOf(spec) },
    writes: BATCH,
    params: { count: "u32" },
    declarations: wgsl`
${placeFunctions(spec)}
${coastFunctions(spec)}
${tableConstants(spec.grid, own)}
fn wayOf(at: u32) -> vec2f { return vec2(table[${ORIGIN_WORDS}u * at], table[${ORIGIN_WORDS}u * at + 1u]); }
${lagrangeFunction("wayAt", own, "vec2f", (at) => `wayOf(${at})`)}`,
    body: wgsl`
  if (id >= params.count) { return; }
  let place = places[id];
  if ((fates[id] != ${MOVING}u) | isPinned(place)) { return; }
  let inTable = moved(vec4(0.0), above(onGrid(place, INTERVALS, PERIODIC)) / TABLE_CELL);
  let at = onGrid(inTable, TABLE_INTERVALS, PERIODIC);
  var ways: array<vec2f, 4>;
  var kinds = 0u;
  // The way back, the fate and the distance of the nearest corner at sea.
  var nearest = vec4(0.0, 0.0, ${MOVING}.0, 9.0);
  for (var k = 0u; k < 4u; k++) {
    let corner = vec2(k & 1u, k >> 1u);
    let point = (vec2u(at.xy) + corner) % TABLE_POINTS;
    let entry = point.y * TABLE_POINTS.x + point.x;
    let fate = table[${ORIGIN_WORDS}u * entry + 2u];
    let offset = vec2f(corner) - at.zw;
    ways[k] = wayOf(entry);
    kinds |= 1u << u32(fate);
    let found = vec4(ways[k] + offset * TABLE_CELL, fate, dot(offset, offset));
    nearest = select(nearest, found, (fate != ${ASHORE}.0) & (found.w <= nearest.w));
  }
  let fine = wayAt(at, 0u);
  let lower = mix(ways[0], ways[1], at.z);
  let dx = mix(ways[1] - ways[0], ways[3] - ways[2], at.w);
  let dy = mix(ways[2], ways[3], at.z) - lower;
  let departure = length(fine.dx - dx) + length(fine.dy - dy)
    + 4.0 * length(fine.own + fine.rest - (lower + at.w * dy));
  let spread = length(dx + vec2(TABLE_CELL.x, 0.0)) + length(dy + vec2(0.0, TABLE_CELL.y));
  let blended = held(moved(moved(place, fine.own), fine.rest));
  let isSmooth = (kinds <= ${1 << CAME_IN}u) & (departure < ${f32(roughness)} * spread) & !isAshore(blended);
  places[id] = select(held(moved(place, nearest.xy)), blended, isSmooth);
  fates[id] = u32(nearest.z);`,
  };
}
