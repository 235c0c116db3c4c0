/**
 * The bound, whose method src/backend/bound.ts gives: three passes over the field, 16 bytes a cell,
 * with three kernels of a thread a level between them. Weights are 64-bit fixed point, so runs repeat.
 * The rising fit at a level is the greatest, over earlier levels, of the least mean that starts there,
 * which needs no thread to wait for another.
 */

import { BOUND_LEVELS, BOUND_SLACK } from "../src/backend/bound.ts";
import { type BoundSpec, INNER_GAPS, OUTER_GAPS } from "../src/backend/bound.ts";
import { magnitudeOf } from "../src/base/values.ts";
import { CELL_UNITS } from "../src/grid/mesh.ts";
import { gridConstants, RANGE, WIDE, wideAdder } from "./common.wgsl.ts";
import { COUNTERS, f32, FLOATS, type Shader, wgsl, WIDES, WORDS } from "./shader.ts";

export const POINTS_PER_THREAD = 16;
const WORKGROUP = 64;

function ladder({ range: { min, max }, mesh }: BoundSpec): string {
  return wgsl`
${gridConstants(mesh.grid)}
${RANGE}
${WIDE}
const LEVELS = ${BOUND_LEVELS}u;
const OUTER = ${OUTER_GAPS}u;
const INNER = ${INNER_GAPS}u;
const LOW = ${f32(min)};
const HIGH = ${f32(max)};
const SPAN = ${f32(max - min)};

// Even levels: below the reference's range, across it, or above it.
struct Run { low: f32, high: f32, first: u32, gaps: f32 }

fn runOf(isBelow: bool, isAbove: bool) -> Run {
  if (isBelow) { return Run(min(lowest(), LOW), min(highest(), LOW), 0u, f32(OUTER - 1u)); }
  if (isAbove) { return Run(max(lowest(), HIGH), max(highest(), HIGH), OUTER + INNER + 1u, f32(OUTER - 1u)); }
  return Run(LOW, HIGH, OUTER, f32(INNER));
}

fn levelAt(k: u32) -> f32 {
  let run = runOf((k < OUTER), (k > OUTER + INNER));
  return run.low + (run.high - run.low) * (f32(k - run.first) / run.gaps);
}

struct Rung { level: u32, part: f32 }

fn rungOf(value: f32) -> Rung {
  let run = runOf((value < LOW), (value > HIGH));
  let place = run.gaps * saturate((value - run.low) / max(run.high - run.low, 2e-38));
  let whole = min(floor(place), run.gaps - 1.0);
  return Rung(run.first + u32(whole), place - whole);
}`;
}

/** A thread gathers its points for as long as they share a level, so a flat background adds seldom. */
export function weighShader(spec: BoundSpec): Shader {
  return {
    label: "bound weigh",
    workgroupSize: WORKGROUP,
    reads: { field: WORDS, range: WORDS, sizes: FLOATS },
    writes: { sums: COUNTERS },
    declarations: ladder(spec) + wideAdder("sums"),
    body: wgsl`
  if (!isSound()) { return; }
  var level = 0u;
  var gathered = vec2(0u);
  for (var i = 0u; i < ${POINTS_PER_THREAD}u; i++) {
    let at = (group * ${POINTS_PER_THREAD}u + i) * ${WORKGROUP}u + lane;
    let bits = field[min(at, COUNT - 1u)];
    if (at >= COUNT || isNan(bits)) { continue; }
    let rung = rungOf(bitcast<f32>(bits));
    if (rung.level != level) {
      addWide(level, vec2(gathered.x, 0u));
      addWide(level + 1u, vec2(gathered.y, 0u));
      level = rung.level;
      gathered = vec2(0u);
    }
    let weight = floor(${spec.mesh.weights?.length === 1 ? "sizes[at]" : "sizes[at % NX] * sizes[NX + at / NX]"} * ${CELL_UNITS}.0);
    let upper = u32(round(weight * rung.part));
    gathered += vec2(u32(weight) - upper, upper);
  }
  addWide(level, vec2(gathered.x, 0u));
  addWide(level + 1u, vec2(gathered.y, 0u));`,
  };
}

