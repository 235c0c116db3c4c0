/** Reads a carried field's values where a walk has ended. shaders/map-read.wgsl.ts gives the method. */
import { COAST_SLACK, LEAST_WEIGHT } from "../src/backend/map-numbers.ts";
import { RUN } from "../src/backend/simd/layout.ts";
import { place, useGrid, valueOf } from "./lagrange.ts";
import { add, both, high, In, low, Out, setOne, size, two } from "./lanes.ts";
import { find, fraction, i, j, mark, past, useLocator, valueAt } from "./locator.ts";

/** How far a value may pass the cell's corners, as a peak between them would. */
// outlined
function leewayOf(values: In, sign: f64): f64 {
  let leeway = 0.0;
  for (let di = 0, dj = 1; di < 2; di++, dj--) {
    let bend = Infinity;
    for (let k = 0; k < 4; k++) {
      const p = i + (k & 1),
        q = j + (k >> 1);
      bend = min(
        bend,
        sign *
          (valueAt(values, p - di, q - dj) +
            valueAt(values, p + di, q + dj) -
            2 * valueAt(values, p, q)),
      );
    }
    leeway += max(0, bend) / 4;
  }
  return leeway;
}

function limited(values: In, value: f64, lowest: f64, highest: f64): f64 {
  const lower = f64x2(valueAt(values, i, j), valueAt(values, i + 1, j));
  const upper = f64x2(valueAt(values, i, j + 1), valueAt(values, i + 1, j + 1));
  const least = min(low(f64x2.pmin(lower, upper)), high(f64x2.pmin(lower, upper)));
  const most = max(low(f64x2.pmax(lower, upper)), high(f64x2.pmax(lower, upper)));
  if (value >= least && value <= most) return value;
  const leeway = most - least + leewayOf(values, value < least ? 1 : -1);
  return value < least
    ? min(least, max(max(value, least - leeway), lowest))
    : max(most, min(min(value, most + leeway), highest));
}

// outlined
function besideGap(values: In): f64 {
  let sum = 0.0,
    weight = 0.0;
  for (let corner = 0; corner < 4; corner++) {
    if ((mark >> corner) & 1) continue;
    const own =
      (corner & 1 ? low(fraction) : 1 - low(fraction)) *
      (corner >> 1 ? high(fraction) : 1 - high(fraction));
    sum += own * valueAt(values, i + (corner & 1), j + (corner >> 1));
    weight += own;
  }
  return weight > LEAST_WEIGHT ? sum / weight : NaN;
}

/** Gives NaN where the field has no value. */
export function read(
  job: i32,
  room: usize,
  out: Out,
  places: In,
  values: In,
  shape: In,
  locator: In,
  marks: In,
  count: i32,
  lowest: f64,
  highest: f64,
): void {
  useGrid(shape, room);
  useLocator(locator, marks);
  for (let k = job * RUN; k < min((job + 1) * RUN, count); k++) {
    find(two(places, 2 * k));
    if (v128.any_true(f64x2.gt(size(past), both(COAST_SLACK)))) setOne(out, k, NaN);
    else if (mark !== 0) setOne(out, k, max(lowest, min(highest, besideGap(values))));
    else {
      place(add(f64x2(i, j), fraction));
      setOne(out, k, limited(values, valueOf(values), lowest, highest));
    }
  }
}
