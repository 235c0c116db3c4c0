/** The exports and flags that release c169678 added. These tests stay for good. */
import { cpSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { decodeRun, openDataset } from "../../src/index.ts";
import { device } from "../support/device.ts";
import { classic, npy, sheet } from "../support/files.ts";
import { workplace } from "../support/process.ts";
import { useAllThatIsNew } from "./c169678/program.ts";

const { path, cli, json } = workplace();
const plot = async (line) => expect(await cli(line)).toMatchObject({ code: 0 });
cpSync(fileURLToPath(new URL("c169678/files", import.meta.url)), path(""), { recursive: true });

const near = (value, places = 9) => expect.closeTo(value, places);
const outs = (...kinds) => `${kinds.map((kind) => `--out c.${kind}`).join(" ")} --force`;
const datasetIn = (name) => openDataset(readFileSync(path(name)));
const namesIn = async (name) => (await datasetIn(name)).fields.map((field) => field.name);
const CPU = "--backend cpu";

test("a program that uses all that was new gives what it gave", async () => {
  const number = expect.any(Number);
  expect(await useAllThatIsNew(device)).toEqual({
    layers: {
      sizes: [128, 128],
      tracers: [64, 64],
      energy: [near(1.08e-3, 4), near(-4.73e-3, 4), near(-9e-5, 5), near(0, 4), near(0, 3)],
      enstrophy: [near(0, 3), near(-1.09e-2, 3), near(-4.2e-4, 4), near(0, 2)],
      others: [near(0, 3), near(0.309, 2), near(0, 1)],
      shells: 0,
      slices: { dim_0: 2 },
    },
    sourced: near(0.5),
    mapped: {
      steady: near(2 * Math.cos(1), 2),
      gaps: [0, 0],
      sizes: [12, 256, 576],
      measures: [near(0, 1), number],
      run: [true, []],
    },
    currents: {
      began: Array.from({ length: 8 }, () => near(2)),
      measures: [near(0), near(0), near(0), near(0.25, 0)],
      anew: ["u.npy", "v.npy"],
    },
    contours: {
      share: near(0.5),
      mean: [near(3), near(3)],
      mixing: [near(7, 4), near(1, 4)],
      sphere: near(0.01489, 5),
      waves: [8, 64, 8, "rising"],
      activity: near(5.3e-5, 6),
      bound: near(7),
    },
    reading: {
      field: [NaN, 3, false, undefined, undefined],
      slice: expect.stringContaining("dim_0"),
      row: ["drag", "number", "Problem", undefined, "0.25", true],
      words: [expect.any(String), expect.any(String)],
    },
    embedded: [0.5, near(-Math.sin(0.5), 4), near(-0.5, 4)],
    benchmark: expect.arrayContaining(["copy", "16"]),
    projectedBy: "map",
    presets: expect.arrayContaining(
      "four-modes kolmogorov jets two-layer sqg stirred-tracer".split(" "),
    ),
  });
});

/** The second slice of `wave` is the one that is meant. */
const wave = (k) => sheet(8, 8, (i, j) => k * (Math.cos((Math.PI * i) / 4) + j / 8));
writeFileSync(
  path("planes.nc"),
  classic({ k: 2, y: 8, x: 8 }, [
    { name: "wave", dims: ["k", "y", "x"], values: [...wave(0), ...wave(1)] },
    { name: "east", dims: ["k", "y", "x"], values: [...wave(0), ...sheet(8, 8, () => 3)] },
    { name: "north", dims: ["k", "y", "x"], values: [...wave(0), ...wave(0)] },
    { name: "cells", dims: ["y", "x"], values: sheet(8, 8, () => 2) },
  ]),
);
writeFileSync(path("holed.npy"), npy(wave(1).with(9, -999), [8, 8]));
const second = (name, file = "planes.nc") =>
  `--${name} ${file} --${name}-var wave --${name}-select k=1`;

const PHYSICS =
  "--model qg --size 8 --domain 2*pi --origin 0 --boundary periodic --deformation-radius 1 --beta 0.1 " +
  "--depths 1,2,3 --density-jumps 1,2 --mean-flow 0.1,0,0 --viscosity 0.001 --viscosity-order 2 " +
  "--drag 0.1 --stirring 0.01,2,1 --stirring-seed 4 --seed 2 --until 0.02 --scheme upwind5 " +
  `--stepper rk3e --cfl 0.2 ${second("forcing")} ${second("topography")} ` +
  `${second("tracer", "dye=planes.nc")} --tracer heat=sin(x) --diffusivity heat=0.1 ` +
  "--map-size 12 --map-budget 2";
const PLANES = "--velocity planes.nc --velocity-select k=1 --until 0.1 --map-size 8";
const DATED =
  "--velocity currents-2.nc currents-1.nc --velocity-select depth=0 --start 2005-04-02 --until 6h --max-gap 2d";

test("run and resume take the flags of physics, tracers and the map", async () => {
  await json(`run ${PHYSICS} --refine 2 --samples 2 --quantity dye ${outs("nc", "npy")} ${CPU}`);
  const plane = Float64Array.from(wave(1));
  const saved = (await decodeRun(readFileSync(path("c.nc"))))!.case;
  expect(saved).toMatchObject({
    flow: {
      depths: [1, 2, 3],
      densityJumps: [1, 2],
      meanFlow: [0.1, 0, 0],
      viscosity: 0.001,
      viscosityOrder: 2,
      drag: 0.1,
      stirring: [0.01, 2, 1],
      stirringSeed: 4,
      topography: plane,
    },
    tracers: { dye: plane, heat: "sin(x)" },
    diffusivity: { heat: 0.1 },
    stepper: "rk3e",
    projection: { mapSize: 12, mapBudget: 2 },
    refine: 2,
    samples: 2,
  });
  expect(saved.flow!.forcing!.slice(0, 64)).toEqual(plane);
  expect((await datasetIn("c.npy")).read().nx).toBe(16);
  await json(`resume c.nc --until 0.03 --quantity heat ${outs("npy")}`);
  expect((await datasetIn("c.npy")).read().nx).toBe(8);

  const small = `--size 8 --until 0.1 ${CPU}`;
  expect(await json(`run sqg --model sqg --projection bound ${small}`)).toMatchObject({
    model: "sqg",
    projection: { method: "bound" },
  });
  expect((await json(`run merger --projection auto ${small}`)).projection.method).toBe("auto");
});

test("run takes the flags of velocities", async () => {
  const began = async (flags) => {
    await json(`run ${flags} --save ftle,x0,y0,u,v ${outs("nc")} ${CPU}`);
    return (await datasetIn("c.nc")).read({ var: "x0", select: { time: -1 } }).values[31];
  };
  expect(await began(`${PLANES} --u-var east --v-var north --missing=-999`)).toBeCloseTo(0.7, 9);
  expect(await began("--u 3 --v 0 --size 8 --start 1 --until 1.1 --map-size 8")).toBeCloseTo(
    0.7,
    9,
  );
  // There ψ rises by 7/8 across the domain, along y.
  expect(await began(`${PLANES} --psi-var wave`)).toBeCloseTo(1 - 0.7 / 8, 3);
  expect(await namesIn("c.nc")).toEqual(expect.arrayContaining(["ftle", "x0", "y0", "u", "v"]));
  expect((await json(`run ${DATED} --map-size 8 ${CPU}`)).time).toBe(6 * 3600);
  expect(
    await json(`run --model euler ${PLANES.replace(" --map-size 8", "")} --psi-var wave ${CPU}`),
  ).toMatchObject({ model: "euler", time: 0.1 });
});

test("sample and plot take their flags", async () => {
  expect(
    await json(
      `sample solved.nc --time 0.5 --quantity y0 --window 1,2,1,3 --size 5x4 --samples 2 ${outs("npy", "nc")} ${CPU}`,
    ),
  ).toMatchObject({ time: 0.5, quantity: "y0", grid: { nx: 5, ny: 4, x0: 1, ly: 2 } });
  expect((await json(`sample solved.nc --refine 2 ${outs("npy")}`)).grid.nx).toBe(32);
  await plot(
    `plot layers.nc --var omega --select layer=1 --range=-1,1 --fps 5 --width 64 ${outs("gif")}`,
  );
  expect(readFileSync(path("c.gif")).toString("latin1", 0, 6)).toBe("GIF89a");
  await plot("plot holed.npy --missing=-999 --decimal point --out plot.gif --width 64");
  expect(statSync(path("plot.gif")).size).toBeGreaterThan(100);
});

test("the other commands take the flags that they gained", async () => {
  const WAVE = "planes.nc --var wave --select k=1";
  expect(
    await json(
      `area ${WAVE} --levels auto --mean planes.nc --mean-var east --mean-select k=1 --weights cells --columns all --trend rising ${outs("csv")} ${CPU}`,
    ),
  ).toMatchObject({ totalArea: near(98), mean: expect.arrayContaining([near(3)]) });
  expect(
    (await json(`area sst.nc --radius 1 --weights none --missing=-999 --columns basic ${CPU}`))
      .totalArea,
  ).toBeCloseTo(0.00244, 4);
  expect(
    await json(`waves sst.nc --radius 1 --trend falling ${outs("nc", "npy")} ${CPU}`),
  ).toMatchObject({ trend: "falling", totalActivity: expect.any(Number) });
  await json(`waves planes.nc --var wave --each k --boundary periodic,wall --domain 2x1 ${CPU}`);
  await json(`waves ${WAVE} --missing=-999 --decimal point ${CPU}`);
  await json(
    `project ${WAVE} ${second("onto")} --method bound --weights cells ${outs("npy")} ${CPU}`,
  );
  await json(`project holed.npy --onto holed.npy --missing=-999 ${outs("npy")} ${CPU}`);
  expect((await datasetIn("c.npy")).read().values[9]).toBeNaN();
  expect((await json("info holed.npy --missing=-999")).field.masked).toBe(1);
  for (const flags of [
    PHYSICS,
    DATED,
    `${PLANES} --u-var east --v-var north`,
    `${PLANES} --psi-var wave`,
    "--u 1 --v 0 --until 1",
    `--initial ${WAVE} ${second("stream")} --dt 0.1 --projection shift --level 0.5 --every 2`,
    "merger --projection relabel --passes 2 --area cubic --hold-energy",
    "merger --no-hold-energy",
  ])
    expect((await json(`info ${flags} ${CPU}`)).memory, `info ${flags}`).not.toHaveLength(0);
  expect(
    (await json(`bench --sizes 16 --kernels copy --shape hardware ${CPU}`)).rows[0].kernel,
  ).toBe("copy");
});
