import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createProjector } from "../../src/index.ts";
import { BACKENDS } from "../support/device.ts";
import {
  blob,
  difference,
  fieldOf,
  gridOf,
  largestFall,
  largestGap,
  noiseOf,
  sumOf,
} from "../support/fields.ts";
import { solve } from "../support/solve.ts";

const grid = gridOf(24, 20, "periodic");
const reference = new Float32Array(fieldOf(grid, blob));
const distance = (a, b) => Math.sqrt(sumOf(a.map((value, i) => (value - b[i]) ** 2)) / a.length);

/** The exact projection of equal cells: sort both, pool adjacent violators, and subtract the fit. */
function bySorting(field, onto) {
  const order = [...field.keys()].toSorted((a, b) => field[a] - field[b]);
  const sorted = onto.toSorted();
  const pools: number[][] = [];
  order.forEach((at, rank) => {
    let [sum, count] = [field[at] - sorted[rank], 1];
    while (pools.length > 0 && pools.at(-1)![0] / pools.at(-1)![1] >= sum / count) {
      const [more, others] = pools.pop()!;
      [sum, count] = [sum + more, count + others];
    }
    pools.push([sum, count]);
  });
  const fit = pools.flatMap(([sum, count]) => Array(count).fill(sum / count));
  const result = Float64Array.from(field);
  order.forEach((at, rank) => (result[at] -= fit[rank]));
  return result;
}

describe.each(BACKENDS)("on %s, the bound", (name, where) => {
  const rounding = name === "cpu" ? 1e-12 : 1e-6;

  test("is the exact projection, in range, with the mass, in order, and no further from any mixture", async () => {
    using projector = await createProjector({ ...where, grid, reference, method: "bound" });
    const property = fc.asyncProperty(
      fc.integer({ min: 1, max: 1e6 }),
      fc.constantFrom(1e-3, 0.05, 1, 30),
      fc.constantFrom(0, 0.01, -5),
      async (seed, size, offset) => {
        const truth = Float64Array.from(
          reference,
          (value, i) => 0.8 * value + 0.2 * reference.at(-((i + seed) % 480) - 1)!,
        );
        const noise = noiseOf(grid, seed);
        const field = truth.map((value, i) => value + size * (noise[i] - 0.5) + offset);
        const result = await projector.apply(field);
        // Levels beyond the reference's range lie about size/500 apart.
        expect(largestGap(result, bySorting(field, reference))).toBeLessThan(
          1e-3 * Math.max(1, size),
        );
        expect(Math.min(...result)).toBeGreaterThanOrEqual(Math.min(...reference));
        expect(Math.max(...result)).toBeLessThanOrEqual(1);
        expect(Math.abs(sumOf(result) - sumOf(reference)) / 480).toBeLessThan(
          rounding * (1 + size - offset),
        );
        expect(distance(result, truth)).toBeLessThanOrEqual(distance(field, truth) + rounding);
        const ranked = [...field.keys()]
          .toSorted((a, b) => field[a] - field[b])
          .map((i) => result[i]);
        expect(largestFall(ranked)).toBeLessThanOrEqual(rounding);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 25 });
  });

  test("leaves the reference, a rearrangement of it and a blurred one alone", async () => {
    using projector = await createProjector({ ...where, grid, reference, method: "bound" });
    const blurred = reference.map((value, i) => (value + reference.at(i - 1)!) / 2);
    expect(difference(await projector.apply(reference), reference)).toBe("none");
    for (const field of [reference.toReversed(), blurred])
      expect(largestGap(await projector.apply(field), field)).toBeLessThan(1e-6);
  });

  test("keeps the mass by the cells' true weights, with a mask, at any offset", async () => {
    const [x, y] = [24, 20].map((length) => Array.from({ length }, (_, i) => i + (i * i) / 9));
    const width = (line, i) => (line[i + 1] ?? line[i]) - (line[i - 1] ?? line[i]);
    const weights = Array.from(reference, (_, i) =>
      i % 7 ? width(x, i % 24) * width(y, Math.floor(i / 24)) : 0,
    );
    const massOf = (field) =>
      sumOf(weights.map((weight, i) => weight && weight * field[i])) / sumOf(weights);
    const onto = Float64Array.from(reference, (value, i) => (weights[i] ? 280 + value : NaN));
    using projector = await createProjector({
      ...where,
      grid: { nx: 24, ny: 20 },
      coordinates: { x, y },
      reference: onto,
      method: "bound",
    });
    const result = await projector.apply(onto.map((value, i) => value + 0.3 * Math.sin(i) + 0.2));
    expect(massOf(result)).toBeCloseTo(massOf(onto), 5);
    const sea = result.filter((_, i) => weights[i]);
    expect(Math.min(...sea)).toBeGreaterThanOrEqual(280);
    expect(Math.max(...sea)).toBeLessThanOrEqual(281);
    expect([...new Set(result.filter((_, i) => !weights[i]))]).toEqual([NaN]);
  });

  test("brings a run into range and nearer the truth", async () => {
    const run = (projection) =>
      solve({ ...where, preset: "vortex", grid: { nx: 33 }, until: 1, projection });
    const [plain, held] = [await run("none"), await run("bound")];
    expect((await plain.diagnostics()).min).toBeLessThan(-0.01);
    expect((await held.diagnostics()).min).toBe(0);
    expect((await held.exactError()).l2).toBeLessThan((await plain.exactError()).l2);
  });
});
