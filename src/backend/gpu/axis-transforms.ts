/** Chooses for each axis between one pass in workgroup memory and several through scratch. */
import type { Divisor } from "../../../shaders/transform.wgsl.ts";
import type { Grid } from "../../grid/grid.ts";
import type { Gpu } from "./context.ts";
import { columnTransforms, planColumns, planRows, rowTransform } from "./line-transform.ts";
import { type InPlace, scratchWords, type Transform, transformsAlong } from "./transform.ts";

export interface AxisTransforms {
  alongX: Transform;
  /** Makes the plain transform, or with a divisor one that divides the modes and goes back. */
  makeAlongY: (divisor?: Divisor) => InPlace;
}

export function axisTransforms(gpu: Gpu, grid: Grid): AxisTransforms {
  const [rows, columns] = [planRows(gpu, grid), planColumns(gpu, grid)];
  const longAxes = ([0, 1] as const).filter((along) => [rows, columns][along] === undefined);
  const batchWords = scratchWords(grid, longAxes);
  const transposedWords = columns?.isTransposed ? grid.nx * grid.ny : 0;
  const scratch = [Math.max(batchWords, transposedWords), batchWords]
    .filter((words) => words > 0)
    .map((words) => gpu.field(words));

  const alongX = rows ? rowTransform(gpu, grid, rows) : transformsAlong(gpu, grid, 0, scratch)();
  if (columns) return { alongX, makeAlongY: columnTransforms(gpu, grid, columns, scratch[0]) };

  const make = transformsAlong(gpu, grid, 1, scratch);
  return {
    alongX,
    makeAlongY(divisor) {
      const transforms = divisor ? [make(divisor), make()] : [make()];
      return (field) => {
        for (const transform of transforms) transform(field, field);
      };
    },
  };
}
