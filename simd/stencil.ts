/** Stencils with their boundaries, a tile to a job. `terms` has each plane's rises along y, and its friction. */
import { FIXED, ODD, TERM_WORDS, TILE_PITCH } from "../src/backend/simd/layout.ts";
import {
  add,
  at,
  both,
  div,
  In,
  mul,
  one,
  Out,
  planeOf,
  setOne,
  setTwo,
  setTwoBefore,
  size,
  sub,
  times,
  twice,
  two,
} from "./lanes.ts";
import { arakawa, central, weno } from "./schemes.ts";
import {
  bottom,
  chooseTile,
  curvature,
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
  tilt,
  width,
} from "./tile.ts";
import { OWN, upwind } from "./upwind.ts";

/** In the order of `SCHEMES`. */
enum Scheme {
  Central,
  Arakawa,
  Upwind5,
  Upwind9,
  Weno5,
}

// outlined
function advect(
  change: usize,
  w: usize,
  p: usize,
  gain: f64,
  weights: In,
  scheme: Scheme,
  damping: f64,
  starts: bool,
): void {
  const south = at(change, TILE_PITCH);
  if (scheme === Scheme.Upwind9 || scheme === Scheme.Upwind5)
    upwind(
      change,
      w - OWN,
      p - OWN,
      gain,
      weights,
      scheme === Scheme.Upwind9,
      damping,
      south,
      starts,
    );
  else if (scheme === Scheme.Weno5) weno(change, w, p, gain, weights);
  else if (scheme === Scheme.Arakawa) arakawa(change, w, p, gain);
  else central(change, w, p, gain);
}

function diffuse(change: usize, w: usize, weights: In, reach: i32, spread: f64): void {
  const across = both(spread / (dx * dx));
  const up = both(spread / (dy * dy));
  for (let x = 0, count = width; x < count; x += 2) {
    const laplacian = add(
      mul(across, curvature(weights, at(w, x), 1, reach)),
      mul(up, curvature(weights, at(w, x), TILE_PITCH, reach)),
    );
    setTwo(change, x, add(two(change, x), laplacian));
  }
}

export function stage(
  job: i32,
  room: usize,
  shape: In,
  terms: In,
  weights: In,
  out: Out,
  base: In,
  omega: In,
  second: In,
  psi: In,
  topography: In,
  forcing: In,
  scheme: i32,
  reach: i32,
  extensionX: i32,
  extensionY: i32,
  strainDamping: f64,
  psiStride: i32,
  topographies: i32,
  forcings: i32,
  gain: f64,
  blend: f64,
  driftX: f64,
  driftY: f64,
  push: f64,
  frictionDt: f64,
  kappaSquared: f64,
): void {
  chooseTile(shape, job);
  const points = nx * ny;
  const start = plane * points;
  const own = at(terms, plane * TERM_WORDS);
  const stream = at(psi, start * psiStride);
  const source = planeOf(forcing, plane, forcings, points);
  const w = tileIn(room, 0);
  const p = tileIn(room, 1);
  const change = tileIn(room, 2);
  const spread = frictionDt * one(own, 2);
  const drag = frictionDt * one(own, 3);
  const count = width;
  pad(
    w,
    at(omega, start),
    planeOf(topography, plane, topographies, points),
    reach,
    extensionX,
    extensionY,
  );
  pad(p, stream, 0, reach, ODD, ODD);
  tilt(w, reach, 0, one(own, 0));
  tilt(p, reach, driftX, driftY + one(own, 1));
  for (let y = 0; y < height; y++) {
    const padded = at(w, y * TILE_PITCH);
    const to = rowIn(at(out, start), y);
    const from = rowIn(at(base, start), y);
    const last = rowIn(at(omega, start), y);
    advect(change, padded, at(p, y * TILE_PITCH), gain, weights, scheme, strainDamping, y === 0);
    if (edgeY === FIXED && (bottom + y === 0 || bottom + y === ny - 1))
      for (let x = 0; x < count; x++) setOne(change, x, 0);
    if (edgeX === FIXED && left === 0) setOne(change, 0, 0);
    if (edgeX === FIXED && left + count === nx) setOne(change, count - 1, 0);
    for (let x = 0, row = rowIn(source, y); source !== 0 && x < count; x += 2)
      setTwo(change, x, add(two(change, x), times(push, two(row, x))));
    for (let x = 0, row = rowIn(stream, y); drag !== 0 && x < count; x += 2) {
      const zeta = sub(sub(two(last, x), twice(own, 4)), times(kappaSquared, two(row, x)));
      setTwo(change, x, sub(two(change, x), times(drag, zeta)));
    }
    if (spread !== 0 && reach > 3) diffuse(change, padded, weights, 5, spread);
    else if (spread !== 0) diffuse(change, padded, weights, 3, spread);
    for (let x = 0, row = rowIn(at(second, start), y); second !== 0 && x < count; x += 2) {
      const earlier = add(sub(two(to, x), two(from, x)), times(2, sub(two(row, x), two(from, x))));
      setTwo(change, x, add(two(change, x), div(earlier, both(3))));
    }
    for (let x = 0; x < count; x += 2) {
      const step = add(times(blend, sub(two(last, x), two(from, x))), two(change, x));
      setTwoBefore(to, x, count, add(two(from, x), step));
    }
  }
}

