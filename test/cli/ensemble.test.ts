import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { expect, test } from "vitest";
import { openDataset } from "../../src/index.ts";
import { openContainer } from "../../src/io/dataset.ts";
import { bytesSource } from "../../src/io/formats/source.ts";
import { difference } from "../support/fields.ts";
import { classic, npy, sheet } from "../support/files.ts";
import { BUILT, workplace } from "../support/process.ts";

const { path, cli, json } = workplace();
const bytesOf = (name) => readFileSync(path(name));
const variablesOf = async (name) =>
  Object.fromEntries(
    (await openContainer(bytesSource(bytesOf(name)))).variables.map((own) => [own.name, own]),
  );
const fieldOf = async (name, selection = {}) =>
  (await openDataset(bytesOf(name))).read(selection).values;

const SMALL = "run turbulence --size 16 --dt 0.01 --backend cpu";
const VARIED = `${SMALL} --vary drag=0,0.1,0.2 --tracer dye=sin(y) --save spectrum,psi --save-every 0.5`;
const whole = json(`${VARIED} --until 2 --out whole.nc --out whole.npy`);

test("fields and diagnostics gain the dimension member, and each is its single run's", async () => {
  const { members } = await whole;
  const variables = await variablesOf("whole.nc");
  for (const name of ["omega", "dye", "psi"])
    expect(variables[name].dimensions).toEqual(["time", "member", "y", "x"]);
  expect(variables.spectrum.dimensions).toEqual(["time", "member", "wavenumber"]);
  expect([...variables.drag.read([0], [3])]).toEqual([0, 0.1, 0.2]);
  expect([...variables.energy.read([4, 0], [1, 3])]).toEqual(members.map(({ energy }) => energy));
  expect(Object.values<any>(await variablesOf("whole.npy"))[0].shape).toEqual([3, 16, 16]);
  await json(`${SMALL} --seed 3 --drag 0.2 --until 2 --save-every 0.5 --out own.nc`);
  expect(
    difference(
      await fieldOf("whole.nc", { var: "omega", select: { time: -1, member: 2 } }),
      await fieldOf("own.nc", { var: "omega", select: { time: -1 } }),
    ),
  ).toBe("none");
});

test("the file resumes to the same frames, and its maps are sampled for each member", async () => {
  await whole;
  await json(`${VARIED} --until 1 --out half.nc`);
  await json("resume half.nc --until 2");
  const [resumed, wanted] = [await variablesOf("half.nc"), await variablesOf("whole.nc")];
  for (const name of ["omega", "dye", "energy_drag"]) {
    const start = wanted[name].shape.map(() => 0);
    expect(
      difference(
        resumed[name].read(start, wanted[name].shape),
        wanted[name].read(start, wanted[name].shape),
      ),
    ).toBe("none");
  }
  await json("sample whole.nc --quantity dye --time 1 --backend cpu --out dye.nc");
  expect(
    difference(
      await fieldOf("dye.nc", { select: { member: 1 } }),
      await fieldOf("whole.nc", { var: "dye", select: { time: 2, member: 1 } }),
    ),
  ).toBe("none");
});

test("plot draws one member, and says which", async () => {
  await whole;
  expect((await cli("plot whole.nc --out first.svg")).stderr).toMatch(/draws member 0/);
  for (const name of ["omega", "energy", "spectrum"]) {
    expect(
      (await cli(`plot whole.nc --var ${name} --select member=2 --out ${name}.svg`)).code,
    ).toBe(0);
    expect(String(bytesOf(`${name}.svg`))).toContain("member 2");
  }
  expect(String(bytesOf("omega.svg"))).toContain("mean of omega²");
  expect((await cli("plot whole.nc --select member=3 --out none.svg")).stderr).toMatch(
    /members 0 to 2/,
  );
});

const waves = (sizes) =>
  sizes.flatMap((size) =>
    sheet(
      12,
      10,
      (i, j) =>
        size *
        (Math.sin((Math.PI * i) / 6) * Math.cos((Math.PI * j) / 2.5) + Math.cos((Math.PI * i) / 2)),
    ),
  );
const FROM_FILE = "run --model euler --backend cpu --initial";

