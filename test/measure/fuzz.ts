/**
 * `npm run fuzz [-- --seconds=60 --seed=1]` mutates valid files, formulas and cases. Each must give
 * a result or our own error, soon. A fault is printed with its input, in base64.
 */
import { parseArgs } from "node:util";
import { zipSync } from "fflate";
import { formulaFunction } from "../../shaders/formula.wgsl.ts";
import { formatDate, instantOf, parseDate, timeUnitsOf } from "../../src/base/calendar.ts";
import { parseCase } from "../../src/case/schema.ts";
import { readSelection } from "../../src/case/text.ts";
import { derivative } from "../../src/formula/derivative.ts";
import { sample } from "../../src/formula/evaluate.ts";
import { parseFormula } from "../../src/formula/parse.ts";
import { geometryOf } from "../../src/grid/geometry.ts";
import { seamOf } from "../../src/grid/seams.ts";
import { createSolver, encodeRun } from "../../src/index.ts";
import { IsoareaError, openDataset, resolveCase, settingRows } from "../../src/index.ts";
import { openContainer } from "../../src/io/dataset.ts";
import { fieldNetCdf } from "../../src/io/field-file.ts";
import { planeOf } from "../../src/io/fields/plane.ts";
import { bytesSource } from "../../src/io/formats/source.ts";
import { readRun } from "../../src/io/run-reader.ts";
import { gridOf, random } from "../support/fields.ts";
import { classic, counting, npy } from "../support/files.ts";
import { shearedGlobe } from "../support/globe.ts";
import { labelledStore, PACKED, packedStore, shardedStore, zipped } from "../support/zarr.ts";
import { VELOCITY_TARGETS } from "./fuzz-velocity.ts";

const text = { type: "string" } as const;
const { values: options } = parseArgs({ options: { seconds: text, seed: text, inputs: text } });
const next = random(Number(options.seed ?? 1));
const pick = <T>(items: ArrayLike<T>): T => items[Math.floor(next() * items.length)];

async function readFile(bytes: Buffer) {
  const dataset = await openDataset(bytes);
  if (dataset.fields.length === 0) dataset.read();
  for (const { name, slices } of dataset.fields) {
    const select = Object.fromEntries(Object.keys(slices).map((dimension) => [dimension, -1]));
    const field = dataset.read({ var: name, select });
    const plane = planeOf(await openContainer(bytesSource(bytes)), { var: name, select });
    fieldNetCdf(field.values, plane.variable, plane);
    if (field.coordinates ?? field.weights)
      geometryOf(field.grid(), field.coordinates, field.weights);
    seamOf(field.values, field, 0);
  }
}

async function readSlice(bytes: Buffer) {
  (await openDataset(dated)).read({ select: readSelection(bytes.toString()) });
}

function readFormula(bytes: Buffer) {
  const formula = parseFormula(bytes.toString(), "initial");
  sample(formula, gridOf(3));
  formulaFunction("f", [derivative(formula, "x")]);
}

