/**
 * One pass of Batcher's bitonic sort of (key, index) pairs: 16 bytes an item. Ties go by index, which
 * makes the sort stable. sort-plan.ts says which stages a pass runs, and on which sets of items.
 *
 *   registerSortShader   a thread loads one set, runs straight-line compare-and-swaps, and stores it
 *   tileSortShader       a workgroup loads a tile into its memory, and loops over rounds from a table.
 *                        A round is like a pass in registers, with a `switch` for each stage
 *
 * The other three kernels take one item a thread, and have no loop.
 */
import { freeBlock, type Grid } from "../src/grid/grid.ts";
import { gridConstants, KEYS } from "./common.wgsl.ts";
import { indices, type Shader, unroll, wgsl, WORDS } from "./shader.ts";
import { topBit } from "./sort-plan.ts";
import { partOf, typeOf, type Words } from "./vectors.ts";

export interface SortShape {
  /** A pass works on tiles of 2^tileBits items; a thread holds 2^registerBits of them. */
  tileBits: number;
  /** At most 3 if the tile is larger, so that a round's stages pack into a word. */
  registerBits: number;
  /** Vectors need a count that is a multiple of four, and a tile that fits in registers. */
  words: Words;
}

/** The workgroup memory that a shape takes. */
export function tileBytesOf({ tileBits, registerBits }: SortShape): number {
  return tileBits > registerBits ? 8 * 2 ** tileBits : 0;
}

/** Statements that spread the bits of `name` so that each basis vector's top bit is 0. */
function firstOfSet(name: string, basis: string[]): string {
  return basis.map((vector) => `${name} = insertZero(${name}, ${vector});`).join("\n");
}

/** Statements that run the stages on a set of `size` items in registers. */
function stagesOn(size: number, masks: number[]): string {
  const compare = (low: number, high: number): string => `
  { let swaps = isAfter(item${low}, item${high}); let held = item${low};
    item${low} = select(held, item${high}, swaps); item${high} = select(item${high}, held, swaps); }`;
  const stages = masks.flatMap((mask) =>
    indices(size)
      .filter((r) => r < (r ^ mask))
      .map((r) => compare(r, r ^ mask)),
  );
  return stages.join("");
}

/** Loads a set into registers, runs `stages` on it, and stores it. */
function round(
  basis: string[],
  stages: string,
  load: string,
  store: string,
  words: Words = 1,
): string {
  const size = 2 ** basis.length;
  const placeOf = (r: number): string =>
    r === 0 ? "first" : `at${r - topBit(r)} ^ ${basis[Math.log2(topBit(r))]}`;
  const eachRun = (code: (r: number, items: string[]) => string): string =>
    unroll(size / words, (k) =>
      code(
        k * words,
        indices(words).map((i) => `item${k * words + i}`),
      ),
    );
  const fetch = (r: number, items: string[]): string => `
  let at${r} = ${placeOf(r)}; let run${r} = ${load}(at${r});
  ${items.map((item, i) => `var ${item} = ${partOf(`run${r}`, i, words)};`).join(" ")}`;
  return `
  ${eachRun(fetch)}
  ${stages}
  ${eachRun((r, items) => `${store}(at${r}, ${words === 1 ? items[0] : `array(${items.join(", ")})`});`)}`;
}

function itemAccess(words: Words): string {
  return wgsl`
fn insertZero(index: u32, basisVector: u32) -> u32 {
  let below = (1u << firstLeadingBit(basisVector)) - 1u;
  return ((index & ~below) << 1u) | (index & below);
}

fn isAfter(a: vec2u, b: vec2u) -> bool {
  return (a.x > b.x) | ((a.x == b.x) & (a.y > b.y));
}

// An item past the end is greater than all others, so it never moves. In its place a load reads
// the first item of its own set or tile, which no other set or tile writes.
var<private> spare: u32;
#if ${words === 1}
fn load(at: u32) -> vec2u {
  let inside = select(spare, at, at < params.count);
  return select(vec2(0xffffffffu), vec2(keys[inside], order[inside]), at == inside);
}

fn store(at: u32, item: vec2u) {
  if (at < params.count) { keys[at] = item.x; order[at] = item.y; }
}
#else
fn load(at: u32) -> array<vec2u, 4> {
  let inside = select(spare, at, at < params.count);
  let k = select(vec4(0xffffffffu), keys[inside / 4u], at == inside);
  let o = select(vec4(0xffffffffu), order[inside / 4u], at == inside);
  return array(vec2(k.x, o.x), vec2(k.y, o.y), vec2(k.z, o.z), vec2(k.w, o.w));
}

fn store(at: u32, run: array<vec2u, 4>) {
  if (at < params.count) {
    keys[at / 4u] = vec4(run[0].x, run[1].x, run[2].x, run[3].x);
    order[at / 4u] = vec4(run[0].y, run[1].y, run[2].y, run[3].y);
  }
}
#endif`;
}

/** What both kinds of pass declare. The basis comes in `params`, so that passes share pipelines. */
function passInterface({ tileBits, words }: SortShape) {
  const names = indices(tileBits).map((bit) => `basis${bit}`);
  const type = `array<${typeOf(words, "u32")}>`;
  const params: Shader["params"] = {
    count: "u32",
    ...Object.fromEntries(names.map((name) => [name, "u32"])),
  };
  const basis = names.map((name) => `params.${name}`);
  return { basis, params, writes: { keys: type, order: type } };
}

