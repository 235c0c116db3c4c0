/** Starts a solver: resolves its case, opens its back end and checks its first field. */

import type { Backend } from "../backend/backend.ts";
import { cpuBackend } from "../backend/cpu/backend.ts";
import { gpuBackend } from "../backend/gpu/backend.ts";
import { Gpu } from "../backend/gpu/context.ts";
import { chooseDevice } from "../backend/gpu/device.ts";
import {
  badInput,
  checkCallback,
  IsoareaError,
  type Notify,
  withMemoryNamed,
} from "../base/errors.ts";
import { defined, isPlacedField } from "../base/setting.ts";
import {
  checkSinglePrecision,
  checkValues,
  isValues,
  rangeOf,
  type Values,
} from "../base/values.ts";
import type { Case } from "../case/case.ts";
import { withFields } from "../case/fields.ts";
import { hasVelocity, isSolved } from "../case/given.ts";
import { memberCase } from "../case/members.ts";
import { withPreset } from "../case/merge.ts";
import { type GridSetup, setUp, type Setup } from "../case/resolve.ts";
import { parseCase } from "../case/schema.ts";
import { sampleRequest } from "../flow-map/request.ts";
import { sharesOfDepth } from "../models/model.ts";
import { layerOf, valuesOf } from "../models/planes.ts";
import { isVelocitySource } from "../velocity/source.ts";
import type { SolverOptions } from "./api.ts";
import { type Buffers, buffersOn } from "./buffers.ts";
import { memberCheckpoints, ownCheckpoint } from "./checkpoint.ts";
import { Ensemble, sharingKernels, type Supplier } from "./ensemble.ts";
import type { Entrant } from "./evolution.ts";
import { fromVelocity } from "./from-velocity.ts";
import { initialField } from "./initial.ts";
import { gistOf, noticesByMember } from "./members.ts";
import { checkMemory } from "./memory.ts";
import { Pace } from "./pace.ts";
import { Readout } from "./readout.ts";
import { Run } from "./run.ts";
import { type Beginning, type Parts, Solver } from "./solver.ts";
import { warningsAbout } from "./warnings.ts";

