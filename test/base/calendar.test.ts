import fc from "fast-check";
import { expect, test } from "vitest";
import {
  DAY,
  formatDate,
  formatDuration,
  instantOf,
  isDate,
  parseDate,
  parseDuration,
  secondsSince,
  timeUnitsOf,
} from "../../src/base/calendar.ts";

const CALENDARS = [
  "standard",
  "proleptic_gregorian",
  "julian",
  "noleap",
  "all_leap",
  "360_day",
] as const;

// The dates are those that cftime 1.6 gives.
test.each([
  [20181, "days since 1950-01-01 00:00:00", undefined, "2005-04-03"],
  [17522904, "hours since 1-1-1 00:00:0.0", "gregorian", "2000-01-01"],
  [17522904, "hours since 1-1-1 00:00:0.0", "proleptic_gregorian", "2000-01-03"],
  [1, "days since 1582-10-04", "standard", "1582-10-15"],
  [59, "days since 1900-01-01", "julian", "1900-02-29"],
  [56574.5, "days since 1850-01-01", "365_day", "2004-12-31T12:00"],
  [425, "days since 2001-01-01", "all_leap", "2002-02-29"],
  [59, "Days since 2001-01-01T00:00:00Z", "360_DAY", "2001-02-30"],
  [13, "months since 1960-01-01", "360_day", "1961-02-01"],
  [90, "minutes since 1992-10-8 15:15:42.5 -06:00", "", "1992-10-08T22:45:42.500"],
  [800, "days since 0000-01-01", "noleap", "0002-03-12"],
])("%d %s in the calendar %s is %s", (value, text, calendar, date) => {
  const units = timeUnitsOf(text, calendar)!;
  expect(formatDate(instantOf(value, units), units.calendar)).toBe(date);
});

test("the proleptic Gregorian calendar is JavaScript's own", () => {
  const dates = fc.date({
    min: new Date("0000-01-01"),
    max: new Date("9999-01-01"),
    noInvalidDate: true,
  });
  fc.assert(
    fc.property(dates, (date) => {
      expect(parseDate(date.toISOString(), "proleptic_gregorian")).toBeCloseTo(+date / 1000, 3);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test("every instant is read back from its date, and from units that start at it", () => {
  const instants = fc.integer({ min: -1e11, max: 1e11 });
  fc.assert(
    fc.property(fc.constantFrom(...CALENDARS), instants, (calendar, instant) => {
      expect(parseDate(formatDate(instant, calendar), calendar)).toBe(instant);
      expect(timeUnitsOf(secondsSince(instant, calendar), calendar)?.origin).toBe(instant);
    }),
    { seed: 2, numRuns: 1000 },
  );
});

test.each([
  ["2001-02-29", "standard"],
  ["2000-02-29", "noleap"],
  ["2000-01-31", "360_day"],
  ["1582-10-10", "standard"],
  ["2000-13-01", "julian"],
  ["2000-01-01T25:00", "standard"],
] as const)("%s is not in the %s calendar", (date, calendar) => {
  expect(isDate(date)).toBe(true);
  expect(() => parseDate(date, calendar)).toThrow(`The ${calendar} calendar has no date`);
});

test("an axis with no dates has no units, and one with unknowable dates is refused", () => {
  expect(timeUnitsOf("days")).toBeUndefined();
  expect(timeUnitsOf("days since 1-1-1", "none")).toBeUndefined();
  expect(() => timeUnitsOf("months since 1960-01-01")).toThrow("no fixed length");
  expect(() => timeUnitsOf("days since launch")).toThrow("is not a date");
  expect(() => timeUnitsOf("days since 1-1-1", "nolaep")).toThrow('Did you mean "noleap"');
  expect(["500", "1e-3", "-3"].some(isDate)).toBe(false);
  expect(formatDate(9.97e36, "standard")).toBe("no date");
});

test("durations", () => {
  const texts = ["30d", "-6h", "1.5 days", "1d12h", "90min", ".5s"];
  expect(texts.map(parseDuration)).toEqual([30 * DAY, -21600, 1.5 * DAY, 1.5 * DAY, 5400, 0.5]);
  for (const text of ["30", "", "d", "3m", "1y", "2d5", "2*pi", "1e3"])
    expect(parseDuration(text)).toBeUndefined();
  expect([30 * DAY, -21600, 90, 0].map(formatDuration)).toEqual(["30d", "-6h", "1.5min", "0s"]);
});
