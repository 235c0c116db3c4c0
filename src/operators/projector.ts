/** Area preservation for someone else's solver. */

import type { ProjectionKernels } from "../backend/backend.ts";
import { refuseAllMasked, tally } from "../backend/cpu/tally.ts";
import { borrower } from "../backend/gpu/borrow.ts";
import type { Gpu } from "../backend/gpu/context.ts";
import { gpuProjections } from "../backend/gpu/projections.ts";
import type { BufferTarget, DeviceOptions, Resource } from "../backend/resource.ts";
import { serialQueue } from "../base/async.ts";
import { badInput, checkKeys, oneOf } from "../base/errors.ts";
import { ownersOf, withDefaults } from "../base/setting.ts";
import { checkSinglePrecision, checkValues, fitsSinglePrecision } from "../base/values.ts";
import { placeOf, rangeOf, type Values } from "../base/values.ts";
import type { CappedMesh } from "../grid/caps.ts";
import type { Coordinates } from "../grid/geometry.ts";
import { type GridOptions, resolveGrid } from "../grid/grid.ts";
import { createProjection, FIELD_PROJECTIONS } from "../projections/field-table.ts";
import type { FieldMethod, FieldOptions } from "../projections/field-table.ts";
import type { FieldProjection } from "../projections/projection.ts";
import { arrayProjection } from "./host-arrays.ts";
import { buildOnEither, checkOption } from "./open.ts";

/** What to project onto, and how. */
export interface ProjectorOptions extends DeviceOptions, FieldOptions {
  /** The default boundary is `wall`. */
  grid: GridOptions;
  /** The field whose areas are kept. For `relabel`, `bound` and `trim`, NaN marks a masked point. */
  reference: Values;
  /** Default: `relabel`. */
  method?: FieldMethod;
  /** `relabel`, `bound` and `trim` only: for an uneven, latitude–longitude or curvilinear grid. */
  coordinates?: Coordinates;
  /** `relabel`, `bound` and `trim` only: the area of the cell around each point, in any unit. */
  weights?: ArrayLike<number>;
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

const TABLE: Record<FieldMethod, FieldProjection> = FIELD_PROJECTIONS;
const METHODS = Object.keys(TABLE) as FieldMethod[];
const OPTION_KEYS = METHODS.flatMap((method) => Object.keys(TABLE[method].options));

function checkOptions(options: ProjectorOptions, method: FieldMethod): FieldOptions {
  const { options: rows, takesMasksAndWeights } = TABLE[method];
  if ((options.coordinates ?? options.weights) !== undefined && !takesMasksAndWeights) {
    const others = METHODS.filter((other) => TABLE[other].takesMasksAndWeights).join(" or ");
    throw badInput(
      `Cells of unequal area need the method ${others}, not ${method}.`,
      options.coordinates ? "coordinates" : "weights",
    );
  }
  for (const key of OPTION_KEYS.filter((known) => Reflect.get(options, known) !== undefined)) {
    if (!rows[key])
      throw badInput(
        `${key} belongs to the method ${ownersOf(TABLE, key)[0]}, not ${method}.`,
        key,
      );
    checkOption(key, Reflect.get(options, key), rows[key].type);
  }
  return withDefaults(rows, options);
}

function checkSameMask(field: Values, reference: Values, { grid }: CappedMesh): void {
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
  checkKeys("projector", options, [
    "device",
    "backend",
    "grid",
    "reference",
    "method",
    ...OPTION_KEYS,
    "coordinates",
    "weights",
  ]);
  const grid = resolveGrid(options.grid);
  const method = oneOf("method", options.method ?? "relabel", METHODS);
  const { takesMasksAndWeights } = TABLE[method];
  const reference = checkValues("reference", options.reference, grid, takesMasksAndWeights).slice();
  const projection = { method, ...checkOptions(options, method) };
  const uneven =
    (options.coordinates ?? options.weights) === undefined
      ? undefined
      : await import("./uneven-cells.ts");
  const geometry: CappedMesh = uneven?.unevenCells(options) ?? {
    grid,
    mesh: { grid },
    caps: [0, 0],
  };
  const withCaps = (values: Values): Values => uneven?.withCaps(values, geometry) ?? values;
  const mesh = { ...geometry.mesh, masked: reference.includes(NaN) };
  TABLE[method].check?.(projection, mesh, reference);
  const padded = withCaps(reference);
  if (mesh.masked && tally(padded, mesh, "linear", new Float64Array(0)).total === 0)
    refuseAllMasked("reference");

  const { withTrim, rangeBetween } = method === "trim" ? await import("./trimming.ts") : {};
  const forArrays = <F>(given: ProjectionKernels<F>, gpu?: Gpu): Pick<Projector, "apply"> => {
    const kernels = withTrim?.(given, gpu) ?? given;
    const range = rangeBetween?.(padded, mesh.grid) ?? rangeOf(reference);
    const project = arrayProjection(kernels, mesh, padded, range, projection);
    const turn = serialQueue();
    const apply = async (field: Values): Promise<Values> => {
      kernels.assertAlive();
      const own = checkValues("field", field, grid, takesMasksAndWeights).slice();
      if (mesh.masked || own.includes(NaN)) checkSameMask(own, reference, geometry);
      const result = await turn(() => project(withCaps(own)));
      kernels.assertAlive();
      return padded === reference ? result : uneven!.withoutCaps(result, geometry).slice();
    };
    return { apply } as Pick<Projector, "apply">;
  };
  const forBuffers = (gpu: Gpu): Projector["encode"] => {
    if (padded !== reference) return uneven!.refuseCaps;
    const range = rangeOf(reference);
    // apply changes units as it needs to, so only encode must refuse these.
    if (!fitsSinglePrecision(range)) return () => checkSinglePrecision("reference", range);
    const kernels = withTrim?.(gpuProjections(gpu), gpu) ?? gpuProjections(gpu);
    const project = createProjection(kernels, mesh, kernels.cast(reference), projection);
    return borrower(gpu, [{ name: "field", words: reference.length, access: "update" }], project);
  };
  return await buildOnEither(options, mesh.grid, forArrays, forBuffers);
}
