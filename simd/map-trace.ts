/** Builds flow maps, a run of points to a job. Each stage of RK4 sweeps the run, so that its points overlap in the processor. */
import { RUN } from "../src/backend/simd/layout.ts";
import { gainOf, grown, hasJoin, hop, joined, useJoin } from "./join.ts";
import {
  alongX,
  alongY,
  findPairSlopes,
  gradientOf,
  inside,
  LAGRANGE_WORDS,
  pairOf,
  periodic,
  place,
  useGrid,
} from "./lagrange.ts";
import {
  add,
  at,
  both,
  high,
  highs,
  In,
  low,
  lows,
  mul,
  one,
  Out,
  setTwo,
  setTwoBefore,
  sub,
  twice,
  two,
  whole,
} from "./lanes.ts";
import { useLocator } from "./locator.ts";
import { snapshotVelocity } from "./snapshots.ts";

/** The work of a run is rows of pairs: the places at which the flow is wanted, the flow there, its sum, and past a join its gain. */
const SPEEDS = 2 * RUN,
  SUMS = 4 * RUN,
  GAINS = 6 * RUN;

/** Adds the last stage's speeds to the step, ends that step if `stage` is 4, and finds the places for this stage. */
// outlined
function advance(
  map: usize,
  work: usize,
  first: i32,
  count: i32,
  nx: i32,
  stage: i32,
  step: f64,
): void {
  const weight = both(step / (stage === 2 || stage === 3 ? 3 : 6));
  const back = both(stage === 3 ? step : step / 2);
  let point = f64x2(first % nx, first / nx);
  for (let k = 0; k < 2 * count; k += 2) {
    let speed = stage === 0 ? both(0) : two(work, SPEEDS + k);
    if (hasJoin && stage > 0) speed = grown(two(work, GAINS + k), speed);
    const sum = stage === 0 ? speed : sub(two(work, SUMS + k), mul(weight, speed));
    if (stage === 4) setTwo(map, k, add(two(map, k), sum));
    setTwo(work, SUMS + k, sum);
    setTwo(work, k, sub(add(point, two(map, k)), mul(back, speed)));
    if (hasJoin && stage < 4) {
      const by = sub(two(map, k), mul(back, speed));
      setTwo(work, k, add(point, hop(point, by)));
      setTwo(work, GAINS + k, gainOf(by));
    }
    point = low(point) + 1 < nx ? add(point, f64x2(1, 0)) : f64x2(0, high(point) + 1);
  }
}

/** One such stage, for a flow that the host evaluates. `map` is the run's own part. */
export function traceStage(
  _job: i32,
  _room: usize,
  map: Out,
  work: Out,
  join: In,
  first: i32,
  count: i32,
  nx: i32,
  stage: i32,
  step: f64,
): void {
  useJoin(join);
  advance(map, work, first, count, nx, stage, step);
}

// outlined
function followSnapshots(work: usize, count: i32, flow: In, share: f64, shift: v128): void {
  for (let k = 0; k < 2 * count; k += 2)
    setTwo(work, SPEEDS + k, snapshotVelocity(flow, two(work, k), share, shift));
}

/** `factors` take a position to the values' own grid, and what is found there to the map's cells. */
// outlined
function followGrid(
  work: usize,
  count: i32,
  values: In,
  isPsi: bool,
  factors: In,
  drift: v128,
): void {
  for (let k = 0; k < 2 * count; k += 2) {
    place(mul(two(work, k), two(factors, 0)));
    const found = isPsi ? add(gradientOf(values), drift) : pairOf(values, 2);
    setTwo(
      work,
      SPEEDS + k,
      mul(isPsi ? v128.shuffle<f64>(found, found, 1, 0) : found, two(factors, 2)),
    );
  }
}

/**
 * The flow is on the grid `shape`, or else in snapshots that `locator` finds, whose `factors` are their shifts.
 * `moments` has the step's length and then its time, for its late end, its middle and its early end.
 */
export function trace(
  job: i32,
  room: usize,
  map: Out,
  values: In,
  shape: In,
  locator: In,
  marks: In,
  factors: In,
  moments: In,
  join: In,
  nx: i32,
  points: i32,
  steps: i32,
  starts: bool,
  isPsi: bool,
  stride: i32,
  driftX: f64,
  driftY: f64,
): void {
  const first = job * RUN,
    count = min(RUN, points - first);
  const own = at(map, 2 * first),
    work = at(room, LAGRANGE_WORDS);
  useJoin(join);
  if (shape !== 0) useGrid(shape, room);
  else useLocator(locator, marks);
  for (let k = 0; starts && k < 2 * count; k += 2) setTwo(own, k, both(0));
  for (let taken = 0; taken < steps; taken++)
    for (let stage = 0; stage <= 4; stage++) {
      advance(own, work, first, count, nx, stage, one(moments, stage >> 1));
      if (stage === 4) break;
      const moment = (stage + 1) >> 1;
      const share = one(moments, 3 + moment) - (one(moments, 3) - one(moments, 5)) * taken;
      if (shape === 0) followSnapshots(work, count, values, share, two(factors, 0));
      else
        followGrid(work, count, at(values, moment * stride), isPsi, factors, f64x2(driftX, driftY));
    }
}

/** The older map goes on with its slope for `margin` cells past an edge. */
export function compose(
  job: i32,
  room: usize,
  map: Out,
  older: In,
  shape: In,
  join: In,
  margin: f64,
): void {
  const nx = whole(shape, 0),
    end = min((job + 1) * RUN, nx * whole(shape, 1));
  useGrid(shape, room);
  useJoin(join);
  for (let k = job * RUN; k < end; k++) {
    const point = f64x2(k % nx, k / nx),
      by = two(map, 2 * k);
    const position = add(point, hasJoin ? hop(point, by) : by);
    const outside = v128.andnot(sub(position, inside(position)), periodic);
    const past = f64x2.pmin(both(margin), f64x2.pmax(both(-margin), outside));
    place(position);
    let further = pairOf(older, 2);
    if (v128.any_true(f64x2.ne(past, both(0)))) {
      findPairSlopes(older, 2);
      further = add(further, add(mul(lows(past, past), alongX), mul(highs(past, past), alongY)));
    }
    setTwo(map, 2 * k, hasJoin ? joined(by, further) : add(by, further));
  }
}

/** Replaces some positions by the velocity there. */
export function sampleSnapshots(
  job: i32,
  _room: usize,
  places: Out,
  values: In,
  locator: In,
  factors: In,
  points: i32,
  share: f64,
): void {
  useLocator(locator, 0);
  for (let k = 2 * job * RUN; k < 2 * min((job + 1) * RUN, points); k += 2)
    setTwo(places, k, snapshotVelocity(values, two(places, k), share, two(factors, 0)));
}

/** `weights` has those of the three later fields, for each of the three sums. The first field takes the rest. */
export function blendStep(
  job: i32,
  _room: usize,
  out: Out,
  psi0: In,
  psi1: In,
  psi2: In,
  psi3: In,
  weights: In,
  points: i32,
): void {
  const sums = at(out, job * points),
    own = at(weights, 3 * job);
  for (let k = 0; k < points; k += 2) {
    const first = two(psi0, k);
    const near = add(first, mul(twice(own, 0), sub(two(psi1, k), first)));
    const far = add(near, mul(twice(own, 1), sub(two(psi2, k), first)));
    setTwoBefore(sums, k, points, add(far, mul(twice(own, 2), sub(two(psi3, k), first))));
  }
}
