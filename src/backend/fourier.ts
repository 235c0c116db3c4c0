/** The complex FFT in float64, and the plan of radices that the GPU shares. */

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

export function twiddlesOf(n: number): Float64Array {
  return phasors(n, (k) => k / n);
}

/** Bluestein's chirp for `n` points, and the scaled spectrum of the filter that it convolves with. */
export function chirpTables(n: number): { chirp: Float64Array; filter: Float64Array } {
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

/** One Stockham pass of any radix, after passes whose radices multiply to `done`. */
function anyPass(
  to: Float64Array,
  from: Float64Array,
  w: Float64Array,
  radix: number,
  done: number,
) {
  const n = w.length / 2;
  const span = n / radix;
  for (let j = 0; j < span; j++) {
    const k = j % done;
    for (let s = 0; s < radix; s++) {
      const turn = (k + s * done) * (span / done);
      let re = 0;
      let im = 0;
      for (let r = 0, t = 0; r < radix; r++, t = t + turn < n ? t + turn : t + turn - n) {
        const at = 2 * (j + r * span);
        re += from[at] * w[2 * t] - from[at + 1] * w[2 * t + 1];
        im += from[at] * w[2 * t + 1] + from[at + 1] * w[2 * t];
      }
      const out = 2 * ((j - k) * radix + k + s * done);
      to[out] = re;
      to[out + 1] = im;
    }
  }
}

/** `anyPass` for radix 4, written out because nearly all the time goes here. */
function passOfFour(to: Float64Array, from: Float64Array, w: Float64Array, done: number): void {
  const span = w.length / 4;
  const turn = (span / (2 * done)) | 0;
  const step = 2 * done;
  for (let start = 0; start < span; start += step) {
    for (let k = 0; k < step; k += 2) {
      const a = start + k;
      const b = a + span;
      const c = b + span;
      const d = c + span;
      const t = k * turn;
      const br = from[b] * w[t] - from[b + 1] * w[t + 1];
      const bi = from[b] * w[t + 1] + from[b + 1] * w[t];
      const cr = from[c] * w[2 * t] - from[c + 1] * w[2 * t + 1];
      const ci = from[c] * w[2 * t + 1] + from[c + 1] * w[2 * t];
      const dr = from[d] * w[3 * t] - from[d + 1] * w[3 * t + 1];
      const di = from[d] * w[3 * t + 1] + from[d + 1] * w[3 * t];
      const out = 4 * start + k;
      to[out] = from[a] + cr + (br + dr);
      to[out + 1] = from[a + 1] + ci + (bi + di);
      to[out + step] = from[a] - cr + (bi - di);
      to[out + step + 1] = from[a + 1] - ci - (br - dr);
      to[out + 2 * step] = from[a] + cr - (br + dr);
      to[out + 2 * step + 1] = from[a + 1] + ci - (bi + di);
      to[out + 3 * step] = from[a] - cr - (bi - di);
      to[out + 3 * step + 1] = from[a + 1] - ci + (br - dr);
    }
  }
}

type Fft = (data: Float64Array) => void;

/** to = a · b, with the imaginary parts of `a` and of the result multiplied by the two signs. */
function multiply(
  to: Float64Array,
  a: Float64Array,
  b: Float64Array,
  signs: [number, number],
): void {
  for (let i = 0; i < b.length; i += 2) {
    const re = a[i];
    const im = signs[0] * a[i + 1];
    to[i] = re * b[i] - im * b[i + 1];
    to[i + 1] = signs[1] * (re * b[i + 1] + im * b[i]);
  }
}

function bluestein(n: number): Fft {
  const { chirp, filter } = chirpTables(n);
  const work = new Float64Array(filter.length);
  const fft = createFft(filter.length / 2);
  return (data) => {
    multiply(work.fill(0), data, chirp, [1, 1]);
    fft(work);
    // Conjugating before and after turns the second FFT into an inverse.
    multiply(work, work, filter, [1, -1]);
    fft(work);
    multiply(data, work, chirp, [-1, 1]);
  };
}

/** The forward transform of `n` complex numbers, in place. */
export function createFft(n: number): Fft {
  if (workingLength(n) !== n) return bluestein(n);
  const twiddles = twiddlesOf(n);
  const spare = new Float64Array(2 * n);
  const radices = radicesOf(n, 4);
  return (data) => {
    let [from, to]: Float64Array[] = [data, spare];
    let done = 1;
    for (const radix of radices) {
      if (radix === 4) passOfFour(to, from, twiddles, done);
      else anyPass(to, from, twiddles, radix, done);
      [from, to] = [to, from];
      done *= radix;
    }
    if (from !== data) data.set(from);
  };
}
