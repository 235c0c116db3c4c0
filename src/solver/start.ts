/** Starts a solver: resolves its case, opens its back end and checks its first field. */

import type { Backend } from "../backend/backend.ts";
import { cpuBackend } from "../backend/cpu/backend.ts";
import { gpuBackend } from "../backend/gpu/backend.ts";
import { Gpu } from "../backend/gpu/context.ts";
import { chooseDevice } from "../backend/gpu/device.ts";
import { badInput, checkCallback, type Notify } from "../base/errors.ts";
import { checkSinglePrecision, checkValues, isValues, rangeOf } from "../base/values.ts";
import { setUp, type Setup } from "../case/resolve.ts";
import { parseCase } from "../case/schema.ts";
import { isVelocitySource } from "../currents/source.ts";
import { sampleRequest } from "../flow-map/request.ts";
import { type Beginning, sharesOfDepth } from "../models/model.ts";
import { layerOf, valuesOf } from "../models/planes.ts";
import type { Solver, SolverOptions } from "./api.ts";
import { type Buffers, buffersOn } from "./buffers.ts";
import { ownCheckpoint, type Resumed } from "./checkpoint.ts";
import { Evolution } from "./evolution.ts";
import { initialField } from "./initial.ts";
import { Pace } from "./pace.ts";
import { PacedSolver, type Parts } from "./paced-solver.ts";
import { Readout } from "./readout.ts";
import { extrapolates } from "./stepper.ts";
import { warningsAbout } from "./warnings.ts";

type Voice = { notices: string[]; notify: Notify };

/** A frozen copy: the caller may reuse their arrays, and the kernels would not follow a change. */
export function sealed<T>(part: T, copiesArrays = true): T {
  if (isValues(part)) return (copiesArrays ? part.slice() : part) as T;
  if (typeof part !== "object" || part === null || isVelocitySource(part)) return part;
  const copy = Array.isArray(part)
    ? [...part]
    : Object.fromEntries(
        Object.entries(part).map(([key, value]) => [key, sealed(value, copiesArrays)]),
      );
  return Object.freeze(copy) as T;
}

/** Gives what writes a layer of the caller's source term. */
function supplierOf<F>(
  source: NonNullable<SolverOptions["source"]>,
  backend: Backend<F>,
  { settings: { grid, dt }, physics }: Setup,
  buffers?: Buffers<F>,
): Beginning<F>["supply"] {
  if (dt === undefined)
    throw badInput(
      "A source of your own needs a fixed step, since its size is not known ahead. Give dt.",
      "dt",
    );
  if (isValues(source)) {
    checkValues("source", source, { ...grid, ny: sharesOfDepth(physics).length * grid.ny });
    return (out, layer) => backend.write(out, layerOf(source, grid, layer));
  }
  if (buffers) return buffers.supplier(source);
  throw badInput(
    "This solver runs on the CPU, so give source as a Float64Array, or give the buffer's device.",
    "source",
  );
}

async function startOn<F>(
  backend: Backend<F>,
  setup: Setup,
  rest: Voice &
    Pick<Parts<F>, "buffers"> &
    Pick<SolverOptions, "source"> & { checkpoint?: Resumed },
): Promise<Solver> {
  const { settings, physics } = setup;
  // A refinement that is too large is refused now, and not at the first frame.
  if (settings.refine) sampleRequest({}, settings.grid, backend, settings);
  const supply =
    rest.source === undefined ? undefined : supplierOf(rest.source, backend, setup, rest.buffers);
  const values = await initialField(settings, physics);
  const isSingle = backend.adapter.backend === "webgpu";
  if (isSingle) checkSinglePrecision("initial", rangeOf(values));
  for (const { name, initial } of isSingle ? physics.tracers : []) {
    const path = `tracers.${name}`;
    checkSinglePrecision(path, rangeOf(valuesOf(path, initial, settings.grid)));
  }
  for (const warning of [
    ...warningsAbout(layerOf(values, settings.grid, 0), settings, isSingle),
    physics.warningAbout(values, isSingle),
  ])
    if (warning) rest.notify(warning);
  const run = new Evolution(
    backend,
    setup,
    {
      initial: backend.cast(values),
      scheme: settings.scheme,
      extrapolates: extrapolates(settings, physics),
      supply,
    },
    rest.notify,
    rest.checkpoint,
  );
  const readout = new Readout(run);
  await backend.ready();
  await run.start();
  // The device is idle now, so this times the wait alone.
  const began = performance.now();
  await run.guard.poll();
  return new PacedSolver({
    ...rest,
    run,
    readout,
    pace: new Pace(isSingle ? performance.now() - began : 0),
  });
}

/** `createSolver`, with a say in how the device is set up. */
export async function createSolverWith(
  options: SolverOptions,
  open: (...args: ConstructorParameters<typeof Gpu>) => Gpu,
): Promise<Solver> {
  const {
    device,
    backend,
    checkpoint: given,
    source,
    onNotice,
    onCompile,
    ...description
  } = options ?? {};
  checkCallback("onNotice", onNotice);
  checkCallback("onCompile", onCompile);
  const notices: string[] = [];
  const notify = (message: string): void => {
    notices.push(message);
    onNotice?.(message);
  };
  const { settings: loose, ...rest } = setUp(
    sealed(parseCase(description)),
    notify,
    source !== undefined,
  );
  const setup = { ...rest, settings: sealed(loose, false) };
  const checkpoint = given && ownCheckpoint(given, setup.physics);
  const handle = await chooseDevice({ device, backend });
  const shared = { notices, notify, checkpoint, source };
  if (!handle) return await startOn(cpuBackend(), setup, shared);

  const gpu = open(handle);
  gpu.onCompile = onCompile;
  try {
    const [{ nx, ny }, layers] = [loose.grid, sharesOfDepth(setup.physics).length];
    gpu.checkFits(nx, ny, layers);
    return await startOn(gpuBackend(gpu), setup, {
      ...shared,
      buffers: buffersOn(gpu, nx * ny, layers),
    });
  } catch (error) {
    gpu.destroy();
    throw error;
  }
}
