/** What acts on a solved flow between its steps, and the keeping of its budget. */
import type { Backend } from "../backend/backend.ts";
import { meanDecay } from "../backend/mode-numerics.ts";
import { changedLayers, type PendingDamping } from "../backend/sources.ts";
import type { Notify } from "../base/errors.ts";
import { Budget } from "./budget.ts";
import { givenForcing, withSupplied } from "./forcing.ts";
import { type frictionOf, MILD } from "./friction.ts";
import type { Inverter } from "./inverter.ts";
import type { Beginning, Dynamics, Sources, State } from "./model.ts";
import type { driveOf } from "./scales.ts";

/** Rates that take a stencil to find, and change slowly, are sampled after this many steps. */
const SAMPLE_STEPS = 4;

/** A first field may be rough, so that for this many steps friction changes fast. */
export const ROUGH_STEPS = 64;

interface Parts<F> extends Pick<Beginning<F>, "supply"> {
  drive: ReturnType<typeof driveOf>;
  friction: ReturnType<typeof frictionOf>;
  psi: F[];
  topography?: F;
  inverter: Inverter<F>;
  scalesAt(time: number, behind: number, ahead: number): PendingDamping["scales"];
  notify: Notify;
}

/** The part of half a step's damping that the stages leave to the modes: all of it, or none. */
export function leftToModes(friction: Parts<unknown>["friction"], half: number): number {
  return friction && 2 * half <= friction.longest ? 0 : half;
}

/** How long before the end of a span the forcing acted that a wall's ω then holds, on the mean. */
const wallLag = (drag: number, span: number): number =>
  drag * span > 1e-3 ? 1 / drag - span / Math.expm1(drag * span) : span / 2;

export function sourcesOf<F>(backend: Backend<F>, dynamics: Dynamics, parts: Parts<F>): Sources<F> {
  const { grid, inversion, viscosity, drag, layers } = dynamics;
  const { drive, friction, psi, topography, inverter, supply, notify } = parts;
  const { modal } = inverter;
  const [changed, hasWalls] = [changedLayers(dynamics), grid.boundary.includes("wall")];
  const supplied = supply && layers.map(() => backend.field(grid.nx * grid.ny));
  const forcings = layers.map(({ forcing }, j) => {
    const given = forcing === undefined ? undefined : givenForcing(backend, grid, forcing, notify);
    return supplied ? withSupplied(backend, grid, supplied[j], given) : given;
  });
  // Drag acts on −∇²ψ, which on a wall is ω only if the inversion is a Laplacian's.
  const drags = layers.map((_, j) => (j === layers.length - 1 && inversion.power === 1 ? drag : 0));
  // β changes the enstrophy only against walls that face along x.
  const exchanges = dynamics.exchanges || (dynamics.beta !== 0 && grid.boundary[0] === "wall");

  /** Each layer's kernels, for a step whose damping is done on the modes or is not. */
  const kernelsFor = (isModal: boolean) =>
    layers.map(({ meanFlow, background, topography: own }, j) => {
      const shared = { grid, share: inversion.shares[j], changes: isModal && changed[j] };
      const forcing = forcings[j] && (drive.forcesModes ? "steady" : "staged");
      const isLost = hasWalls && shared.changes && (viscosity + drags[j] > 0 || drive.forcesModes);
      const wallLoss = isLost
        ? viscosity > 0
          ? "enstrophyViscosity"
          : "enstrophyDrag"
        : undefined;
      return {
        incrementer:
          shared.changes || forcing
            ? backend.incrementer({ ...shared, forcing, wallLoss })
            : undefined,
        exchanger: exchanges
          ? backend.exchanger({ ...shared, meanFlow, background, hasTopography: own !== undefined })
          : undefined,
      };
    });
  const [withModes, withoutModes] = [
    modal && kernelsFor(true),
    !modal || friction ? kernelsFor(false) : undefined,
  ];
  const meter = friction && backend.frictionMeter(grid, friction);
  const tablesOf = (kernels: ReturnType<typeof kernelsFor> = [], isSampled = true) =>
    kernels.flatMap(({ incrementer, exchanger }) => [
      incrementer,
      isSampled ? exchanger : undefined,
    ]);
  const budget = new Budget(
    [modal, meter, ...tablesOf(withModes), ...tablesOf(withoutModes)].filter(
      (own) => own !== undefined,
    ),
  );

  function damp(state: State<F>, time: number, pending: PendingDamping, ahead: number): void {
    const omega = layers.map(({ name }) => state[name]);
    const [behind, next] = [pending.behind, ahead].map((half) => leftToModes(friction, half));
    const [wasMild, isMild] = [behind < pending.behind, next < ahead];
    const isModal = modal !== undefined && behind + next > 0;
    const kernels = (isModal ? withModes : withoutModes)!;
    const isSampled = ahead === 0 || pending.step % SAMPLE_STEPS === 0;
    const isFast =
      pending.step < ROUGH_STEPS || 2 * ahead * drive.decay * SAMPLE_STEPS > MILD.typical;
    const metered = wasMild !== isMild || (isMild && (isSampled || isFast)) ? meter : undefined;
    // With no change to add, an incrementer only notes the work, which for a steady forcing changes slowly too.
    const isChanged =
      isModal || isSampled || isFast || drive.probe !== undefined || supply !== undefined;
    const row = budget.open({
      time,
      written: [
        isModal ? modal : undefined,
        metered,
        ...tablesOf(isChanged ? kernels : [], isSampled),
      ],
      anew: wasMild ? undefined : meter,
    });

    if (ahead > 0) supplied?.forEach((field, j) => supply!(field, j));
    if (!isModal) inverter.solve(psi, omega);
    const scales = parts.scalesAt(time, behind, next);
    const changes = isModal
      ? modal.damp(psi, omega, { ...pending, behind, scales }, next, row)
      : [];
    if (wasMild) metered?.run({ omega: omega[0], psi: psi[0], row });
    const span = behind + next;
    (isChanged ? kernels : []).forEach(({ incrementer, exchanger }, j) => {
      const fields = {
        omega: omega[j],
        psi: psi[j],
        change: changes[j],
        early: span && behind / span,
        row,
      };
      if (isSampled) exchanger?.run({ ...fields, topography });
      const { field: forcing, scale = 0 } =
        forcings[j]?.(drive.forcesModes ? time + next - wallLag(drags[j], span) : time) ?? {};
      // A wall that slips freely bears no stress, so with viscosity ω is 0 there.
      const left = viscosity > 0 ? 0 : span * meanDecay(drags[j] * span);
      const wallLoss = viscosity > 0 ? 1 : drags[j] * left;
      incrementer?.run({
        ...fields,
        forcing,
        scale,
        wallLoss,
        wallGain: drive.forcesModes ? left : 0,
        span,
      });
    });
    if (!wasMild) metered?.run({ omega: omega[0], psi: psi[0], row });
  }

  return {
    drive,
    budget,
    isForced: forcings.map((forcing) => forcing !== undefined && !drive.forcesModes),
    forcingAt: (layer, time) => forcings[layer]!(time),
    friction,
    isMild: (dt) => leftToModes(friction, dt / 2) === 0,
    damp,
  };
}
