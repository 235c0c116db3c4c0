/** The sums that a tally leaves, and the kernels that turn them into an area for each level. */
import { MOST_LEVELS } from "../src/grid/mesh.ts";
import { WIDE } from "./common.wgsl.ts";
import { LEVELS, SEARCH } from "./levels.wgsl.ts";
import { type Shader, wgsl, WIDES, WORDS } from "./shader.ts";

/** Workgroups take turns at this many copies of the sums, so that few contend for one address. */
const COPIES = 8;
const LEVEL_BITS = Math.log2(MOST_LEVELS);
const CURVES = 4;
const KINDS = CURVES + 2 * LEVEL_BITS;
/** Each sum has two words. */
export const SUMS_WORDS = COPIES * KINDS * (MOST_LEVELS + 1) * 2;

/**
 * Each kind of sum has a slot for each level, and one past the last.
 * - CROSSED: area at or above this level, in tiles that were measured at it.
 * - FLAT: the part of that which lies flat on the level.
 * - WHOLE: area that is above every level before this one.
 * - PLATEAU: area that lies flat on this level and any that repeat it, and is in no other sum.
 * - CURVES, and all after it: the quadratics of steep cells, two kinds for each bit of an index.
 *
 * HAS_CURVES is a spare slot, which says whether there are any.
 */
export const SUMS = wgsl`
const COPIES = ${COPIES}u;
const ROW = MOST_LEVELS + 1u;
const COPY_SLOTS = ${KINDS}u * ROW;
const CROSSED = 0u;
const FLAT = 1u;
const WHOLE = 2u;
const PLATEAU = 3u;
const CURVES = ${CURVES}u;
const HAS_CURVES = MOST_LEVELS;

fn slotOf(kind: u32, level: u32) -> u32 {
  return kind * ROW + level;
}`;

/** Each level's (area at or above it, area strictly above it). */
export const AREAS = `array<vec4u, ${MOST_LEVELS}>`;

/**
 * Adds the quadratics that reach this lane's level. For each bit, they are those filed on its side
 * of the pivot and at least as far out. Richardson's estimate can make their sums negative.
 */
const ADD_CURVES = wgsl`
  let bits = select(0u, ${LEVEL_BITS}u, workgroupUniformLoad(&hasCurves) != 0u);
  for (var bit = 0u; bit < bits; bit++) {
    let kind = CURVES + 2u * bit;
    curves[lane] = vec2(wideGap(take(kind, lane), vec2(0u)), wideGap(take(kind + 1u, lane), vec2(0u)));
    workgroupBarrier();
    let side = lane >> bit;
    let isAbove = side % 2u == 1u;
    let pivot = levels.at[(side | 1u) << bit];
    let stop = min(select(lane + 1u, (side + 1u) << bit, isAbove), levels.count);
    for (var end = select(side << bit, lane, isAbove); end < stop && lane < levels.count; end++) {
      let u = saturate(abs(levels.at[lane] - levels.at[end]) / max(abs(pivot - levels.at[end]), 2e-38));
      let change = u * dot(curves[end], vec2(2.0 - u, u));
      let high = floor(abs(change) / 4294967296.0);
      let size = vec2u(vec2(round(abs(change) - high * 4294967296.0), high));
      area = select(wideSub(area, size), wideAdd(area, size), isAbove == (change > 0.0));
    }
    workgroupBarrier();
  }`;

/**
 * Gathers the sums into areas, and zeroes them for the next tally. Past the last level it writes
 * the total of all cells, when there is room.
 */
export function gatherShader(addsWholeTiles: boolean, addsCurves: boolean): Shader {
  return {
    label: "gather areas",
    workgroupSize: MOST_LEVELS,
    reads: { levels: "Levels" },
    writes: { sums: WIDES, areas: AREAS },
    declarations: wgsl`
${WIDE}
${LEVELS}
${SEARCH}
${SUMS}
var<workgroup> wholes: array<vec2u, ROW>;
var<workgroup> plateaus: array<vec2u, MOST_LEVELS>;
var<workgroup> curves: array<vec2f, MOST_LEVELS>;
var<workgroup> hasCurves: u32;

fn take(kind: u32, level: u32) -> vec2u {
  var sum = vec2(0u);
  for (var slot = slotOf(kind, level); slot < COPIES * COPY_SLOTS; slot += COPY_SLOTS) {
    sum = wideAdd(sum, sums[slot]);
    sums[slot] = vec2(0u);
  }
  return sum;
}`,
    body: wgsl`
  plateaus[lane] = take(PLATEAU, lane);
  wholes[lane] = wideAdd(take(WHOLE, lane), plateaus[lane]);
  if (lane == 0u) {
    wholes[MOST_LEVELS] = take(WHOLE, MOST_LEVELS);
    hasCurves = take(CROSSED, HAS_CURVES).x;
  }
  workgroupBarrier();
  var area = take(CROSSED, lane);
  let plateau = plateaus[countBelow(levels.at[lane])];
#if ${addsWholeTiles}
  area = wideAdd(area, plateau);
  for (var k = select(lane + 1u, 0u, lane == levels.count); k < ROW; k++) {
    area = wideAdd(area, wholes[k]);
  }
#endif
  ${addsCurves ? ADD_CURVES : ""}
  areas[lane] = vec4(area, wideSub(area, wideAdd(plateau, take(FLAT, lane))));`,
  };
}

/** Writes each level's area as a fraction of the total, which stands after the last level, or NaN for garbage. */
export function fractionsShader(count: number): Shader {
  return {
    label: "area fractions",
    workgroupSize: MOST_LEVELS,
    reads: { areas: AREAS },
    writes: { out: WORDS },
    declarations: WIDE,
    body: wgsl`
  let total = max(wideGap(areas[${count}].xy, vec2(0u)), 1.0);
  let fraction = saturate(wideGap(areas[id].xy, vec2(0u)) / total);
  let isGarbage = any(areas[${count}].xy != areas[${count}].zw);
  if (id < ${count}u) { out[id] = select(bitcast<u32>(fraction), 0x7fc00000u, isGarbage); }`,
  };
}
