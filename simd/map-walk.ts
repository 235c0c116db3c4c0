/** Takes a batch of points back through maps, a run of them to a job. shaders/map-walk.wgsl.ts gives the method. */
import {
  ASHORE,
  CAME_IN,
  COAST_SLACK,
  EDGE_SLACK,
  INFLOW_SLACK,
  MOVING,
  ORIGIN_WORDS,
} from "../src/backend/map-numbers.ts";
import { FIXED, PERIODIC, RUN } from "../src/backend/simd/layout.ts";
import {
  eastward,
  findGradient,
  hasJoin,
  hasPoles,
  hop,
  northward,
  offPole,
  useJoin,
} from "./join.ts";
import {
  alongX,
  alongY,
  cell,
  findPairSlopes,
  inside,
  pairOf,
  place,
  useGrid,
} from "./lagrange.ts";
import {
  add,
  at,
  both,
  div,
  high,
  highs,
  In,
  low,
  lows,
  mul,
  one,
  Out,
  setOne,
  setTwo,
  size,
  sub,
  times,
  total,
  two,
  whole,
} from "./lanes.ts";
import { find, fraction, inMapCells, mark, useLocator } from "./locator.ts";

/** The map's last positions, and masks of the axes that wrap and of those that are open. */
let ends = both(0),
  wraps = both(0),
  open = both(0);
let hasLand = false;

// outlined
function useDomain(shape: In, land: In, marks: In): void {
  wraps = f64x2.eq(two(shape, 2), both(PERIODIC));
  open = f64x2.eq(two(shape, 2), both(FIXED));
  ends = sub(two(shape, 0), v128.andnot(both(1), wraps));
  hasLand = marks !== 0;
  if (hasLand) useLocator(land, marks);
}

function held(position: v128): v128 {
  const above = v128.andnot(position, f64x2.lt(position, both(EDGE_SLACK)));
  const within = v128.bitselect(ends, above, f64x2.gt(position, sub(ends, both(EDGE_SLACK))));
  return v128.bitselect(position, within, wraps);
}

/** The share of a move that a point makes before it leaves by an open edge. */
function shareOf(position: v128, way: v128): f64 {
  const room = v128.bitselect(position, sub(ends, position), f64x2.lt(way, both(0)));
  const leaves = v128.and(open, f64x2.gt(size(way), add(room, both(INFLOW_SLACK))));
  if (!v128.any_true(leaves)) return 1;
  const shares = v128.bitselect(div(room, size(way)), both(1), leaves);
  return min(low(shares), high(shares));
}

function isOnOpenEdge(position: v128): bool {
  return v128.any_true(
    v128.and(open, v128.or(f64x2.le(position, both(0)), f64x2.ge(position, ends))),
  );
}

function isAshore(position: v128): bool {
  if (!hasLand) return false;
  find(position);
  if (mark === 0) return false;
  const near = 0.5 + COAST_SLACK,
    fx = low(fraction),
    fy = high(fraction);
  const columns = (fx <= near ? 5 : 0) | (1 - fx <= near ? 10 : 0);
  return (mark & columns & ((fy <= near ? 3 : 0) | (1 - fy <= near ? 12 : 0))) !== 0;
}

/** A position that was just found, moved into the cell of the nearest sea point. */
// outlined
function refloated(position: v128): v128 {
  const down = sub(f64x2.pmin(fraction, both(0.5 - 2 * COAST_SLACK)), fraction);
  const up = sub(f64x2.pmax(fraction, both(0.5 + 2 * COAST_SLACK)), fraction);
  let least = Infinity,
    best = both(0);
  for (let corner = 0; corner < 4; corner++) {
    const move = f64x2(corner & 1 ? low(up) : low(down), corner >> 1 ? high(up) : high(down));
    const far = total(mul(move, move)) + ((mark >> corner) & 1);
    if (far >= least) continue;
    least = far;
    best = move;
  }
  return held(add(position, inMapCells(best, position)));
}

/** Mirrors fresh points into the domain, and notes where they start, and their fates. */
export function settle(
  job: i32,
  _room: usize,
  places: Out,
  starts: Out,
  fates: Out,
  shape: In,
  land: In,
  marks: In,
  count: i32,
): void {
  useDomain(shape, land, marks);
  for (let k = job * RUN; k < min((job + 1) * RUN, count); k++) {
    const given = two(places, 2 * k);
    const position = held(
      v128.bitselect(given, f64x2.pmin(size(given), sub(add(ends, ends), given)), wraps),
    );
    setTwo(places, 2 * k, position);
    setTwo(starts, 2 * k, position);
    setOne(fates, k, isAshore(position) ? ASHORE : MOVING);
  }
}

