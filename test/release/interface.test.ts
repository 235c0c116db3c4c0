/** The exports and flags of release 0.1.0. These tests stay for good. */
import { existsSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { device } from "../support/device.ts";
import { blob, fieldOf, gridOf } from "../support/fields.ts";
import { npy } from "../support/files.ts";
import { workplace } from "../support/process.ts";
import { useEverything } from "./program.ts";

const { path, cli, json } = workplace();

test("a program that uses every export gives what it gave", async () => {
  expect(await useEverything(device)).toEqual({
    solved: {
      fraction: 1,
      time: 2,
      steps: true,
      backend: "webgpu",
      resumes: true,
      savedSize: [16, 1024],
      levels: 19,
      shellsSum: true,
      others: [256, 256, 256, 256],
    },
    advected: [true, 64, true],
    embedded: [-1, 1, true, 1, true],
    npy: 8,
    paper: ["-0.69", 3],
    benchmark: ["copy", "stage central"],
    presets: expect.arrayContaining(
      "paper rotation vortex vortex-level-set shear-layer merger dipole turbulence rossby".split(
        " ",
      ),
    ),
    code: "bad-input",
  });
});

const planes = [blob, (x, y) => Math.sin(Math.PI * x) * Math.sin(Math.PI * y)];
writeFileSync(
  path("two.npy"),
  npy(Float64Array.from(planes.flatMap((f) => [...fieldOf(gridOf(9), f)])), [2, 9, 9]),
);
const FIRST = "--var array --select dim_0=0 --decimal point";
const second = (name) => `--${name} two.npy --${name}-var array --${name}-select dim_0=1`;

test("run and resume take every flag that they took", async () => {
  expect(
    await json(
      "run --model qg --seed 2 --beta 0.1 --deformation-radius 2 --size 12x9 --domain 2*pix3 --origin=-1x1 " +
        "--boundary periodic,wall --until 0.2 --scheme upwind5 --stepper rk4 --cfl 0.5 --projection relabel " +
        "--every auto --passes 3 --area cubic --no-hold-energy --out a.nc --out a.npy --out a.png --out a.svg " +
        "--force --save-every 0.1 --save psi,u,v,spectrum --checkpoint-every 60 --no-exact --backend cpu",
    ),
  ).toMatchObject({
    grid: { nx: 12, ny: 9, lx: 2 * Math.PI, ly: 3, x0: -1, y0: 1, boundary: ["periodic", "wall"] },
    model: "qg",
    scheme: "upwind5",
    stepper: "rk4",
    projection: { method: "relabel", every: "auto", passes: 3, area: "cubic", holdEnergy: false },
    time: 0.2,
    energy: expect.any(Number),
  });
  expect(
    await json(
      "resume a.nc --until 0.3 --dt 0.01 --out b.npy --force --no-exact --checkpoint-every 9 --backend cpu",
    ),
  ).toMatchObject({ time: 0.3, dt: 0.01 });
  expect(await json("resume a.nc --until 0.4 --cfl 0.3")).toMatchObject({ time: 0.4 });
  expect(
    await json(
      `run --initial two.npy ${FIRST} ${second("stream")} --dt 0.01 --until 0.1 --projection shift --level 0.5 --every 2 --exact`,
    ),
  ).toMatchObject({
    projection: { method: "shift", level: 0.5, every: 2 },
    steps: 10,
    exactError: { l1: expect.any(Number) },
    enclosedArea: expect.any(Number),
  });
  expect((await json("run merger --size 8 --until 1 --hold-energy")).projection).toMatchObject({
    method: "relabel",
    holdEnergy: true,
  });
});

test("the other commands take every flag that they took", async () => {
  const outs = (...kinds) => kinds.map((kind) => `--out c.${kind}`).join(" ");
  expect(
    await json(
      `area two.npy --var array --each dim_0 --levels 0.5, --method count --boundary wall --domain 2x3 ${outs("csv", "json", "nc", "png", "svg")} --force --backend cpu`,
    ),
  ).toMatchObject({ area: [[expect.any(Number)], [expect.any(Number)]], method: "count" });
  expect((await json(`area two.npy ${FIRST} --levels 4`)).levels).toHaveLength(4);
  for (const method of ["relabel --passes 2 --area cubic", "rearrange", "shift --level 0.5"]) {
    const { areaError, areaErrorBefore } = await json(
      `project two.npy ${FIRST} ${second("onto")} --method ${method} --boundary wall ${outs("npy", "nc", "svg")} --force --backend cpu`,
    );
    expect(areaError).toBeLessThan(method.startsWith("shift") ? 1 : areaErrorBefore / 2);
  }
  expect((await json(`info two.npy ${FIRST}`)).field).toMatchObject({ nx: 9, masked: 0 });
  expect(
    (await json("info merger --size 64 --projection rearrange --backend cpu")).memory,
  ).toMatchObject([{ nx: 64 }]);
  expect(
    (await json("bench --sizes 16 --kernels poisson --backend cpu")).rows.at(-1).kernel,
  ).toMatch(/^poisson/);
  expect(
    (await json("paper --out figures --backend cpu")).figures.map(path).every(existsSync),
  ).toBe(true);
  expect(await cli("--version")).toMatchObject({ code: 0, stdout: expect.stringMatching(/^\d/) });
});
