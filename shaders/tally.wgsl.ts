/**
 * Adds up a measure over all cells at each level. One pass, 4 bytes a cell. A thread holds a tile
 * of cells: it measures them at the levels that cross the tile, and counts the tile whole for all
 * levels below. Sums are 64-bit fixed point, so they do not depend on the order of the threads.
 */
import { CELL_UNITS, cellsOf, type Measure, type Mesh } from "../src/grid/mesh.ts";
import { MOST_LEVELS, weightsOf } from "../src/grid/mesh.ts";
import { cellMeasure } from "./cell.wgsl.ts";
import { gridConstants, KEYS, WIDE } from "./common.wgsl.ts";
import { LEVELS, SEARCH } from "./levels.wgsl.ts";
import {
  COUNTERS,
  FLOATS,
  indices,
  type Shader,
  type Tile,
  unroll,
  wgsl,
  WORDS,
} from "./shader.ts";

/** Workgroups take turns at this many copies of the sums, so that few contend for one address. */
const COPIES = 8;
/** Each level has three sums of two words. */
export const SUMS_WORDS = COPIES * 3 * MOST_LEVELS * 2;

const SUMS = wgsl`
const COPIES = ${COPIES}u;
const CROSSED = 0u;
const FLAT = 1u;
// Tiles that are wholly above every level before this one.
const WHOLE = 2u;

fn slotOf(copy: u32, kind: u32, level: u32) -> u32 {
  return (copy * 3u + kind) * MOST_LEVELS + level;
}`;

/** Each level's (area at or above it, area strictly above it). */
export const AREAS = `array<vec4u, ${MOST_LEVELS}>`;

/** `stride` 2 takes the coarse grid's cells away, for Richardson's estimate. */
export function tallyShader(mesh: Mesh, measure: Measure, stride: number, [w, h]: Tile): Shader {
  const [columns, rows] = cellsOf(mesh, measure, stride);
  const isWeighted = weightsOf(mesh, measure) !== undefined;
  const reach = measure === "count" ? 0 : 1;
  const cells = indices(w * h).map((k) => [k % w, Math.floor(k / w)]);
  const cornersOf = ([i, j]: number[]): string[] =>
    [
      [i, j],
      [i + reach, j],
      [i + reach, j + reach],
      [i, j + reach],
    ].map(([x, y]) => `v${x}_${y}`);
  const points = indices((w + reach) * (h + reach)).map((k) => [
    k % (w + reach),
    Math.floor(k / (w + reach)),
  ]);

  const loadPoint = ([i, j]: number[]): string => wgsl`
  let bits${i}_${j} = field[row${j} + column${i}];
  let isMissing${i}_${j} = ${mesh.masked === true} && isNan(bits${i}_${j});
  let present${i}_${j} = select(bits${i}_${j}, 0u, isMissing${i}_${j});
  let v${i}_${j} = bitcast<f32>(present${i}_${j});
  magnitudeBits = max(magnitudeBits, present${i}_${j} & 0x7fffffffu);
  least = min(least, select(v${i}_${j}, BEYOND, isMissing${i}_${j}));
  most = max(most, select(v${i}_${j}, -BEYOND, isMissing${i}_${j}));`;
  const loadSlopes = ([i, j]: number[]): string => `
  let across${i}_${j} = row${j} + nearPoints(column${i}, NX, PERIODIC.x);
  let up${i}_${j} = NX * nearPoints(row${j} / NX, NY, PERIODIC.y) + column${i};
  let gx${i}_${j} = slopeOf(column${i}, NX, PERIODIC.x, v${i}_${j}, pointAt(across${i}_${j}.x), pointAt(across${i}_${j}.y));
  let gy${i}_${j} = slopeOf(row${j} / NX, NY, PERIODIC.y, v${i}_${j}, pointAt(up${i}_${j}.x), pointAt(up${i}_${j}.y));`;
  const extrasOf = ([i, j]: number[]): string =>
    measure === "cubic"
      ? ["gx", "gy"]
          .map((slope) => `vec4(${cornersOf([i, j]).join(", ").replaceAll("v", slope)})`)
          .join(", ")
      : `x + ${i}u, y + ${j}u`;
  const weighCell = ([i, j]: number[], k: number): string => {
    const missing = cornersOf([i, j]).map((name) => name.replace("v", "isMissing"));
    return `
  let weight${k} = select(weightOf(x + ${i}u, y + ${j}u), 0.0, ${missing.join(" || ")});
  whole += u32(weight${k});`;
  };
  const measureCell = ([i, j]: number[], k: number): string => `
    {
      let heights = vec4(${cornersOf([i, j]).join(", ")}) - level;
      crossed += u32(round(weight${k} * saturate(measure(heights, ${extrasOf([i, j])}))));
      tied += select(0u, u32(weight${k}), all(heights == vec4(0.0)));
    }`;

  return {
    label: `tally ${measure}`,
    workgroupSize: 64,
    reads: { field: WORDS, levels: "Levels", sizes: FLOATS },
    writes: { sums: COUNTERS },
    declarations: wgsl`
${gridConstants(mesh.grid)}
${KEYS}
${LEVELS}
${SEARCH}
${SUMS}
const CELLS = vec2u(${columns}, ${rows});
const TILES_ACROSS = ${Math.ceil(columns / w)}u;
${cellMeasure(measure)}

fn pointAt(at: u32) -> f32 {
  return bitcast<f32>(field[at]);
}

// The point before cell i, or after the last cell for any i beyond.
fn pointOf(i: u32, cells: u32, points: u32) -> u32 {
  let point = min(i, cells - ${1 - reach}u) * ${stride}u;
  return select(point, 0u, point == points);
}

fn weightOf(x: u32, y: u32) -> f32 {
#if ${isWeighted}
  let size = sizes[min(x, CELLS.x - 1u)] * sizes[CELLS.x + min(y, CELLS.y - 1u)];
#else
  let size = 1.0;
#endif
  return select(0.0, floor(size * ${CELL_UNITS}.0), x < CELLS.x && y < CELLS.y);
}

fn add(slot: u32, amount: u32) {
  if (amount == 0u) { return; }
#if ${stride === 1}
  if (atomicAdd(&sums[2u * slot], amount) > ~amount) { atomicAdd(&sums[2u * slot + 1u], 1u); }
#else
  if (atomicSub(&sums[2u * slot], amount) < amount) { atomicSub(&sums[2u * slot + 1u], 1u); }
#endif
}`,
    body: wgsl`
  let x = id % TILES_ACROSS * ${w}u;
  let y = id / TILES_ACROSS * ${h}u;
  if (y >= CELLS.y || levels.count == 0u) { return; }
  ${unroll(w + reach, (i) => `let column${i} = pointOf(x + ${i}u, CELLS.x, NX);`)}
  ${unroll(h + reach, (j) => `let row${j} = pointOf(y + ${j}u, CELLS.y, NY) * NX;`)}
  var least = BEYOND;
  var most = -BEYOND;
  var magnitudeBits = 0u;
  ${points.map(loadPoint).join("")}
  ${measure === "cubic" ? points.map(loadSlopes).join("") : ""}
  var whole = 0u;
  ${cells.map(weighCell).join("")}

  let copy = group % COPIES;
  var k = countBelow(least);
  // An infinite value would never end the loop. Its tile leaves a mark past the last level instead.
  let isGarbage = magnitudeBits > 0x7e800000u;
  most = select(most, -BEYOND, isGarbage);
  let slot = select(slotOf(copy, WHOLE, k), slotOf(copy, FLAT, levels.count), isGarbage);
  add(slot, select(whole, ${Number(stride === 1)}u, isGarbage));
  for (var level = levels.at[k]; level <= most; level = levels.at[k]) {
    var crossed = 0u;
    var tied = 0u;
    ${cells.map(measureCell).join("")}
    add(slotOf(copy, CROSSED, k), crossed);
    add(slotOf(copy, FLAT, k), tied);
    k++;
  }`,
  };
}

