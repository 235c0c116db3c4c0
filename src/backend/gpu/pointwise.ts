/** Maps that take each point alone, on the device. */
import { combineShader, copyShader, extrapolateShader } from "../../../shaders/pointwise.wgsl.ts";
import { formulaShader, tiltShader } from "../../../shaders/pointwise.wgsl.ts";
import type { Shader } from "../../../shaders/shader.ts";
import { pitchesOf, stacked } from "../../../shaders/stacked.ts";
import type { Expression } from "../../formula/expression.ts";
import type { Grid } from "../../grid/grid.ts";
import type { Backend } from "../backend.ts";
import type { Gpu } from "./context.ts";
import type { Field, Kernel } from "./kernel.ts";

type Kernels = Backend<Field>;

/** Copies `count` values from `sourceStart` in `source` to `outStart` in `out`. */
export function partCopier(gpu: Gpu, count: number): Kernel {
  return gpu.kernel(copyShader(count), { threads: count });
}

/** The same, into each plane of a stack, from planes that lie with no gaps between them. */
export function stackFiller(gpu: Gpu, grid: Grid): Kernel {
  const threads = grid.nx * grid.ny;
  return gpu.kernel(stacked(copyShader(threads), { ...pitchesOf(grid, "out"), source: threads }), {
    threads,
  });
}

function pointKernel(gpu: Gpu, grid: Grid, shaderFor: (count: number) => Shader): Kernel {
  const shader = shaderFor(grid.nx * grid.ny);
  const pitches = pitchesOf(grid, ...Object.keys({ ...shader.reads, ...shader.writes }));
  return gpu.kernel(stacked(shader, pitches), { threads: grid.nx * grid.ny });
}

export function copy(gpu: Gpu, grid: Grid): ReturnType<Kernels["copy"]> {
  const kernel = pointKernel(gpu, grid, copyShader);
  return (out, source) => kernel({ out, source }, { planes: out.planes });
}

export function combine(gpu: Gpu, grid: Grid): ReturnType<Kernels["combine"]> {
  const kernel = pointKernel(gpu, grid, combineShader);
  return (field, own, other, weight) =>
    kernel({ field, other }, { own, weight, planes: field.planes });
}

export function extrapolator(gpu: Gpu, grid: Grid): ReturnType<Kernels["extrapolator"]> {
  const kernel = pointKernel(gpu, grid, extrapolateShader);
  return (fields, [end0, end1], [half0, half1]) =>
    kernel(fields, { end0, end1, half0, half1, planes: fields.psi.planes });
}

export function tilt(gpu: Gpu, grid: Grid): ReturnType<Kernels["tilt"]> {
  const kernel = gpu.kernel(tiltShader(grid), { threads: grid.nx * grid.ny });
  return (field, rise) => kernel({ field }, { rise });
}

export function formula(
  gpu: Gpu,
  grid: Grid,
  expression: Expression,
): ReturnType<Kernels["formula"]> {
  const kernel = gpu.kernel(formulaShader(grid, expression), { threads: grid.nx * grid.ny });
  return (out, time, [driftX, driftY]) => kernel({ out }, { time, driftX, driftY });
}