export function registerSortShader(shape: SortShape, masks: number[]): Shader {
  const { basis, params, writes } = passInterface(shape);
  return {
    label: "sort",
    workgroupSize: 64,
    writes,
    params,
    declarations: itemAccess(shape.words),
    body: `
  var first = id;
  ${firstOfSet("first", basis)}
  if (first >= params.count) { return; }
  spare = first;
  ${round(basis, stagesOn(2 ** shape.tileBits, masks), "load", "store", shape.words)}`,
  };
}

/** Runs the `rounds` that `encodeRounds` wrote. Written out, a first pass takes FXC 20 s to compile. */
function roundsLoop(registerBits: number): string {
  const size = 2 ** registerBits;
  const basis = indices(registerBits).map((bit) => `plan[${bit}]`);
  const stages = `
    for (var masks = plan[${registerBits}]; masks != 0u; masks >>= ${registerBits}u) {
      switch (masks % ${size}u) {
        ${unroll(size, (mask) => `${mask === 0 ? "default" : `case ${mask}u`}: { ${stagesOn(size, [mask])} }`)}
      }
    }`;
  return `
  for (var turn = params.firstRound; turn < params.endRound; turn++) {
    let plan = rounds[turn];
    var first = lane;
    ${firstOfSet("first", basis)}
    ${round(basis, stages, "loadShared", "storeShared")}
    workgroupBarrier();
  }`;
}

/** One pipeline serves every pass, at every count. */
export function tileSortShader(shape: SortShape): Shader {
  const { tileBits, registerBits } = shape;
  const { basis, params, writes } = passInterface(shape);
  const threadBits = tileBits - registerBits;
  const pick = (index: string, vectors: string[]): string =>
    vectors.map((vector, bit) => ` ^ (((${index} >> ${bit}u) & 1u) * ${vector})`).join("");
  const eachItem = (statement: string): string => `
  for (var i = 0u; i < ${2 ** registerBits}u; i++) {
    let r = lane + (i << ${threadBits}u);
    let at = own${pick("i", basis.slice(threadBits))};
    ${statement}
  }`;
  return {
    label: "sort tiles",
    workgroupSize: 2 ** threadBits,
    reads: { rounds: `array<array<u32, ${registerBits + 1}>>` },
    writes,
    params: { ...params, firstRound: "u32", endRound: "u32" },
    declarations: `${itemAccess(1)}
var<workgroup> tile: array<vec2u, ${2 ** tileBits}>;
// The XOR spreads a thread's neighbouring items over the memory's banks.
fn loadShared(r: u32) -> vec2u { return tile[r ^ ((r >> 4u) & 15u)]; }
fn storeShared(r: u32, item: vec2u) { tile[r ^ ((r >> 4u) & 15u)] = item; }`,
    body: `
  var start = group;
  ${firstOfSet("start", basis)}
  if (start >= params.count) { return; }
  spare = start;
  let own = start${pick("lane", basis.slice(0, threadBits))};
  ${eachItem("storeShared(r, load(at));")}
  storageBarrier();
  workgroupBarrier();
  ${roundsLoop(registerBits)}
  ${eachItem("store(at, loadShared(r));")}`,
  };
}

function inBlock(grid: Grid): string {
  const { width, height } = freeBlock(grid);
  return wgsl`
${gridConstants(grid)}
${KEYS}
const FREE_COUNT = ${width * height}u;

fn indexInField(i: u32) -> u32 {
  return (FREE_START.y + i / FREE_SIZE.x) * NX + FREE_START.x + i % FREE_SIZE.x;
}`;
}

/** Makes a key and an index for each free point. NaN goes last, whatever its sign bit. */
export function keysShader(grid: Grid): Shader {
  return {
    label: "sort keys",
    workgroupSize: 256,
    reads: { field: WORDS },
    writes: { keys: WORDS, order: WORDS },
    declarations: inBlock(grid),
    body: wgsl`
  if (id >= FREE_COUNT) { return; }
  let bits = field[indexInField(id)];
  keys[id] = select(keyOf(bits), 0xffffffffu, isNan(bits));
  order[id] = id;`,
  };
}

/** Gives the point of each rank the reference's value of that rank. Values move as bits. */
export function scatterShader(grid: Grid): Shader {
  return {
    label: "rearrange",
    workgroupSize: 256,
    reads: { keys: WORDS, order: WORDS, sorted: WORDS },
    writes: { field: WORDS },
    declarations: inBlock(grid),
    body: wgsl`
  let isFinite = keys[0] > keyOf(0xff800000u) && keys[FREE_COUNT - 1u] < keyOf(0x7f800000u);
  if (id < FREE_COUNT && isFinite) { field[indexInField(order[id])] = sorted[id]; }`,
  };
}

/** out[rank] = values[order[rank]]. */
export function gatherValuesShader(count: number): Shader {
  return {
    label: "gather values",
    workgroupSize: 256,
    reads: { values: WORDS, order: WORDS },
    writes: { out: WORDS },
    body: `if (id < ${count}u) { out[id] = values[order[id]]; }`,
  };
}