function length(a: v128, b: v128): v128 {
  return f64x2.sqrt(add(mul(a, a), mul(b, b)));
}

function turningAt(p: usize): v128 {
  const corners = sub(
    add(two(p, TILE_PITCH + 1), two(p, -TILE_PITCH - 1)),
    add(two(p, 1 - TILE_PITCH), two(p, TILE_PITCH - 1)),
  );
  const own = times(2, two(p, 0));
  const up = times(0.5 / (dy * dy), sub(add(two(p, TILE_PITCH), two(p, -TILE_PITCH)), own));
  const across = times(0.5 / (dx * dx), sub(add(two(p, 1), two(p, -1)), own));
  return add(length(times(0.25 / (dx * dy), corners), sub(up, across)), size(add(up, across)));
}

/** `quantity` counts u, v, the rate and the turning. */
export function velocity(
  job: i32,
  room: usize,
  shape: In,
  terms: In,
  weights: In,
  out: Out,
  psi: In,
  quantity: i32,
  reach: i32,
  scale: f64,
  driftX: f64,
  driftY: f64,
): void {
  chooseTile(shape, job);
  const tile = tileIn(room, 0);
  pad(tile, at(psi, plane * nx * ny), 0, reach, ODD, ODD);
  tilt(tile, reach, driftX, driftY + one(terms, plane * TERM_WORDS + 1));
  for (let y = 0; y < height; y++)
    for (let x = 0, row = rowIn(at(out, plane * nx * ny), y); x < width; x += 2) {
      const p = at(tile, y * TILE_PITCH + x);
      const u = times(scale / dy, derivative(weights, p, TILE_PITCH, reach));
      const v = times(-scale / dx, derivative(weights, p, 1, reach));
      let value = quantity === 0 ? u : v;
      if (quantity === 2) value = add(div(size(u), both(dx)), div(size(v), both(dy)));
      if (quantity === 3) value = times(abs(scale), turningAt(p));
      setTwoBefore(row, x, width, value);
    }
}

/** `kind` counts the slope, the blur along x and that along y. */
export function filter(
  job: i32,
  room: usize,
  shape: In,
  weights: In,
  out: Out,
  source: In,
  kind: i32,
  reach: i32,
  extensionX: i32,
  extensionY: i32,
): void {
  chooseTile(shape, job);
  const tile = tileIn(room, 0);
  const step = kind === 1 ? 1 : TILE_PITCH;
  pad(tile, source, 0, reach, extensionX, extensionY);
  for (let y = 0; y < height; y++)
    for (let x = 0; x < width; x += 2) {
      const w = at(tile, y * TILE_PITCH + x);
      let value = both(0);
      if (kind === 0)
        value = times(0.5, length(sub(two(w, 1), two(w, -1)), sub(two(w, step), two(w, -step))));
      else
        for (let k = -reach; k <= reach; k++)
          value = add(value, mul(twice(weights, k + reach), two(w, k * step)));
      setTwoBefore(rowIn(out, y), x, width, value);
    }
}
