/** A program written against release c169678. It uses all that was new there, and must never need a change. */
import * as isoarea from "isoarea";
import type {
  AdvanceOptions,
  BenchmarkOptions,
  Case,
  Checkpoint,
  Coordinates,
  DeviceOptions,
  FlowMap,
  FlowMapOptions,
  FlowOptions,
  GridOptions,
  JacobianOptions,
  PoissonOptions,
  ProjectionOptions,
  ReadOptions,
  SampleOptions,
  Selection,
  SettingRow,
  SorterOptions,
  Values,
  VelocityCase,
  VelocitySource,
  WaveActivity,
  WaveActivityOptions,
  Waves,
} from "isoarea";

const cpu: DeviceOptions = { backend: "cpu" };
const torus: GridOptions = { nx: 8, ny: 8, lx: 2 * Math.PI, boundary: "periodic" };
const line = Array.from({ length: 8 }, (_, i) => i);
const sheet = (f: (i: number, j: number) => number) =>
  Float64Array.from({ length: 64 }, (_, k) => f(k % 8, Math.floor(k / 8)));
const [STORAGE, COPY_DST, COPY_SRC, MAP_READ] = [0x80, 0x8, 0x4, 0x1];

function bufferOf(device: GPUDevice, values: ArrayLike<number>): GPUBuffer {
  const usage = STORAGE | COPY_DST | COPY_SRC;
  const buffer = device.createBuffer({ size: 4 * values.length, usage });
  device.queue.writeBuffer(buffer, 0, Float32Array.from(values));
  return buffer;
}

async function firstOf(device: GPUDevice, buffer: GPUBuffer): Promise<number> {
  const staging = device.createBuffer({ size: 4, usage: MAP_READ | COPY_DST });
  const encoder = device.createCommandEncoder();
  encoder.copyBufferToBuffer(buffer, 0, staging, 0, 4);
  device.queue.submit([encoder.finish()]);
  await staging.mapAsync(MAP_READ);
  return new Float32Array(staging.getMappedRange())[0];
}

async function layers() {
  const flow: FlowOptions = {
    model: "qg",
    deformationRadius: 1,
    depths: [1, 2],
    densityJumps: [1],
    meanFlow: [0.1, 0],
    topography: "0.1*cos(y)",
    forcing: "0.1*sin(y)",
    stirring: [0.01, 2, 1],
    stirringSeed: 2,
    viscosity: 0.001,
    viscosityOrder: 2,
    drag: 0.1,
  };
  const solver = await isoarea.createSolver({
    ...cpu,
    grid: torus,
    initial: "cos(x); sin(y)",
    flow,
    tracers: { dye: "sin(y)", heat: sheet((i) => Math.cos((Math.PI * i) / 4)) },
    diffusivity: { heat: 0.1 },
    stepper: "rk3e",
    projection: "auto",
  });
  await solver.advanceTo(0.2);
  const found = await solver.diagnostics();
  const { energyForcing, energyDrag, energyViscosity, energyBackground, energyNumerical } = found;
  const { enstrophyForcing, enstrophyDrag, enstrophyViscosity, enstrophyNumerical } = found;
  const omega = await solver.read();
  const result = {
    sizes: [omega.length, (await solver.read("background")).length],
    tracers: [(await solver.read("dye")).length, (await solver.read("heat")).length],
    energy: [energyForcing, energyDrag, energyViscosity, energyBackground, energyNumerical],
    enstrophy: [enstrophyForcing, enstrophyDrag, enstrophyViscosity, enstrophyNumerical],
    others: [found.enstrophyBackground, found.palinstrophy, found.tracerAreaError],
    shells:
      (await solver.spectrum("shorter")).energy.length -
      (await solver.spectrum("longer")).energy.length,
    slices: (await isoarea.openDataset(await isoarea.encodeNpy(omega, torus, 2))).fields[0].slices,
  };
  solver.destroy();
  return result;
}

async function sourced() {
  const solver = await isoarea.createSolver({
    ...cpu,
    grid: torus,
    initial: "0",
    flow: { model: "sqg" },
    dt: 0.1,
    source: sheet((i) => Math.cos((Math.PI * i) / 4)),
  });
  await solver.advanceTo(0.5);
  const [first] = await solver.read();
  solver.destroy();
  return first;
}

