/**
 * Emits the two kernels of local wave activity, for a band of columns: each passes once over it.
 *
 * Between two rows, a column is a segment on which the field is linear. A segment adds to each row
 * above it whose reference Q it exceeds, and to each row below it whose Q it falls short of. Q
 * ascends, so those rows make up runs, in each of which the amount is linear or quadratic in Q. The
 * first kernel files them in a tree of curves for each column, and the second reads the trees.
 */
import type { Grid } from "../src/grid/grid.ts";
import { RANK } from "./cell-walk.wgsl.ts";
import { gridConstants, KEYS, wideAdder } from "./common.wgsl.ts";
import { curveAdder, curveReader } from "./curve-tree.wgsl.ts";
import { COUNTERS, f32, FLOATS, type Shader, wgsl, WIDES, WORDS } from "./shader.ts";

/** A segment adds at most 2, which then fits a word. */
const UNITS = 2 ** 30;

/** The trees of a band's columns are interleaved, so neighbouring threads touch neighbouring words. */
function placeOf(grid: Grid, band: number): string {
  return wgsl`
${gridConstants(grid)}
const BAND = ${band}u;
var<private> column: u32;`;
}

/** A `Curve` is ∫(side · (q − Q))₊ over a segment: `side` is 1 for the rows above it, and −1 for those below. */
export function fileSegmentsShader(grid: Grid, band: number): Shader {
  return {
    label: "file segments",
    workgroupSize: 64,
    reads: { field: WORDS, levels: FLOATS, heights: FLOATS },
    writes: { trees: COUNTERS },
    params: { left: "u32" },
    declarations: wgsl`
${placeOf(grid, band)}
${KEYS}
${RANK}
${wideAdder("trees")}

struct Curve { ends: vec2f, side: f32, height: f32 }

fn valueAt(curve: Curve, level: f32) -> f32 {
  let excess = max(curve.side * (curve.ends - level), vec2(0.0));
  let sum = excess.x + excess.y;
  let part = select(saturate(sum / max(abs(curve.ends.x - curve.ends.y), 2e-38)), 1.0, all(excess > vec2(0.0)));
  return 0.5 * curve.height * part * sum;
}

fn add(slot: u32, amount: u32) {
  addWide(slot * BAND + column, vec2(amount, 0u));
}
${curveAdder(grid.ny)}`,
    body: wgsl`
  column = id % BAND;
  let x = params.left + column;
  let y = id / BAND;
  if ((x >= NX) | (y >= NY - 1u)) { return; }
  let bits = vec2(field[y * NX + x], field[(y + 1u) * NX + x]);
  if (isNan(bits.x) | isNan(bits.y)) { return; }
  let ends = bitcast<vec2f>(bits);
  let low = rankOf(min(ends.x, ends.y), 0.0, 0u, NY);
  let high = rankOf(max(ends.x, ends.y), 0.0, low, NY);
  let above = y + 1u;
  // The two ranks and the segment's own place, in order, bound its two runs.
  let bounds = vec3(min(above, low), clamp(above, low, high), max(above, high));
  for (var run = 0u; run < 2u; run++) {
    let side = select(-1.0, 1.0, bounds[run] >= above);
    addCurve(Curve(ends, side, heights[y] * ${f32(UNITS)}), bounds[run], bounds[run + 1u]);
  }`,
  };
}

export function readActivityShader(grid: Grid, band: number): Shader {
  return {
    label: "read activity",
    workgroupSize: 64,
    reads: { levels: FLOATS, trees: WIDES },
    writes: { activity: FLOATS },
    params: { left: "u32" },
    declarations: wgsl`
${placeOf(grid, band)}

fn amountIn(slot: u32) -> f32 {
  return dot(vec2f(trees[slot * BAND + column]), vec2(1.0, 4294967296.0));
}
${curveReader(grid.ny)}`,
    body: wgsl`
  column = id % BAND;
  let x = params.left + column;
  let y = id / BAND;
  if ((x < NX) & (y < NY)) { activity[y * NX + x] = sumAt(y, NY) * ${f32(1 / UNITS)}; }`,
  };
}