const variables = [
  { name: "lon", dims: ["lon"], values: [0, 90, 180, 270], attrs: { units: "degrees_east" } },
  { name: "lat", dims: ["lat"], values: [60, 0, -60] },
  {
    name: "q",
    dims: ["time", "lat", "lon"],
    code: "i2",
    values: counting(24),
    attrs: { scale_factor: 2, _FillValue: 3, coordinates: "lat lon" },
  },
];
const array = npy(counting(24), [2, 3, 4], { descr: ">f4", fortran: true });
const dims = ["Time", "south_north", "west_east"];
const dated = classic(
  { Time: 2, DateStrLen: 13, level: 2, south_north: 3, west_east: 4 },
  [
    {
      name: "Times",
      dims: ["Time", "DateStrLen"],
      code: "S1",
      values: [...Buffer.from("2005-08-28_002005-08-28_06")],
    },
    { name: "level", dims: ["level"], values: [850, 500], attrs: { units: "hPa" } },
    {
      name: "XLONG",
      dims,
      values: counting(24).map((i) => (i % 4) + i / 9),
      attrs: { units: "degree_east" },
    },
    { name: "XLAT", dims, values: counting(24).map((i) => i >> 2) },
    {
      name: "crs",
      dims: [],
      values: [0],
      attrs: { grid_mapping_name: "rotated_latitude_longitude" },
    },
    {
      name: "T",
      dims: dims.toSpliced(1, 0, "level"),
      code: "i1",
      values: counting(48),
      attrs: {
        scale_factor: 0.5,
        valid_range: [0.5, 20],
        _Unsigned: "true",
        grid_mapping: "crs: XLAT XLONG",
      },
    },
  ],
  { record: "Time", attrs: { DX: 1, DY: 1 } },
);
const FILES = [
  dated,
  ...[["corners", "indices"], ["measures"]].map((parts) => shearedGlobe(parts, 4, 3)),
  zipSync(
    {
      "q.npy": array,
      "lon.npy": npy([0, 10, 340, 350], [4]),
      "lat.npy": npy(counting(3), [3]),
      "t.npy": npy([1, 2], [2]),
    },
    { level: 0 },
  ),
  "lon,lat,q,note\n" +
    counting(12)
      .map((i) => `${[0, 10, 340, 350][i % 4]},${i >> 2},${i || -999},a\n`)
      .join(""),
  array,
  npy(counting(9), [3, 3], { version: 2 }),
  ...[0, 6].map((level: any) =>
    zipSync({ "a.npy": array, "x.npy": npy(counting(4), [4]) }, { level }),
  ),
  ...[1, 2, 5].map((version) =>
    classic({ time: 2, lat: 3, lon: 4 }, variables, { version, record: "time" }),
  ),
  'Title\n# note\n"a";"b";"c"\n1,5;2;3\n4;5,25;6\n7;8;9D-1\n',
  ",0,1,2\n0,1.5,2,3\n1,4,NaN,6\n2,7,8,9\n",
  `x y q\n${counting(12)
    .map((i) => `${i % 4} ${i >> 2} ${i}\n`)
    .join("")}`,
];
const savedRun = await encodeRun(
  await createSolver({ preset: "paper", grid: { nx: 3 }, backend: "cpu" }),
);
const description = {
  preset: "merger",
  grid: { nx: 8, boundary: ["wall", "periodic"] },
  initial: { seed: 2 },
  flow: { model: "qg", beta: 0 },
  projection: { every: 3 },
};

const driven = {
  grid: { nx: 6, lx: 6 },
  initial: "sin(x); cos(y)",
  flow: {
    model: "qg",
    depths: [1, 2],
    densityJumps: [1],
    deformationRadius: 1,
    meanFlow: [0.1, 0],
    stirring: [0.1, 2, 1],
    forcing: "t*sin(y); 0",
    viscosity: 0.1,
    viscosityOrder: 2,
  },
  tracers: { dye: "x", salt: "y" },
  diffusivity: { salt: 0.1 },
};
const drivenRun = await encodeRun(
  await createSolver({ ...driven, tracers: { salt: new Float64Array(36) }, backend: "cpu" } as any),
);

/** Settings as a flag or a control of the app holds them. */
const SETTING_TEXTS = {
  tracers: "dye=sin(x); salt=x<=0.5",
  diffusivity: "dye=1e-3,salt=2*pi",
  "flow.stirring": "0.1,2,1.5",
  "flow.depths": "500,2000",
  until: "1d12h",
};
const readSetting = (path: string) => (bytes: Buffer) =>
  resolveCase(
    settingRows.find((row) => row.path === path)!.withText(driven as any, bytes.toString()),
  );

function readDates(bytes: Buffer) {
  const [units, calendar, date = ""] = bytes.toString().split("|");
  const time = timeUnitsOf(units, calendar);
  if (time)
    [instantOf(1.5, time), parseDate(date, time.calendar)].map((instant) =>
      formatDate(instant, time.calendar),
    );
}

