/**
 * How files/ was made: `node --import tsx make.ts RELEASE FOLDER`, where RELEASE is a built checkout of
 * c169678. Run files record the full paths of their inputs, so FOLDER was /data. It prints the errors
 * for runs.ts. Add files if need be, but never replace one.
 */
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import * as fs from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { adapterEnvironment } from "../../../scripts/adapter.ts";
import { classic, npy, sheet } from "../../support/files.ts";
import { commandLine, wordsOf } from "./command.ts";
import { EARLY, gapsBetween, PAUSED, revive, type Run, RUNS } from "./runs.ts";

const [release, folder] = process.argv.slice(2).map((path) => resolve(path));
const load = (file) => import(pathToFileURL(join(release, "dist/src", file)).href);
const { createSolver, decodeRun } = await load("index.js");
const [{ openContainer }, { bytesSource }] = [
  await load("io/dataset.js"),
  await load("io/formats/source.js"),
];
Object.assign(process.env, adapterEnvironment("node"));
process.chdir(folder);
const MAIN = join(release, "dist/src/cli/main.js");
const { json, close } = commandLine(folder, MAIN);

function writeInputs(): void {
  const axis = (name, n, from, step, units) => ({
    name,
    dims: [name],
    values: Array.from({ length: n }, (_, i) => from + i * step),
    attrs: { units },
  });
  const current = (name, dates, speed) => ({
    name,
    dims: ["time", "depth", "lat", "lon"],
    code: "f4",
    attrs: { units: "m s-1", _FillValue: { code: "f4", values: [-999] } },
    values: dates.flatMap((day) =>
      [1, 0.5].flatMap((share) =>
        sheet(14, 11, (i, j) =>
          i > 10 && j > 7
            ? -999
            : share * (1 + day / 8) * speed((Math.PI * i) / 13, (Math.PI * j) / 10),
        ),
      ),
    ),
  });
  for (const [k, dates] of [
    [0, 1, 2],
    [3, 4],
  ].entries()) {
    const variables = [
      axis("time", dates.length, dates[0], 1, "days since 2005-04-01"),
      axis("depth", 2, 1, 49, "m"),
      axis("lat", 11, 36, 0.25, "degrees_north"),
      axis("lon", 14, 5, 0.25, "degrees_east"),
      current("uo", dates, (x, y) => 0.2 * Math.sin(x) * Math.cos(y) + 0.02),
      current("vo", dates, (x, y) => -0.2 * Math.cos(x) * Math.sin(y)),
    ];
    const dims = { time: dates.length, depth: 2, lat: 11, lon: 14 };
    fs.writeFileSync(`currents-${k + 1}.nc`, classic(dims, variables, { record: "time" }));
  }
  const sst = sheet(19, 15, (i, j) => 18 - j / 4 + Math.sin(i / 4));
  fs.writeFileSync(
    "sst.nc",
    classic({ lat: 15, lon: 19 }, [
      axis("lat", 15, 35.9, 0.2, "degrees_north"),
      axis("lon", 19, 4.8, 0.2, "degrees_east"),
      { name: "sst", dims: ["lat", "lon"], code: "f4", values: sst, attrs: { units: "degC" } },
    ]),
  );
  const box = (f) =>
    npy(
      sheet(15, 13, (i, j) => f(i / 14, j / 12)),
      [13, 15],
    );
  fs.writeFileSync(
    "ink.npy",
    box((x, y) => Math.cos(3 * x) + y),
  );
  fs.writeFileSync(
    "psi.npy",
    box((x, y) => (Math.sin(Math.PI * x) * Math.sin(Math.PI * y)) / 4),
  );

  const torus = { nx: 16, ny: 12, lx: 2 * Math.PI, boundary: "periodic" };
  const cases = {
    layers: {
      grid: torus,
      initial: "cos(x) + 0.8*sin(y); sin(x+y) + cos(y)",
      flow: {
        model: "qg",
        beta: 0.3,
        deformationRadius: 1,
        depths: [1, 3],
        densityJumps: [1],
        meanFlow: [0.2, 0],
        topography: "0.2*cos(y)",
      },
      projection: { method: "map", mapSize: 16 },
      saveEvery: 0.75,
      until: 1.5,
    },
    stirred: {
      grid: torus,
      initial: { seed: 3, peak: 1, energy: 0.2 },
      flow: {
        model: "euler",
        stirring: [0.01, 2, 1],
        stirringSeed: 5,
        forcing: "0.1*cos(y)",
        drag: 0.1,
        viscosity: 0.002,
        viscosityOrder: 2,
      },
      tracers: { dye: "sin(y)", heat: "cos(x)" },
      diffusivity: { heat: 0.02 },
      projection: { mapSize: 24 },
      stepper: "rk3",
      dt: 0.05,
      saveEvery: 0.5,
      until: 1,
    },
    "given-refined": {
      preset: "vortex",
      grid: { nx: 11, ny: 9 },
      initial: "exp(-8*(x-0.6)^2 - 5*(y-0.4)^2)",
      refine: 2,
      samples: 2,
      saveEvery: 0.25,
      until: 0.5,
    },
    ocean: {
      flow: { velocity: ["currents-*.nc"], uVar: "uo", vVar: "vo", velocitySelect: { depth: 0 } },
      tracers: { sst: { file: "sst.nc", var: "sst" } },
      start: "2005-04-01",
      maxGap: "2d",
      refine: 2,
      saveEvery: "1d",
      until: "2d",
    },
  };
  for (const [name, description] of Object.entries(cases))
    fs.writeFileSync(`${name}.json`, `${JSON.stringify(description, null, 2)}\n`);
}

