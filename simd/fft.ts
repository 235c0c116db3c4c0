/**
 * Stockham's autosort FFT on a panel of lines. Each index holds two complex pairs: the real parts of
 * two lines, their imaginary parts, and the same again. Lanes never mix, so no pass shuffles.
 */
import { PANEL } from "../src/backend/simd/layout.ts";
import { add, at, both, In, mul, setTwo, sub, twice, two, whole } from "./lanes.ts";

/** Stores (re + i·im) times a twiddle. */
function setTurned(to: usize, re: v128, im: v128, twiddle: usize, turns: bool): void {
  const cos = twice(twiddle, 0);
  const sin = twice(twiddle, 1);
  setTwo(to, 0, turns ? sub(mul(re, cos), mul(im, sin)) : re);
  setTwo(to, 2, turns ? add(mul(re, sin), mul(im, cos)) : im);
}

/** Operands lie `span` numbers apart and results `run`, and so many in a row share their twiddles. */
function butterfliesOfFour(
  to: usize,
  from: usize,
  span: i32,
  run: i32,
  twiddles: In,
  turn: i32,
  turns: bool,
): void {
  for (let q = 0; q < run; q += 4) {
    const a = at(from, q),
      b = at(a, span),
      c = at(b, span),
      d = at(c, span);
    const evenRe = add(two(a, 0), two(c, 0)),
      evenIm = add(two(a, 2), two(c, 2));
    const oddRe = add(two(b, 0), two(d, 0)),
      oddIm = add(two(b, 2), two(d, 2));
    const gapRe = sub(two(a, 0), two(c, 0)),
      gapIm = sub(two(a, 2), two(c, 2));
    const crossRe = sub(two(b, 2), two(d, 2)),
      crossIm = sub(two(b, 0), two(d, 0));
    const out = at(to, q);
    setTurned(out, add(evenRe, oddRe), add(evenIm, oddIm), twiddles, false);
    setTurned(
      at(out, 2 * run),
      sub(evenRe, oddRe),
      sub(evenIm, oddIm),
      at(twiddles, 2 * turn),
      turns,
    );
    setTurned(at(out, run), add(gapRe, crossRe), sub(gapIm, crossIm), at(twiddles, turn), turns);
    setTurned(
      at(out, 3 * run),
      sub(gapRe, crossRe),
      add(gapIm, crossIm),
      at(twiddles, 3 * turn),
      turns,
    );
  }
}

/** For an odd radix, whose results j and −j share their products. */
function butterfliesOfOdd(
  to: usize,
  from: usize,
  span: i32,
  run: i32,
  twiddles: In,
  turn: i32,
  radix: i32,
  root: i32,
): void {
  for (let q = 0; q < run; q += 4)
    for (let j = 0; 2 * j < radix; j++) {
      let re = two(from, q),
        im = two(from, q + 2);
      let crossRe = both(0),
        crossIm = crossRe;
      for (let r = 1, t = j; 2 * r < radix; r++, t = t + j < radix ? t + j : t + j - radix) {
        const a = at(from, q + r * span),
          b = at(from, q + (radix - r) * span);
        const cos = twice(twiddles, t * root),
          sin = twice(twiddles, t * root + 1);
        re = add(re, mul(cos, add(two(a, 0), two(b, 0))));
        im = add(im, mul(cos, add(two(a, 2), two(b, 2))));
        crossRe = add(crossRe, mul(sin, sub(two(a, 2), two(b, 2))));
        crossIm = add(crossIm, mul(sin, sub(two(a, 0), two(b, 0))));
      }
      setTurned(
        at(to, q + j * run),
        sub(re, crossRe),
        add(im, crossIm),
        at(twiddles, j * turn),
        true,
      );
      if (j > 0)
        setTurned(
          at(to, q + (radix - j) * run),
          add(re, crossRe),
          sub(im, crossIm),
          at(twiddles, (radix - j) * turn),
          true,
        );
    }
}

/** Transforms the panel in `data`, and gives whichever of that and `spare` then holds it. */
// outlined
function smoothFft(data: usize, spare: usize, length: i32, radices: In, twiddles: In): usize {
  for (let pass = 0, done = 1; done < length; pass++) {
    const radix = whole(radices, pass);
    const run = PANEL * done;
    const span = PANEL * (length / radix);
    for (let start = 0, turn = 0; start < span; start += run, turn += 2 * done) {
      const from = at(data, start);
      const to = at(spare, radix * start);
      if (radix === 4 && turn === 0) butterfliesOfFour(to, from, span, run, twiddles, 0, false);
      else if (radix === 4) butterfliesOfFour(to, from, span, run, twiddles, turn, true);
      else if (radix > 2)
        butterfliesOfOdd(to, from, span, run, twiddles, turn, radix, (2 * length) / radix);
      else
        for (let q = 0; q < run; q += 4) {
          const re = two(from, q),
            im = two(from, q + 2);
          const otherRe = two(from, q + span),
            otherIm = two(from, q + span + 2);
          setTurned(at(to, q), add(re, otherRe), add(im, otherIm), twiddles, false);
          setTurned(
            at(to, q + run),
            sub(re, otherRe),
            sub(im, otherIm),
            at(twiddles, turn),
            turn > 0,
          );
        }
    }
    const result = spare;
    spare = data;
    data = result;
    done *= radix;
  }
  return data;
}

/** Multiplies by a table in place, with the imaginary parts multiplied by a sign before and by one after. */
// outlined
function multiply(data: usize, table: In, count: i32, before: f64, after: f64): void {
  for (let q = 0; q < PANEL * count; q += 4) {
    const z = at(data, q);
    setTurned(z, two(z, 0), mul(both(before), two(z, 2)), at(table, 2 * (q / PANEL)), true);
    setTwo(z, 2, mul(both(after), two(z, 2)));
  }
}

/**
 * The FFT of `period` points, within Bluestein's convolution if `length` is greater. `tables` holds
 * the twiddles, then that convolution's filter and chirp.
 */
// outlined
export function panelFft(
  data: usize,
  spare: usize,
  period: i32,
  length: i32,
  radices: In,
  tables: In,
): usize {
  if (length === period) return smoothFft(data, spare, length, radices, tables);
  const chirp = at(tables, 4 * length);
  multiply(data, chirp, period, 1, 1);
  for (let q = PANEL * period; q < PANEL * length; q += 2) setTwo(data, q, both(0));
  const spectrum = smoothFft(data, spare, length, radices, tables);
  // Conjugating before and after turns the second FFT into an inverse.
  multiply(spectrum, at(tables, 2 * length), length, 1, -1);
  const result = smoothFft(spectrum, spectrum === data ? spare : data, length, radices, tables);
  multiply(result, chirp, period, -1, 1);
  return result;
}
