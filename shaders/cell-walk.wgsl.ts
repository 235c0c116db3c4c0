/** WGSL that the kernels on contours share: reading cells, ranking values, and 64-bit sums. */
import { cellsOf, type Mesh } from "../src/grid/mesh.ts";
import { gridConstants, KEYS } from "./common.wgsl.ts";
import { wgsl } from "./shader.ts";

/** A thread takes a `run` of cells, one above another, so neighbouring threads read neighbouring words. */
export function threadsFor(mesh: Mesh, run: number): number {
  const [columns, rows] = cellsOf(mesh, "linear", 1);
  return columns * Math.ceil(rows / run);
}

/** For a buffer `weights` that holds `mesh.weights`. `edgeAt` gives the bits at both ends of a cell's lower edge. */
export function cellReader(mesh: Mesh): string {
  return wgsl`
${gridConstants(mesh.grid)}
${KEYS}
const CELLS = vec2u(${cellsOf(mesh, "linear", 1).join(", ")});
// Which of the COPIES of its counters this thread adds to.
var<private> copy: u32;

fn endsOf(x: u32, y: u32) -> vec2u {
  return select(y, 0u, y == NY) * NX + vec2(x, select(x + 1u, 0u, x + 1u == NX));
}

fn edgeAt(x: u32, y: u32) -> vec2u {
  let ends = endsOf(x, y);
  return vec2(field[ends.x], field[ends.y]);
}

fn isMasked(bits: vec4u) -> bool {
  return isNan(bits.x) | isNan(bits.y) | isNan(bits.z) | isNan(bits.w);
}

fn weightOf(x: u32, y: u32) -> f32 {
#if ${mesh.weights?.length === 2}
  return weights[x] * weights[CELLS.x + y];
#elif ${mesh.weights !== undefined}
  return weights[y * CELLS.x + x];
#else
  return 1.0;
#endif
}

fn leastOf(v: vec4f) -> f32 { return min(min(v.x, v.y), min(v.z, v.w)); }
fn mostOf(v: vec4f) -> f32 { return max(max(v.x, v.y), max(v.z, v.w)); }`;
}

/**
 * A kernel's body, which runs `visit` for each cell of a thread's run that has an area. That sees `x`, `y`, the
 * corners `q` and the `weight`. A dispatch takes the threads from `params.first` up to `params.end`.
 */
export function forEachCell(visit: string): string {
  return wgsl`
  let thread = params.first + id;
  if (thread >= params.end) { return; }
  copy = lane % COPIES;
  let x = thread % CELLS.x;
  let bottom = thread / CELLS.x * params.run;
  var lower = edgeAt(x, bottom);
  for (var y = bottom; y < min(bottom + params.run, CELLS.y); y++) {
    let upper = edgeAt(x, y + 1u);
    let bits = vec4(lower, upper.yx);
    lower = upper;
    let weight = weightOf(x, y);
    if (isMasked(bits) | (weight == 0.0)) { continue; }
    let q = bitcast<vec4f>(bits);
    ${visit}
  }`;
}

/** How many of `levels` are at most base + height, given that it is from `first` to `end`. */
export const RANK = wgsl`
fn rankOf(height: f32, base: f32, first: u32, end: u32) -> u32 {
  var low = first;
  var high = end;
  while (low < high) {
    let middle = (low + high) / 2u;
    let isUnder = levels[middle] - base <= height;
    low = select(low, middle + 1u, isUnder);
    high = select(middle, high, isUnder);
  }
  return low;
}`;