async function valuesIn(file, name?) {
  const { variables } = await openContainer(bytesSource(fs.readFileSync(file)));
  const { shape, read } = variables.find((known) => name === undefined || known.name === name);
  return read(
    shape.map(() => 0),
    shape,
  );
}

/** Tries until the signal falls between two steps of the second frame. */
async function stop(line: string, file: string, [early, last]: Run["times"]): Promise<void> {
  for (let wait = 0; ; wait = (wait + 3) % 40) {
    fs.rmSync(file, { force: true });
    const child = spawn(process.execPath, [MAIN, ...wordsOf(line)], { stdio: "ignore" });
    const done = new Promise((settle) => child.on("close", settle));
    while (!fs.existsSync(file) || fs.readFileSync(file).readUInt32BE(4) < 2) await sleep(1);
    await sleep(wait);
    child.kill("SIGINT");
    await done;
    const time = (await valuesIn(file, "time")).at(-1);
    if (time > early && time < last) return;
  }
}

/** A tracer of a solved flow on the torus, by RK4 particles in the Fourier series of each step's ψ. */
async function tracked(description, stops: number[], tracer: (x, y) => number) {
  const solver = await createSolver({ ...description, backend: "cpu" });
  const { nx, ny } = solver.settings.grid;
  const points = sheet(nx, ny, (i, j) => [(2 * Math.PI * i) / nx, (2 * Math.PI * j) / ny]);
  const waves = sheet(nx - 1, ny - 1, (i, j) => [i + 1 - nx / 2, j + 1 - ny / 2]);
  const note = async () => {
    const psi = await solver.read("psi");
    const part = (f, k, l) =>
      points.reduce((sum, [x, y], i) => sum + psi[i] * f(k * x + l * y), 0) / psi.length;
    const modes = waves.map(([k, l]) => [k, l, part(Math.cos, k, l), part(Math.sin, k, l)]);
    return { time: solver.time, modes };
  };
  const notes = [await note()];
  for (const time of stops)
    while (solver.time < time) {
      await solver.advanceTo(time, { maxSteps: 1 });
      notes.push(await note());
    }
  const slope = (n, share, x, y) => {
    let [u, v] = [0, 0];
    for (const [m, [k, l, a, b]] of notes[n].modes.entries()) {
      const [, , c, d] = notes[n - 1].modes[m];
      const [cos, sin] = [Math.cos(k * x + l * y), Math.sin(k * x + l * y)];
      const rate = (b + share * (d - b)) * cos - (a + share * (c - a)) * sin;
      [u, v] = [u + l * rate, v - k * rate];
    }
    return [u, v].map((speed) => speed * (notes[n - 1].time - notes[n].time));
  };
  return points.map(([x, y]) => {
    for (let n = notes.length - 1; n > 0; n--) {
      const a = slope(n, 0, x, y);
      const b = slope(n, 0.5, x + a[0] / 2, y + a[1] / 2);
      const c = slope(n, 0.5, x + b[0] / 2, y + b[1] / 2);
      const d = slope(n, 1, x + c[0], y + c[1]);
      [x, y] = [x, y].map((place, i) => place + (a[i] + 2 * b[i] + 2 * c[i] + d[i]) / 6);
    }
    return tracer(x, y);
  });
}

const DYES = {
  "sin(y)": (_, y) => Math.sin(y),
  "sin(y) + 0.5*cos(x)": (x, y) => Math.sin(y) + 0.5 * Math.cos(x),
};

