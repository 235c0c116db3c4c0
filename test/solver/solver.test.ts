import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Gpu } from "../../src/backend/gpu/context.ts";
import { HARDWARE } from "../../src/backend/gpu/tuning.ts";
import { createSolver, IsoareaError } from "../../src/index.ts";
import { deviceBytes } from "../../src/solver/memory.ts";
import { createSolverWith } from "../../src/solver/start.ts";
import { BACKENDS, device, newDevice } from "../support/device.ts";
import { difference, relativeGap } from "../support/fields.ts";
import { solve, start } from "../support/solve.ts";

const code = (name) => ({ name: "IsoareaError", code: name });
const small = { preset: "merger", grid: { nx: 16 }, until: 32 };

function spyOn(owner, method) {
  const spy = vi.spyOn(Object.getPrototypeOf(owner), method);
  onTestFinished(() => spy.mockRestore());
  return spy;
}

describe.each(BACKENDS)("on %s", (_, where) => {
  test.each([
    { preset: "paper" },
    { preset: "paper", projection: { method: "rearrange", every: 7 } },
    { preset: "vortex-level-set", grid: { nx: 21 }, until: 5, projection: { every: "auto" } },
    {
      preset: "vortex",
      grid: { nx: 21 },
      flow: { stream: "sin(pi*x)*sin(pi*y)*sin(x + t)" },
      until: 1,
      stepper: "rk4",
    },
    { ...small, until: 64, projection: { every: "auto" } },
    { ...small, dt: 0.6, projection: { every: 50 } },
    { preset: "rossby", grid: { nx: 16 }, until: 7 },
  ])(
    "%j repeats bit for bit, however it is paced, read, stopped and resumed",
    async (description) => {
      const whole = await solve({ ...where, ...description });
      let piece = await start({ ...where, ...description });
      for (const maxSteps of [1, 31, 13]) {
        await piece.advanceTo(undefined, { maxSteps });
        await piece.diagnostics();
        piece = await start({ ...where, ...piece.settings, checkpoint: await piece.checkpoint() });
      }
      expect(piece.steps).toBe(45);
      await piece.advanceTo();
      expect(piece.steps).toBe(whole.steps);
      expect(difference(await piece.read(), await whole.read())).toBe("none");
    },
  );

  test.each([
    "none",
    { method: "relabel", every: 1 },
    { method: "relabel", every: 10 },
    { method: "rearrange", every: 1 },
    { method: "shift", every: 1, level: 0.5 },
    { method: "relabel", every: "output" },
  ])(
    "with the projection %j, an unstable step is warned of and its blow-up is not hidden",
    async (projection) => {
      const solver = await start({ ...where, preset: "paper", dt: 0.05, until: 1000, projection });
      expect(solver.notices).toEqual([expect.stringMatching(/CFL number of 3\.1.*limit of 0\.63/)]);
      await expect(solver.advanceTo()).rejects.toMatchObject({
        code: "blow-up",
        message: expect.stringMatching(/by t = [\d.]+ \(step \d\d?\)/),
      });
      expect(solver.steps).toBeLessThan(200);
      await expect(solver.read()).rejects.toMatchObject(code("blow-up"));
    },
  );

  test("an abort stops between steps, and the run can go on to the same end", async () => {
    const [whole, solver, controller] = [
      await solve({ ...where, ...small }),
      await start({ ...where, ...small }),
      new AbortController(),
    ];
    const stopped = solver.advanceTo(32, {
      signal: controller.signal,
      onProgress: () => controller.abort(),
    });
    await expect(stopped).rejects.toMatchObject(code("aborted"));
    expect(solver.time).toBeLessThan(32);
    const fractions: number[] = [];
    await solver.advanceTo(32, { onProgress: ({ fraction }) => fractions.push(fraction) });
    expect(fractions.at(-1)).toBe(1);
    expect(difference(await solver.read(), await whole.read())).toBe("none");
  });

  test("a second advanceTo is refused while reads take their turn, and solvers do not disturb each other", async () => {
    const [whole, one, two] = [
      await solve({ ...where, ...small }),
      await start({ ...where, ...small }),
      await start({ ...where, ...small }),
    ];
    const running = Promise.all([one.advanceTo(), two.advanceTo()]);
    await expect(one.advanceTo()).rejects.toMatchObject(code("busy"));
    await Promise.all([one.read(), one.diagnostics(), one.read("u"), running]);
    for (const solver of [one, two])
      expect(difference(await solver.read(), await whole.read())).toBe("none");
  });

  test("destroy fails the call under way and every later one", async () => {
    const solver = await start({ ...where, ...small });
    await expect(
      solver.advanceTo(1e6, { onProgress: () => solver.destroy() }),
    ).rejects.toMatchObject(code("destroyed"));
    await expect(solver.read()).rejects.toBeInstanceOf(IsoareaError);
    await expect(solver.advanceTo(1e6)).rejects.toMatchObject(code("destroyed"));
  });

  test("`using` destroys", async () => {
    const leaked = await (async () => {
      using solver = await createSolver({ ...where, preset: "paper" });
      return solver;
    })();
    await expect(leaked.diagnostics()).rejects.toMatchObject(code("destroyed"));
  });
});

