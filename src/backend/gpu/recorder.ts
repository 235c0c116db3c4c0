/** Where dispatches go: into our own submissions, or into a caller's encoder. */
import { COPY_DST, UNIFORM } from "./flags.ts";

/** The least alignment that every device allows between uniform bindings. */
const SLOT_BYTES = 256;
export const PARAM_WORDS = 16;

export interface Recorder {
  /** Gives the pass for a dispatch that touches `cells`, with its `params` bound. */
  begin(cells: number, params: Uint32Array | undefined): GPUComputePassEncoder;
}

export interface Host {
  device: GPUDevice;
  paramsLayout: GPUBindGroupLayout;
  allocate: (size: number, usage: number) => GPUBuffer;
}

function createPage({ device, paramsLayout, allocate }: Host, slots: number) {
  const buffer = allocate(slots * SLOT_BYTES, UNIFORM | COPY_DST);
  const entries = [{ binding: 0, resource: { buffer, size: 4 * PARAM_WORDS } }];
  return { buffer, group: device.createBindGroup({ layout: paramsLayout, entries }) };
}
type Page = ReturnType<typeof createPage>;

const RING_SLOTS = 256;

/** Batches dispatches, and submits before a batch grows long. The queue's order lets slots be reused. */
export class QueueRecorder implements Recorder {
  /** Set by the benchmark. The next pass writes both times, and each later one the end again. */
  timestamps?: GPUComputePassTimestampWrites;
  readonly #device: GPUDevice;
  readonly #page: Page;
  readonly #words = new Uint32Array((RING_SLOTS * SLOT_BYTES) / 4);
  readonly #mostCells: number;
  readonly #guard: (work: () => void) => void;
  #encoder?: GPUCommandEncoder;
  #pass?: GPUComputePassEncoder;
  #slots = 0;
  #cells = 0;

  constructor(host: Host, mostCells: number, guard: (work: () => void) => void) {
    this.#device = host.device;
    this.#page = createPage(host, RING_SLOTS);
    this.#mostCells = mostCells;
    this.#guard = guard;
  }

  /** The encoder, outside any pass. */
  encoder(): GPUCommandEncoder {
    this.#pass?.end();
    this.#pass = undefined;
    return (this.#encoder ??= this.#device.createCommandEncoder());
  }

  begin(cells: number, params: Uint32Array | undefined): GPUComputePassEncoder {
    if (this.#slots === RING_SLOTS || this.#cells + cells > this.#mostCells) this.submit();
    this.#cells += cells;
    this.#pass ??= this.encoder().beginComputePass({ timestampWrites: this.timestamps });
    delete this.timestamps?.beginningOfPassWriteIndex;
    if (params) {
      const offset = SLOT_BYTES * this.#slots++;
      this.#words.set(params, offset / 4);
      this.#pass.setBindGroup(1, this.#page.group, [offset]);
    }
    return this.#pass;
  }

  submit(): void {
    if (this.#encoder === undefined) return;
    const { queue } = this.#device;
    this.#guard(() => {
      const used = this.#slots * SLOT_BYTES;
      if (used > 0) queue.writeBuffer(this.#page.buffer, 0, this.#words.buffer, 0, used);
      queue.submit([this.encoder().finish()]);
    });
    this.#encoder = undefined;
    this.#slots = this.#cells = 0;
  }
}

const PAGE_SLOTS = 64;
const MOST_SLOTS = 2 ** 16;

/**
 * Parameters for a caller's encoder. It may be submitted at any time, or never, so each distinct
 * set of numbers is written once and then left alone. Most embedded kernels have only a few.
 * A flow map whose step varies has more, so past 65,536 the one used longest ago is replaced.
 */
export class ParamStore {
  readonly #host: Host;
  readonly #slots = new Map<string, [Page, number]>();
  #page?: Page;

  constructor(host: Host) {
    this.#host = host;
  }

  recorderFor(pass: GPUComputePassEncoder): Recorder {
    return {
      begin: (_, params) => {
        if (params) {
          const key = params.join();
          const slot = this.#slots.get(key) ?? this.#add(params);
          // A Map keeps its order, so the first key is the one used longest ago.
          this.#slots.delete(key);
          this.#slots.set(key, slot);
          pass.setBindGroup(1, slot[0].group, [slot[1]]);
        }
        return pass;
      },
    };
  }

  #add(params: Uint32Array): [Page, number] {
    const slot = this.#vacancy();
    this.#host.device.queue.writeBuffer(slot[0].buffer, slot[1], params.slice());
    return slot;
  }

  #vacancy(): [Page, number] {
    if (this.#slots.size === MOST_SLOTS) {
      const [[key, slot]] = this.#slots;
      this.#slots.delete(key);
      return slot;
    }
    const offset = (this.#slots.size % PAGE_SLOTS) * SLOT_BYTES;
    if (offset === 0) this.#page = createPage(this.#host, PAGE_SLOTS);
    return [this.#page!, offset];
  }
}
