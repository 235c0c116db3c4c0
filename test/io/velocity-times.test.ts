import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { disk } from "../../src/cli/input.ts";
import { openInputs } from "../../src/io/inputs/velocity-files.ts";
import { counting, npy } from "../support/files.ts";
import { along, flowFile, opened, timed, travelled } from "../support/timed.ts";

const SINCE = { units: "hours since 2020-01-01" };
const REFERENCE = { ...SINCE, standard_name: "forecast_reference_time" };
const LEAD = { units: "hours", standard_name: "forecast_period" };

test("a forecast is placed at the time for which it is valid", async () => {
  const parts = [along("time", [0, 24], REFERENCE), along("step", [24], LEAD, [])];
  const valid = along("valid_time", [24, 48], SINCE, ["time"]);
  for (const others of [parts, [...parts, valid]])
    expect(await opened({ "a.nc": flowFile({ time: 2 }, [1, 2], others) })).toMatchObject({
      units: "seconds since 2020-01-02",
      hours: [0, 24],
    });
  // Here the time is already the valid one.
  const summed = [
    along("time", [6, 12], { ...SINCE, standard_name: "time" }),
    along("forecast_period", [6, 12], LEAD, ["time"]),
  ];
  expect((await opened({ "a.nc": flowFile({ time: 2 }, [1, 2], summed) })).hours).toEqual([0, 6]);
  const steps = [along("time", [24], REFERENCE, []), along("step", [6, 12], LEAD)];
  expect(await opened({ "a.nc": flowFile({ step: 2 }, [1, 2], steps) })).toMatchObject({
    units: "seconds since 2020-01-02 06:00",
    hours: [0, 6],
  });
});

test("of several forecasts in a file the later wins, unless a start or a lead is selected", async () => {
  const parts = [along("time", [0, 12], REFERENCE), along("step", [0, 6, 12], LEAD)];
  const valid = along("valid_time", [0, 6, 12, 12, 18, 24], SINCE, ["time", "step"]);
  for (const others of [parts, [...parts, valid]]) {
    const files = { "a.nc": flowFile({ time: 2, step: 3 }, counting(6), others) };
    const results = await Promise.all(
      [undefined, { time: 0 }, { step: 1 }].map((own) => opened(files, { velocitySelect: own })),
    );
    expect(results).toMatchObject([
      { hours: [0, 6, 12, 18, 24], speeds: [0, 1, 3, 4, 5] },
      { hours: [0, 6, 12], speeds: [0, 1, 2] },
      { hours: [0, 12], speeds: [1, 4] },
    ]);
  }
});

test("files may overlap or interleave, but not disagree as equals", async () => {
  const [old, late] = [timed([0, 6, 9, 12], [1, 1, 1, 1]), timed([6, 12, 18], [2, 2, 2])];
  expect(await opened({ "a.nc": late, "b.nc": old })).toMatchObject({
    hours: [0, 6, 12, 18],
    speeds: [1, 2, 2, 2],
    notices: expect.stringMatching(/overlap in time.*begins later.*a\.nc/),
  });
  expect((await opened({ "a.nc": late, "b.nc": timed([9], [3]) })).speeds).toEqual([2, 3, 2, 2]);
  expect((await opened({ "a.nc": timed([0, 6, 6], [1, 2, 2]) })).speeds).toEqual([1, 2]);
  await expect(opened({ "a.nc": late, "b.nc": timed([6], [3]) })).rejects.toThrow(
    /duplicate in time.*--snapshot-every/,
  );
});

test.each([
  [{ units: "day as %Y%m%d.%f" }, [20200131.5, 20200201], "2020-01-31 12:00", 0.5],
  [{ units: "month as %Y%m.%f" }, [201912, 202002], "2019-12-01", 62],
  [{ Unit: "days since 1900" }, [1, 3], "1900-01-02", 2],
  [{ Units: "6 hours after 19960105T0600" }, [0, 4], "1996-01-05 06:00", 1],
  [{ units: "months since 1960-01-01", calendar: "360" }, [0.5, 1.5], "1960-01-16", 30],
  [{ units: "days since 1-1-1", calendar_type: "THIRTY_DAY_MONTHS" }, [59, 60], "0001-02-30", 1],
  [{ units: "calendar_months since 2000-01-15" }, [1, 2], "2000-02-15", 29],
])("times in %j are read whole", async (attrs, times, date, days) => {
  expect(await opened({ "a.nc": timed(times, [1, 2], attrs) })).toMatchObject({
    units: `seconds since ${date}`,
    hours: [0, 24 * days],
  });
});

test.each(["month", "days before present", "day as %Y%j", "day as %Y%m%d.%f"])(
  "times in %j are refused, and each way on works",
  async (units) => {
    const files = { "a.nc": timed([1, 7], [1, 2], { units }) };
    await expect(opened(files)).rejects.toThrow(/--snapshot-every.*--time-units.*time=0/);
    expect((await opened(files, { snapshotEvery: "2h" })).hours).toEqual([0, 2]);
    expect((await opened(files, { timeUnits: "hours" })).hours).toEqual([1, 7]);
    expect((await opened(files, { velocitySelect: { time: 1 } })).speeds).toEqual([2]);
  },
);

