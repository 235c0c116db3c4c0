import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { readClassic } from "../../src/io/formats/netcdf.ts";
import { bytesSource } from "../../src/io/formats/source.ts";
import { largestGap } from "../support/fields.ts";
import { classic, npy } from "../support/files.ts";
import { workplace } from "../support/process.ts";
import { EARTH, line, tabled } from "../support/velocities.ts";

const { path, cli, json } = workplace();

function opened(name) {
  const file = readClassic(bytesSource(readFileSync(path(name))));
  const find = (wanted) => file.variables.find((own) => own.name === wanted)!;
  const whole = (wanted) =>
    find(wanted).read!(
      find(wanted).shape.map(() => 0),
      find(wanted).shape,
    );
  const last = (wanted) =>
    whole(wanted).slice(
      -find(wanted)
        .shape.slice(1)
        .reduce((a, b) => a * b, 1),
    );
  return { file, find, whole, last };
}

const [lon, lat] = [line(21, 10, 20), line(13, 46, 40)];
const isLand = (x, y) => x > 18.2 && y < 41.2;

/** A day on which the sea moves north at `v` cm/s, with its rows from north to south. */
function day(name, time, v, { x = lon, units = "cm s-1" } = {}) {
  const field = (own, speed) => ({
    name: own,
    dims: ["time", "lat", "lon"],
    values: tabled(x, lat, (a, b) => (isLand(a, b) ? -999 : speed)),
    attrs: { units, _FillValue: -999 },
  });
  const variables = [
    {
      name: "time",
      dims: ["time"],
      values: [time],
      attrs: { units: "days since 2001-02-28", calendar: "360_day" },
    },
    { name: "lat", dims: ["lat"], values: lat, attrs: { units: "degrees_north" } },
    { name: "lon", dims: ["lon"], values: x, attrs: { units: "degrees_east" } },
    field("uo", 0),
    field("vo", v),
  ];
  writeFileSync(path(name), classic({ time: 1, lat: lat.length, lon: x.length }, variables));
}

/** Fields on a flat grid, with a time axis if they have several planes. */
function flat(name, x, y, fields, times?) {
  const lines = Object.entries({ x, y, ...(times && { time: times }) });
  const variables = Object.entries(fields).map(([own, f]: any) => ({
    name: own,
    dims: times ? ["time", "y", "x"] : ["y", "x"],
    values: Array.from(times ?? [0]).flatMap((t) => [...tabled(x, y, (a, b) => f(a, b, t))]),
  }));
  writeFileSync(
    path(name),
    classic(Object.fromEntries(lines.map(([own, points]: any) => [own, points.length])), [
      ...lines.map(([own, values]) => ({ name: own, dims: [own], values })),
      ...variables,
    ]),
  );
}

const DAYS = "--velocity days/c.nc days/a.nc days/d.nc days/b.nc";
const RUN = "--initial sst.nc --save-every 1d --refine 2";

beforeAll(() => {
  mkdirSync(path("days"));
  ["a", "b", "c", "d"].forEach((name, k) => day(`days/${name}.nc`, k, 10 * (k + 1)));
  const [x, y] = [line(30, 365, 385), line(25, 38, 48)];
  for (const [name, shift] of [
    ["sst.nc", 0],
    ["far.nc", 90],
  ] as const)
    writeFileSync(
      path(name),
      classic({ lat: y.length, lon: x.length }, [
        { name: "lat", dims: ["lat"], values: y },
        { name: "lon", dims: ["lon"], values: x.map((own) => own + shift) },
        {
          name: "sst",
          dims: ["lat", "lon"],
          values: tabled(x, y, (_, b) => b),
          attrs: { units: "K" },
        },
      ]),
    );
});

describe("daily files in any order, in cm/s, with land, and a tracer on another grid", () => {
  let result;
  beforeAll(
    async () => void (result = await json(`run ${DAYS} ${RUN} --until 2001-03-01 --out whole.nc`)),
  );

  test("give dated frames, in which the tracer has moved as far as the water", () => {
    const { find, whole, last } = opened("whole.nc");
    expect(result).toMatchObject({ start: "2001-02-28", date: "2001-03-01", time: 3 * 86400 });
    expect(find("time").attributes).toMatchObject({
      units: "seconds since 2001-02-28",
      calendar: "360_day",
    });
    expect([...whole("time")]).toEqual([0, 1, 2, 3].map((days) => 86400 * days));
    expect(find("omega")).toMatchObject({ shape: [4, 25, 41], attributes: { units: "K" } });
    const moved = (0.25 * 3 * 86400) / EARTH / (Math.PI / 180);
    const [omega, inflow] = [last("omega"), last("inflow")];
    whole("y").forEach((y, j) => {
      expect(omega[41 * j + 4]).toBeCloseTo(Math.max(40, y - moved), 6);
      expect(inflow[41 * j + 4]).toBe(Number(y - moved < 40));
    });
    const land = tabled(whole("x"), whole("y"), (x, y) => Number(isLand(x, y - 0.06)));
    expect(omega.map((value) => Number(Number.isNaN(value)))).toEqual(land);
  });

  test("resume byte for byte, from another folder, and name a file that has changed or gone", async () => {
    await json(`run ${DAYS} ${RUN} --until 1d --out part.nc`);
    await json("resume ../part.nc --until 3d", { cwd: path("days") });
    const [part, whole] = ["part.nc", "whole.nc"].map(opened);
    const from = ({ file }, name) => readFileSync(path(name)).subarray(file.records.start);
    expect(from(part, "part.nc").equals(from(whole, "whole.nc"))).toBe(true);

    renameSync(path("days/d.nc"), path("kept.nc"));
    expect((await cli("resume part.nc")).stderr).toMatch(/d\.nc has gone/);
    day("days/d.nc", 3, 41);
    expect(await cli("resume part.nc")).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/d\.nc has changed/),
    });
    renameSync(path("kept.nc"), path("days/d.nc"));
  });

  test("are sampled at a date, and run backwards from a case file", async () => {
    await json("sample whole.nc --time 2001-02-30 --out one.nc");
    expect(opened("one.nc").whole("omega")).toEqual(
      opened("whole.nc")
        .whole("omega")
        .slice(2 * 1025, 3 * 1025),
    );
    writeFileSync(
      path("days/back.json"),
      JSON.stringify({ flow: { velocity: "?.nc" }, until: "-2d" }),
    );
    expect(await json("run days/back.json --out back.nc")).toMatchObject({
      start: "2001-03-01",
      date: "2001-02-29",
    });
    const { last, find } = opened("back.nc");
    expect(last("y0")[4]).toBeCloseTo(40 + (0.3 * 2 * 86400) / EARTH / (Math.PI / 180), 6);
    expect(find("ftle").attributes.units).toBe("s-1");
  });
});

