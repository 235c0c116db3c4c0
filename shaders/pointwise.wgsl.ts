/** Maps that take each point alone. */
import type { Expression } from "../src/formula/expression.ts";
import { axesOf, type Grid } from "../src/grid/grid.ts";
import { gridConstants } from "./common.wgsl.ts";
import { formulaFunction, mathLibrary } from "./formula.wgsl.ts";
import { f32, FLOATS, type Shader, wgsl, WORDS } from "./shader.ts";

/** Moves bits, from and to any word of a binding. */
export function copyShader(count: number): Shader {
  return {
    label: "copy",
    workgroupSize: 256,
    reads: { source: WORDS },
    writes: { out: WORDS },
    params: { sourceStart: "u32", outStart: "u32" },
    body: `if (id < ${count}u) { out[params.outStart + id] = source[params.sourceStart + id]; }`,
  };
}

export function combineShader(count: number): Shader {
  return {
    label: "combine",
    workgroupSize: 256,
    reads: { other: FLOATS },
    writes: { field: FLOATS },
    params: { own: "f32", weight: "f32" },
    body: `if (id < ${count}u) { field[id] = params.own * field[id] + params.weight * other[id]; }`,
  };
}

export function extrapolateShader(count: number): Shader {
  return {
    label: "extrapolate",
    workgroupSize: 256,
    reads: { older: FLOATS },
    writes: { psi: FLOATS, middle: FLOATS, oldest: FLOATS },
    params: { end0: "f32", end1: "f32", half0: "f32", half1: "f32" },
    body: wgsl`
  if (id >= ${count}u) { return; }
  let now = psi[id];
  let changes = vec2(older[id], oldest[id]) - now;
  oldest[id] = now;
  psi[id] = now + dot(changes, vec2(params.end0, params.end1));
  middle[id] = now + dot(changes, vec2(params.half0, params.half1));`,
  };
}

export function tiltShader(grid: Grid): Shader {
  return {
    label: "tilt",
    workgroupSize: 256,
    writes: { field: FLOATS },
    params: { rise: "f32" },
    declarations: gridConstants(grid),
    body: "if (id < COUNT) { field[id] += params.rise * f32(id / NX); }",
  };
}

/** Declares the domain's `ORIGIN`, `SIZE` and `INTERVALS`. */
export function domainConstants(grid: Grid): string {
  const axes = axesOf(grid);
  const vector = (key: "origin" | "length" | "intervals"): string =>
    `vec2(${axes.map((axis) => f32(axis[key])).join(", ")})`;
  return `${gridConstants(grid)}
const ORIGIN = ${vector("origin")};
const SIZE = ${vector("length")};
const INTERVALS = ${vector("intervals")};`;
}

export function formulaShader(grid: Grid, formula: Expression): Shader {
  return {
    label: "formula",
    workgroupSize: 256,
    writes: { out: FLOATS },
    params: { time: "f32", driftX: "f32", driftY: "f32" },
    declarations: domainConstants(grid) + mathLibrary() + formulaFunction("formula", [formula]),
    body: wgsl`
  if (id >= COUNT) { return; }
  let point = vec2f(vec2(id % NX, id / NX));
  let place = ORIGIN + SIZE * (point / INTERVALS);
  out[id] = formula(place.x, place.y, params.time) - dot(point, vec2(params.driftX, params.driftY));`,
  };
}
