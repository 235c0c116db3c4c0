import fc from "fast-check";
import { expect, test } from "vitest";
import { inSi } from "../../src/base/units.ts";
import { lineOf, positionAt, slopesAlong } from "../../src/grid/line.ts";
import { indexAlong, locatorOf } from "../../src/grid/locator.ts";
import { chooseNames } from "../../src/io/velocity/names.ts";
import { alongPeriodic, resized } from "../../src/velocity/fourier.ts";
import { checkCovered, timetableOf } from "../../src/velocity/timetable.ts";
import { gridOf, largestGap, noiseOf } from "../support/fields.ts";
import { line, tabled } from "../support/velocities.ts";

const unevenPoints = fc
  .array(fc.integer({ min: 2, max: 12 }), { minLength: 5, maxLength: 12 })
  .map((gaps) => gaps.map((_, k) => gaps.slice(0, k).reduce((a, b) => a + b, 0) / 4));

test("a locator finds every point of an uneven line", () => {
  const map = gridOf(3, 3, "wall", { lx: 2 });
  fc.assert(
    fc.property(unevenPoints, (points) => {
      const own = lineOf(points, "x");
      const [axis] = locatorOf([own, own], map, false).axes;
      const found = points.map((_, i) => indexAlong(axis, positionAt(own, i)));
      expect(largestGap(found, [...points.keys()])).toBeLessThan(5e-3);
    }),
    { seed: 1, numRuns: 50 },
  );
});

test("slopes are exact for a quartic on any line, and stop at a gap", () => {
  fc.assert(
    fc.property(unevenPoints, (points) => {
      const lines = [lineOf([0, 1, 2], "x"), lineOf(points, "y")];
      const slopes = slopesAlong(
        tabled([0, 1, 2], points, (x, y) => x * y ** 4),
        lines,
        1,
      );
      expect(
        largestGap(
          slopes,
          tabled([0, 1, 2], points, (x, y) => 4 * x * y ** 3),
        ),
      ).toBeLessThan(1e-6);
    }),
    { seed: 2, numRuns: 50 },
  );
  const row = [lineOf(line(6, 0, 5), "x"), lineOf([0, 1, 2], "y")];
  expect([...slopesAlong(Float64Array.of(0, 2, NaN, 7, NaN, 1), row, 0)]).toEqual([
    2,
    2,
    NaN,
    0,
    NaN,
    0,
  ]);
});

test("a periodic field comes back from any larger size, and a whole shift rolls it", () => {
  const size = fc.integer({ min: 3, max: 12 });
  fc.assert(
    fc.property(size, size, size, (nx, ny, more) => {
      const [from, to] = [
        { nx, ny },
        { nx: nx + more, ny: 2 * ny },
      ];
      const values = noiseOf(from);
      expect(largestGap(resized(resized(values, from, to), to, from), values)).toBeLessThan(1e-12);
      const rolled = Array.from(values, (_, k) => values[(k + nx) % values.length]);
      expect(largestGap(alongPeriodic(values, from, 1, { shift: 1 }), rolled)).toBeLessThan(1e-12);
    }),
    { seed: 3, numRuns: 40 },
  );
});

test.each([
  [[0, 1, 2, 4, 5], true],
  [[0, 1, 3, 4, 6, 7, 8], true],
  [[0, 0.3, 1, 1.2, 9, 9.5], true],
  [[0, 31, 59, 90, 120], false],
  [[0, 1, 3, 3.5, 6], false],
  [[0, 1, 2, 3, 3.5, 6], false],
  [[0, 1, 2, 3, 4, 5, 9, 13, 17], false],
])("the times %j have a gap: %s", (times, hasGap) => {
  const check = (maxGap?) => () =>
    checkCovered(timetableOf({ times, coordinates: { x: [], y: [] } }, { maxGap }), times.at(-1)!);
  const refuses = (work) => {
    try {
      work();
      return false;
    } catch (error) {
      return String(error).includes("gap in time");
    }
  };
  expect([check(), check(31), check(0.9)].map(refuses)).toEqual([hasGap, false, true]);
});

test.each([
  ["m/s", 1],
  ["m s**-1", 1],
  ["ms-1", 1],
  ["m.s^-1", 1],
  ["meter second-1", 1],
  ["centimeters per second", 0.01],
  ["cm s⁻¹", 0.01],
  ["km/day", 1000 / 86400],
  ["knots", 1852 / 3600],
  ["m2/s", undefined],
  ["N m-2", undefined],
  ["degrees/day", undefined],
])("%s is %s m/s", (units, factor) => {
  expect(inSi(units, 1, -1)?.toPrecision(12)).toBe(factor?.toPrecision(12));
});

const field = (name, attributes = {}) => ({
  name,
  attributes,
  type: "float32",
  dimensions: ["y", "x"],
  shape: [3, 3],
});

test.each([
  "U V",
  "uo vo",
  "u10 v10",
  "water_u water_v",
  "vx vy",
  "vozocrtx vomecrty",
  "UVEL VVEL",
  "psi",
])("%s is found among other fields", (names) => {
  const others = [
    field("temp"),
    field("utau", { units: "N/m2" }),
    field("vtau", { units: "N/m2" }),
  ];
  expect(
    chooseNames([...others, ...names.split(" ").map((name) => field(name))], {}).join(" "),
  ).toBe(names);
});

test("standard names find a pair, two pairs are listed, and one name finds its partner", () => {
  const named = ["eastward_wind", "northward_wind"].map((name, k) =>
    field("ab"[k], { standard_name: name }),
  );
  const both = [...named, field("u"), field("v")];
  expect(chooseNames(named, {})).toEqual(["a", "b"]);
  expect(() => chooseNames(both, {})).toThrow("--u-var a --v-var b\n  --u-var u --v-var v");
  expect(chooseNames(both, { vVar: "v" })).toEqual(["u", "v"]);
  expect(() => chooseNames(both, { uVar: "uu" })).toThrow('Did you mean "u"');
});
