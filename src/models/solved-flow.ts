/** A flow that is solved for, on a back end: its ψ, and its sources with their budget. */
import { type Backend, type StreamFunction, STILL } from "../backend/backend.ts";
import { planeTransform } from "../backend/cpu/transform.ts";
import { eachMode, gainOf } from "../backend/mode-numerics.ts";
import { changedLayers, NONE_PENDING } from "../backend/sources.ts";
import type { Notify } from "../base/errors.ts";
import { checkSinglePrecision, rangeOf, type Values } from "../base/values.ts";
import { functionOfTime } from "../formula/evaluate.ts";
import { axesOf } from "../grid/grid.ts";
import { parsevalFactor, SHELL_ROUNDING, type ShellSide, shellsOf } from "../grid/modes.ts";
import { forcingFields, partsOf } from "./forcing.ts";
import { frictionOf } from "./friction.ts";
import type { Beginning, Dynamics, Flow, State } from "./model.ts";
import { valuesOf } from "./planes.ts";
import { driveOf, waveRate } from "./scales.ts";
import { leftToModes, sourcesOf } from "./sources.ts";

/** Plain Poisson solves take fewer passes, so they are used wherever nothing else acts on modes. */
const needsModes = (dynamics: Dynamics): boolean =>
  dynamics.layers.length > 1 ||
  dynamics.inversion.isSurface ||
  changedLayers(dynamics).includes(true);

const isForced = ({ isSupplied, layers }: Dynamics): boolean =>
  isSupplied || layers.some(({ forcing }) => forcing !== undefined);

const hasSources = (dynamics: Dynamics): boolean =>
  dynamics.exchanges || isForced(dynamics) || changedLayers(dynamics).includes(true);

export function flowFields(dynamics: Dynamics): number {
  const each = 1 + 2 * Number(needsModes(dynamics));
  return dynamics.layers.reduce((sum, { forcing, topography }) => {
    const supplied = dynamics.isSupplied ? 1 + Number(forcing !== undefined) : 0;
    return sum + each + forcingFields(forcing) + supplied + Number(topography !== undefined);
  }, 0);
}

export function energyByShell(
  { grid, inversion }: Pick<Dynamics, "grid" | "inversion">,
  modes: Values[],
  side: ShellSide,
): Float64Array {
  const { width, count } = shellsOf(grid, side);
  const [shells, { shapes, shares }] = [new Float64Array(count), inversion];
  eachMode(grid, (i, k2) => {
    for (let m = 0; m < shapes.length; m++) {
      let amount = 0;
      for (let j = 0; j < shares.length; j++) amount += shares[j] * shapes[m][j] * modes[j][i];
      shells[Math.floor(Math.sqrt(k2) / width + SHELL_ROUNDING)] +=
        amount ** 2 * gainOf(inversion, m, k2);
    }
  });
  return shells.map((sum) => (sum * parsevalFactor(grid)) / 2);
}

export function solvedFlow<F>(
  backend: Backend<F>,
  dynamics: Dynamics,
  { initial, scheme, extrapolates, supply }: Beginning<F>,
  notify: Notify,
): Flow<F> {
  const { grid, inversion, layers } = dynamics;
  const field = (): F => backend.field(grid.nx * grid.ny);
  const psi = layers.map(field);
  const streams = layers.map(({ meanFlow }, j): StreamFunction<F> => ({
    psi: psi[j],
    scale: 1,
    drift: meanFlow === 0 ? STILL : [0, meanFlow * axesOf(grid)[1].spacing],
  }));
  const drive = hasSources(dynamics) ? driveOf(dynamics, initial) : undefined;
  const [shape, amplitude] = drive?.forcesModes ? partsOf(layers[0].forcing!)! : [];
  const steady =
    shape === undefined ? undefined : new Float64Array(valuesOf("flow.forcing", shape, grid));
  const scaleAt = functionOfTime(amplitude ?? 1);
  const scalesAt = (time: number, owed: number, ahead = 0) =>
    steady && [time - owed, time, time + ahead].map((at) => scaleAt(Math.max(0, at)));
  if (steady) planeTransform(grid)(steady, steady);
  const modal = needsModes(dynamics)
    ? backend.modal({ ...dynamics, steady, extrapolates })
    : undefined;
  const friction =
    drive && !drive.forcesModes ? frictionOf(dynamics, scheme, initial, drive.decay) : undefined;
  const poisson = modal && !friction ? undefined : backend.poisson(grid, inversion.kappaSquared[0]);
  const solve = (state: State<F>, pending = NONE_PENDING): void => {
    if (poisson && (!modal || leftToModes(friction, pending.owed) === 0))
      poisson.solve(psi[0], state.omega);
    else
      modal!.solve(
        psi,
        layers.map(({ name }) => state[name]),
        pending,
      );
  };

  const bottom = layers.at(-1)!.topography;
  const topography = bottom === undefined ? undefined : field();
  if (topography) {
    const heights = valuesOf("flow.topography", bottom!, grid);
    if (backend.adapter.backend === "webgpu")
      checkSinglePrecision("flow.topography", rangeOf(heights));
    backend.write(topography, heights);
  }
  return {
    at(state, time, pending = NONE_PENDING) {
      solve(state, { ...pending, scales: scalesAt(time, pending.owed) });
      return streams[0];
    },
    streams,
    topography,
    sources:
      drive &&
      sourcesOf(backend, dynamics, {
        drive,
        friction,
        psi,
        topography,
        modal,
        solve,
        scalesAt,
        supply,
        notify,
      }),
    drifts: layers.some(({ meanFlow }) => meanFlow !== 0),
    leastRate: waveRate(dynamics, initial),
    spectrum: async (omega, scratch, side) =>
      modal
        ? energyByShell(dynamics, await modal.modes(omega), side)
        : poisson!.spectrum(omega[0], scratch, side),
  };
}