async function mapped() {
  const projection: ProjectionOptions = {
    method: "map",
    mapSize: 16,
    mapBudget: 1,
    holdEnergy: true,
  };
  const first = await isoarea.createSolver({
    ...cpu,
    grid: torus,
    initial: "cos(x) + cos(y)",
    flow: { model: "euler" },
    projection,
    refine: 2,
    samples: 2,
    until: 1,
  });
  const pause: AdvanceOptions = { maxSteps: 2 };
  await first.advanceTo(undefined, pause);
  const { version, state, fields, series, recent, clock } = await first.checkpoint();
  const checkpoint: Checkpoint = { version, state, fields, series, recent, clock };
  const second = await isoarea.createSolver({ ...first.settings, ...cpu, checkpoint });
  await Promise.all([first.advanceTo(), second.advanceTo()]);
  const run = (await isoarea.decodeRun(await isoarea.encodeRun(second)))!;
  const third = await isoarea.createSolver({ ...run.case, ...cpu, checkpoint: run.checkpoint });
  const zoom: SampleOptions = { quantity: "omega", window: [1, 2, 1, 2], size: [4, 3], samples: 1 };
  const [a, b, c]: Values[] = await Promise.all([first, second, third].map((s) => s.sample(zoom)));
  const { mapAreaError, mapDistortion } = await third.diagnostics();
  const result = {
    steady: a[0],
    gaps: [b[0] - a[0], c[0] - a[0]],
    sizes: [a.length, (await third.sample()).length, (await third.sample({ refine: 3 })).length],
    measures: [mapAreaError, mapDistortion],
    run: [run.adapter === first.adapter.name, run.notices],
  };
  for (const solver of [first, second, third]) solver.destroy();
  return result;
}

/** The flow is 1 along x, so the point at x = 4 began at x = 2. */
async function currents() {
  const coordinates: Coordinates = { x: line, y: line };
  const velocity: VelocitySource = {
    coordinates,
    faces: { x: line.map((x) => x + 0.5), y: line.map((y) => y + 0.5) },
    times: [0, 2, 4],
    timeUnits: "seconds since 2001-02-30",
    calendar: "360_day",
    snapshot: (_index: number) => Promise.resolve({ u: sheet(() => 1), v: sheet(() => 0) }),
  };
  const description: VelocityCase = {
    flow: { velocity },
    initial: { values: sheet((i) => i), coordinates },
    tracers: { dye: "x" },
    start: "2001-02-30T00:00:01",
    until: "2s",
    saveEvery: "1s",
    maxGap: "3s",
  };
  const files = new Map([
    [
      "u.npy",
      await isoarea.encodeNpy(
        sheet(() => 1),
        torus,
      ),
    ],
    [
      "v.npy",
      await isoarea.encodeNpy(
        sheet(() => 0),
        torus,
      ),
    ],
  ]);
  const plain: Case = { grid: { nx: 8, lx: 7 }, tracers: { dye: "x" }, until: 2 };
  const read: Case = await isoarea.withFiles(
    { ...plain, flow: { velocity: ["u.npy", "v.npy"], uVar: "u", vVar: "v", velocitySelect: {} } },
    files,
    { decimal: "point", missing: [-999], onNotice: () => {} },
  );
  const stream: VelocitySource = { coordinates, snapshot: () => ({ psi: sheet((_, j) => j) }) };
  const formulas: FlowOptions = { u: "1", v: "0", psiVar: undefined };
  const [began, measures]: (number | undefined)[][] = [[], []];
  let anew: VelocityCase | undefined;
  for (const each of [
    description,
    read,
    { ...plain, flow: { velocity: stream } },
    { ...plain, flow: formulas },
  ]) {
    const solver = await isoarea.createSolver({ ...each, ...cpu });
    await solver.advanceTo();
    began.push((await solver.read("dye"))[28], (await solver.sample({ quantity: "x0" }))[28]);
    if (each === read) {
      const { divergence, divergenceRatio, areaChange, inflowShare } = await solver.diagnostics();
      measures.push(divergence, divergenceRatio, areaChange, inflowShare);
      anew = (await isoarea.decodeRun(await isoarea.encodeRun(solver), files))?.anew;
    }
    solver.destroy();
  }
  return { began, measures, anew: anew?.flow?.velocity };
}

