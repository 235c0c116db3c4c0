/**
 * Times isoarea and its peers in turn, on one device in one process, and prints our time over
 * theirs. Every result is checked before it is timed. `npm run bench:peers` installs and runs this.
 */

import { cpuBackend } from "../../src/backend/cpu/backend.ts";
import { gpuBackend } from "../../src/backend/gpu/backend.ts";
import { Gpu } from "../../src/backend/gpu/context.ts";
import { borrowDevice } from "../../src/backend/gpu/device.ts";
import { deviceCopy } from "../../src/bench/copy.ts";
import { checkJob } from "../../src/bench/measure.ts";
import { type Batch, calibrate, summarise } from "../../src/bench/timing.ts";
import { WORKLOADS } from "../../src/bench/workloads.ts";
import { createSolver } from "../../src/index.ts";
import { createProjection } from "../../src/projections/field-table.ts";
import { upload } from "../support/fields.ts";
import { device, jaxArakawa, jaxArgsort, jaxFft2, jaxStencil } from "./jax.ts";
import { playcanvasRadix } from "./playcanvas.ts";

const SIZE = 1024;
const ROUNDS = 5;
/** Deno takes 11 ms to report that work is done, so batches are long. */
const BATCH_MILLISECONDS = 500;

/** A run longer than this is timed once: on SwiftShader, one argsort takes most of a minute. */
const ONCE_MILLISECONDS = 10_000;

const gpu = new Gpu(borrowDevice(device));
const backend = gpuBackend(gpu);

/** Both sides are timed the same way: by the wall clock, until the queue is empty. */
function batchOf(run: () => unknown, submit = () => gpu.queue.submit()): Batch {
  return async (count) => {
    const start = performance.now();
    // All runs start before any is awaited, so no one pays for a wait between two.
    await Promise.all(Array.from({ length: count }, run));
    submit();
    await device.queue.onSubmittedWorkDone();
    return performance.now() - start;
  };
}

async function ours(name: string): Promise<Batch> {
  const workload = WORKLOADS.find((known) => known.name === name)!;
  const [job, twin] = [workload.prepare(backend, SIZE), workload.prepare(cpuBackend(), SIZE)];
  await gpu.ready();
  for (const each of [job, twin]) each.run();
  await checkJob(name, job, twin, workload.tolerance);
  return batchOf(job.run);
}

/** The paper's initial field, relabelled onto itself. */
async function relabelling(): Promise<Batch> {
  using paper = await createSolver({
    preset: "paper",
    grid: { nx: SIZE },
    projection: "none",
    device,
  });
  const initial = await paper.read();
  const field = upload(backend, initial);
  const project = createProjection(backend, { grid: paper.settings.grid }, initial, {
    method: "relabel",
  });
  await gpu.ready();
  const job = { run: () => project(field), result: () => backend.read(field) };
  job.run();
  await checkJob("relabel", job, { ...job, result: async () => initial }, 1e-5);
  return batchOf(job.run);
}

const copy = deviceCopy(gpu, SIZE * SIZE);
const radix = await playcanvasRadix(device, SIZE * SIZE);
const batches: Record<string, Batch> = {
  stage: await ours("stage arakawa"),
  "jax-stencil": batchOf(await jaxStencil(SIZE)),
  "jax-arakawa": batchOf(await jaxArakawa(SIZE)),
  copy: batchOf(copy.run),
  sort: await ours("sort"),
  "jax-argsort": batchOf(await jaxArgsort(SIZE * SIZE)),
  "playcanvas-radix": batchOf(radix.run, radix.submit),
  poisson: await ours("poisson"),
  "jax-fft2": batchOf(await jaxFft2(SIZE)),
  relabel: await relabelling(),
  step: await ours("step arakawa rk2"),
};

const contestants = [];
for (const [name, batch] of Object.entries(batches)) {
  contestants.push({
    name,
    batch,
    count: await calibrate(batch, BATCH_MILLISECONDS),
    times: [] as number[],
  });
}
for (let round = 1; round <= ROUNDS; round++) {
  console.error(`Round ${round} of ${ROUNDS}`);
  for (const { batch, count, times } of contestants) {
    if (!(times[0] > ONCE_MILLISECONDS)) times.push((await batch(count)) / count);
  }
}

const milliseconds = Object.fromEntries(
  contestants.map(({ name, times }) => [name, summarise(times).median]),
);
const NAMES = [
  "stage/jax-stencil",
  "stage/jax-arakawa",
  "stage/copy",
  "sort/jax-argsort",
  "sort/playcanvas-radix",
  "poisson/jax-fft2",
  "relabel/step",
];
const ratios = Object.fromEntries(
  NAMES.map((name) => [
    name,
    name
      .split("/")
      .map((side) => milliseconds[side])
      .reduce((a, b) => a / b),
  ]),
);

if (process.argv.includes("--json")) {
  console.log(JSON.stringify({ adapter: gpu.adapter.name, ratios, milliseconds }));
} else {
  console.log(`Adapter: ${gpu.adapter.name}`);
  for (const name of NAMES) {
    const times = name.split("/").map((side) => `${milliseconds[side].toPrecision(3)} ms`);
    console.log(
      `${name.padEnd(24)}${ratios[name].toPrecision(3).padEnd(10)}${times.join(" over ")}`,
    );
  }
}
