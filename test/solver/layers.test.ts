import fc from "fast-check";
import { expect, test } from "vitest";
import { responseOf } from "../../src/backend/mode-numerics.ts";
import { resolveCase } from "../../src/index.ts";
import { layered, shearGradients } from "../../src/models/layers.ts";
import { device } from "../support/device.ts";
import { channel, GROWTH_RATE, growthRate, torus, unexplained } from "../support/exact-flows.ts";
import { difference, largestGap, relativeGap, sumOf } from "../support/fields.ts";
import { wholeAndResumed } from "../support/resume.ts";
import { solve, start } from "../support/solve.ts";

const cpu = { backend: "cpu" } as const;
const [TOP, BOTTOM] = ["sin(x)*sin(y) + 0.9*cos(2*x + 1)*sin(y)", "cos(x)*sin(y)"];
const two = (flow = {}, rest = {}): any => ({
  grid: torus(24),
  initial: `${TOP}; ${BOTTOM}`,
  flow: { model: "qg", depths: [1, 3], deformationRadius: 0.7, ...flow },
  until: 2,
  ...rest,
});

test("the inversion undoes the stretching of any stack of layers", () => {
  const sizes = (count) =>
    fc.array(fc.double({ min: 0.05, max: 20, noNaN: true }), {
      minLength: count,
      maxLength: count,
    });
  const stacks = fc.integer({ min: 2, max: 7 }).chain((n) => fc.tuple(sizes(n), sizes(n - 1)));
  fc.assert(
    fc.property(stacks, ([depths, jumps]) => {
      const inversion = layered(depths, jumps, 0.5);
      const psi = depths.map((_, j) => responseOf(inversion, j, 1, 3));
      const stretching = depths.map((depth, j) =>
        [j - 1, j + 1].reduce(
          (sum, k) => sum + ((psi[j] - psi[k]) / jumps[Math.min(j, k)] / depth || 0),
          0,
        ),
      );
      // The deformation radius sets one factor for all interfaces.
      const factor = (1 - 3 * psi[1]) / stretching[1];
      expect(
        largestGap(
          psi.map((own, j) => 3 * own + factor * stretching[j]),
          depths.map((_, j) => Number(j === 1)),
        ),
      ).toBeLessThan(1e-9);
      expect(inversion.kappaSquared.slice(0, 2)).toEqual([0, 4]);
    }),
    { seed: 1, numRuns: 50 },
  );
});

test("a shear adds F₁(U₁ − U₂) to the top's β, and takes F₂(U₁ − U₂) from the bottom's", () => {
  expect(largestGap(shearGradients(layered([1, 3], [], 0.5), [3, 1]), [6, -2])).toBeLessThan(1e-12);
});

test("baroclinic instability grows at its rate, on energy from the shear", async () => {
  const { rate, after } = await growthRate({ nx: 8, ny: 3, lx: Math.PI / 7 }, cpu);
  expect(Math.abs(rate / GROWTH_RATE - 1)).toBeLessThan(1e-3);
  expect(unexplained(after, "energy")).toBeLessThan(1e-3);
});

test("layers that are alike move as one does", async () => {
  const rest = { ...cpu, initial: TOP, dt: 0.1, projection: "none" };
  const [stack, one] = [
    await solve(two({ depths: [1, 2, 5] }, rest)),
    await solve({ ...two({}, rest), flow: { model: "euler" } }),
  ];
  const [all, single] = [await stack.read(), await one.read()];
  for (const j of [0, 1, 2])
    expect(relativeGap(all.subarray(576 * j, 576 * (j + 1)), single)).toBeLessThan(1e-12);
  expect((await stack.diagnostics()).energy).toBeCloseTo((await one.diagnostics()).energy!, 12);
});

test("with every source at once, the budgets close and the spectrum sums to the energy", async () => {
  const sources = {
    beta: 1,
    meanFlow: [0.3, 0],
    drag: 0.3,
    viscosity: 0.01,
    stirring: [1e-3, 2, 0.5],
    forcing: "0.1*sin(y + t)",
    topography: "0.2*sin(x)",
  };
  const solver = await solve(two(sources, { ...cpu, grid: torus(32), until: 1 }));
  const diagnostics = await solver.diagnostics();
  expect(unexplained(diagnostics, "energy")).toBeLessThan(1e-3);
  expect(unexplained(diagnostics, "enstrophy")).toBeLessThan(1e-3);
  expect(sumOf((await solver.spectrum()).energy)).toBeCloseTo(diagnostics.energy!, 12);
});

