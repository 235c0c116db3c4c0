/** Loading four values at once, which on an emulator costs little more than loading one. */

/** Values in each load or store. */
export type Words = 1 | 4;

/** A vector must start at a multiple of four values, and so must every row and tile. */
export function wordsFor(nx: number, tileWidth: number): Words {
  return nx % 4 === 0 && tileWidth % 4 === 0 ? 4 : 1;
}

export function typeOf(words: Words, scalar: "f32" | "u32"): string {
  return words === 1 ? scalar : `vec${words}<${scalar}>`;
}

/** Value `i` of a row, given the load that holds it. */
export function partOf(load: string, i: number, words: Words): string {
  return words === 1 ? load : `${load}[${i & (words - 1)}]`;
}
