/** Grids whose cells differ one by one: by the points' positions, or by given weights. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { createAreaFunction, createProjector } from "../../src/index.ts";
import { largestGap, relativeGap } from "../support/fields.ts";
import { sheet as listed } from "../support/files.ts";

const DEGREE = Math.PI / 180;
const sheet = (nx, ny, f) => Float64Array.from(listed(nx, ny, f));

async function measured(options, field, levels) {
  using areas = await createAreaFunction({ backend: "cpu", ...options });
  return await areas.measure(field, levels);
}

/** A sheared globe whose own pole is tilted away from the Earth's. Columns past `around` are a halo. */
function tiltedGlobe(around, ny, tilt, halo = 0) {
  const nx = around + halo;
  const place = (i, j) => {
    const [lon, lat] = [(2 * Math.PI * (i + 0.3 * j)) / around, Math.PI * (j / (ny - 1) - 0.5)];
    const [a, b, c] = [Math.cos(lat) * Math.cos(lon), Math.cos(lat) * Math.sin(lon), Math.sin(lat)];
    const up = c * Math.cos(tilt) - a * Math.sin(tilt);
    return [Math.atan2(b, a * Math.cos(tilt) + c * Math.sin(tilt)), Math.asin(up)];
  };
  const [x, y] = [0, 1].map((k) => sheet(nx, ny, (i, j) => place(i, j)[k] / DEGREE));
  const sine = y.map((latitude) => Math.sin(latitude * DEGREE));
  return { options: { grid: { nx, ny }, coordinates: { x, y, spherical: true } }, sine };
}

test("a cap has its true area and rim on any tilted, sheared globe, with or without a halo", async () => {
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 0, max: 90 }), fc.nat(3), async (tilt, halo) => {
      const { options, sine } = tiltedGlobe(96, 49, tilt * DEGREE, halo);
      const { area, length } = await measured(options, sine, [-0.3, 0.5]);
      expect(largestGap(area, [0.65, 0.25])).toBeLessThan(5e-4);
      const rims = [-0.3, 0.5].map((c) => 2 * Math.PI * Math.sqrt(1 - c * c));
      expect(relativeGap(length, rims)).toBeLessThan(2e-3);
    }),
    { seed: 1, numRuns: 12 },
  );
});

test("the error falls at second order", async () => {
  const errors = [];
  for (const n of [24, 48]) {
    const { options, sine } = tiltedGlobe(2 * n, n + 1, 0.7);
    errors.push(Math.abs((await measured(options, sine, [0.5])).area[0] - 0.25));
  }
  expect(errors[0] / errors[1]).toBeGreaterThan(3.3);
});

test("an annulus is joined along either axis, unless it is given walls", async () => {
  for (const isSwapped of [false, true]) {
    const [nx, ny] = isSwapped ? [21, 40] : [40, 21];
    const over = (f) =>
      sheet(nx, ny, (i, j) =>
        f(1 + (isSwapped ? i : j) / 20, ((isSwapped ? j : i) * Math.PI) / 20),
      );
    const coordinates = { x: over((r, a) => r * Math.cos(a)), y: over((r, a) => r * Math.sin(a)) };
    const radius = over((r) => r);
    const whole = await measured({ grid: { nx, ny }, coordinates }, radius, [1.5]);
    const cut = await measured({ grid: { nx, ny, boundary: "wall" }, coordinates }, radius, [1.5]);
    expect(whole.area[0]).toBeCloseTo((4 - 2.25) / 3, 5);
    expect(whole.length[0]).toBeCloseTo(80 * 1.5 * Math.sin(Math.PI / 40), 2);
    expect(cut.length[0] / whole.length[0]).toBeCloseTo(39 / 40, 5);
  }
});

