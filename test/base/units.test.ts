import { expect, test } from "vitest";
import { inSi, mayBeAngle, measureOf, productOf, termsOf } from "../../src/base/units.ts";
import { secondsIn, unitAndDate } from "../../src/base/units.ts";

test.each([
  ["m s-1", 1, -1, 1],
  ["cm/s", 1, -1, 0.01],
  ["ms-1", 1, -1, 1],
  ["m.s^-1", 1, -1, 1],
  ["m s⁻¹", 1, -1, 1],
  ["Kilometres per day", 1, -1, 1000 / 86400],
  ["knots", 1, -1, 1852 / 3600],
  ["m**2 s**-1", 2, -1, 1],
  ["m2s-1", 2, -1, 1],
  ["km ^2", 2, 0, 1e6],
  ["cm²", 2, 0, 1e-4],
  ["µm", 1, 0, 1e-6],
  ["0.01 m s-1", 1, -1, 0.01],
  ["10^-2 m/s", 1, -1, 0.01],
  ["1e6 m2 s-1", 2, -1, 1e6],
  ["m year-1", 1, -1, 1 / (365.242198781 * 86400)],
  ["km/a", 1, -1, 1000 / (365.242198781 * 86400)],
  ["ms", 0, 1, 1e-3],
])("%s is length^%i time^%i", (units, length, time, factor) => {
  expect(inSi(units, length, time)! / factor).toBeCloseTo(1, 14);
  expect(inSi(units, length + 1, time)).toBeUndefined();
});

test.each(["", "kg m-2", "months", "0 m", "10", "m year", "days since 2000-01-01", "degC"])(
  "%j has no measure",
  (units) => expect(measureOf(units)).toBeUndefined(),
);

test("angles give their size and their compass point", () => {
  expect(measureOf("degrees_West")).toMatchObject({
    angle: 1,
    factor: Math.PI / 180,
    compass: "w",
  });
  expect(measureOf("°")).toMatchObject({ angle: 1, compass: "" });
  expect(measureOf("radians")).toEqual({ length: 0, time: 0, angle: 1, factor: 1 });
  expect(inSi("degrees", 0, 0)).toBeUndefined();
  expect(["degrees east of Greenwich", "km"].map(mayBeAngle)).toEqual([true, false]);
});

test("a time axis has a unit, and perhaps a date", () => {
  expect(unitAndDate(" hours SINCE 1996-01-05  06:00")).toEqual(["hours", "1996-01-05 06:00"]);
  expect(unitAndDate("days")).toEqual(["days"]);
  expect(["Hours", "m"].map(secondsIn)).toEqual([3600, undefined]);
});

test("products keep unknown symbols, and bracket what has no terms", () => {
  expect(termsOf("K m**2/kg")).toEqual([
    ["K", 1],
    ["m", 2],
    ["kg", -1],
  ]);
  expect(productOf(["1/s"], ["m", 2])).toBe("m2 s-1");
  expect(productOf(["m"], ["m", -1])).toBe("1");
  expect(productOf(["W/(m2 K)"], ["m"])).toBe("(W/(m2 K)) m");
  expect(productOf(["m"], [undefined])).toBeUndefined();
});
