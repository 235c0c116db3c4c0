/**
 * The stencils, as WGSL expressions in the points around one cell. Each scheme gives
 * −gain · J(ω, ψ) · Δx Δy. They work on differences, so a constant field stays exactly constant.
 * Each emits one long expression in the names that stencil.wgsl.ts gives those points.
 */
import type { Filter, FlowQuantity } from "../src/backend/backend.ts";
import { BLUR_REACH, blurWeights, curvatureWeights } from "../src/backend/stencils.ts";
import { derivativeWeights, diffusionWeights, REACH } from "../src/backend/stencils.ts";
import { type Scheme, STRAIN_DAMPING } from "../src/backend/stencils.ts";
import { f32, wgsl } from "./shader.ts";

/** Names a field's value at an offset from the cell. */
export type Tap = (dx: number, dy: number) => string;
export type Stencil = (w: Tap, p: Tap) => string;

function transposed(f: Tap): Tap {
  return (dx, dy) => f(dy, dx);
}

function weighted(weights: number[], term: (k: number) => string): string {
  return `(${weights.map((weight, i) => `${f32(weight)} * (${term(i + 1)})`).join(" + ")})`;
}

function alongX(f: Tap, reach: number): string {
  return weighted(derivativeWeights(reach), (k) => `${f(k, 0)} - ${f(-k, 0)}`);
}

function alongY(f: Tap, reach: number): string {
  return alongX(transposed(f), reach);
}

function centred(reach: number): Stencil {
  return (w, p) =>
    `params.gain * (${alongY(w, reach)} * ${alongX(p, reach)} - ${alongX(w, reach)} * ${alongY(p, reach)})`;
}

/** Arakawa's mean of three forms, gathered by neighbour: one side and corner, turned four times. */
const arakawa: Stencil = (w, p) => {
  const turns = [
    [1, 0],
    [0, 1],
    [-1, 0],
    [0, -1],
  ].map(([c, s]) => {
    const turn =
      (f: Tap): Tap =>
      (dx, dy) =>
        f(c * dx - s * dy + 0, s * dx + c * dy + 0);
    const [a, b] = [turn(w), turn(p)];
    return `(${a(1, 0)} - ${a(0, 0)}) * ((${b(0, 1)} - ${b(0, -1)}) + (${b(1, 1)} - ${b(1, -1)}))
      + (${a(1, 1)} - ${a(0, 0)}) * (${b(0, 1)} - ${b(1, 0)})`;
  });
  return `params.gain * ${f32(-1 / 12)} * (${turns.join("\n + ")})`;
};

/** Centred differences one order higher, plus upwinding's diffusion as fluxes, which keeps mass. */
function upwind(reach: number): Stencil {
  const speed = (p: Tap, x: number): string => {
    const [near, far] = [x, x + 1].map((column) => `(${p(column, 1)} - ${p(column, -1)})`);
    return `(abs(${near} + ${far}) + ${f32(STRAIN_DAMPING)} * abs(${far} - ${near}))`;
  };
  const flux = (w: Tap, p: Tap, x: number): string =>
    `${speed(p, x)} * ` +
    weighted(diffusionWeights(reach), (k) => `${w(x + k, 0)} - ${w(x + 1 - k, 0)}`);
  const spread = (w: Tap, p: Tap): string => `(${flux(w, p, 0)} - ${flux(w, p, -1)})`;
  return (w, p) => `${centred(reach)(w, p)}
    + 0.25 * abs(params.gain) * (${spread(w, p)} + ${spread(transposed(w), transposed(p))})`;
}

