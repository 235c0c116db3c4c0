/** Starts a solver: resolves its case, opens its back end and checks its first field. */

import type { Backend } from "../backend/backend.ts";
import { cpuBackend } from "../backend/cpu/backend.ts";
import { gpuBackend } from "../backend/gpu/backend.ts";
import { Gpu } from "../backend/gpu/context.ts";
import { chooseDevice } from "../backend/gpu/device.ts";
import { badInput, checkCallback, type Notify } from "../base/errors.ts";
import { defined, isPlacedField } from "../base/setting.ts";
import { checkSinglePrecision, checkValues, isValues, rangeOf } from "../base/values.ts";
import { withFields } from "../case/fields.ts";
import { hasVelocity, isSolved } from "../case/given.ts";
import { withPreset } from "../case/merge.ts";
import { type GridSetup, setUp, type Setup } from "../case/resolve.ts";
import { parseCase } from "../case/schema.ts";
import { sampleRequest } from "../flow-map/request.ts";
import { type Beginning, sharesOfDepth } from "../models/model.ts";
import { layerOf, valuesOf } from "../models/planes.ts";
import { isVelocitySource } from "../velocity/source.ts";
import type { SolverOptions } from "./api.ts";
import { type Buffers, buffersOn } from "./buffers.ts";
import { ownCheckpoint, type Resumed } from "./checkpoint.ts";
import { fromVelocity } from "./from-velocity.ts";
import { initialField } from "./initial.ts";
import { Pace } from "./pace.ts";
import { Readout } from "./readout.ts";
import { Run } from "./run.ts";
import { Solver } from "./solver.ts";
import { extrapolates } from "./stepper.ts";
import { warningsAbout } from "./warnings.ts";

interface Start<F> extends Pick<SolverOptions, "source"> {
  notices: string[];
  notify: Notify;
  checkpoint?: Resumed;
  buffers?: Buffers<F>;
}

/** A frozen copy: the caller may reuse their arrays, and the kernels would not follow a change. */
function sealed<T>(part: T, copiesArrays = true): T {
  if (isValues(part)) return (copiesArrays ? part.slice() : part) as T;
  if (typeof part !== "object" || part === null || isVelocitySource(part)) return part;
  const copy = Array.isArray(part)
    ? [...part]
    : Object.fromEntries(
        Object.entries(part).map(([key, value]) => [key, sealed(value, copiesArrays)]),
      );
  return Object.freeze(copy) as T;
}

/** A field that `openDataset` read has methods too, and its coordinates may be any list. */
function bareField({ source }: { source: unknown }): unknown {
  if (!isPlacedField(source)) return source;
  const { x = [], y = [], spherical } = source.coordinates ?? {};
  const coordinates = source.coordinates && {
    x: Float64Array.from(x),
    y: Float64Array.from(y),
    spherical,
  };
  return defined({ values: source.values, coordinates });
}

/** Gives what writes a layer of the caller's source term. */
function supplierOf<F>(
  source: NonNullable<SolverOptions["source"]>,
  backend: Backend<F>,
  { settings: { grid, dt }, physics }: GridSetup,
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

const settingOf = (name: string): string => (name === "omega" ? "initial" : `tracers.${name}`);

async function beginningOf<F>(
  backend: Backend<F>,
  setup: GridSetup,
  { source, buffers, notify }: Start<F>,
): Promise<Beginning<F>> {
  const { settings, physics } = setup;
  const supply = source === undefined ? undefined : supplierOf(source, backend, setup, buffers);
  const values = await initialField(settings, physics);
  const isSingle = backend.adapter.backend === "webgpu";
  if (isSingle) checkSinglePrecision("initial", rangeOf(values));
  for (const { name, initial } of isSingle ? physics.tracers : [])
    checkSinglePrecision(
      settingOf(name),
      rangeOf(valuesOf(settingOf(name), initial, settings.grid)),
    );
  for (const warning of [
    ...warningsAbout(layerOf(values, settings.grid, 0), settings, isSingle),
    physics.warningAbout(values, isSingle),
  ])
    if (warning) notify(warning);
  return {
    initial: backend.cast(values),
    scheme: settings.scheme,
    extrapolates: extrapolates(settings, physics),
    supply,
  };
}

async function checkGaps<F>(readout: Readout<F>, name: string, notify: Notify): Promise<void> {
  const [sea, known] = [await readout.firstOf("inflow"), await readout.firstOf(name)].map(
    (own) => own.length - own.filter(Number.isNaN).length,
  );
  const setting = settingOf(name);
  if (known === 0)
    throw badInput(
      `${setting} is missing at every point that has a velocity. Check that both are of the same place.`,
      setting,
    );
  if (known < sea)
    notify(
      `${setting} is missing at ${sea - known} of the ${sea} points that have a velocity. Those gaps are carried along too.`,
    );
}

async function startOn<F>(backend: Backend<F>, setup: Setup, start: Start<F>): Promise<Solver<F>> {
  const { settings, physics, domain, fields = {} } = setup;
  const isSingle = backend.adapter.backend === "webgpu";
  // A refinement that is too large is refused now, and not at the first frame.
  if (settings.refine) sampleRequest({}, domain, backend, settings);
  for (const [name, { values }] of isSingle ? Object.entries(fields) : [])
    checkSinglePrecision(settingOf(name), rangeOf(values));
  const run = new Run(backend, setup, start.notify);
  await run.start(
    physics && (await beginningOf(backend, { ...setup, physics }, start)),
    start.checkpoint,
  );
  const readout = new Readout(run);
  for (const [name, { formula }] of Object.entries(fields))
    if (formula === undefined) await checkGaps(readout, name, start.notify);
  // The device is idle now, so this times the wait alone.
  const began = performance.now();
  await run.poll();
  return new Solver({
    ...start,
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
    if (notices.includes(message)) return;
    notices.push(message);
    onNotice?.(message);
  };
  let input = withPreset(sealed(withFields(parseCase(description), bareField)));
  if (hasVelocity(input) && isSolved(input)) input = await fromVelocity(input, notify);
  const { settings: loose, ...rest } = setUp(input, notify, source !== undefined);
  const setup = { ...rest, settings: sealed(loose, false) };
  const shared = { notices, notify, checkpoint: given && ownCheckpoint(given, setup), source };
  const handle = await chooseDevice({ device, backend });
  if (!handle) return (await startOn(cpuBackend(), setup, shared)) as Solver;

  const gpu = open(handle);
  gpu.onCompile = onCompile;
  try {
    const [{ nx, ny }, layers] = [loose.grid, sharesOfDepth(setup.physics ?? {}).length];
    gpu.checkFits(nx, ny, layers);
    return (await startOn(gpuBackend(gpu), setup, {
      ...shared,
      buffers: buffersOn(gpu, nx * ny, layers),
    })) as Solver;
  } catch (error) {
    gpu.destroy();
    throw error;
  }
}
