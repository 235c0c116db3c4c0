import { badInput } from "../problem/errors.ts";
/** The public face of the file formats and figures. Each loads its code when first called. */
import type { GridOptions } from "../problem/grid.ts";
import type { PaperReport } from "../problem/paper.ts";
import type { Solver } from "../problem/run.ts";
import { isValues, type Values } from "../problem/values.ts";
import type { Dataset, ReadOptions } from "./dataset.ts";
import type { FileInput } from "./source.ts";

/**
 * Opens a file: npy, npz, NetCDF classic or 4, or text. The format is found from the bytes.
 *
 * ```ts
 * const field = (await openDataset(bytes)).read({ var: "q", select: { time: 0 } });
 * ```
 */
export async function openDataset(file: FileInput, options?: ReadOptions): Promise<Dataset> {
  return await (await import("./dataset.ts")).openDataset(file, options);
}

/** A field as the bytes of a `.npy` file, of shape (ny, nx). */
export async function encodeNpy(
  values: Values,
  { nx, ny = nx }: GridOptions,
): Promise<Uint8Array<ArrayBuffer>> {
  if (!isValues(values) || values.length !== nx * ny) {
    throw badInput(`A ${nx}x${ny} field is a Float32Array or Float64Array of ${nx * ny} values.`);
  }
  return (await import("./npy.ts")).writeNpy(values, { nx, ny });
}

/** A solver's present state as the bytes of a run file, which `isoarea resume` continues. Do not step meanwhile. */
export async function encodeRun(solver: Solver): Promise<Uint8Array<ArrayBuffer>> {
  return await (await import("./run-file.ts")).encodeRun(solver);
}

/** The paper's three figures as SVG text, from what `reproducePaper` gave. */
export async function drawPaperFigures({ fields }: PaperReport): Promise<string[]> {
  return (await import("./paper-figures.ts")).paperFigures(fields);
}
