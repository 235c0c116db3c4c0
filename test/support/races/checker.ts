/** Runs work with every kernel instrumented. Free of any test runner, so Deno can use it too. */
import type { Shader } from "../../../shaders/shader.ts";
import { Gpu } from "../../../src/backend/gpu/context.ts";
import { borrowDevice } from "../../../src/backend/gpu/device.ts";
import type { Field, Kernel, Work } from "../../../src/backend/gpu/kernel.ts";
import { HARDWARE, type Tuning } from "../../../src/backend/gpu/tuning.ts";
import { findFaults, type Instrumented } from "./faults.ts";
import { instrument, LOG, LOGGER, THREAD_BITS } from "./instrument.ts";

/** Work that takes its `Gpu` from `open`, in the hardware's shapes but for any `changes`. */
export type Trial = (open: (changes?: Partial<Tuning>) => Gpu) => Promise<unknown>;

/** With the two words before them, these fill a binding of WebGPU's default size. */
const MOST_RECORDS = 2 ** 24 - 1;
const END = 0xffffffff;

const END_OF_DISPATCH: Shader = {
  label: "end of dispatch",
  workgroupSize: 1,
  writes: LOG,
  params: { kernel: "u32" },
  declarations: LOGGER,
  body: `raceRecord(${END}u, params.kernel);`,
};

class LoggingGpu extends Gpu {
  readonly #log: Field;
  readonly #kernels: Instrumented[];
  readonly #end = super.kernel(END_OF_DISPATCH, { threads: 1 });

  constructor(device: GPUDevice, tuning: Tuning, log: Field, kernels: Instrumented[]) {
    super(borrowDevice(device), tuning);
    this.#log = log;
    this.#kernels = kernels;
  }

  override kernel(plain: Shader, work: Work): Kernel {
    const { label, workgroupSize } = plain;
    if (work.threads + workgroupSize > 2 ** THREAD_BITS)
      throw new Error(`"${label}" has ${work.threads} threads, too many for the race checker.`);
    const { shader, sites } = instrument(plain);
    const kernel = this.#kernels.push({ label, workgroupSize, sites }) - 1;
    const run = super.kernel(shader, work);
    return (fields, params, threads) => {
      run({ ...fields, raceLog: this.#log }, params, threads);
      this.#end({ raceLog: this.#log }, { kernel });
    };
  }

  override destroy(): void {
    this.queue.submit();
    super.destroy();
  }
}

export class RaceChecker {
  /** The kernels that have been dispatched, and have then written something. */
  readonly labels = new Set<string>();
  readonly #gpu: Gpu;
  readonly #log: Field;

  constructor(device: GPUDevice) {
    this.#gpu = new Gpu(borrowDevice(device));
    this.#log = this.#gpu.field(2 + 2 * MOST_RECORDS);
  }

  /** Gives each fault that the trial meets, with one example of it. */
  async faultsOf(trial: Trial): Promise<Record<string, string>> {
    const [kernels, opened]: [Instrumented[], Gpu[]] = [[], []];
    this.#gpu.write(this.#log, Uint32Array.of(0));
    try {
      await trial((changes) => {
        const tuning = { ...HARDWARE, ...changes };
        opened.push(new LoggingGpu(this.#gpu.device, tuning, this.#log, kernels));
        return opened.at(-1)!;
      });
    } finally {
      for (const gpu of opened) gpu.destroy();
    }

    const [count] = new Uint32Array(await this.#gpu.read({ ...this.#log, size: 4 }));
    if (count === 0 || count > MOST_RECORDS)
      throw new Error(`The trial left ${count} records, and must leave 1 to ${MOST_RECORDS}.`);
    const log = new Uint32Array(await this.#gpu.read({ ...this.#log, offset: 8, size: 8 * count }));
    const faults: Record<string, string> = {};
    for (let [start, at] = [0, 0]; at < log.length; at += 2) {
      if (log[at] !== END) continue;
      const [kernel, records] = [kernels[log[at + 1]], log.subarray(start, at)];
      findFaults(kernel, records, (fault, example) => (faults[fault] ??= example));
      const isStore = (word: number, i: number) =>
        i % 2 === 0 && /write|update/.test(kernel.sites[word >>> THREAD_BITS].kind);
      if (records.some(isStore)) this.labels.add(kernel.label);
      start = at + 2;
    }
    return faults;
  }

  destroy(): void {
    this.#gpu.destroy();
  }
}
