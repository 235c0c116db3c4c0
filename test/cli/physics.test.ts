import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { encodeNpy, openDataset, resolveCase } from "../../src/index.ts";
import { readClassic } from "../../src/io/formats/netcdf.ts";
import { bytesSource } from "../../src/io/formats/source.ts";
import { classic, sheet } from "../support/files.ts";
import { workplace } from "../support/process.ts";

const { path, cli, json } = workplace();
const wave = (k) =>
  sheet(12, 10, (x, y) => Math.sin((2 * Math.PI * k * x) / 12) * Math.cos((2 * Math.PI * y) / 10));
const grid = { nx: 12, ny: 10 };
writeFileSync(path("q.npy"), await encodeNpy(Float64Array.from([1, 2, 3].flatMap(wave)), grid, 3));
writeFileSync(path("one.npy"), await encodeNpy(Float64Array.from(wave(2)), grid));
writeFileSync(
  path("times.nc"),
  classic({ time: 3, y: 10, x: 12 }, [
    { name: "f", dims: ["time", "y", "x"], values: [1, 2, 3].flatMap(wave) },
  ]),
);
const LAYERS = "run --backend cpu --model qg --deformation-radius 0.1 --initial q.npy --until 1";
const fileOf = (name) => readClassic(bytesSource(readFileSync(path(name))));

test("layers, sources and tracers come from files, and a resumed run needs none of them", async () => {
  const line = `${LAYERS} --depths 1,2,3 --drag 0.1 --forcing q.npy --topography one.npy --tracer salt=one.npy --tracer dye=x --diffusivity dye=0.01 --refine 2 --save psi,spectrum --save-every 0.5`;
  await Promise.all([
    json(`${line} --out whole.nc --out end.npy`),
    json(`${line} --until 0.5 --out half.nc`),
  ]);
  await json("resume half.nc --until 1 --quantity salt --out salt.npy");
  const [whole, half] = ["whole.nc", "half.nc"].map(fileOf);
  const dimensions = Object.fromEntries(
    whole.variables.map(({ name, dimensions: own }) => [name, own.join()]),
  );
  expect(dimensions).toMatchObject({
    omega: "time,layer,grid_y,grid_x",
    psi: "time,layer,grid_y,grid_x",
    forcing: "layer,grid_y,grid_x",
    salt: "time,y,x",
    dye: "time,grid_y,grid_x",
    depth: "layer",
    energy_drag: "time",
    palinstrophy: "time",
  });
  const valuesOf = ({ variables }) =>
    variables.map(({ read, shape }) =>
      read(
        shape.map(() => 0),
        shape,
      ),
    );
  expect(valuesOf(half)).toEqual(valuesOf(whole));
  expect((await openDataset(readFileSync(path("end.npy")))).fields[0].slices).toEqual({ dim_0: 3 });
  expect(
    (await json("sample whole.nc --backend cpu --quantity salt --size 40 --out fine.npy")).grid.nx,
  ).toBe(40);

  // No variable of the file can be shadowed by a tracer.
  for (const { name } of whole.variables.filter(
    (variable) => !["salt", "dye"].includes(variable.name),
  ))
    expect(() => resolveCase({ preset: "vortex", tracers: { [name]: "x" } })).toThrow(
      /cannot be named/,
    );
});

test("every run writes the newest format", async () => {
  await json("run merger --backend cpu --size 8 --until 1 --out plain.nc");
  expect(Number(fileOf("plain.nc").attributes.isoarea_format)).toBe(4);
});

test("a tracer takes the variable of its own name, and its units", async () => {
  const variables = [
    ["sst", "K", 1],
    ["salt", "psu", 2],
  ].map(([name, units, k]) => ({
    name,
    dims: ["y", "x"],
    code: "f8",
    attrs: { units },
    values: wave(k),
  }));
  writeFileSync(path("sea.nc"), classic({ y: 10, x: 12 }, variables));
  await json(
    'run --backend cpu --stream "sin(pi*x)*sin(pi*y)" --tracer salt=sea.nc --until 0 --out sea-run.nc --out first.npy',
  );
  expect(fileOf("sea-run.nc").variables.find(({ name }) => name === "salt")!.attributes.units).toBe(
    "psu",
  );
  expect((await openDataset(readFileSync(path("first.npy")))).read().values[1]).toBeCloseTo(
    wave(2)[1],
    9,
  );
});

test("--seed chooses the stirring of a run that starts from rest", async () => {
  const [one, two] = await Promise.all(
    [1, 2].map((seed) => json(`run jets --backend cpu --size 48 --until 0.02 --seed ${seed}`)),
  );
  expect(one.energy).toBeLessThan(1e-4);
  expect(one.max).not.toBe(two.max);
});

test.each([
  ["--depths 1,2", /q\.npy: It has 3 layers along dim_0, but depths lists 2/],
  ["--depths 1,2,3 --initial one.npy", /initial has 1 layer, but depths lists 3/],
  [
    "--depths 1,2,3 --forcing times.nc",
    /has times along time, not layers.*--forcing-select time=0/,
  ],
  ["--depths 1,2,3 --viscosity=-1", /viscosity must be 0 or more/],
  ["--depths 1,2,3 --tracer sin(x)", /--tracer takes a name and a value/],
  ["--depths 1,2,3 --tracer a=x --tracer a=y", /gives "a" twice/],
  ["--depths 1,2,3 --quantity dye", /Unknown --quantity "dye"/],
])("%s is refused before the run", async (flags, message) => {
  const { code, stderr } = await cli(`${LAYERS} ${flags}`);
  expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
});
