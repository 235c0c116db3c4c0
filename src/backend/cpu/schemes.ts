/** The stencils on padded fields: the twin of shaders/schemes.wgsl.ts, which gives the methods. */
import { derivativeWeights, diffusionWeights } from "../stencils.ts";
import { REACH, type Scheme, STRAIN_DAMPING } from "../stencils.ts";

/** A row of −gain · J(ω, ψ) · Δx Δy into `out`, from index `start` of fields whose rows are `s` long. */
type Row = (
  out: Float64Array,
  w: Float64Array,
  p: Float64Array,
  start: number,
  s: number,
  gain: number,
) => void;

const central: Row = (out, w, p, start, s, gain) => {
  for (let x = 0, i = start; x < out.length; x++, i++) {
    const jacobian =
      (w[i + 1] - w[i - 1]) * (p[i + s] - p[i - s]) - (w[i + s] - w[i - s]) * (p[i + 1] - p[i - 1]);
    out[x] = (-gain / 4) * jacobian;
  }
};

const arakawa: Row = (out, w, p, start, s, gain) => {
  const factor = -gain / 12;
  for (let x = 0, i = start; x < out.length; x++, i++) {
    const n = i + s;
    const d = i - s;
    const own = w[i];
    const sides =
      (w[i + 1] - own) * (p[n] - p[d] + (p[n + 1] - p[d + 1])) -
      (w[i - 1] - own) * (p[n] - p[d] + (p[n - 1] - p[d - 1])) -
      (w[n] - own) * (p[i + 1] - p[i - 1] + (p[n + 1] - p[n - 1])) +
      (w[d] - own) * (p[i + 1] - p[i - 1] + (p[d + 1] - p[d - 1]));
    const corners =
      (w[n + 1] - own) * (p[n] - p[i + 1]) +
      (w[n - 1] - own) * (p[i - 1] - p[n]) +
      (w[d - 1] - own) * (p[d] - p[i - 1]) +
      (w[d + 1] - own) * (p[i + 1] - p[d]);
    out[x] = factor * (sides + corners);
  }
};

export function difference(weights: number[], f: Float64Array, i: number, step: number): number {
  let sum = 0;
  for (let k = 0, far = step; k < weights.length; k++, far += step) {
    sum += weights[k] * (f[i + far] - f[i - far]);
  }
  return sum;
}

function upwind(reach: number): Row {
  const derivative = derivativeWeights(reach);
  const diffusion = diffusionWeights(reach);
  const flux = (w: Float64Array, p: Float64Array, i: number, along: number, across: number) => {
    let sum = 0;
    for (let k = 0, far = 0; k < reach; k++, far += along) {
      sum += diffusion[k] * (w[i + along + far] - w[i - far]);
    }
    const near = p[i + across] - p[i - across];
    const far = p[i + along + across] - p[i + along - across];
    return (Math.abs(near + far) + STRAIN_DAMPING * Math.abs(far - near)) * sum;
  };
  return (out, w, p, start, s, gain) => {
    let west = flux(w, p, start - 1, 1, s);
    for (let x = 0, i = start; x < out.length; x++, i++) {
      const jacobian =
        difference(derivative, w, i, 1) * difference(derivative, p, i, s) -
        difference(derivative, w, i, s) * difference(derivative, p, i, 1);
      const east = flux(w, p, i, 1, s);
      const spread = east - west + (flux(w, p, i, s, 1) - flux(w, p, i - s, s, 1));
      out[x] = (Math.abs(gain) / 4) * spread - gain * jacobian;
      west = east;
    }
  };
}

/** The WENO-Z slope from five differences, the farthest upwind first. */
function wenoSlope(a: number, b: number, c: number, d: number, e: number): number {
  const size = Math.max(Math.abs(a), Math.abs(b), Math.abs(c), Math.abs(d), Math.abs(e), 1e-150);
  const roughness = (curve: number, slope: number): number =>
    (13 / 12) * (curve / size) ** 2 + 0.25 * (slope / size) ** 2 + 1e-6;
  const r0 = roughness(a - 2 * b + c, a - 4 * b + 3 * c);
  const r1 = roughness(b - 2 * c + d, b - d);
  const r2 = roughness(c - 2 * d + e, 3 * c - 4 * d + e);
  const gap = Math.abs(r0 - r2);
  const w0 = 0.1 * (1 + gap / r0);
  const w1 = 0.6 * (1 + gap / r1);
  const w2 = 0.3 * (1 + gap / r2);
  const sum = w0 * (2 * a - 7 * b + 11 * c) + w1 * (5 * c + 2 * d - b) + w2 * (2 * c + 5 * d - e);
  return sum / (6 * (w0 + w1 + w2));
}

function wenoChange(w: Float64Array, i: number, step: number, courant: number): number {
  const s = courant >= 0 ? step : -step;
  const slope = wenoSlope(
    w[i - 2 * s] - w[i - 3 * s],
    w[i - s] - w[i - 2 * s],
    w[i] - w[i - s],
    w[i + s] - w[i],
    w[i + 2 * s] - w[i + s],
  );
  return -Math.abs(courant) * slope;
}

function weno(): Row {
  const derivative = derivativeWeights(REACH.weno5);
  return (out, w, p, start, s, gain) => {
    for (let x = 0, i = start; x < out.length; x++, i++) {
      out[x] =
        wenoChange(w, i, 1, gain * difference(derivative, p, i, s)) +
        wenoChange(w, i, s, -gain * difference(derivative, p, i, 1));
    }
  };
}

export function rowOf(scheme: Scheme): Row {
  if (scheme === "central") return central;
  if (scheme === "arakawa") return arakawa;
  return scheme === "weno5" ? weno() : upwind(REACH[scheme]);
}
