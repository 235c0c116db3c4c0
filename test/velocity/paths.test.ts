/** The float64 twin against mathematics. `npm run accuracy -- velocities` has the full sizes, on both back ends. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createSolver } from "../../src/index.ts";
import { largest, largestGap, random } from "../support/fields.ts";
import {
  DOUBLE_GYRE,
  doubleGyre,
  EARTH,
  line,
  solidRotation,
  sourceOf,
} from "../support/velocities.ts";
import { startErrors, tabled, tracked, trackedExponent } from "../support/velocities.ts";

async function finished(options) {
  const solver = await createSolver({ backend: "cpu", ...options });
  await solver.advanceTo();
  return solver;
}

const COARSE = { mapSize: 33 };

test("the double gyre, from formulas and backwards, ends its two known paths within 1e-5", async () => {
  using solver = await finished({
    grid: { nx: 5, ny: 3, lx: 2, ly: 1 },
    flow: DOUBLE_GYRE,
    start: 8,
    until: 0,
    projection: { mapSize: 65 },
  });
  const [x, y, ftle] = await Promise.all(["x0", "y0", "ftle"].map((name) => solver.read(name)));
  expect(
    largestGap([x[7], y[7], x[6], y[6]], [0.496592, 0.392318, 0.415518, 0.023968]),
  ).toBeLessThan(1e-5);
  expect(ftle[7]).toBeCloseTo(trackedExponent(doubleGyre, 1, 0.5, 0, 8, 400), 4);
  expect(await solver.diagnostics()).toMatchObject({ time: 0, inflowShare: 0 });
});

test.each([
  ["one grid", {}],
  ["a C-grid", { x: line(33, 0, 2), y: line(17, 0, 1) }],
])(
  "the double gyre from snapshots on %s follows particles, and nothing flows in",
  async (_, faces) => {
    const [x, y] =
      "x" in faces
        ? [line(32, 1 / 32, 2 - 1 / 32), line(16, 1 / 32, 1 - 1 / 32)]
        : [line(33, 0, 2), line(17, 0, 1)];
    using solver = await finished({
      flow: { velocity: sourceOf(doubleGyre, x, y, { times: line(21, 0, 2), faces }) },
      until: 2,
    });
    const errors = await startErrors(solver, x, y, (a, b) => tracked(doubleGyre, a, b, 2, 0, 40));
    expect(errors).toHaveLength(x.length * y.length);
    expect(largest(errors)).toBeLessThan(0.03 * (x[1] - x[0]));
  },
);

describe("on a sphere", () => {
  const turning = solidRotation(20, 45, 30 * 86400);
  const stretched = line(21, 0, 1).map((part) => 35 + 10 * part * (1 + part));

  test.each([
    ["even", line(21, 35, 55)],
    ["uneven", stretched],
  ])(
    "solid rotation on an %s patch errs by under 0.01 of a cell, and stretches nothing",
    async (_, y) => {
      const x = line(31, 5, 35);
      const velocity = sourceOf(turning.flow, x, y, {
        spherical: true,
        times: [0, 1, 2.5, 5, 8],
        timeUnits: "days",
      });
      using solver = await finished({ flow: { velocity }, until: "8d" });
      const errors = await startErrors(solver, x, y, (a, b) => turning.start(a, b, solver.time));
      expect(errors.length).toBeGreaterThan(300);
      expect(largest(errors)).toBeLessThan(0.01);
      expect(Math.abs((await solver.read("ftle"))[10 * 31 + 12] * solver.time)).toBeLessThan(1e-3);
      const { divergenceRatio, areaChange } = await solver.diagnostics();
      expect(Math.max(divergenceRatio!, areaChange!)).toBeLessThan(2e-3);
    },
  );

  test("a band goes round, with a tracer whose longitudes start elsewhere, from a stream function", async () => {
    const [x, y] = [line(37, 0, 360).slice(0, 36), line(13, -60, 60)];
    const psi = tabled(
      x,
      y,
      (_, lat) => (((2 * Math.PI * EARTH * EARTH) / 86400) * Math.sin((lat * Math.PI) / 180)) / 4,
    );
    const tracer = (lon) => Math.cos((lon * Math.PI) / 180);
    const own = line(73, -180, 180).slice(0, 72);
    using solver = await finished({
      flow: { velocity: { coordinates: { x, y, spherical: true }, snapshot: () => ({ psi }) } },
      initial: { values: tabled(own, y, tracer), coordinates: { x: own, y, spherical: true } },
      until: "1d",
    });
    expect(solver.settings.grid.boundary).toEqual(["periodic", "fixed"]);
    expect(
      largestGap(
        await solver.read(),
        tabled(x, y, (lon) => tracer(lon - 90)),
      ),
    ).toBeLessThan(1e-3);
  });
});

describe("land and edges", () => {
  const x = line(13, 0, 12);

  test("a flow slips along a coast at full speed, and what flows in has the edge's value", async () => {
    const velocity = sourceOf((_, b) => (b < 3 ? [NaN, NaN] : [1, 0]), x, x);
    using solver = await finished({
      flow: { velocity },
      initial: "x + 100*y",
      until: 2.6,
      refine: 4,
      projection: COARSE,
    });
    const fine = line(49, 0, 12);
    const wanted = (f) => tabled(fine, fine, (a, b) => (b <= 2.5 ? NaN : f(a, b)));
    const rounded = (values) => values.map((value) => Math.round(1e9 * value));
    expect(rounded(await solver.sample())).toEqual(
      rounded(wanted((a, b) => Math.max(0, a - 2.6) + 100 * b)),
    );
    expect(await solver.sample({ quantity: "inflow" })).toEqual(wanted((a) => Number(a < 2.6)));
  });

  test("in any flow, nothing starts on land, and nothing crosses a wall one cell thick", async () => {
    const run = async (seed) => {
      const next = random(seed);
      const land = tabled(x, x, (a) => Number(a === 6 || next() < 0.12));
      const [k, phase, drift] = [next(), 7 * next(), 4 * next() - 2];
      const flow = (a, b) =>
        land[13 * b + a] ? [NaN, NaN] : [drift + Math.sin(k * b + phase), Math.cos(k * a)];
      const initial = tabled(x, x, (a, b) => (land[13 * b + a] ? 1e6 : Number(a > 6)));
      using solver = await finished({
        flow: { velocity: sourceOf(flow, x, x) },
        initial,
        until: 2,
        refine: 3,
        projection: { mapSize: 25 },
      });
      const [values, x0, y0] = await Promise.all(
        ["omega", "x0", "y0"].map((quantity) => solver.sample({ quantity })),
      );
      const fine = line(37, 0, 12);
      const isAshore = (a, b) => land[13 * Math.round(b) + Math.round(a)] === 1;
      expect(values).toEqual(tabled(fine, fine, (a, b) => (isAshore(a, b) ? NaN : Number(a > 6))));
      expect(x0.some((a, point) => isAshore(a, y0[point]))).toBe(false);
    };
    await fc.assert(fc.asyncProperty(fc.integer({ min: 1, max: 1e6 }), run), {
      seed: 3,
      numRuns: 8,
    });
  });
});

test("a divergent flow is followed as it is, and reported", async () => {
  const x = line(9, -1, 1);
  using solver = await finished({
    flow: { velocity: sourceOf((a, b) => [0.2 * a, 0.1 * b], x, x) },
    until: 2,
    projection: COARSE,
  });
  const { divergence, divergenceRatio, areaChange } = await solver.diagnostics();
  expect(
    largestGap(
      [divergence, divergenceRatio, areaChange],
      [0.3, 0.3 / Math.hypot(0.2, 0.1), Math.expm1(0.6)],
    ),
  ).toBeLessThan(1e-4);
  expect((await solver.read("ftle"))[20]).toBeCloseTo(-0.1, 5);
  expect(solver.notices.join()).toContain("strongly divergent");
});

test("qg starts from the potential vorticity whose velocity was given", async () => {
  const grid = { nx: 16, lx: 2 * Math.PI };
  const flow = {
    model: "qg",
    deformationRadius: 0.5,
    u: "0.25 + cos(x + 2*y)",
    v: "-cos(x + 2*y)/2",
  };
  using solver = await finished({ grid, flow, until: 0 });
  const x = line(17, 0, 2 * Math.PI).slice(0, 16);
  expect(
    largestGap(
      await solver.read(),
      tabled(x, x, (a, b) => 4.5 * Math.sin(a + 2 * b)),
    ),
  ).toBeLessThan(1e-12);
  expect(solver.settings.flow.meanFlow).toBeCloseTo(0.25, 12);
});