async function contours() {
  const grid: GridOptions = { nx: 8, ny: 8 };
  const [rising, weights] = [sheet((_, j) => j), sheet(() => 2)];
  const curved: Coordinates = { x: sheet((i, j) => i + j / 4), y: rising };
  const areaFunction = await isoarea.createAreaFunction({
    ...cpu,
    grid,
    coordinates: curved,
    weights,
    levels: "auto",
    trend: "rising",
  });
  const areas = await areaFunction.measure(rising, [3.5], { mean: sheet(() => 3) });
  const globe: Coordinates = { x: line, y: line, spherical: true };
  const onSphere = await isoarea.createAreaFunction({
    ...cpu,
    grid,
    coordinates: globe,
    radius: 1,
  });
  const options: WaveActivityOptions = {
    ...cpu,
    grid,
    coordinates: globe,
    radius: 1,
    trend: "auto",
  };
  const waveActivity: WaveActivity = await isoarea.createWaveActivity(options);
  const waves: Waves = await waveActivity.measure(sheet((i, j) => j + Math.sin(i)));
  const bound = await isoarea.createProjector({
    ...cpu,
    grid,
    reference: rising,
    method: "bound",
    coordinates: curved,
    weights,
  });
  const result = {
    share: areas.enclosedArea[0] / areas.totalArea,
    mean: [areas.mean![0], areas.integral![0] / areas.enclosedArea[0]],
    mixing: [areas.equivalentLength[0], areas.effectiveDiffusivity[0]],
    sphere: (await onSphere.measure(rising)).totalArea,
    waves: [waves.reference.length, waves.activity.length, waves.meanActivity.length, waves.trend],
    activity: waves.totalActivity,
    bound: Math.max(...(await bound.apply(rising.map((value) => 2 * value - 3.5)))),
  };
  for (const made of [areaFunction, onSphere, waveActivity, bound]) made.destroy();
  return result;
}

async function reading() {
  const options: ReadOptions = { weights: "none", missing: [2] };
  const selection: Selection = { select: { dim_0: 1 } };
  const bytes = await isoarea.encodeNpy(
    new Float64Array(128).map((_, i) => i - 62),
    torus,
    2,
  );
  const field = (await isoarea.openDataset(bytes, options)).read(selection);
  const row: SettingRow = isoarea.settingRows.find(({ path }) => path === "flow.drag")!;
  const damped = row.withText({ preset: "merger" }, "0.25");
  const { flag, kind, group, help, label, choices } = row;
  return {
    field: [field.values[0], field.values[1], field.rotated, field.weights, field.weightUnits],
    slice: field.slice,
    row: [
      flag,
      kind,
      group,
      choices,
      row.textIn(damped, 3),
      row.appliesTo(isoarea.resolveCase(damped)),
    ],
    words: [help, label],
  };
}

/** The flow is 1 along x, so after a time of ½ the first point began at x = −½. */
async function embed(device: GPUDevice) {
  const options: FlowMapOptions = {
    device,
    grid: torus,
    initial: "sin(x)",
    flow: "velocity",
    stepsPerMap: 4,
    mapSize: 8,
    mapBudget: 1,
    onNotice: () => {},
  };
  const map: FlowMap = await isoarea.createFlowMap(options);
  const flow = bufferOf(
    device,
    new Float32Array(128).map((_, i) => 1 - (i % 2)),
  );
  const out = bufferOf(device, new Float32Array(64));
  const encoder = device.createCommandEncoder();
  map.encode(encoder, flow, 0.5);
  map.encodeSample(encoder, { buffer: out, offset: 0 }, { quantity: "omega" });
  device.queue.submit([encoder.finish()]);
  const result = [map.time, await firstOf(device, out)];
  map.destroy();

  const solver = await isoarea.createSolver({
    device,
    grid: torus,
    flow: { u: "1", v: "0" },
    until: 0.5,
    onCompile: (_done: number, _total: number) => {},
  });
  await solver.advanceTo();
  await solver.sample({ quantity: "x0", refine: 1 }, out);
  result.push(await firstOf(device, out));
  solver.destroy();
  return result;
}

/** These functions are older than the names of their options, and the first program runs them. */
export const createKernels = (
  sorter: SorterOptions,
  jacobian: JacobianOptions,
  poisson: PoissonOptions,
) =>
  Promise.all([
    isoarea.createSorter(sorter),
    isoarea.createJacobian(jacobian),
    isoarea.createPoissonSolver(poisson),
  ]);

export const withSource = (device: GPUDevice, buffer: GPUBuffer) =>
  isoarea.createSolver({ device, preset: "kolmogorov", dt: 0.002, source: { buffer, offset: 0 } });

export async function useAllThatIsNew(device: GPUDevice) {
  const timing: BenchmarkOptions = { ...cpu, sizes: [16], kernels: ["copy"], shape: "software" };
  const table: string[][] = isoarea.tabulateBenchmark((await isoarea.runBenchmark(timing)).rows);
  const given = await isoarea.createSolver({ ...cpu, preset: "vortex", grid: { nx: 9 } });
  const { projectedBy } = await given.diagnostics();
  given.destroy();
  return {
    layers: await layers(),
    sourced: await sourced(),
    mapped: await mapped(),
    currents: await currents(),
    contours: await contours(),
    reading: await reading(),
    embedded: await embed(device),
    benchmark: table[1],
    projectedBy,
    presets: isoarea.presetNames,
  };
}
