/**
 * The bound, whose method src/backend/bound.ts gives: three passes over the field, 16 bytes a cell,
 * with three kernels of a team of threads a level between them. Weights are 64-bit fixed point, so runs repeat.
 * The rising fit at a level is the greatest, over earlier levels, of the least mean that starts there,
 * which needs no team to wait for another.
 */

import { BOUND_LEVELS, BOUND_SLACK } from "../src/backend/bound.ts";
import { type BoundSpec, INNER_GAPS, OUTER_GAPS } from "../src/backend/bound.ts";
import { magnitudeOf } from "../src/base/values.ts";
import { CELL_UNITS } from "../src/grid/mesh.ts";
import { gridConstants, RANGE, WIDE, wideAdder } from "./common.wgsl.ts";
import { COUNTERS, f32, FLOATS, type Shader, wgsl, WIDES, WORDS } from "./shader.ts";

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
export function weighShader(spec: BoundSpec, points: number): Shader {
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
  for (var i = 0u; i < ${points}u; i++) {
    let at = (group * ${points}u + i) * ${WORKGROUP}u + lane;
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

/** A running total over the levels `k` from `from` up to `to`, and perhaps the least or greatest of what is `seen` on the way. */
interface Scan {
  from: string;
  to: string;
  type: string;
  none: string;
  item: string;
  join: (a: string, b: string) => string;
  best?: { of: "min" | "max"; none: string; seen: string };
}

/** Declarations and the start of a body, after which one thread of each `level`'s team is left, with the `total` and the `best`. */
function scanned(team: number, { from, to, type, none, item, join, best }: Scan): [string, string] {
  const [own, before] = [
    "for (var k = begin; k < end; k++)",
    "for (var k = lane - part; k < lane; k++)",
  ];
  const body = wgsl`
  let level = min(id / ${team}u, ${BOUND_LEVELS - 1}u);
  let part = id % ${team}u;
  let share = (${to} - ${from} + ${team - 1}u) / ${team}u;
  let begin = ${from} + part * share;
  let end = min(begin + share, ${to});
  var total = ${none};
  var best = ${best?.none ?? "0.0"};
#if ${team > 1}
  ${own} { total = ${join("total", item)}; }
  totals[lane] = total;
  workgroupBarrier();
  total = ${none};
  ${before} { total = ${join("total", "totals[k]")}; }
#endif
  ${own} { total = ${join("total", item)}; ${best ? `best = ${best.of}(best, ${best.seen});` : ""} }
#if ${team > 1 && best !== undefined}
  bests[lane] = best;
  workgroupBarrier();
  ${before} { best = ${best?.of ?? ""}(best, bests[k]); }
#endif
  if ((part < ${team - 1}u) | (id >= ${team * BOUND_LEVELS}u)) { return; }`;
  const shared = `\nvar<workgroup> totals: array<${type}, ${WORKGROUP}>;\nvar<workgroup> bests: array<f32, ${WORKGROUP}>;\n`;
  return [team > 1 ? shared : "", body];
}

/** Writes each level's (weight, excess). `reference` holds the weight below each inner level. */
export function excessShader(spec: BoundSpec, team: number): Shader {
  const [shared, scan] = scanned(team, {
    from: "0u",
    to: "level",
    type: "vec2u",
    none: "vec2(0u)",
    item: "sums[k]",
    join: (a, b) => `wideAdd(${a}, ${b})`,
  });
  return {
    label: "bound excess",
    workgroupSize: WORKGROUP,
    reads: { range: WORDS, sums: WIDES, reference: WIDES },
    writes: { excesses: "array<vec2f>" },
    declarations: ladder(spec) + shared,
    body: wgsl`${scan}
  let weight = wideGap(sums[level], vec2(0u));
  excesses[level] = vec2(0.0);
  if (weight == 0.0) { return; }
var at = 0u;
  for (var step = INNER; step > 0u; step /= 2u) {
    if (at + step <= INNER && wideGap(reference[min(at + step, INNER)], total) <= 0.0) { at += step; }
  }
  // Counting from the first level met keeps the terms of the sum small.
  var higher = 0.0;
  for (var k = at + 1u; k <= INNER; k++) {
    let beyond = wideGap(wideAdd(total, sums[level]), reference[k]);
    if (beyond <= 0.0) { break; }
    higher += beyond / weight;
  }
  excesses[level] = vec2(weight, (levelAt(level) - levelAt(OUTER + at)) - higher * (SPAN / f32(INNER)));`,
  };
}

/** Writes the least mean of the excesses from each level on, and zeroes the weights for the next time. */
export function leastMeanShader(team: number): Shader {
  const [shared, scan] = scanned(team, {
    from: "level",
    to: `select(${BOUND_LEVELS}u, level, excesses[level].x == 0.0)`,
    type: "vec2f",
    none: "vec2(0.0)",
    item: `excesses[k].x * ${f32(2 ** -52)} * vec2(1.0, excesses[k].y - excesses[level].y)`,
    join: (a, b) => `${a} + ${b}`,
    best: { of: "min", none: "0.0", seen: "total.y / total.x" },
  });
  return {
    label: "bound means",
    workgroupSize: WORKGROUP,
    reads: { excesses: "array<vec2f>" },
    writes: { means: FLOATS, sums: WIDES },
    declarations: shared,
    body: wgsl`${scan}
  sums[level] = vec2(0u);
  means[level] = select(excesses[level].y + best, -3e38, excesses[level].x == 0.0);`,
  };
}

/** Writes each level's (shift, new value). New values never fall, whatever the rounding. */
export function fitShader(spec: BoundSpec, team: number): Shader {
  const slack = BOUND_SLACK * Math.max(spec.range.max - spec.range.min, magnitudeOf(spec.range));
  const shift = `select(total, 0.0, (abs(total) <= ${f32(slack)}) | (total == -3e38))`;
  const [shared, scan] = scanned(team, {
    from: "0u",
    to: "(level + 1u)",
    type: "f32",
    none: "-3e38",
    item: "means[k]",
    join: (a, b) => `max(${a}, ${b})`,
    best: { of: "max", none: "LOW", seen: `select(levelAt(k) - ${shift}, LOW, means[k] == -3e38)` },
  });
  return {
    label: "bound fit",
    workgroupSize: WORKGROUP,
    reads: { range: WORDS, means: FLOATS },
    writes: { fit: "array<vec2f>" },
    declarations: ladder(spec) + shared,
    body: wgsl`${scan}
  fit[level] = vec2(${shift}, min(best, HIGH));`,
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
