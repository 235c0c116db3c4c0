/** The velocity between two snapshots. shaders/snapshots.wgsl.ts gives the method. */
import { MARGIN, RIM } from "../src/backend/map-numbers.ts";
import { add, at, both, high, highs, In, low, lows, mul, sub, times, two } from "./lanes.ts";
import { find, fraction, i, j, mark, past, pointsX, pointsY } from "./locator.ts";

/** The weights of four points in a row, for x and y. */
let w0 = both(0),
  w1 = both(0),
  w2 = both(0),
  w3 = both(0);

/** Adds `amount` times the Catmull–Rom weights for a fraction `f`, or with `keeps` false sets them. */
function weigh(f: v128, amount: v128, keeps: bool): void {
  const half = times(0.5, mul(amount, f)),
    rest = sub(both(1), f);
  const first = f64x2.neg(mul(half, mul(rest, rest))),
    last = f64x2.neg(mul(half, mul(f, rest)));
  const third = sub(sub(mul(amount, f), last), sub(last, first));
  const second = sub(sub(amount, third), add(first, last));
  w0 = keeps ? add(w0, first) : first;
  w1 = keeps ? add(w1, second) : second;
  w2 = keeps ? add(w2, third) : third;
  w3 = keeps ? add(w3, last) : last;
}

/** Carries the weights on by their slopes, past an edge. */
// outlined
function extend(f: v128): void {
  const far = f64x2.pmin(both(MARGIN), f64x2.pmax(both(-MARGIN), past));
  w0 = add(w0, mul(far, add(both(-0.5), mul(f, sub(both(2), times(1.5, f))))));
  w1 = add(w1, mul(far, mul(f, sub(times(4.5, f), both(5)))));
  w2 = add(w2, mul(far, add(both(0.5), mul(f, sub(both(4), times(4.5, f))))));
  w3 = add(w3, mul(far, mul(f, sub(times(1.5, f), both(1)))));
}

/** A row's four points, of the early snapshot or the late one. */
function alongRow(row: usize, a: v128, b: v128, c: v128, d: v128): v128 {
  return add(
    add(mul(a, two(row, 0)), mul(b, two(row, 4))),
    add(mul(c, two(row, 8)), mul(d, two(row, 12))),
  );
}

function blended(flow: In, column: i32, row: i32, share: f64): v128 {
  const step = 4 * (pointsX + 2 * RIM);
  const a = lows(w0, w0),
    b = lows(w1, w1),
    c = lows(w2, w2),
    d = lows(w3, w3);
  let own = at(flow, (row + RIM - 1) * step + 4 * (column + RIM - 1)),
    weight = highs(w0, w0);
  let early = mul(weight, alongRow(own, a, b, c, d)),
    late = mul(weight, alongRow(at(own, 2), a, b, c, d));
  for (let k = 1; k < 4; k++) {
    own = at(own, step);
    weight = k === 1 ? highs(w1, w1) : k === 2 ? highs(w2, w2) : highs(w3, w3);
    early = add(early, mul(weight, alongRow(own, a, b, c, d)));
    late = add(late, mul(weight, alongRow(at(own, 2), a, b, c, d)));
  }
  return add(early, times(share, sub(late, early)));
}

/** For a component that lies `shift` cells before its points, and is closed off by a coast. */
// outlined
function shifted(flow: In, share: f64, shift: v128, closure: v128): v128 {
  const own = add(fraction, shift);
  const column = low(own) >= 1 && i < pointsX - 1 ? i + 1 : i;
  const row = high(own) >= 1 && j < pointsY - 1 ? j + 1 : j;
  const back = f64x2(i - column, j - row);
  weigh(add(back, own), both(1), false);
  if (v128.any_true(past)) extend(add(back, own));
  if (v128.any_true(closure)) weigh(add(add(back, both(0.5)), shift), f64x2.neg(closure), true);
  return blended(flow, column, row, share);
}

function reach(distance: f64): f64 {
  const beyond = max(0, 2 * distance - 1);
  return 1 - beyond * beyond * (3 - 2 * beyond);
}

/** `near` and `far` are 1 where a coast crosses the cell's two sides; `across` runs between those. */
// outlined
function closureOf(along: f64, across: f64, near: i32, far: i32): f64 {
  const open = (1 - reach(across) * near) * (1 - reach(1 - across) * far);
  const bump = 4 * along * (1 - along);
  return bump * bump * (1 - open);
}

/** In the map's cells. `shift` is a half for a component that is staggered. */
export function snapshotVelocity(flow: In, position: v128, share: f64, shift: v128): v128 {
  find(position);
  // A mark with more than its four corners is far inland.
  if (mark > 15) return both(0);
  // Offshore, on a plain grid, one set of weights serves for both components.
  if (mark === 0 && !v128.any_true(v128.or(shift, past))) {
    weigh(fraction, both(1), false);
    return blended(flow, i, j, share);
  }
  const alongX = mark ^ (mark >> 1),
    alongY = mark ^ (mark >> 2);
  const closesX = closureOf(low(fraction), high(fraction), alongX & 1, (alongX >> 2) & 1);
  const closesY = closureOf(high(fraction), low(fraction), alongY & 1, (alongY >> 1) & 1);
  const u = shifted(flow, share, f64x2(low(shift), 0), f64x2(closesX, 0));
  return v128.shuffle<f64>(u, shifted(flow, share, f64x2(0, high(shift)), f64x2(0, closesY)), 0, 3);
}
