/**
 * Emits the WGSL kernel that adds up a measure over all cells at each level: one pass, 4 bytes a cell.
 *
 * A thread calls `walkTile` for each of its tiles, which visits the few levels that cross it. A
 * tile that many levels cross is steep, and goes to one of:
 * - `fileTile`, where each cell adds a fixed few numbers, whatever the levels;
 * - `sweepTile`, which visits every level, but only evaluates quadratics that it found once.
 *
 * Those three come from tile.wgsl.ts. This file gives them their ways to add: `add`, `hold` and
 * `addCrossed`. Sums are 64-bit fixed point, so they do not depend on the order of the threads.
 * Their layout is in areas.wgsl.ts.
 */
import { CELL_UNITS, cellsOf, type Measure, type Mesh, weightsOf } from "../src/grid/mesh.ts";
import { SUMS } from "./areas.wgsl.ts";
import { cellMeasure } from "./cell.wgsl.ts";
import { gridConstants, KEYS, wideAdder } from "./common.wgsl.ts";
import { LEVELS, SEARCH } from "./levels.wgsl.ts";
import { ADD_PIECES, PIECES } from "./pieces.wgsl.ts";
import { COUNTERS, FLOATS, type Shader, type Tile, wgsl, WORDS } from "./shader.ts";
import { filingFunction, tileFunction, type TileSpec } from "./tile.wgsl.ts";

export interface TallyShape {
  tile: Tile;
  /** Tiles that a thread takes, one above another. Their area must fit a word: under 256 cells. */
  run: number;
  /** Whether a workgroup gathers its threads' sums, which takes barriers. */
  pools: boolean;
  /** What becomes of a tile that more than `levels` cross. Without this, every tile is walked. */
  steep?: { method: "file" | "sweep"; levels: number };
}

const ADD_AT_ONCE = wgsl`
fn addCrossed(level: u32, amount: u32) {
  add(slotOf(CROSSED, level), amount);
}`;

/** A thread with many tiles keeps a sum for each level, and adds those once at its end. */
const ADD_LATER = wgsl`
var<private> crossings: array<u32, MOST_LEVELS>;
var<private> visited = vec2(MOST_LEVELS, 0u);

fn addCrossed(level: u32, amount: u32) {
  crossings[level] += amount;
  visited = vec2(min(visited.x, level), max(visited.y, level));
}`;

const POOL = wgsl`
var<workgroup> pooledSlot: u32;
var<workgroup> pooledLow: atomic<u32>;
var<workgroup> pooledHigh: atomic<u32>;`;

/**
 * On a flat background every thread holds an amount for the same slot. Those that share the first
 * lane's pool their amounts, in two halves so that neither overflows, and that lane adds them once.
 */
const ADD_POOLED = wgsl`
  if (lane == 0u) { pooledSlot = heldSlot; }
  workgroupBarrier();
  if (heldSlot == pooledSlot) {
    atomicAdd(&pooledLow, held & 0xffffu);
    atomicAdd(&pooledHigh, held >> 16u);
  } else {
    add(heldSlot, held);
  }
  workgroupBarrier();
  if (lane == 0u) {
    let low = atomicLoad(&pooledLow);
    let high = atomicLoad(&pooledHigh) + (low >> 16u);
    addWide(copyStart + heldSlot, vec2((high << 16u) | (low & 0xffffu), high >> 16u));
  }`;

function steepFunction(spec: TileSpec, { steep }: TallyShape): string {
  if (steep === undefined) return "";
  if (steep.method === "sweep") return PIECES + tileFunction("sweepTile", spec, "quadratics");
  return (spec.measure === "count" ? "" : PIECES + ADD_PIECES) + filingFunction("fileTile", spec);
}

/**
 * An emulator runs both sides of a branch, so a sweep has a loop of its own, which takes over from
 * the first steep tile. It also runs a loop's body to the end after a break, so those come last.
 */
