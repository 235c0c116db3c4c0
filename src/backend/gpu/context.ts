/** One object's share of a device: its buffers, its kernels, and the errors that they meet. */
import type { Shader } from "../../../shaders/shader.ts";
import { destroyedError, IsoareaError } from "../../base/errors.ts";
import type { AdapterInfo } from "../backend.ts";
import { type DeviceHandle, mostPoints } from "./device.ts";
import { COPY_DST, COPY_SRC, MAP_READ, STORAGE } from "./flags.ts";
import { createKernel, type Field, type Kernel, type Work } from "./kernel.ts";
import { DeviceState } from "./pipelines.ts";
import { type Host, ParamStore, QueueRecorder, type Recorder } from "./recorder.ts";
import { HARDWARE, SOFTWARE, type Tuning } from "./tuning.ts";

type Upload = Float32Array | Uint32Array;

/** Fields come back in pieces of at most this size, so that reading needs little memory. */
export const STAGING_BYTES = 2 ** 22;

const CURES = 'Use a smaller grid, a device with higher limits, or the back end "cpu".';

export class Gpu {
  readonly device: GPUDevice;
  readonly adapter: AdapterInfo;
  readonly tuning: Tuning;
  readonly queue: QueueRecorder;
  /** Totals so far, for the benchmark. */
  readonly counts = { dispatches: 0, passes: 0 };
  onCompile?: (done: number, total: number) => void;
  readonly #kernels = { done: 0, total: 0 };
  readonly #ownsDevice: boolean;
  readonly #state: DeviceState;
  readonly #params: ParamStore;
  readonly #buffers: GPUBuffer[] = [];
  readonly #idleStaging: GPUBuffer[] = [];
  readonly #mapping = new Set<GPUBuffer>();
  /** Compilations and error scopes that have not yet answered. */
  readonly #pending = new Set<Promise<unknown>>();
  #recorder: Recorder;
  #failure?: IsoareaError;
  #isDestroyed = false;

  constructor({ device, adapter, owned }: DeviceHandle, tuning?: Tuning) {
    this.device = device;
    this.adapter = adapter;
    this.tuning = tuning ?? (adapter.software ? SOFTWARE : HARDWARE);
    this.#ownsDevice = owned;
    this.#state = DeviceState.of(device);
    const host: Host = {
      device,
      paramsLayout: this.#state.paramsLayout,
      allocate: (size, usage) => this.#allocate(size, usage),
    };
    this.#params = new ParamStore(host);
    this.queue = new QueueRecorder(host, this.tuning.submitCells, (work) =>
      this.#guard("validation", work),
    );
    this.#recorder = this.queue;
  }

  /** Call before allocating anything for a grid. */
  checkFits(nx: number, ny: number, layers = 1): void {
    const most = mostPoints(this.device);
    if (layers * nx * ny <= most) return;
    const side = Math.floor(Math.sqrt(most / layers));
    const kind = layers > 1 ? ` of ${layers} layers` : "";
    throw new IsoareaError(
      "too-large",
      `A ${nx}x${ny} field${kind} takes ${4 * layers * nx * ny} bytes, but "${this.adapter.name}" binds at most ${4 * most} ` +
        `(maxStorageBufferBindingSize), which is ${side}x${side}. ${CURES}`,
      { setting: "grid" },
    );
  }

