/** Adds the constant that restores the area inside one contour, on the device. */
import { BRACKET, shiftShader } from "../../../shaders/shift.wgsl.ts";
import { SHIFT_ROUNDS } from "../../grid/mesh.ts";
import type { ShiftSpec } from "../backend.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";
import { rangeFinder } from "./range.ts";
import { createTable, toWide } from "./tally.ts";

export function shift(gpu: Gpu, spec: ShiftSpec): (field: Field) => void {
  const { grid } = spec;
  const { levels, areas, tally } = createTable(gpu, { grid }, "linear");
  const range = gpu.field(2);
  const found = gpu.field(1);
  const buffers = {
    range,
    areas,
    wanted: gpu.table(Uint32Array.from(toWide(spec.cells))),
    levels,
    found,
  };
  const findRange = rangeFinder(gpu, range, grid.nx * grid.ny);
  const bracket = gpu.kernel(BRACKET, { threads: 1 });
  const add = gpu.kernel(shiftShader(spec), { threads: grid.nx * grid.ny });
  return (field) => {
    findRange(field);
    bracket(buffers, { round: 0 });
    for (let round = 1; round <= SHIFT_ROUNDS; round++) {
      tally(field);
      bracket(buffers, { round });
    }
    add({ range, found, field });
  };
}
