/** The search for the λ that holds energy, kept on the device. src/backend/energy-search.ts has the method. */
import { CONTOUR_BINS, ENERGY_GOAL } from "../src/backend/energy-search.ts";
import { ENERGY_TOLERANCE, FARTHEST_MOVE, WORTH_KEEPING } from "../src/backend/energy-search.ts";
import type { Range } from "../src/base/values.ts";
import type { Grid } from "../src/grid/grid.ts";
import { f32, FLOATS, type Shader, wgsl } from "./shader.ts";
import type { Sums } from "./sums.wgsl.ts";

/** A trial is (λ, the energy's relative error). */
const SEARCH = wgsl`
struct Search {
  failures: u32,
  settled: u32,
  goal: f32,
  lambda: f32,
  trials: u32,
  firstError: f32,
  best: vec2f,
  previous: vec2f,
  // The latest trial on the other side of the root. An error of 0 means that there is none.
  opposite: vec2f,
}`;
export const SEARCH_WORDS = 12;

function bins({ min, max }: Range): string {
  return wgsl`
const BINS = ${CONTOUR_BINS}u;
struct Place { bin: u32, part: f32 }

fn placeOf(q: f32) -> Place {
  let perValue = ${f32(max > min ? (CONTOUR_BINS - 1) / (max - min) : 0)};
  let place = clamp((q - ${f32(min)}) * perValue, 0.0, f32(BINS - 1u));
  let bin = min(u32(place), BINS - 2u);
  return Place(bin, place - f32(bin));
}`;
}

/** For each bin of q, the sum of G and then of G·ψ. */
export function contourSums(grid: Grid, range: Range): Sums {
  return {
    label: "energy bins",
    grid,
    count: 2 * CONTOUR_BINS,
    reads: { q: FLOATS, psi: FLOATS, slope: FLOATS },
    declarations: bins(range),
    visit: wgsl`
    let place = placeOf(q[at]);
    let weights = share * slope[at] * vec2(1.0 - place.part, place.part);
    sums[place.bin] += weights.x;
    sums[place.bin + 1u] += weights.y;
    sums[BINS + place.bin] += weights.x * psi[at];
    sums[BINS + place.bin + 1u] += weights.y * psi[at];`,
  };
}

/** Turns G into φ, and sums G and G(ψ − ψ̄)². */
export function directionSums(grid: Grid, range: Range): Sums {
  return {
    label: "energy direction",
    grid,
    count: 2,
    reads: { q: FLOATS, psi: FLOATS, contours: FLOATS },
    writes: { direction: FLOATS },
    declarations: `${bins(range)}
fn meanAt(bin: u32) -> f32 { return contours[BINS + bin] / max(contours[bin], 2e-38); }`,
    visit: wgsl`
    let place = placeOf(q[at]);
    let excess = psi[at] - mix(meanAt(place.bin), meanAt(place.bin + 1u), place.part);
    let slope = direction[at];
    direction[at] = slope * excess;
    sums[0] += slope * share;
    sums[1] += slope * excess * excess * share;`,
  };
}

export function proposeShader(count: number): Shader {
  return {
    label: "energy trial",
    workgroupSize: 256,
    reads: { q: FLOATS, direction: FLOATS, search: "Search" },
    writes: { out: FLOATS },
    declarations: SEARCH,
    body: `if (id < ${count}u) { out[id] = q[id] + search.lambda * direction[id]; }`,
  };
}

export const EVENTS = { aim: 0, begin: 1, judge: 2, judgeLast: 3 };

export function secantShader(): Shader {
  return {
    label: "energy secant",
    workgroupSize: 1,
    reads: { energy: "f32", spread: "vec2f" },
    writes: { search: "Search" },
    params: { event: "u32" },
    declarations: wgsl`
${SEARCH}

fn rootOf(a: vec2f, b: vec2f) -> f32 {
  return a.x - a.y * (a.x - b.x) / (a.y - b.y);
}

fn record(miss: f32) {
  let trial = vec2(search.lambda, miss);
  let previous = select(search.previous, trial, search.trials == 0u);
  if (search.trials == 0u || abs(miss) < abs(search.best.y)) { search.best = trial; }
  search.previous = trial;
  if (search.trials == 0u) { search.firstError = abs(miss); }
  search.trials++;
  search.settled = u32(abs(search.best.y) <= ${ENERGY_GOAL});
  if (search.settled == 1u || spread.y <= 0.0) { return; }
  if (previous.y * miss < 0.0) { search.opposite = previous; }

  var next = trial.x - miss * search.goal / (2.0 * spread.y);
  if (sign(miss - previous.y) * sign(trial.x - previous.x) > 0.0) { next = rootOf(trial, previous); }
  let opposite = search.opposite;
  if (opposite.y != 0.0 && sign(next - trial.x) * sign(next - opposite.x) >= 0.0) {
    next = rootOf(trial, opposite);
  }
  let limit = ${FARTHEST_MOVE} * sqrt(spread.x) / sqrt(spread.y);
  search.lambda = clamp(next, -limit, limit);
}`,
    body: wgsl`
  if (params.event == ${EVENTS.aim}u) {
    search.goal = energy;
  } else if (params.event == ${EVENTS.begin}u) {
    search = Search(search.failures, 0u, search.goal, 0.0, 0u, 0.0, vec2(0.0), vec2(0.0), vec2(0.0));
  } else {
    record(select(0.0, (energy - search.goal) / search.goal, search.goal > 0.0));
  }
  if (params.event == ${EVENTS.judgeLast}u) {
    let isFound = abs(search.best.y) <= ${ENERGY_TOLERANCE};
    search.lambda = select(0.0, search.best.x, isFound || abs(search.best.y) <= ${WORTH_KEEPING} * search.firstError);
    search.failures += u32(!isFound);
  }`,
  };
}
