/** Checks each workload against its twin, then times both. */
import type { Backend } from "../backend/backend.ts";
import type { ContourKernels } from "../backend/contours.ts";
import { cpuBackend } from "../backend/cpu/backend.ts";
import { cpuContours } from "../backend/cpu/contours.ts";
import { gpuBackend } from "../backend/gpu/backend.ts";
import { Gpu } from "../backend/gpu/context.ts";
import { gpuContours } from "../backend/gpu/contours.ts";
import { chooseDevice, type DeviceHandle, mostPoints } from "../backend/gpu/device.ts";
import { HARDWARE, SOFTWARE, type Tuning } from "../backend/gpu/tuning.ts";
import { badInput, brief, checkCallback } from "../base/errors.ts";
import { checkKeys, checkSignal, IsoareaError, oneOf } from "../base/errors.ts";
import { largestGap, magnitudeOf, rangeOf } from "../base/values.ts";
import { resolveGrid } from "../grid/grid.ts";
import { CONTOUR_WORKLOADS } from "./contours.ts";
import { deviceCopy, hostCopy } from "./copy.ts";
import type { BenchmarkOptions, BenchmarkReport, BenchmarkRow } from "./report.ts";
import { DeviceTimer, hostBatch, timeBatches, type Timing } from "./timing.ts";
import { type Job, type Workload, WORKLOADS } from "./workloads.ts";

interface Entry extends Omit<Workload, "prepare"> {
  prepare<F>(kernels: Backend<F> & ContourKernels<F>, size: number, gpu?: Gpu): Job;
}

type Shaped = DeviceHandle & { tuning?: Tuning };
const SHAPES = { hardware: HARDWARE, software: SOFTWARE };

const COPY: Entry = {
  name: "copy",
  bytes: () => 8,
  tolerance: 0,
  prepare: (_, size, gpu) => (gpu ? deviceCopy(gpu, size * size) : hostCopy(size * size)),
};

const ENTRIES: Entry[] = [...WORKLOADS, ...CONTOUR_WORKLOADS];

const SAMPLES = 5;
/** A twin slower than this takes the better of its checking run and one more. */
const SLOW_MILLISECONDS = 100;

export async function checkJob(
  name: string,
  job: Job,
  twin: Job,
  tolerance: number,
): Promise<void> {
  const [got, wanted] = [await job.result(), await twin.result()];
  const [error, size] = [largestGap(got, wanted), magnitudeOf(rangeOf(wanted))];
  if (error <= tolerance * size) return;
  throw new IsoareaError(
    "gpu-error",
    `"${name}" differs from its float64 twin by ${brief(error / size)}, so it was not timed. Please report this, with the adapter's name.`,
  );
}

async function measureOnDevice(handle: Shaped, entry: Entry, size: number, twin: Job) {
  const gpu = new Gpu({ ...handle, owned: false }, handle.tuning);
  const timer = new DeviceTimer(gpu);
  try {
    const job = entry.prepare({ ...gpuBackend(gpu), ...gpuContours(gpu) }, size, gpu);
    await gpu.ready();
    for (let i = 0; i < (entry.leadIn ?? 0); i++) job.run();
    Object.assign(gpu.counts, { dispatches: 0, passes: 0 });
    job.run();
    const { dispatches, passes } = gpu.counts;
    await checkJob(entry.name, job, twin, entry.tolerance);
    const timing = await timeBatches(timer.batch(job.run), SAMPLES);
    return {
      ...timing,
      dispatches,
      passes,
      hostMicroseconds: 1000 * timer.recording,
      bytes: entry.bytes(passes),
      timestamps: timer.usedTimestamps,
    };
  } finally {
    timer.destroy();
    gpu.destroy();
  }
}

async function measureRow(
  handle: Shaped | undefined,
  entry: Entry,
  size: number,
  copy?: BenchmarkRow,
): Promise<BenchmarkRow> {
  const twin = entry.prepare({ ...cpuBackend(), ...cpuContours() }, size);
  for (let i = 0; i < (entry.leadIn ?? 0); i++) twin.run();
  const first = await hostBatch(twin.run)(1);
  const device = handle && (await measureOnDevice(handle, entry, size, twin));
  const host: Timing =
    first > SLOW_MILLISECONDS
      ? { median: Math.min(first, await hostBatch(twin.run)(1)), spread: 0 }
      : await timeBatches(hostBatch(twin.run), 3);
  const perCell = ({ median }: Timing): number => (1e6 * median) / (size * size);
  const nsPerCell = perCell(device ?? host);
  const row = {
    kernel: entry.name,
    size,
    nsPerCell,
    spread: (device ?? host).spread,
    cpuNsPerCell: perCell(host),
  };
  if (!device) return row;
  const copyShare = copy ? device.bytes / nsPerCell / (8 / copy.nsPerCell) : 1;
  return {
    ...row,
    bytesPerCell: device.bytes,
    copyShare,
    dispatches: device.dispatches,
    passes: device.passes,
    hostMicroseconds: device.hostMicroseconds,
    timer: device.timestamps ? "timestamps" : "wall",
  };
}

function chosenEntries(names: string[] | undefined): Entry[] {
  const known = [COPY, ...ENTRIES].map(({ name }) => name);
  const matches = (entry: string, name: string): boolean =>
    entry === name || entry.startsWith(`${name} `);
  for (const name of names ?? [])
    if (!known.some((entry) => matches(entry, name))) oneOf("kernel", name, known);
  return ENTRIES.filter((entry) => names?.some((name) => matches(entry.name, name)) ?? true);
}

export async function measureAll(options: BenchmarkOptions): Promise<BenchmarkReport> {
  checkKeys("benchmark", options, [
    "device",
    "backend",
    "sizes",
    "kernels",
    "shape",
    "onRow",
    "signal",
  ]);
  checkCallback("onRow", options.onRow);
  checkSignal(options.signal);
  const entries = chosenEntries(options.kernels);
  const tuning = options.shape && SHAPES[oneOf("shape", options.shape, ["hardware", "software"])];
  const found = await chooseDevice(options);
  const handle = found && { ...found, tuning };
  try {
    const adapter = handle?.adapter ?? cpuBackend().adapter;
    const rows = [];
    const sizes =
      options.sizes ?? (adapter.software ? [256, 512, 1024] : [256, 512, 1024, 2048, 4096]);
    for (const size of sizes.map((nx) => resolveGrid({ nx }).nx)) {
      if (handle && size * size > mostPoints(handle.device))
        throw badInput(
          `"${adapter.name}" cannot hold a ${size}x${size} field. Choose smaller sizes.`,
          "sizes",
        );
    }
    for (const size of sizes) {
      let copy: BenchmarkRow | undefined;
      for (const entry of [COPY, ...entries]) {
        if (options.signal?.aborted)
          throw new IsoareaError("aborted", "The benchmark was stopped.");
        const isNeeded = entry === COPY || options.kernels?.includes(entry.name);
        const row = await measureRow(handle, entry, size, copy).catch((error: unknown) => {
          // Layers share a buffer, so a device that holds a field may not hold every workload.
          if (!isNeeded && error instanceof IsoareaError && error.code === "too-large") return;
          throw error;
        });
        if (!row) continue;
        copy ??= row;
        rows.push(row);
        options.onRow?.(row);
      }
    }
    return { adapter, rows };
  } finally {
    if (handle?.owned) handle.device.destroy();
  }
}
