/** The Hartley transform along one axis. Two real lines make one complex line, and a job takes a few panels. */
import { PANEL } from "../src/backend/simd/layout.ts";
import { panelFft } from "./fft.ts";
import {
  add,
  at,
  both,
  div,
  highs,
  In,
  lows,
  mul,
  one,
  Out,
  setOne,
  setTwo,
  sub,
  times,
  twice,
  two,
} from "./lanes.ts";

/** `step` leads to a line's next point, and `gap` to the next line. Lines past `count` are 0. */
// outlined
function gather(panel: usize, field: usize, points: i32, step: i32, gap: i32, count: i32): void {
  let i = 0;
  if (count === PANEL && gap === 1)
    for (; i < points; i++) {
      const to = at(panel, PANEL * i),
        from = at(field, i * step);
      setTwo(to, 0, two(from, 0));
      setTwo(to, 2, two(from, 2));
      setTwo(to, 4, two(from, 4));
      setTwo(to, 6, two(from, 6));
    }
  else if (count === PANEL)
    for (let line = 0; line < PANEL; line += 2) {
      const first = at(field, line * gap),
        second = at(first, gap);
      for (i = 0; i + 1 < points; i += 2) {
        const a = two(first, i),
          b = two(second, i),
          to = at(panel, PANEL * i + line);
        setTwo(to, 0, lows(a, b));
        setTwo(to, PANEL, highs(a, b));
      }
    }
  for (; i < points; i++)
    for (let line = 0; line < PANEL; line++)
      setOne(panel, PANEL * i + line, line < count ? one(field, line * gap + i * step) : 0);
}

function put(to: usize, values: v128, adds: bool): void {
  setTwo(to, 0, adds ? add(two(to, 0), values) : values);
}

// outlined
function scatter(
  field: usize,
  panel: usize,
  points: i32,
  step: i32,
  gap: i32,
  count: i32,
  adds: bool,
): void {
  let i = 0;
  if (count === PANEL && gap === 1)
    for (; i < points; i++) {
      const from = at(panel, PANEL * i),
        to = at(field, i * step);
      put(to, two(from, 0), adds);
      put(at(to, 2), two(from, 2), adds);
      put(at(to, 4), two(from, 4), adds);
      put(at(to, 6), two(from, 6), adds);
    }
  else if (count === PANEL)
    for (let line = 0; line < PANEL; line += 2) {
      const first = at(field, line * gap),
        second = at(first, gap);
      for (i = 0; i + 1 < points; i += 2) {
        const from = at(panel, PANEL * i + line),
          a = two(from, 0),
          b = two(from, PANEL);
        put(at(first, i), lows(a, b), adds);
        put(at(second, i), highs(a, b), adds);
      }
    }
  for (; i < points; i++)
    for (let line = 0; line < count; line++) {
      const to = at(field, line * gap + i * step);
      setOne(to, 0, one(panel, PANEL * i + line) + (adds ? one(to, 0) : 0));
    }
}

/** Modes k and −k together part the two real transforms. */
function part(z: usize, w: usize): void {
  const evenRe = times(0.5, add(two(z, 0), two(w, 0))),
    evenIm = times(0.5, add(two(z, 2), two(w, 2)));
  const oddRe = times(0.5, sub(two(z, 0), two(w, 0))),
    oddIm = times(0.5, sub(two(z, 2), two(w, 2)));
  setTwo(z, 0, sub(evenRe, oddIm));
  setTwo(z, 2, add(evenIm, oddRe));
  setTwo(w, 0, add(evenRe, oddIm));
  setTwo(w, 2, sub(evenIm, oddRe));
}

function clearWalls(panel: usize, points: i32): void {
  for (let q = 0; q < PANEL; q += 2) {
    setTwo(panel, q, both(0));
    setTwo(panel, PANEL * (points - 1) + q, both(0));
  }
}

/** Between walls, where the period is not `points`, a line is first extended to be odd. */
// outlined
function hartley(
  panel: usize,
  spare: usize,
  points: i32,
  period: i32,
  length: i32,
  radices: In,
  tables: In,
): usize {
  if (period !== points) clearWalls(panel, points);
  for (let i = points; i < period; i++)
    for (let q = 0; q < PANEL; q += 2)
      setTwo(panel, PANEL * i + q, f64x2.neg(two(panel, PANEL * (period - i) + q)));
  const modes = panelFft(panel, spare, period, length, radices, tables);
  for (let k = 1; 2 * k < period; k++) {
    const z = at(modes, PANEL * k),
      w = at(modes, PANEL * (period - k));
    part(z, w);
    part(at(z, 4), at(w, 4));
  }
  if (period !== points) clearWalls(modes, points);
  return modes;
}

/**
 * With `squares`, which are k² + κ² across the lines and then k² along them, it also divides the modes
 * and transforms them back. Planes whose bit is set in `skipped`, counted within `layers`, are left alone.
 */
export function transform(
  job: i32,
  room: usize,
  out: Out,
  source: In,
  radices: In,
  tables: In,
  squares: In,
  points: i32,
  lines: i32,
  isAlongY: bool,
  period: i32,
  length: i32,
  linesInJob: i32,
  layers: i32,
  skipped: i32,
  adds: bool,
  scale: f64,
): void {
  const jobs = (lines + linesInJob - 1) / linesInJob;
  const plane = job / jobs;
  if ((skipped >> (plane % layers)) & 1) return;
  const step = isAlongY ? lines : 1,
    gap = isAlongY ? 1 : points;
  // The odd offset keeps the two panels out of each other's sets in the cache.
  const spare = at(room, PANEL * (length + 5));
  const end = min(lines, ((job % jobs) + 1) * linesInJob);
  for (let line = (job % jobs) * linesInJob; line < end; line += PANEL) {
    const start = plane * points * lines + line * gap;
    const count = min(PANEL, lines - line);
    gather(room, at(source, start), points, step, gap, count);
    let modes = hartley(room, spare, points, period, length, radices, tables);
    if (squares !== 0) {
      for (let q = 0; q < count; q += 2)
        for (let k = 0, across = two(squares, line + q); k < points; k++) {
          const gain = div(both(scale), add(across, twice(squares, lines + k)));
          const isMean = line + q + k === 0;
          setTwo(
            modes,
            PANEL * k + q,
            mul(two(modes, PANEL * k + q), isMean ? f64x2.replace_lane(gain, 0, 0) : gain),
          );
        }
      // A line that is not there would otherwise pass a 0/0 on to its partner.
      for (let k = 0; count & 1 && k < points; k++) setOne(modes, PANEL * k + count, 0);
      modes = hartley(
        modes,
        modes === room ? spare : room,
        points,
        period,
        length,
        radices,
        tables,
      );
    }
    scatter(at(out, start), modes, points, step, gap, count, adds);
  }
}

/** The FFT of one line of complex numbers, in place. */
export function fft(
  _job: i32,
  room: usize,
  data: Out,
  radices: In,
  tables: In,
  period: i32,
  length: i32,
): void {
  for (let q = 0; q < 4 * period; q++) setTwo(room, 2 * q, twice(data, 2 * (q >> 2) + (q & 1)));
  const result = panelFft(room, at(room, PANEL * length), period, length, radices, tables);
  for (let k = 0; k < period; k++)
    setTwo(data, 2 * k, lows(two(result, PANEL * k), two(result, PANEL * k + 2)));
}
