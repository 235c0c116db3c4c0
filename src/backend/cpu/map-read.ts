/** Reads a carried field where a walk has ended: the twin of shaders/map-read.wgsl.ts. */

import { compile } from "../../formula/evaluate.ts";
import type { Expression } from "../../formula/expression.ts";
import { axesOf, type Grid } from "../../grid/grid.ts";
import { indexGrid } from "../../grid/locator.ts";
import type { Carried } from "../flow-map.ts";
import type { Heap } from "../simd/heap.ts";
import { RUN } from "../simd/layout.ts";
import { locatorTables } from "./locator.ts";
import { runsOf, setCoordinates } from "./map-trace.ts";
import { shapeTable } from "./tables.ts";

/** Writes the field at pairs of positions, or NaN where there is none. */
type Reader = (out: Float64Array, places: Float64Array, count: number) => void;

function formulaReader(grid: Grid, formula: Expression): Reader {
  const inputs = { x: new Float64Array(RUN), y: new Float64Array(RUN), t: new Float64Array(1) };
  const [program, axes] = [compile([formula], inputs), axesOf(grid)];
  const [results] = program.results;
  return (out, places, count) => {
    for (let first = 0; first < count; first += RUN) {
      axes.forEach((axis, a) =>
        setCoordinates(a === 0 ? inputs.x : inputs.y, places.subarray(2 * first), axis, a),
      );
      program.run();
      for (let k = 0; k < RUN && first + k < count; k++)
        out[first + k] = results[results.length > 1 ? k : 0];
    }
  };
}

export function fieldReader(heap: Heap, grid: Grid, carried: Carried<Float64Array>): Reader {
  if ("formula" in carried) return formulaReader(grid, carried.formula);
  const { locator, values, range } = carried;
  const fixed = {
    ...locatorTables(heap, locator),
    shape: shapeTable(heap, indexGrid(locator)),
    values,
    lowest: range.min,
    highest: range.max,
  };
  return (out, places, count) => heap.run("read", runsOf(count), { ...fixed, out, places, count });
}
