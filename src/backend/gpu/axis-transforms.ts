/** Chooses for each axis between one pass in workgroup memory and several through scratch. */
import type { Divisor } from "../../../shaders/transform.wgsl.ts";
import type { Grid } from "../../grid/grid.ts";
import { once } from "../stacks.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";
import { columnTransforms, planColumns, planRows, rowTransforms } from "./line-transform.ts";
import { planesOf } from "./stacks.ts";
import { type Adder, adder } from "./sums.ts";
import { type AxisTransforms, type InPlace, scratchPitch, transformsAlong } from "./transform.ts";

/** For stacks of up to so many planes. */
export function axisTransforms(gpu: Gpu, grid: Grid, planes = 1): AxisTransforms {
  const [rows, columns] = [planRows(gpu, grid), planColumns(gpu, grid)];
  const longAxes = ([0, 1] as const).filter((along) => [rows, columns][along] === undefined);
  const pitch = scratchPitch(grid, longAxes);
  const scratch = {
    pitch,
    fields:
      pitch > 0
        ? [0, 1].map((k) =>
            once(gpu, `lines ${k} ${planes * pitch}`, () => gpu.field(planes * pitch)),
          )
        : [],
  };
  const makeAlongX = rows
    ? rowTransforms(gpu, grid, rows)
    : (adds?: boolean) => transformsAlong(gpu, grid, 0, scratch)({ adds });
  if (columns) return { makeAlongX, ...columnTransforms(gpu, grid, columns, planes) };

  const make = transformsAlong(gpu, grid, 1, scratch);
  function makeAlongY(divisor?: Divisor): InPlace {
    const transforms = divisor ? [make({ divisor }), make()] : [make()];
    return (field) => {
      for (const transform of transforms) transform(field, field);
    };
  }
  return {
    makeAlongX,
    makeAlongY,
    makeVisit(visit, options) {
      const [alongY, own] = [makeAlongY(), adder(gpu, visit, options)];
      const add: Adder["add"] = (args) => {
        const [whole, half] = [args.modes as Field, visit.changed.length * Number(args.planes)];
        const [modes, psi] = [0, half].map((first) => planesOf(whole, grid, first, half));
        alongY(modes);
        own.add(args);
        alongY(psi);
        if (visit.changed.includes(true)) alongY(modes);
      };
      return { ...own, add };
    },
  };
}
