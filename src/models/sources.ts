/** What acts on solved flows between their steps, and the keeping of their budgets. */
import type { Backend } from "../backend/backend.ts";
import { changedLayers, type PendingDamping } from "../backend/sources.ts";
import type { PlaneTerms } from "../backend/stacks.ts";
import type { Notify } from "../base/errors.ts";
import { Budget } from "./budget.ts";
import { givenForcing, withSupplied } from "./forcing.ts";
import { type frictionOf, MILD } from "./friction.ts";
import type { Inverter } from "./inverter.ts";
import type { Dynamics, Sources, Supply } from "./model.ts";
import type { driveOf } from "./scales.ts";

/** Rates that take a stencil to find, and change slowly, are sampled after this many steps. */
const SAMPLE_STEPS = 4;

/** A first field may be rough, so that for this many steps friction changes fast. */
export const ROUGH_STEPS = 64;

interface Member {
  dynamics: Dynamics;
  drive?: ReturnType<typeof driveOf>;
  friction: ReturnType<typeof frictionOf>;
}

interface Parts<F> {
  planes: PlaneTerms[];
  /** The longest step whose stages can do the damping themselves. */
  longest: number;
  psi: F;
  topography?: F;
  inverter: Inverter<F>;
  scalesAt(time: number, behind: number, ahead: number): PendingDamping["scales"];
  supply?: Supply<F>;
  notify: Notify;
}

/** The part of half a step's damping that the stages leave to the modes: all of it, or none. */
export const leftToModes = (longest: number, half: number): number =>
  2 * half <= longest ? 0 : half;

/** Whether the rates of a damping change too fast to be sampled. */
export const isFast = (decay: number, dt: number): boolean =>
  dt * decay * SAMPLE_STEPS > MILD.typical;

/** How long before the end of a span the forcing acted that a wall's ω then holds, on the mean. */
const wallLag = (drag: number, span: number): number =>
  drag * span > 1e-3 ? 1 / drag - span / Math.expm1(drag * span) : span / 2;

export function sourcesOf<F>(backend: Backend<F>, members: Member[], parts: Parts<F>): Sources<F> {
  const [{ dynamics }, drive] = [members[0], members[0].drive!];
  const { grid, inversion, viscosity, layers } = dynamics;
  const { longest, psi, topography, inverter, supply, notify } = parts;
  const [{ modal }, decay] = [inverter, Math.max(...members.map((own) => own.drive!.decay))];
  const supplied = supply && backend.stack(grid, parts.planes.length);
  const given = givenForcing(
    backend,
    grid,
    layers.map(({ forcing }) => forcing),
    notify,
  );
  const forcingAt = supplied
    ? withSupplied(backend, grid, supplied, parts.planes.length, given)
    : given;
  // Drag acts on −∇²ψ, which on a wall is ω only if the inversion is a Laplacian's.
  const planes = parts.planes.map((terms, k) => {
    const isDragged = (k + 1) % layers.length === 0 && inversion.power === 1;
    return { ...terms, drag: isDragged ? members[Math.floor(k / layers.length)].dynamics.drag : 0 };
  });
  const { drag } = planes[layers.length - 1];
  // β changes the enstrophy only against walls that face along x.
  const exchanges = dynamics.exchanges || (dynamics.beta !== 0 && grid.boundary[0] === "wall");
  const isLost = grid.boundary.includes("wall") && (viscosity + drag > 0 || drive.forcesModes);
  const forcing = forcingAt && (drive.forcesModes ? "steady" : "staged");

  /** The kernels for a step whose modes are changed, or are not. Where none needs the change, the solve adds it itself. */
  function kernelsFor(changes: boolean) {
    const wallLoss =
      changes && isLost ? (viscosity > 0 ? "enstrophyViscosity" : "enstrophyDrag") : undefined;
    const isNeeded = forcing === "staged" || wallLoss !== undefined;
    return {
      isNeeded,
      incrementer:
        isNeeded || (changes && exchanges)
          ? backend.incrementer({ grid, planes, changes, forcing, wallLoss })
          : undefined,
      exchanger: exchanges
        ? backend.exchanger({ grid, planes, changes, hasTopography: topography !== undefined })
        : undefined,
    };
  }
  const friction = members[0].friction && {
    grid,
    planes: members.map((own) => own.friction!),
    kappaSquared: inversion.kappaSquared[0],
  };
  const isChanging = changedLayers(dynamics).includes(true);
  const [changing, plain] = [
    isChanging ? kernelsFor(true) : undefined,
    !isChanging || friction ? kernelsFor(false) : undefined,
  ];
  const meter = friction && backend.frictionMeter(friction);
  const ofPlanes = [
    meter,
    ...[changing, plain].flatMap((own) => [own?.incrementer, own?.exchanger]),
  ];
  const budget = new Budget(members.length, [
    ...(modal ? [{ table: modal, shares: [1] }] : []),
    ...ofPlanes.flatMap((table) => (table ? { table, shares: inversion.shares } : [])),
  ]);

  function damp(omega: F, time: number, pending: PendingDamping, ahead: number): void {
    const [behind, next] = [pending.behind, ahead].map((half) => leftToModes(longest, half));
    const [wasMild, isMild, span] = [behind < pending.behind, next < ahead, behind + next];
    const isModal = isChanging && span > 0;
    const kernels = isModal ? changing : plain;
    const isSampled = ahead === 0 || pending.step % SAMPLE_STEPS === 0;
    const isWatched = isSampled || pending.step < ROUGH_STEPS || isFast(decay, 2 * ahead);
    const metered = wasMild !== isMild || (isMild && isWatched) ? meter : undefined;
    const exchanger = isSampled ? kernels?.exchanger : undefined;
    // With no change to add, an incrementer only notes the work, which for a steady forcing changes slowly too.
    const increments = isModal
      ? kernels!.isNeeded || exchanger !== undefined
      : isWatched || drive.probe !== undefined || supply !== undefined;
    const incrementer = increments ? kernels?.incrementer : undefined;
    const written = [isModal ? modal : undefined, metered, incrementer, exchanger];
    const row = budget.open({ time, written, anew: wasMild ? undefined : meter });

    if (ahead > 0 && supplied) supply!(supplied);
    if (!isModal || wasMild) inverter.solve(psi, omega);
    if (wasMild) metered?.run({ omega, psi, row });
    const scales = parts.scalesAt(time, behind, next);
    const change = isModal
      ? modal!.damp(
          psi,
          omega,
          { ...pending, behind, scales },
          { ahead: next, row, adds: !increments },
        )
      : undefined;
    const fields = { omega, psi, change, early: span && behind / span, row };
    exchanger?.run({ ...fields, topography });
    if (incrementer) {
      const { field, scale = 0 } =
        forcingAt?.(drive.forcesModes ? time + next - wallLag(drag, span) : time) ?? {};
      incrementer.run({ ...fields, forcing: field, scale, span });
    }
    if (!wasMild) metered?.run(fields);
  }

  return {
    budget,
    forcingAt: forcing === "staged" ? forcingAt : undefined,
    friction,
    isMild: (dt) => leftToModes(longest, dt / 2) === 0,
    damp,
  };
}
