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

/** The same work as ours: Arakawa's Jacobian of two fields with halos, and the update. */
export async function jaxArakawa(n: number) {
  const values = noise((n + 2) ** 2);
  const [omega, psi] = [values, values.map((value) => 2 * value)].map((part) =>
    np.array(part).reshape([n + 2, n + 2]),
  );
  const stage = jit((w, p) => {
    const turns = [
      [1, 0],
      [0, 1],
      [-1, 0],
      [0, -1],
    ].map(([c, s]) => {
      const at = (field, dx, dy) => {
        const [i, j] = [1 + c * dx - s * dy, 1 + s * dx + c * dy];
        return field.ref.slice([j, j + n], [i, i + n]);
      };
      const side = at(p, 0, 1)
        .sub(at(p, 0, -1))
        .add(at(p, 1, 1))
        .sub(at(p, 1, -1));
      return at(w, 1, 0)
        .mul(side)
        .add(at(w, 1, 1).mul(at(p, 0, 1).sub(at(p, 1, 0))));
    });
    p.dispose();
    return w.slice([1, n + 1], [1, n + 1]).sub(turns.reduce((a, b) => a.add(b)).mul(0.1));
  });
  // J(ω, 2ω) is 0.
  check("Jacobian", Math.abs((await stage(omega.ref, psi.ref).data())[0] - values[n + 3]) < 1e-5);
  return () => finished(stage(omega.ref, psi.ref));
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
