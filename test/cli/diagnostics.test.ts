import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { productOf } from "../../src/base/units.ts";
import { openContainer } from "../../src/io/dataset.ts";
import { readWhole } from "../../src/io/fields/unpack.ts";
import { bytesSource } from "../../src/io/formats/source.ts";
import { largestGap } from "../support/fields.ts";
import { classic, counting, npy, sheet } from "../support/files.ts";
import { near } from "../support/near.ts";
import { interrupt, INTERRUPTIBLE, workplace } from "../support/process.ts";

const { path, begin, cli, json } = workplace();
const { PI, sin } = Math;

async function variablesIn(name) {
  const container = await openContainer(bytesSource(readFileSync(path(name))));
  return Object.fromEntries(
    container.variables.map((own) => [
      own.name,
      { ...own, values: [...readWhole(container, own)] },
    ]),
  );
}

/** Two days of three levels, the last of them all land. Latitudes fall, as a reanalysis has them. */
const [nx, ny] = [24, 19];
const latitudes = counting(ny).map((j) => 90 - 10 * j);
const sines = latitudes.map((latitude) => sin((latitude * PI) / 180));
const amplitudes = [0.01, 0.02, NaN, 0.03, 0.04, NaN];
const wave = (i) => sin((4 * PI * i) / nx);
const dims = ["time", "level", "lat", "lon"];
writeFileSync(
  path("era.nc"),
  classic({ time: 2, level: 3, lat: ny, lon: nx }, [
    { name: "time", dims: ["time"], values: [0, 1], attrs: { units: "days since 2005-04-01" } },
    { name: "level", dims: ["level"], values: [300, 500, 900], attrs: { units: "hPa" } },
    { name: "lat", dims: ["lat"], values: latitudes },
    { name: "lon", dims: ["lon"], values: counting(nx).map((i) => 15 * i) },
    {
      name: "pv",
      dims,
      attrs: { units: "1/s" },
      values: amplitudes.flatMap((a) => sheet(nx, ny, (i, j) => sines[j] + a * wave(i))),
    },
    {
      name: "u",
      dims: ["time", "lat", "lon"],
      attrs: { units: "m s**-1" },
      values: [5, 7].flatMap((speed) => sheet(nx, ny, () => speed)),
    },
  ]),
);

test("waves goes through every time and level, into files that lie as the input does", async () => {
  const { stdout, stderr } = await cli(
    "waves era.nc --var pv --each --radius 2 --out w.nc --out w.npy --out w.svg --json",
  );
  expect(stderr).toMatch(/time = 2005-04-01, level = 900 hPa: every cell is masked.*1 later/);
  expect(stderr).toMatch(/rises with lat.*divided by the cosine/s);
  expect(JSON.parse(stdout)).toMatchObject({
    dimensions: ["time", "level"],
    labels: [["2005-04-01", "2005-04-02"], expect.anything()],
    largestActivity: [0, 1].map(() => [expect.any(Number), expect.any(Number), null]),
  });

  const file = await variablesIn("w.nc");
  expect(file).toMatchObject({
    time: { values: [0, 1], attributes: { units: "days since 2005-04-01" } },
    level: { values: [300, 500, 900] },
    lat: { values: latitudes },
    wave_activity: { dimensions: dims, attributes: { units: "m s-1" } },
    reference: { dimensions: dims.slice(0, 3) },
    trend: { values: [1, 1, NaN, 1, 1, NaN] },
  });
  const { array } = await variablesIn("w.npy");
  expect(array.shape).toEqual([2, 3, ny, nx]);
  for (const [slice, a] of amplitudes.entries()) {
    const rowOf = ({ values }, j) => values.slice((slice * ny + j) * nx, (slice * ny + j + 1) * nx);
    const wanted = counting(nx).map((i) => (a * wave(i)) ** 2 / Math.cos(PI / 6));
    const close = wanted.map((value) => near(value, 8));
    expect([rowOf(file.wave_activity, 6), rowOf(array, 12)]).toEqual([close, close]);
    expect(file.reference.values[slice * ny + 6]).toEqual(near(a ? 0.5 : NaN, 6));
  }
  expect(readFileSync(path("w.svg"), "utf8")).toMatch(/mean of 4 slices.*wave activity \(m s-1\)/s);
});

