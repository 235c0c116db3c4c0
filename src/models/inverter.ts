/** Finds ψ from ω by a model's inversion, on a back end. This is the one place that chooses how. */
import type { Backend } from "../backend/backend.ts";
import { modal } from "../backend/cpu/modal.ts";
import { poisson } from "../backend/cpu/poisson.ts";
import { eachMode, gainOf } from "../backend/mode-numerics.ts";
import { changedLayers, type Inversion, type Modal, type ModalSpec } from "../backend/sources.ts";
import { NONE_PENDING, type PendingDamping } from "../backend/sources.ts";
import type { Values } from "../base/values.ts";
import type { Grid } from "../grid/grid.ts";
import { parsevalFactor, SHELL_ROUNDING, type ShellSide, shellsOf } from "../grid/modes.ts";

/** Lists hold one field for each layer, top first. */
export interface Inverter<F> {
  /** Writes the ψ that each layer has once the pending damping is done. */
  solve(psi: F[], omega: F[], pending?: PendingDamping): void;
  /** Energy by shell. `scratch` is overwritten. */
  spectrum(omega: F[], scratch: F, side: ShellSide): Promise<Float64Array>;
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

/** `isStaged` says whether the stages of a step have done a pending damping themselves. */
export function createInverter<F>(
  kernels: Pick<Backend<F>, "poisson" | "modal">,
  spec: ModalSpec,
  isStaged?: (pending: PendingDamping) => boolean,
): Inverter<F> {
  const byModes = needsModes(spec) ? kernels.modal(spec) : undefined;
  const plain =
    byModes && !isStaged ? undefined : kernels.poisson(spec.grid, spec.inversion.kappaSquared[0]);
  return {
    solve(psi, omega, pending = NONE_PENDING) {
      if (byModes && !isStaged?.(pending)) byModes.solve(psi, omega, pending);
      else plain!.solve(psi[0], omega[0]);
    },
    async spectrum(omega, scratch, side) {
      const modes = byModes ? await byModes.modes(omega) : [await plain!.modes(omega[0], scratch)];
      return energyByShell(spec, modes, side);
    },
    modal: byModes,
  };
}

/** For the host's work at the start of a run: in float64, and with no damping. */
export const hostInverter = (grid: Grid, inversion: Inversion): Inverter<Float64Array> =>
  createInverter({ poisson, modal }, { grid, inversion, viscosity: 0, order: 1, drag: 0 });