test("a periodic channel, whose ends do not meet in space, has a cell that wraps", async () => {
  const y = sheet(8, 5, (_, j) => j);
  const coordinates = { x: sheet(8, 5, (i, j) => i + j / 2), y };
  const grid = { nx: 8, ny: 5, boundary: ["periodic", "wall"] };
  expect((await measured({ grid, coordinates }, y, [1.5])).length[0]).toBeCloseTo(8, 5);
});

test("the rows that a tripolar grid repeats across its fold count once", async () => {
  // Half-ellipses about the fold; the last row is the one below the fold, run backwards.
  const over = (ny, f) => sheet(24, ny, (i, j) => f(0.1 * (8 - j), (i * Math.PI) / 12));
  const [plain, folded] = await Promise.all(
    [9, 10].map(async (ny) => {
      const x = over(ny, (u, v) => Math.cosh(u) * Math.cos(v));
      const y = over(ny, (u, v) => Math.sinh(u) * Math.sin(v));
      const options = { grid: { nx: 24, ny }, coordinates: { x, y } };
      return (await measured(options, y.map(Math.abs), [0.2])).area[0];
    }),
  );
  expect(folded).toBeCloseTo(plain, 6);
});

test("counting with weights is the weighted share of points", async () => {
  const values = (min) => fc.array(fc.integer({ min, max: 9 }), { minLength: 20, maxLength: 20 });
  await fc.assert(
    fc.asyncProperty(values(0), values(1), async (field, weights) => {
      const options = { grid: { nx: 5, ny: 4 }, weights, method: "count" };
      const { area } = await measured(options, Float64Array.from(field), [4.5]);
      const sum = (least) => weights.reduce((all, w, i) => all + (field[i] >= least ? w : 0), 0);
      expect(area[0]).toBeCloseTo(sum(4.5) / sum(0), 6);
    }),
    { seed: 2, numRuns: 20 },
  );
});

test("relabelling keeps weighted areas, and the bound the weighted mass", async () => {
  const [nx, ny] = [33, 25];
  const weights = sheet(nx, ny, (i, j) => 1 + (i * j) / 50);
  const reference = sheet(nx, ny, (i) => i / 32);
  const field = sheet(nx, ny, (i, j) => 2 * Math.sin(i / 30 - j / 20));
  const options = { backend: "cpu" as const, grid: { nx, ny }, weights };
  using relabel = await createProjector({ ...options, reference });
  const areasOf = async (values) => (await measured(options, values, [0.3, 0.5, 0.8])).area;
  expect(
    largestGap(await areasOf(await relabel.apply(field)), await areasOf(reference)),
  ).toBeLessThan(2e-3);
  using bound = await createProjector({ ...options, reference, method: "bound" });
  const massOf = (values) => values.reduce((sum, value, i) => sum + value * weights[i], 0);
  expect(massOf(await bound.apply(field)) / massOf(reference)).toBeCloseTo(1, 4);
});

test.each([
  [{ weights: [1, 2] }, /9 numbers/],
  [{ weights: Array(9).fill(-1) }, /row 0, column 0.*not below 0/],
  [{ weights: Array(9).fill(NaN) }, /no cell with an area/],
  [{ weights: Array(9).fill(1), method: "rearrange" }, /relabel or bound or trim, not rearrange/],
  [{ coordinates: { x: Array(9).fill(1), y: [1, 2, 3] } }, /both x and y for every point/],
  [{ coordinates: { x: Array(9).fill(1), y: Array(9).fill(95), spherical: true } }, /±90/],
  [{ coordinates: { x: [0, 1, 2], y: [0, 90, 180], spherical: true } }, /0 to 180.*degrees north/],
  [{ coordinates: { x: [20, 220, 420], y: [0, 1, 2], spherical: true } }, /20 to 420.*that repeat/],
])("%j is refused", async (options: any, message) => {
  const reference = sheet(3, 3, (i) => i);
  await expect(
    createProjector({ backend: "cpu", grid: { nx: 3 }, reference, ...options }),
  ).rejects.toThrow(message);
});