function tileLoops({ tile: [, h], run, steep }: TallyShape): string {
  const place = `(x, y + turn * ${h}u)`;
  return wgsl`
    var turn = 0u;
    loop {
      let isDone = walkTile${place};
#if ${steep?.method === "sweep"}
      turn += u32(isDone);
      if (!isDone || turn == ${run}u) { break; }
    }
    loop {
      if (turn < ${run}u) { _ = sweepTile${place}; }
#elif ${steep?.method === "file"}
      if (!isDone) { fileTile${place}; }
#endif
      turn++;
      if (turn >= ${run}u) { break; }
    }`;
}

/**
 * `stride` 2 takes the coarse grid's cells away, for Richardson's estimate. A dispatch takes the
 * threads from `params.first` up to `params.end`. A tile with a value that is not finite leaves a
 * mark past the last level.
 *
 * `pointOf` is the point before cell i, or after the last cell for any i beyond. `hold` keeps an
 * amount back until another slot is wanted.
 */
export function tallyShader(
  mesh: Mesh,
  measure: Measure,
  stride: number,
  shape: TallyShape,
): Shader {
  const { tile, run, pools, steep } = shape;
  const spec = { measure, tile, masked: mesh.masked === true };
  const [columns, rows] = cellsOf(mesh, measure, stride);
  return {
    label: `tally ${measure}`,
    workgroupSize: 64,
    reads: { field: WORDS, levels: "Levels", sizes: FLOATS },
    writes: { sums: COUNTERS },
    params: { first: "u32", end: "u32" },
    declarations: wgsl`
${gridConstants(mesh.grid)}
${KEYS}
${LEVELS}
${SEARCH}
${SUMS}
const CELLS = vec2u(${columns}, ${rows});
const TILES_ACROSS = ${Math.ceil(columns / tile[0])}u;
const LARGEST_BITS = 0x7e800000u;
const GARBAGE_MARK = ${Number(stride === 1)}u;
${cellMeasure(measure, mesh)}

var<private> copyStart: u32;
var<private> heldSlot: u32;
var<private> held: u32;

fn pointAt(at: u32) -> f32 {
  return bitcast<f32>(field[at]);
}

fn pointOf(i: u32, cells: u32, points: u32) -> u32 {
  let point = min(i, cells - ${Number(measure === "count")}u) * ${stride}u;
  return select(point, 0u, point == points);
}

fn weightOf(x: u32, y: u32) -> f32 {
#if ${weightsOf(mesh, measure)?.length === 1}
  let size = sizes[min(y, CELLS.y - 1u) * CELLS.x + min(x, CELLS.x - 1u)];
#elif ${weightsOf(mesh, measure) !== undefined}
  let size = sizes[min(x, CELLS.x - 1u)] * sizes[CELLS.x + min(y, CELLS.y - 1u)];
#else
  let size = 1.0;
#endif
  return select(0.0, floor(size * ${CELL_UNITS}.0), all(vec2(x, y) < CELLS));
}

fn isFlat(corners: vec4f) -> bool {
  return all(corners == corners.xxxx);
}

fn wholeSlot(below: u32, least: f32, most: f32) -> u32 {
  return slotOf(select(WHOLE, PLATEAU, (least == most) & (levels.at[below] == least)), below);
}

${wideAdder("sums", stride > 1)}

fn add(slot: u32, amount: u32) {
  addWide(copyStart + slot, vec2(amount, 0u));
}

fn hold(slot: u32, amount: u32) {
  if (slot != heldSlot) {
    add(heldSlot, held);
    held = 0u;
  }
  heldSlot = slot;
  held += amount;
}
${run > 1 ? ADD_LATER : ADD_AT_ONCE}
${pools ? POOL : ""}
${tileFunction("walkTile", spec, "cuts", steep?.levels)}
${steepFunction(spec, shape)}`,
    body: wgsl`
  let thread = params.first + id;
  let x = thread % TILES_ACROSS * ${tile[0]}u;
  let y = thread / TILES_ACROSS * ${run * tile[1]}u;
  copyStart = group % COPIES * COPY_SLOTS;
  if (thread < params.end && levels.count > 0u) {
    ${tileLoops(shape)}
  }
#if ${run > 1}
  for (var k = visited.x; k <= visited.y; k++) { add(slotOf(CROSSED, k), crossings[k]); }
#endif
  ${pools ? ADD_POOLED : "add(heldSlot, held);"}`,
  };
}