const TARGETS: [seed: any, use: (bytes: Buffer) => unknown][] = [
  ...FILES.map((file): any => [file, readFile]),
  ["Time=2005-08-28T06:00,level=500.0hPa", readSlice],
  ["where(x > 0.5, sin(pi*x)^2, -hypot(x, y - 1e-3)) / max(t, 2, j0(y))", readFormula],
  [JSON.stringify(description), (bytes) => resolveCase(parseCase(bytes.toString()))],
  [JSON.stringify(driven), (bytes) => resolveCase(parseCase(bytes.toString()))],
  ...[savedRun, drivenRun].map((file): any => [
    file,
    (bytes) => resolveCase(readRun(bytesSource(bytes)).case),
  ]),
  ...Object.entries(SETTING_TEXTS).map(([path, own]): any => [own, readSetting(path)]),
  ["days since 1582-10-04 12:00:00.5 -6:00|gregorian|2005-04-03T06:00", readDates],
  [zipped(labelledStore()), readFile],
  // A zip's checksums would stop damage to a store's files before it reached their reader.
  ...[labelledStore(), shardedStore(), ...PACKED.map(packedStore)].flatMap((store, k) =>
    Object.entries(store)
      .filter(([key]) => key.includes(k < 2 ? "/" : "/0"))
      .map(([key, file]): any => [
        file,
        (bytes) => readFile(Buffer.from(zipped({ ...store, [key]: bytes }))),
      ]),
  ),
  ...VELOCITY_TARGETS,
];

const SPLICES = [
  "\n",
  ",",
  ";",
  '"',
  " ",
  "\t",
  "(",
  ")",
  "-",
  "e999",
  "99999999999",
  "NaN",
  "x",
  "^",
  "null",
  "[]",
  "{}",
  "__proto__",
  "\0\0\0\0",
  "\u00FF\u00FF\u00FF\u00FF",
  "\u007F\u00FF\u00FF\u00FF",
];

function mutate(bytes: Buffer): Buffer {
  const at = Math.floor(next() * bytes.length);
  const length = 1 + Math.floor(next() ** 3 * 40);
  const splice = Buffer.from(pick(SPLICES), "latin1");
  const replace = (count: number, ...parts: Uint8Array[]) =>
    Buffer.concat([bytes.subarray(0, at), ...parts, bytes.subarray(at + count)]);
  return pick([
    () => replace(1, Buffer.of(256 * next())),
    () => replace(1, Buffer.of(pick([0, 1, 2, 3, 255, 48, 57]))),
    () => replace(splice.length, splice),
    () => replace(0, splice),
    () => replace(length),
    () => replace(0, ...Array(pick([1, 1, 100])).fill(bytes.subarray(at, at + length))),
    () => bytes.subarray(0, at),
  ])();
}

const SLOW_MILLISECONDS = 5000;
const deadline = performance.now() + 1000 * Number(options.seconds ?? 60);
const faults = new Set<string>();
let [tried, read] = [0, 0];
for (; tried < Number(options.inputs ?? Infinity) && performance.now() < deadline; tried++) {
  const [seed, use] = pick(TARGETS);
  let input: Buffer = Buffer.from(seed);
  for (let count = pick([1, 1, 2, 4]); count > 0; count--) input = mutate(input);
  const began = performance.now();
  let fault;
  try {
    await use(input);
    read++;
  } catch (error) {
    if (!(error instanceof IsoareaError))
      fault = (error as Error).stack!.split("\n").slice(0, 3).join("\n");
  }
  if (performance.now() - began > SLOW_MILLISECONDS) fault = "too slow";
  if (fault && !faults.has(fault)) console.error(`${fault}\n${input.toString("base64")}\n`);
  if (fault) faults.add(fault);
}
console.log(`${tried} inputs, ${read} read, ${faults.size} faults`);
process.exitCode = Number(faults.size > 0);
