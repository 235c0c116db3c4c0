/** The plans and tables of an FFT, which both back ends share. */
import { type Heap, hostHeap } from "./simd/heap.ts";
import { PANEL } from "./simd/layout.ts";

/** Larger prime factors go through Bluestein's convolution. */
const LARGEST_PRIME = 13;

function primeFactors(n: number): number[] {
  const factors = [];
  let rest = n;
  for (let p = 2; p * p <= rest; p++) for (; rest % p === 0; rest /= p) factors.push(p);
  return rest > 1 ? [...factors, rest] : factors;
}

const largestFactor = (n: number): number => primeFactors(n).at(-1) ?? 1;

/** The length of the FFTs that transform `n` points: `n`, or a friendly length of 2n − 1 or more. */
export function workingLength(n: number, largestPrime = LARGEST_PRIME): number {
  if (largestFactor(n) <= largestPrime) return n;
  let length = 2 * n - 1;
  while (largestFactor(length) > 5) length++;
  return length;
}

/** Few radices of like size whose product is `n`, none above `largest` unless it is a prime. */
export function radicesOf(n: number, largest: number): number[] {
  const factors = primeFactors(n).toReversed();
  for (let count = 1; ; count++) {
    const radices = Array.from({ length: count }, () => 1);
    for (const factor of factors) radices[radices.indexOf(Math.min(...radices))] *= factor;
    if (radices.every((radix) => radix <= largest || factors.includes(radix))) return radices;
  }
}

/** exp(−2πi · turns(k)) for k below `count`, as real and imaginary parts in turn. */
function phasors(count: number, turns: (k: number) => number): Float64Array {
  const table = new Float64Array(2 * count);
  for (let k = 0; k < count; k++) {
    table[2 * k] = Math.cos(2 * Math.PI * turns(k));
    table[2 * k + 1] = -Math.sin(2 * Math.PI * turns(k));
  }
  return table;
}

function twiddlesOf(n: number): Float64Array {
  return phasors(n, (k) => k / n);
}

/** Bluestein's chirp for `n` points, and the scaled spectrum of the filter that it convolves with. */
function chirpTables(n: number): { chirp: Float64Array; filter: Float64Array } {
  const length = workingLength(n);
  const square = (k: number): number => Number(BigInt(k) ** 2n % BigInt(2 * n));
  const chirp = phasors(n, (k) => square(k) / (2 * n));
  const filter = new Float64Array(2 * length);
  for (let k = 0; k < n; k++) {
    for (const at of [k, (length - k) % length]) {
      filter[2 * at] = chirp[2 * k] / length;
      filter[2 * at + 1] = -chirp[2 * k + 1] / length;
    }
  }
  createFft(length)(filter);
  return { chirp, filter };
}

/** The twiddles, then Bluestein's filter and chirp if the line needs them. */
export function lineTables(period: number, length: number): Float64Array {
  const { filter, chirp } = length === period ? { filter: [], chirp: [] } : chirpTables(period);
  const tables = new Float64Array(2 * length + filter.length + chirp.length);
  tables.set(twiddlesOf(length));
  tables.set(filter, 2 * length);
  tables.set(chirp, 2 * length + filter.length);
  return tables;
}

/** What the vector kernels need to transform `period` points. Their even radices are 4 and 2. */
export function linePlan(period: number, heap: Heap) {
  const length = workingLength(period);
  const twos = primeFactors(length).filter((factor) => factor === 2).length;
  const radices = [...Array<number>(twos >> 1).fill(4), ...primeFactors(length).slice(twos & ~1)];
  const tables = heap.table(lineTables(period, length));
  return { period, length, radices: heap.table(radices), tables, room: 2 * PANEL * (length + 8) };
}

/** The forward transform of `n` complex numbers, in place. */
export function createFft(n: number): (data: Float64Array) => void {
  const heap = hostHeap();
  const plan = linePlan(n, heap);
  return (data) => heap.run("fft", 1, { ...plan, data }, plan.room);
}
