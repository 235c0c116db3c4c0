/** The map of a solved flow on two grids, against exact solutions and converged runs. */
import { expect, test } from "vitest";
import { coarsening, refining, smoothing } from "../../src/backend/resampling.ts";
import { rangeOf } from "../../src/base/values.ts";
import { axesOf } from "../../src/grid/grid.ts";
import { device } from "../support/device.ts";
import { fieldOf, gridOf, largestGap, meanGap, noiseOf } from "../support/fields.ts";
import { solve, start } from "../support/solve.ts";
import { converged, thinned } from "../support/truth.ts";

const mapped = { backend: "cpu", projection: "map" } as const;
const TAU = 2 * Math.PI;

function applied({ points, from, taps, starts, weights }, valueAt) {
  return Float64Array.from({ length: points }, (_, i) =>
    Array.from(
      { length: taps },
      (_tap, k) => weights[k * points + i] * valueAt((starts[i] + k) % from),
    ).reduce((a, b) => a + b),
  );
}

test.each([3, 4, 7, 30])(
  "between walls %d points apart, resampling keeps what is smooth",
  (points) => {
    const [axis] = axesOf(gridOf(points, points, "wall"));
    const curve = (x) => 1 + x - 0.3 * x * x;
    const at = (count, f) => Float64Array.from({ length: count }, (_, i) => f(i));
    expect(
      largestGap(
        applied(refining(axis, 3), curve),
        at(3 * points - 2, (i) => curve(i / 3)),
      ),
    ).toBeLessThan(1e-10);
    expect(largestGap(applied(smoothing(axis), curve), at(points, curve))).toBeLessThan(1e-10);
    expect(
      largestGap(
        applied(coarsening(axis, 3), (i) => 2 + i),
        at(points, (i) => 2 + 3 * i),
      ),
    ).toBeLessThan(1e-10);
  },
);

test("coarsening and smoothing keep long waves, and take out those that the grid cannot hold", () => {
  const [axis] = axesOf(gridOf(32, 32, "periodic"));
  const gain = (table, waves) => applied(table, (i) => Math.cos((TAU * waves * i) / table.from))[0];
  expect([2, 30, 40].map((waves) => gain(coarsening(axis, 3), waves))).toEqual(
    [1, 0, 0].map((value) => expect.closeTo(value, 2)),
  );
  expect([2, 14, 16].map((waves) => gain(smoothing(axis), waves))).toEqual(
    [1, 0, 0].map((value) => expect.closeTo(value, 3)),
  );
});

test("at 64² the merger is closer to the converged run than a plain 128² one, and keeps its energy", async () => {
  const solver = await solve({ ...mapped, preset: "merger", grid: { nx: 64 } });
  const truth = thinned(await converged("merger"), { nx: 128 }, 2);
  expect(meanGap(await solver.read(), truth)).toBeLessThan(5e-3);
  expect(meanGap(await solver.read("omega_smooth"), truth)).toBeLessThan(8e-3);
  await solver.advanceTo(300);
  expect(Math.abs((await solver.diagnostics()).energyDrift!)).toBeLessThan(5e-3);

  // The core of the merged vortex is smooth, where samples of its filaments are speckled.
  const roughness = (values) => meanGap(values.subarray(1), values.subarray(0, -1));
  const smooth = await solver.read("omega_smooth");
  expect(roughness(smooth)).toBeLessThan(0.6 * roughness(await solver.read()));
  expect(rangeOf(smooth).min).toBeGreaterThan(-1e-3);
});

test.each([1, 2, 3])("the rough field of seed %d gains no energy at 32²", async (seed) => {
  const solver = await start({
    ...mapped,
    preset: "turbulence",
    grid: { nx: 32 },
    initial: { seed },
  });
  for (const time of [1, 5]) {
    await solver.advanceTo(time);
    expect((await solver.diagnostics()).energyDrift).toBeLessThan(0.03);
  }
});

test.each([
  ["on the torus", { ny: 32, boundary: "periodic" }],
  ["in a channel", { ny: 33, boundary: ["periodic", "wall"] }],
])("a Rossby wave %s travels at its speed, in both fields", async (_, own) => {
  const grid = gridOf(32, own.ny, own.boundary, { lx: TAU, ly: TAU });
  const solver = await solve({
    ...mapped,
    grid,
    initial: "0.3*cos(x)*sin(y)",
    flow: { model: "qg", beta: 1 },
    until: 10,
  });
  const exact = fieldOf(grid, (x, y) => 0.3 * Math.cos(x + 5) * Math.sin(y));
  for (const quantity of ["omega", "omega_smooth"])
    expect(largestGap(await solver.read(quantity), exact)).toBeLessThan(1e-3);
});

test("a fluid at rest over rough topography stays so", async () => {
  const grid = gridOf(16, 16, "periodic", { lx: TAU });
  const flow = { model: "qg", topography: noiseOf(grid) };
  const solver = await solve({ ...mapped, grid, initial: "0", flow, dt: 0.2, until: 40 });
  for (const quantity of ["omega", "omega_smooth", "psi"])
    expect(largestGap(await solver.read(quantity), new Float64Array(256))).toBeLessThan(1e-9);
});

test("the dynamics do not depend on the size of the chain's maps", async () => {
  const description = { ...mapped, preset: "four-modes", grid: { nx: 32 }, until: 3 };
  const [usual, coarse] = [
    await solve(description),
    await solve({ ...description, projection: { method: "map", mapSize: 12 } }),
  ];
  expect(largestGap(await usual.read("psi"), await coarse.read("psi"))).toBeLessThan(1e-13);
});

test("a fine field that would not fit the device is made coarser, with a notice", async () => {
  const limits = new Proxy(device.limits, {
    get: (own, key) => (key === "maxStorageBufferBindingSize" ? 4 * 8 * 128 ** 2 : own[key]),
  });
  const small = new Proxy(device, {
    get: (own, key) => (key === "limits" ? limits : (own[key]?.bind?.(own) ?? own[key])),
  });
  const description = {
    preset: "four-modes",
    projection: { method: "map", mapBudget: 4 },
    until: 0.5,
  };
  const solver = await solve({ ...description, device: small });
  expect(solver.notices).toEqual([
    expect.stringMatching(/fine field is twice as fine as the grid/),
  ]);
  const plain = await solve({ ...description, backend: "cpu", projection: "none" });
  expect(largestGap(await solver.read("omega_smooth"), await plain.read())).toBeLessThan(1e-3);
});
