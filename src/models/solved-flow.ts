/** The solved flows of a batch of members, on a back end: their ψ, and their sources with their budgets. */
import { type Backend, type StreamFunction, STILL } from "../backend/backend.ts";
import { planeTransform } from "../backend/cpu/transform.ts";
import { changedLayers, NONE_PENDING, type PendingDamping } from "../backend/sources.ts";
import type { Scheme } from "../backend/stencils.ts";
import type { Notify } from "../base/errors.ts";
import { checkSinglePrecision, rangeOf, type Values } from "../base/values.ts";
import { functionOfTime } from "../formula/evaluate.ts";
import { axesOf } from "../grid/grid.ts";
import { forcingFields, partsOf } from "./forcing.ts";
import { frictionOf } from "./friction.ts";
import { createInverter, needsModes } from "./inverter.ts";
import type { Dynamics, Flow, Flows, Supply } from "./model.ts";
import { valuesOf } from "./planes.ts";
import { driveOf, waveRate } from "./scales.ts";
import { isFast, leftToModes, sourcesOf } from "./sources.ts";

const isForced = ({ isSupplied, layers }: Dynamics): boolean =>
  isSupplied || layers.some(({ forcing }) => forcing !== undefined);

const hasSources = (dynamics: Dynamics): boolean =>
  dynamics.exchanges || isForced(dynamics) || changedLayers(dynamics).includes(true);

export function flowFields(dynamics: Dynamics): number {
  const { layers, isSupplied } = dynamics;
  const forcings = layers.map(({ forcing }) => forcing);
  const supplied = isSupplied ? 1 + Number(forcingFields(forcings) > 0) : 0;
  const each = 1 + 2 * Number(needsModes(dynamics)) + forcingFields(forcings) + supplied;
  return layers.length * (each + Number(layers.at(-1)!.topography !== undefined));
}

/** What the host settles of one member's flow, from its first field. */
export type FlowPlan = ReturnType<typeof planFlow>;

/**
 * Members of one `kind` can be stepped by the same kernels. Under a fixed step the kind holds every
 * choice that the member would make by itself, so that it gets the result of its single run.
 */
export function planFlow(
  dynamics: Dynamics,
  initial: Values,
  { scheme, dt }: { scheme: Scheme; dt?: number },
) {
  const { grid, viscosity, drag } = dynamics;
  const drive = hasSources(dynamics) ? driveOf(dynamics, initial) : undefined;
  const friction =
    drive && !drive.forcesModes ? frictionOf(dynamics, scheme, initial, drive.decay) : undefined;
  if (friction && dt !== undefined) friction.longest = dt <= friction.longest ? Infinity : 0;
  const choices = [
    viscosity > 0,
    drag > 0,
    friction !== undefined,
    dynamics.beta !== 0 && grid.boundary[0] === "wall",
    drive?.forcesModes && (grid.boundary.includes("wall") ? drag : true),
    dt !== undefined && drive && [friction?.longest, isFast(drive.decay, dt)],
  ];
  return {
    dynamics,
    drive,
    friction,
    leastRate: waveRate(dynamics, initial),
    kind: choices.join(),
  };
}

function topographyOf<F>(backend: Backend<F>, { grid, layers }: Dynamics): F | undefined {
  const { topography } = layers.at(-1)!;
  if (topography === undefined) return undefined;
  const [stack, heights] = [
    backend.stack(grid, layers.length),
    valuesOf("flow.topography", topography, grid),
  ];
  if (backend.adapter.backend === "webgpu")
    checkSinglePrecision("flow.topography", rangeOf(heights));
  backend.write(backend.planes(stack, grid, layers.length - 1), heights);
  return stack;
}

/** The plans are of one kind. */
export function solvedFlows<F>(
  backend: Backend<F>,
  plans: FlowPlan[],
  { extrapolates, supply, notify }: { extrapolates: boolean; supply?: Supply<F>; notify: Notify },
): Flows<F> {
  const [{ dynamics, drive }] = plans;
  const [{ grid, layers }, { spacing }] = [dynamics, axesOf(dynamics.grid)[1]];
  const [n, topography] = [layers.length, topographyOf(backend, dynamics)];
  const psi = backend.stack(grid, plans.length * n, "psi");
  const planes = plans.flatMap(({ dynamics: own }) =>
    own.layers.map(({ background, meanFlow }) => ({
      betaRise: background * spacing,
      flowRise: meanFlow * spacing,
    })),
  );
  const [shape, amplitude] = drive?.forcesModes ? partsOf(layers[0].forcing!)! : [];
  const steady =
    shape === undefined ? undefined : new Float64Array(valuesOf("flow.forcing", shape, grid));
  const scaleAt = functionOfTime(amplitude ?? 1);
  const scalesAt = (time: number, behind: number, ahead = 0) =>
    steady && [time - behind, time, time + ahead].map((at) => scaleAt(Math.max(0, at)));
  if (steady) planeTransform(grid)(steady, steady);
  const longest = Math.min(...plans.map(({ friction }) => friction?.longest ?? 0));
  const members = plans.map(({ dynamics: { viscosity, drag, ring } }) => ({
    viscosity,
    drag,
    seed: ring?.seed ?? 0,
  }));
  const inverter = createInverter(
    backend,
    { ...dynamics, members, steady, extrapolates },
    plans[0].friction && (({ behind }) => leftToModes(longest, behind) === 0),
  );
  const solve = (out: F, omega: F, time: number, pending: PendingDamping, first = 0): void =>
    inverter.solve(out, omega, { ...pending, scales: scalesAt(time, pending.behind) }, first);
  const copy = n > 1 ? backend.copy(grid) : undefined;

  function flowOf({ drive: own, leastRate }: FlowPlan, member: number): Flow<F> {
    const stack = backend.planes(psi, grid, member * n, n);
    const streams = layers.map((_, j): StreamFunction<F> => {
      const { flowRise } = planes[j];
      return {
        psi: backend.planes(stack, grid, j),
        scale: 1,
        drift: flowRise === 0 ? STILL : [0, flowRise],
      };
    });
    /** Layers may lie anywhere, so they are first stacked where their ψ will be. */
    const stacked = (fields: F[]): F =>
      copy ? (fields.forEach((field, j) => copy(streams[j].psi, field)), stack) : fields[0];
    return {
      at(state, time, pending = NONE_PENDING) {
        solve(stack, stacked(layers.map(({ name }) => state[name])), time, pending, member);
        return streams[0];
      },
      streams,
      topography: topography && backend.planes(topography, grid, n - 1),
      drive: own,
      drifts: false,
      leastRate,
      spectrum: (fields, scratch, side) =>
        inverter.spectrum(stacked(fields), scratch, side, member),
    };
  }

  const stream = { psi, scale: 1, drift: STILL };
  return {
    at(omega, time, pending = NONE_PENDING) {
      solve(psi, omega, time, pending);
      return stream;
    },
    solved: stream,
    planes,
    topography,
    sources:
      drive &&
      sourcesOf(backend, plans, {
        planes,
        longest,
        psi,
        topography,
        inverter,
        scalesAt,
        supply,
        notify,
      }),
    members: plans.map(flowOf),
  };
}
