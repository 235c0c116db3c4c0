/** Chooses how a tally divides its work, by the kind of adapter, the measure and the grid's size. */
import type { TallyShape } from "../../../shaders/tally.wgsl.ts";
import type { Measure } from "../../grid/mesh.ts";
import type { Gpu } from "./context.ts";
import { SOFTWARE } from "./tuning.ts";

/** Filing a cell takes up to 25 atomics, which walking a tile matches at about this many levels. */
const FILED = { method: "file", levels: 32 } as const;
/** A counted point takes one. */
const COUNTED = { method: "file", levels: 16 } as const;
/** Lavapipe pays more for those atomics than for a quadratic at every level that a table holds. */
const SWEPT = { method: "sweep", levels: 12 } as const;

/** Below this, a way for steep tiles would take an emulator longer to compile than it could save. */
const FEWEST_CELLS = 2 ** 15;
/** A sweep's threads take more tiles only while there are this many of them. */
const FEWEST_THREADS = 1024;
const MOST_RUN_CELLS = 255;

export function tallyShape({ tuning, adapter }: Gpu, measure: Measure, cells: number): TallyShape {
  const isEmulated = tuning === SOFTWARE;
  const shape = { tile: tuning.tallyTile, run: 1, pools: !isEmulated };
  // Cubics cost far more than the loads that a larger tile would save.
  if (measure === "cubic") return { ...shape, tile: [1, 1] };
  if (measure === "length" || (isEmulated && cells < FEWEST_CELLS)) return shape;
  if (measure === "count") return { ...shape, steep: COUNTED };
  // SwiftShader does not finish compiling a sweep.
  if (!isEmulated || !adapter.name.includes("llvmpipe")) return { ...shape, steep: FILED };
  const runCells = Math.min(MOST_RUN_CELLS, cells / FEWEST_THREADS);
  return { ...shape, run: Math.floor(runCells / (shape.tile[0] * shape.tile[1])), steep: SWEPT };
}
