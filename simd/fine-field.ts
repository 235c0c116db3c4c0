/** The fine field of a solved flow's map. A job takes `rows` rows of the result. Weights lie point by point. */
import { LAGRANGE_WORDS, place, useGrid, valueOf } from "./lagrange.ts";
import {
  add,
  at,
  both,
  high,
  In,
  mul,
  one,
  Out,
  setOne,
  setTwo,
  setTwoBefore,
  times,
  total,
  twice,
  two,
  whole,
} from "./lanes.ts";

function tapWeight(weights: In, k: i32, taps: i32): v128 {
  return k < taps ? twice(weights, k) : both(0);
}

/** Fills `out` with row `j`, as a weighted sum of whole rows of the source. */
// outlined
function blendRows(
  out: usize,
  source: In,
  width: i32,
  starts: In,
  weights: In,
  taps: i32,
  from: i32,
  j: i32,
): void {
  const own = at(weights, j * taps),
    first = whole(starts, j);
  // Four rows a sweep, of which those past the last tap are the last again, with no weight.
  for (let k = 0; k < taps; k += 4) {
    const a = twice(own, k),
      b = tapWeight(own, k + 1, taps),
      c = tapWeight(own, k + 2, taps),
      d = tapWeight(own, k + 3, taps);
    const p = at(source, width * ((first + k) % from)),
      q = at(source, width * ((first + min(k + 1, taps - 1)) % from));
    const r = at(source, width * ((first + min(k + 2, taps - 1)) % from)),
      s = at(source, width * ((first + min(k + 3, taps - 1)) % from));
    for (let x = 0; x < width; x += 2) {
      const sum = add(
        add(mul(a, two(p, x)), mul(b, two(q, x))),
        add(mul(c, two(r, x)), mul(d, two(s, x))),
      );
      setTwoBefore(out, x, width, k === 0 ? sum : add(two(out, x), sum));
    }
  }
}

export function resampleColumns(
  job: i32,
  _room: usize,
  out: Out,
  source: In,
  starts: In,
  weights: In,
  taps: i32,
  from: i32,
  points: i32,
  width: i32,
  rows: i32,
): void {
  for (let j = job * rows; j < min((job + 1) * rows, points); j++)
    blendRows(at(out, j * width), source, width, starts, weights, taps, from, j);
}

/** `taps` is even. Each point holds `words` numbers, which is 1 or 2. */
export function resampleRows(
  job: i32,
  room: usize,
  out: Out,
  source: In,
  starts: In,
  weights: In,
  taps: i32,
  from: i32,
  points: i32,
  lines: i32,
  rows: i32,
  words: i32,
): void {
  for (let j = job * rows; j < min((job + 1) * rows, lines); j++) {
    const row = at(source, words * j * from);
    for (let x = 0; x < words * from; x += 2) setTwo(room, x, two(row, x));
    for (let x = 0; x < words * taps; x++) setOne(room, words * from + x, one(room, x));
    for (let x = 0; x < points; x++) {
      const own = at(weights, x * taps),
        line = at(room, words * whole(starts, x));
      let sum = both(0);
      if (words === 1)
        for (let k = 0; k < taps; k += 2) sum = add(sum, mul(two(own, k), two(line, k)));
      else for (let k = 0; k < taps; k++) sum = add(sum, mul(twice(own, k), two(line, 2 * k)));
      if (words === 1) setOne(out, j * points + x, total(sum));
      else setTwo(out, 2 * (j * points + x), sum);
    }
  }
}

export function move(
  job: i32,
  room: usize,
  out: Out,
  field: In,
  map: In,
  shape: In,
  starts: In,
  weights: In,
  taps: i32,
  from: i32,
  rows: i32,
  finer: f64,
  rise: f64,
  lowest: f64,
  highest: f64,
): void {
  const nx = whole(shape, 0),
    ways = at(room, LAGRANGE_WORDS);
  useGrid(shape, room);
  for (let j = job * rows; j < min((job + 1) * rows, whole(shape, 1)); j++) {
    blendRows(ways, map, 2 * nx, starts, weights, taps, from, j);
    for (let x = 0, point = f64x2(0, j); x < nx; x++, point = add(point, f64x2(1, 0))) {
      const way = two(ways, 2 * x);
      place(add(point, times(finer, way)));
      const value = valueOf(field) + rise * high(way);
      setOne(out, j * nx + x, value < lowest ? lowest : value > highest ? highest : value);
    }
  }
}
