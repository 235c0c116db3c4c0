/** The device's memory and projections: all that a projector needs. */

import type { Values } from "../../base/values.ts";
import type { ProjectionKernels } from "../backend.ts";
import { bound } from "./bound.ts";
import type { Gpu } from "./context.ts";
import { mostPoints } from "./device.ts";
import type { Field } from "./kernel.ts";
import { rearrange } from "./rearrange.ts";
import { relabel } from "./relabel.ts";
import { shift } from "./shift.ts";
import { areaWriter, meter } from "./tally.ts";

export function toFloat32(values: Values): Float32Array {
  return values instanceof Float32Array ? values : new Float32Array(values);
}

export function gpuProjections(gpu: Gpu): ProjectionKernels<Field> {
  return {
    adapter: gpu.adapter,
    mostPoints: mostPoints(gpu.device),
    cast: toFloat32,
    field: (count) => gpu.field(count),
    write: (field, values) => gpu.write(field, toFloat32(values)),
    read: async (field) => new Float32Array(await gpu.read(field)),
    ready: () => gpu.ready(),
    assertAlive: () => gpu.assertAlive(),
    destroy: () => gpu.destroy(),
    relabel: (spec) => relabel(gpu, spec),
    rearrange: (grid, sorted) => rearrange(gpu, grid, toFloat32(sorted)),
    shift: (spec) => shift(gpu, spec),
    bound: (spec) => bound(gpu, spec),
    areaWriter: (...args) => areaWriter(gpu, ...args),
    meter: (mesh, measure) => meter(gpu, mesh, measure),
  };
}
