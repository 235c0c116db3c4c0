/**
 * Lagrange interpolation on 6 × 6 points, one-sided near an edge. Emits `fn NAME(place, start)`,
 * written out in full: for each axis the taps' indices, weights and slopes, then 36 loads. A place
 * is a whole cell and a fraction, so that float32 resolves 10⁻⁷ of a cell on any grid. Cells are
 * subtracted as integers, since a compiler may reorder a sum of floats and round the fraction away.
 */

import { lagrangeFactors, TAPS, tapsAlong } from "../src/backend/flow-map.ts";
import { axesOf, type Axis, type Grid } from "../src/grid/grid.ts";
import { f32, indices, unroll } from "./shader.ts";

export const PLACE = `
// xy: the cell, a whole number, which a periodic axis does not wrap. zw: the fraction past it.
alias Place = vec4f;

fn moved(place: Place, by: vec2f) -> Place {
  let whole = floor(by);
  let fraction = place.zw + (by - whole);
  return vec4(place.xy + whole + floor(fraction), fraction - floor(fraction));
}

// The same point with its cell on the grid: wrapped, or held at an edge.
fn onGrid(place: Place, intervals: vec2f, periodic: vec2<bool>) -> Place {
  let near = vec2u(place.xy - intervals * floor(place.xy / intervals) + intervals);
  let held = clamp(place.xy, vec2(0.0), intervals - 1.0);
  return vec4(
    select(held, vec2f(near % vec2u(intervals)), periodic),
    select(saturate(place.zw + vec2f(vec2i(place.xy) - vec2i(held))), place.zw, periodic));
}`;

function tapsCode(axis: Axis, name: string, fraction: string): string {
  const taps = tapsAlong(axis);
  const factors = lagrangeFactors(taps).map(f32);
  const [before, last] = [TAPS / 2 - 1, taps - 1];
  const index = (k: number): string =>
    axis.periodic
      ? `(u32(p.${name}) + ${k - before + 2 * axis.points}u) % ${axis.points}u`
      : `u32(${name}First) + ${k}u`;
  const first = `let ${name}First = clamp(p.${name} - ${before}.0, 0.0, ${axis.points - taps}.0);`;
  // A weight is the product of the distances to the other taps: those below times those above.
  // The second part of each pair is its derivative.
  const product = (side: string, k: number, from: number): string =>
    `let ${name}${side}${k} = ${name}${side}${from} * ${name}Gap${from} + vec2(0.0, ${name}${side}${from}.x);`;
  return `
  ${axis.periodic ? "" : first}
  ${unroll(taps, (k) => `let ${name}${k} = ${index(k)}; let ${name}Gap${k} = p.${fraction} + f32(${axis.periodic ? before - k : `i32(p.${name}) - i32(${name}First) - ${k}`});`)}
  let ${name}Below0 = vec2(1.0, 0.0);
  let ${name}Above${last} = vec2(1.0, 0.0);
  ${unroll(last, (k) => `${product("Below", k + 1, k)} ${product("Above", last - k - 1, last - k)}`)}
  ${unroll(taps, (k) => `let ${name}Weight${k} = ${factors[k]} * (${name}Below${k} * ${name}Above${k}.x + vec2(0.0, ${name}Below${k}.x * ${name}Above${k}.y));`)}`;
}

/**
 * `load` reads the point of an index. The result's `own` is the value at the cell's first corner,
 * and `rest` what is added to that; `dx` and `dy` are slopes per cell.
 */
export function lagrangeFunction(
  name: string,
  grid: Grid,
  type: "f32" | "vec2f",
  load: (at: string) => string,
): string {
  const [x, y] = axesOf(grid);
  const along = (j: number, part: string): string =>
    indices(tapsAlong(x))
      .map((i) => `xWeight${i}.${part} * at${i}_${j}`)
      .join(" + ");
  const row = (j: number): string => `
  ${unroll(tapsAlong(x), (i) => `let at${i}_${j} = ${load(`start + y${j} * ${grid.nx}u + x${i}`)} - own;`)}
  let row${j} = ${along(j, "x")};
  result.rest += yWeight${j}.x * row${j};
  result.dy += yWeight${j}.y * row${j};
  result.dx += yWeight${j}.x * (${along(j, "y")});`;
  return `
struct ${name}Result { own: ${type}, rest: ${type}, dx: ${type}, dy: ${type} }

fn ${name}(place: Place, start: u32) -> ${name}Result {
  let p = onGrid(place, vec2f(${x.intervals}, ${y.intervals}), vec2(${x.periodic}, ${y.periodic}));
  ${tapsCode(x, "x", "z")}
  ${tapsCode(y, "y", "w")}
  let own = ${load(`start + u32(p.y) * ${grid.nx}u + u32(p.x)`)};
  var result = ${name}Result(own, ${type}(), ${type}(), ${type}());
  ${unroll(tapsAlong(y), row)}
  return result;
}`;
}
