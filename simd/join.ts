/** Moves across a map's join. shaders/join.wgsl.ts gives the method, and src/backend/cpu/map-trace.ts lays out the table. */
import { NEAR_POLE } from "../src/backend/map-numbers.ts";
import { add, both, div, high, In, low, mul, one, sub, times, total, two } from "./lanes.ts";

/** Between poles, a cell in radians; at a fold, its pivot. */
let pair = both(0);
let south: f64 = 0;
export let hasJoin = false;
export let hasPoles = false;
/** Of the last hop. */
let turn = both(0);
/** The columns of the last gradient. */
export let eastward = both(0);
export let northward = both(0);

// outlined
export function useJoin(table: In): void {
  hasJoin = table !== 0;
  hasPoles = hasJoin && one(table, 3) > 0;
  if (!hasJoin) return;
  pair = two(table, 0);
  south = one(table, 2);
}

function product(a: v128, b: v128): v128 {
  return f64x2(low(a) * low(b) - high(a) * high(b), low(a) * high(b) + high(a) * low(b));
}

function conjugate(a: v128): v128 {
  return mul(a, f64x2(1, -1));
}

function quarterSquare(w: v128): f64 {
  return total(mul(w, w)) / 4;
}

/** Neighbours mostly share their row. */
let tiltedLatitude: f64 = 0;
let lastTilt = f64x2(1, 0);

// outlined
function tiltOf(row: f64): v128 {
  const latitude = south + high(pair) * row;
  if (latitude !== tiltedLatitude) lastTilt = f64x2(max(0, Math.cos(latitude)), Math.sin(latitude));
  tiltedLatitude = latitude;
  return lastTilt;
}

// outlined
function overPoles(position: v128, by: v128): v128 {
  const w = mul(by, pair),
    tilt = tiltOf(high(position));
  const end = product(tilt, f64x2(1 - quarterSquare(w), high(w)));
  const reach = sqrt(low(end) * low(end) + low(w) * low(w));
  const around = reach > 1e-12 ? div(f64x2(low(end), low(w)), both(reach)) : f64x2(1, 0);
  const rise = product(conjugate(tilt), f64x2(reach, high(end)));
  turn = add(
    f64x2(low(around), high(tilt) * high(around)),
    times((low(tilt) * high(around)) / 2, w),
  );
  return div(f64x2(Math.atan2(high(around), low(around)), Math.atan2(high(rise), low(rise))), pair);
}

/** The way, in cells, that a displacement leads. */
export function hop(position: v128, by: v128): v128 {
  if (hasPoles) return overPoles(position, by);
  const isPast = high(position) + high(by) > high(pair);
  turn = f64x2(isPast ? -1 : 1, 0);
  return isPast ? sub(times(2, sub(pair, position)), by) : by;
}

/** After a hop: what a velocity at its end is multiplied by, to be the growth of the displacement. */
export function gainOf(by: v128): v128 {
  return hasPoles ? times(1 + quarterSquare(mul(by, pair)), turn) : turn;
}

export function grown(gain: v128, velocity: v128): v128 {
  return hasPoles ? div(product(gain, mul(velocity, pair)), pair) : product(gain, velocity);
}

/** After a hop. */
export function joined(by: v128, further: v128): v128 {
  if (!hasPoles) return add(by, product(turn, further));
  const w = mul(by, pair),
    next = product(turn, mul(further, pair));
  const under = sub(f64x2(1, 0), times(0.25, product(conjugate(w), next)));
  return div(product(add(w, next), conjugate(under)), times(total(mul(under, under)), pair));
}

export function offPole(row: f64): f64 {
  const most = Math.PI / 2 - NEAR_POLE;
  return max((-most - south) / high(pair), min((most - south) / high(pair), row));
}

/** After a hop. */
export function findGradient(row: f64, own: v128, dx: v128, dy: v128): void {
  const w = mul(own, pair),
    tilt = tiltOf(row);
  const square = times(0.25, product(w, w));
  const along = add(
    times(1 / low(pair), mul(dx, pair)),
    times(high(tilt), f64x2(-high(w), low(w))),
  );
  const back = div(conjugate(turn), both(1 + quarterSquare(w)));
  eastward = product(back, add(add(f64x2(1, 0), square), div(along, both(low(tilt)))));
  northward = product(
    back,
    add(f64x2(high(square), 1 - low(square)), times(1 / high(pair), mul(dy, pair))),
  );
}
