import type { Backend } from "../backend/backend.ts";
/** Starts a solver: resolves its case, opens its back end and checks its first field. */
import { cpuBackend } from "../backend/cpu/backend.ts";
import { gpuBackend } from "../backend/gpu/backend.ts";
import type { Gpu } from "../backend/gpu/context.ts";
import { chooseDevice } from "../backend/gpu/device.ts";
import { badInput, checkCallback } from "../base/errors.ts";
import { checkValues, isValues, rangeOf } from "../base/values.ts";
import type { Settings } from "../case/case.ts";
import { resolveCase } from "../case/resolve.ts";
import { checkSinglePrecision } from "../projections/projection.ts";
import type { Checkpoint, Solver, SolverOptions } from "./api.ts";
import { Run } from "./evolution.ts";
import { initialField } from "./initial.ts";
import { PacedSolver, type Parts } from "./paced-solver.ts";
import { Readout } from "./readout.ts";
import { startingClock } from "./timeline.ts";
import { warningsAbout } from "./warnings.ts";

type Voice = Pick<Parts<unknown>, "notices" | "notify">;

/** A copy of a checkpoint, if it can be one. */
function ownCheckpoint({ state, clock }: Checkpoint, { grid }: Settings): Checkpoint {
  const isValid =
    Object.keys(startingClock(0)).every((key) => {
      const value: unknown = Reflect.get(clock ?? {}, key);
      return typeof value === "number" && value >= 0 && value < Infinity;
    }) &&
    Number.isInteger(clock.steps) &&
    clock.anchorStep <= clock.steps &&
    clock.anchorTime <= clock.time;
  if (!isValid)
    throw badInput("checkpoint.clock is not valid. Pass what checkpoint() gave.", "checkpoint");
  return { state: checkValues("checkpoint.state", state, grid).slice(), clock: { ...clock } };
}

/** A frozen copy: the caller may reuse their arrays, and the kernels would not follow a change. */
function sealed<T>(part: T): T {
  if (isValues(part)) return part.slice() as T;
  if (typeof part !== "object" || part === null) return part;
  const copy = Array.isArray(part)
    ? part.map(sealed)
    : Object.fromEntries(Object.entries(part).map(([key, value]) => [key, sealed(value)]));
  return Object.freeze(copy) as T;
}

async function startOn<F>(
  backend: Backend<F>,
  settings: Settings,
  rest: Voice & Pick<Parts<F>, "bufferOf"> & { checkpoint?: Checkpoint },
): Promise<Solver> {
  const values = await initialField(settings);
  const isSingle = backend.adapter.backend === "webgpu";
  if (isSingle) checkSinglePrecision("initial", rangeOf(values));
  for (const remark of warningsAbout(values, settings, isSingle)) rest.notify(remark);
  const run = new Run(backend, settings, backend.cast(values), rest.notify);
  const readout = new Readout(run);
  await backend.ready();
  await readout.start();
  await run.start(rest.checkpoint);
  return new PacedSolver({ ...rest, run, readout });
}

/** `createSolver`, with a say in how the device is set up. */
export async function createSolverWith(
  options: SolverOptions,
  open: (...args: ConstructorParameters<typeof Gpu>) => Gpu,
): Promise<Solver> {
  const { device, backend, checkpoint: given, onNotice, ...description } = options ?? {};
  checkCallback("onNotice", onNotice);
  const notices: string[] = [];
  const notify = (message: string): void => {
    notices.push(message);
    onNotice?.(message);
  };
  const settings = sealed(resolveCase(description, notify));
  const checkpoint = given && ownCheckpoint(given, settings);
  const handle = await chooseDevice({ device, backend });
  if (!handle) return await startOn(cpuBackend(), settings, { notices, notify, checkpoint });

  const gpu = open(handle);
  try {
    gpu.checkFits(settings.grid.nx, settings.grid.ny);
    return await startOn(gpuBackend(gpu), settings, {
      notices,
      notify,
      checkpoint,
      bufferOf({ buffer }) {
        gpu.queue.submit();
        return buffer;
      },
    });
  } catch (error) {
    gpu.destroy();
    throw error;
  }
}
