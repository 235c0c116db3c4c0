/** Lagrange interpolation on 6 × 6 points, one-sided near an edge. A pair is (x, y), and positions are in cells. */
import { PERIODIC } from "../src/backend/simd/layout.ts";
import {
  add,
  at,
  both,
  div,
  high,
  highs,
  In,
  low,
  lows,
  mul,
  one,
  setOne,
  setTwo,
  sub,
  times,
  twice,
  two,
  whole,
} from "./lanes.ts";

const TAPS = 6;
/** The numbers of a thread's room that it takes: the weights, their slopes, and a copy of the points. */
export const LAGRANGE_WORDS = 4 * TAPS + 2 * TAPS * TAPS;

let nx = 0;
let ny = 0;
export let intervals = both(0);
/** All bits are set along a periodic axis. */
export let periodic = both(0);
let lastFirst = both(0);
let isFew = false;
let weights: usize = 0;
/** The cell that holds the position, the position from the first tap, and that tap. */
export let cell = both(0);
let offset = both(0);
let firstX = 0;
let firstY = 0;
let pitch = 0;
/** The slopes of a pair that `findPairSlopes` last found. */
export let alongX = both(0);
export let alongY = both(0);

// outlined
export function useGrid(shape: In, room: usize): void {
  nx = whole(shape, 0);
  ny = whole(shape, 1);
  periodic = f64x2.eq(two(shape, 2), both(PERIODIC));
  intervals = sub(two(shape, 0), v128.andnot(both(1), periodic));
  lastFirst = f64x2.pmax(sub(two(shape, 0), both(TAPS)), both(0));
  isFew = v128.any_true(v128.andnot(f64x2.lt(two(shape, 0), both(TAPS)), periodic));
  weights = room;
}

/** A position wrapped round a periodic axis, or held within another. NaN becomes 0, so that no index strays. */
export function inside(position: v128): v128 {
  if (i64x2.all_true(v128.and(f64x2.ge(position, both(0)), f64x2.lt(position, intervals))))
    return position;
  const turns = v128.and(mul(intervals, f64x2.floor(div(position, intervals))), periodic);
  return f64x2.pmin(intervals, f64x2.pmax(both(0), sub(position, turns)));
}

/** On an axis of fewer points than taps, those beyond them have no weight. */
// outlined
function weighFew(): void {
  for (let axis = 0; axis < 2; axis++) {
    const taps =
      (axis === 0 ? low(periodic) : high(periodic)) === 0 ? min(TAPS, axis === 0 ? nx : ny) : TAPS;
    const a = axis === 0 ? low(offset) : high(offset);
    for (let k = 0; k < TAPS; k++) {
      let weight = k < taps ? 1.0 : 0.0,
        slope = 0.0;
      for (let j = 0; j < taps; j++) {
        if (j === k) continue;
        slope = (slope * (a - j) + weight) / (k - j);
        weight *= (a - j) / (k - j);
      }
      setOne(weights, 2 * k + axis, weight);
      setOne(weights, 2 * (TAPS + k) + axis, slope);
    }
  }
}

export function place(position: v128): void {
  const within = inside(position);
  const own = f64x2.pmin(f64x2.floor(within), sub(intervals, both(1)));
  const lowest = sub(own, both(TAPS / 2 - 1));
  const first = v128.bitselect(
    lowest,
    f64x2.pmax(f64x2.pmin(lowest, lastFirst), both(0)),
    periodic,
  );
  const a = sub(within, first),
    w = weights;
  const index = i32x4.trunc_sat_f64x2_s_zero(first);
  cell = own;
  offset = a;
  firstX = i32x4.extract_lane(index, 0);
  firstY = i32x4.extract_lane(index, 1);
  const a1 = sub(a, both(1)),
    a2 = sub(a1, both(1)),
    a3 = sub(a2, both(1)),
    a4 = sub(a3, both(1)),
    a5 = sub(a4, both(1));
  const near = mul(a, a1),
    middle = mul(a2, a3),
    far = mul(a4, a5);
  const butNear = mul(middle, far),
    butMiddle = mul(near, far),
    butFar = mul(near, middle);
  setTwo(w, 0, times(-1.0 / 120, mul(a1, butNear)));
  setTwo(w, 2, times(1.0 / 24, mul(a, butNear)));
  setTwo(w, 4, times(-1.0 / 12, mul(a3, butMiddle)));
  setTwo(w, 6, times(1.0 / 12, mul(a2, butMiddle)));
  setTwo(w, 8, times(-1.0 / 24, mul(a5, butFar)));
  setTwo(w, 10, times(1.0 / 120, mul(a4, butFar)));
  if (isFew) weighFew();
}

