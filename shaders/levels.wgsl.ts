/**
 * Places the levels of a working table, in one workgroup. Even cuts of the range resolve peaks.
 * The values at sample points are quantiles of area, and land exactly on any large plateau.
 */
import { EVEN_PARTS, MOST_LEVELS, SAMPLES } from "../src/grid/mesh.ts";
import { RANGE } from "./common.wgsl.ts";
import { type Shader, unroll, wgsl, WORDS } from "./shader.ts";

/** Ascending, and padded with one value above any level so that loops need no count. */
export const LEVELS = wgsl`
const MOST_LEVELS = ${MOST_LEVELS}u;
const BEYOND = 3e38;
struct Levels { count: u32, at: array<f32, ${MOST_LEVELS + 1}> }`;
export const LEVELS_WORDS = MOST_LEVELS + 2;
export const BEYOND = 3e38;

/** The steps of a binary search of the levels, written out, as an emulator's loops are dear. */
export function eachStep(code: (step: number) => string): string {
  return unroll(Math.log2(MOST_LEVELS), (i) => code(MOST_LEVELS >> (i + 1)));
}

/** How many of a buffer named `levels` are below a value, which must not be above them all. */
export const SEARCH = wgsl`
fn countBelow(value: f32) -> u32 {
  var count = 0u;
  ${eachStep((step) => `count += select(0u, ${step}u, levels.at[count + ${step - 1}u] < value);`)}
  return count;
}`;

/**
 * With 16 bits in the even step its multiples are exact, so the host finds the very same levels.
 * The `span` of a sample point and its two neighbours shows how rough the field is.
 */
export function levelsShader(allowance: number): Shader {
  return {
    label: "levels",
    workgroupSize: MOST_LEVELS,
    reads: { field: WORDS, points: WORDS, range: WORDS },
    writes: { levels: "Levels" },
    declarations: wgsl`
${LEVELS}
${RANGE}
const SAMPLES = ${SAMPLES}u;
const REPEAT = 0xffffffffu;
var<workgroup> keys: array<u32, MOST_LEVELS>;
var<workgroup> crossed: atomic<u32>;

fn sampleKey(i: u32) -> u32 {
  let bits = field[points[i]];
  return select(keyOf(bits), ~range[0], isNan(bits));
}

fn candidate(lane: u32) -> u32 {
  if (lane < SAMPLES) { return sampleKey(3u * lane); }
  if (lane == SAMPLES) { return ~range[0]; }
  if (lane == MOST_LEVELS - 1u) { return range[1]; }
  let step = bitcast<f32>(bitcast<u32>(highest() - lowest()) & 0xffffff00u) * ${1 / EVEN_PARTS};
  return clamp(keyOf(bitcast<u32>(lowest() + f32(lane - SAMPLES) * step)), ~range[0], range[1]);
}`,
    body: wgsl`
  let key = candidate(lane);
  keys[lane] = key;
  workgroupBarrier();
  var isRepeat = false;
  for (var i = 0u; i < lane; i++) { isRepeat |= keys[i] == key; }
  workgroupBarrier();
  if (isRepeat) { keys[lane] = REPEAT; }
  workgroupBarrier();

  var span = vec2(key);
  if (lane < SAMPLES) {
    let near = vec2(sampleKey(3u * lane + 1u), sampleKey(3u * lane + 2u));
    span = vec2(min(key, min(near.x, near.y)), max(key, max(near.x, near.y)));
  }
  var rank = 0u;
  var count = 0u;
  var crossings = 0u;
  for (var i = 0u; i < MOST_LEVELS; i++) {
    let other = keys[i];
    rank += u32(other < key);
    count += u32(other != REPEAT);
    crossings += u32(other > span.x && other <= span.y);
  }
  atomicAdd(&crossed, crossings);
  workgroupBarrier();

  let stride = max(1u, (atomicLoad(&crossed) + ${allowance - 1}u) / ${allowance}u);
  let kept = select(0u, (count + stride - 2u) / stride + 1u, isSound());
  if (lane >= kept) { levels.at[lane] = BEYOND; }
  if (kept > 0u && !isRepeat && (rank % stride == 0u || rank == count - 1u)) {
    levels.at[(rank + stride - 1u) / stride] = valueOf(key);
  }
  if (lane == 0u) {
    levels.count = kept;
    levels.at[MOST_LEVELS] = BEYOND;
  }`,
  };
}
