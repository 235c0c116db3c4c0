import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createSolver, resolveCase } from "../../src/index.ts";
import { device } from "../support/device.ts";
import { box, channel, errorOf, EXACT_FLOWS, torus, unexplained } from "../support/exact-flows.ts";
import { difference, fieldOf, largest, largestGap, relativeGap, sumOf } from "../support/fields.ts";
import { wholeAndResumed } from "../support/resume.ts";
import { solve, start } from "../support/solve.ts";

const cpu = { backend: "cpu" } as const;
const EDDIES = "sin(x)*sin(y) + 0.9*cos(2*x + 1)*sin(y)";
const euler = (flow, rest = {}): any => ({
  grid: torus(32),
  initial: EDDIES,
  until: 1,
  flow: { model: "euler", ...flow },
  ...rest,
});

test.each(Object.keys(EXACT_FLOWS))("exact solution: %s", async (name) => {
  const size = /topography|mode in a channel/.test(name) ? 80 : 40;
  expect((await errorOf(EXACT_FLOWS[name], size, cpu)).error).toBeLessThan(1e-4);
});

test("any mode decays at μ + νk²ᵖ, however stiff", async () => {
  const wave = fc.integer({ min: 1, max: 3 });
  const rate = fc.double({ min: 0, max: 2, noNaN: true });
  await fc.assert(
    fc.asyncProperty(
      wave,
      wave,
      fc.integer({ min: 1, max: 8 }),
      rate,
      rate,
      async (k, l, order, viscous, drag) => {
        const flow = {
          model: "euler",
          viscosity: viscous / (k * k + l * l) ** order,
          viscosityOrder: order,
          drag,
        };
        const initial = `1e-3*cos(${k}*x + ${l}*y)`;
        const exact = `${initial}*exp(-${viscous + drag})`;
        expect(
          (await errorOf({ grid: torus, initial, flow, exact, until: 1 }, 32, cpu)).error,
        ).toBeLessThan(1e-4);
      },
    ),
    { seed: 1, numRuns: 12 },
  );
});

test.each([{ viscosity: 1e-3, viscosityOrder: 4 }, { viscosity: 1e4 }, { drag: 1e6 }])(
  "a stiff term, %o, takes at most four times the steps",
  async (damping) => {
    const [free, damped] = await Promise.all(
      [{}, damping].map((flow) => solve(euler(flow, { ...cpu, until: 8 }))),
    );
    expect(damped.steps).toBeLessThanOrEqual(4 * free.steps);
    expect((await damped.diagnostics()).energy).toBeLessThan((await free.diagnostics()).energy!);
  },
);

test.each(["rk2", "rk3", "rk3e", "rk4"])(
  "under %s, halving the step at least quarters the error of a damped flow",
  async (stepper) => {
    const flow = { viscosity: 0.01, viscosityOrder: 2, drag: 0.2, forcing: "cos(3*y)*cos(t)" };
    const [coarse, fine, finest] = await Promise.all(
      [0.05, 0.025, 0.00625].map(async (dt) =>
        (await solve(euler(flow, { ...cpu, grid: torus(20), stepper, dt, until: 0.5 }))).read(),
      ),
    );
    expect(largestGap(coarse, finest) / largestGap(fine, finest)).toBeGreaterThan(3.6);
  },
);

describe("budgets close to 1e-3", () => {
  const hills = "0.5*cos(2*x)*sin(y)";
  test.each([
    ["forced, with mild damping", euler({ forcing: "-cos(2*y)", viscosity: 0.004, drag: 0.05 })],
    [
      "as damping turns from mild to stiff",
      euler({ viscosity: 0.1, drag: 0.3 }, { initial: `6*(${EDDIES})`, until: 5, grid: torus(48) }),
    ],
    [
      "forced, with hyperviscosity",
      euler({ forcing: "sin(2*y + t)", viscosity: 1e-3, viscosityOrder: 2 }),
    ],
    [
      "creeping, as the forcing changes",
      euler({ forcing: `(${EDDIES})*sin(2*t)`, viscosity: 3, drag: 5 }, { initial: "0" }),
    ],
    ["creeping", euler({ forcing: EDDIES, viscosity: 3, drag: 5 }, { initial: "0" })],
    [
      "stirred",
      euler(
        { stirring: [0.01, 3, 1], drag: 0.1, viscosity: 0.01 },
        { initial: "0", grid: torus(48), until: 3 },
      ),
    ],
    [
      "over topography",
      euler(
        { model: "qg", beta: 1, topography: hills, meanFlow: 0.3, drag: 0.1 },
        { initial: "0" },
      ),
    ],
    [
      "at a surface",
      euler({ model: "sqg", forcing: "0.3*cos(y)", viscosity: 0.02, drag: 0.1 }, { until: 0.5 }),
    ],
    [
      "in a channel",
      euler({ forcing: "sin(2*y)", viscosity: 0.02, drag: 0.1 }, { grid: channel(48) }),
    ],
    [
      "in a gyre",
      euler(
        { model: "qg", beta: 1, forcing: "-0.01*sin(y)", drag: 0.5 },
        { grid: box(48), initial: "0" },
      ),
    ],
  ])("%s", async (_, description) => {
    const diagnostics = await (
      await solve({ ...description, ...cpu, projection: "none" })
    ).diagnostics();
    expect(unexplained(diagnostics, "energy")).toBeLessThan(1e-3);
    expect(unexplained(diagnostics, "enstrophy")).toBeLessThan(1e-3);
  });
});