test("area gives means, real areas and dates for every time and level", async () => {
  const result = await json(
    "area era.nc --var pv --mean u --each level,time --levels 0.5, --columns all --out a.nc --out a.csv",
  );
  const total = 4 * PI * 6.371e6 ** 2;
  expect(result.totalArea[1].map((area) => area / total)).toEqual(
    [1, 1, 0].map((part) => expect.closeTo(part, 6)),
  );
  expect(result.mean).toEqual([5, 7].map((speed) => [[speed], [speed], [null]]));
  expect(result.integral[1][0][0] / total).toBeCloseTo(7 / 4, 5);
  expect(result.effectiveDiffusivity[1][1][0]).toBeCloseTo(
    1 + (0.08 / 0.75) ** 2 / 2 - 0.04 ** 2 / 1.5,
    3.5,
  );
  expect(readFileSync(path("a.csv"), "utf8")).toMatch(
    /^time,file_level,level,.*,effective_diffusivity,mean,integral,time_date\n0,300,0.5,.*,2005-04-01\n/,
  );
  expect(await variablesIn("a.nc")).toMatchObject({
    file_level: { values: [300, 500, 900], attributes: { units: "hPa" } },
    integral: { dimensions: ["time", "file_level", "contour"], attributes: { units: "m3 s-1" } },
    total_area: { dimensions: ["time", "file_level"], attributes: { units: "m2" } },
  });
});

test("--mean takes a file, and a figure has more levels than the table beside it", async () => {
  writeFileSync(
    path("y.npy"),
    npy(
      sheet(9, 7, (_, j) => j),
      [7, 9],
    ),
  );
  writeFileSync(
    path("x.npy"),
    npy(
      sheet(9, 7, (i) => i),
      [7, 9],
    ),
  );
  const result = await json("area y.npy --mean x.npy --domain 4x3 --out m.svg");
  expect([result.levels.length, result.totalArea, result.mean[9]]).toEqual([
    21,
    12,
    expect.closeTo(4, 9),
  ]);
  const [curve] = /d="[^"]*" fill="none" stroke="[^"]*" stroke-width/.exec(
    readFileSync(path("m.svg"), "utf8"),
  )!;
  expect(curve.split("L").length).toBeGreaterThan(200);
});

test("on a section whose depth grows downwards, waves gives the available potential energy", async () => {
  const depths = counting(21).map((k) => 5 * k);
  const values = sheet(21, nx, (k, i) => -1e-4 * (depths[k] + 8 * wave(i)));
  writeFileSync(
    path("section.nc"),
    classic({ x: nx, depth: 21 }, [
      { name: "x", dims: ["x"], values: counting(nx), attrs: { units: "m" } },
      { name: "depth", dims: ["depth"], values: depths, attrs: { units: "m", positive: "down" } },
      { name: "b", dims: ["x", "depth"], values, attrs: { units: "m/s^2" } },
    ]),
  );
  const result = await json("waves section.nc --boundary periodic,wall --out s.nc");
  expect(result).toMatchObject({ trend: "falling", units: "m2 s-2" });
  const { wave_activity: energy } = await variablesIn("s.nc");
  const wanted = counting(nx).map((i) => (1e-4 * (8 * wave(i)) ** 2) / 2);
  expect(largestGap(energy.values.slice(10 * nx, 11 * nx), wanted)).toBeLessThan(1e-9);
});

test("Ctrl-C stops a sweep, and leaves no file", async () => {
  const count = 20_000;
  writeFileSync(path("long.npy"), npy(counting(9 * count), [count, 3, 3]));
  const { child, output, done } = begin("waves long.npy --each --out long.nc", INTERRUPTIBLE);
  const drafts = () => readdirSync(path(".")).filter((name) => name.startsWith("long.nc"));
  await vi.waitUntil(() => output.stderr && drafts().length > 0, 30_000);
  interrupt(child, "SIGINT");
  expect(await done).toMatchObject({ code: 130, stderr: expect.stringMatching(/Stopped after/) });
  expect(drafts()).toEqual([]);
});

test.each([
  ["area era.nc --var u --mean pv --each time", /--mean-select level=0/],
  ["waves era.nc --var pv --each time --out no.nc", /--select level=0.*--each/],
])("`%s` exits 2 with its cause", async (line, message) => {
  expect(await cli(line)).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
  expect(existsSync(path("no.nc"))).toBe(false);
});

test.each([
  ["K m2 kg-1 s-1", "K m3 kg-1 s-1"],
  ["m / s", "m2 s-1"],
  ["1", "m"],
  ["1e-6 K", "(1e-6 K) m"],
  ["", undefined],
])("units of %j times metres are %j", (units, product) => {
  expect(productOf([units], ["m"])).toBe(product);
});

test("the waves of a run with β are those of ω + βy", async () => {
  const flow = '--model qg --beta 4 --initial "0.2*sin(2*pi*x)" --boundary periodic,wall';
  await json(`run ${flow} --size 16x9 --until 0 --projection none --out qg.nc`);
  const { stdout, stderr } = await cli("waves qg.nc --json");
  expect(stderr).toMatch(/ω \+ βy, with β = 4/);
  expect(JSON.parse(stdout).meanActivity[4]).toBeCloseTo(0.2 ** 2 / 4 / 4, 6);
});
