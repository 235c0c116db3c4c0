import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { rangeOf } from "../../src/base/values.ts";
import { createAreaFunction, createProjector } from "../../src/index.ts";
import { BACKENDS } from "../support/device.ts";
import {
  blob,
  difference,
  fieldOf,
  gridOf,
  largestFall,
  largestGap,
  noiseOf,
} from "../support/fields.ts";

const grid = gridOf(49, 37);
const smooth = fieldOf(grid, blob);
const warped = fieldOf(grid, (x, y) => 0.8 * blob(x + 0.1 * Math.sin(6 * y), y) ** 0.6 - 0.1);
const ranksOf = (values) =>
  Array.from(values.keys()).toSorted(
    (a: any, b: any) => values[a] - values[b] || a - b,
  ) as number[];

const FIELDS = Object.entries({
  smooth,
  "in float32": new Float32Array(smooth),
  noise: noiseOf(grid),
  steps: noiseOf(grid).map((value) => Math.floor(5 * value)),
  "a cone on a plateau": fieldOf(grid, (x, y) => Math.max(0, 1 - 4 * Math.hypot(x - 0.5, y - 0.5))),
  "a disc": fieldOf(grid, (x, y) => Number(Math.hypot(x - 0.5, y - 0.5) < 0.3)),
  "two near-equal spikes": smooth.map((_, i) => (i === 300 ? 1 : i === 900 ? 0.999 : 0)),
  constant: smooth.map(() => 290),
  "a tiny scale": smooth.map((value) => 1e-60 * value),
  "a huge offset": smooth.map((value) => 1e9 + value),
});

