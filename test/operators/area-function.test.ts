import { describe, expect, test } from "vitest";
import { createAreaFunction } from "../../src/index.ts";
import { BACKENDS, device } from "../support/device.ts";
import { blob, fieldOf, gridOf, largestGap, noiseOf, relativeGap } from "../support/fields.ts";

const grid = gridOf(65, 49);
const series = (count, f) => Array.from({ length: count }, (_, i) => f(i));

test.each(["linear", "cubic", "richardson", "count"] as const)(
  "by the %s estimate the GPU is within 1e-5 of the twin, at any scale or offset",
  async (method) => {
    using gpu = await createAreaFunction({ device, grid, method });
    using twin = await createAreaFunction({ backend: "cpu", grid, method });
    const steps = Float64Array.from(noiseOf(grid), (value) => Math.floor(11 * value) * 0.1);
    for (const base of [
      fieldOf(grid, blob),
      new Float64Array(noiseOf(grid)),
      steps,
      steps.map(() => 1),
    ]) {
      for (const [scale, offset] of [
        [1, 0],
        [1e-5, 0],
        [3, 290],
        [1e-3, 1e7],
        [1e200, 0],
        [1e-200, 0],
      ]) {
        const field = base.map((value) => scale * value + offset);
        expect(
          largestGap((await gpu.measure(field)).area, (await twin.measure(field)).area),
        ).toBeLessThan(1e-5);
      }
    }
  },
);

describe.each(BACKENDS)("on %s", (_, where) => {
  test("a cone gives the area, its derivative and the length of circles, for levels in any order", async () => {
    const wide = gridOf(129, 97, "wall", { lx: 4, ly: 3 });
    using areas = await createAreaFunction({ ...where, grid: wide });
    const radii = [1.2, 0.5, 1, 0.5];
    const { area, derivative, length } = await areas.measure(
      fieldOf(wide, (x, y) => -Math.hypot(x - 2, y - 1.5)),
      radii.map((r) => -r),
    );
    expect(
      relativeGap(
        area,
        radii.map((r) => (Math.PI * r * r) / 12),
      ),
    ).toBeLessThan(1e-3);
    expect(
      relativeGap(
        derivative,
        radii.map((r) => (-2 * Math.PI * r) / 12),
      ),
    ).toBeLessThan(1e-3);
    expect(
      relativeGap(
        length,
        radii.map((r) => 2 * Math.PI * r),
      ),
    ).toBeLessThan(1e-3);
  });

  test("many levels, levels beyond the range, and adaptive levels", async () => {
    using areas = await createAreaFunction({ ...where, grid });
    const plane = fieldOf(grid, (x) => x);
    const { levels, area } = await areas.measure(plane, 1000);
    expect(
      largestGap(
        area,
        levels.map((c) => 1 - c),
      ),
    ).toBeLessThan(1e-6);
    expect([...(await areas.measure(plane, [-1e300, 0, 1e300])).area]).toEqual([1, 1, 0]);
    const adaptive = await areas.measure(fieldOf(grid, blob), "auto");
    expect(largestGap(adaptive.area.subarray(1), adaptive.area.subarray(0, -1))).toBeLessThan(0.06);
  });

  test("an uneven grid weights its cells, and masked cells are left out", async () => {
    const x = series(65, (i) => (i / 64) ** 2);
    using areas = await createAreaFunction({
      ...where,
      grid,
      coordinates: { x, y: series(49, (j) => Math.sqrt(j)) },
      levels: [0.1, 0.2],
    });
    const plane = Float64Array.from({ length: 65 * 49 }, (_v, i) => x[i % 65]);
    expect(largestGap((await areas.measure(plane)).area, [0.9, 0.8])).toBeLessThan(1e-6);
    expect(
      largestGap(
        (await areas.measure(plane.map((value) => (value > 0.25 ? NaN : value)))).area,
        [0.6, 0.2],
      ),
    ).toBeLessThan(1e-6);
  });

  test.each([
    ["with pole rows", series(181, (j) => j - 90)],
    ["without pole rows", series(180, (j) => 89.5 - j)],
  ])("for sin(latitude) the equivalent latitude is the latitude, %s", async (_name, y) => {
    using areas = await createAreaFunction({
      ...where,
      grid: { nx: 360, ny: y.length },
      coordinates: { x: series(360, (i) => i), y, spherical: true },
    });
    const sine = (degrees) => Math.sin((degrees * Math.PI) / 180);
    const latitudes = series(717, (k) => k / 4 - 89.5);
    const result = await areas.measure(
      Float64Array.from({ length: 360 * y.length }, (_v, i) => sine(y[Math.floor(i / 360)])),
      latitudes.map(sine),
    );
    expect(largestGap(result.equivalentLatitude, latitudes)).toBeLessThan(0.005);
    for (const latitude of [-80, 30.5, 60.25, 86]) {
      const length = result.length[latitudes.indexOf(latitude)];
      expect(length / (2 * Math.PI * sine(90 - latitude))).toBeCloseTo(1, 1.7);
    }
  });

  test("longitude is wrapped, so a cap across the seam has its true area", async () => {
    const [x, y] = [series(180, (i) => 2 * i), series(90, (j) => 2 * j - 89)];
    using areas = await createAreaFunction({
      ...where,
      grid: { nx: 180, ny: 90 },
      coordinates: { x, y, spherical: true },
    });
    const cosine = (degrees) => Math.cos((degrees * Math.PI) / 180);
    const { area } = await areas.measure(
      Float64Array.from(
        { length: 180 * 90 },
        (_v, i) => cosine(x[i % 180]) * cosine(y[Math.floor(i / 180)]),
      ),
      [0.5, 0.9],
    );
    expect(largestGap(area, [0.25, 0.05])).toBeLessThan(2e-4);
  });
});
