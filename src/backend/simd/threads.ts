/**
 * Spreads a kernel's jobs over the cores, under Node and Deno. Each thread has a share of the jobs, so that
 * it keeps the same planes in its cache, and then helps with the others' shares. A busy core thus delays
 * nothing. Jobs do not depend on the threads, and so neither do results.
 */

/** The words that the threads share. Those that change often have a cache line each. */
const WORDS = {
  round: 0,
  sleepers: 1,
  stops: 2,
  done: 16,
  failed: 17,
  kernel: 32,
  count: 33,
  shares: 48,
};
/** More would only crowd the memory. */
const MOST_THREADS = 16;
const MOST_ARGUMENTS = 32;

export type Kernels = ((...numbers: number[]) => void)[];

interface Board {
  words: typeof WORDS;
  control: Int32Array;
  /** The first thread's room, the bytes in each, and then the kernel's arguments. */
  numbers: Float64Array;
  threads: number;
}

interface Start extends Board {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
  names: string[];
  thread: number;
}

/** Workers get this as text, so it uses nothing from outside itself. */
function work({ words, control, numbers, threads }: Board, kernels: Kernels, thread: number): void {
  for (let k = 0; k < threads; k++) {
    const share = words.shares + 16 * ((thread + k) % threads);
    let [done, args] = [0, [0]];
    for (
      let left;
      Atomics.load(control, share) > 0 && (left = Atomics.sub(control, share, 1)) > 0;
      done++
    ) {
      // The call cannot end before these jobs are counted, so its arguments hold till then.
      if (done === 0) {
        args = [0, numbers[0] + thread * numbers[1]];
        for (let i = 0; i < control[words.count]; i++) args.push(numbers[2 + i]);
      }
      args[0] = control[share + 1] - left;
      try {
        kernels[control[words.kernel]](...args);
      } catch {
        Atomics.store(control, words.failed, 1);
      }
    }
    if (done > 0) Atomics.add(control, words.done, done);
  }
}

/** A worker's life. It spins for a moment between kernels, since waking takes as long as most of them. */
function serve(start: Start, drain: typeof work): void {
  const { module, memory, names, words, control, thread } = start;
  const { exports } = new WebAssembly.Instance(module, { env: { memory } });
  const kernels = names.map((name) => exports[name]) as Kernels;
  while (Atomics.load(control, words.stops) === 0) {
    const round = Atomics.load(control, words.round);
    drain(start, kernels, thread);
    for (let spins = 0; spins < 40_000 && Atomics.load(control, words.round) === round;) spins++;
    Atomics.add(control, words.sleepers, 1);
    const waking = Atomics.wait(control, words.round, round, 2000);
    Atomics.sub(control, words.sleepers, 1);
    if (waking === "timed-out") return;
  }
}

const host = globalThis.process as NodeJS.Process | undefined;

/** A page has one: it could share memory only if its server isolated it. */
export function threadCount(): number {
  try {
    const asked = Number.parseInt(host!.env.ISOAREA_THREADS ?? host!.env.OMP_NUM_THREADS ?? "");
    return asked > 0
      ? asked
      : Math.min(MOST_THREADS, host!.getBuiltinModule("node:os").availableParallelism());
  } catch {
    return 1;
  }
}

/** The machine's memory, or its container's. A page cannot tell. */
export function machineBytes(): number | undefined {
  try {
    return Math.min(
      host!.constrainedMemory?.() || Infinity,
      host!.getBuiltinModule("node:os").totalmem(),
    );
  } catch {
    return undefined;
  }
}

export class Threads {
  readonly #board: Board;
  #hasLostOne = false;

  constructor(parts: Pick<Start, "module" | "memory" | "names" | "threads">) {
    const { Worker } = host!.getBuiltinModule("node:worker_threads");
    const script = `require("node:worker_threads").parentPort.once("message", (start) => (${serve.toString()})(start, ${work.toString()}));`;
    this.#board = {
      words: WORDS,
      control: new Int32Array(new SharedArrayBuffer(4 * (WORDS.shares + 16 * parts.threads))),
      numbers: new Float64Array(new SharedArrayBuffer(8 * (2 + MOST_ARGUMENTS))),
      threads: parts.threads,
    };
    for (let thread = 1; thread < parts.threads; thread++) {
      const worker = new Worker(script, { eval: true, execArgv: [] });
      worker.postMessage({ ...parts, ...this.#board, thread }, []);
      // The others do the jobs of one that cannot start.
      worker.on("error", () => {}).on("exit", (code) => (this.#hasLostOne ||= code === 0));
      worker.unref();
    }
  }

  /** Workers end after two idle seconds, so that a solver that was never destroyed can be collected. */
  get hasRetired(): boolean {
    return this.#hasLostOne;
  }

  run(
    kernels: Kernels,
    kernel: number,
    jobs: number,
    room: number,
    roomBytes: number,
    args: number[],
  ): void {
    const { control, numbers, threads } = this.#board;
    numbers[0] = room;
    numbers[1] = roomBytes;
    numbers.set(args, 2);
    control[WORDS.kernel] = kernel;
    control[WORDS.count] = args.length;
    Atomics.store(control, WORDS.done, 0);
    for (let thread = 0, first = 0; thread < threads; thread++) {
      const [share, end] = [WORDS.shares + 16 * thread, Math.ceil((jobs * (thread + 1)) / threads)];
      control[share + 1] = end;
      Atomics.store(control, share, end - first);
      first = end;
    }
    this.#wake();
    work(this.#board, kernels, 0);
    // Only a worker that has lost its core keeps the caller waiting for long.
    for (let done, spins = 0; (done = Atomics.load(control, WORDS.done)) < jobs; spins++)
      if (spins > 40_000) Atomics.wait(control, WORDS.done, done, 0.05);
    if (control[WORDS.failed]) throw new Error("A vector kernel failed.");
  }

  stop(): void {
    Atomics.store(this.#board.control, WORDS.stops, 1);
    this.#wake();
  }

  #wake(): void {
    const { control } = this.#board;
    Atomics.add(control, WORDS.round, 1);
    if (Atomics.load(control, WORDS.sleepers) > 0) Atomics.notify(control, WORDS.round);
  }
}
