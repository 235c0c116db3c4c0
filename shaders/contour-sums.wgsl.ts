/**
 * Emits two kernels that add up, at each level, the sums that src/backend/contours.ts lists: one
 * pass over the cells, and one over the sums.
 *
 * A cell is four triangles about its centre, one to a vector lane, and both fields are linear in
 * each. A contour cuts a tip off a triangle, at the parts u and v of two edges. The tip has u · v of
 * the area, and the rate at which that changes with the level is the segment's ∫ dl/|∇q|.
 *
 * That rate has no bound, so no one fixed-point scale would do. Each sum has a 64-bit counter for
 * every 8 binary exponents. A float goes into its own counter exactly, and the order cannot matter.
 */
import { SUM_LEVELS, SUM_NAMES } from "../src/backend/contours.ts";
import { TIE_TOLERANCE } from "../src/grid/mesh.ts";
import type { Metric } from "../src/grid/metric.ts";
import { cellReader, forEachCell, RANK } from "./cell-walk.wgsl.ts";
import { WIDE, wideAdder } from "./common.wgsl.ts";
import { contourGradient } from "./contour-gradient.wgsl.ts";
import { COUNTERS, FLOATS, type Shader, wgsl, WIDES, WORDS } from "./shader.ts";

/** Neighbouring threads meet the same levels, so they take turns at this many copies of the counters. */
const COPIES = 8;
const BINS = 32;
export const SUM_SLOTS = SUM_NAMES.length * SUM_LEVELS;
export const COUNTER_WORDS = 2 * COPIES * BINS * SUM_SLOTS;

const LAYOUT = wgsl`
${WIDE}
${SUM_NAMES.map((name, kind) => `const ${name.toUpperCase()} = ${kind * SUM_LEVELS}u;`).join("\n")}
const COPIES = ${COPIES}u;

fn counterOf(slot: u32, bin: u32) -> u32 {
  return (bin * ${SUM_SLOTS}u + slot) * COPIES;
}`;

const ADD = wgsl`
fn add(slot: u32, amount: f32) {
  let bits = bitcast<u32>(amount);
  let exponent = (bits >> 23u) & 0xffu;
  let size = vec2(select((bits & 0x7fffffu) | 0x800000u, 0u, exponent == 0u) << (exponent % 8u), 0u);
  addWide(counterOf(slot, exponent / 8u) + copy, select(size, wideSub(vec2(0u), size), bits >= 0x80000000u));
}`;

/**
 * `tipFirst` orders a triangle's vertices with the one that is alone on its side of the level first.
 * Where an edge lies on the level, rounding in the centre must not make a sliver with a huge rate.
 */
function crossing(hasOther: boolean): string {
  return wgsl`
struct Vertices { tip: vec4f, first: vec4f, second: vec4f }

fn tipFirst(corners: vec4f, centre: f32, isOwn: vec4<bool>, isNext: vec4<bool>) -> Vertices {
  return Vertices(
    select(select(vec4(centre), corners.yzwx, isNext), corners, isOwn),
    select(corners, vec4(centre), isOwn),
    select(corners.yzwx, vec4(centre), isNext));
}

fn riseOf(values: Vertices, u: vec4f, v: vec4f) -> vec4f {
  return u * (values.first - values.tip) + v * (values.second - values.tip);
}

fn gapOf(values: Vertices, u: vec4f, v: vec4f) -> vec4f {
  return riseOf(values, -u, v);
}

fn middleOf(values: Vertices, u: vec4f, v: vec4f) -> vec4f {
  return values.tip + 0.5 * riseOf(values, u, v);
}

fn addCrossing(level: u32, q: vec4f, f: vec4f, share: f32, shape: Shape, cell: vec2u) {
  let h = q - levels[level];
  let mean = ((h.x + h.z) + (h.y + h.w)) * 0.25;
  let isTied = any(abs(h) + abs(h.yzwx) == vec4(0.0)) & (abs(mean) <= ${TIE_TOLERANCE} * dot(abs(h), vec4(1.0)));
  let centre = select(mean, 0.0, isTied);
  let isAbove = h >= vec4(0.0);
  let isApart = isAbove != vec4(centre >= 0.0);
  let isOwn = isApart & !isApart.yzwx;
  let isNext = isApart.yzwx & !isApart;
  let heights = tipFirst(h, centre, isOwn, isNext);
  let reach = select(vec4(0.0), abs(heights.tip), isApart | isApart.yzwx);
  let firstSpan = max(reach + abs(heights.first), vec4(1e-30));
  let secondSpan = max(reach + abs(heights.second), vec4(1e-30));
  let u = reach / firstSpan;
  let v = reach / secondSpan;
  let xs = tipFirst(vec4(-0.5, 0.5, 0.5, -0.5), 0.0, isOwn, isNext);
  let ys = tipFirst(vec4(-0.5, -0.5, 0.5, 0.5), 0.0, isOwn, isNext);
  let gradients = gradientAlong(shape, cell, middleOf(xs, u, v), middleOf(ys, u, v), gapOf(xs, u, v), gapOf(ys, u, v));
  let density = 2.0 * share * gradients.correction * max(u, v) / max(firstSpan, secondSpan);
  add(DENSITY + level, dot(density, vec4(1.0)));
  add(STEEPNESS + level, shape.span * dot(density * shape.span, gradients.square));
#if ${hasOther}
  let others = tipFirst(f, dot(f, vec4(0.25)), isOwn, isNext);
  let inTip = u * v * (others.tip + riseOf(others, u, v) / 3.0);
  let whole = (others.tip + others.first + others.second) / 3.0;
  let isTipInside = (heights.tip >= vec4(0.0)) == (isApart | isApart.yzwx);
  add(WEIGHTED + level, dot(density, middleOf(others, u, v)));
  add(AREA + level, dot(select(1.0 - u * v, u * v, isTipInside), vec4(share)));
  add(INTEGRAL + level, dot(select(whole - inTip, inTip, isTipInside), vec4(share)));
#endif
}`;
}

