import { describe, expect, test } from "vitest";
import { BACKENDS, device } from "../support/device.ts";
import { blob, fieldOf, gridOf, largestGap, difference } from "../support/fields.ts";
import { solve, start } from "../support/solve.ts";

const cpu = { backend: "cpu", projection: "none" };
const wave = (x, y) => Math.sin(2 * Math.PI * x) * Math.cos(2 * Math.PI * y);
const torus = { grid: { nx: 32, boundary: "periodic" }, initial: "sin(2*pi*x)*cos(2*pi*y)" };

test.each([
  ["rk2", 2],
  ["rk3", 3],
  ["rk4", 4],
])("%s converges at order %d in a flow that changes", async (stepper, order) => {
  const at = async (dt) =>
    (
      await solve({
        ...cpu,
        ...torus,
        flow: { stream: "0.05*sin(2*pi*(x - t))*cos(2*pi*y)" },
        stepper,
        dt,
        until: 0.4,
      })
    ).read();
  const [coarse, fine, finer] = [await at(0.02), await at(0.01), await at(0.005)];
  expect(Math.log2(largestGap(coarse, fine) / largestGap(fine, finer))).toBeCloseTo(order, 0);
});

describe.each(BACKENDS)("on %s", (_, where) => {
  test("a uniform flow carries a wave round a torus, as particle tracking does", async () => {
    const solver = await solve({
      ...where,
      ...torus,
      flow: { stream: "y + 0.5*x + 1000" },
      until: 0.3,
      projection: "none",
    });
    const expected = fieldOf(solver.settings.grid, (x, y) => wave(x - 0.3, y + 0.15));
    expect(largestGap(await solver.read(), expected)).toBeLessThan(2e-4);
    expect(largestGap(await solver.read("exact"), expected)).toBeLessThan(1e-5);
    expect(
      largestGap(
        await solver.read("u"),
        expected.map(() => 1),
      ),
    ).toBeLessThan(1e-5);
    expect(
      largestGap(
        await solver.read("v"),
        expected.map(() => -0.5),
      ),
    ).toBeLessThan(1e-5);
    expect((await solver.read("psi"))[0]).toBe(1000);
  });

  test("a flow that is not a product of space and time follows its particles", async () => {
    const solver = await solve({
      ...where,
      ...torus,
      flow: { stream: "y*cos(t) + 0.03*sin(2*pi*(x - t))" },
      until: 0.4,
      projection: "none",
    });
    expect((await solver.exactError()).max).toBeLessThan(1e-3);
  });

  test("the paper's run keeps its edges, and reports its integrals", async () => {
    const solver = await solve({ ...where, preset: "paper", projection: "none" });
    const [omega, diagnostics] = [await solver.read(), await solver.diagnostics()];
    expect(omega.subarray(0, 21).every((value) => value === 0)).toBe(true);
    const moment = (n) => Array.from(omega).reduce((sum, value) => sum + value ** n, 0) / 400;
    const { mass, enstrophy, c3, c4, min, max } = diagnostics;
    expect(
      largestGap(
        [mass, enstrophy, c3, c4, min, max],
        [...[1, 2, 3, 4].map(moment), Math.min(...omega), Math.max(...omega)],
      ),
    ).toBeLessThan(1e-7);
    expect(diagnostics).toMatchObject({ time: 1.2, steps: 400 });
  });

  test("rearranging every step leaves the blob where it began", async () => {
    const solver = await solve({
      ...where,
      preset: "paper",
      projection: { method: "rearrange", every: 1 },
      until: 0.3,
    });
    expect((await solver.read()).indexOf(1)).toBe(10 * 21 + 15);
  });
});

test("a flow that starts from rest, or changes much faster than it moves, gets steps that follow it", async () => {
  for (const [amplitude, distance] of [
    ["t", 0.5],
    ["0.5*cos(40*t)", Math.sin(40) / 80],
    ["(t > 0.5)", 0.5],
    ["25*(t > 0.5)*(t < 0.51)", 0.25],
  ] as const) {
    const solver = await solve({ ...cpu, ...torus, flow: { stream: `y*${amplitude}` }, until: 1 });
    const expected = fieldOf(solver.settings.grid, (x, y) => wave(x - distance, y));
    expect(largestGap(await solver.read(), expected)).toBeLessThan(
      amplitude.includes(">") ? 0.05 : 5e-4,
    );
    expect(solver.steps).toBeLessThan(1000);
  }
});

test("particle tracking turns a solid body exactly, from a formula or from values", async () => {
  const grid = gridOf(41, 41, "fixed");
  const turned = fieldOf(grid, (x, y) => blob(y, 1 - x));
  const fromValues = {
    initial: fieldOf(grid, blob),
    flow: { stream: fieldOf(grid, (x, y) => -Math.PI * ((x - 0.5) ** 2 + (y - 0.5) ** 2)) },
  };
  for (const sources of [{ initial: "exp(-45*(x-0.5)^2 - 15*(y-0.5)^2)" }, fromValues]) {
    const exact = await (
      await solve({ ...cpu, preset: "rotation", grid, until: 0.25, ...sources })
    ).read("exact");
    const isInside = fieldOf(grid, (x, y) => Number(Math.hypot(x - 0.5, y - 0.5) < 0.45));
    expect(
      largestGap(
        exact.map((value, i) => (isInside[i] ? value : turned[i])),
        turned,
      ),
    ).toBeLessThan(1e-5);
  }
});

