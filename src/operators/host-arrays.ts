/** Projects arrays from the host, keeping as much of their precision as the method allows. */
import type { ProjectionKernels } from "../backend/backend.ts";
import { lazy } from "../base/lazy.ts";
import { intoUnits, unitsFor } from "../base/rescale.ts";
import { checkSinglePrecision, magnitudeOf } from "../base/values.ts";
import { type Range, rangeOf, type Values } from "../base/values.ts";
import { freeBlock, freeValues, indexInField } from "../grid/grid.ts";
import type { Mesh } from "../grid/mesh.ts";
import { createProjection, FIELD_PROJECTIONS } from "../projections/field-table.ts";
import type { FieldMethod, FieldOptions } from "../projections/field-table.ts";

type Project = (values: Values) => Promise<Values>;

/** Puts in order, by their full precision, values that the device's float32 saw as equal. */
function breakTies(order: Uint32Array, seen: Values, exact: Values): void {
  for (let start = 0, end = 1; start < order.length; start = end++) {
    let differs = false;
    for (; end < order.length && seen[order[end]] === seen[order[start]]; end++) {
      differs ||= exact[order[end]] !== exact[order[start]];
    }
    if (differs) order.subarray(start, end).sort((a, b) => exact[a] - exact[b] || a - b);
  }
}

/** The back end finds the order and the host moves the values, so float64 ones survive bit for bit. */
function rearranging<F>(
  kernels: ProjectionKernels<F>,
  { grid }: Mesh,
  reference: Values,
  field: () => F,
): Project {
  const sorted = freeValues(reference, grid).toSorted();
  const rearranger = lazy(() => kernels.rearrange(grid, sorted));
  const block = freeBlock(grid);
  return async (values) => {
    const seen = kernels.cast(intoUnits(values, unitsFor(rangeOf(values))));
    const { order: findOrder } = rearranger();
    kernels.write(field(), seen);
    await kernels.ready();
    const order = await findOrder(field());
    if (seen !== values) breakTies(order, freeValues(seen, grid), freeValues(values, grid));
    const result = values.slice();
    order.forEach((i, rank) => (result[indexInField(grid, block, i)] = sorted[rank]));
    return result;
  };
}

/** `range` is that of the caller's reference, without any rows added at the poles, or the one that trimming keeps. */
export function arrayProjection<F>(
  kernels: ProjectionKernels<F>,
  mesh: Mesh,
  reference: Values,
  range: Range,
  options: FieldOptions & { method: FieldMethod },
): Project {
  const { grid } = mesh;
  const field = lazy(() => kernels.field(grid.nx * grid.ny));
  const { sees, keepsRange, needs } = FIELD_PROJECTIONS[options.method];
  if (sees === "ranks") return rearranging(kernels, mesh, reference, field);

  const units = unitsFor(range);
  const needsUnits = sees === "values";
  const [level] = intoUnits(Float64Array.of(options.level ?? 0), units);
  const projection = lazy(() =>
    createProjection(kernels, mesh, kernels.cast(intoUnits(reference, units)), {
      ...options,
      level,
    }),
  );
  const block = freeBlock(grid);
  const { min, max } = range;
  return async (values) => {
    if (needs === "range" && !values.some((value) => value < min || value > max)) return values;
    const project = projection();
    // Where only the order of values matters, they may have units of their own.
    const isAlike = Math.abs(Math.log2(magnitudeOf(rangeOf(values)) / magnitudeOf(range))) < 4;
    const shared = needsUnits || isAlike ? intoUnits(values, units) : values;
    const sharedRange = rangeOf(shared);
    if (needsUnits && kernels.adapter.backend === "webgpu" && magnitudeOf(sharedRange) > 1)
      checkSinglePrecision("field", sharedRange);
    kernels.write(field(), needsUnits ? shared : intoUnits(shared, unitsFor(sharedRange)));
    await kernels.ready();
    project(field());
    const projected = await kernels.read(field());
    const result = values.slice();
    for (let free = 0; free < block.width * block.height; free++) {
      const i = indexInField(grid, block, free);
      const value = projected[i] * units.scale + units.offset;
      result[i] = keepsRange ? Math.min(max, Math.max(min, value)) : value;
    }
    return result;
  };
}
