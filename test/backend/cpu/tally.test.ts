import fc from "fast-check";
import { expect, test } from "vitest";
import { tally } from "../../../src/backend/cpu/tally.ts";
import { blob, fieldOf, gridOf, largestGap, largestFall } from "../../support/fields.ts";

function areas(values, grid, measure, levels) {
  const { atLeast, total } = tally(values, { grid }, measure, Float64Array.from(levels));
  return atLeast.map((cells) => cells / total);
}

const LEVELS = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9];
const ELLIPSES = LEVELS.map((c) => (Math.PI * -Math.log(c)) / Math.sqrt(45 * 15));
const errorAt = (n, measure) =>
  largestGap(areas(fieldOf(gridOf(n + 1), blob), gridOf(n + 1), measure, LEVELS), ELLIPSES);

test.each(["linear", "cubic"])("the %s estimate of an ellipse is second order", (measure) => {
  expect(Math.log2(errorAt(20, measure) / errorAt(160, measure)) / 3).toBeGreaterThan(1.9);
});

test.each([20, 40, 80, 160])("Richardson beats the linear estimate at %d intervals", (n) => {
  expect(errorAt(n, "richardson")).toBeLessThan(errorAt(n, "linear") / 2);
});

test.each([40, 160])("cubics beat the linear estimate at %d intervals", (n) => {
  expect(errorAt(n, "cubic")).toBeLessThan(errorAt(n, "linear") / 2);
});

test.each(["linear", "cubic"])(
  "by the %s estimate dA/dc stays near the truth on the finest scale",
  (measure) => {
    const grid = gridOf(81);
    const levels = Array.from({ length: 4001 }, (_, k) => 0.1 + 2e-4 * k);
    const area = areas(
      fieldOf(grid, (x, y) => blob(x - 0.013, y + 0.007)),
      grid,
      measure,
      levels,
    );
    const ratios = levels
      .slice(1)
      .map((c, k) => (((area[k] - area[k + 1]) / 2e-4) * c * Math.sqrt(45 * 15)) / Math.PI);
    expect(
      largestGap(
        ratios,
        ratios.map(() => 1),
      ),
    ).toBeLessThan(0.03);
  },
);

/** The paper's own method: ½ Σ x₁ × x₂ over each triangle's segment, the higher side on the left. */
function crossProductArea(values, n, level) {
  let sum = 0;
  for (let j = 0; j < n - 1; j++) {
    for (let i = 0; i < n - 1; i++) {
      const corners = [
        [i, j],
        [i + 1, j],
        [i + 1, j + 1],
        [i, j + 1],
      ].map(([x, y]) => [x, y, values[y * n + x]]);
      const centre = [0, 1, 2].map((part) =>
        corners.reduce((total, corner) => total + corner[part] / 4, 0),
      );
      for (let k = 0; k < 4; k++) {
        const triangle = [corners[k], corners[(k + 1) % 4], centre];
        const cuts = {};
        triangle.forEach((a, e) => {
          const b = triangle[(e + 1) % 3];
          const t = (level - a[2]) / (b[2] - a[2]);
          if (a[2] >= level !== b[2] >= level)
            cuts[a[2] >= level ? "from" : "to"] = [0, 1].map(
              (part) => a[part] + t * (b[part] - a[part]),
            );
        });
        const { from, to } = cuts as any;
        if (from) sum += (from[0] * to[1] - from[1] * to[0]) / 2;
      }
    }
  }
  return sum / (n - 1) ** 2;
}

test("on closed contours, with islands and holes, it equals the paper's cross-product sum", () => {
  const grid = gridOf(33);
  const values = fieldOf(
    grid,
    (x, y) =>
      Math.sin(Math.PI * x) *
      Math.sin(Math.PI * y) *
      (1 + 0.6 * Math.sin(17 * x) * Math.cos(13 * y)),
  );
  const expected = LEVELS.map((level) => crossProductArea(values, 33, level));
  expect(largestGap(areas(values, grid, "linear", LEVELS), expected)).toBeLessThan(1e-13);
});

test("a plane's areas are exact, and counting counts", () => {
  const grid = gridOf(7, 5);
  const values = fieldOf(grid, (x) => x);
  for (const measure of ["linear", "cubic", "richardson"]) {
    expect(
      largestGap(
        areas(values, grid, measure, LEVELS),
        LEVELS.map((c) => 1 - c),
      ),
    ).toBeLessThan(1e-12);
  }
  expect([...areas(values, grid, "count", [0, 0.5, 1.1])]).toEqual([1, 4 / 7, 0]);
});

test("A falls from 1 at the least value to 0 above the greatest, whatever the ties", () => {
  const cases = fc.tuple(
    fc.array(fc.nat(3), { minLength: 20, maxLength: 20 }),
    fc.constantFrom("linear", "cubic", "count"),
    fc.constantFrom("wall", "periodic"),
  );
  const property = fc.property(cases, ([list, measure, boundary]) => {
    const levels = [
      Math.min(...list),
      ...[0.5, 1, 1.5, 2, 3].filter((c) => c > Math.min(...list)),
      3.5,
    ];
    const area = areas(Float64Array.from(list), gridOf(5, 4, boundary), measure, levels);
    expect([area[0], area.at(-1)]).toEqual([1, 0]);
    expect(largestFall(area.toReversed())).toBeLessThanOrEqual(1e-12);
  });
  fc.assert(property, { seed: 2, numRuns: 300 });
});
