/**
 * Keeps a step from passing over a pulse, a rest or a switch in some formulas. Cheap signals are scanned
 * at times so close that nothing longer than 1/10,000 of the time so far lies between two of them. Where
 * a signal is roughest within a step, the formulas are compared with the parabola that the step assumes.
 */

import { type Grid, probePoints } from "../grid/grid.ts";
import { compile } from "./evaluate.ts";
import { call, callsOf, type Expression, type Operation, uses } from "./expression.ts";

/** Scan number i is at `first` · sinh(i / `perFold`), and they are made a block at a time. */
const SCAN = { first: 2 ** -16, perFold: 12_000, block: 2048 };
/** Points along each axis at which the formulas are compared, and how many of them are scanned. */
const PROBES = { side: 18, scanned: 5 };
const JUMPING: Operation[] = ["<", "<=", "floor", "ceil", "round", "mod", "sign", "where", "atan2"];
/** Relative errors in a time, with room to spare. */
const ROUNDING = { single: 2 ** -21, double: 2 ** -44 };
/** A parabola misses a cubic most at these shares of a step. */
const TELLING = [0.2113, 0.7887];

const timeOf = (scan: number): number => SCAN.first * Math.sinh(scan / SCAN.perFold);
const scanAt = (time: number): number => SCAN.perFold * Math.asinh(time / SCAN.first);
const hasPlace = (part: Expression): boolean => uses(part, "x") || uses(part, "y");

export const finite = (value: number): number => (Number.isFinite(value) ? value : 0);

/** A step that follows the formulas. */
export interface Followed {
  end: number;
  /** Their greatest sum of magnitudes in it, and when that is. */
  peak: number;
  fastest: number;
  /** The first time in it, if any, at which they are not finite over much of the domain. */
  undefinedAt?: number;
}

/** Returns a function that gives each signal at a block's times, and three more. */
function scanner(formulas: Expression[], xs: Float64Array, ys: Float64Array) {
  const mixed = formulas.reduce((sum, own) => call("+", call("*", 0.618, sum), own));
  // A factor in t alone may switch a flow that lies far from every probe.
  const factors = callsOf(mixed).flatMap((own) =>
    hasPlace(own) ? own.args.filter((arg) => arg !== "t" && uses(arg, "t") && !hasPlace(arg)) : [],
  );
  const [x, y, t] = [1, 1, SCAN.block + 3].map((length) => new Float64Array(length));
  const program = compile([mixed, ...new Set(factors)], { x, y, t });
  return (block: number): Float64Array[] => {
    for (let i = 0; i < t.length; i++) t[i] = timeOf(block * SCAN.block + i);
    const [[values, ...others], sum] = [program.results, new Float64Array(t.length)];
    for (let k = 0; k < Math.min(PROBES.scanned, xs.length); k++) {
      const probe = Math.floor(((0.43 + 0.618 * k) % 1) * xs.length);
      [x[0], y[0]] = [xs[probe], ys[probe]];
      if (k === 0) program.run();
      else program.run("x", "y");
      for (let i = 0; i < t.length; i++) sum[i] += finite(values[i]) / (k + 1.3);
    }
    return [sum, ...others.map((own) => own.map(finite))];
  };
}

export class Events {
  /** How many formulas there are. */
  readonly count: number;
  readonly #valuesAt: (time: number) => Float64Array[];
  readonly #scan: ReturnType<typeof scanner>;
  readonly #blocks = new Map<number, Float64Array[]>();
  readonly #rounding: number;
  readonly #offset: number;