test("flags say which dimension is time, and what it counts", async () => {
  const files = { "a.nc": flowFile({ record: 2 }, [1, 2], [along("record", [6, 18])]) };
  await expect(opened(files)).rejects.toThrow(/--time-units.*--snapshot-every/);
  expect(await opened(files, { timeUnits: SINCE.units })).toMatchObject({
    units: "seconds since 2020-01-01 06:00",
    hours: [0, 12],
  });
  await expect(opened(files, { timeUnits: "months" })).rejects.toThrow(/--time-units cannot be/);
  const levels = { "a.nc": flowFile({ depth: 2 }, [1, 2]) };
  await expect(opened(levels, { snapshotEvery: "1d" })).rejects.toThrow(/depth=0/);
  const bare = npy(counting(32), [2, 4, 4]);
  const arrays = { "u.npy": bare, "v.npy": bare };
  expect((await opened(arrays, { snapshotEvery: 3600 })).speeds).toEqual([0, 16]);
});

test("files with no times go in the order of their names", async () => {
  const files = Object.fromEntries([10, 8, 9].map((k) => [`f${k}.nc`, flowFile({}, [k])]));
  await expect(opened(files)).rejects.toThrow(/no time to put them in order.*--snapshot-every/);
  await expect(opened(files, { snapshotEvery: 1 })).rejects.toThrow(/needs one too/);
  await expect(opened(files, { snapshotEvery: "1d" }, { until: 2 })).rejects.toThrow(/as in 2d/);
  const flow = { snapshotEvery: "1h", timeUnits: SINCE.units };
  expect(await travelled(files, flow, { start: "2020-01-01T01:00", until: "1h" })).toBeCloseTo(9.5);
});

const MIDMONTHS = [15.5, 45, 74.5, 105, 135.5, 166, 196.5, 227.5, 258, 288.5, 319, 349.5];

test.each([
  [[0, 1, 2], [1, 2, 3], {}, /every 3d, with the first 1d after/],
  [[0, 1, 2], [1, 2, 1], {}, /every 2d, as the last is the same.*first 2/],
  [[0, 1, 2], [1, 2, 3], { cycle_length: 4 }, /every 4d, as the file says/],
  [MIDMONTHS, counting(12), { calendar: "noleap" }, /every 365d, by the calendar/],
  [counting(12).map((k) => 15 + 30 * k), Array(12).fill(1), { calendar: "360" }, /every 360d/],
])("a loop says what period it took, case %#", async (times, speeds, attrs, notice) => {
  const file = timed(times, speeds, { units: "days since 2001-01-01", ...attrs });
  expect((await opened({ "a.nc": file }, { loop: true })).notices).toMatch(notice);
});

test("a level's name serves both components, and turned ones are a pair", async () => {
  const [u, v] = ["u", "v"].map((name) =>
    flowFile({ [`depth${name}`]: 2 }, [1, 2], [], { names: [`${name}o`] }),
  );
  for (const velocitySelect of [{ depthu: 1 }, { depth: 1 }, { depthu: 1, depthv: 1 }])
    expect((await opened({ "U.nc": u, "V.nc": v }, { velocitySelect })).speeds).toEqual([2]);
  const noticesFor = async (...names) =>
    (await opened({ "a.nc": flowFile({}, [1], [], { names }) })).notices;
  expect(await noticesFor("u_eastward", "v_northward")).toMatch(/u_eastward and v_northward/);
  expect(await noticesFor("u_eastward", "v_northward", "u", "v")).toMatch(/is u and v/);
});

const packed = (attrs) => opened({ "a.nc": flowFile({}, [3], [], { attrs }) });

test("attributes are read whole, however they are spelt", async () => {
  expect((await packed({ Units: "0.5 m s-1", Scale_Factor: "4.f" })).speeds).toEqual([6]);
  await expect(packed({ scale_factor: "0,01" })).rejects.toThrow(/not one number/);
});

test("a tiny grid is refused as one", async () => {
  await expect(opened({ "a.nc": flowFile({}, [1], [], { n: 2 }) })).rejects.toThrow(/too small/);
});

test("a file that changes or goes during a run is named", async () => {
  const folder = mkdtempSync(join(tmpdir(), "isoarea-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const paths = counting(6).map((k) => join(folder, `${k}.nc`));
  paths.forEach((path, k) => writeFileSync(path, timed([k], [1])));
  const { source } = await openInputs(disk, { paths, asked: {}, told: {} });
  // The last is still open, and the first is not.
  writeFileSync(paths[5], timed([5], [2]));
  rmSync(paths[0]);
  for (const k of [5, 0])
    await expect(source.snapshot(k)).rejects.toThrow(`${k}.nc: It has been changed or removed`);
  await source.snapshot(1);
});
