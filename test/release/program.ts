/** A program written against release 0.1.0. It uses every export, and must never need a change. */
import * as isoarea from "isoarea";
import type {
  AdapterInfo,
  AreaFunction,
  AreaFunctionOptions,
  Areas,
  BenchmarkReport,
  Boundary,
  BufferTarget,
  Case,
  Checkpoint,
  Coordinates,
  Dataset,
  Diagnostics,
  ErrorCode,
  FileField,
  GridOptions,
  Jacobian,
  PaperReport,
  PoissonSolver,
  Projector,
  ProjectorOptions,
  Settings,
  Solver,
  SolverOptions,
  Sorter,
  Values,
} from "isoarea";

const boundary: Boundary = "periodic";
const grid: GridOptions = { nx: 8, ny: 8, lx: 1, ly: 1, x0: 0, y0: 0, boundary };
const wave = Float32Array.from({ length: 64 }, (_, i) => Math.sin((Math.PI * i) / 4));
const line = Array.from({ length: 8 }, (_, i) => i * i);
const coordinates: Coordinates = { x: line, y: line, spherical: false };

async function solve(device: GPUDevice) {
  const description: Case = {
    preset: "merger",
    grid: { nx: 16, boundary: ["periodic", "wall"] },
    initial: { seed: 1, peak: 2, energy: 0.01 },
    flow: { model: "qg", beta: 0.1, deformationRadius: 2 },
    scheme: "arakawa",
    stepper: "rk3",
    cfl: 0.5,
    until: 2,
    saveEvery: 1,
    projection: {
      method: "relabel",
      every: "output",
      passes: 1,
      area: "linear",
      holdEnergy: false,
    },
  };
  const settings: Settings = isoarea.resolveCase(description, () => {});
  const options: SolverOptions = { ...settings, device, onNotice: () => {} };
  const first: Solver = await isoarea.createSolver(options);
  let fraction = 0;
  await first.advanceTo(1, {
    signal: new AbortController().signal,
    onProgress: (progress) => (fraction = progress.fraction),
    maxSteps: 1000,
  });
  const { state, clock } = await first.checkpoint();
  const checkpoint: Checkpoint = { state, clock };
  const second = await isoarea.createSolver({ ...first.settings, device, checkpoint });
  await Promise.all([first.advanceTo(), second.advanceTo()]);
  const [a, b]: Values[] = [await first.read(), await second.read("omega")];
  const diagnostics: Diagnostics = await second.diagnostics();
  const adapter: AdapterInfo = second.adapter;
  const run: Dataset = await isoarea.openDataset(await isoarea.encodeRun(second));
  const saved: FileField = run.read({ var: "omega", select: { time: -1 } });
  saved.assertRunnable();
  const shells = (await second.spectrum()).energy.reduce((sum, energy) => sum + energy);
  const result = {
    fraction,
    time: second.time,
    steps: second.steps > 0 && second.dt > 0 && Array.isArray(second.notices),
    backend: adapter.backend,
    resumes: a.every((value, i) => value === b[i] && value === saved.values[i]),
    savedSize: [saved.grid().nx, (await second.buffer()).size],
    levels: (await second.areas()).levels.length,
    shellsSum: Math.abs(shells / diagnostics.energy! - 1) < 1e-3,
    others: await Promise.all(
      (["psi", "u", "v", "initial"] as const).map(async (name) => (await second.read(name)).length),
    ),
  };
  first.destroy();
  second[Symbol.dispose]();
  return result;
}

async function advect() {
  const solver = await isoarea.createSolver({
    backend: "cpu",
    grid,
    initial: wave,
    flow: { stream: "y" },
    dt: 0.01,
    projection: { method: "shift", level: 0.1 },
  });
  await solver.advanceTo(0.25);
  const { l1, l2, max } = await solver.exactError();
  const { enclosedArea } = await solver.diagnostics();
  return [
    l1 <= l2 && l2 <= max && max < 0.01,
    (await solver.read("exact")).length,
    enclosedArea! > 0,
  ];
}

async function embed(device: GPUDevice) {
  const [STORAGE, COPY_DST, COPY_SRC, MAP_READ] = [0x80, 0x8, 0x4, 0x1];
  const buffers = [0, 1, 2, 3].map(() =>
    device.createBuffer({ size: 256, usage: STORAGE | COPY_DST | COPY_SRC }),
  );
  const [field, psi, out, indices] = buffers;
  const halved = wave.map((value) => value / 2);
  device.queue.writeBuffer(field, 0, halved);
  const onto: ProjectorOptions = { device, grid, reference: wave, method: "rearrange" };
  const projector: Projector = await isoarea.createProjector(onto);
  const measuring: AreaFunctionOptions = { device, grid, method: "linear", levels: [-2] };
  const areaFunction: AreaFunction = await isoarea.createAreaFunction(measuring);
  const poisson: PoissonSolver = await isoarea.createPoissonSolver({
    device,
    grid,
    deformationRadius: 1,
  });
  const jacobian: Jacobian = await isoarea.createJacobian({ device, grid, scheme: "central" });
  const sorter: Sorter = await isoarea.createSorter({ device, count: 64 });

  const encoder = device.createCommandEncoder();
  const firstWord: BufferTarget = { buffer: out, offset: 0 };
  projector.encode(encoder, field);
  poisson.encode(encoder, field, psi);
  jacobian.encode(encoder, field, psi, out);
  areaFunction.encode(encoder, field, firstWord);
  sorter.encode(encoder, field, indices);
  const staging = device.createBuffer({ size: 12, usage: MAP_READ | COPY_DST });
  encoder.copyBufferToBuffer(field, 0, staging, 0, 4);
  encoder.copyBufferToBuffer(out, 0, staging, 4, 8);
  device.queue.submit([encoder.finish()]);
  await staging.mapAsync(MAP_READ);
  const [least, whole, steady] = new Float32Array(staging.getMappedRange());
  for (const made of [projector, areaFunction, poisson, jacobian, sorter]) made.destroy();

  const backend = "cpu";
  const uneven = await isoarea.createProjector({
    backend,
    grid,
    reference: wave,
    coordinates,
    passes: 2,
    area: "linear",
  });
  const shifter = await isoarea.createProjector({
    backend,
    grid,
    reference: wave,
    method: "shift",
    level: 0.5,
  });
  const areas: Areas = await (
    await isoarea.createAreaFunction({ backend, grid, coordinates })
  ).measure(await uneven.apply(halved), 3);
  return [
    least,
    whole,
    Math.abs(steady) < 1e-5,
    Math.round(areas.levels[2]),
    (await shifter.apply(halved))[0] > 0,
  ];
}

export async function useEverything(device: GPUDevice) {
  const paper: PaperReport = await isoarea.reproducePaper({ backend: "cpu" });
  const report: BenchmarkReport = await isoarea.runBenchmark({
    device,
    sizes: [16],
    kernels: ["stage central"],
    onRow: () => {},
    signal: new AbortController().signal,
  });
  const code: ErrorCode | false = await isoarea.createSolver({ preset: "none such" }).then(
    () => false as const,
    (error: unknown) => error instanceof isoarea.IsoareaError && error.code,
  );
  return {
    solved: await solve(device),
    advected: await advect(),
    embedded: await embed(device),
    npy: (
      await isoarea.openDataset(await isoarea.encodeNpy(wave, grid), { decimal: "point" })
    ).read().nx,
    paper: [paper.rows[0].ours.toFixed(2), (await isoarea.drawPaperFigures(paper)).length],
    benchmark: report.rows.map(({ kernel }) => kernel),
    presets: isoarea.presetNames,
    code,
  };
}