test("bad input is named before the run starts", async () => {
  day("late.nc", 5, 0);
  day("shifted.nc", 4, 0, { x: lon.map((x) => x + 0.25) });
  day("stress.nc", 0, 0, { units: "N m-2" });
  const cases = [
    [`${DAYS} late.nc --until 5d`, /gap in time.*2001-03-01 and 2001-03-03.*--max-gap 2d/],
    [`${DAYS} days/b.nc --until 1d`, /duplicate in time.*2001-02-29/],
    [`${DAYS} --until 4d`, /end at 2001-03-02, past the last snapshot/],
    [`${DAYS} shifted.nc --until 1d`, /shifted.nc: The files are on different grids/],
    [`${DAYS} --initial far.nc --until 1d`, /initial lies outside the velocities' region/],
    [`${DAYS} --until 3`, /needs one too, as in 3d/],
    ["--velocity stress.nc --u-var uo --until 1d", /--v-var.*\n.*uo.*N m-2/],
  ] as const;
  const results = await Promise.all(cases.map(([flags]) => cli(`run ${flags}`)));
  results.forEach(({ code, stderr }, k) => {
    expect(stderr).toMatch(cases[k][1]);
    expect([code, stderr.includes("Running")]).toEqual([2, false]);
  });
});

test("a stream function is held steady with a notice, or followed through all its times", async () => {
  const x = line(33, 0, 1);
  const c = (a, b) => Math.exp(-30 * ((a - 0.6) ** 2 + (b - 0.5) ** 2));
  const psi = (a, b, t) => Math.sin(Math.PI * a) * Math.sin(Math.PI * b) * (1 - 2 * t) * 0.3;
  flat("reversing.nc", x, x, { c, psi }, [0, 0.5, 1]);
  const first = "run --initial reversing.nc --var c --select time=0";
  const { stderr } = await cli(`${first} --stream reversing.nc --stream-var psi --until 0.01`);
  expect(stderr).toMatch(/psi has 3 times.*--velocity reversing.nc --psi-var psi/);
  await json(`${first} --velocity reversing.nc --until 1 --save-every 0.5 --out there.nc`);
  const omega = opened("there.nc").whole("omega");
  const [start, halfway, end] = [0, 1, 2].map((k) => omega.slice(k * 33 * 33, (k + 1) * 33 * 33));
  expect(largestGap(halfway, start)).toBeGreaterThan(0.2);
  expect(largestGap(end, start)).toBeLessThan(1e-4);
});

test("a solved flow starts from a velocity's curl, and a periodic file takes another size", async () => {
  const wave = (n) => line(n + 1, 0, 2 * Math.PI).slice(0, n);
  const [x, fine] = [wave(12), wave(20)];
  const curl = (a, b) => 2 * Math.cos(2 * a) - Math.cos(b);
  writeFileSync(
    path("u.npy"),
    npy(
      tabled(x, x, (_, b) => 0.5 + Math.sin(b)),
      [12, 12],
    ),
  );
  writeFileSync(
    path("v.npy"),
    npy(
      tabled(x, x, (a) => Math.sin(2 * a)),
      [12, 12],
    ),
  );
  flat("omega.nc", x, x, { omega: curl });
  const rest = "run --model euler --size 20 --until 0";
  await Promise.all([
    json(`${rest} --velocity u.npy v.npy --domain 2*pi --out curl.nc`),
    json(`${rest} --initial omega.nc --out sized.nc`),
  ]);
  for (const name of ["curl.nc", "sized.nc"])
    expect(largestGap(opened(name).last("omega"), tabled(fine, fine, curl))).toBeLessThan(1e-12);
  expect(
    JSON.parse(opened("curl.nc").file.attributes.isoarea_case as string).flow.meanFlow,
  ).toBeCloseTo(0.5, 12);
});