  /** A zeroed storage buffer of `words` 32-bit values. */
  field(words: number): Field {
    const [size, most] = [4 * words, 4 * mostPoints(this.device)];
    if (size > most)
      throw new IsoareaError(
        "too-large",
        `This grid needs a buffer of ${size} bytes, but "${this.adapter.name}" binds at most ${most} (maxStorageBufferBindingSize). ${CURES}`,
        { setting: "grid" },
      );
    return { buffer: this.#allocate(size, STORAGE | COPY_SRC | COPY_DST), offset: 0, size };
  }

  /** A storage buffer that holds `data`. */
  table(data: Upload): Field {
    const field = this.field(data.length);
    this.write(field, data);
    return field;
  }

  write({ buffer, offset }: Field, data: Upload): void {
    this.queue.submit();
    this.device.queue.writeBuffer(buffer, offset, data.buffer, data.byteOffset, data.byteLength);
  }

  kernel(shader: Shader, work: Work): Kernel {
    const kernels = this.#kernels;
    // Told before, too, since Deno compiles within the call.
    this.onCompile?.(kernels.done, kernels.total + 1);
    kernels.total++;
    const compiled = this.#state.compile(shader);
    this.#track(compiled.ready);
    void compiled.ready.then(
      () => this.onCompile?.(++kernels.done, kernels.total),
      () => {},
    );
    return createKernel(this.device, shader, compiled, work, () => {
      this.counts.dispatches++;
      this.counts.passes += work.passes ?? 1;
      return this.#recorder;
    });
  }

  /** Sends the dispatches of `work` into one pass of a caller's encoder, and submits nothing. */
  recordInto(encoder: GPUCommandEncoder, work: () => void): void {
    this.assertAlive();
    const pass = encoder.beginComputePass({ label: "isoarea" });
    this.#recorder = this.#params.recorderFor(pass);
    try {
      work();
    } finally {
      this.#recorder = this.queue;
      pass.end();
    }
  }

  /** Sets staging memory aside, so that `count` later reads at once of this size allocate nothing. */
  reserveReads(count: number, size: number): void {
    for (let i = 0; i < count; i++)
      this.#idleStaging.push(this.#allocate(size, MAP_READ | COPY_DST));
  }

  /** Submits all work so far and gives the field's bytes. A small field is copied at the call. */
  async read({ buffer, offset, size }: Field): Promise<ArrayBuffer> {
    this.assertAlive();
    const piece = Math.min(size, STAGING_BYTES);
    const idle = this.#idleStaging.findIndex((staging) => staging.size === piece);
    const staging =
      idle < 0 ? this.#allocate(piece, MAP_READ | COPY_DST) : this.#idleStaging.splice(idle, 1)[0];
    const bytes = new Uint8Array(size);
    for (let start = 0; start < size; start += piece) {
      const length = Math.min(piece, size - start);
      try {
        this.queue.encoder().copyBufferToBuffer(buffer, offset + start, staging, 0, length);
        this.queue.submit();
        this.#mapping.add(staging);
        await staging.mapAsync(MAP_READ).finally(() => {
          this.#mapping.delete(staging);
          if (this.#isDestroyed) staging.destroy();
        });
        this.assertAlive();
        bytes.set(new Uint8Array(staging.getMappedRange(0, length)), start);
        staging.unmap();
      } catch (cause) {
        await this.#explain(cause);
      }
    }
    this.#idleStaging.push(staging);
    await this.ready();
    return bytes.buffer;
  }

  async ready(): Promise<void> {
    await Promise.all(this.#pending);
    if (this.#failure) await newsOfLoss();
    this.assertAlive();
  }

  assertAlive(): void {
    if (this.#isDestroyed) throw destroyedError();
    if (this.#state.lost) throw lostError(this.#state.lost.message || this.#state.lost.reason);
    if (this.#failure) throw this.#failure;
  }

  destroy(): void {
    if (this.#isDestroyed) return;
    this.#isDestroyed = true;
    // Dawn can crash if a buffer is destroyed while it is being mapped, so `read` destroys those.
    for (const buffer of this.#buffers.splice(0)) if (!this.#mapping.has(buffer)) buffer.destroy();
    if (this.#ownsDevice) this.device.destroy();
  }

  async #explain(cause: unknown): Promise<never> {
    await newsOfLoss();
    await this.ready();
    throw lostError(String(cause));
  }

  #allocate(size: number, usage: number): GPUBuffer {
    if (this.#isDestroyed) throw destroyedError();
    const buffer = this.#guard("out-of-memory", () => this.device.createBuffer({ size, usage }));
    this.#buffers.push(buffer);
    return buffer;
  }

  /** The scope closes before anything else can run, so a caller's own scopes are never disturbed. */
  #guard<T>(filter: GPUErrorFilter, work: () => T): T {
    this.device.pushErrorScope(filter);
    try {
      return work();
    } finally {
      this.#track(
        this.device.popErrorScope().then((error) => {
          if (error === null) return;
          if (filter === "validation")
            throw new IsoareaError("gpu-error", `WebGPU refused a command: ${error.message}`);
          throw new IsoareaError(
            "too-large",
            `"${this.adapter.name}" ran out of memory. Use a smaller grid.`,
          );
        }),
      );
    }
  }

  #track(promise: Promise<unknown>): void {
    const settled = promise
      .catch((error: unknown) => {
        this.#failure ??= error instanceof IsoareaError ? error : lostError(String(error));
      })
      .finally(() => this.#pending.delete(settled));
    this.#pending.add(settled);
  }
}

/** A failure can arrive before the news that the device was lost. */
function newsOfLoss(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, 20));
}

function lostError(reason: string): IsoareaError {
  return new IsoareaError(
    "device-lost",
    `The GPU device was lost (${reason}). Start again on a new device.`,
  );
}
