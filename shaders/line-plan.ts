/** Plans a transform of whole lines in workgroup memory: its passes, its memory and its threads. */
import { radicesOf, workingLength } from "../src/backend/fourier.ts";
import type { Axis } from "../src/grid/grid.ts";
import { periodOf } from "../src/grid/modes.ts";

export interface FftPass {
  radix: number;
  /** The product of the radices before this one, and of those after it. */
  done: number;
  left: number;
  butterflies: number;
}

export interface LinePlan {
  axis: Axis;
  /** Of the FFT: the axis's period, or more for Bluestein's convolution. */
  length: number;
  passes: FftPass[];
  /** Complex numbers kept for a pair of lines. Between walls, symmetry gives the other half. */
  slots: number;
  /** Pairs of lines in a workgroup, and threads for each pair. */
  pairs: number;
  threads: number;
}

export interface LineLimits {
  workgroupBytes: number;
  largestRadix: number;
  /** A power of two. */
  leastPairs: number;
}

/** Boxes of 256 and 1024 points need 17 and 31, and Bluestein's lines are twice as long. */
const LARGEST_PRIME = 31;
const WAVE = 32;
const LEAST_WORKGROUP = 64;
const MOST_WORKGROUP = 256;

/** Addresses are shuffled within blocks of 16, so a tile is made of whole blocks. */
export function tileSize({ slots, pairs }: Pick<LinePlan, "slots" | "pairs">): number {
  return 16 * Math.ceil((slots * pairs) / 16);
}

function passesOf(length: number, largestRadix: number, isSine: boolean): FftPass[] {
  // The sine transform needs the even radices first, and wastes least with the large ones last.
  const radices = radicesOf(length, largestRadix).toSorted((a, b) => (a % 2) - (b % 2) || a - b);
  let product = 1;
  return radices.map((radix) => {
    const done = product;
    product *= radix;
    const left = length / product;
    const half = Math.floor(left / 2) * done + Math.floor(done / 2) + 1;
    return { radix, done, left, butterflies: isSine ? half : left * done };
  });
}

/** Gives nothing if the lines do not fit. */
export function planLines(axis: Axis, limits: LineLimits): LinePlan | undefined {
  const length = workingLength(periodOf(axis), LARGEST_PRIME);
  const slots = axis.periodic ? length : Math.ceil(length / 2);
  const fits = (pairs: number): boolean => 8 * tileSize({ slots, pairs }) <= limits.workgroupBytes;
  if (!fits(limits.leastPairs)) return undefined;

  const passes = passesOf(length, limits.largestRadix, !axis.periodic);
  const most = Math.max(...passes.map(({ butterflies }) => butterflies));
  let pairs = limits.leastPairs;
  while (pairs * most < LEAST_WORKGROUP && fits(2 * pairs)) pairs *= 2;
  const rounds = Math.ceil((pairs * most) / MOST_WORKGROUP);
  const step = Math.ceil(WAVE / pairs);
  return { axis, length, passes, slots, pairs, threads: step * Math.ceil(most / rounds / step) };
}