/** A gradient is the matrix by rows, the logarithm of its scale, and the determinant. */
// outlined
function multiply(gradient: usize, map: In, position: v128, share: f64, isFlat: bool): void {
  const row = hasPoles ? offPole(high(position)) : 0;
  if (hasPoles) place(f64x2(low(position), row));
  const own = hasPoles ? pairOf(map, 2) : both(0);
  findPairSlopes(map, 2);
  if (hasPoles) findGradient(row, own, alongX, alongY);
  const dx = hasPoles ? sub(eastward, f64x2(1, 0)) : alongX,
    dy = hasPoles ? sub(northward, f64x2(0, 1)) : alongY;
  const a = 1 + share * low(dx),
    b = share * low(dy);
  const c = share * high(dx),
    d = 1 + share * high(dy);
  const upper = isFlat ? f64x2(1, 0) : two(gradient, 0),
    lower = isFlat ? f64x2(0, 1) : two(gradient, 2);
  const first = add(times(a, upper), times(b, lower)),
    second = add(times(c, upper), times(d, lower));
  const square = total(add(mul(first, first), mul(second, second)));
  // Float64 seldom needs the rescaling, whose logarithm takes as long as all the rest.
  const scale = square > 1e-16 && square < 1e100 ? 1 : max(1e-18, sqrt(square));
  setTwo(gradient, 0, scale === 1 ? first : div(first, both(scale)));
  setTwo(gradient, 2, scale === 1 ? second : div(second, both(scale)));
  setOne(gradient, 4, (isFlat ? 0 : one(gradient, 4)) + (scale === 1 ? 0 : Math.log(scale)));
  setOne(gradient, 5, (isFlat ? 1 : one(gradient, 5)) * (share === 1 ? a * d - b * c : 1));
}

export function walk(
  job: i32,
  room: usize,
  places: Out,
  fates: Out,
  gradients: Out,
  map: In,
  join: In,
  shape: In,
  land: In,
  marks: In,
  count: i32,
  pinsEdges: bool,
  isFlat: bool,
): void {
  useDomain(shape, land, marks);
  useGrid(shape, room);
  useJoin(join);
  for (let k = job * RUN, end = min(k + RUN, count); k < end; k++) {
    if (one(fates, k) !== MOVING) continue;
    const position = two(places, 2 * k);
    place(position);
    const by = pairOf(map, 2);
    const way = hasJoin ? hop(position, by) : by;
    let share = shareOf(position, way);
    if (share < 1) setOne(fates, k, CAME_IN);
    if (pinsEdges && isOnOpenEdge(position)) share = 0;
    if (gradients !== 0) multiply(at(gradients, 6 * k), map, position, share, isFlat);
    let next = held(add(position, times(share, way)));
    if (isAshore(next)) {
      next = refloated(next);
      if (isAshore(next)) continue;
    }
    setTwo(places, 2 * k, next);
  }
}

function length(pair: v128): f64 {
  return sqrt(total(mul(pair, pair)));
}

/** Takes the batch back through a table of origins on the grid `own`, whose cells are so wide and high in the map's. */
export function jump(
  job: i32,
  room: usize,
  places: Out,
  fates: Out,
  table: In,
  own: In,
  shape: In,
  land: In,
  marks: In,
  count: i32,
  pinsEdges: bool,
  width: f64,
  height: f64,
  roughness: f64,
): void {
  const nx = whole(own, 0),
    ny = whole(own, 1),
    cells = f64x2(width, height);
  useDomain(shape, land, marks);
  useGrid(own, room);
  for (let k = job * RUN; k < min((job + 1) * RUN, count); k++) {
    const position = two(places, 2 * k);
    if (one(fates, k) !== MOVING || (pinsEdges && isOnOpenEdge(position))) continue;
    const point = inside(div(position, cells));
    place(point);
    const f = sub(point, cell),
      column = low(cell) as i32,
      row = high(cell) as i32;
    const left = ORIGIN_WORDS * column,
      right = ORIGIN_WORDS * ((column + 1) % nx);
    const below = at(table, ORIGIN_WORDS * nx * row),
      above = at(table, ORIGIN_WORDS * nx * ((row + 1) % ny));
    let kinds = 0,
      least = Infinity,
      nearest = both(0);
    for (let corner = 0; corner < 4; corner++) {
      const entry = at(corner >> 1 ? above : below, corner & 1 ? right : left);
      const off = sub(f64x2(corner & 1, corner >> 1), f),
        fate = whole(entry, 2);
      kinds |= 1 << fate;
      if (fate === ASHORE || total(mul(off, off)) > least) continue;
      least = total(mul(off, off));
      nearest = add(two(entry, 0), mul(off, cells));
      setOne(fates, k, fate);
    }
    const first = two(below, left),
      across = sub(two(below, right), first),
      up = sub(two(above, left), first);
    const twist = sub(sub(two(above, right), two(above, left)), across);
    const dx = add(across, mul(highs(f, f), twist)),
      dy = add(up, mul(lows(f, f), twist));
    const way = pairOf(table, ORIGIN_WORDS);
    findPairSlopes(table, ORIGIN_WORDS);
    const bow = sub(way, add(add(first, mul(lows(f, f), across)), mul(highs(f, f), dy)));
    const departure = length(sub(alongX, dx)) + length(sub(alongY, dy)) + 4 * length(bow);
    const spread = length(add(dx, f64x2(width, 0))) + length(add(dy, f64x2(0, height)));
    const isSmooth =
      kinds <= 1 << CAME_IN &&
      departure < roughness * spread &&
      !isAshore(held(add(position, way)));
    setTwo(places, 2 * k, held(add(position, isSmooth ? way : nearest)));
  }
}
