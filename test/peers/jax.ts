/** jax-js, compiled by `jit` with its inputs already on the device. Each maker checks one result. */
import {
  blockUntilReady,
  defaultDevice,
  getWebGPUDevice,
  init,
  jit,
  numpy as np,
  tree,
} from "@jax-js/jax";
import { noise } from "../../src/bench/workloads.ts";

if (!(await init("webgpu")).includes("webgpu")) throw new Error("jax-js found no WebGPU adapter.");
defaultDevice("webgpu");

/** jax-js makes its own device, so everyone else borrows that. */
export const device: GPUDevice = getWebGPUDevice();

/** jax-js runs nothing until a result is awaited. */
async function finished(result): Promise<void> {
  tree.dispose(await blockUntilReady(result));
}

function check(name: string, isRight: boolean): void {
  if (!isRight) throw new Error(`jax-js gave a wrong ${name}.`);
}

/** Nine weighted slices of one field that already has its halo: less work than a Jacobian of two. */
export async function jaxStencil(n: number) {
  const values = noise((n + 2) ** 2);
  const field = np.array(values).reshape([n + 2, n + 2]);
  const taps = Array.from({ length: 9 }, (_, k) => [Math.floor(k / 3), k % 3, (k + 1) / 16]);
  const stencil = jit((padded) => {
    const sum = taps
      .map(([j, i, weight]) => padded.ref.slice([j, j + n], [i, i + n]).mul(weight))
      .reduce((a, b) => a.add(b));
    padded.dispose();
    return sum;
  });
  const expected = taps.reduce(
    (sum, [j, i, weight]) => sum + weight * values[(j + 1) * (n + 2) + i],
    0,
  );
  check("stencil", Math.abs((await stencil(field.ref).data())[n] - expected) < 1e-5);
  return () => finished(stencil(field.ref));
}

export async function jaxArgsort(count: number) {
  const values = noise(count);
  const keys = np.array(values);
  const sort = jit((unsorted) => {
    const order = np.argsort(unsorted.ref);
    return [np.take(unsorted, order.ref), order];
  });
  const [sorted, order] = sort(keys.ref);
  order.dispose();
  const expected = values.toSorted();
  check(
    "sort",
    (await sorted.data()).every((value, i) => value === expected[i]),
  );
  return () => finished(sort(keys.ref));
}

export async function jaxFft2(n: number) {
  const values = noise(n * n);
  const [real, imag] = [values, values.toReversed()].map((part) => np.array(part).reshape([n, n]));
  const transform = jit((a, b) => np.fft.fft2({ real: a, imag: b }));
  const modes = transform(real.ref, imag.ref);
  modes.imag.dispose();
  check("transform", Math.abs((await modes.real.data())[0] - values.reduce((a, b) => a + b)) < 0.1);
  return () => finished(transform(real.ref, imag.ref));
}