test("the palinstrophy of four modes is the published one", async () => {
  const solver = await solve({
    ...cpu,
    preset: "four-modes",
    grid: { nx: 64 },
    until: 1,
    projection: "none",
  });
  expect((await solver.diagnostics()).palinstrophy! * 4 * Math.PI ** 2).toBeCloseTo(42.993, 2);
});

describe("stirring", () => {
  const stirred = (seed, rest = {}): any => ({
    ...cpu,
    grid: torus(32),
    flow: { model: "euler", stirring: [1e-6, 7], stirringSeed: seed, drag: 0.5 },
    until: 1,
    ...rest,
  });

  test.each(Object.entries({ torus: torus(32), channel: channel(32), box: box(16) }))(
    "gives the mean energy ε(1 − exp(−2μt))/2μ in a %s",
    async (_, grid) => {
      let sum = 0;
      for (let seed = 0; seed < 24; seed++)
        sum += (await (await solve(stirred(seed, { grid, dt: 0.25 }))).diagnostics()).energy!;
      expect(sum / 24 / (1e-6 * (1 - Math.exp(-1)))).toBeCloseTo(1, 0.8);
    },
  );

  test("puts in exactly εt in a first step, on its ring", async () => {
    const solver = await solve(stirred(3, { dt: 1 }));
    const { wavenumber, energy } = await solver.spectrum();
    expect((await solver.diagnostics()).energyStirring).toBeCloseTo(1e-6, 14);
    expect(
      sumOf(energy.map((part, shell) => part * wavenumber[shell])) / sumOf(energy),
    ).toBeCloseTo(6.7, 0);
    expect(largest(energy.filter((_, shell) => Math.abs(shell - 7) > 5))).toBeLessThan(1e-25);
  });

  test("depends on the seed, and not on the grid's size", async () => {
    const [one, other, finer] = await Promise.all(
      [
        stirred(1, { dt: 0.5 }),
        stirred(2, { dt: 0.5 }),
        stirred(1, { dt: 0.5, grid: torus(64) }),
      ].map(async (own) => (await solve(own)).read()),
    );
    expect(relativeGap(one, other)).toBeGreaterThan(0.5);
    expect(
      relativeGap(
        one,
        one.map((_, i) => finer[2 * (i % 32) + 128 * Math.floor(i / 32)]),
      ),
    ).toBeLessThan(0.01);
  });
});

test("a mean flow gives a Bickley jet its peak speed", async () => {
  const grid = { nx: 8, ny: 129, lx: 4, ly: 8, y0: -4, boundary: ["periodic", "wall"] };
  const solver = await start(
    euler({ meanFlow: Math.tanh(4) / 4 }, { ...cpu, grid, initial: "2*tanh(y)*sech(y)^2" }),
  );
  expect(largest(await solver.read("u"))).toBeCloseTo(1, 3);
});

test.each([
  [
    "stirred and hyperviscous",
    euler({ stirring: [0.1, 3], viscosity: 1e-4, viscosityOrder: 2, drag: 0.1 }, { until: 6 }),
  ],
  [
    "forced over hills",
    euler(
      { model: "qg", forcing: "sin(x - t)", topography: "cos(y)", drag: 0.1 },
      { grid: torus(16), until: 1.5 },
    ),
  ],
  ["damped and bounded", euler({ viscosity: 0.02 }, { until: 12 })],
  [
    "a mean flow on a map",
    euler(
      { model: "qg", meanFlow: 0.3, topography: "cos(x)" },
      { grid: torus(16), projection: "map", until: 2 },
    ),
  ],
])("a run that is %s resumes to the same file", async (_, description) => {
  const { files } = await wholeAndResumed(description, cpu);
  expect(difference(files[0], files[1])).toBe("none");
});