interface Start<F> extends Beginning, Pick<Parts<F>, "restart" | "release"> {
  notices: string[];
  notify: Notify;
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

function supplierOf<F>(
  source: NonNullable<SolverOptions["source"]>,
  backend: Backend<F>,
  { settings: { grid, dt, members = 1 }, physics }: Setup,
  buffers?: Buffers<F>,
): Supplier<F> {
  if (dt === undefined)
    throw badInput(
      "A source of your own needs a fixed step, since its size is not known ahead. Give dt.",
      "dt",
    );
  const [{ length: layers }, points] = [sharesOfDepth(physics!), grid.nx * grid.ny];
  if (isValues(source)) checkValues("source", source, { ...grid, ny: members * layers * grid.ny });
  else if (!buffers)
    throw badInput(
      "This solver runs on the CPU, so give source as a Float64Array, or give the buffer's device.",
      "source",
    );
  const fromBuffer = isValues(source) ? undefined : buffers!.supplier(source);
  return (numbers) => {
    // Neighbours in the batch that are neighbours in the source are copied together.
    const starts = [...numbers.keys()].filter((k) => numbers[k] !== numbers[k - 1] + 1);
    return (out) =>
      starts.forEach((k, i) => {
        const [first, count] = [
          numbers[k] * layers,
          ((starts[i + 1] ?? numbers.length) - k) * layers,
        ];
        const part = backend.planes(out, grid, k * layers, count);
        if (isValues(source))
          backend.write(part, source.subarray(first * points, (first + count) * points));
        else fromBuffer!(part, first);
      });
  };
}

const settingOf = (name: string): string => (name === "omega" ? "initial" : `tracers.${name}`);

async function firstFieldOf<F>(
  backend: Backend<F>,
  { settings, physics }: GridSetup,
  notify: Notify,
): Promise<Values> {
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
  return backend.cast(values);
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

/** Each member's setup. An error in one names it. */
function membersOf(
  setup: Setup,
  { notify, source }: Pick<Start<unknown>, "notify" | "source">,
): Setup[] {
  const { settings } = setup;
  if (settings.members === undefined) return [setup];
  return Array.from({ length: settings.members }, (_, m) => {
    try {
      return setUp(memberCase(settings, m), notify, source !== undefined);
    } catch (error) {
      if (error instanceof IsoareaError) error.message = `Member ${m}: ${error.message}`;
      throw error;
    }
  });
}

async function startOn<F>(given: Backend<F>, setup: Setup, start: Start<F>): Promise<Parts<F>> {
  const [{ settings, domain, fields = {} }, { source, notify }] = [setup, start];
  const [backend, isSingle] = [sharingKernels(given), given.adapter.backend === "webgpu"];
  // A refinement that is too large is refused now, and not at the first frame.
  if (settings.refine) sampleRequest({}, domain, backend, settings);
  for (const [name, { values }] of isSingle ? Object.entries(fields) : [])
    checkSinglePrecision(settingOf(name), rangeOf(values));
  checkMemory(setup, isSingle, notify);
  const supplier =
    source === undefined ? undefined : supplierOf(source, backend, setup, start.buffers);
  const noticesOf = settings.members === undefined ? () => notify : noticesByMember(notify);
  const runs = membersOf(setup, start).map(
    (own, m) => new Run(backend, own, noticesOf(m), start.clock),
  );
  const resumed =
    start.checkpoint &&
    memberCheckpoints(start.checkpoint, settings.members).map((own, m) =>
      ownCheckpoint(own, runs[m].setup),
    );
  const [ensemble, entrants] = [new Ensemble(runs, notify), [] as Entrant[]];
  for (const [m, run] of runs.entries()) {
    const { physics } = run.setup;
    const entrant = await run.open(
      physics && (await firstFieldOf(backend, { ...run.setup, physics }, run.notify)),
      resumed?.[m],
    );
    if (entrant) entrants.push(entrant);
  }
  await ensemble.start(entrants, supplier);
  for (const [m, run] of runs.entries()) await run.start(resumed?.[m]);
  const readouts = runs.map((run) => new Readout(run));
  for (const [name, { formula }] of Object.entries(fields))
    if (formula === undefined) await checkGaps(readouts[0], name, notify);
  // The device is idle now, so this times the wait alone.
  const began = performance.now();
  await ensemble.poll();
  const { notices, buffers, restart, release } = start;
  const pace = new Pace(isSingle ? performance.now() - began : 0);
  return { settings, ensemble, readouts, pace, notices, buffers, restart, release };
}

function sealedSetup(description: Case, notify: Notify, source: Beginning["source"]): Setup {
  const { settings, ...rest } = setUp(description, notify, source !== undefined);
  return { ...rest, settings: sealed(settings, false) };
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
  /** What was said before a restart is not said again with other numbers, as a run may be written at every step. */
  let earlier = new Set<string>();
  const notify = (message: string): void => {
    if (notices.includes(message) || earlier.has(gistOf(message))) return;
    notices.push(message);
    onNotice?.(message);
  };
  const checkpoint = sealed(given);
  let input = withPreset(sealed(withFields(parseCase(description), bareField)));
  if (hasVelocity(input) && isSolved(input)) input = await fromVelocity(input, notify);
  const first = sealedSetup(input as Case, notify, source);
  const handle = await chooseDevice({ device, backend });
  const release = (): void => {
    if (handle?.owned) handle.device.destroy();
  };

  async function begin(setup: Setup, from: Beginning): Promise<Parts<unknown>> {
    const restart = (next: Case, { source: own = from.source, ...rest }: Beginning) => {
      earlier = new Set(notices.filter((text) => !text.includes("blew up")).map(gistOf));
      return begin(sealedSetup(next, notify, own), { ...rest, source: own });
    };
    const shared = { ...from, notices, notify, restart, release };
    const gpu = handle && open({ ...handle, owned: false });
    try {
      if (!gpu) return await startOn(cpuBackend() as Backend<unknown>, setup, shared);
      gpu.onCompile = onCompile;
      const [{ grid, members = 1 }, layers] = [
        setup.settings,
        sharesOfDepth(setup.physics ?? {}).length,
      ];
      gpu.checkFits(grid.nx, grid.ny, layers);
      const buffers = buffersOn(gpu, grid, members * layers) as Buffers<unknown>;
      return await startOn(gpuBackend(gpu) as Backend<unknown>, setup, { ...shared, buffers });
    } catch (error) {
      gpu?.destroy();
      throw withMemoryNamed(error);
    }
  }
  try {
    return new Solver(await begin(first, { checkpoint, source }));
  } catch (error) {
    release();
    throw error;
  }
}
