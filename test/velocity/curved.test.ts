import { describe, expect, test } from "vitest";
import { createSolver } from "../../src/index.ts";
import {
  curvedSource,
  DAY,
  deformationErrors,
  onSkewedPatch,
  overPoles,
} from "../support/curved.ts";
import { RADIANS, skewed, throughFold, unit } from "../support/curved.ts";
import { BACKENDS } from "../support/device.ts";
import { largestGap } from "../support/fields.ts";
import { EARTH, line, solidRotation, sourceOf, tabled } from "../support/velocities.ts";

const [lon, lat] = [line(36, 0, 350), line(19, -90, 90)];
const rotation = solidRotation(30, 0, 12 * DAY);
const blob = (x, y) => Math.exp(3 * (unit(x, y)[2] + 0.5 * unit(x, y)[0] - 1));
const cpu = { backend: "cpu" } as const;

describe.each(BACKENDS)("on %s", (_, where) => {
  test.each([
    ["on the poles", lon, lat],
    ["short of them, and a repeated longitude", line(37, -180, 180), line(18, -82.5, 82.5)],
  ])("solid rotation goes over the poles, with rows %s", async (_name, x, y) => {
    const { share, degrees, stretch } = await overPoles(where, x, y, 4);
    expect(share).toBe(1);
    expect(degrees).toBeLessThan(0.01);
    expect(stretch).toBeLessThan(0.03);
  });

  test.each([
    ["east", false],
    ["grid", true],
  ])("a skewed patch turns whole, with components %s", async (components, isStaggered) => {
    const { share, degrees, stretch } = await onSkewedPatch(where, components, isStaggered, 3);
    expect(share).toBeGreaterThan(0.4);
    expect(degrees).toBeLessThan(0.01);
    expect(stretch).toBeLessThan(0.01);
  });

  test.each([
    [29.5, 0, true],
    [28, 2, false],
  ])("paths go through a fold at row %s", async (pivot, overlap, isStaggered) => {
    const { share, degrees, stretch } = await throughFold(where, pivot, overlap, isStaggered);
    expect(share).toBeGreaterThan(0.13);
    expect(degrees).toBeLessThan(0.015);
    expect(stretch).toBeLessThan(0.005);
  });

  test("a flow that squeezes the globe has its exact exponent everywhere, and on the poles", async () => {
    // The gradient of the first coordinate in space is conformal: it stretches every way alike.
    const flow = { radius: 1, u: "-sin(x*pi/180)", v: "-sin(y*pi/180)*cos(x*pi/180)" };
    using solver = await createSolver({ ...where, grid: { nx: 36 }, flow, until: 0.7 });
    await solver.advanceTo();
    const exact = tabled(
      lon,
      lat,
      (x, y) => -Math.log(Math.cosh(0.7) - unit(x, y)[0] * Math.sinh(0.7)) / 0.7,
    );
    expect(largestGap(await solver.read("ftle"), exact)).toBeLessThan(3e-3);
  });
});

test("the deformational flow is followed there and back", async () => {
  const errors = await deformationErrors({ ...cpu, projection: { mapSize: 64 } }, 24);
  expect(Math.max(...Object.values(errors))).toBeLessThan(1e-3);
});

test("a tracer on rows that stop short of the poles crosses them whole", async () => {
  const [x, y] = [line(72, 0, 355), line(36, -86.3, 86.3)];
  const velocity = sourceOf(rotation.flow, x, y, { spherical: true });
  using solver = await createSolver({
    ...cpu,
    flow: { velocity },
    initial: tabled(x, y, blob),
    until: "3d",
  });
  await solver.advanceTo();
  const exact = tabled(x, y, (a, b) => blob(...(rotation.start(a, b, 3 * DAY) as [0, 0])));
  expect(largestGap(await solver.read(), exact)).toBeLessThan(3e-3);
  expect(solver.notices).toEqual([]);
  expect(await solver.sample({ window: [-20, 20, 80, 90], size: 5 })).not.toContain(NaN);
});

