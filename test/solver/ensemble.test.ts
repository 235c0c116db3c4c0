import { describe, expect, test } from "vitest";
import { Gpu } from "../../src/backend/gpu/context.ts";
import { HARDWARE } from "../../src/backend/gpu/tuning.ts";
import { createSolver, decodeRun, encodeRun } from "../../src/index.ts";
import { createSolverWith } from "../../src/solver/start.ts";
import { BACKENDS, device, newDevice } from "../support/device.ts";
import { difference, fieldOf, gridOf, largest, relativeGap, sumOf } from "../support/fields.ts";

const torus = { nx: 20, ny: 18, boundary: "periodic", lx: 2 * Math.PI, ly: 2 * Math.PI };
const FREE = { grid: torus, initial: { seed: 4 }, flow: { model: "euler" }, dt: 0.01, until: 0.4 };
const withFlow = (flow, rest = {}) => ({ ...FREE, flow: { ...FREE.flow, ...flow }, ...rest });
const partOf = (values, m, count) =>
  values.subarray((m * values.length) / count, ((m + 1) * values.length) / count);

async function ended(description) {
  const solver = await createSolver(description);
  await solver.advanceTo();
  return solver;
}

/** Member m, written out as a user would for its single run. */
function single({ vary = {}, ...rest }: any, m) {
  const varied = Object.entries<any>(vary).map(([key, values]) => [key, values[m]]);
  return {
    ...rest,
    members: undefined,
    initial: { seed: 4 + m },
    flow: { ...rest.flow, ...Object.fromEntries(varied) },
  };
}

const CASES = Object.entries({
  "free flow": FREE,
  "forced flow with tracers, some of it inviscid": withFlow(
    { forcing: "sin(2*y)*cos(t)" },
    {
      vary: { viscosity: [0, 1e-3, 0.5] },
      tracers: { dye: "sin(x)", salt: "cos(y)" },
      diffusivity: { salt: 0.01 },
    },
  ),
  "stirred layers in a channel": withFlow(
    { model: "qg", depths: [1, 3], deformationRadius: 0.5, meanFlow: [0.2, 0], stirring: [0.1, 4] },
    {
      grid: { ...torus, boundary: ["periodic", "wall"] },
      vary: { drag: [0.1, 0.2, 0.4], beta: [1, 2, 3] },
    },
  ),
  "a surface on a map": withFlow({ model: "sqg" }, { projection: "map", dt: 0.002, until: 0.08 }),
}).map(([name, description]): [string, any] => [name, { ...description, members: 3 }]);

describe.each(BACKENDS)("on the %s back end", (_, where) => {
  test.each(CASES)(
    "under a fixed step, each member of %s is its single run",
    async (_name, description) => {
      using all = await ended({ ...description, ...where });
      const names = ["omega", "u", ...Object.keys(description.tracers ?? {})];
      const [{ members }, { energy }] = [await all.diagnostics(), await all.spectrum()];
      for (const m of [0, 2]) {
        using own = await ended({ ...single(description, m), ...where });
        for (const name of names)
          expect(difference(partOf(await all.read(name), m, 3), await own.read(name))).toBe("none");
        expect(members![m]).toEqual(await own.diagnostics());
        expect(difference(partOf(energy, m, 3), (await own.spectrum()).energy)).toBe("none");
      }
    },
  );

  test("a member that blows up is named, and the others go on, and resume", async () => {
    const wave = fieldOf(
      gridOf(20, 18, "periodic", torus),
      (x, y) => Math.sin(x) * Math.cos(2 * y) + Math.cos(3 * x),
    );
    const initial = Float32Array.from(
      [1, 500, 2].flatMap((size) => Array.from(wave, (value: number) => size * value)),
    );
    const description: any = {
      ...FREE,
      ...where,
      initial,
      members: 3,
      dt: 0.05,
      until: 3,
      projection: "none",
    };
    using all = await createSolver(description);
    await all.advanceTo(2);
    expect(all.notices.filter((text) => text.includes("blew up"))).toEqual([
      expect.stringMatching(/^Member 1 blew up/),
    ]);
    const saved = await decodeRun(await encodeRun(all));
    using resumed = await ended({ ...saved.case, ...where, checkpoint: saved.checkpoint });
    await all.advanceTo();
    using own = await createSolver({
      ...description,
      members: undefined,
      initial: partOf(initial, 2, 3),
    });
    for (const time of [2, 3]) await own.advanceTo(time);
    for (const values of [await all.read(), await resumed.read()]) {
      expect(partOf(values, 1, 3).every(Number.isNaN)).toBe(true);
      expect(difference(partOf(values, 2, 3), await own.read())).toBe("none");
    }
    await expect(ended({ ...description, initial: partOf(initial, 1, 3) })).rejects.toThrow(
      /Every member blew up/,
    );
  });
});

test.each(CASES)("a paused ensemble of %s resumes bit for bit from its file", async (_, fixed) => {
  const description = { ...fixed, dt: undefined, until: 4, backend: "cpu" };
  using whole = await ended(description);
  using first = await createSolver(description);
  await first.advanceTo(undefined, { maxSteps: 19 });
  expect(first.time).toBeLessThan(description.until);
  const saved = await decodeRun(await encodeRun(first));
  using second = await ended({ ...saved.case, backend: "cpu", checkpoint: saved.checkpoint });
  expect(difference(await second.read(), await whole.read())).toBe("none");
  expect(await second.diagnostics()).toEqual(await whole.diagnostics());
});

test("members share the least step that any needs", async () => {
  const description: any = { ...FREE, dt: undefined, backend: "cpu", members: 4 };
  const steps: number[] = [];
  for (const m of [0, 1, 2, 3]) {
    using own = await createSolver(single(description, m));
    steps.push(own.dt);
  }
  using all = await createSolver(description);
  expect(new Set(steps).size).toBe(4);
  expect(all.dt).toBe(Math.min(...steps));
});

