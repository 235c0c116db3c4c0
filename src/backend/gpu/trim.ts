/** Trimming on the device, with no read-back. */
import {
  trimBlurShader,
  trimClipShader,
  trimShader,
  trimSums,
} from "../../../shaders/trim.wgsl.ts";
import { TRIM_ROUNDS, trimParts, type TrimSpec } from "../trim.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";
import { adder } from "./sums.ts";

export function trim(gpu: Gpu, spec: TrimSpec): (field: Field) => void {
  const { grid, range, shares: own } = trimParts(spec);
  const [threads, shares] = [own.length, gpu.table(Float32Array.from(own))];
  const [taken, blurred] = [gpu.field(threads), gpu.field(threads)];
  const [blur, clip, finish] = [trimBlurShader, trimClipShader, trimShader].map((shaderFor) =>
    gpu.kernel(shaderFor(grid), { threads }),
  );
  const { add, totals } = adder(gpu, trimSums(grid));
  const limits = {
    low: range.min,
    high: range.max,
    perSpan: range.max > range.min ? 1 / (range.max - range.min) : 0,
  };
  return (field) => {
    for (let round = 0; round <= TRIM_ROUNDS; round++) {
      if (round > 0) blur({ taken, blurred });
      clip({ field, shares, blurred, taken }, { ...limits, starts: Number(round === 0) });
    }
    add({ field, shares, taken, ...limits });
    finish({ field, shares, taken, totals }, limits);
  };
}
