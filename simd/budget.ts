/**
 * The sources and budgets that belong to points, a tile to a job. Each job leaves four sums, by the
 * trapezoid rule. shaders/budget.wgsl.ts has the same terms.
 */
import { ODD, PERIODIC, TERM_WORDS, TILE_PITCH } from "../src/backend/simd/layout.ts";
import {
  add,
  at,
  both,
  In,
  low,
  meanDecay,
  mul,
  one,
  Out,
  planeOf,
  setOne,
  setTwoBefore,
  sub,
  times,
  total,
  twice,
  two,
  twoBefore,
} from "./lanes.ts";
import {
  bottom,
  chooseTile,
  derivative,
  dx,
  dy,
  edgeX,
  edgeY,
  height,
  left,
  nx,
  ny,
  pad,
  plane,
  rowIn,
  tileIn,
  width,
} from "./tile.ts";

const REACH = 4;

function isWall(index: i32, points: i32, edge: i32): bool {
  return edge !== PERIODIC && (index === 0 || index === points - 1);
}

function shareOf(index: i32, points: i32, edge: i32): f64 {
  return (
    (isWall(index, points, edge) ? 0.5 : 1) / ((edge === PERIODIC ? points : points - 1) as f64)
  );
}

/** Lays out each column's share of a row. */
function columnShares(room: usize): usize {
  const shares = tileIn(room, 2);
  for (let x = 0; x < width; x++) setOne(shares, x, shareOf(left + x, nx, edgeX));
  setOne(shares, width, 0);
  return shares;
}

/** What lies past the tile's last column may be anything, so it is masked and not just weighted. */
function weighted(shares: v128, term: v128): v128 {
  return v128.and(mul(shares, term), f64x2.ne(shares, both(0)));
}

function keep(sums: Out, job: i32, a: v128, b: v128, c: v128, d: v128): void {
  setOne(sums, 4 * job, total(a));
  setOne(sums, 4 * job + 1, total(b));
  setOne(sums, 4 * job + 2, total(c));
  setOne(sums, 4 * job + 3, total(d));
}

function slopeX(weights: In, point: usize): v128 {
  return times(1 / dx, derivative(weights, point, 1, REACH));
}

function slopeY(weights: In, point: usize): v128 {
  return times(1 / dy, derivative(weights, point, TILE_PITCH, REACH));
}

/** The sums are the forcing's work on ψ and on ω², and the loss and the push on the walls. */
export function increment(
  job: i32,
  room: usize,
  shape: In,
  terms: In,
  sums: Out,
  omega: Out,
  psi: In,
  change: In,
  forcing: In,
  forcings: i32,
  scale: f64,
  early: f64,
  span: f64,
  hasWallLoss: bool,
  isViscous: bool,
  isSteady: bool,
): void {
  chooseTile(shape, job);
  const start = plane * nx * ny;
  const shares = columnShares(room);
  const source = planeOf(forcing, plane, forcings, nx * ny);
  const drag = one(terms, plane * TERM_WORDS + 3);
  const lasting = isViscous ? 0 : span * low(meanDecay(both(drag * span)));
  let energy = both(0),
    enstrophy = energy,
    lost = energy,
    pushed = energy;
  for (let y = 0; y < height; y++) {
    const row = rowIn(at(omega, start), y);
    const share = shareOf(bottom + y, ny, edgeY);
    const isWallRow = isWall(bottom + y, ny, edgeY);
    for (let x = 0; x < width; x += 2) {
      const own = times(share, two(shares, x));
      const before = two(row, x);
      const push = source === 0 ? both(0) : times(scale, two(rowIn(source, y), x));
      let gain = change === 0 ? both(0) : two(rowIn(at(change, start), y), x);
      if (hasWallLoss && (isWallRow || x === 0 || x + 2 >= width)) {
        const onWall = i64x2(
          -i64(isWallRow || isWall(left + x, nx, edgeX)),
          -i64(isWallRow || isWall(left + x + 1, nx, edgeX)),
        );
        const theirs = sub(
          times(isSteady ? lasting : 0, push),
          times(isViscous ? 1 : drag * lasting, before),
        );
        const part = times(isSteady ? span : 0, push);
        const twiceMean = add(times(2, before), theirs);
        gain = v128.bitselect(theirs, gain, onWall);
        lost = add(lost, weighted(v128.and(own, onWall), mul(twiceMean, sub(theirs, part))));
        pushed = add(pushed, weighted(v128.and(own, onWall), mul(twiceMean, part)));
      }
      energy = add(energy, weighted(own, mul(push, two(rowIn(at(psi, start), y), x))));
      enstrophy = add(enstrophy, weighted(own, mul(push, add(before, times(early, gain)))));
      setTwoBefore(row, x, width, add(before, gain));
    }
  }
  keep(sums, job, energy, times(2, enstrophy), lost, pushed);
}

