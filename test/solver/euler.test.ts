import { describe, expect, test } from "vitest";
import { BACKENDS, device } from "../support/device.ts";
import {
  fieldOf,
  gridOf,
  largest,
  largestGap,
  relativeGap,
  sumOf,
  transposed,
} from "../support/fields.ts";
import { solve, start } from "../support/solve.ts";

const { sin, cos, PI } = Math;

describe.each(BACKENDS)("on %s", (_, where) => {
  test("a Rossby wave has its frequency", async () => {
    const solver = await solve({ ...where, preset: "rossby", grid: { nx: 32 }, until: 5 });
    const frequency = (-1 * 2) / (4 + 1 + 1);
    expect(
      relativeGap(
        await solver.read(),
        fieldOf(solver.settings.grid, (x, y) => 0.1 * cos(2 * x + y - frequency * 5)),
      ),
    ).toBeLessThan(2e-4);
  });

  test("in a channel, it does so while total potential vorticity keeps its areas", async () => {
    const grid = { nx: 32, ny: 33, lx: 2 * PI, boundary: ["periodic", "wall"] };
    const solver = await solve({
      ...where,
      grid,
      initial: "0.5*cos(x)*sin(y)",
      flow: { model: "qg", beta: 2 },
      until: 2,
    });
    expect(
      relativeGap(
        await solver.read(),
        fieldOf(solver.settings.grid, (x, y) => 0.5 * cos(x + 2) * sin(y)),
      ),
    ).toBeLessThan(1e-3);
    expect((await solver.diagnostics()).areaError).toBeLessThan(1e-4);
  });

  test("a steady flow stays steady, with its energy, stream function and velocity", async () => {
    const solver = await solve({
      ...where,
      grid: { nx: 32, lx: 2 * PI },
      initial: "2*sin(x)*sin(y)",
      flow: { model: "euler" },
      until: 3,
    });
    const { grid } = solver.settings;
    expect(relativeGap(await solver.read(), await solver.read("initial"))).toBeLessThan(5e-5);
    expect(
      largestGap(
        await solver.read("psi"),
        fieldOf(grid, (x, y) => sin(x) * sin(y)),
      ),
    ).toBeLessThan(1e-5);
    expect(
      largestGap(
        await solver.read("u"),
        fieldOf(grid, (x, y) => sin(x) * cos(y)),
      ),
    ).toBeLessThan(1e-5);
    expect((await solver.diagnostics()).energy).toBeCloseTo(0.25, 5);
    expect(solver.notices).toEqual([]);
  });

  test.each(["periodic", "wall", ["periodic", "wall"]])(
    "the spectrum sums to the energy, with %s",
    async (boundary) => {
      const solver = await start({
        ...where,
        preset: "turbulence",
        grid: { nx: 32, ny: 33, boundary },
      });
      const { energy } = await solver.diagnostics();
      expect(energy).toBeCloseTo(0.5, 5);
      expect(sumOf((await solver.spectrum()).energy)).toBeCloseTo(energy!, 5);
    },
  );

  test("the spectrum's shells resolve the longest wave of a long domain", async () => {
    const solver = await start({
      ...where,
      flow: { model: "euler" },
      grid: { nx: 32, ny: 33, lx: 6, ly: 2 },
      initial: "sin(pi*x/3)",
    });
    const [fine, coarse] = [await solver.spectrum(), await solver.spectrum("shorter")];
    const energy = expect.closeTo(9 / (4 * PI ** 2), 5);
    expect([fine.wavenumber[1], fine.energy[1]]).toEqual([expect.closeTo(PI / 3, 9), energy]);
    expect([coarse.wavenumber[1], coarse.energy[0]]).toEqual([expect.closeTo(PI, 9), energy]);
  });

  test("a non-square run equals its mirror image on the transposed grid", async () => {
    const grid = gridOf(32, 33, ["periodic", "wall"], { lx: 2 * PI, ly: 5 });
    const initial = fieldOf(
      grid,
      (x, y) => Math.exp(-3 * ((x - 2.5) ** 2 + (y - 2) ** 2)) + sin(x) * sin(y) ** 2,
    );
    const common = { ...where, flow: { model: "euler" }, until: 2, projection: "none" };
    const one = await solve({ ...common, grid, initial });
    const mirrored = (values) => transposed(values, 32, 33).map((value) => -value);
    const other = await solve({
      ...common,
      grid: { nx: 33, ny: 32, lx: 5, ly: 2 * PI, boundary: ["wall", "periodic"] },
      initial: mirrored(initial),
    });
    expect(relativeGap(await other.read(), mirrored(await one.read()))).toBeLessThan(2e-5);
  });

  test.each([{ method: "relabel" }, { method: "rearrange" }, { method: "relabel", every: 75 }])(
    "%j holds energy as well as areas",
    async (projection) => {
      const run = (holdEnergy) =>
        solve({
          ...where,
          preset: "merger",
          grid: { nx: 64 },
          dt: 0.2,
          until: 30,
          projection: { ...projection, holdEnergy },
        });
      const [held, free] = [
        await (await run(true)).diagnostics(),
        await (await run(false)).diagnostics(),
      ];
      expect(Math.abs(free.energyDrift!)).toBeGreaterThan(1e-3);
      expect(Math.abs(held.energyDrift!)).toBeLessThan(1e-4);
      expect(held.areaError).toBeLessThan(8e-3);
    },
  );

  test("when no λ holds the energy, it says so once and keeps the areas", async () => {
    const solver = await solve({
      ...where,
      preset: "turbulence",
      grid: { nx: 32 },
      until: 3,
      projection: "relabel",
    });
    const { areaError, energyDrift } = await solver.diagnostics();
    await solver.read();
    expect(areaError).toBeLessThan(0.05);
    expect(energyDrift).toBeGreaterThan(1e-4);
    expect(
      solver.notices.filter((notice) => notice.includes("could not hold the energy")),
    ).toHaveLength(1);
  });
});