test("a paused run is read as it would be had it landed there", async () => {
  const description = euler(
    { stirring: [0.1, 3], viscosity: 0.05, viscosityOrder: 2 },
    { ...cpu, dt: 0.1 },
  );
  const [paused, landed] = [await start(description), await solve({ ...description, until: 0.5 })];
  await paused.advanceTo(1, { maxSteps: 5 });
  expect(difference(await paused.read(), await landed.read())).toBe("none");
  expect(await paused.diagnostics()).toEqual(await landed.diagnostics());
});

describe("projections follow the physics", () => {
  const projectedBy = async (description) =>
    (await (await solve({ ...description, ...cpu })).diagnostics()).projectedBy;

  test("the default trims a flow that keeps its range, and leaves others alone", async () => {
    const patch = { initial: "(abs(x-3) < 2)*(abs(y-3) < 1)", until: 3 };
    expect(await projectedBy(euler({ viscosity: 1e-4, drag: 0.01 }, patch))).toBe("trim");
    expect(await projectedBy(euler({ viscosity: 1e-4 }, { ...patch, grid: box(16) }))).toBe("trim");
    expect(await projectedBy(euler({ meanFlow: 1 }, patch))).toBe("trim");
    expect(await projectedBy(euler({ forcing: "sin(y)" }, patch))).toBe("none");
    expect(await projectedBy(euler({ model: "qg", beta: 1 }, patch))).toBe("none");
  });

  test.each([
    [{ forcing: "sin(y)" }, "relabel", /A forcing makes new vorticity.*no areas.*none.*tracer/],
    [{ stirring: [1, 4] }, "bound", /A forcing.*no bound/],
    [{ viscosity: 0.1 }, "map", /Damping mixes.*Use the projection trim/],
    [{ model: "qg", beta: 1, drag: 0.1 }, "bound", /Damping acts on ω/],
    [
      { model: "qg", meanFlow: 1, topography: "sin(x)" },
      { method: "relabel", holdEnergy: true },
      /holdEnergy contradicts a mean flow/,
    ],
  ])("%o refuses %o", (flow, projection, message) => {
    expect(() => resolveCase(euler(flow, { projection }))).toThrow(message);
  });

  test.each(["relabel", "map"])(
    "over topography, %s keeps the areas of ω + η",
    async (projection) => {
      const hills = euler(
        { model: "qg", topography: "cos(2*x)*sin(y)" },
        { ...cpu, grid: torus(24), until: 2 },
      );
      const [kept, plain, fine] = await Promise.all([
        solve({ ...hills, projection }),
        solve({ ...hills, projection: "none" }),
        solve({ ...hills, projection: "none", grid: torus(48) }).then((solver) => solver.read()),
      ]);
      const { mapAreaError, areaError } = await kept.diagnostics();
      expect(mapAreaError ?? areaError).toBeLessThan(
        projection === "map" ? 3e-3 : (await plain.diagnostics()).areaError,
      );
      const truth = (await kept.read()).map((_, i) => fine[2 * (i % 24) + 96 * Math.floor(i / 24)]);
      expect(relativeGap(await kept.read(), truth)).toBeLessThan(projection === "map" ? 0.03 : 0.1);
    },
  );

  test("the guard lets a forced flow grow a millionfold, and still stops an unstable one", async () => {
    const grows = euler(
      { forcing: "sin(y)*exp(t)" },
      { ...cpu, grid: torus(8), initial: "1e-6*sin(y)", until: 4 },
    );
    expect(largest(await (await solve(grows)).read())).toBeCloseTo(Math.expm1(4), 2);
    await expect(
      solve(euler({ forcing: "sin(y)" }, { ...cpu, dt: 2, until: 400 })),
    ).rejects.toMatchObject({ code: "blow-up" });
  });
});

test.each([
  [{ viscosity: -1 }, /viscosity must be 0 or more/],
  [{ drag: -1 }, /drag must be 0 or more/],
  [{ viscosityOrder: 2 }, /viscosityOrder has no use/],
  [{ stirring: [1, 16] }, /ring of stirring, at wavenumber 16, is outside.*from 1 to 16/],
  [{ stirring: [1, 0.3] }, /ring of stirring.*outside/],
  [{ stirring: [1, 1.2, 0.01] }, /so narrow/],
  [{ stirring: 1 }, /stirring takes a rate/],
  [{ stirringSeed: 1 }, /no use without stirring/],
  [{ meanFlow: [1, 2] }, /meanFlow has 2 numbers, but the run has 1 layer/],
  [{ topography: "x" }, /topography belongs to the model qg/],
  [{ model: "qg", topography: "sin(t)" }, /topography cannot depend on t/],
  [{ model: "advection", stream: "x", drag: 1 }, /drag contradicts the model advection/],
  [{ forcing: "sin(" }, /flow.forcing/],
])("bad input %o is refused by name", (flow, message) => {
  expect(() => resolveCase(euler(flow))).toThrow(message);
});