test("an initial file's first axis is the member, before any layers, and must match", async () => {
  writeFileSync(path("layers.npy"), npy(waves([1, 2, 3, 4, 5, 6]), [3, 2, 10, 12]));
  const layered = "--model qg --depths 1,2 --deformation-radius 0.2 --until 0";
  await json(`${FROM_FILE} layers.npy ${layered} --members 3 --out same.npy`);
  const [read] = Object.values<any>(await variablesOf("same.npy"));
  expect(
    difference(
      read.read([0, 0, 0, 0], [3, 2, 10, 12]),
      Float64Array.from(waves([1, 2, 3, 4, 5, 6])),
    ),
  ).toBe("none");
  const { code, stderr } = await cli(`${FROM_FILE} layers.npy ${layered} --members 4`);
  expect([code, stderr]).toEqual([
    2,
    expect.stringMatching(/It has 3 members .* the case has 4\. Give --members 3/),
  ]);
});

test("a member that blows up is named and fails the command, and the others' frames are kept", async () => {
  writeFileSync(path("three.npy"), npy(waves([1, 2000, 2]), [3, 10, 12]));
  const { code, stderr } = await cli(
    `${FROM_FILE} three.npy --members 3 --dt 0.02 --until 2 --save-every 1 --out lost.nc --out lost.png`,
  );
  expect([code, stderr]).toEqual([1, expect.stringMatching(/error: Member 1 blew up/)]);
  const lastOf = (member) => fieldOf("lost.nc", { var: "omega", select: { time: 2, member } });
  expect((await lastOf(2)).every(Number.isFinite)).toBe(true);
  expect(
    (await variablesOf("lost.nc")).omega.read([2, 1, 0, 0], [1, 1, 10, 12]).every(Number.isNaN),
  ).toBe(true);
});

test("memory that cannot be had is refused, with no stack trace", async () => {
  const { code, stderr } = await cli("run turbulence --members 1000 --backend cpu", {
    before: BUILT.toSpliced(
      1,
      0,
      "--import=data:text/javascript,process.constrainedMemory=()=>2**30",
    ),
  });
  expect([code, stderr]).toEqual([
    2,
    expect.stringMatching(/^error: This run needs .* members at a time\.\n$/),
  ]);
});

test("the result does not depend on the number of threads", async () => {
  for (const threads of [1, 3])
    await json(
      `run two-layer --size 96 --members 3 --until 2e6 --backend cpu --out on-${threads}.npy`,
      { env: { ...process.env, ISOAREA_THREADS: `${threads}` } },
    );
  expect(bytesOf("on-3.npy").equals(bytesOf("on-1.npy"))).toBe(true);
});

test("what would be confounded, overridden or misread is named", async () => {
  expect((await cli(`${SMALL} --vary drag=0,1 --until 0`)).stderr).toMatch(
    /differ in their random first fields as well as in drag/,
  );
  expect((await cli(`${SMALL} --vary drag=0,1 --drag 3`)).stderr).toMatch(
    /--drag and --vary both set drag/,
  );
  const sizes = { layer: 2, member: 2, y: 10, x: 12 };
  writeFileSync(
    path("named.nc"),
    classic(sizes, [{ name: "q", dims: Object.keys(sizes), values: waves([1, 2, 3, 4]) }]),
  );
  await json(
    `${FROM_FILE} named.nc --model qg --depths 1,1 --deformation-radius 1 --members 2 --until 0 --out turned.npy`,
  );
  expect(
    difference(
      await fieldOf("turned.npy", { select: { dim_0: 0, dim_1: 1 } }),
      await fieldOf("named.nc", { select: { member: 0, layer: 1 } }),
    ),
  ).toBe("none");
  expect(
    (await cli(`${FROM_FILE} named.nc --select member=0 --members 2 --until 0`)).stderr,
  ).toMatch(/has layers, and the case has one/);
});

test("--spectrum chooses that of a random field", async () => {
  await json(
    "run --model euler --size 16 --domain 1 --seed 0 --spectrum li --until 0 --backend cpu --out flags.npy",
  );
  await json("run neural-operator --size 16 --until 0 --backend cpu --out preset.npy");
  expect(bytesOf("flags.npy").equals(bytesOf("preset.npy"))).toBe(true);
  expect((await cli("run merger --spectrum li")).stderr).toMatch(/not random\. Give --seed/);
});
