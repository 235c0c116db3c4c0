/** Times work on a device or on the CPU: a warm-up, then the median and spread of several batches. */
import type { Gpu } from "../backend/gpu/context.ts";
import { COPY_SRC, QUERY_RESOLVE } from "../backend/gpu/flags.ts";
import { yieldToEvents } from "../base/async.ts";

export interface Timing {
  /** Milliseconds for one run. */
  median: number;
  /** The gap between the quartiles, as a share of the median. */
  spread: number;
}

/** Runs the work `count` times, and gives the milliseconds that took. */
export type Batch = (count: number) => Promise<number>;

/** Long enough that a wait of 11 ms, or a timer's rounding, hardly shows. */
const BATCH_MILLISECONDS = 150;
/** Enough to fill a batch with runs of a microsecond. */
const MOST_RUNS = 2 ** 17;

export function summarise(times: number[]): Timing {
  const sorted = times.toSorted((a, b) => a - b);
  const at = (part: number): number => sorted[Math.round(part * (sorted.length - 1))];
  return { median: at(0.5), spread: (at(0.75) - at(0.25)) / at(0.5) };
}

/** Warms up, and gives the number of runs that fill a batch. */
export async function calibrate(batch: Batch, milliseconds = BATCH_MILLISECONDS): Promise<number> {
  for (let count = 1; ;) {
    const elapsed = await batch(count);
    if (elapsed > milliseconds / 2 || count >= MOST_RUNS) return count;
    count = Math.min(
      MOST_RUNS,
      Math.ceil(count * Math.min(16, milliseconds / Math.max(elapsed, 0.01))),
    );
  }
}

export async function timeBatches(batch: Batch, samples: number): Promise<Timing> {
  const count = await calibrate(batch);
  const times = [];
  for (let i = 0; i < samples; i++) times.push((await batch(count)) / count);
  return summarise(times);
}

export function hostBatch(run: () => void): Batch {
  return async (count) => {
    await yieldToEvents();
    const start = performance.now();
    for (let i = 0; i < count; i++) run();
    return performance.now() - start;
  };
}

/** Times by the device's own clock where it has one, else from submission to completion. */
export class DeviceTimer {
  /** Whether the last batch was timed by timestamp queries. */
  usedTimestamps = false;
  /** The least time that the host has taken to record one run, in milliseconds. */
  recording = Infinity;
  readonly #gpu: Gpu;
  readonly #queries?: { set: GPUQuerySet; buffer: GPUBuffer };

  constructor(gpu: Gpu) {
    const { device } = gpu;
    this.#gpu = gpu;
    if (!device.features.has("timestamp-query")) return;
    this.#queries = {
      set: device.createQuerySet({ type: "timestamp", count: 2 }),
      buffer: device.createBuffer({ size: 16, usage: QUERY_RESOLVE | COPY_SRC }),
    };
  }

  batch(run: () => void): Batch {
    const { queue, device } = this.#gpu;
    return async (count) => {
      const start = performance.now();
      queue.timestamps = this.#queries && {
        querySet: this.#queries.set,
        beginningOfPassWriteIndex: 0,
        endOfPassWriteIndex: 1,
      };
      for (let i = 0; i < count; i++) run();
      queue.submit();
      this.recording = Math.min(this.recording, (performance.now() - start) / count);
      queue.timestamps = undefined;
      await device.queue.onSubmittedWorkDone();
      const waited = performance.now() - start;
      // Deno sleeps after the work is done, and Firefox answers on a timer. An empty wait shows by how much.
      await device.queue.onSubmittedWorkDone();
      const idle = performance.now() - start - waited;
      const wall = Math.max(waited / 2, waited - idle);
      const stamped = await this.#stamped();
      // Deno passes on ticks that are not nanoseconds on every GPU, so they must match the wall's clock.
      this.usedTimestamps = stamped > 0.6 * wall && stamped < 1.02 * waited;
      return this.usedTimestamps ? stamped : wall;
    };
  }

  destroy(): void {
    this.#queries?.set.destroy();
    this.#queries?.buffer.destroy();
  }

  async #stamped(): Promise<number> {
    if (!this.#queries) return NaN;
    const { set, buffer } = this.#queries;
    this.#gpu.queue.encoder().resolveQuerySet(set, 0, 2, buffer, 0);
    const [first, last] = new BigUint64Array(await this.#gpu.read({ buffer, offset: 0, size: 16 }));
    return Number(last - first) / 1e6;
  }
}
