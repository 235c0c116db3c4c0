/** Weights along one axis that take a field to other points: finer, coarser, or the same but smoothed. */
import { weightsAt } from "../base/values.ts";
import type { Axis } from "../grid/grid.ts";
import { tapsAlong } from "./flow-map.ts";

/** Point i of the result is the sum over k of `weights`[k · `points` + i] times the source at `starts`[i] + k, which wraps. */
export interface Resampling {
  points: number;
  /** The points of the source. */
  from: number;
  taps: number;
  starts: Int32Array;
  weights: Float64Array;
}

/** Coarsening is the transpose of an interpolation on so many points. */
const COARSENING_TAPS = 8;
/** A map is refined on so many. It is done an axis at a time, so they cost little, and they keep areas better than six. */
const REFINING_TAPS = 10;
/** This halves a wave 3.7 cells long, and changes one of 8 cells by 0.3%. A weaker filter lets the energy drift. */
const SMOOTHING = { order: 5, zeros: 4 };

type Term = [index: number, weight: number];

/** Along a periodic axis an index may lie past either end. */
function tableOf(
  { points: from, periodic }: Axis,
  points: number,
  termsAt: (i: number) => Term[],
): Resampling {
  const terms = Array.from({ length: points }, (_, i) => termsAt(i));
  const lowest = terms.map((own) => Math.min(...own.map(([index]) => index)));
  const taps = terms.reduce(
    (most, own, i) => Math.max(most, ...own.map(([index]) => index - lowest[i] + 1)),
    1,
  );
  const starts = Int32Array.from(lowest, (low) => (periodic ? low : Math.min(low, from - taps)));
  const weights = new Float64Array(taps * points);
  terms.forEach((own, i) => {
    for (const [index, weight] of own) weights[(index - starts[i]) * points + i] += weight;
    starts[i] = (starts[i] + taps * from) % from;
  });
  return { points, from, taps, starts, weights };
}

function lagrangeTerms(position: number, first: number, taps: number): Term[] {
  const nodes = Array.from({ length: taps }, (_, k) => first + k);
  return weightsAt(position, nodes).map((weight, k) => [nodes[k], weight]);
}

const pointsOf = ({ intervals, periodic }: Axis, times: number): number =>
  times * intervals + Number(!periodic);

/** Interpolates to points so many times closer. Towards a wall it takes fewer points, and at last a map's own. */
export function refining(axis: Axis, times: number): Resampling {
  return tableOf(axis, pointsOf(axis, times), (i) => {
    const cell = Math.floor(i / times);
    const room = axis.periodic ? Infinity : 2 * Math.min(cell + 1, axis.intervals - cell);
    const taps = Math.max(tapsAlong(axis), Math.min(REFINING_TAPS, room));
    const first = cell + 1 - Math.ceil(taps / 2);
    return lagrangeTerms(
      i / times,
      axis.periodic ? first : Math.max(0, Math.min(axis.points - taps, first)),
      taps,
    );
  });
}

/**
 * From points so many times closer, it keeps the waves that `axis` can hold. Past a wall the field is
 * reflected about its value there, which keeps its slope.
 */
export function coarsening(axis: Axis, times: number): Resampling {
  const [points, before] = [pointsOf(axis, times), COARSENING_TAPS / 2 - 1];
  const near = Array.from({ length: times }, (_, phase) =>
    lagrangeTerms(phase / times, -before, COARSENING_TAPS).map(([k, weight]): Term => [
      phase - times * k,
      weight / times,
    ]),
  )
    .flat()
    .filter(([, weight]) => weight !== 0);
  const reflected = ([index, weight]: Term): Term[] => {
    const edge = Math.max(0, Math.min(points - 1, index));
    return axis.periodic || edge === index
      ? [[index, weight]]
      : [[edge, 2 * weight], ...reflected([2 * edge - index, -weight])];
  };
  return tableOf({ ...axis, points }, axis.points, (i) =>
    near.flatMap(([gap, weight]) => reflected([times * i + gap, weight])),
  );
}

/** The taps of the product of two filters. */
const convolved = (a: number[], b: number[]): number[] =>
  Array.from({ length: a.length + b.length - 1 }, (_, n) =>
    a.reduce((sum, own, k) => sum + own * (b[n - k] ?? 0), 0),
  );

/**
 * Herrmann's maximally flat filter. It takes from a wave of θ radians a cell the share sin²(θ/2) to the power `order`, times a
 * polynomial in cos²(θ/2). Beside a wall it uses only the differences that lie inside, so it
 * keeps what is smooth there too, and it leaves the wall's own value.
 */
export function smoothing(axis: Axis): Resampling {
  const { order, zeros } = SMOOTHING;
  let [difference, polynomial] = [[1], [1]];
  for (let k = 0; k < order; k++) difference = convolved(difference, [-0.5, 0.5]);
  for (let k = zeros - 1; k > 0; k--) {
    polynomial = convolved(polynomial, [0.25, 0.5, 0.25]).map((tap) => (tap * (order - 1 + k)) / k);
    polynomial[polynomial.length >> 1]++;
  }
  const fits = (first: number, reach: number): boolean =>
    axis.periodic || (first >= 0 && first + reach < axis.points);
  return tableOf(axis, axis.points, (i) => {
    const terms: Term[] = [[i, 1]];
    for (const [m, outer] of difference.entries())
      for (const [n, middle] of polynomial.entries()) {
        const first = i - m + n - (zeros - 1);
        if (fits(i - 1, 2) && fits(i - m, order) && fits(first, order))
          terms.push(...difference.map((inner, k): Term => [first + k, -outer * middle * inner]));
      }
    return terms;
  });
}
