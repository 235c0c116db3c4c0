import type { ProjectionKernels } from "../backend/backend.ts";
/** Area preservation for someone else's solver. */
import { borrower } from "../backend/gpu/borrow.ts";
import type { Gpu } from "../backend/gpu/context.ts";
import { gpuProjections } from "../backend/gpu/projections.ts";
import type { BufferTarget, DeviceOptions, Resource } from "../backend/resource.ts";
import { serialQueue } from "../base/async.ts";
import { badInput, checkKeys, oneOf } from "../base/errors.ts";
import { checkValues, placeOf, rangeOf, type Values } from "../base/values.ts";
import { MOST_PASSES, type ProjectionOptions } from "../case/case.ts";
import { type Coordinates, type Geometry, geometryOf } from "../grid/geometry.ts";
import { refuseCaps, withCaps, withoutCaps } from "../grid/geometry.ts";
import type { GridOptions } from "../grid/grid.ts";
import { checkEstimate, type Mesh, SMOOTH_ESTIMATES } from "../grid/mesh.ts";
import {
  checkLevel,
  checkSinglePrecision,
  checkSomeCells,
  createProjection,
  fitsSinglePrecision,
} from "../projections/projection.ts";
import { arrayProjection } from "./host-arrays.ts";
import { buildOnEither } from "./open.ts";

/** What to project onto, and how. */
export interface ProjectorOptions
  extends DeviceOptions, Pick<ProjectionOptions, "passes" | "area" | "level"> {
  /** The default boundary is `wall`. */
  grid: GridOptions;
  /** The field whose areas are kept. For `relabel`, NaN marks a masked point. */
  reference: Values;
  /** Default: `relabel`. */
  method?: "relabel" | "rearrange" | "shift";
  /** `relabel` only: for an uneven or latitude–longitude grid. */
  coordinates?: Coordinates;
}

/** Restores the areas of a reference field. */
export interface Projector extends Resource {
  /**
   * Records a projection of f32 values, in place. It submits nothing and reads nothing back. A
   * field that is not finite is left as it is, so that a blow-up stays in sight. If the reference
   * is masked, every NaN counts as mask: the field must have them at the same points, unchecked.
   */
  encode(encoder: GPUCommandEncoder, field: BufferTarget): void;
  /** Gives a projected copy, of the same type. Calls that overlap take their turn. */
  apply(field: Float32Array): Promise<Float32Array>;
  apply(field: Float64Array): Promise<Float64Array>;
  apply(field: Values): Promise<Values>;
}

const KEYS = [
  "device",
  "backend",
  "grid",
  "reference",
  "method",
  "passes",
  "area",
  "level",
  "coordinates",
];

function checkOptions(options: ProjectorOptions, mesh: Mesh): ProjectionOptions {
  const method = oneOf("method", options.method ?? "relabel", ["relabel", "rearrange", "shift"]);
  const { passes = 1, level = 0 } = options;
  const owners = {
    passes: "relabel",
    area: "relabel",
    coordinates: "relabel",
    level: "shift",
  } as const;
  for (const name of ["passes", "area", "coordinates", "level"] as const) {
    if (options[name] === undefined || owners[name] === method) continue;
    const why = name === "coordinates" ? "Cells of unequal area need" : `${name} belongs to`;
    throw badInput(`${why} the method ${owners[name]}, not ${method}.`, name);
  }
  if (!Number.isInteger(passes) || passes < 1 || passes > MOST_PASSES) {
    throw badInput(
      `passes must be a whole number from 1 to ${MOST_PASSES}, not ${passes}.`,
      "passes",
    );
  }
  const area = oneOf("area", options.area ?? "linear", SMOOTH_ESTIMATES);
  checkEstimate(mesh, area, "area");
  return { method, passes, area, level };
}

function checkSameMask(field: Values, reference: Values, { grid }: Geometry): void {
  const differs = field.findIndex((value, i) => Number.isNaN(value) !== Number.isNaN(reference[i]));
  if (differs < 0) return;
  const [missing, other] = Number.isNaN(field[differs])
    ? ["field", "reference"]
    : ["reference", "field"];
  throw badInput(
    `The ${missing} is NaN at ${placeOf(differs, grid)} (counted from 0), but the ${other} is not. Both need the same mask.`,
    missing,
  );
}

/**
 * Sets up a projection onto the areas of `reference`.
 *
 * ```ts
 * using projector = await createProjector({ device, grid: { nx, ny }, reference });
 * projector.encode(encoder, theirBuffer);
 * device.queue.submit([encoder.finish()]); // while the projector still lives
 * ```
 */
export async function createProjector(options: ProjectorOptions): Promise<Projector> {
  checkKeys("projector", options, KEYS);
  const geometry = geometryOf(options.grid, options.coordinates);
  const { grid } = geometry;
  const reference = checkValues(
    "reference",
    options.reference,
    grid,
    (options.method ?? "relabel") === "relabel",
  ).slice();
  const mesh = { ...geometry.mesh, masked: reference.includes(NaN) };
  const projection = checkOptions(options, mesh);
  const padded = withCaps(reference, geometry);
  if (mesh.masked) checkSomeCells(padded, mesh, "reference");
  if (projection.method === "shift") checkLevel(projection.level!, reference);

  const forArrays = <F>(kernels: ProjectionKernels<F>): Pick<Projector, "apply"> => {
    const project = arrayProjection(kernels, mesh, padded, rangeOf(reference), projection);
    const turn = serialQueue();
    const apply = async (field: Values): Promise<Values> => {
      kernels.assertAlive();
      const own = checkValues("field", field, grid, projection.method === "relabel").slice();
      if (mesh.masked || own.includes(NaN)) checkSameMask(own, reference, geometry);
      const result = await turn(() => project(withCaps(own, geometry)));
      kernels.assertAlive();
      return padded === reference ? result : withoutCaps(result, geometry).slice();
    };
    return { apply } as Pick<Projector, "apply">;
  };
  const forBuffers = (gpu: Gpu): Projector["encode"] => {
    if (padded !== reference) return refuseCaps;
    const range = rangeOf(reference);
    // apply changes units as it needs to, so only encode must refuse these.
    if (!fitsSinglePrecision(range)) return () => checkSinglePrecision("reference", range);
    const kernels = gpuProjections(gpu);
    const project = createProjection(kernels, mesh, kernels.cast(reference), projection);
    return borrower(gpu, [{ name: "field", words: reference.length, access: "update" }], project);
  };
  return await buildOnEither(options, mesh.grid, forArrays, forBuffers);
}