/** Jiang and Peng's WENO for Hamilton–Jacobi equations, with the Z weights of Borges and others. */
export const WENO = wgsl`
// behind and ahead hold the three differences on each side, the nearest first.
fn wenoChange(courant: f32, behind: vec3f, ahead: vec3f) -> f32 {
  let up = select(ahead, behind, courant >= 0.0);
  let down = select(behind.xy, ahead.xy, courant >= 0.0);
  // Scaling by the largest difference makes the weights the same in any units.
  let sizes = max(abs(up), abs(down.xyy));
  let size = max(max(sizes.x, sizes.y), max(sizes.z, 1e-30));
  let a = up.zyx / size;
  let c = vec3(a.z, down / size);
  let b = vec3(a.yz, c.y);
  let curve = a - 2.0 * b + c;
  let slope = vec3(a.x - 4.0 * b.x + 3.0 * c.x, a.y - c.y, 3.0 * a.z - 4.0 * b.z + c.z);
  let rough = ${13 / 12} * curve * curve + 0.25 * slope * slope + 1e-6;
  let weights = vec3(0.1, 0.6, 0.3) * (1.0 + abs(rough.x - rough.z) / rough);
  let slopes = vec3(2.0, -1.0, 2.0) * a + vec3(-7.0, 5.0, 5.0) * b + vec3(11.0, 2.0, -1.0) * c;
  return -courant * size * dot(weights, slopes) / dot(weights, vec3(6.0));
}`;

const weno: Stencil = (w, p) => {
  const change = (f: Tap, courant: string): string => {
    const gaps = (ends: number[]): string =>
      ends.map((k) => `${f(k, 0)} - ${f(k - 1, 0)}`).join(", ");
    return `wenoChange(${courant}, vec3(${gaps([0, -1, -2])}), vec3(${gaps([1, 2, 3])}))`;
  };
  return `${change(w, `params.gain * ${alongY(p, REACH.weno5)}`)}
    + ${change(transposed(w), `-params.gain * ${alongX(p, REACH.weno5)}`)}`;
};

export function schemeStencil(scheme: Scheme): Stencil {
  if (scheme === "arakawa") return arakawa;
  if (scheme === "weno5") return weno;
  return (scheme === "central" ? centred : upwind)(REACH[scheme]);
}

/** Adds `spread` times the Laplacian, to the order of the scheme. `spacings` are Δx and Δy. */
export function withViscosity(scheme: Scheme, spacings: number[]): Stencil {
  const curvature = (f: Tap, spacing: number): string =>
    `${f32((spacings[0] / spacing) ** 2)} * ` +
    weighted(
      curvatureWeights(REACH[scheme]),
      (k) => `(${f(k, 0)} - ${f(0, 0)}) + (${f(-k, 0)} - ${f(0, 0)})`,
    );
  return (w, p) =>
    `${schemeStencil(scheme)(w, p)} + spread * ${f32(spacings[0] ** -2)} * (${curvature(w, spacings[0])} + ${curvature(transposed(w), spacings[1])})`;
}

/** The caller's `gain` holds the spacings, and `aspect` is Δx/Δy. */
export function velocityStencil(scheme: Scheme, quantity: FlowQuantity, aspect: number): Stencil {
  const reach = REACH[scheme];
  return (_, p) => {
    if (quantity === "u") return `params.gain * ${alongY(p, reach)}`;
    if (quantity === "v") return `-params.gain * ${alongX(p, reach)}`;
    if (quantity === "turning") {
      const bend = (f: Tap): string => `(${f(1, 0)} + ${f(-1, 0)} - 2.0 * ${f(0, 0)})`;
      const twist = `0.25 * (${p(1, 1)} - ${p(1, -1)} - (${p(-1, 1)} - ${p(-1, -1)}))`;
      const [up, across] = [
        `${f32(aspect / 2)} * ${bend(transposed(p))}`,
        `${f32(0.5 / aspect)} * ${bend(p)}`,
      ];
      return `length(params.gain * vec2(${twist}, ${up} - ${across})) + abs(params.gain * (${up} + ${across}))`;
    }
    return `abs(params.gain) * (abs(${alongX(p, reach)}) + abs(${alongY(p, reach)}))`;
  };
}

export function filterStencil(filter: Filter): Stencil {
  return (w) => {
    if (filter === "slope") return `length(vec2(${alongX(w, 1)}, ${alongY(w, 1)}))`;
    const f = filter === "blurX" ? w : transposed(w);
    return weighted(blurWeights(), (k) => f(k - 1 - BLUR_REACH, 0));
  };
}