describe.each(BACKENDS)("on %s", (_, where) => {
  test.each(FIELDS)(
    "relabelling moves a reference of %s by at most 1e-5 of its range",
    async (_name, reference) => {
      const { min, max } = rangeOf(reference);
      for (const area of ["linear", "cubic", "richardson"] as const) {
        using projector = await createProjector({ ...where, grid, reference, area });
        expect(largestGap(await projector.apply(reference), reference)).toBeLessThanOrEqual(
          1e-5 * (max - min),
        );
      }
    },
  );

  test("relabelling never reverses two values, and stays in the reference's range", async () => {
    const pick = fc.constantFrom(...FIELDS.map(([, values]) => values), warped);
    const property = fc.asyncProperty(
      pick,
      pick,
      fc.constantFrom("linear", "richardson"),
      async (reference, field, area) => {
        using projector = await createProjector({ ...where, grid, reference, area });
        const result = await projector.apply(new Float64Array(field));
        const ranked = ranksOf(field).map((i) => result[i]);
        expect(largestFall(ranked)).toBe(0);
        expect(ranked[0]).toBeGreaterThanOrEqual(rangeOf(reference).min);
        expect(ranked.at(-1)).toBeLessThanOrEqual(rangeOf(reference).max);
      },
    );
    await fc.assert(property, { seed: 3, numRuns: 40 });
  });

  test("relabelling restores areas, more closely with more passes", async () => {
    using areas = await createAreaFunction({ ...where, grid, levels: [0.1, 0.3, 0.5, 0.7, 0.9] });
    const errorOf = async (field) =>
      largestGap((await areas.measure(field)).area, (await areas.measure(smooth)).area);
    using once = await createProjector({ ...where, grid, reference: smooth });
    using thrice = await createProjector({ ...where, grid, reference: smooth, passes: 3 });
    expect(await errorOf(warped)).toBeGreaterThan(0.03);
    expect(await errorOf(await once.apply(warped))).toBeLessThan(1e-3);
    expect(await errorOf(await thrice.apply(warped))).toBeLessThan(1e-4);
  });

  test("a large field of noise, whose table is thinned, still relabels to itself and undoes a distortion", async () => {
    const large = gridOf(600, 500, "periodic");
    const reference = noiseOf(large);
    using projector = await createProjector({ ...where, grid: large, reference });
    expect(largestGap(await projector.apply(reference), reference)).toBeLessThanOrEqual(1e-5);
    expect(
      largestGap(await projector.apply(reference.map((value) => 3 * value - 1)), reference),
    ).toBeLessThan(5e-3);
  });

  test("rearrangement equals a stable sort, and keeps float64 values bit for bit", async () => {
    const tiny = gridOf(7, 5);
    const value = fc.oneof(
      fc.constantFrom(0, -0, 1, 1 + 1e-12, 5e-324, -1),
      fc.double({ min: -1e3, max: 1e3, noNaN: true }),
    );
    const field = fc
      .array(value, { minLength: 35, maxLength: 35 })
      .map((list) => Float64Array.from(list));
    const property = fc.asyncProperty(field, field, async (reference, values) => {
      using projector = await createProjector({
        ...where,
        grid: tiny,
        reference,
        method: "rearrange",
      });
      const result = await projector.apply(values);
      expect(
        difference(
          Float64Array.from(ranksOf(values), (i) => result[i]),
          reference.toSorted(),
        ),
      ).toBe("none");
    });
    await fc.assert(property, { seed: 4, numRuns: 40 });
  });

  test.each(["relabel", "rearrange"] as const)(
    "%s leaves a fixed edge alone, and returns the type that it was given",
    async (method) => {
      using projector = await createProjector({
        ...where,
        grid: { ...grid, boundary: ["wall", "fixed"] },
        reference: smooth,
        method,
      });
      const field = new Float32Array(warped);
      const result = await projector.apply(field);
      expect(result).toBeInstanceOf(Float32Array);
      expect(difference(result.subarray(0, 49), field.subarray(0, 49))).toBe("none");
      expect(result[49]).not.toBe(field[49]);
    },
  );

  test("the shift adds the one constant that restores the area inside a contour", async () => {
    using projector = await createProjector({
      ...where,
      grid,
      reference: smooth,
      method: "shift",
      level: 0.5,
    });
    using areas = await createAreaFunction({ ...where, grid, levels: [0.5] });
    const result = await projector.apply(warped);
    const { min, max } = rangeOf(result.map((value, i) => value - warped[i]));
    expect(max - min).toBeLessThan(3e-7);
    expect(
      (await areas.measure(result)).area[0] / (await areas.measure(smooth)).area[0],
    ).toBeCloseTo(1, 5);
  });

  test("relabelling works on a masked sphere, and keeps the mask", async () => {
    const coordinates = {
      x: Array.from({ length: 48 }, (_v, i) => 7.5 * i),
      y: Array.from({ length: 36 }, (_v, j) => 87.5 - 5 * j),
      spherical: true,
    };
    const globe = { nx: 48, ny: 36 };
    const fieldWith = (f) =>
      Float64Array.from({ length: 48 * 36 }, (_v, i) =>
        i % 48 < 5 && i > 500
          ? NaN
          : f(
              (coordinates.x[i % 48] * Math.PI) / 180,
              (coordinates.y[Math.floor(i / 48)] * Math.PI) / 180,
            ),
      );
    const [reference, field] = [
      fieldWith((_lon, lat) => Math.sin(lat)),
      fieldWith((lon, lat) => lat + 0.3 * Math.cos(lat) * Math.sin(2 * lon)),
    ];
    using projector = await createProjector({
      ...where,
      grid: globe,
      coordinates,
      reference,
      passes: 2,
    });
    using areas = await createAreaFunction({
      ...where,
      grid: globe,
      coordinates,
      levels: [-0.9, -0.5, 0, 0.5, 0.9],
    });
    const result = await projector.apply(field);
    const maskOf = (values) => [...values.keys()].filter((i) => Number.isNaN(values[i]));
    expect(maskOf(result)).toEqual(maskOf(field));
    expect(
      largestGap((await areas.measure(result)).area, (await areas.measure(reference)).area),
    ).toBeLessThan(2e-4);
    await expect(projector.apply(field.map(() => 1))).rejects.toThrow(/same mask/);
  });

  test("overlapping calls take their turn, and calls after destroy fail", async () => {
    const projector = await createProjector({ ...where, grid, reference: smooth });
    const alone = [await projector.apply(warped), await projector.apply(smooth)];
    expect(await Promise.all([projector.apply(warped), projector.apply(smooth)])).toEqual(alone);
    projector.destroy();
    await expect(projector.apply(warped)).rejects.toMatchObject({ code: "destroyed" });
  });
});

test.each([
  [{ metod: "relabel" }, /Did you mean "method"/],
  [{ method: "rearrange", reference: smooth.with(50, NaN) }, /NaN at row 1, column 1/],
  [
    {
      method: "rearrange",
      coordinates: {
        x: smooth.subarray(0, 49).map((_, i) => i),
        y: smooth.subarray(0, 37).map((_, i) => i),
      },
    },
    /unequal area need the method relabel/,
  ],
  [{ reference: smooth.map(() => NaN) }, /no cell with four unmasked corners/],
  [{ reference: Array.from(smooth) }, /Float32Array or Float64Array/],
  [{ passes: 0 }, /whole number from 1/],
])("bad options %# name their cause", async (changes, message) => {
  await expect(
    createProjector({ backend: "cpu", grid, reference: smooth, ...changes } as any),
  ).rejects.toThrow(message);
});
