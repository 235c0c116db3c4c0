/** Finds ψ from ω by a model's inversion, on a back end. This is the one place that chooses how. */
import type { Backend } from "../backend/backend.ts";
import { modal } from "../backend/cpu/modal.ts";
import { poisson } from "../backend/cpu/poisson.ts";
import { eachMode, gainOf } from "../backend/mode-numerics.ts";
import { hostHeap } from "../backend/simd/heap.ts";
import { changedLayers, type Inversion, type Modal, type ModalSpec } from "../backend/sources.ts";
import { NONE_PENDING, type PendingDamping } from "../backend/sources.ts";
import type { Values } from "../base/values.ts";
import type { Grid } from "../grid/grid.ts";
import { parsevalFactor, SHELL_ROUNDING, type ShellSide, shellsOf } from "../grid/modes.ts";

/** Its stacks hold all the layers of some members, from the `first` on. */
export interface Inverter<F> {
  /** Writes the ψ that each layer has once the pending damping is done. `psi` may be `omega`. */
  solve(psi: F, omega: F, pending?: PendingDamping, first?: number): void;
  /** One member's energy by shell. `scratch` is a plane, and is overwritten. */
  spectrum(omega: F, scratch: F, side: ShellSide, member?: number): Promise<Float64Array>;
  /** The pass over each mode, if there is one. Damping and stirring ride on its transforms. */
  modal?: Modal<F>;
}

/** Whether it is (κ² − ∇²)ψ = ω, in one layer. */
export const isHelmholtz = ({ shares, power }: Inversion): boolean =>
  shares.length === 1 && power === 1;

/** Plain Poisson solves take fewer passes, so they are used wherever nothing else acts on modes. */
export const needsModes = (spec: ModalSpec): boolean =>
  !isHelmholtz(spec.inversion) || changedLayers(spec).includes(true);

function energyByShell(
  { grid, inversion }: ModalSpec,
  modes: Values,
  side: ShellSide,
): Float64Array {
  const { width, count } = shellsOf(grid, side);
  const [shells, { shapes, shares }] = [new Float64Array(count), inversion];
  eachMode(grid, (i, k2) => {
    for (let m = 0; m < shapes.length; m++) {
      let amount = 0;
      for (let j = 0; j < shares.length; j++)
        amount += shares[j] * shapes[m][j] * modes[j * grid.nx * grid.ny + i];
      shells[Math.floor(Math.sqrt(k2) / width + SHELL_ROUNDING)] +=
        amount ** 2 * gainOf(inversion, m, k2);
    }
  });
  return shells.map((sum) => (sum * parsevalFactor(grid)) / 2);
}

/** `isStaged` says whether the stages of a step have done a pending damping themselves. */
export function createInverter<F>(
  kernels: Pick<Backend<F>, "poisson" | "modal">,
  spec: ModalSpec,
  isStaged?: (pending: PendingDamping) => boolean,
): Inverter<F> {
  const byModes = needsModes(spec) ? kernels.modal(spec) : undefined;
  const plain =
    byModes && !isStaged
      ? undefined
      : kernels.poisson(spec.grid, spec.inversion.kappaSquared[0], spec.members?.length);
  return {
    solve(psi, omega, pending = NONE_PENDING, first = 0) {
      if (byModes && !isStaged?.(pending)) byModes.solve(psi, omega, pending, first);
      else plain!.solve(psi, omega);
    },
    spectrum: async (omega, scratch, side, member) =>
      energyByShell(
        spec,
        await (byModes ? byModes.modes(omega, member) : plain!.modes(omega, scratch)),
        side,
      ),
    modal: byModes,
  };
}

/** For the host's work at the start of a run: in float64, and with no damping. */
export function hostInverter(grid: Grid, inversion: Inversion): Inverter<Float64Array> {
  const heap = hostHeap();
  return createInverter(
    {
      poisson: (_, kappaSquared) => poisson(heap, grid, kappaSquared),
      modal: (spec) => modal(heap, spec),
    },
    { grid, inversion, viscosity: 0, order: 1, drag: 0 },
  );
}
