/** Damping, stirring and the inversion of layers, on the device. */
import { modalSums } from "../../../shaders/modal.wgsl.ts";
import { checkLengthsFitSingle } from "../../grid/grid.ts";
import { drawOf, lagOf } from "../mode-numerics.ts";
import { changedLayers, type PendingDamping, type Modal, modalColumns } from "../sources.ts";
import type { ModalSpec } from "../sources.ts";
import { axisTransforms } from "./axis-transforms.ts";
import { budgetKernel } from "./budget.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";

/** Every device can bind a buffer from a multiple of this many words. */
const ALIGNED_WORDS = 64;

export function modal(gpu: Gpu, spec: ModalSpec): Modal<Field> {
  const { grid, inversion, ring } = spec;
  checkLengthsFitSingle(grid);
  const points = grid.nx * grid.ny;
  const pitch = Math.ceil(points / ALIGNED_WORDS) * ALIGNED_WORDS;
  // One buffer holds all layers, since a kernel may bind only eight.
  const [modes, psi] = [0, 1].map(() => gpu.field(pitch * inversion.shares.length));
  const [layerModes, layerPsi] = [modes, psi].map(({ buffer }) =>
    inversion.shares.map((_, j): Field => ({ buffer, offset: 4 * j * pitch, size: 4 * points })),
  );
  const { alongX, makeAlongY } = axisTransforms(gpu, grid);
  const alongY = makeAlongY();
  const changed = changedLayers(spec);
  const solving = budgetKernel(gpu, modalSums(spec, pitch, false), []);
  const damping = changed.includes(true)
    ? budgetKernel(gpu, modalSums(spec, pitch, true), modalColumns(spec))
    : solving;
  const steady = spec.steady && gpu.table(new Float32Array(spec.steady));

  const forward = (omega: Field[]): void =>
    layerModes.forEach((layer, j) => {
      alongX(layer, omega[j]);
      alongY(layer);
    });
  const back = (out: Field, layer: Field): Field => {
    alongY(layer);
    alongX(out, layer);
    return out;
  };
  const argumentsOf = ({
    step,
    scales: [before, now, after] = [1, 1, 1],
    ...times
  }: PendingDamping) => {
    const draw = drawOf(ring?.seed ?? 0, step);
    return { modes, psi, steady, ...times, before, now, after, draw, row: 0 };
  };

  return {
    solve(out, omega, pending) {
      forward(omega);
      solving.run(argumentsOf(pending));
      layerPsi.forEach((layer, j) => back(out[j], layer));
    },
    damp(out, omega, pending, ahead, row) {
      forward(omega);
      damping.run({ ...argumentsOf(pending), ahead, lag: lagOf(spec, ahead), row });
      layerPsi.forEach((layer, j) => back(out[j], layer));
      return layerModes.map((layer, j) => (changed[j] ? back(layer, layer) : undefined));
    },
    columns: damping.columns,
    read: damping.read,
    async modes(omega) {
      forward(omega);
      const layers = [];
      for (const layer of layerModes) layers.push(new Float32Array(await gpu.read(layer)));
      return layers;
    },
  };
}
