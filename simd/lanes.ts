/** Pairs of float64 numbers, and the arrays that they come from. */

/** The address of an array that a kernel reads, or of one that it also writes. An absent one is 0. */
export type In = usize;
export type Out = usize;

export function add(a: v128, b: v128): v128 {
  return f64x2.add(a, b);
}
export function sub(a: v128, b: v128): v128 {
  return f64x2.sub(a, b);
}
export function mul(a: v128, b: v128): v128 {
  return f64x2.mul(a, b);
}
export function div(a: v128, b: v128): v128 {
  return f64x2.div(a, b);
}
export function size(a: v128): v128 {
  return f64x2.abs(a);
}
export function both(value: f64): v128 {
  return f64x2.splat(value);
}
export function times(factor: f64, a: v128): v128 {
  return mul(both(factor), a);
}
export function low(a: v128): f64 {
  return f64x2.extract_lane(a, 0);
}
export function high(a: v128): f64 {
  return f64x2.extract_lane(a, 1);
}
export function lows(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 0, 2);
}
export function highs(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 1, 3);
}
export function total(a: v128): f64 {
  return low(a) + high(a);
}

/** The address of number `index` of an array. */
export function at(array: usize, index: i32): usize {
  return array + ((index as usize) << 3);
}
export function one(array: usize, index: i32): f64 {
  return load<f64>(at(array, index));
}
export function whole(array: usize, index: i32): i32 {
  return one(array, index) as i32;
}
export function setOne(array: usize, index: i32, value: f64): void {
  store<f64>(at(array, index), value);
}
export function two(array: usize, index: i32): v128 {
  return v128.load(at(array, index));
}
export function twice(array: usize, index: i32): v128 {
  return v128.load64_splat(at(array, index));
}
export function setTwo(array: usize, index: i32, values: v128): void {
  v128.store(at(array, index), values);
}

/** Like `two`, with 0 in place of a number at `end`. */
export function twoBefore(array: usize, index: i32, end: i32): v128 {
  return index + 1 < end ? two(array, index) : v128.load64_zero(at(array, index));
}

export function setTwoBefore(array: usize, index: i32, end: i32, values: v128): void {
  if (index + 1 < end) setTwo(array, index, values);
  else setOne(array, index, low(values));
}

/** Plane `index` of a stack that has `planes` and then repeats. */
export function planeOf(stack: usize, index: i32, planes: i32, points: i32): usize {
  return stack === 0 ? 0 : at(stack, (index % planes) * points);
}

/** (1 − e⁻ˣ)/x for |x| up to 1/32. */
function meanDecaySeries(x: v128): v128 {
  const square = mul(x, x);
  const near = add(
    sub(both(1), times(0.5, x)),
    mul(square, sub(both(1.0 / 6), times(1.0 / 24, x))),
  );
  const far = add(
    sub(both(1.0 / 120), times(1.0 / 720, x)),
    mul(square, sub(both(1.0 / 5040), times(1.0 / 40320, x))),
  );
  return add(near, mul(mul(square, square), far));
}

/** (1 − e⁻ˣ)/x. A large x is a whole number of halvings and a rest, of which the series takes an eighth. */
export function meanDecay(x: v128): v128 {
  const isLarge = f64x2.gt(x, both(1.0 / 32));
  if (!v128.any_true(isLarge)) return meanDecaySeries(x);
  const held = f64x2.pmin(x, both(40));
  const halvings = v128.and(f64x2.nearest(times(1 / Math.LN2, held)), isLarge);
  const rest = times(1.0 / 8, sub(held, times(Math.LN2, halvings)));
  let lost = mul(rest, meanDecaySeries(rest));
  lost = mul(lost, sub(both(2), lost));
  lost = mul(lost, sub(both(2), lost));
  lost = mul(lost, sub(both(2), lost));
  // Adding 2⁵² leaves a whole number in the lowest bits, from which it moves to the exponent.
  const left = i64x2.shl(sub(both(4503599627370496 + 1023), halvings), 52);
  const mean = div(add(sub(both(1), left), mul(left, lost)), x);
  return v128.bitselect(mean, both(1), f64x2.gt(x, both(1e-200)));
}