/** Writes each level's (weight, excess). `reference` holds the weight below each inner level. */
export function excessShader(spec: BoundSpec): Shader {
  return {
    label: "bound excess",
    workgroupSize: WORKGROUP,
    reads: { range: WORDS, sums: WIDES, reference: WIDES },
    writes: { excesses: "array<vec2f>" },
    declarations: ladder(spec),
    body: wgsl`
  if (id >= LEVELS) { return; }
  let weight = wideGap(sums[id], vec2(0u));
  excesses[id] = vec2(0.0);
  if (weight == 0.0) { return; }
  var start = vec2(0u);
  for (var k = 0u; k < id; k++) { start = wideAdd(start, sums[k]); }
  var at = 0u;
  for (var step = INNER; step > 0u; step /= 2u) {
    if (at + step <= INNER && wideGap(reference[min(at + step, INNER)], start) <= 0.0) { at += step; }
  }
  // Counting from the first level met keeps the terms of the sum small.
  var higher = 0.0;
  for (var k = at + 1u; k <= INNER; k++) {
    let beyond = wideGap(wideAdd(start, sums[id]), reference[k]);
    if (beyond <= 0.0) { break; }
    higher += beyond / weight;
  }
  excesses[id] = vec2(weight, (levelAt(id) - levelAt(OUTER + at)) - higher * (SPAN / f32(INNER)));`,
  };
}

/** Writes the least mean of the excesses from each level on, and zeroes the weights for the next time. */
export function leastMeanShader(): Shader {
  return {
    label: "bound means",
    workgroupSize: WORKGROUP,
    reads: { excesses: "array<vec2f>" },
    writes: { means: FLOATS, sums: WIDES },
    body: wgsl`
  if (id >= ${BOUND_LEVELS}u) { return; }
  sums[id] = vec2(0u);
  let own = excesses[id];
  means[id] = -3e38;
  if (own.x == 0.0) { return; }
  var sum = vec2(0.0);
  var least = 0.0;
  for (var k = id; k < ${BOUND_LEVELS}u; k++) {
    sum += excesses[k].x * ${f32(2 ** -52)} * vec2(1.0, excesses[k].y - own.y);
    least = min(least, sum.y / sum.x);
  }
  means[id] = own.y + least;`,
  };
}

/** Writes each level's (shift, new value). New values never fall, whatever the rounding. */
export function fitShader(spec: BoundSpec): Shader {
  const slack = BOUND_SLACK * Math.max(spec.range.max - spec.range.min, magnitudeOf(spec.range));
  return {
    label: "bound fit",
    workgroupSize: WORKGROUP,
    reads: { range: WORDS, means: FLOATS },
    writes: { fit: "array<vec2f>" },
    declarations: ladder(spec),
    body: wgsl`
  if (id >= LEVELS) { return; }
  var greatest = -3e38;
  var shift = 0.0;
  var label = LOW;
  for (var k = 0u; k <= id; k++) {
    if (means[k] == -3e38) { continue; }
    greatest = max(greatest, means[k]);
    shift = select(greatest, 0.0, abs(greatest) <= ${f32(slack)});
    label = max(label, levelAt(k) - shift);
  }
  fit[id] = vec2(shift, min(label, HIGH));`,
  };
}

export function boundShader(spec: BoundSpec): Shader {
  return {
    label: "bound apply",
    workgroupSize: 256,
    reads: { range: WORDS, fit: "array<vec2f>" },
    writes: { field: WORDS },
    declarations: ladder(spec),
    body: wgsl`
  if (id >= COUNT || !isSound() || !isFree(id % NX, id / NX) || isNan(field[id])) { return; }
  let value = bitcast<f32>(field[id]);
  let rung = rungOf(value);
  let lower = fit[rung.level];
  let upper = fit[rung.level + 1u];
  let isUnmoved = lower.x == 0.0 && upper.x == 0.0;
  let label = select(lower.y + rung.part * (upper.y - lower.y), value, isUnmoved);
  field[id] = bitcast<u32>(clamp(select(min(label, upper.y), label, isUnmoved), LOW, HIGH));`,
  };
}
