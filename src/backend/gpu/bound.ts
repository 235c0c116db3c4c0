/** The bound on the device. */

import { boundShader, excessShader, fitShader } from "../../../shaders/bound.wgsl.ts";
import { leastMeanShader, weighShader } from "../../../shaders/bound.wgsl.ts";
import { CELL_UNITS } from "../../grid/mesh.ts";
import { BOUND_LEVELS, type BoundSpec, pointWeights } from "../bound.ts";
import { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";
import { rangeFinder } from "./range.ts";
import { joined, toWide } from "./tally.ts";

export function bound(gpu: Gpu, spec: BoundSpec): (field: Field) => void {
  const { mesh, weights } = spec;
  const count = mesh.grid.nx * mesh.grid.ny;
  let below = 0;
  const cumulative = Array.from(weights).flatMap((weight) =>
    toWide(((below += weight) - weight) / CELL_UNITS),
  );
  const buffers = {
    range: gpu.field(2),
    sizes: gpu.table(joined(pointWeights(mesh))),
    reference: gpu.table(Uint32Array.from(cumulative)),
    sums: gpu.field(2 * BOUND_LEVELS),
    excesses: gpu.field(2 * BOUND_LEVELS),
    means: gpu.field(BOUND_LEVELS),
    fit: gpu.field(2 * BOUND_LEVELS),
  };
  const findRange = rangeFinder(gpu, buffers.range, count, mesh.masked);
  const { run, team } = gpu.tuning;
  const kernels = [
    gpu.kernel(weighShader(spec, 2 * run), {
      threads: Math.ceil(count / (2 * run)),
      cells: 4 * count,
    }),
    ...[excessShader(spec, team), leastMeanShader(team), fitShader(spec, team)].map((shader) =>
      gpu.kernel(shader, { threads: team * BOUND_LEVELS, passes: 0 }),
    ),
    gpu.kernel(boundShader(spec), { threads: count }),
  ];
  return (field) => {
    findRange(field);
    for (const kernel of kernels) kernel({ ...buffers, field });
  };
}
