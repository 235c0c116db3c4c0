/** A stable sort of indices by value: the twin of gpu/sort.ts. Radix, as the CPU does that best. */

const DIGIT_BITS = 11;
const DIGITS = 1 << DIGIT_BITS;

/** Returns a function that gives the indices of `count` values from lowest to highest. */
export function createSort(count: number): (values: Float64Array) => Uint32Array {
  const keys = new Float64Array(count);
  const words = new Uint32Array(keys.buffer);
  const starts = new Uint32Array(DIGITS + 1);
  let [order, spare] = [new Uint32Array(count), new Uint32Array(count)];

  const sortByDigit = (word: number, shift: number): void => {
    starts.fill(0);
    for (let i = 0; i < count; i++) starts[((words[2 * i + word] >>> shift) & (DIGITS - 1)) + 1]++;
    if (starts.includes(count)) return;
    for (let d = 1; d < DIGITS; d++) starts[d] += starts[d - 1];
    for (let i = 0; i < count; i++) {
      spare[starts[(words[2 * order[i] + word] >>> shift) & (DIGITS - 1)]++] = order[i];
    }
    [order, spare] = [spare, order];
  };

  return (values) => {
    for (let i = 0; i < count; i++) {
      // Adding 0 makes −0 equal to 0. The flips make the bits ascend with the value.
      keys[i] = values[i] + 0;
      const sign = words[2 * i + 1] >> 31;
      words[2 * i] ^= sign;
      words[2 * i + 1] ^= sign | 0x80000000;
      order[i] = i;
    }
    for (const word of [0, 1]) {
      for (let shift = 0; shift < 32; shift += DIGIT_BITS) sortByDigit(word, shift);
    }
    return order;
  };
}
