/** WGSL that several kernel families share. */
import { axesOf, freeBlock, type Grid } from "../src/grid/grid.ts";
import { wgsl } from "./shader.ts";

export function gridConstants(grid: Grid): string {
  const { left, bottom, width, height } = freeBlock(grid);
  const [x, y] = axesOf(grid);
  return wgsl`
const NX = ${grid.nx}u;
const NY = ${grid.ny}u;
const COUNT = NX * NY;
const PERIODIC = vec2(${x.periodic}, ${y.periodic});
// The points that may change: all but those on a fixed edge.
const FREE_START = vec2u(${left}, ${bottom});
const FREE_SIZE = vec2u(${width}, ${height});

fn isFree(x: u32, y: u32) -> bool {
  return all(vec2(x, y) - FREE_START < FREE_SIZE);
}`;
}

/** Floats are compared as integers, which NaN, subnormals and fast-math cannot upset. */
export const KEYS = wgsl`
// An integer that ascends with the float whose bits these are. Both zeros get one key.
fn keyOf(bits: u32) -> u32 {
  let magnitude = bits & 0x7fffffffu;
  return select(0x80000000u + magnitude, 0x80000000u - magnitude, bits != magnitude);
}

fn valueOf(key: u32) -> f32 {
  return bitcast<f32>(select(0u - key, key - 0x80000000u, key >= 0x80000000u));
}

fn isNan(bits: u32) -> bool {
  return (bits & 0x7fffffffu) > 0x7f800000u;
}`;

/** Reads what range.wgsl.ts wrote into a buffer named `range`. */
export const RANGE = wgsl`
${KEYS}
fn lowest() -> f32 { return valueOf(~range[0]); }
fn highest() -> f32 { return valueOf(range[1]); }

// False if the field holds NaN, or values so large that their differences would overflow.
fn isSound() -> bool {
  return range[1] != 0u && max(range[0], range[1]) < 0xfe000000u;
}`;

/** Signed 64-bit integers, as (low word, high word). */
export const WIDE = wgsl`
fn wideAdd(a: vec2u, b: vec2u) -> vec2u {
  let low = a.x + b.x;
  return vec2(low, a.y + b.y + u32(low < a.x));
}

fn wideSub(a: vec2u, b: vec2u) -> vec2u {
  return vec2(a.x - b.x, a.y - b.y - u32(a.x < b.x));
}

// a - b, subtracted before it is rounded.
fn wideGap(a: vec2u, b: vec2u) -> f32 {
  let gap = wideSub(a, b);
  let isNegative = gap.y >= 0x80000000u;
  let size = vec2f(select(gap, wideSub(b, a), isNegative));
  return select(1.0, -1.0, isNegative) * (size.x + size.y * 4294967296.0);
}`;

/** Adds a 64-bit integer to the pair of counters `at`, or takes it away. No total depends on the order of the threads. */
export function wideAdder(counters: string, subtracts = false): string {
  const [change, carries] = subtracts ? ["atomicSub", "< amount.x"] : ["atomicAdd", "> ~amount.x"];
  return wgsl`
fn addWide(at: u32, amount: vec2u) {
  if ((amount.x | amount.y) == 0u) { return; }
  let carried = amount.y + u32(${change}(&${counters}[2u * at], amount.x) ${carries});
  if (carried != 0u) { ${change}(&${counters}[2u * at + 1u], carried); }
}`;
}
