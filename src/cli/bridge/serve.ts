/** The child process of the Python package. It answers one request at a time, and ends when its caller does. */
import process from "node:process";
import { cpuProjections } from "../../backend/cpu/projections.ts";
import { chooseDevice, type DeviceHandle, devices } from "../../backend/gpu/device.ts";
import type { BackendChoice } from "../../backend/resource.ts";
import { destroyedError, IsoareaError, withMemoryNamed } from "../../base/errors.ts";
import { sayingOnce } from "../../io/inputs/store.ts";
import { announce, audience, warn } from "../console.ts";
import { closers, disk, lent } from "../input.ts";
import { interrupts } from "../signals.ts";
import { command, furtherDimensions } from "./commands.ts";
import { inKeywords, keywordFor } from "./keywords.ts";
import { Live, type Opening } from "./live.ts";
import { stoppedError } from "./loans.ts";
import { ask, receive, send } from "./pipe.ts";

/** Progress is told, and the caller asked whether to go on, this often at most. */
const PROGRESS_MILLISECONDS = 50;

interface Request {
  do: string;
  cwd: string;
  solver?: number;
  /** Solvers that the caller has let go. */
  dropped: number[];
  with: never;
}

/** The search for an adapter is slow, and a device keeps its compiled kernels, so each choice is made once. */
function keepDevices(): void {
  const [{ choose }, kept] = [devices, new Map<string, DeviceHandle | undefined>()];
  devices.choose = async (options) => {
    const { device, backend = "auto" } = options;
    if (device) return await choose(options);
    if (!kept.has(backend)) {
      const handle = await choose(options);
      kept.set(backend, handle && { ...handle, owned: false });
      void handle?.device.lost.then(() => kept.delete(backend));
    }
    return kept.get(backend);
  };
}

function speakToCaller(): void {
  audience.notice = (message) => send({ notice: inKeywords(message) });
  audience.warn = (message) => send({ warning: inKeywords(message) });
  audience.progress = () => {
    let due = performance.now() + PROGRESS_MILLISECONDS;
    return {
      update(part, text) {
        if (performance.now() < due) return;
        const goesOn = ask({ progress: part, text });
        due = performance.now() + PROGRESS_MILLISECONDS;
        if (goesOn) return;
        if (interrupts.size === 0) throw stoppedError();
        for (const interrupt of interrupts) interrupt();
      },
      stop() {},
    };
  };
  console.log = console.info = console.error;
}

const solvers = new Map<number, Live>();

const ACTIONS: Record<string, (given: never, solver: number) => unknown> = {
  command,
  furtherDimensions,
  async adapter({ backend }: { backend: BackendChoice }) {
    const { adapter } = (await chooseDevice({ backend })) ?? cpuProjections();
    announce(adapter, { backend });
    return adapter;
  },
  async open(opening: Opening, solver: number) {
    const live = await Live.open(opening);
    solvers.set(solver, live);
    return live.solver.adapter;
  },
  nothing() {},
};

async function answer({
  do: action,
  cwd,
  solver = -1,
  dropped,
  with: given,
}: Request): Promise<unknown> {
  for (const id of dropped) {
    solvers.get(id)?.close();
    solvers.delete(id);
  }
  if (cwd !== process.cwd()) process.chdir(cwd);
  disk.warn = sayingOnce(warn);
  if (Object.hasOwn(ACTIONS, action)) return await ACTIONS[action](given, solver);
  const live = solvers.get(solver);
  if (!live) throw destroyedError();
  for (const [name, file] of live.loans) lent.set(name, file);
  return await live[action as "advance"](given);
}

function failureOf(cause: unknown): object {
  const error = withMemoryNamed(cause);
  if (error instanceof IsoareaError) {
    const setting = error.setting ?? /^--[a-z-]+/.exec(error.message)?.[0];
    return {
      code: error.code,
      message: inKeywords(error.message),
      setting: setting && keywordFor(setting),
    };
  }
  const isOfDisk = error instanceof Error && "syscall" in error;
  return {
    code: isOfDisk ? "disk" : "internal",
    message: isOfDisk ? error.message : String((error as Error).stack ?? error),
  };
}

keepDevices();
speakToCaller();
// A closed pipe is noticed only when it is next used, which long work may put off.
const { ppid } = process;
setInterval(() => process.ppid === ppid || process.exit(), 250);

for (;;) {
  const request = receive() as Request;
  const reply = await answer(request).then(
    (result) => ({ result: result ?? null }),
    (error: unknown) => ({ error: failureOf(error) }),
  );
  const { time, steps, dt } = solvers.get(request.solver ?? -1)?.solver ?? {};
  lent.clear();
  solvers.get(request.solver ?? -1)?.keepFiles();
  for (const close of closers) close();
  send({ ...reply, clock: time === undefined ? undefined : { time, steps, dt } });
}
