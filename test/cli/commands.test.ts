import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { decode } from "fast-png";
import { expect, test } from "vitest";
import { denoCommand } from "../../scripts/runtimes.ts";
import { openDataset } from "../../src/index.ts";
import { openContainer } from "../../src/io/dataset.ts";
import { bytesSource } from "../../src/io/formats/source.ts";
import { blob, difference, fieldOf, gridOf, largestGap } from "../support/fields.ts";
import { classic, counting, npy } from "../support/files.ts";
import { MAIN, workplace } from "../support/process.ts";

const { path, cli, json } = workplace();
const fieldIn = async (name, selection?) =>
  (await openDataset(readFileSync(path(name)))).read(selection);
const save = (name, grid, f) =>
  writeFileSync(path(name), npy(fieldOf(grid, f), [grid.ny, grid.nx]));

save("blob.npy", gridOf(33, 25), blob);
save("plane.npy", gridOf(33, 25), (x) => x);
save("small.npy", gridOf(5, 4), (x, y) => (x === 0.5 && y === 0 ? NaN : x));
const latitudes = counting(18).map((j) => 85 - 10 * j);
writeFileSync(
  path("globe.nc"),
  classic(
    { time: 2, lat: 18, lon: 12 },
    [
      { name: "time", dims: ["time"], values: [6, 12] },
      { name: "lat", dims: ["lat"], values: latitudes },
      { name: "lon", dims: ["lon"], values: counting(12).map((i) => 30 * i) },
      {
        name: "pv",
        dims: ["time", "lat", "lon"],
        values: [1, 2].flatMap((gain) =>
          latitudes.flatMap((lat) => Array(12).fill(gain * Math.sin((lat * Math.PI) / 180))),
        ),
      },
    ],
    { record: "time" },
  ),
);

test("a user's own 1025x769 array runs on WebGPU, and gives an array and a picture", async () => {
  save("my.npy", gridOf(1025, 769), (x, y) => blob(x - 0.2, y));
  const result = await json(
    'run --initial my.npy --stream "sin(pi*x)*sin(pi*y)" --until 0.002 --projection relabel --every 10 --backend webgpu --out end.npy --out end.png',
  );
  expect(result).toMatchObject({
    time: 0.002,
    adapter: { backend: "webgpu" },
    grid: { nx: 1025, ny: 769 },
  });
  const [end, start] = [await fieldIn("end.npy"), await fieldIn("my.npy")];
  expect([end.nx, end.ny]).toEqual([1025, 769]);
  expect(result.areaError).toBeLessThan(1e-5);
  expect(largestGap(end.values, start.values)).toBeGreaterThan(5e-3);
  expect(new Set(decode(readFileSync(path("end.png"))).data).size).toBeGreaterThan(100);
});

test("it runs in Deno too", async () => {
  const result = await json("run paper --projection none --backend webgpu --out deno.png", {
    before: denoCommand(MAIN),
  });
  expect([
    result.min.toFixed(2),
    result.exactError.l1.toFixed(2),
    existsSync(path("deno.png")),
  ]).toEqual(["-0.69", "0.10", true]);
});

test("paper prints its numbers beside ours, says that it fell back to the CPU, and draws three figures", async () => {
  const { stdout, stderr } = await cli("paper --out figures", {
    env: { ...process.env, VK_ICD_FILENAMES: "/none" },
  });
  expect(stdout).toMatch(/no projection +minimum +-0\.69 +-0\.688/);
  expect(stderr).toMatch(/Running on (the CPU .*no hardware GPU|WebGPU)/);
  for (const n of [1, 2, 3])
    expect(decode(readFileSync(path(`figures/figure${n}.png`))).width).toBeGreaterThan(1000);
});

test("flags lie over a case file, whose paths are its own; --flag=value and negative numbers work", async () => {
  writeFileSync(
    path("case.json"),
    `\uFEFF${JSON.stringify({ initial: { file: "blob.npy" }, flow: { model: "qg", beta: 5 }, until: 9, scheme: "weno5" })}`,
  );
  const result = await json("run case.json --until=0.01 --beta -2 --domain 2*pix3 --backend cpu");
  expect(result).toMatchObject({
    time: 0.01,
    scheme: "weno5",
    model: "qg",
    grid: { nx: 33, ny: 25, lx: 2 * Math.PI, ly: 3 },
  });
});

