/** The projections that act on a field in place. They are apart, so that the projector loads no others. */

import type { ProjectionKernels } from "../backend/backend.ts";
import { type OptionsOf, withDefaults } from "../base/setting.ts";
import type { Values } from "../base/values.ts";
import type { Mesh } from "../grid/mesh.ts";
import { bound } from "./bound.ts";
import type { FieldProjection } from "./projection.ts";
import { rearrange } from "./rearrange.ts";
import { relabel } from "./relabel.ts";
import { shift } from "./shift.ts";
import { trim } from "./trim.ts";

export const FIELD_PROJECTIONS = { rearrange, relabel, shift, bound, trim };
export type FieldMethod = keyof typeof FIELD_PROJECTIONS;
export type FieldOptions = OptionsOf<typeof FIELD_PROJECTIONS>;

/** `reference` must be in the back end's precision. */
export function createProjection<F>(
  kernels: ProjectionKernels<F>,
  mesh: Mesh,
  reference: Values,
  { method, ...options }: FieldOptions & { method: FieldMethod },
): (field: F) => void {
  const projection: FieldProjection = FIELD_PROJECTIONS[method];
  return projection.prepare(kernels, mesh, reference, withDefaults(projection.options, options));
}
