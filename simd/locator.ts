/** Finds a position of the map among the points of some data. src/backend/cpu/locator.ts lays out the table. */
import { AXIS_WORDS } from "../src/backend/simd/layout.ts";
import { add, at, both, div, high, In, low, mul, one, sub, two, whole } from "./lanes.ts";

/** Each is a pair in the table, for x and y. */
enum Entry {
  Points = 0,
  Wraps = 2,
  Start = 4,
  Scale = 6,
  Period = 8,
  TurnStart = 10,
  Least = 12,
  Most = 14,
  Indices = 16,
  Entries = 18,
}

let table: usize = 0;
let marks: usize = 0;
let isPlain = false;
export let pointsX = 0;
export let pointsY = 0;
/** The cell's lower left point, the fractions past it, and how far past its bounds the position lay. */
export let i = 0;
export let j = 0;
export let fraction = both(0);
export let past = both(0);
export let mark = 0;

// outlined
export function useLocator(axes: In, gaps: In): void {
  table = axes;
  marks = gaps;
  mark = 0;
  pointsX = whole(axes, Entry.Points);
  pointsY = whole(axes, Entry.Points + 1);
  isPlain = !v128.any_true(v128.or(two(axes, Entry.Period), two(axes, Entry.Entries)));
}

// outlined
function indexAlong(axis: usize, position: f64): f64 {
  const period = one(axis, Entry.Period),
    entries = one(axis, Entry.Entries);
  let along = position - one(axis, Entry.Start);
  if (period > 0) along -= period * floor((position - one(axis, Entry.TurnStart)) / period);
  along *= one(axis, Entry.Scale);
  if (entries === 0) return along - 0.5;
  const entry = along > 0 ? min(entries - 2, floor(along)) : 0;
  const indices = at(table, 2 * AXIS_WORDS + whole(axis, Entry.Indices) + (entry as i32));
  return one(indices, 0) + (along - entry) * (one(indices, 1) - one(indices, 0));
}

export function indexOf(position: v128): v128 {
  return isPlain
    ? sub(mul(sub(position, two(table, Entry.Start)), two(table, Entry.Scale)), both(0.5))
    : f64x2(indexAlong(table, low(position)), indexAlong(at(table, 1), high(position)));
}

export function find(position: v128): void {
  const found = indexOf(position);
  const held = f64x2.pmin(two(table, Entry.Most), f64x2.pmax(two(table, Entry.Least), found));
  const corner = f64x2.floor(held);
  const index = i32x4.trunc_sat_f64x2_s_zero(corner);
  past = sub(found, held);
  fraction = sub(held, corner);
  i = i32x4.extract_lane(index, 0);
  j = i32x4.extract_lane(index, 1);
  if (marks !== 0) mark = whole(marks, (j + 1) * (pointsX + 1) + i + 1);
}

function within(axis: i32, index: i32, points: i32): i32 {
  return one(table, Entry.Wraps + axis) > 0
    ? (index + points) % points
    : max(0, min(points - 1, index));
}

/** The value of some data at a point, which is wrapped or held on their grid. */
export function valueAt(values: In, column: i32, row: i32): f64 {
  return one(values, within(1, row, pointsY) * pointsX + within(0, column, pointsX));
}

/** A move in the data's cells, in the map's, near a position that was just found. It uses whichever side has no seam. */
export function inMapCells(move: v128, position: v128): v128 {
  const index = add(f64x2(i, j), fraction);
  const after = f64x2.abs(sub(indexOf(add(position, both(0.25))), index));
  const before = f64x2.abs(sub(indexOf(sub(position, both(0.25))), index));
  const gap = v128.bitselect(before, after, f64x2.gt(add(after, after), two(table, Entry.Points)));
  return div(move, f64x2.pmax(both(1e-6), mul(both(4), gap)));
}
