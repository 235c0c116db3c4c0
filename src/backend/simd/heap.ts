/** WebAssembly's memory, and the vector kernels that work in it. An array that lies elsewhere is copied in for a call. */
import { IsoareaError, withMemoryNamed } from "../../base/errors.ts";
import { lazy } from "../../base/lazy.ts";
import { type Arguments, BASE64, PARAMETERS } from "./compiled.ts";
import { TILE_SIZE } from "./layout.ts";
import { type Kernels, threadCount, Threads } from "./threads.ts";

const PAGE = 2 ** 16;
/** WebAssembly addresses 4 GiB. Fields take up to a quarter, which leaves room to copy in large ones. */
const FIELD_BYTES = 2 ** 30;
/** Starting the workers takes about this long, so they wait until as much work has been done without them. */
const THREADS_PAY_MILLISECONDS = 30;

type Name = keyof Arguments;
const NAMES = Object.keys(PARAMETERS) as Name[];
const compiled = lazy(
  () => new WebAssembly.Module(Uint8Array.from(atob(BASE64), (byte) => byte.charCodeAt(0))),
);

/** Whole cache lines, and an odd number more, so that fields of one size do not share the cache's sets. */
const bytesFor = (count: number): number => 64 * (Math.ceil(count / 8) + 5);

function allocating<T>(allocate: () => T): T {
  try {
    return allocate();
  } catch (cause) {
    throw withMemoryNamed(cause);
  }
}

function sharedMemory(): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: 1, maximum: PAGE, shared: true });
  } catch (cause) {
    throw new IsoareaError(
      "too-large",
      "The CPU back end cannot reserve its address space, which is 10 GiB or more whatever the grid. Lift the limit on that (ulimit -v), or under Node set NODE_OPTIONS=--disable-wasm-trap-handler.",
      { cause },
    );
  }
}

export class Heap {
  readonly threads: number;
  /** Only a shared memory can grow and leave its arrays whole. */
  readonly #memory = sharedMemory();
  readonly #buffers = new WeakSet<ArrayBufferLike>();
  readonly #kernels: Kernels;
  readonly #fieldBytes: number;
  /** The first page holds the kernels' constants. Past the fields lies what a call needs for itself. */
  #fieldsEnd = PAGE;
  #usedEnd = PAGE;
  #workers?: Threads;
  #aloneMilliseconds = 0;

  constructor(fieldBytes = FIELD_BYTES, threads = threadCount()) {
    const { exports } = allocating(
      () => new WebAssembly.Instance(compiled(), { env: { memory: this.#memory } }),
    );
    this.#kernels = NAMES.map((name) => exports[name]) as Kernels;
    this.#fieldBytes = fieldBytes;
    this.threads = threads;
  }

  /** Zeros. */
  field(count: number): Float64Array {
    const start = this.#fieldsEnd;
    if (start + bytesFor(count) > this.#fieldBytes)
      return allocating(() => new Float64Array(count));
    const isUsed = start < this.#usedEnd;
    this.#reach((this.#fieldsEnd += bytesFor(count)));
    const field = new Float64Array(this.#memory.buffer, start, count);
    this.#buffers.add(field.buffer);
    return isUsed ? field.fill(0) : field;
  }

  table(values: ArrayLike<number>): Float64Array {
    const table = this.field(values.length);
    table.set(values);
    return table;
  }

  /** Runs so many jobs of a kernel, each thread with `room` numbers of its own. */
  run<Own extends Name>(
    name: Own,
    jobs: number,
    given: Arguments[Own],
    room = 3 * TILE_SIZE,
  ): void {
    const copies = new Map<Float64Array, { start: number; isWritten: boolean }>();
    const args: number[] = [];
    let end = this.#fieldsEnd;
    for (const [key, type] of PARAMETERS[name]) {
      const value = (given as Record<string, Float64Array | number | boolean | undefined>)[key];
      if (typeof value !== "object") args.push(Number(value ?? 0));
      else if (this.#buffers.has(value.buffer)) args.push(value.byteOffset);
      else {
        const copy = copies.get(value) ?? { start: end, isWritten: false };
        if (copy.start === end) end += bytesFor(value.length);
        copy.isWritten ||= type === "Out";
        copies.set(value, copy);
        args.push(copy.start);
      }
    }
    this.#reach(end + this.threads * bytesFor(room));
    for (const [values, { start }] of copies) this.#at(start, values).set(values);
    this.#call(NAMES.indexOf(name), jobs, end, bytesFor(room), args);
    for (const [values, { start, isWritten }] of copies)
      if (isWritten) values.set(this.#at(start, values));
  }

  destroy(): void {
    this.#workers?.stop();
    this.#workers = undefined;
    this.#aloneMilliseconds = 0;
  }

  #call(kernel: number, jobs: number, room: number, roomBytes: number, args: number[]): void {
    if (this.#workers?.hasRetired) this.destroy();
    if (this.#workers && jobs > 1)
      return this.#workers.run(this.#kernels, kernel, jobs, room, roomBytes, args);
    const [began, all] = [performance.now(), [0, room, ...args]];
    for (; all[0] < jobs; all[0]++) this.#kernels[kernel](...all);
    if (jobs === 1 || this.threads === 1) return;
    this.#aloneMilliseconds += performance.now() - began;
    if (this.#aloneMilliseconds > THREADS_PAY_MILLISECONDS)
      this.#workers = new Threads({
        module: compiled(),
        memory: this.#memory,
        names: NAMES,
        threads: this.threads,
      });
  }

  #at(start: number, { length }: Float64Array): Float64Array {
    return new Float64Array(this.#memory.buffer, start, length);
  }

  #reach(end: number): void {
    if (end <= this.#usedEnd) return;
    const pages = Math.ceil((end - this.#memory.buffer.byteLength) / PAGE);
    // Growing interrupts every thread, and pages cost nothing until they are touched.
    if (pages > 0)
      allocating(() => this.#memory.grow(Math.min(PAGE, end < FIELD_BYTES ? pages + 256 : pages)));
    this.#usedEnd = end;
  }
}

let shared: WeakRef<Heap> | undefined;

/** For the host's own work, on arrays of its own. It is let go between uses, as memory cannot shrink. */
export function hostHeap(): Heap {
  const heap = shared?.deref() ?? new Heap(0, 1);
  shared = new WeakRef(heap);
  return heap;
}