/**
 * Gathers the sums into areas, and zeroes them for the next tally. Past the last level it writes
 * the total of all cells, when there is room.
 */
export function gatherShader(addsWholeTiles: boolean): Shader {
  return {
    label: "gather areas",
    workgroupSize: MOST_LEVELS,
    reads: { levels: "Levels" },
    writes: { sums: "array<vec2u>", areas: AREAS },
    declarations: wgsl`
${WIDE}
${LEVELS}
${SUMS}
var<workgroup> wholes: array<vec2u, MOST_LEVELS>;

fn take(kind: u32, level: u32) -> vec2u {
  var sum = vec2(0u);
  for (var copy = 0u; copy < COPIES; copy++) {
    sum = wideAdd(sum, sums[slotOf(copy, kind, level)]);
    sums[slotOf(copy, kind, level)] = vec2(0u);
  }
  return sum;
}`,
    body: wgsl`
  wholes[lane] = take(WHOLE, lane);
  workgroupBarrier();
  var area = take(CROSSED, lane);
#if ${addsWholeTiles}
  for (var k = select(lane + 1u, 0u, lane == levels.count); k < MOST_LEVELS; k++) {
    area = wideAdd(area, wholes[k]);
  }
#endif
  areas[lane] = vec4(area, wideSub(area, take(FLAT, lane)));`,
  };
}

/** Writes each level's area as a fraction of the total, which stands after the last level, or NaN for garbage. */
export function fractionsShader(count: number): Shader {
  return {
    label: "area fractions",
    workgroupSize: MOST_LEVELS,
    reads: { areas: AREAS },
    writes: { out: WORDS },
    declarations: WIDE,
    body: wgsl`
  let total = max(wideGap(areas[${count}].xy, vec2(0u)), 1.0);
  let fraction = saturate(wideGap(areas[id].xy, vec2(0u)) / total);
  let isGarbage = any(areas[${count}].xy != areas[${count}].zw);
  if (id < ${count}u) { out[id] = select(bitcast<u32>(fraction), 0x7fc00000u, isGarbage); }`,
  };
}