test("area gives levels and areas, and goes through the times of a sphere into every format", async () => {
  const plane = await json("area plane.npy --levels=-1,0.25,0.5 --backend webgpu");
  expect([plane.levels, plane.area, plane.length]).toEqual([
    [-1, 0.25, 0.5],
    [1, 0.75, 0.5],
    [0, expect.closeTo(1, 5), expect.closeTo(1, 5)],
  ]);
  const globe = await json(
    "area globe.nc --each --levels 0.5 --out a.csv --out a.nc --out a.json --out a.png",
  );
  expect([globe.coordinate, globe.equivalentLatitude]).toEqual([
    [6, 12],
    [[expect.closeTo(30, 3)], [expect.closeTo(14.4775, 3)]],
  ]);
  expect(readFileSync(path("a.csv"), "utf8")).toMatch(
    /^time,level,area,dA_dc,length,equivalent_latitude\n6,0.5,0.2/,
  );
  expect(JSON.parse(readFileSync(path("a.json"), "utf8"))).toEqual(globe);
  expect((await json("info a.nc")).variables.map(({ name }) => name)).toContain(
    "equivalent_latitude",
  );
});

test("area takes a run file's own boundary, and goes on past a time with no data", async () => {
  await json("run merger --size 16 --until 0 --out torus.nc");
  const [own, told] = await Promise.all([
    json("area torus.nc"),
    json("area torus.nc --boundary periodic"),
  ]);
  expect(own.area).toEqual(told.area);
  const values = [...Array(9).fill(NaN), ...counting(9)];
  writeFileSync(
    path("gap.nc"),
    classic({ level: 2, y: 3, x: 3 }, [{ name: "q", dims: ["level", "y", "x"], values }]),
  );
  expect((await cli("area gap.nc --each level --levels 4,")).stdout).toMatch(
    /^file_level +level.*\n0 +4 +NaN.*\n1 +4 +0.5 /,
  );
});

test("project gives one field the values of another", async () => {
  const result = await json(
    "project plane.npy --onto blob.npy --method rearrange --out moved.npy --backend webgpu",
  );
  expect(
    difference(
      (await fieldIn("moved.npy")).values.toSorted(),
      (await fieldIn("blob.npy")).values.toSorted(),
    ),
  ).toBe("none");
  expect(result.areaError).toBeLessThan(result.areaErrorBefore / 5);
  await json("project globe.nc --select time=1 --onto globe.nc --onto-select time=0 --out back.nc");
  const back = await fieldIn("back.nc");
  expect(back.layout).toBe("spherical");
  expect(
    largestGap(back.values, (await fieldIn("globe.nc", { select: { time: 0 } })).values),
  ).toBeLessThan(1e-6);
});

test("project's NetCDF has the input's names, descriptions and 2-D coordinates", async () => {
  const dims = ["eta", "xi"];
  const attrs = { long_name: "sea temperature", units: "K", coordinates: "lat_rho" };
  writeFileSync(
    path("bay.nc"),
    classic({ eta: 3, xi: 4 }, [
      { name: "lat_rho", dims, values: counting(12, 50) },
      { name: "sst", dims, values: counting(12), attrs: { ...attrs, scale_factor: 2 } },
    ]),
  );
  await json("project bay.nc --onto bay.nc --out bay2.nc");
  const { variables } = await openContainer(bytesSource(readFileSync(path("bay2.nc"))), {});
  expect(
    variables.map(({ name, dimensions, attributes }) => [name, dimensions, attributes]),
  ).toEqual([
    ["lat_rho", dims, { units: "degrees_north" }],
    ["sst", dims, { ...attrs, _FillValue: [NaN] }],
  ]);
  expect([...(await fieldIn("bay2.nc", { var: "lat_rho" })).values]).toEqual(counting(12, 50));
  expect((await fieldIn("bay2.nc")).values[11]).toBe(22);
});

