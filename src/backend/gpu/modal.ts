/** Damping, stirring and the inversion of layers, on the device. */
import { memberTerms, modalVisit } from "../../../shaders/modal.wgsl.ts";
import { pitchOf } from "../../../shaders/stacked.ts";
import { lazy } from "../../base/lazy.ts";
import { checkLengthsFitSingle } from "../../grid/grid.ts";
import { lagOf } from "../mode-numerics.ts";
import { BUDGET_ROWS, changedLayers, membersOf, type Modal, modalColumns } from "../sources.ts";
import type { ModalSpec, PendingDamping } from "../sources.ts";
import { axisTransforms } from "./axis-transforms.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";
import { planesOf, readStack, stack } from "./stacks.ts";
import type { Adder, Arguments } from "./sums.ts";

export function modal(gpu: Gpu, spec: ModalSpec): Modal<Field> {
  const { grid, inversion } = spec;
  checkLengthsFitSingle(grid);
  const [layers, members] = [inversion.shares.length, membersOf(spec).length];
  // One buffer holds the modes and then ψ, so that a kernel can choose between them by an index.
  const all = stack(gpu, grid, 2 * layers * members, "modes");
  const { makeAlongX, makeAlongY, makeVisit } = axisTransforms(gpu, grid, layers * members);
  const [alongX, alongY, changes] = [
    makeAlongX(),
    lazy(() => makeAlongY()),
    changedLayers(spec).includes(true),
  ];
  const solving = makeVisit(modalVisit(spec, false), { planes: members });
  const damping = changes
    ? makeVisit(modalVisit(spec, true), { planes: members, rows: BUDGET_ROWS, reads: 2 })
    : solving;
  const addAlongX = changes ? makeAlongX(true) : undefined;
  const tables = {
    members: gpu.table(memberTerms(spec)),
    steady: spec.steady && gpu.table(new Float32Array(spec.steady)),
  };

  function solve(
    { add }: Adder,
    psi: Field,
    omega: Field,
    pending: PendingDamping,
    rest: Arguments,
  ): Field {
    const [{ planes = 1 }, { scales: [before, now, after] = [1, 1, 1], ...times }] = [
      omega,
      pending,
    ];
    const modes = planesOf(all, grid, 0, planes);
    alongX(modes, omega);
    add({
      ...tables,
      ...times,
      before,
      now,
      after,
      ...rest,
      modes: planesOf(all, grid, 0, 2 * planes),
      psiStart: planes * pitchOf(grid),
      planes: planes / layers,
    });
    alongX(psi, planesOf(all, grid, planes, planes));
    return modes;
  }

  return {
    solve: (psi, omega, pending, first) => void solve(solving, psi, omega, pending, { first }),
    damp(psi, omega, pending, { ahead, row, adds }) {
      const change = solve(damping, psi, omega, pending, { ahead, row, lag: lagOf(spec, ahead) });
      if (!addAlongX) return undefined;
      if (adds) addAlongX(omega, change);
      else alongX(change, change);
      return adds ? undefined : change;
    },
    columns: modalColumns(spec),
    read: damping.read,
    async modes(omega, first = 0) {
      const [transform, modes] = [
        alongY(),
        planesOf(all, grid, (members + first) * layers, layers),
      ];
      await gpu.ready();
      alongX(modes, omega);
      transform(modes);
      return await readStack(gpu, modes);
    },
  };
}