test("a mean vorticity on a torus stays in the field, moves nothing, and is mentioned once", async () => {
  const run = (initial) =>
    solve({
      backend: "cpu",
      grid: { nx: 16 },
      initial,
      flow: { model: "euler" },
      until: 3,
      projection: "none",
    });
  const [plain, raised] = [
    await run("sin(2*pi*x) + cos(4*pi*y)"),
    await run("sin(2*pi*x) + cos(4*pi*y) + 5"),
  ];
  expect(
    largestGap(
      (await raised.read()).map((value) => value - 5),
      await plain.read(),
    ),
  ).toBeLessThan(1e-10);
  expect([plain.notices, raised.notices]).toEqual([
    [],
    [expect.stringContaining("mean vorticity is 5")],
  ]);
});

test("vorticity of 1e-5 on a domain of 1e6 gives the same flow as in plain units", async () => {
  const run = async (size, lx) => {
    const initial = `${size}*(sin(2*pi*x/${lx}) + cos(4*pi*(x+y)/${lx}))`;
    const solver = await solve({
      device,
      grid: { nx: 32, lx },
      initial,
      flow: { model: "euler" },
      until: 4 / size,
    });
    return (await solver.read()).map((value) => value / size);
  };
  const plain = await run(1, 1);
  expect(largestGap(await run(1e-5, 1e6), plain) / largest(plain)).toBeLessThan(2e-3);
});

test("a seed gives the same flow on a finer grid, and another seed another", async () => {
  const psi = async (nx, seed) =>
    (await start({ backend: "cpu", preset: "turbulence", grid: { nx }, initial: { seed } })).read(
      "psi",
    );
  const fine = await psi(128, 1);
  const thinned = Float64Array.from(
    { length: 64 * 64 },
    (_, i) => fine[(i >> 6) * 256 + (i & 63) * 2],
  );
  expect(relativeGap(await psi(64, 1), thinned)).toBeLessThan(0.05);
  expect(relativeGap(await psi(64, 2), thinned)).toBeGreaterThan(0.5);
});