function weighSlopes(): void {
  if (isFew) return;
  const a = offset,
    s = at(weights, 2 * TAPS);
  const a1 = sub(a, both(1)),
    a2 = sub(a1, both(1)),
    a3 = sub(a2, both(1)),
    a4 = sub(a3, both(1)),
    a5 = sub(a4, both(1));
  const near = mul(a, a1),
    middle = mul(a2, a3),
    far = mul(a4, a5);
  const butNear = add(mul(add(a2, a3), far), mul(middle, add(a4, a5)));
  const butMiddle = add(mul(add(a, a1), far), mul(near, add(a4, a5)));
  const butFar = add(mul(add(a, a1), middle), mul(near, add(a2, a3)));
  setTwo(s, 0, times(-1.0 / 120, add(mul(middle, far), mul(a1, butNear))));
  setTwo(s, 2, times(1.0 / 24, add(mul(middle, far), mul(a, butNear))));
  setTwo(s, 4, times(-1.0 / 12, add(mul(near, far), mul(a3, butMiddle))));
  setTwo(s, 6, times(1.0 / 12, add(mul(near, far), mul(a2, butMiddle))));
  setTwo(s, 8, times(-1.0 / 24, add(mul(near, middle), mul(a5, butFar))));
  setTwo(s, 10, times(1.0 / 120, add(mul(near, middle), mul(a4, butFar))));
}

// outlined
function copyPatch(field: usize, stride: i32, words: i32): usize {
  const patch = at(weights, 4 * TAPS);
  const left = firstX < 0 ? firstX + nx : firstX;
  for (let j = 0, y = firstY < 0 ? firstY + ny : firstY; j < TAPS; j++, y = y + 1 < ny ? y + 1 : 0)
    for (let i = 0, x = left; i < TAPS; i++, x = x + 1 < nx ? x + 1 : 0) {
      const from = at(field, stride * (y * nx + x));
      if (words === 1) setOne(patch, j * TAPS + i, one(from, 0));
      else setTwo(patch, 2 * (j * TAPS + i), two(from, 0));
    }
  pitch = words * TAPS;
  return patch;
}

/** The first of the 6 × 6 points, in the field itself if they lie together there. It sets their `pitch`. */
function patchOf(field: usize, stride: i32, words: i32): usize {
  if (stride !== words || (firstX | firstY | (nx - TAPS - firstX) | (ny - TAPS - firstY)) < 0)
    return copyPatch(field, stride, words);
  pitch = words * nx;
  return at(field, words * (firstY * nx + firstX));
}

/** The taps' values, each times every second of the `factors`. */
function weighed(factors: usize, a: v128, b: v128, c: v128, d: v128, e: v128, f: v128): v128 {
  const near = add(mul(twice(factors, 0), a), mul(twice(factors, 2), b));
  const middle = add(mul(twice(factors, 4), c), mul(twice(factors, 6), d));
  return add(add(near, middle), add(mul(twice(factors, 8), e), mul(twice(factors, 10), f)));
}

function blend(factors: usize, values: usize, step: i32): v128 {
  return weighed(
    factors,
    two(values, 0),
    two(values, step),
    two(values, 2 * step),
    two(values, 3 * step),
    two(values, 4 * step),
    two(values, 5 * step),
  );
}

/** Two numbers whose sum is that of single values, weighted `across` and `up`. */
function halves(patch: usize, across: usize, up: usize): v128 {
  const step = pitch;
  const near = mul(lows(two(across, 0), two(across, 2)), blend(up, patch, step));
  const middle = mul(lows(two(across, 4), two(across, 6)), blend(up, at(patch, 2), step));
  return add(
    add(near, middle),
    mul(lows(two(across, 8), two(across, 10)), blend(up, at(patch, 4), step)),
  );
}

function pairs(patch: usize, across: usize, up: usize): v128 {
  let sum = both(0);
  for (let j = 0, step = pitch; j < TAPS; j++, patch = at(patch, step))
    sum = add(sum, mul(twice(up, 2 * j), blend(across, patch, 2)));
  return sum;
}

export function valueOf(field: In): f64 {
  const sum = halves(patchOf(field, 1, 1), weights, at(weights, 1));
  return low(sum) + high(sum);
}

/** The slopes of a single value along x and y. */
export function gradientOf(field: In): v128 {
  weighSlopes();
  const patch = patchOf(field, 1, 1);
  const slopes = at(weights, 2 * TAPS);
  let x = both(0),
    y = x;
  // Each pair of columns is loaded once, for both slopes.
  for (let i = 0, step = pitch; i < TAPS; i += 2) {
    const p0 = two(patch, i),
      p1 = two(patch, i + step),
      p2 = two(patch, i + 2 * step);
    const p3 = two(patch, i + 3 * step),
      p4 = two(patch, i + 4 * step),
      p5 = two(patch, i + 5 * step);
    x = add(
      x,
      mul(
        lows(two(slopes, 2 * i), two(slopes, 2 * i + 2)),
        weighed(at(weights, 1), p0, p1, p2, p3, p4, p5),
      ),
    );
    y = add(
      y,
      mul(
        lows(two(weights, 2 * i), two(weights, 2 * i + 2)),
        weighed(at(slopes, 1), p0, p1, p2, p3, p4, p5),
      ),
    );
  }
  return add(lows(x, y), highs(x, y));
}

/** Each point's pair begins `stride` numbers after the last. */
export function pairOf(field: In, stride: i32): v128 {
  return pairs(patchOf(field, stride, 2), weights, at(weights, 1));
}

// outlined
export function findPairSlopes(field: In, stride: i32): void {
  weighSlopes();
  const patch = patchOf(field, stride, 2);
  alongX = pairs(patch, at(weights, 2 * TAPS), at(weights, 1));
  alongY = pairs(patch, weights, at(weights, 2 * TAPS + 1));
}
