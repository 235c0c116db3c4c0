/**
 * The upwind schemes, on which most of a run's time is spent. Each load's offset is written out, since only then does it
 * become part of the instruction. An offset cannot be negative, so `w` and `p` lie `OWN` bytes before their point.
 */
import { HALO, MOST_REACH, TILE_PITCH } from "../src/backend/simd/layout.ts";
import { add, at, both, In, mul, setTwo, size, sub, twice, two } from "./lanes.ts";
import { width } from "./tile.ts";

const EAST = 8;
const NORTH = 8 * TILE_PITCH;
export const OWN = HALO * (NORTH + EAST);

function slopeX(p: usize, a: v128, b: v128, c: v128, d: v128, e: v128, isWide: bool): v128 {
  let sum = mul(a, sub(v128.load(p, OWN + EAST), v128.load(p, OWN - EAST)));
  sum = add(sum, mul(b, sub(v128.load(p, OWN + 2 * EAST), v128.load(p, OWN - 2 * EAST))));
  sum = add(sum, mul(c, sub(v128.load(p, OWN + 3 * EAST), v128.load(p, OWN - 3 * EAST))));
  if (!isWide) return sum;
  sum = add(sum, mul(d, sub(v128.load(p, OWN + 4 * EAST), v128.load(p, OWN - 4 * EAST))));
  return add(sum, mul(e, sub(v128.load(p, OWN + 5 * EAST), v128.load(p, OWN - 5 * EAST))));
}

function slopeY(p: usize, a: v128, b: v128, c: v128, d: v128, e: v128, isWide: bool): v128 {
  let sum = mul(a, sub(v128.load(p, OWN + NORTH), v128.load(p, OWN - NORTH)));
  sum = add(sum, mul(b, sub(v128.load(p, OWN + 2 * NORTH), v128.load(p, OWN - 2 * NORTH))));
  sum = add(sum, mul(c, sub(v128.load(p, OWN + 3 * NORTH), v128.load(p, OWN - 3 * NORTH))));
  if (!isWide) return sum;
  sum = add(sum, mul(d, sub(v128.load(p, OWN + 4 * NORTH), v128.load(p, OWN - 4 * NORTH))));
  return add(sum, mul(e, sub(v128.load(p, OWN + 5 * NORTH), v128.load(p, OWN - 5 * NORTH))));
}

/** Across the face between a point and the next. */
function jumpX(p: usize, a: v128, b: v128, c: v128, d: v128, e: v128, isWide: bool): v128 {
  let sum = mul(a, sub(v128.load(p, OWN + EAST), v128.load(p, OWN)));
  sum = add(sum, mul(b, sub(v128.load(p, OWN + 2 * EAST), v128.load(p, OWN - EAST))));
  sum = add(sum, mul(c, sub(v128.load(p, OWN + 3 * EAST), v128.load(p, OWN - 2 * EAST))));
  if (!isWide) return sum;
  sum = add(sum, mul(d, sub(v128.load(p, OWN + 4 * EAST), v128.load(p, OWN - 3 * EAST))));
  return add(sum, mul(e, sub(v128.load(p, OWN + 5 * EAST), v128.load(p, OWN - 4 * EAST))));
}

function jumpY(p: usize, a: v128, b: v128, c: v128, d: v128, e: v128, isWide: bool): v128 {
  let sum = mul(a, sub(v128.load(p, OWN + NORTH), v128.load(p, OWN)));
  sum = add(sum, mul(b, sub(v128.load(p, OWN + 2 * NORTH), v128.load(p, OWN - NORTH))));
  sum = add(sum, mul(c, sub(v128.load(p, OWN + 3 * NORTH), v128.load(p, OWN - 2 * NORTH))));
  if (!isWide) return sum;
  sum = add(sum, mul(d, sub(v128.load(p, OWN + 4 * NORTH), v128.load(p, OWN - 3 * NORTH))));
  return add(sum, mul(e, sub(v128.load(p, OWN + 5 * NORTH), v128.load(p, OWN - 4 * NORTH))));
}

function faceSpeed(near: v128, far: v128, strain: v128): v128 {
  return add(size(add(near, far)), mul(strain, size(sub(far, near))));
}

function speedX(p: usize, strain: v128): v128 {
  const near = sub(v128.load(p, OWN + NORTH), v128.load(p, OWN - NORTH));
  return faceSpeed(
    near,
    sub(v128.load(p, OWN + EAST + NORTH), v128.load(p, OWN + EAST - NORTH)),
    strain,
  );
}

function speedY(p: usize, strain: v128): v128 {
  const near = sub(v128.load(p, OWN + EAST), v128.load(p, OWN - EAST));
  return faceSpeed(
    near,
    sub(v128.load(p, OWN + NORTH + EAST), v128.load(p, OWN + NORTH - EAST)),
    strain,
  );
}

/** `south` carries the fluxes through the faces below from row to row, and `starts` says that it has none yet. */
function spread(
  out: usize,
  w: usize,
  p: usize,
  weights: In,
  isWide: bool,
  damping: f64,
  south: usize,
  starts: bool,
): void {
  const a = twice(weights, 0),
    b = twice(weights, 1),
    c = twice(weights, 2),
    d = twice(weights, 3),
    e = twice(weights, 4);
  const strain = both(damping),
    count = width;
  for (let x = 0; starts && x < count; x += 2)
    setTwo(
      south,
      x,
      mul(speedY(at(p, x) - NORTH, strain), jumpY(at(w, x) - NORTH, a, b, c, d, e, isWide)),
    );
  let before = mul(speedX(at(p, -2), strain), jumpX(at(w, -2), a, b, c, d, e, isWide));
  for (let x = 0; x < count; x += 2) {
    const east = mul(speedX(at(p, x), strain), jumpX(at(w, x), a, b, c, d, e, isWide));
    const alongX = sub(east, v128.shuffle<f64>(before, east, 1, 2));
    setTwo(out, x, sub(alongX, two(south, x)));
    const north = mul(speedY(at(p, x), strain), jumpY(at(w, x), a, b, c, d, e, isWide));
    setTwo(south, x, north);
    before = east;
  }
}

function carry(
  out: usize,
  w: usize,
  p: usize,
  weights: In,
  isWide: bool,
  gain: f64,
  south: usize,
): void {
  const a = twice(weights, 0),
    b = twice(weights, 1),
    c = twice(weights, 2),
    d = twice(weights, 3),
    e = twice(weights, 4);
  const rate = both(gain),
    spreading = both(abs(gain) / 4);
  for (let x = 0, count = width; x < count; x += 2) {
    const first = mul(
      slopeX(at(w, x), a, b, c, d, e, isWide),
      slopeY(at(p, x), a, b, c, d, e, isWide),
    );
    setTwo(out, x, sub(mul(spreading, add(two(out, x), two(south, x))), mul(rate, first)));
    const second = mul(
      slopeY(at(w, x), a, b, c, d, e, isWide),
      slopeX(at(p, x), a, b, c, d, e, isWide),
    );
    setTwo(out, x, add(two(out, x), mul(rate, second)));
  }
}

// outlined
export function upwind(
  out: usize,
  w: usize,
  p: usize,
  gain: f64,
  weights: In,
  isWide: bool,
  damping: f64,
  south: usize,
  starts: bool,
): void {
  if (isWide) {
    spread(out, w, p, at(weights, MOST_REACH), true, damping, south, starts);
    carry(out, w, p, weights, true, gain, south);
  } else {
    spread(out, w, p, at(weights, MOST_REACH), false, damping, south, starts);
    carry(out, w, p, weights, false, gain, south);
  }
}