test.each(["relabel", "map"])(
  "%s keeps the areas of each layer's own potential vorticity",
  async (projection) => {
    const sheared = two({ beta: 0.5, meanFlow: [0.1, 0] }, { ...cpu, grid: channel(32), until: 8 });
    const [kept, plain] = await Promise.all(
      [projection, "none"].map(async (own) =>
        (await solve({ ...sheared, projection: own })).diagnostics(),
      ),
    );
    expect(kept.mapAreaError ?? kept.areaError).toBeLessThan(plain.areaError * 0.7);
    expect(Math.abs(kept.energy! / plain.energy! - 1)).toBeLessThan(0.15);
  },
);

test.each([
  ["damped and sheared", two({ drag: 0.2, meanFlow: [0.2, 0] }, { until: 4 })],
  [
    "mapped, with a tracer",
    two(
      {},
      {
        grid: torus(12),
        projection: { method: "map", mapBudget: 0.6 },
        tracers: { dye: "sin(x)" },
        until: 40,
      },
    ),
  ],
])("layers that are %s resume to the same file", async (_, description) => {
  const { files } = await wholeAndResumed(description, cpu);
  expect(difference(files[0], files[1])).toBe("none");
});

test("on the device, an ocean in metres and seconds equals its scaled twin, and resumes bit for bit", async () => {
  const [L, T] = [1e6 / (2 * Math.PI), 3e5];
  const inUnits = (l, t): any => {
    const scaled = (formula) =>
      formula.replaceAll(/\b[xy]\b/g, `($&/${l})`).replaceAll(/\bt\b/g, `(t/${t})`);
    return {
      grid: { nx: 16, lx: 2 * Math.PI * l },
      initial: [TOP, BOTTOM].map((own) => `(${scaled(own)})/${t}`).join(";"),
      scheme: "arakawa",
      stepper: "rk3e",
      flow: {
        model: "qg",
        depths: [500, 2000],
        deformationRadius: 0.7 * l,
        beta: 1 / l / t,
        meanFlow: [(0.2 * l) / t, 0],
        drag: 0.2 / t,
        viscosity: (1e-6 * l ** 8) / t,
        viscosityOrder: 4,
        stirring: [(0.01 * l * l) / t ** 3, 3 / l],
        forcing: `${scaled("sin(y)*cos(t)")}/${t * t}`,
        topography: `${scaled("0.3*cos(x)")}/${t}`,
      },
      until: 2 * t,
    };
  };
  const twin = await solve({ ...inUnits(1, 1), ...cpu });
  const { whole, files } = await wholeAndResumed(inUnits(L, T), { device });
  expect(difference(files[0], files[1])).toBe("none");
  expect(whole.steps).toBe(twin.steps);
  expect(
    relativeGap(
      (await whole.read()).map((value) => value * T),
      await twin.read(),
    ),
  ).toBeLessThan(1e-4);
  const [real, scaled] = [await whole.diagnostics(), await twin.diagnostics()];
  for (const key of ["energyStirring", "energyViscosity", "energyBackground", "energyForcing"])
    expect((real[key] * (T / L) ** 2) / scaled[key]).toBeCloseTo(1, 3);
  expect((await whole.buffer()).size).toBe(2 * 4 * 16 * 16);
});

test("a random start has the energy asked for, in layers and at a surface", async () => {
  for (const flow of [two().flow, { model: "sqg" }]) {
    const solver = await start({ ...two({}, cpu), flow, initial: { seed: 1, energy: 0.3 } });
    expect((await solver.diagnostics()).energy).toBeCloseTo(0.3, 12);
  }
});

test("a surface flow keeps its energy and its areas", async () => {
  const { energyDrift, areaError } = await (
    await solve({ ...cpu, preset: "sqg", grid: { nx: 64 }, until: 1, projection: "relabel" })
  ).diagnostics();
  expect(Math.abs(energyDrift!)).toBeLessThan(1e-4);
  expect(areaError).toBeLessThan(2e-3);
});

test.each([
  [{ depths: [1] }, {}, /depths takes from 2/],
  [{ depths: [1, -1] }, {}, /depths must be above 0/],
  [{ deformationRadius: undefined }, {}, /Give deformationRadius with depths/],
  [{ densityJumps: [1, 2] }, {}, /densityJumps takes one number for each interface/],
  [{ depths: [1, 2, 3] }, {}, /initial has 2 layers, but depths lists 3/],
  [{}, { initial: new Float64Array(576) }, /initial has 1 layer, but depths lists 2/],
  [{}, { projection: { method: "relabel", holdEnergy: true } }, /holdEnergy works on one layer/],
  [
    {},
    { projection: { method: "map", mapBudget: 0.5, mapSize: 128 } },
    /0.5 MiB.*each of 2 layers/,
  ],
  [{ meanFlow: [1, 0] }, { projection: "relabel" }, /sheared layers.*periodic y/],
])("layers with %o are refused by name", (flow, rest, message) => {
  expect(() => resolveCase(two(flow, rest))).toThrow(message);
});
