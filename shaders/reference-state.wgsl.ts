/**
 * Emits the four kernels of one round in the search for the values whose contours enclose given
 * areas. Only the first passes over the field.
 *
 * 1. Each cell files its area under the levels that it is wholly above, and its four quadratic
 *    pieces in a tree of curves, so that its cost is at most a logarithm of the count of levels.
 * 2. The copies of those sums are merged, and whole cells go into a Fenwick tree.
 * 3. Each level reads its area from the two trees.
 * 4. Each row finds its area in that table, and interpolates a level for the next round.
 */
import { AREA_UNITS, partsPerRow, seedCount } from "../src/backend/contours.ts";
import { cellsOf, type Mesh } from "../src/grid/mesh.ts";
import { cellReader, forEachCell, RANK } from "./cell-walk.wgsl.ts";
import { cellMeasure } from "./cell.wgsl.ts";
import { WIDE, wideAdder } from "./common.wgsl.ts";
import { curveAdder, curveReader, treeSlots } from "./curve-tree.wgsl.ts";
import { PIECES } from "./pieces.wgsl.ts";
import { COUNTERS, FLOATS, type Shader, wgsl, WIDES, WORDS } from "./shader.ts";

/** Each level's area at or above it, and then its area strictly above. */
const TABLE = "array<vec4u>";

/** Neighbouring threads meet the same levels, so they take turns at several copies of each slot. */
export function referenceLayout(mesh: Mesh) {
  const levels = seedCount(mesh.grid);
  const copies = Math.min(32, Math.ceil(cellsOf(mesh, "linear", 1)[0] / 8));
  return { levels, copies, slots: treeSlots(levels) + 2 * (levels + 1) };
}

/** After the tree of curves come the whole cells of each rank, and those that lie flat on a level. */
function constantsOf(mesh: Mesh): string {
  const { levels, copies, slots } = referenceLayout(mesh);
  return wgsl`
${WIDE}
const COPIES = ${copies}u;
const WHOLE = ${treeSlots(levels)}u;
const FLAT = WHOLE + ${levels + 1}u;
const SLOTS = ${slots}u;`;
}

export function fileAreasShader(mesh: Mesh): Shader {
  return {
    label: "file areas",
    workgroupSize: 64,
    reads: { field: WORDS, levels: FLOATS, weights: FLOATS },
    writes: { copies: COUNTERS },
    params: { first: "u32", end: "u32", count: "u32", run: "u32" },
    declarations: wgsl`
${cellReader(mesh)}
${constantsOf(mesh)}
${cellMeasure("linear", mesh)}
${PIECES}
${RANK}
${wideAdder("copies")}

struct Curve { pieces: Pieces, weight: f32 }

fn valueAt(curve: Curve, level: f32) -> f32 {
  return areaAt(curve.pieces, curve.weight, level);
}

fn add(slot: u32, amount: u32) {
  addWide(slot * COPIES + copy, vec2(amount, 0u));
}
${curveAdder(referenceLayout(mesh).levels)}`,
    body: forEachCell(wgsl`
    let units = floor(weight * ${AREA_UNITS}.0);
    var first = rankOf(leastOf(q), 0.0, 0u, params.count);
    let end = rankOf(mostOf(q), 0.0, first, params.count);
    add(WHOLE + first, u32(units));
    let under = max(first, 1u) - 1u;
    if (all(q == vec4(levels[under]))) { add(FLAT + under, u32(units)); }
    let pieces = piecesOf(q, units);
    for (var piece = 1u; first < end; piece++) {
      let next = rankOf(pieces.starts[piece % 4u], pieces.base, select(first, end, piece == 4u), end);
      addCurve(Curve(pieces, units), first, next);
      first = next;
    }`),
  };
}

/** Zeroes the copies for the next round. */
export function mergeAreasShader(mesh: Mesh): Shader {
  return {
    label: "merge areas",
    workgroupSize: 64,
    writes: { copies: WIDES, merged: COUNTERS },
    declarations: constantsOf(mesh) + wideAdder("merged"),
    body: wgsl`
  if (id >= SLOTS) { return; }
  var total = vec2(0u);
  for (var at = id * COPIES; at < (id + 1u) * COPIES; at++) {
    total = wideAdd(total, copies[at]);
    copies[at] = vec2(0u);
  }
  if ((id < WHOLE) | (id >= FLAT)) {
    addWide(id, total);
    return;
  }
  for (var rank = id - WHOLE; rank > 0u; rank &= rank - 1u) { addWide(WHOLE + rank, total); }`,
  };
}

export function areaTableShader(mesh: Mesh): Shader {
  return {
    label: "area table",
    workgroupSize: 64,
    reads: { levels: FLOATS, merged: WIDES },
    writes: { table: TABLE },
    params: { count: "u32" },
    declarations: wgsl`
${constantsOf(mesh)}
fn amountIn(slot: u32) -> f32 {
  return wideGap(merged[slot], vec2(0u));
}
${curveReader(referenceLayout(mesh).levels)}`,
    body: wgsl`
  if (id >= params.count) { return; }
  let crossed = sumAt(id, params.count);
  let high = floor(crossed / 4294967296.0);
  var area = vec2u(vec2(crossed - high * 4294967296.0, high));
  for (var rank = id + 1u; rank <= params.count; rank += rank & (0u - rank)) {
    area = wideAdd(area, merged[WHOLE + rank]);
  }
  table[id] = vec4(area, wideSub(area, merged[FLAT + id]));`,
  };
}

/** Finds the level of one wanted area in every `params.stride`, and zeroes the merged sums for the next round. */
export function invertAreasShader(mesh: Mesh): Shader {
  return {
    label: "invert areas",
    workgroupSize: 64,
    reads: { levels: FLOATS, table: TABLE, wanted: WIDES },
    writes: { merged: WIDES, found: FLOATS },
    params: { count: "u32", stride: "u32" },
    declarations: constantsOf(mesh),
    body: wgsl`
  if (id < SLOTS) { merged[id] = vec2(0u); }
  if (id > ${partsPerRow(mesh.grid) * (mesh.grid.ny - 1)}u / params.stride) { return; }
  let area = wanted[id * params.stride];
  var low = 0u;
  var high = params.count - 1u;
  while (high - low > 1u) {
    let middle = (low + high) / 2u;
    let isEnough = wideGap(table[middle].xy, area) >= 0.0;
    low = select(low, middle, isEnough);
    high = select(middle, high, isEnough);
  }
  let part = saturate(wideGap(table[low].zw, area) / max(wideGap(table[low].zw, table[high].xy), 1.0));
  let level = clamp(levels[low] + part * (levels[high] - levels[low]), levels[low], levels[high]);
  found[id] = select(select(level, levels[params.count - 1u], all(area == vec2(0u))), levels[0], all(area == wanted[0]));`,
  };
}
