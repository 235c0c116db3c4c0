/** One flow gives one answer, whether it comes as ψ, as formulas for u and v, or as snapshots. */
import { describe, expect, test } from "vitest";
import { BACKENDS } from "../support/device.ts";
import { fieldOf, gridOf, largestGap, meanGap, difference } from "../support/fields.ts";
import { solve, start } from "../support/solve.ts";
import { EARTH, line, sourceOf, tabled, tracked } from "../support/velocities.ts";

const TAU = 2 * Math.PI;
const grid = gridOf(32, 32, "periodic", { lx: TAU });
const points = line(33, 0, TAU).slice(0, 32);
const cpu = { backend: "cpu" };

/** It is linear in time, so snapshots hold it but for their spline. */
const flow = (x, y, t) => [Math.sin(y) * (1 - t / 8), (Math.sin(x) * t) / 8];
const SOURCES = {
  stream: { stream: "-cos(y)*(1 - t/8) + cos(x)*t/8" },
  formulas: { u: "sin(y)*(1 - t/8)", v: "sin(x)*t/8" },
  snapshots: { velocity: sourceOf(flow, points, points, { times: line(9, 0, 16) }) },
};
const originOf = (from, to) => (x, y) => tracked(flow, x, y, from, to, 200);
const tracers = { wave: "sin(x)", square: "sin(x)^2", mask: "sin(x) > 0.1" };

describe.each(BACKENDS)("on %s", (_, where) => {
  test.each(Object.entries(SOURCES))(
    "as %s, a flow is followed through folds, and nothing blurs",
    async (name, own) => {
      const projection = { mapSize: 64, mapBudget: 0.28 };
      const solver = await solve({
        ...where,
        grid,
        flow: own,
        initial: "sin(x)",
        tracers,
        projection,
        until: 7,
      });
      expect(solver.notices).toEqual([expect.stringMatching(/is full.*A larger mapBudget/)]);
      // Snapshots make longer maps.
      const { count } = (solver as any).run.given.chain.folds;
      expect(count).toBeGreaterThan(name === "snapshots" ? 0 : 1);
      const [omega, wave, square, mask] = await Promise.all(
        ["omega", ...Object.keys(tracers)].map((quantity) => solver.read(quantity)),
      );
      const exact = fieldOf(grid, (x, y) => Math.sin(originOf(7, 0)(x, y)[0]));
      expect(meanGap(omega, exact)).toBeLessThan(name === "snapshots" ? 3e-3 : 1e-3);
      expect(largestGap(omega, wave)).toBe(0);
      expect(
        largestGap(
          square,
          wave.map((value) => value ** 2),
        ),
      ).toBeLessThan(1e-6);
      expect(
        largestGap(
          mask,
          wave.map((value) => Number(value > 0.1)),
        ),
      ).toBe(0);
      expect((await solver.exactError()).l1).toBeCloseTo(meanGap(omega, exact), 2);
    },
  );
});

describe.each(Object.entries(SOURCES))("as %s", (_, own) => {
  const description = { ...cpu, grid, flow: own, projection: { mapSize: 32 } };

  test("a flow starts late, runs backwards and resumes, and has the same diagnostics", async () => {
    const options = { ...description, tracers: { wave: "sin(x)" }, start: 5.3, until: 3.1 };
    const [whole, first] = [await solve(options), await start(options)];
    const exact = fieldOf(grid, (x, y) => Math.sin(originOf(3.1, 5.3)(x, y)[0]));
    expect(largestGap(await whole.read("wave"), exact)).toBeLessThan(2e-3);
    expect(
      largestGap(
        await whole.read("u"),
        fieldOf(grid, (x, y) => flow(x, y, 3.1)[0]),
      ),
    ).toBeLessThan(1e-5);
    expect(await whole.diagnostics()).toMatchObject({
      time: 3.1,
      mass: expect.closeTo(0, 6),
      enstrophy: expect.closeTo(0.5, 3),
      areaError: expect.closeTo(0.004, 2),
    });

    await first.advanceTo(undefined, { maxSteps: 2 });
    const second = await solve({ ...cpu, ...first.settings, checkpoint: await first.checkpoint() });
    expect(difference(await second.read("wave"), await whole.read("wave"))).toBe("none");
  });

  test("a flow with no field gives where its points began", async () => {
    const solver = await solve({ ...description, until: 1 });
    expect(
      largestGap(
        await solver.read("y0"),
        fieldOf(grid, (x, y) => originOf(1, 0)(x, y)[1]),
      ),
    ).toBeLessThan(1e-3);
    expect(
      largestGap(
        await solver.read("inflow"),
        fieldOf(grid, () => 0),
      ),
    ).toBe(0);
  });
});

test("the grid's schemes step a stream function backwards from a date too", async () => {
  const solver = await solve({
    ...cpu,
    grid,
    initial: "sin(x)",
    flow: { stream: "y*t/7200^2" },
    projection: "none",
    start: "2001-02-03",
    until: "-2h",
  });
  expect(solver.settings).toMatchObject({ start: "2001-02-03", until: -7200 });
  expect(
    largestGap(
      await solver.read(),
      fieldOf(grid, (x) => Math.sin(x - 0.5)),
    ),
  ).toBeLessThan(1e-4);
});

test("a stream function carries a tracer with gaps on a sphere", async () => {
  const [x, y] = [line(37, 0, 360).slice(0, 36), line(13, -60, 60)];
  const tracer = (lon, lat) => (lat > 55 ? NaN : Math.cos((lon * Math.PI) / 180));
  const solver = await solve({
    ...cpu,
    flow: { stream: `${(TAU * EARTH ** 2) / 86400 / 4}*sin(y*pi/180)` },
    initial: { values: tabled(x, y, tracer), coordinates: { x, y, spherical: true } },
    projection: { mapSize: 36 },
    until: "1d",
  });
  const [found, exact] = [await solver.read(), tabled(x, y, (lon, lat) => tracer(lon - 90, lat))];
  expect(largestGap(found.slice(0, -36), exact.slice(0, -36))).toBeLessThan(1e-6);
  expect(Array.from(found.subarray(-36))).toEqual(Array(36).fill(NaN));
  expect((await solver.exactError()).max).toBeLessThan(1e-6);
});

test("areas hold through many folds of a chaotic flow, and a map that loses them still says so", async () => {
  const chaotic = {
    ...cpu,
    grid,
    flow: { stream: "-cos(y + t) + cos(x)" },
    initial: "sin(x)",
    until: 40,
  };
  const folded = await solve({ ...chaotic, projection: { mapBudget: 0.5 } });
  expect((await folded.diagnostics()).mapAreaError).toBeLessThan(0.02);

  const coarse = await solve({
    ...chaotic,
    flow: { stream: "-cos(3*y + t)/3 + cos(3*x)/3" },
    projection: { mapSize: 8, mapBudget: 0.02 },
  });
  await coarse.diagnostics();
  expect(coarse.notices).toEqual([
    expect.stringMatching(/is full/),
    expect.stringMatching(/changed an area by.*mapSize and mapBudget/),
  ]);
});
