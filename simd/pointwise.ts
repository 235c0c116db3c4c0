/** Maps that take each point alone, a stretch of one plane to a job. */
import { STRETCH } from "../src/backend/simd/layout.ts";
import {
  add,
  at,
  both,
  high,
  In,
  low,
  Out,
  setOne,
  setTwoBefore,
  sub,
  times,
  twice,
  two,
} from "./lanes.ts";

let first = 0;
let end = 0;
let plane = 0;

function chooseStretch(job: i32, points: i32): void {
  const stretches = (points + STRETCH - 1) / STRETCH;
  plane = job / stretches;
  first = plane * points + (job % stretches) * STRETCH;
  end = min(first + STRETCH, (plane + 1) * points);
}

/** `other` has `others` planes, and then repeats. With no weight of its own, what `field` held is ignored. */
export function combine(
  job: i32,
  _room: usize,
  field: Out,
  other: In,
  points: i32,
  others: i32,
  own: f64,
  weight: f64,
): void {
  chooseStretch(job, points);
  const source = at(other, ((plane % others) - plane) * points);
  for (let i = first, last = end; i < last; i += 2) {
    const added = times(weight, two(source, i));
    setTwoBefore(field, i, last, own === 0 ? added : add(times(own, two(field, i)), added));
  }
}

export function extrapolate(
  job: i32,
  _room: usize,
  psi: Out,
  middle: Out,
  older: In,
  oldest: Out,
  points: i32,
  end0: f64,
  end1: f64,
  half0: f64,
  half1: f64,
): void {
  chooseStretch(job, points);
  for (let i = first, last = end; i < last; i += 2) {
    const now = two(psi, i);
    const near = sub(two(older, i), now);
    const far = sub(two(oldest, i), now);
    setTwoBefore(psi, i, last, add(now, add(times(end0, near), times(end1, far))));
    setTwoBefore(middle, i, last, add(add(now, times(half0, near)), times(half1, far)));
    setTwoBefore(oldest, i, last, now);
  }
}

/** Leaves each job's least and greatest value, or NaN for both if any is not finite. */
export function range(job: i32, _room: usize, ranges: Out, field: In, points: i32): void {
  chooseStretch(job, points);
  let least = twice(field, first),
    most = least;
  let poison = both(0);
  for (let i = first, last = end; i < last; i += 2) {
    const own = i + 1 < last ? two(field, i) : twice(field, i);
    least = f64x2.pmin(least, own);
    most = f64x2.pmax(most, own);
    poison = v128.or(poison, sub(own, own));
  }
  const spoilt = v128.any_true(poison) ? NaN : 0;
  setOne(ranges, 2 * job, min(low(least), high(least)) + spoilt);
  setOne(ranges, 2 * job + 1, max(low(most), high(most)) + spoilt);
}