const flat = gridOf(9, 5, "wall", { lx: 8, ly: 4 });
writeFileSync(
  path("both.nc"),
  classic({ y: 5, x: 9 }, [
    { name: "x", dims: ["x"], values: counting(9), attrs: { units: "km" } },
    { name: "y", dims: ["y"], values: counting(5).toReversed(), attrs: { units: "km" } },
    {
      name: "q",
      dims: ["y", "x"],
      values: fieldOf(flat, (x, y) => y * Math.sin((Math.PI * x) / 4)),
      attrs: { units: "s-1" },
    },
    { name: "psi", dims: ["y", "x"], values: counting(45) },
  ]),
);

test("a run keeps its file's units, and remarks on them, a repeated end point and a flipped axis", async () => {
  const { stdout, stderr } = await cli(
    "run --model euler --initial both.nc --var q --until 0.01 --out km.nc --out km.npy",
  );
  expect(stdout).toMatch(/domain +9x5, from \(0, 0\)/);
  expect(stderr).toMatch(/both ascending.*Lengths are in km.*last column equals its first/s);
  expect(stderr).not.toContain("last row");
  const { variables } = await openContainer(bytesSource(readFileSync(path("km.nc"))));
  const unitsOf = (wanted) => variables.find(({ name }) => name === wanted)!.attributes.units;
  expect(["x", "y", "omega", "time"].map(unitsOf)).toEqual(["km", "km", "s-1", "1"]);
});

test("one level through time is drawn against time", async () => {
  await json("area globe.nc --each --levels 0.5 --out one.svg");
  const svg = readFileSync(path("one.svg"), "utf8");
  expect([svg.match(/>time</g)?.length, svg.match(/linecap/g)?.length]).toEqual([6, 6]);
});

test("info gives the adapter, its largest grid and a case's memory; bench gives checked times beside a copy", async () => {
  const info = await json("info merger --size 4096 --projection rearrange");
  expect(info.largestGrid).toBeGreaterThanOrEqual(5792);
  expect(info.memory[0].bytesPerCell).toBeLessThan(64);
  const { rows } = await json("bench --sizes 64 --kernels poisson --backend webgpu");
  expect(rows).toEqual(
    ["copy", "poisson"].map((kernel) =>
      expect.objectContaining({
        kernel,
        nsPerCell: expect.any(Number),
        bytesPerCell: expect.any(Number),
      }),
    ),
  );
});

test.concurrent.each([
  ["run paper --untill 1", /Did you mean --until/],
  ["run papre", /Did you mean "paper"/],
  ['run paper --stream "sin(pi*z)"', /column 8: "z" is unknown/],
  ["run paper --initial small.npy", /small.npy: The field is NaN or masked at row 0, column 2/],
  ["run paper --initial missing.npy", /missing.npy: It cannot be read: no such file/],
  [
    "run paper --initial blob.npy --size 25x33",
    /blob.npy is 33x25, but the size asked for is 25x33/,
  ],
  ["run merger --initial globe.nc --select time=0", /The grid is spherical/],
  ["run paper --out nowhere/end.npy", /cannot be written/],
  ["project blob.npy --onto small.npy --out x.npy", /blob.npy is 33x25, but small.npy is 5x4/],
  ["area globe.nc", /--select time=0.*--each/],
  ["project blob.npy --onto plane.npy --out blob.npy", /also the input/],
  ["run --initial blob.npy --model euler --until 1 --out ./blob.npy", /also the input/],
  [
    "run --initial both.nc --var q --stream both.nc --until 1",
    /initial field itself.*--stream-var/,
  ],
  ["resume globe.nc", /not a run file/],
])("`%s` exits 2 with its cause", async (line, message) => {
  expect(await cli(line)).toEqual({ code: 2, stdout: "", stderr: expect.stringMatching(message) });
});

test("with no adapter, --backend webgpu says how to get one", async () => {
  const hidden = "data:text/javascript,globalThis.navigator={gpu:{requestAdapter:async()=>null}}";
  const { code, stderr } = await cli("run paper --backend webgpu", {
    env: { ...process.env, NODE_OPTIONS: `--import=${hidden}` },
  });
  expect([code, stderr]).toEqual([
    2,
    expect.stringMatching(/No WebGPU adapter.*mesa-vulkan-drivers/),
  ]);
});