/** `pins` are the release's results: a quantity, the index of its stop, how it was sampled, and its file. */
async function printErrors(name, description, stops, pins): Promise<void> {
  const errors = {};
  const note = async (quantity, file, truth) => {
    const gaps = gapsBetween(await valuesIn(file), truth);
    errors[quantity] = gaps.map((gap, i) => Math.max(gap, errors[quantity]?.[i] ?? 0));
  };
  const { flow, grid, projection } = description;
  const isSolved = ["euler", "qg"].includes(flow.model);
  if (isSolved && projection.method !== "map") {
    const truth = await tracked(description, stops, DYES[description.tracers.dye]);
    await note("dye", pins.at(-1)[3], truth);
  } else {
    const finer = await createSolver({
      ...description,
      ...(isSolved && { grid: { ...grid, nx: 4 * grid.nx, ny: 4 * grid.ny }, cfl: undefined }),
      projection: { method: projection.method, mapSize: isSolved ? 128 : 257 },
      until: stops.at(-1),
      backend: "cpu",
    });
    for (const [k, time] of stops.entries()) {
      await finer.advanceTo(time);
      for (const [quantity, , options, file] of pins.filter(([, at]) => at === k)) {
        const size = isSolved && { size: [grid.nx, grid.ny] };
        await note(quantity, file, await finer.sample({ quantity, ...size, ...options }));
      }
    }
  }
  const brief = (_, value) => (typeof value === "number" ? Number(value.toPrecision(2)) : value);
  console.log(name, JSON.stringify(errors, brief));
}

async function makeRun(run: Run): Promise<void> {
  const { name, times, errors = {}, stepped = [], unsaved = [] } = run;
  const [file, backend] = [`${name}.nc`, `--backend ${run.isWebGpu ? "webgpu" : "cpu"}`];
  const line = `run ${run.line} ${backend} --no-exact --force --out ${file} --until`;
  if (run.isStopped) await stop(`${line} ${times[3]}`, file, times);
  else await json(`${line} ${times[1]}`);
  fs.copyFileSync(file, "resumed.nc");
  const report = await json(`resume resumed.nc --until ${times[3]}`);
  if (run.isSolved && stepped.length > 0) {
    const kept = Object.entries(report).filter(([key]) => /^(energy|enstrophy)/.test(key));
    fs.writeFileSync(`${name}.budget.json`, `${JSON.stringify(Object.fromEntries(kept))}\n`);
  }
  for (const quantity of stepped)
    await json(`resume resumed.nc --quantity ${quantity} --out ${name}.${quantity}.end.npy`);
  const pins = [];
  for (const quantity of Object.keys(errors)) {
    const out = (moment) => `${name}.${quantity}.${moment}.npy`;
    const sample = `sample --quantity ${quantity} ${backend}`;
    await json(`${sample} ${file} --time ${times[0]} ${EARLY} --out ${out("early")}`);
    await json(`${sample} ${file} --out ${out("last")}`);
    const end = unsaved.includes(quantity) ? sample : `resume --quantity ${quantity}`;
    await json(`${end} resumed.nc --out ${out("end")}`);
    pins.push([quantity, 0, { size: [11, 9], samples: 2 }, out("early")]);
    if (!run.isStopped) pins.push([quantity, 1, {}, out("last")]);
    pins.push([quantity, 3, {}, out("end")]);
  }
  const inputs = ["currents-1.nc", "currents-2.nc"].map((path) => [path, fs.readFileSync(path)]);
  const saved = await decodeRun(fs.readFileSync(file), new Map(inputs as any));
  const stops = Array.from(await valuesIn("resumed.nc", "time")).slice(1);
  if (pins.length > 0) await printErrors(name, saved.case, stops, pins);
  const solver = await createSolver({ ...saved.case, checkpoint: saved.checkpoint });
  await solver.advanceTo(saved.checkpoint.clock.time);
  const isFolded = saved.checkpoint.series?.map?.first > 0 || /fold/.test(solver.notices.join());
  assert.equal(isFolded, run.line.includes("--map-budget"), `${name} is folded: ${isFolded}`);
  fs.rmSync("resumed.nc");
}

const stored = (value): string =>
  JSON.stringify(value, (key, part) => {
    if (key === "velocity") return "gyre";
    return ArrayBuffer.isView(part) ? { [part.constructor.name]: Array.from(part as any) } : part;
  });

writeInputs();
const wanted = ({ name }) => process.argv.length < 5 || process.argv.includes(name, 4);
for (const run of RUNS.filter(wanted)) await makeRun(run);
for (const { name, maxSteps, errors = {}, stepped = [], ...rest } of PAUSED.filter(wanted)) {
  const solver = await createSolver({ ...revive(stored(rest.case)), backend: "cpu" });
  const { settings } = solver;
  await solver.advanceTo(undefined, { maxSteps });
  const checkpoint = await solver.checkpoint();
  assert.notEqual(solver.time, settings.until, `${name} did not pause.`);
  fs.writeFileSync(`${name}.json`, `${stored({ settings, checkpoint })}\n`);
  await solver.advanceTo();
  const out = (quantity) => `${name}.${quantity}.end.npy`;
  for (const quantity of [...stepped, ...Object.keys(errors)]) {
    const values = await solver.read(quantity);
    fs.writeFileSync(out(quantity), npy(values, [values.length]));
  }
  const pins = Object.keys(errors).map((quantity) => [quantity, 0, {}, out(quantity)]);
  if (pins.length > 0) await printErrors(name, settings, [settings.until], pins);
}
await close();
