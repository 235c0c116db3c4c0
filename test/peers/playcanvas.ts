/** PlayCanvas's radix sort of 32-bit keys with their indices, headless behind a stub canvas. */
import * as pc from "playcanvas";
import { noise } from "../../src/bench/workloads.ts";

export async function playcanvasRadix(device: GPUDevice, count: number) {
  const canvas = {
    id: "stub",
    width: 1,
    height: 1,
    ownerDocument: { defaultView: { navigator } },
    getContext: () => ({ configure() {} }),
    getBoundingClientRect: () => ({ width: 1, height: 1 }),
  };
  const graphics = new pc.WebgpuGraphicsDevice(canvas, {});
  graphics.initFromGpuDevice(await navigator.gpu.requestAdapter(), device);
  const values = new Uint32Array(noise(count).buffer);
  const keys = new pc.StorageBuffer(
    graphics,
    4 * count,
    pc.BUFFERUSAGE_COPY_SRC | pc.BUFFERUSAGE_COPY_DST,
  );
  keys.write(0, values, 0, count);
  const sorter = new pc.ComputeRadixSort(graphics);
  const run = () => sorter.sort(keys, count, 32);

  const order = await run().read(0, 4 * count, new Uint32Array(count), true);
  const expected = values.toSorted();
  if (!order.every((i, rank) => values[i] === expected[rank]))
    throw new Error("PlayCanvas gave a wrong sort.");
  return { run, submit: () => graphics.submit() };
}
