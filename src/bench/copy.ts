/** The yardstick: a plain copy, one f32 a thread. */
import { FLOATS } from "../../shaders/shader.ts";
import type { Gpu } from "../backend/gpu/context.ts";
import { type Job, noise } from "./workloads.ts";

export function deviceCopy(gpu: Gpu, count: number): Job {
  const [source, out] = [gpu.table(noise(count)), gpu.field(count)];
  const body = `if (id < ${count}u) { out[id] = source[id]; }`;
  const shader = {
    label: "plain copy",
    workgroupSize: 256,
    reads: { source: FLOATS },
    writes: { out: FLOATS },
    body,
  };
  const copy = gpu.kernel(shader, { threads: count });
  return {
    run: () => copy({ source, out }),
    result: async () => new Float32Array(await gpu.read(out)),
  };
}

export function hostCopy(count: number): Job {
  const [source, out] = [new Float64Array(noise(count)), new Float64Array(count)];
  return { run: () => out.set(source), result: () => Promise.resolve(out) };
}