  /** With `isSingle` they will be evaluated in float32. `offset` is what they add to t. */
  constructor(formulas: Expression[], grid: Grid, isSingle: boolean, offset = 0) {
    const side = formulas.some(hasPlace) ? PROBES.side : 1;
    const [columns, rows] = probePoints(grid, PROBES.side);
    const x = Float64Array.from({ length: side * side }, (_, k) => columns[k % side]);
    const [y, t] = [x.map((_, k) => rows[Math.floor(k / side)]), new Float64Array(1)];
    const program = compile(formulas, { x, y, t });
    program.run();
    this.#valuesAt = (time) => {
      t[0] = time;
      program.run("t");
      return program.results.map((own) => (own.length > 1 ? own.slice() : x.map(() => own[0])));
    };
    this.count = formulas.length;
    this.#scan = scanner(formulas, x, y);
    const jumps = callsOf(...formulas).some((own) => JUMPING.includes(own.op) && uses(own, "t"));
    this.#rounding = jumps ? (isSingle ? ROUNDING.single : ROUNDING.double) : 0;
    this.#offset = Math.abs(offset);
  }

  /** The times at which to evaluate a step's ends. It may begin or end on a switch, which rounding must not cross. */
  within(start: number, end: number, rounding = this.#rounding): [early: number, late: number] {
    const inset = Math.min((end - start) / 4, rounding * (this.#offset + end));
    return [start + inset, end - inset];
  }

  /** Shortens a step until the integral of no formula can be off by more than `tolerance`. */
  follow(start: number, longest: number, tolerance: number): Followed {
    for (const block of this.#blocks.keys())
      if ((block + 2) * SCAN.block < scanAt(start)) this.#blocks.delete(block);
    for (let end = longest; ;) {
      const [early, late] = this.within(start, end, Math.min(this.#rounding, ROUNDING.double));
      const anchors = [early, (early + late) / 2, late];
      const times = [...new Set([...anchors, ...this.#suspects(early, late)])].toSorted(
        (a, b) => a - b,
      );
      const values = times.map(this.#valuesAt);
      const [first, middle, last] = anchors.map((time) => values[times.indexOf(time)]);
      const found: Followed = { end, peak: 0, fastest: early };
      let miss = 0;
      times.forEach((time, n) => {
        const f = (time - early) / (late - early);
        const [a, b, c] = [(1 - f) * (1 - 2 * f), 4 * f * (1 - f), f * (2 * f - 1)];
        let lost = 0;
        for (let k = 0; k < first[0].length; k++) {
          let sum = 0;
          for (let j = 0; j < first.length; j++) {
            const assumed =
              a * finite(first[j][k]) + b * finite(middle[j][k]) + c * finite(last[j][k]);
            const value = finite(values[n][j][k]);
            miss = Math.max(miss, Math.abs(value - assumed));
            sum += Math.abs(value);
            lost += Number(value !== values[n][j][k]);
          }
          if (sum > found.peak) [found.peak, found.fastest] = [sum, time];
        }
        if (lost > first[0].length / 4) found.undefinedAt ??= time;
      });
      if (!(miss * (end - start) > tolerance) || end - start <= 1e-12 * start) return found;
      end = (this.#rounding > 0 && this.#switchAmong(times, values)) || (start + end) / 2;
    }
  }

  /** The times in a step at which a parabola is most likely to be wrong. */
  #suspects(early: number, late: number): number[] {
    const [first, last] = [Math.ceil(scanAt(early)), Math.floor(scanAt(late))];
    const roughest: { size: number; scan: number }[] = [];
    for (let block = Math.floor(first / SCAN.block); block * SCAN.block + 3 <= last; block++) {
      if (!this.#blocks.has(block)) this.#blocks.set(block, this.#scan(block));
      const zero = block * SCAN.block;
      this.#blocks.get(block)!.forEach((own, j) => {
        const best = (roughest[j] ??= { size: 0, scan: first });
        for (let i = Math.max(0, first - zero); i < SCAN.block && zero + i + 3 <= last; i++) {
          const size = Math.abs(own[i + 3] - own[i] - 3 * (own[i + 2] - own[i + 1]));
          if (size > best.size) [best.size, best.scan] = [size, zero + i];
        }
      });
    }
    const scans = [first, first + 1, last, ...roughest.flatMap(({ scan }) => [scan + 1, scan + 2])];
    return [...TELLING.map((share) => early + share * (late - early)), ...scans.map(timeOf)].filter(
      (time) => time > early && time < late,
    );
  }

  /** Bisects where the formulas change fastest, and gives the time if they jump there. */
  #switchAmong(times: number[], values: Float64Array[][]): number | undefined {
    const gapOf = (a: Float64Array[], b: Float64Array[]): number =>
      Math.max(
        ...a.flatMap((own, j) =>
          Array.from(own, (value, k) => Math.abs(finite(value) - finite(b[j][k]))),
        ),
      );
    const slopes = times
      .slice(1)
      .map((time, n) => gapOf(values[n], values[n + 1]) / (time - times[n]));
    const n = slopes.indexOf(Math.max(...slopes));
    let [low, high, below, above] = [times[n], times[n + 1], values[n], values[n + 1]];
    const least = gapOf(below, above) / 4;
    while (high - low > 2 ** -50 * high && gapOf(below, above) > least) {
      const middle = (low + high) / 2;
      const found = this.#valuesAt(middle);
      if (gapOf(below, found) > gapOf(found, above)) [high, above] = [middle, found];
      else [low, below] = [middle, found];
    }
    return gapOf(below, above) > least ? high : undefined;
  }
}