/** Whole cells of one rank are held back, and added together. */
const HOLD = wgsl`
var<private> heldRank: u32;
var<private> held: vec2f;

fn release() {
  if (heldRank > 0u) {
    add(WHOLEAREA + heldRank - 1u, held.x);
    add(WHOLEINTEGRAL + heldRank - 1u, held.y);
  }
  held = vec2(0.0);
}

fn otherAt(x: u32, y: u32) -> vec2f {
  let ends = endsOf(x, y);
  return vec2(other[ends.x], other[ends.y]);
}`;

export function contourSumsShader(metric: Metric, hasOther: boolean): Shader {
  return {
    label: hasOther ? "contour means" : "contour gradients",
    workgroupSize: 64,
    reads: { field: WORDS, other: FLOATS, levels: FLOATS, weights: FLOATS, factors: FLOATS },
    writes: { counters: COUNTERS },
    params: { first: "u32", end: "u32", count: "u32", run: "u32" },
    declarations: [
      cellReader(metric.mesh),
      RANK,
      LAYOUT,
      wideAdder("counters"),
      ADD,
      contourGradient(metric),
      crossing(hasOther),
      hasOther ? HOLD : "",
    ].join("\n"),
    body:
      forEachCell(wgsl`
    let rank = rankOf(leastOf(q), 0.0, 0u, params.count);
#if ${hasOther}
    let f = vec4(otherAt(x, y), otherAt(x, y + 1u).yx);
    if (rank != heldRank) { release(); }
    heldRank = rank;
    held += weight * vec2(1.0, dot(f, vec4(0.25)));
#else
    let f = vec4(0.0);
#endif
    let end = rankOf(mostOf(q), 0.0, rank, params.count);
    if (rank == end) { continue; }
    let shape = shapeOf(q, vec2(x, y));
    for (var level = rank; level < end; level++) {
      addCrossing(level, q, f, 0.25 * weight, shape, vec2(x, y));
    }`) + (hasOther ? "\n  release();" : ""),
  };
}

/** Turns each sum's counters into one float, and zeroes them for the next pass. */
export function gatherSumsShader(): Shader {
  return {
    label: "gather contour sums",
    workgroupSize: 64,
    writes: { counters: WIDES, sums: FLOATS },
    declarations: LAYOUT,
    body: wgsl`
  var sum = 0.0;
  for (var bin = 0u; bin < ${BINS}u; bin++) {
    var total = vec2(0u);
    for (var at = counterOf(id, bin); at < counterOf(id, bin) + COPIES; at++) {
      total = wideAdd(total, counters[at]);
      counters[at] = vec2(0u);
    }
    // A unit of this bin is 2^(8 bin − 150), which alone could underflow.
    let root = bitcast<f32>((4u * bin + 52u) << 23u);
    sum += max(wideGap(total, vec2(0u)) * root, -3e38) * root;
  }
  sums[id] = sum;`,
  };
}
