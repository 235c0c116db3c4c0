/** A tile of one plane, copied into a halo. Its pitch is constant, so a stencil's offsets are too. */
import {
  CONSTANT,
  EVEN,
  HALO,
  MOST_REACH,
  ODD,
  PERIODIC,
  TILE_HEIGHT,
  TILE_PITCH,
  TILE_SIZE,
  TILE_WIDTH,
} from "../src/backend/simd/layout.ts";
import { add, at, both, In, mul, one, setOne, setTwo, sub, twice, two, whole } from "./lanes.ts";

export let nx = 0;
export let ny = 0;
export let edgeX = 0;
export let edgeY = 0;
export let dx = 0.0;
export let dy = 0.0;
export let plane = 0;
export let left = 0;
export let bottom = 0;
export let width = 0;
export let height = 0;

/** `shape` holds the sizes, the kinds of edge and the spacings. */
export function chooseTile(shape: In, job: i32): void {
  nx = whole(shape, 0);
  ny = whole(shape, 1);
  edgeX = whole(shape, 2);
  edgeY = whole(shape, 3);
  dx = one(shape, 4);
  dy = one(shape, 5);
  const across = (nx + TILE_WIDTH - 1) / TILE_WIDTH;
  const up = (ny + TILE_HEIGHT - 1) / TILE_HEIGHT;
  const column = job % across;
  const row = (job / across) % up;
  plane = job / across / up;
  left = ((column * (nx as i64)) / across) as i32;
  width = ((((column + 1) * (nx as i64)) / across) as i32) - left;
  bottom = ((row * (ny as i64)) / up) as i32;
  height = ((((row + 1) * (ny as i64)) / up) as i32) - bottom;
}

/** The first point of tile `index` in a thread's room. */
export function tileIn(room: usize, index: i32): usize {
  return at(room, index * TILE_SIZE + HALO * TILE_PITCH + HALO);
}

/** Where row `y` of the tile begins in a plane. */
export function rowIn(field: usize, y: i32): usize {
  return at(field, (bottom + y) * nx + left);
}

function wrapped(index: i32, points: i32): i32 {
  return index >= 0 && index < points ? index : (index + 8 * points) % points;
}

/** Sets the value `k` points beyond an edge, from which the field runs inward in strides of `step`. */
function extend(edge: usize, step: i32, k: i32, points: i32, extension: i32): void {
  const inside = min(k, points - 1);
  const own = one(edge, 0);
  let value = one(edge, inside * step);
  if (extension === ODD) value = 2 * own - value;
  else if (extension === CONSTANT) value = own;
  else if (extension !== EVEN)
    value -= (inside as f64) * (4 * (one(edge, step) - own) - (one(edge, 2 * step) - own));
  setOne(edge, -k * step, value);
}

/** Copies in a plane, with `addend` added to it if there is one, and fills the halo. */
// outlined
export function pad(
  tile: usize,
  field: usize,
  addend: usize,
  reach: i32,
  alongX: i32,
  alongY: i32,
): void {
  const first = max(-reach, -left);
  const end = min(width + reach, nx - left);
  const lowest = edgeY === PERIODIC ? -reach : max(-reach, -bottom);
  const top = edgeY === PERIODIC ? height + reach : min(height + reach, ny - bottom);
  for (let y = lowest; y < top; y++) {
    const row = at(tile, y * TILE_PITCH);
    const start = wrapped(bottom + y, ny) * nx;
    const source = at(field, start + left);
    for (let x = first; x < end; x += 2) setTwo(row, x, two(source, x));
    for (let x = first; addend !== 0 && x < end; x += 2)
      setTwo(row, x, add(two(row, x), two(addend, start + left + x)));
    for (
      let x = first > -reach ? -reach : end;
      x < width + reach;
      x = x + 1 === first ? end : x + 1
    )
      if (edgeX === PERIODIC) {
        const from = start + wrapped(left + x, nx);
        setOne(row, x, addend === 0 ? one(field, from) : one(field, from) + one(addend, from));
      } else if (x < 0) extend(at(row, first), 1, first - x, nx, alongX);
      else extend(at(row, end - 1), -1, x - end + 1, nx, alongX);
  }
  for (
    let y = lowest > -reach ? -reach : top;
    y < height + reach;
    y = y + 1 === lowest ? top : y + 1
  )
    for (let x = -reach; x < width + reach; x++)
      if (y < 0) extend(at(tile, lowest * TILE_PITCH + x), TILE_PITCH, lowest - y, ny, alongY);
      else extend(at(tile, (top - 1) * TILE_PITCH + x), -TILE_PITCH, y - top + 1, ny, alongY);
}

/** Adds a plane with these slopes. */
// outlined
export function tilt(tile: usize, reach: i32, slopeX: f64, slopeY: f64): void {
  if (slopeX === 0 && slopeY === 0) return;
  for (let y = -reach; y < height + reach; y++) {
    const row = at(tile, y * TILE_PITCH);
    const rise = both(slopeY * (y as f64));
    let column = f64x2(-reach as f64, (1 - reach) as f64);
    if (slopeX === 0)
      for (let x = -reach, end = width + reach; x < end; x += 2)
        setTwo(row, x, add(two(row, x), rise));
    else
      for (let x = -reach; x < width + reach; x += 2, column = add(column, both(2)))
        setTwo(row, x, add(two(row, x), add(mul(both(slopeX), column), rise)));
  }
}

function gap(weights: In, k: i32, point: usize, step: i32): v128 {
  return mul(twice(weights, k - 1), sub(two(point, k * step), two(point, -k * step)));
}

/** It is written out so that a constant reach leaves no loop. */
export function derivative(weights: In, point: usize, step: i32, reach: i32): v128 {
  let sum = gap(weights, 1, point, step);
  if (reach > 1) sum = add(add(sum, gap(weights, 2, point, step)), gap(weights, 3, point, step));
  if (reach > 3) sum = add(sum, gap(weights, 4, point, step));
  if (reach > 4) sum = add(sum, gap(weights, 5, point, step));
  return sum;
}

function bend(weights: In, k: i32, point: usize, step: i32, doubled: v128): v128 {
  const sides = add(two(point, k * step), two(point, -k * step));
  return mul(twice(weights, 2 * MOST_REACH + k - 1), sub(sides, doubled));
}

/** For a reach of 3 or 5. */
export function curvature(weights: In, point: usize, step: i32, reach: i32): v128 {
  const own = add(two(point, 0), two(point, 0));
  const sum = add(
    add(bend(weights, 1, point, step, own), bend(weights, 2, point, step, own)),
    bend(weights, 3, point, step, own),
  );
  return reach > 3
    ? add(sum, add(bend(weights, 4, point, step, own), bend(weights, 5, point, step, own)))
    : sum;
}
