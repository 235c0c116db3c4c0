import { describe, expect, onTestFinished, test, vi } from "vitest";
import { createSolver, encodeRun, resolveCase, runBenchmark } from "../../src/index.ts";
import { bytesSource } from "../../src/io/formats/source.ts";
import { readRun } from "../../src/io/run-reader.ts";
import { BACKENDS, device } from "../support/device.ts";
import { difference, fieldOf, gridOf, largestGap, meanGap } from "../support/fields.ts";
import { solve, start } from "../support/solve.ts";

const cpu = { backend: "cpu", projection: "none" } as const;
const modes = { preset: "four-modes", grid: { nx: 32 }, until: 1 };

test("a solved flow with an upwind scheme and no fixed step takes rk3e, and nothing else does", () => {
  const stepOf = (description) => (({ stepper, cfl }) => [stepper, cfl])(resolveCase(description));
  expect(
    [
      modes,
      { ...modes, dt: 0.1 },
      { ...modes, scheme: "arakawa" },
      { ...modes, stepper: "rk3" },
      { preset: "vortex" },
    ].map(stepOf),
  ).toEqual([
    ["rk3e", 0.9],
    ["rk3", undefined],
    ["rk3", 0.78],
    ["rk3", 0.5],
    ["rk3", 0.5],
  ]);
});

test("rk3e is of third order", async () => {
  const at = async (dt, stepper = "rk3e") =>
    (await solve({ ...cpu, ...modes, dt, stepper })).read();
  const truth = await at(1 / 512, "rk4");
  const order = Math.log2(
    largestGap(await at(1 / 32), truth) / largestGap(await at(1 / 64), truth),
  );
  expect(Math.abs(order - 3)).toBeLessThan(0.25);
});

test("fast Rossby waves are as accurate as under rk3", async () => {
  const description = {
    ...cpu,
    grid: { nx: 32, lx: 2 * Math.PI },
    initial: "1e-3*cos(x)",
    flow: { model: "qg", beta: 20 },
    until: 2,
  };
  const wave = fieldOf(
    gridOf(32, 32, "periodic", { lx: 2 * Math.PI }),
    (x) => 1e-3 * Math.cos(x + 40),
  );
  const errorOf = async (stepper) =>
    meanGap(await (await solve({ ...description, stepper })).read(), wave);
  expect(await errorOf("rk3e")).toBeLessThan(1.1 * (await errorOf("rk3")));
});

test("frames a hair apart do no harm", async () => {
  const [whole, solver] = [await solve({ ...cpu, ...modes }), await start({ ...cpu, ...modes })];
  await solver.advanceTo(0.5);
  await solver.advanceTo(0.5 + 1e-12);
  await solver.advanceTo();
  expect(largestGap(await solver.read(), await whole.read())).toBeLessThan(1e-3);
});

describe.each(BACKENDS)("on %s", (_, where) => {
  const description = { ...where, ...modes, projection: "none" };

  test("state and clock alone resume bit for bit after a landing, and closely after a pause", async () => {
    const solver = await start(description);
    const bare = async () => (({ state, clock }) => ({ state, clock }))(await solver.checkpoint());
    await solver.advanceTo(0.4);
    const landed = await bare();
    await solver.advanceTo(1, { maxSteps: 4 });
    const [paused, file] = [await bare(), await encodeRun(solver)];
    await solver.advanceTo();
    const [end, from] = [
      await solver.read(),
      async (checkpoint) => (await solve({ ...description, checkpoint })).read(),
    ];
    expect(difference(await from(landed), end)).toBe("none");
    expect(difference(await from(readRun(bytesSource(file)).checkpoint), end)).toBe("none");
    expect(largestGap(await from(paused), end)).toBeLessThan(1e-3);
  });
});

test("when a read-back takes 100 ms, batches still grow", async () => {
  const prototype = Object.getPrototypeOf(device.createBuffer({ size: 4, usage: 1 }));
  const { mapAsync } = prototype;
  const spy = vi.spyOn(prototype, "mapAsync").mockImplementation(async function (
    this: GPUBuffer,
    ...args
  ) {
    await Promise.all([
      mapAsync.apply(this, args),
      new Promise((resolve) => setTimeout(resolve, 100)),
    ]);
  });
  onTestFinished(() => spy.mockRestore());
  const solver = await start({ device, preset: "paper" });
  spy.mockClear();
  await solver.advanceTo(3);
  expect(solver.steps).toBe(1000);
  expect(spy.mock.calls.length).toBeLessThanOrEqual(60);
});

test("a default Euler step in the hardware shape takes few dispatches, on a torus and in a box", async () => {
  const { rows } = await runBenchmark({
    device,
    sizes: [64],
    kernels: ["step euler"],
    shape: "hardware",
  });
  expect(rows.slice(1).map(({ dispatches }) => dispatches)).toEqual([7, 7]);
  for (const { hostMicroseconds } of rows.slice(1)) expect(hostMicroseconds).toBeGreaterThan(0);
});

test("compiling is reported as it goes", async () => {
  const heard: number[][] = [];
  using _solver = await createSolver({
    device,
    preset: "paper",
    onCompile: (done, total) => heard.push([done, total]),
  });
  const [done, total] = heard.at(-1)!;
  expect([heard[0][0], done]).toEqual([0, total]);
  expect(total).toBeGreaterThan(5);
});

test("a stream function that overflows only in float32 says so", async () => {
  const description = {
    grid: { nx: 16 },
    initial: "x",
    flow: { stream: "log(cosh(125*y + t))" },
    until: 1e-3,
    projection: "none",
  } as const;
  await expect(solve({ device, ...description })).rejects.toThrow(/overflows in float32/);
  expect((await solve({ backend: "cpu", ...description })).time).toBe(1e-3);
});