test.each([
  [5, 1],
  [NaN, 1],
  [0, 0],
])("rows of %s on the poles are mended", async (value, notices) => {
  const flow = (x, y) => (Math.abs(y) === 90 ? [value, value] : rotation.flow(x, y));
  const velocity = sourceOf(flow, lon, lat, { spherical: true });
  using solver = await createSolver({ ...cpu, flow: { velocity }, until: "1d" });
  await solver.advanceTo();
  expect((await solver.read("y0")).at(-1)).toBeCloseTo(60, 0);
  expect(solver.notices).toHaveLength(notices);
});

test("a wall that was asked for keeps paths from a pole", async () => {
  const velocity = sourceOf(rotation.flow, lon, line(18, -82.5, 82.5), { spherical: true });
  using solver = await createSolver({
    ...cpu,
    grid: { boundary: ["periodic", "wall"] },
    flow: { velocity },
    until: "1d",
  });
  await solver.advanceTo();
  expect(solver.notices.join()).toMatch(/which are walls/);
});

test("on a curvilinear grid, tracers, velocities and areas are the true ones", async () => {
  const turning = solidRotation(190, 48, 12 * DAY);
  const velocity = curvedSource(skewed, 41, 41, turning.flow, "east");
  const { x, y } = velocity.positions;
  const [columns, rows] = [line(181, -200, -110), line(141, 10, 80)];
  const between = [0, 1].map((axis) =>
    tabled(line(41, 0.5, 40.5), line(41, 0.5, 40.5), (i, j) => skewed(i, j)[axis]),
  );
  const tracers = {
    formula: "y",
    lined: {
      values: tabled(columns, rows, (_, north) => north),
      coordinates: { x: columns, y: rows, spherical: true },
    },
    corners: { values: between[1], coordinates: { x: between[0], y: between[1], spherical: true } },
  };
  using solver = await createSolver({
    ...cpu,
    flow: { velocity },
    initial: "1",
    tracers,
    until: "1d",
  });
  await solver.advanceTo();
  const middle = 41 * 26 + 24;
  for (const name of Object.keys(tracers))
    expect((await solver.read(name))[middle]).toBeCloseTo(
      turning.start(x[middle], y[middle], DAY)[1],
      1,
    );
  expect((await solver.read("v"))[middle]).toBeCloseTo(turning.flow(x[middle], y[middle])[1], 4);
  const rim = [0, 1, 2, 3].flatMap((side) =>
    [...line(400, 0, 39.9)].map((s) => skewed([s, 40, 40 - s, 0][side], [0, s, 40, 40 - s][side])),
  );
  const area = rim.reduce(
    (sum, [a, b], k) =>
      sum + Math.sin(((b + rim.at(k - 1)![1]) / 2) * RADIANS) * (rim.at(k - 1)![0] - a) * RADIANS,
    0,
  );
  const { circulation, divergenceRatio } = await solver.diagnostics();
  expect(circulation / EARTH ** 2 / area).toBeCloseTo(1, 2);
  expect(divergenceRatio).toBeLessThan(0.01);
});

test("a uniform wind on a sphere is not called divergent", async () => {
  const velocity = sourceOf(() => [0.5, 0.5], line(9, 0, 8), line(9, 40, 48), { spherical: true });
  using solver = await createSolver({ ...cpu, flow: { velocity }, until: "2d" });
  await solver.advanceTo();
  await solver.diagnostics();
  expect(solver.notices).toEqual([]);
});

test.each([
  [{ flow: { model: "euler", radius: 1 }, initial: "x" }, /radius belongs to a given flow/],
  [{ flow: { model: "euler", radius: 1, u: "y", v: "0" } }, /radius belongs/],
  [{ flow: { radius: 1, velocity: sourceOf(() => [1, 0], lon, lat) } }, /on a plane/],
  [{ flow: { radius: 1, u: "1", v: "0" }, grid: { lx: 100, ly: 100 } }, /within ±90/],
  [
    { flow: { model: "euler", velocity: curvedSource(skewed, 9, 9, () => [1, 0], "grid") } },
    /curved/,
  ],
  [
    { flow: { velocity: { ...sourceOf(() => [1, 0], lon, lat), positions: { x: lon, y: lat } } } },
    /positions need/,
  ],
])("what cannot be done on a curved grid is refused: %#", async (description: any, message) => {
  await expect(createSolver({ ...cpu, ...description, until: 1 })).rejects.toThrow(message);
});
