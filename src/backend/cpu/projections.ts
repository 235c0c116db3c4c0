/** The CPU's memory and projections: all that a projector needs. */

import { destroyedError } from "../../base/errors.ts";
import { MOST_POINTS } from "../../grid/grid.ts";
import type { ProjectionKernels } from "../backend.ts";
import { bound } from "./bound.ts";
import { rearrange } from "./rearrange.ts";
import { relabel } from "./relabel.ts";
import { shift } from "./shift.ts";
import { tally } from "./tally.ts";

export function cpuProjections(): ProjectionKernels<Float64Array> {
  let isDestroyed = false;
  return {
    adapter: { backend: "cpu", name: "CPU (float64 WebAssembly)", software: true },
    mostPoints: MOST_POINTS,
    cast: (values) => (values instanceof Float64Array ? values : new Float64Array(values)),
    field: (count) => new Float64Array(count),
    write: (field, values) => field.set(values),
    read: (field) => Promise.resolve(field.slice()),
    ready: () => Promise.resolve(),
    assertAlive() {
      if (isDestroyed) throw destroyedError();
    },
    destroy() {
      isDestroyed = true;
    },
    relabel,
    rearrange,
    shift,
    bound,
    areaWriter: (mesh, estimate, levels) => (field, out) => {
      const { atLeast, total } = tally(field, mesh, estimate, levels);
      out.set(atLeast.map((cells) => cells / total));
    },
    meter: (mesh, measure) => (field, levels) =>
      Promise.resolve(tally(field, mesh, measure, levels)),
  };
}
