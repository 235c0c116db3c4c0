/** The shapes that the kernels take. Results do not depend on them, beyond rounding. */
import type { Tile } from "../../../shaders/shader.ts";
import type { SortShape } from "../../../shaders/sort.wgsl.ts";

export interface Tuning {
  /** For a stencil that reaches so many points each way, and reads so many fields. */
  stencilTile: (reach: number, inputs: number) => Tile;
  /**
   * Emulators run both sides of a branch, so there the rim gets a dispatch of its own. Barriers are
   * dear there too, so with this threads do not gather their sums.
   */
  splitsRim: boolean;
  tallyTile: Tile;
  lookupTile: Tile;
  /** The cells, or pairs of points, that a thread gathers before it adds to a counter. */
  run: number;
  /** The threads that share one long loop over levels. */
  team: number;
  /** The first that suits the count and the workgroup memory is taken. */
  sorts: SortShape[];
  /** The most workgroup memory that a sort or a transform may take. With none, they use registers. */
  workgroupBytes: number;
  /** For a transform that takes several dispatches. */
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
  run: 2,
  team: 32,
  sorts: [
    { tileBits: 11, registerBits: 3, words: 1 },
    { tileBits: 4, registerBits: 4, words: 1 },
  ],
  // More would leave a compute unit with one workgroup, and a thread with too many values.
  workgroupBytes: 2 ** 15,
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
  run: 8,
  team: 1,
  sorts: [
    { tileBits: 5, registerBits: 5, words: 4 },
    { tileBits: 4, registerBits: 4, words: 1 },
  ],
  workgroupBytes: 0,
  largestRadix: 32,
  submitCells: 2 ** 24,
};

/**
 * Deno on Windows may compile with naga and then FXC, and an adapter does not say whether it will.
 * naga zeroes workgroup memory in one statement, which FXC unrolls: it takes seconds over 2 KiB and
 * minutes over 16 KiB. Cutting the memory into small arrays still leaves it many seconds a kernel.
 */
function mayCompileWithNagaAndFxc(): boolean {
  return (globalThis as { Deno?: { build?: { os?: string } } }).Deno?.build?.os === "windows";
}

/** The workgroup memory that a sort or a transform can use here. */
export function workgroupBytesOf({
  device,
  tuning,
}: {
  device: GPUDevice;
  tuning: Tuning;
}): number {
  if (mayCompileWithNagaAndFxc()) return 0;
  return Math.min(tuning.workgroupBytes, device.limits.maxComputeWorkgroupStorageSize);
}
