import type { ProjectionKernels } from "../backend/backend.ts";
/** Builds a projection onto the areas of a reference field, on either back end. */
import { referenceTable } from "../backend/cpu/reference.ts";
import { tally } from "../backend/cpu/tally.ts";
import { badInput, brief } from "../base/errors.ts";
import { LARGEST_VALUE, magnitudeOf, type Range, rangeOf, type Values } from "../base/values.ts";
import type { ProjectionOptions } from "../case/case.ts";
import { freeValues } from "../grid/grid.ts";
import type { Mesh } from "../grid/mesh.ts";

export function fitsSinglePrecision(range: Range): boolean {
  const magnitude = magnitudeOf(range);
  return magnitude === 0 || (magnitude > 1e-30 && magnitude < LARGEST_VALUE);
}

export function checkSinglePrecision(name: string, range: Range): void {
  if (fitsSinglePrecision(range)) return;
  throw badInput(
    `${name} reaches ${brief(magnitudeOf(range))}, outside what WebGPU's float32 can work with. Change its units, or use the back end "cpu".`,
    name,
  );
}

export function checkLevel(level: number, reference: Values): void {
  const { min, max } = rangeOf(reference);
  if (level > min && level < max) return;
  throw badInput(
    `shift keeps the area inside the contour at level ${brief(level)}, but the field runs from ${brief(min)} to ${brief(max)}. Choose a level in between.`,
    "projection.level",
  );
}

export function checkSomeCells(values: Values, mesh: Mesh, name: string): void {
  if (tally(values, mesh, "linear", new Float64Array(0)).total > 0) return;
  throw badInput(`The ${name} has no cell with four unmasked corners, so it has no area.`, name);
}

/** `reference` must be in the back end's precision. */
export function createProjection<F>(
  kernels: ProjectionKernels<F>,
  mesh: Mesh,
  reference: Values,
  { method, passes = 1, area = "linear", level = 0 }: ProjectionOptions,
): (field: F) => void {
  const { grid } = mesh;
  if (method === "rearrange")
    return kernels.rearrange(grid, freeValues(reference, grid).toSorted()).project;
  if (method === "shift") {
    checkLevel(level, reference);
    const [cells] = tally(reference, mesh, "linear", Float64Array.of(level)).atLeast;
    return kernels.shift({ grid, level, cells });
  }
  const relabel = kernels.relabel({
    mesh,
    estimate: area,
    reference: referenceTable(reference, mesh, area),
  });
  return (field) => {
    for (let pass = 0; pass < passes; pass++) relabel(field);
  };
}
