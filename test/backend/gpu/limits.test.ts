import { expect, onTestFinished, test, vi } from "vitest";
import { cpuBackend } from "../../../src/backend/cpu/backend.ts";
import { gpuBackend } from "../../../src/backend/gpu/backend.ts";
import { Gpu } from "../../../src/backend/gpu/context.ts";
import { borrowDevice } from "../../../src/backend/gpu/device.ts";
import { runBenchmark } from "../../../src/bench/api.ts";
import { WORKLOADS } from "../../../src/bench/workloads.ts";
import { createSolver } from "../../../src/index.ts";
import { device } from "../../support/device.ts";
import { gridOf } from "../../support/fields.ts";

/** It binds two fields of 16 × 16, as WebGPU's default limits bind two of 4096². */
const narrow = new Proxy(device, {
  get: (target, key) =>
    key === "limits"
      ? { maxStorageBufferBindingSize: 2048, maxBufferSize: 2 ** 28 }
      : (target[key]?.bind?.(target) ?? target[key]),
});

test("a buffer that outgrows a binding is not blamed on a grid that nobody asked for", () => {
  const gpu = new Gpu(borrowDevice(narrow));
  onTestFinished(() => gpu.destroy());
  expect(() => gpuBackend(gpu).diffuser(gridOf(16))).toThrow(
    /^This grid needs a buffer of 3600 bytes, .* at most 2048 \(maxStorageBufferBindingSize\)\. Use/,
  );
});

test("the benchmark leaves out what a device cannot hold, unless that was asked for by name", async () => {
  // Every batch seems long, so each is one run.
  let now = 0;
  const clock = vi.spyOn(performance, "now").mockImplementation(() => (now += 1000));
  onTestFinished(() => clock.mockRestore());
  const timed = (name) => runBenchmark({ device: narrow, sizes: [16], kernels: [name] });
  expect((await timed("step 3")).rows.map(({ kernel }) => kernel)).toEqual(["copy"]);
  await expect(timed("step 3 layers")).rejects.toMatchObject({ code: "too-large" });
});

test("every workload of the benchmark takes the smallest grid", () => {
  for (const workload of WORKLOADS)
    expect(() => workload.prepare(cpuBackend(), 3).run()).not.toThrow();
});

test("layers that outgrow a binding are named, with the grid that would fit", async () => {
  const flow = { model: "qg", depths: [1, 1, 1], deformationRadius: 1 };
  await expect(
    createSolver({ device: narrow, grid: { nx: 16 }, initial: "sin(x)", flow }),
  ).rejects.toThrow(/A 16x16 field of 3 layers takes 3072 bytes/);
});