test("a mean flow in a box is refused, and a forcing with a mean is remarked on", async () => {
  expect(() => resolveCase(euler({ meanFlow: 1 }, { grid: box(8) }))).toThrow(/meanFlow.*walls/);
  expect((await start(euler({ forcing: "1 + sin(y)" }, cpu))).notices.join()).toMatch(
    /forcing has a mean of 1/,
  );
});

test("a forcing that is switched on and off puts in its impulse, and one in stiff drag does not crawl", async () => {
  const rest = { ...cpu, grid: torus(8), initial: "0", until: 10 };
  const switched = await solve(euler({ forcing: "sin(x)*(t > 5)*(t < 5.5)" }, rest));
  expect(largest(await switched.read())).toBeCloseTo(0.5, 2.5);
  expect(await switched.diagnostics()).not.toHaveProperty("energyDrift");
  expect((await solve(euler({ forcing: "sin(x)*cos(t)", drag: 1e5 }, rest))).steps).toBeLessThan(
    1000,
  );
});

test.each([
  [{ model: "qg", beta: 100 }, { dt: 0.02 }, /fastest wave turns by 2 radians/],
  [{ forcing: "sin(x)*cos(200*t)" }, { dt: 0.1 }, /forcing changes too fast/],
  [{ forcing: "sin(x - t)", drag: 100 }, { dt: 0.1 }, /too long for the damping/],
  [{ forcing: "sin(x - t)", drag: 1000 }, {}, /step is only 0.00005/],
  [{ model: "qg", topography: "2*y" }, {}, /topography does not repeat along the periodic y.*beta/],
])("%o with %o is warned of", async (flow, rest, message) => {
  expect((await start(euler(flow, { ...cpu, ...rest }))).notices.join()).toMatch(message);
});

describe("a source of the caller's own", () => {
  const description = euler(
    { forcing: "sin(y)", drag: 0.1 },
    { grid: torus(16), scheme: "arakawa", dt: 0.05 },
  );
  const shape = fieldOf(resolveCase(description).grid, (x) => Math.cos(2 * x));
  const steps = async (solver, update) => {
    for (const size of [1, -2, 0.5]) {
      update(shape.map((value) => size * value));
      await solver.advanceTo(1, { maxSteps: 2 });
    }
    return await solver.read();
  };

  test("acts as that forcing would, from an array and from part of a buffer, and is missed on resuming", async () => {
    const array = new Float64Array(shape.length);
    const onHost = await start({ ...description, ...cpu, source: array });
    const fromArray = await steps(onHost, (values) => array.set(values));
    let state;
    for (const size of [1, -2, 0.5]) {
      const flow = { ...description.flow, forcing: `sin(y) + ${size}*cos(2*x)` };
      state = await (
        await solve({ ...description, ...cpu, flow, initial: state ?? EDDIES, until: 0.1 })
      ).read();
    }
    expect(relativeGap(fromArray, state)).toBeLessThan(1e-5);

    const buffer = device.createBuffer({ size: 4 * shape.length + 12, usage: 0x80 | 0x08 });
    const onDevice = await start({ ...description, device, source: { buffer, offset: 12 } });
    const fromBuffer = await steps(onDevice, (values) =>
      device.queue.writeBuffer(buffer, 12, new Float32Array(values)),
    );
    expect(relativeGap(fromBuffer, fromArray)).toBeLessThan(1e-5);
    await expect(
      createSolver({ ...description, ...cpu, checkpoint: await onHost.checkpoint() }),
    ).rejects.toThrow(/had a source term/);
  });

  test("needs a fixed step, the right size and a solved flow", async () => {
    const attempt = (rest) => createSolver({ ...description, ...cpu, source: shape, ...rest });
    await expect(attempt({ dt: undefined })).rejects.toThrow(/needs a fixed step/);
    await expect(attempt({ source: new Float64Array(3) })).rejects.toThrow(/source has 3 values/);
    await expect(attempt({ flow: { stream: "x" } })).rejects.toThrow(
      /source contradicts advection/,
    );
  });
});

test("a forcing that changes its shape, and later has no value, is suspected of the blow-up", async () => {
  const flow = { model: "euler", forcing: "sin(x + sqrt(1 - t))" };
  const solver = await createSolver({
    backend: "cpu",
    grid: { nx: 8, lx: 2 * Math.PI },
    initial: "0",
    flow,
    dt: 0.1,
  });
  await expect(solver.advanceTo(3)).rejects.toThrow(/the forcing stays finite/);
  solver.destroy();
});
