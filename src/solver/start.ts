/** Starts a solver: resolves its case, opens its back end and checks its first field. */
import { cpuBackend } from "../cpu/backend.ts";
import { meanOf } from "../cpu/statistics.ts";
import { gpuBackend } from "../gpu/backend.ts";
import type { Gpu } from "../gpu/context.ts";
import { chooseDevice } from "../gpu/device.ts";
import type { Backend } from "../problem/backend.ts";
import type { Settings } from "../problem/case.ts";
import { badInput, brief, checkCallback } from "../problem/errors.ts";
import type { Checkpoint, Solver, SolverOptions } from "../problem/run.ts";
import { resolveCase } from "../problem/settings.ts";
import { checkValues, isValues, magnitudeOf, rangeOf, type Values } from "../problem/values.ts";
import { initialField } from "./initial.ts";
import { checkSinglePrecision } from "./projection.ts";
import { Readout } from "./readout.ts";
import { Run } from "./run.ts";
import { PacedSolver, type Parts } from "./solver.ts";
import { startingClock } from "./timeline.ts";

type Voice = Pick<Parts<unknown>, "notices" | "notify">;

function remarkOn(
  initial: Values,
  { grid, flow }: Settings,
  isSingle: boolean,
  { notify }: Voice,
): void {
  const range = rangeOf(initial);
  const [span, magnitude] = [range.max - range.min, magnitudeOf(range)];
  if (isSingle) checkSinglePrecision("initial", range);
  if (isSingle && span > 0 && span < 1e-3 * magnitude) {
    notify(
      `The initial field varies by only ${brief(span)} around ${brief(range.min)}, which float32 resolves poorly. Subtract the offset, or use the back end "cpu".`,
    );
  }
  if (flow.model === "advection" || grid.boundary.includes("wall")) return;
  const mean = meanOf(grid, (i) => initial[i]);
  if (Math.abs(mean) > 1e-6 * magnitude) {
    notify(
      `The mean vorticity is ${brief(mean)}. No flow on a torus has one, so it stays in the field and is left out of the solve.`,
    );
  }
}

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
  remarkOn(values, settings, backend.adapter.backend === "webgpu", rest);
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