test.each([
  [{ initial: new Float32Array(441).fill(NaN, 47, 48) }, /initial is NaN at row 2, column 5/],
  [{ initial: "1/x" }, /initial is Infinity at row 0, column 0/],
  [{ initial: new Float32Array(400) }, /400 values, but a 21x21 grid needs 441/],
  [{ initial: "1e50*x" }, /float32/],
  [{ projection: { method: "shift", level: 2 } }, /runs from 0 to 1/],
  [{ device: {} }, /must be a GPUDevice/],
])("bad input %# names its cause", async (changes, message) => {
  await expect(createSolver({ device, preset: "paper", ...changes } as any)).rejects.toThrow(
    message,
  );
});

test("time does not run backwards", async () => {
  await expect((await solve({ backend: "cpu", preset: "paper" })).advanceTo(1)).rejects.toThrow(
    /not before the present t = 1.2/,
  );
});

test("a grid too large for the device names the limit, before any field is allocated", async () => {
  const created = spyOn(device, "createBuffer");
  const limited = new Proxy(device, {
    get: (target, key) =>
      key === "limits"
        ? { maxStorageBufferBindingSize: 2 ** 27, maxBufferSize: 2 ** 28 }
        : (target[key]?.bind?.(target) ?? target[key]),
  });
  await expect(
    createSolver({ device: limited, preset: "vortex", grid: { nx: 8192 } }),
  ).rejects.toMatchObject({
    code: "too-large",
    message: expect.stringMatching(/134217728 \(maxStorageBufferBindingSize\), which is 5792x5792/),
  });
  expect(created.mock.calls.filter(([{ size }]: any) => size > 2 ** 16)).toEqual([]);
});

/** A given flow's map takes its memory as it grows. */
async function fill(solver) {
  const folds = solver.run.given?.chain.folds;
  while (folds?.count < 2) await solver.advanceTo(1000, { maxSteps: 20 });
}

test.each([
  { preset: "paper", projection: "relabel" },
  { ...small, projection: { every: 35 } },
  { ...small, projection: "map" },
  { preset: "vortex", grid: { nx: 17 }, projection: { mapBudget: 0.08 } },
])("the loop of %j allocates nothing, and reads only status words", async (description) => {
  const solver = await start({ device, ...description });
  const buffer = await solver.buffer();
  await solver.advanceTo(undefined, { maxSteps: 40 });
  await fill(solver);
  const [created, mapped, before] = [
    spyOn(device, "createBuffer"),
    spyOn(buffer, "mapAsync"),
    solver.steps,
  ];
  await solver.advanceTo(1000, { maxSteps: 40 });
  expect(created).not.toHaveBeenCalled();
  expect(Math.max(...mapped.mock.contexts.map(({ size }: any) => size))).toBeLessThanOrEqual(48);
  expect(mapped.mock.calls.length).toBeLessThan(solver.steps - before);
});

test.each([
  [{ preset: "vortex", projection: "relabel" }, 40],
  [{ preset: "vortex", projection: { mapBudget: 4 } }, 30 + 64],
  [{ preset: "merger", projection: { method: "map", mapBudget: 16 } }, 190 + 256],
  [{ preset: "merger", projection: { method: "rearrange" } }, 64],
  [
    {
      preset: "two-layer",
      scheme: "arakawa",
      stepper: "rk3e",
      tracers: { dye: "x", salt: "y" },
      diffusivity: { salt: 1 },
      projection: { mapBudget: 16 },
    },
    220,
  ],
  [
    {
      preset: "merger",
      grid: { nx: 257, ny: 283, boundary: ["periodic", "wall"] },
      projection: { method: "rearrange" },
    },
    64,
  ],
])(
  "%j takes the memory that is predicted, within %d bytes a cell",
  async (description: any, most) => {
    const options = { grid: { nx: 256 }, ...description };
    const created = spyOn(device, "createBuffer");
    const solver = await start({ device, ...options });
    await fill(solver);
    await solver.read();
    await solver.diagnostics();
    const bytes = created.mock.calls.reduce((sum, [{ size }]: any) => sum + size, 0);
    expect(bytes / (await solver.read()).length).toBeLessThanOrEqual(most);
    expect(Math.abs(deviceBytes(options) / bytes - 1)).toBeLessThan(0.05);
  },
);

test("a whole run in the shapes meant for hardware matches the twin", async () => {
  using shaped = await createSolverWith(
    { device, ...small },
    (handle) => new Gpu(handle, HARDWARE),
  );
  await shaped.advanceTo();
  expect(
    relativeGap(await shaped.read(), await (await solve({ backend: "cpu", ...small })).read()),
  ).toBeLessThan(1e-3);
});

test("a lost device fails the run with a typed error", async () => {
  const doomed = await newDevice();
  const solver = await start({ device: doomed, preset: "paper", projection: "none" });
  await expect(solver.advanceTo(100, { onProgress: () => doomed.destroy() })).rejects.toMatchObject(
    code("device-lost"),
  );
  await expect(solver.read()).rejects.toMatchObject(code("device-lost"));
  await expect(createSolver({ device: doomed, preset: "paper" })).rejects.toMatchObject(
    code("device-lost"),
  );
});
