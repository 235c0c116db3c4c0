/** Trimming, alone and as the default of a solved flow. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { rangeOf } from "../../src/base/values.ts";
import { rangeBetween } from "../../src/grid/peaks.ts";
import { createProjector, encodeRun, resolveCase } from "../../src/index.ts";
import { readClassic } from "../../src/io/formats/netcdf.ts";
import { bytesSource } from "../../src/io/formats/source.ts";
import { BACKENDS } from "../support/device.ts";
import { difference, fieldOf, gridOf, meanGap, noiseOf, sumOf } from "../support/fields.ts";
import { solve, start } from "../support/solve.ts";
import { thinned, velocityGap } from "../support/truth.ts";

const cpu = { backend: "cpu" } as const;
const torus = gridOf(24, 24, "periodic", { lx: 2 * Math.PI });
const disc = fieldOf(torus, (x, y) => Number(Math.hypot(x - 3, y - 3) < 1.7));
const patch = {
  grid: torus,
  initial: "hypot((x-3)/1.6, y-3) < 1",
  flow: { model: "euler" },
  until: 4,
};

test("a peak between the points is found, and a plateau gains nothing", () => {
  const wave = fieldOf(torus, (x, y) => Math.cos(x - 0.13) + Math.cos(2 * y - 0.26));
  expect(rangeOf(wave).max).toBeLessThan(1.96);
  expect(rangeBetween(wave, torus)).toEqual({
    min: expect.closeTo(-2, 2),
    max: expect.closeTo(2, 2),
  });
  expect(rangeBetween(disc, torus)).toEqual({ min: 0, max: 1 });
});

describe.each(BACKENDS)("on %s", (name, where) => {
  const rounding = name === "cpu" ? 1e-14 : 3e-7;

  test("any field ends in range with its mass, and one in range is untouched", async () => {
    using projector = await createProjector({
      ...where,
      grid: torus,
      reference: disc,
      method: "trim",
    });
    const fields = fc.record({
      seed: fc.nat(),
      size: fc.double({ min: 0.01, max: 4, noNaN: true }),
      lift: fc.double({ min: -0.1, max: 0.5, noNaN: true }),
    });
    await fc.assert(
      fc.asyncProperty(fields, async ({ seed, size, lift }) => {
        const noise = Float64Array.from(noiseOf(torus, seed));
        const mean = sumOf(noise) / noise.length;
        const field = noise.map((value, i) => disc[i] + lift + size * (value - mean));
        const trimmed = await projector.apply(field);
        expect(rangeOf(trimmed).min).toBeGreaterThanOrEqual(0);
        expect(rangeOf(trimmed).max).toBeLessThanOrEqual(1);
        expect(Math.abs(sumOf(trimmed) - sumOf(field)) / field.length).toBeLessThan(rounding);
        const inside = noise.map((value) => value / Math.PI);
        expect(difference(await projector.apply(inside), inside)).toBe("none");
      }),
      { seed: 3, numRuns: 20 },
    );
  });

  test("with a mask and cells of unequal area, it keeps the mask and the weighted mass", async () => {
    const weights = noiseOf(torus, 5).map((value) => 1 + value);
    const holed = (values) => Float64Array.from(values).fill(NaN, 100, 130);
    const field = holed(disc.map((value, i) => value + 0.3 * Math.sin(i)));
    using projector = await createProjector({
      ...where,
      grid: torus,
      reference: holed(disc),
      weights,
      method: "trim",
    });
    const trimmed = await projector.apply(field);
    const massOf = (values) =>
      sumOf(values.map((value, i) => value * weights[i] || 0)) / values.length;
    expect([...trimmed.keys()].filter((i) => Number.isNaN(trimmed[i]))).toHaveLength(30);
    expect(rangeOf(trimmed)).toEqual({ min: expect.closeTo(0, 2), max: expect.closeTo(1, 2) });
    expect(massOf(trimmed)).toBeCloseTo(massOf(field), 6);
  });

  test("the default trims the output, takes the flow from the state, and says once that areas are going", async () => {
    const [usual, plain] = [
      await start({ ...where, ...patch }),
      await start({ ...where, ...patch, projection: "none" }),
    ];
    for (const time of [2, 4]) {
      await Promise.all([usual.advanceTo(time), plain.advanceTo(time)]);
      const [after, before] = [await usual.diagnostics(), await plain.diagnostics()];
      expect(before.max).toBeGreaterThan(1.05);
      expect(after).toMatchObject({ projectedBy: "trim", min: 0, max: 1, energy: before.energy });
      expect(Math.abs(after.mass - before.mass)).toBeLessThan(rounding);
      for (const quantity of ["psi", "u", "v"])
        expect(difference(await usual.read(quantity), await plain.read(quantity))).toBe("none");
      expect(await usual.spectrum()).toEqual(await plain.spectrum());
    }
    expect(usual.notices.filter((notice) => notice.includes("--projection map"))).toHaveLength(1);
    const named = await solve({ ...where, ...patch, projection: "trim", until: 2 });
    await named.advanceTo(4);
    expect(difference(await named.read(), await usual.read())).toBe("none");
  });
});

test.each([
  ["merger", {}, "periodic"],
  ["shear-layer", {}, "periodic"],
  ["merger", { until: 40 }, "wall"],
])(
  "%s %j between %s edges is no further from a fine run by default than unprojected",
  async (preset, more, boundary) => {
    const sized = (cells) => ({
      ...cpu,
      preset,
      ...more,
      grid: { nx: cells + Number(boundary === "wall"), boundary },
    });
    const fine = await solve({ ...sized(96), projection: "none" });
    const truth = thinned(await fine.read(), fine.settings.grid, 3);
    const [usual, plain] = [
      await solve(sized(32)),
      await solve({ ...sized(32), projection: "none" }),
    ];
    const [a, b, { grid }] = [await usual.read(), await plain.read(), usual.settings];
    expect((await usual.diagnostics()).projectedBy).toBe("trim");
    expect(meanGap(a, truth) / meanGap(b, truth)).toBeLessThan(1.03);
    expect((await velocityGap(a, truth, grid)) / (await velocityGap(b, truth, grid))).toBeLessThan(
      1.05,
    );
  },
);

test.each([
  ["a resolved flow", { preset: "four-modes", grid: { nx: 64 }, until: 0.3 }],
  [
    "a wave in a channel",
    {
      grid: { ...torus, ny: 25, boundary: ["periodic", "wall"] },
      initial: "0.01*sin(x)*sin(y/2)",
      flow: { model: "qg", beta: 1 },
      until: 1,
    },
  ],
  ["hyperviscous flow", { ...patch, flow: { model: "euler", viscosity: 1e-4, viscosityOrder: 2 } }],
  ["forced flow", { ...patch, flow: { model: "euler", forcing: "sin(y)" } }],
])("%s is untouched, and hears nothing of areas", async (_, description) => {
  const [usual, plain] = [
    await solve({ ...cpu, ...description }),
    await solve({ ...cpu, ...description, projection: "none" }),
  ];
  expect(difference(await usual.read(), await plain.read())).toBe("none");
  expect(await usual.diagnostics()).toMatchObject({ projectedBy: "none", velocityChange: 0 });
  expect(usual.notices).toEqual(plain.notices);
});

test("damping between walls may take the field to 0, and no further", async () => {
  const box = { ...cpu, ...patch, grid: { nx: 25, lx: 2 * Math.PI, boundary: "wall" } };
  const flow = { model: "euler", viscosity: 1e-4 };
  expect(await (await solve({ ...box, flow })).diagnostics()).toMatchObject({
    projectedBy: "trim",
    min: 0,
  });
  const raised = await solve({ ...box, initial: "2 + sin(x)", flow: { ...flow, drag: 1 } });
  expect((await raised.diagnostics()).max).toBeLessThan(0.1);
  expect(() => resolveCase({ preset: "kolmogorov", projection: "trim" })).toThrow(
    /no range to keep/,
  );
});

test("a diffusing tracer is trimmed in any flow", async () => {
  const description = {
    ...cpu,
    ...patch,
    flow: { model: "euler", forcing: "sin(y)" },
    tracers: { dye: "x < 3" },
    diffusivity: 1e-5,
  };
  const [usual, plain] = await Promise.all(
    ["auto", "none"].map(async (projection) =>
      (await solve({ ...description, projection })).read("dye"),
    ),
  );
  expect(rangeOf(plain).max).toBeGreaterThan(1.05);
  expect(rangeOf(usual)).toEqual({ min: 0, max: 1 });
  expect(sumOf(usual)).toBeCloseTo(sumOf(plain), 10);
});

test("a named projection that changes the velocity says so, and its run file holds how much", async () => {
  const description = { ...cpu, preset: "merger", grid: { nx: 32 }, until: 150 };
  const [named, plain] = [
    await solve({ ...description, projection: "rearrange" }),
    await solve({ ...description, projection: "none" }),
  ];
  const change = await velocityGap(await named.read(), await plain.read(), named.settings.grid);
  expect(change).toBeGreaterThan(0.01);
  const { variables } = readClassic(bytesSource(await encodeRun(named)));
  const [saved] = variables.find(({ name }) => name === "omega_velocity_change")!.read!([0], [1]);
  expect(saved / change).toBeCloseTo(1, 1);
  expect(
    named.notices.filter((notice) => /rearrange changes the frame's velocity by/.test(notice)),
  ).toHaveLength(1);
});
