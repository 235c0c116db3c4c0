/** The range of a field, kept on the device. */
import { rangeShader, RESET_RANGE, VALUES_PER_THREAD } from "../../../shaders/range.wgsl.ts";
import type { Range } from "../../base/values.ts";
import type { Gpu } from "./context.ts";
import type { Field, Work } from "./kernel.ts";

export function scanWork(count: number): Work {
  return { threads: Math.ceil(count / VALUES_PER_THREAD), cells: count };
}

/** Returns a function that puts a field's range into the first two words of `range`. */
export function rangeFinder(
  gpu: Gpu,
  range: Field,
  count: number,
  masked = false,
): (field: Field) => void {
  const reset = gpu.kernel(RESET_RANGE, { threads: 2 });
  const scan = gpu.kernel(rangeShader(count, masked), scanWork(count));
  return (field) => {
    reset({ range });
    scan({ field, vectors: field, range });
  };
}

export function decodeRange([least, most]: Uint32Array): Range {
  const bits = Uint32Array.of(~least, most).map((key) => (key >= 2 ** 31 ? key - 2 ** 31 : -key));
  const [min, max] = new Float32Array(bits.buffer);
  return { min, max };
}