test.each([{ dt: 0.007 }, { cfl: 0.37 }])(
  "a run with %j lands exactly on its end time",
  async (step) => {
    const solver = await solve({ ...cpu, preset: "vortex", grid: { nx: 17 }, until: 0.1, ...step });
    expect(solver.time).toBe(0.1);
    await solver.advanceTo(1 / 3);
    expect(solver.time).toBe(1 / 3);
  },
);

test.each(["upwind5", "upwind9", "weno5"])(
  "%s is stable against walls for a long time",
  async (scheme) => {
    const solver = await solve({
      ...cpu,
      scheme,
      grid: { nx: 25, ny: 19 },
      initial: "x + (y > 0.8)",
      flow: { stream: "sin(pi*x)*sin(pi*y)" },
      until: 10,
    });
    const { min, max } = await solver.diagnostics();
    expect(min).toBeGreaterThan(-0.3);
    expect(max).toBeLessThan(2.3);
  },
);

test.each(["periodic", "wall"])(
  "noise does not grow at the stagnation points of a barely resolved flow, %s",
  async (boundary) => {
    const flow = { stream: "sin(6*pi*x)*sin(4*pi*y)*(1 + 0.5*sin(2*pi*x + 1))/6" };
    const solver = await solve({
      ...cpu,
      grid: { nx: boundary === "wall" ? 33 : 32, boundary },
      initial: "sin(700*x^2 + 900*x*y^2)",
      flow,
      until: 12,
    });
    const { min, max } = await solver.diagnostics();
    expect(Math.max(-min, max)).toBeLessThan(1);
  },
);

test("walls keep a field with a slope at them accurate", async () => {
  const solver = await solve({
    ...cpu,
    grid: { nx: 33 },
    initial: "x + y^2",
    flow: { stream: "sin(pi*x)*sin(pi*y)" },
    until: 0.2,
  });
  expect((await solver.exactError()).l1).toBeLessThan(1e-4);
});

test("the smallest grid, a constant field and a flow at rest are ordinary", async () => {
  const tiny = await solve({
    device,
    grid: { nx: 3 },
    initial: "290",
    flow: { stream: "sin(pi*x)*sin(pi*y)" },
    until: 1,
  });
  expect([...(await tiny.read())]).toEqual(Array(9).fill(290));
  const still = await solve({
    ...cpu,
    grid: { nx: 5 },
    initial: "x",
    flow: { stream: "0" },
    until: 1e6,
  });
  expect([still.steps, difference(await still.read(), await still.read("initial"))]).toEqual([
    1,
    "none",
  ]);
});

test("projecting at output leaves the evolving state alone", async () => {
  const options = { device, preset: "paper", until: 0.6 };
  const [plain, projected] = [
    await solve({ ...options, projection: "none" }),
    await start({ ...options, projection: { every: "output" } }),
  ];
  await projected.advanceTo(0.3);
  await projected.read();
  await projected.advanceTo();
  expect(difference((await projected.checkpoint()).state, await plain.read())).toBe("none");
  expect(await projected.diagnostics()).toMatchObject({ min: 0, max: 1 });
});

test("auto projects by how far the field has moved, whatever the step", async () => {
  const travelled = async (dt) =>
    (
      await (
        await solve({ backend: "cpu", preset: "paper", dt, projection: { every: "auto" } })
      ).checkpoint()
    ).clock.travelled;
  const [coarse, fine] = [await travelled(0.003), await travelled(0.001)];
  expect(coarse).toBeLessThan(62.6 * 1.2 - 20);
  expect(Math.abs(coarse - fine)).toBeLessThan(1);
});

describe.each(BACKENDS)("particle tracking on %s", (_, backend) => {
  // Each flow is uniform along x, and carries the field by `shift` in all.
  test.each([
    ["a short pulse", "y*40*exp(-((t-0.7)/0.002)^2)", 0.08 * Math.sqrt(Math.PI)],
    ["a switch", "0.2*y*(t>0.3)", 0.14],
    ["a switch in a flow of no fixed shape", "where(t>0.3, 0.2*y, 0.1*y + 0*x*t)", 0.17],
  ])("follows %s", async (__, stream, shift) => {
    const grid = { nx: 16, boundary: ["periodic", "wall"] } as any;
    const description = {
      grid,
      initial: "sin(2*pi*x)",
      flow: { stream },
      projection: "none" as const,
    };
    const solver = await start({ ...description, ...backend });
    await solver.advanceTo(1);
    const exact = fieldOf(solver.settings.grid, (x) => Math.sin(2 * Math.PI * (x - shift)));
    expect(largestGap(await solver.read("exact"), exact)).toBeLessThan(2e-5);
  });
});
