/** A row of −gain · J(ω, ψ) · Δx Δy, from padded tiles. shaders/schemes.wgsl.ts gives the methods. */
import { TILE_PITCH } from "../src/backend/simd/layout.ts";
import { add, at, both, div, In, mul, setTwo, size, sub, times, two } from "./lanes.ts";
import { derivative, width } from "./tile.ts";

const UP = TILE_PITCH;

function rise(field: usize, to: i32, from: i32): v128 {
  return sub(two(field, to), two(field, from));
}

// outlined
export function central(out: usize, omega: usize, psi: usize, gain: f64): void {
  for (let x = 0; x < width; x += 2) {
    const w = at(omega, x);
    const p = at(psi, x);
    const jacobian = sub(
      mul(rise(w, 1, -1), rise(p, UP, -UP)),
      mul(rise(w, UP, -UP), rise(p, 1, -1)),
    );
    setTwo(out, x, times(-gain / 4, jacobian));
  }
}

/** The terms of the neighbour `along`, and of the corner between it and the one `across`, a right angle on. */
function quarter(w: usize, p: usize, along: i32, across: i32): v128 {
  const side = add(rise(p, across, -across), rise(p, along + across, along - across));
  return add(mul(rise(w, along, 0), side), mul(rise(w, along + across, 0), rise(p, across, along)));
}

// outlined
export function arakawa(out: usize, omega: usize, psi: usize, gain: f64): void {
  for (let x = 0; x < width; x += 2) {
    const w = at(omega, x);
    const p = at(psi, x);
    const sum = add(
      add(quarter(w, p, 1, UP), quarter(w, p, -1, -UP)),
      add(quarter(w, p, UP, -1), quarter(w, p, -UP, 1)),
    );
    setTwo(out, x, times(-gain / 12, sum));
  }
}

function roughness(curve: v128, slope: v128, scale: v128): v128 {
  const c = mul(curve, scale);
  const s = mul(slope, scale);
  return add(add(times(13.0 / 12, mul(c, c)), times(0.25, mul(s, s))), both(1e-6));
}

/** x · a + y · b + z · c. */
function mix(x: f64, a: v128, y: f64, b: v128, z: f64, c: v128): v128 {
  return add(add(times(x, a), times(y, b)), times(z, c));
}

/** Difference `k` along the flow, counted from the point downwind. */
function windward(w: usize, step: i32, k: i32, isForward: v128): v128 {
  return v128.bitselect(
    rise(w, k * step, (k - 1) * step),
    rise(w, -k * step, (1 - k) * step),
    isForward,
  );
}

/** By the WENO-Z slope from five differences, the farthest upwind first. */
function wenoChange(w: usize, step: i32, courant: v128): v128 {
  const isForward = f64x2.ge(courant, both(0));
  const a = windward(w, step, -2, isForward);
  const b = windward(w, step, -1, isForward);
  const c = windward(w, step, 0, isForward);
  const d = windward(w, step, 1, isForward);
  const e = windward(w, step, 2, isForward);
  const largest = f64x2.pmax(
    f64x2.pmax(f64x2.pmax(size(a), size(b)), f64x2.pmax(size(c), size(d))),
    size(e),
  );
  const scale = div(both(1), f64x2.pmax(largest, both(1e-150)));
  const r0 = roughness(mix(1, a, -2, b, 1, c), mix(1, a, -4, b, 3, c), scale);
  const r1 = roughness(mix(1, b, -2, c, 1, d), sub(b, d), scale);
  const r2 = roughness(mix(1, c, -2, d, 1, e), mix(3, c, -4, d, 1, e), scale);
  const apart = size(sub(r0, r2));
  const w0 = times(0.1, add(both(1), div(apart, r0)));
  const w1 = times(0.6, add(both(1), div(apart, r1)));
  const w2 = times(0.3, add(both(1), div(apart, r2)));
  const sum = add(
    add(mul(w0, mix(2, a, -7, b, 11, c)), mul(w1, mix(5, c, 2, d, -1, b))),
    mul(w2, mix(2, c, 5, d, -1, e)),
  );
  return mul(size(courant), div(sum, times(-6, add(add(w0, w1), w2))));
}

// outlined
export function weno(out: usize, omega: usize, psi: usize, gain: f64, weights: In): void {
  for (let x = 0; x < width; x += 2) {
    const w = at(omega, x);
    const p = at(psi, x);
    const alongX = wenoChange(w, 1, times(gain, derivative(weights, p, UP, 3)));
    setTwo(out, x, add(alongX, wenoChange(w, UP, times(-gain, derivative(weights, p, 1, 3)))));
  }
}