test("each member's viscosity and β act as the exact Rossby wave says", async () => {
  const [vary, grid] = [
    { viscosity: [0.01, 0.05, 0.2], beta: [0.5, 1, 4] },
    gridOf(48, 48, "periodic", { lx: torus.lx, ly: torus.ly }),
  ];
  using all = await ended({
    grid,
    flow: { model: "qg" },
    initial: "0.1*cos(x + 2*y)",
    vary,
    until: 2,
    backend: "cpu",
  });
  for (const m of [0, 1, 2]) {
    const exact = fieldOf(
      grid,
      (x, y) => 0.1 * Math.exp(-10 * vary.viscosity[m]) * Math.cos(x + 2 * y + 0.4 * vary.beta[m]),
    );
    expect(relativeGap(partOf(await all.read(), m, 3), exact)).toBeLessThan(1e-3);
  }
});

test("an ensemble too large for its device runs in batches, to the same result", async () => {
  const small = await newDevice();
  const limits = new Proxy(small.limits, {
    get: (own, key) => (key === "maxStorageBufferBindingSize" ? 2 ** 15 : own[key]),
  });
  Object.defineProperty(small, "limits", { value: limits });
  const description = { ...withFlow({ viscosity: 0.01 }), dt: undefined, until: 2, members: 5 };
  using whole = await ended({ ...description, device });
  using batched: any = await ended({ ...description, device: small });
  expect(batched.runs.map(({ evolution }) => evolution.member)).toEqual([0, 1, 0, 1, 0]);
  expect(difference(await batched.read(), await whole.read())).toBe("none");
  small.destroy();
});

test("in the hardware's shape, members, layers and stirring add at most two dispatches to a step", async () => {
  async function dispatchesOf(description) {
    let gpu;
    const options = {
      ...description,
      device,
      dt: undefined,
      cfl: 0.1,
      until: 1e3,
      projection: "none",
    };
    using solver = await createSolverWith(options, (handle) => (gpu = new Gpu(handle, HARDWARE)));
    await solver.advanceTo(undefined, { maxSteps: 4 });
    const counts: number[] = [];
    // Each call also checks for a blow-up, so two lengths of run are compared.
    for (const maxSteps of [1, 2]) {
      const before = gpu.counts.dispatches;
      await solver.advanceTo(undefined, { maxSteps });
      counts.push(gpu.counts.dispatches - before);
    }
    return counts[1] - counts[0];
  }
  const layers = { model: "qg", depths: [1, 2, 4], deformationRadius: 0.5 };
  const stirred = { stirring: [0.1, 4], viscosity: 1e-9, viscosityOrder: 4 };
  const counts: number[] = [];
  for (const own of [FREE, { ...FREE, members: 256 }, withFlow(layers), withFlow(stirred)])
    counts.push(await dispatchesOf(own));
  expect(counts).toEqual([7, 7, 7, 9]);
});

test("a caller's source has a plane for each member", async () => {
  const wave = Array.from(
    fieldOf(gridOf(20, 18, "periodic", torus), (x) => Math.sin(x)),
    Number,
  );
  const source = Float64Array.from([1, -3].flatMap((size) => wave.map((value) => size * value)));
  using all = await ended({ ...FREE, initial: "0", members: 2, source, backend: "cpu" });
  expect(
    relativeGap(
      await all.read(),
      source.map((rate) => 0.4 * rate),
    ),
  ).toBeLessThan(1e-9);
});

test("the spectrum of Li and others has their variance, and a finer grid has the same field", async () => {
  using all = await createSolver({
    preset: "neural-operator",
    grid: { nx: 16 },
    members: 600,
    backend: "cpu",
  });
  const waves = Array.from({ length: 256 }, (_, i) => ((i % 16) - 8) ** 2 + ((i >> 4) - 8) ** 2);
  // Their field is the real part of a complex one, whose modes have twice this variance.
  const variance = sumOf(
    waves.map((k2) => k2 && 2 * 7 ** 3 * (4 * Math.PI ** 2 * k2 + 49) ** -2.5),
  );
  expect((await all.diagnostics()).enstrophy! / variance).toBeCloseTo(1, 1);
  using fine = await createSolver({ preset: "neural-operator", grid: { nx: 32 }, backend: "cpu" });
  const [coarse, finer] = [partOf(await all.read(), 0, 600), await fine.read()];
  const gaps = coarse.map((value, i) => value - finer[64 * (i >> 4) + 2 * (i % 16)]);
  expect(largest(gaps) / largest(coarse)).toBeLessThan(0.2);
});

test.each([
  [{ members: 3, vary: { drag: [1, 2] } }, /vary gives 2 values of drag, but members is 3/],
  [{ vary: { drag: [1, 2], viscosity: [1] } }, /1 value of viscosity, but of drag it gives 2/],
  [{ vary: { viscocity: [1, 2] } }, /cannot change "viscocity".*viscosity/],
  [{ vary: { drag: [1, -2] } }, /Member 1: .*drag/],
  [{ members: 3, initial: new Float32Array(2 * 360) }, /fields of 2 members, but members is 3/],
  [{ members: 0 }, /members/],
  [{ members: 2, flow: { stream: "sin(x)" }, initial: "x" }, /needs a solved flow/],
  [{ members: 2, tracers: { member: "x" } }, /cannot be named "member"/],
  [{ members: 60_000, grid: { nx: 1024 } }, /too many for one run/],
])("%j is refused by name", async (changes, message) => {
  await expect(createSolver({ ...FREE, backend: "cpu", ...changes } as any)).rejects.toThrow(
    message,
  );
});
