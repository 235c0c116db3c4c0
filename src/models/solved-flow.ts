/** A flow that is solved for, on a back end: its ψ, and its sources with their budget. */
import { type Backend, type StreamFunction, STILL } from "../backend/backend.ts";
import { planeTransform } from "../backend/cpu/transform.ts";
import { changedLayers, NONE_PENDING } from "../backend/sources.ts";
import type { Notify } from "../base/errors.ts";
import { checkSinglePrecision, rangeOf } from "../base/values.ts";
import { functionOfTime } from "../formula/evaluate.ts";
import { axesOf } from "../grid/grid.ts";
import { forcingFields, partsOf } from "./forcing.ts";
import { frictionOf } from "./friction.ts";
import { createInverter, needsModes } from "./inverter.ts";
import type { Beginning, Dynamics, Flow, State } from "./model.ts";
import { valuesOf } from "./planes.ts";
import { driveOf, waveRate } from "./scales.ts";
import { leftToModes, sourcesOf } from "./sources.ts";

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

export function solvedFlow<F>(
  backend: Backend<F>,
  dynamics: Dynamics,
  { initial, scheme, extrapolates, supply }: Beginning<F>,
  notify: Notify,
): Flow<F> {
  const { grid, layers } = dynamics;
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
  const scalesAt = (time: number, behind: number, ahead = 0) =>
    steady && [time - behind, time, time + ahead].map((at) => scaleAt(Math.max(0, at)));
  if (steady) planeTransform(grid)(steady, steady);
  const friction =
    drive && !drive.forcesModes ? frictionOf(dynamics, scheme, initial, drive.decay) : undefined;
  const inverter = createInverter(
    backend,
    { ...dynamics, steady, extrapolates },
    friction && (({ behind }) => leftToModes(friction, behind) === 0),
  );
  const layersOf = (state: State<F>): F[] => layers.map(({ name }) => state[name]);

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
      inverter.solve(psi, layersOf(state), { ...pending, scales: scalesAt(time, pending.behind) });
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
        inverter,
        scalesAt,
        supply,
        notify,
      }),
    drifts: layers.some(({ meanFlow }) => meanFlow !== 0),
    leastRate: waveRate(dynamics, initial),
    spectrum: (...args) => inverter.spectrum(...args),
  };
}