export function exchange(
  job: i32,
  room: usize,
  shape: In,
  terms: In,
  weights: In,
  sums: Out,
  omega: In,
  psi: In,
  change: In,
  topography: In,
  topographies: i32,
  early: f64,
): void {
  chooseTile(shape, job);
  const start = plane * nx * ny;
  const shares = columnShares(room);
  const heights = planeOf(topography, plane, topographies, nx * ny);
  const background = both(one(terms, plane * TERM_WORDS) / dy);
  const meanFlow = both(one(terms, plane * TERM_WORDS + 1) / dy);
  pad(tileIn(room, 0), at(psi, start), 0, REACH, ODD, ODD);
  if (heights !== 0) pad(tileIn(room, 1), heights, 0, REACH, ODD, ODD);
  let energy = both(0),
    enstrophy = energy;
  for (let y = 0; y < height; y++)
    for (let x = 0, share = shareOf(bottom + y, ny, edgeY); x < width; x += 2) {
      const p = at(tileIn(room, 0), y * TILE_PITCH + x);
      const h = at(tileIn(room, 1), y * TILE_PITCH + x);
      const v = f64x2.neg(slopeX(weights, p));
      let now = two(rowIn(at(omega, start), y), x);
      if (change !== 0) now = add(now, times(early, two(rowIn(at(change, start), y), x)));
      let climb = mul(v, background);
      if (heights !== 0)
        climb = add(
          climb,
          add(
            mul(add(slopeY(weights, p), meanFlow), slopeX(weights, h)),
            mul(v, slopeY(weights, h)),
          ),
        );
      const own = times(share, two(shares, x));
      energy = sub(
        energy,
        weighted(own, mul(mul(meanFlow, v), heights === 0 ? now : add(now, two(h, 0)))),
      );
      enstrophy = sub(enstrophy, weighted(own, mul(now, climb)));
    }
  keep(sums, job, energy, times(2, enstrophy), both(0), both(0));
}

/** The sums are of ζψ, of ζω and of |∇ω|². Without `psi` only the last is found, and without `weights` all but that. */
export function friction(
  job: i32,
  room: usize,
  shape: In,
  terms: In,
  weights: In,
  sums: Out,
  omega: In,
  psi: In,
  kappaSquared: f64,
): void {
  chooseTile(shape, job);
  const start = plane * nx * ny;
  const shares = columnShares(room);
  if (weights !== 0) pad(tileIn(room, 0), at(omega, start), 0, REACH, ODD, ODD);
  let withPsi = both(0),
    withOmega = withPsi,
    slopes = withPsi;
  for (let y = 0; y < height; y++)
    for (let x = 0, share = shareOf(bottom + y, ny, edgeY); x < width; x += 2) {
      const own = times(share, two(shares, x));
      if (psi !== 0) {
        const w = twoBefore(rowIn(at(omega, start), y), x, width);
        const p = twoBefore(rowIn(at(psi, start), y), x, width);
        const zeta = mul(
          own,
          sub(sub(w, twice(terms, plane * TERM_WORDS + 4)), times(kappaSquared, p)),
        );
        withPsi = add(withPsi, mul(zeta, p));
        withOmega = add(withOmega, mul(zeta, w));
      }
      if (weights === 0) continue;
      const alongX = slopeX(weights, at(tileIn(room, 0), y * TILE_PITCH + x));
      const alongY = slopeY(weights, at(tileIn(room, 0), y * TILE_PITCH + x));
      slopes = add(slopes, weighted(own, add(mul(alongX, alongX), mul(alongY, alongY))));
    }
  keep(sums, job, withPsi, withOmega, slopes, both(0));
}
