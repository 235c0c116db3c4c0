/** The shapes that the kernels take. Results do not depend on them, beyond rounding. */
import type { Tile } from "../../../shaders/shader.ts";
import type { SortShape } from "../../../shaders/sort.wgsl.ts";

export interface Tuning {
  /** For a stencil that reaches so many points each way, and reads so many fields. */
  stencilTile: (reach: number, inputs: number) => Tile;
  /** Emulators run both sides of a branch, so there the rim gets a dispatch of its own. */
  splitsRim: boolean;
  tallyTile: Tile;
  lookupTile: Tile;
  /** The first that suits the count is taken. */
  sorts: SortShape[];
  largestRadix: number;
  /** Cells touched in one submission: far below what could meet a watchdog. */
  submitCells: number;
}

/** Neighbouring threads read neighbouring words, and there are many threads with few registers. */
export const HARDWARE: Tuning = {
  stencilTile: () => [1, 8],
  splitsRim: false,
  tallyTile: [2, 4],
  lookupTile: [1, 4],
  sorts: [{ tileBits: 11, registerBits: 3, words: 1 }],
  largestRadix: 16,
  submitCells: 2 ** 27,
};

/** On an emulator every load costs the same and barriers are dear, so a thread does more. */
export const SOFTWARE: Tuning = {
  stencilTile: (reach, inputs) => {
    // A wide stencil's window fills the registers already.
    if (reach > 1) return [8, 32];
    // Few rows of few fields can all be prefetched. With more fields, longer runs do better.
    return inputs <= 2 ? [8, 10] : [16, 32];
  },
  splitsRim: true,
  tallyTile: [4, 4],
  lookupTile: [8, 4],
  sorts: [
    { tileBits: 5, registerBits: 5, words: 4 },
    { tileBits: 4, registerBits: 4, words: 1 },
  ],
  largestRadix: 32,
  submitCells: 2 ** 24,
};
