/** Dispatches a kernel whose threads each take a run of cells. */
import { threadsFor } from "../../../shaders/cell-walk.wgsl.ts";
import type { Shader } from "../../../shaders/shader.ts";
import type { Mesh } from "../../grid/mesh.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";
import { inBands, sizesOf } from "./tally.ts";

/** `cellCost` is the most that a cell can cost, in a stencil's cells. */
export function cellWalker(gpu: Gpu, mesh: Mesh, shader: Shader, cellCost: number) {
  const weights = gpu.table(sizesOf(mesh, "linear"));
  const { run } = gpu.tuning;
  const walk = inBands(gpu, shader, threadsFor(mesh, run), run * cellCost);
  return (fields: Record<string, Field>, count: number) =>
    walk({ ...fields, weights }, { count, run });
}
