/** The public face of the file formats. Each loads its code when first called. */
import { badInput, checkCallback, checkKeys } from "../base/errors.ts";
import { isValues, type Values } from "../base/values.ts";
import type { Case, VelocityCase } from "../case/case.ts";
import { type GridOptions, resolveGrid } from "../grid/grid.ts";
import type { Checkpoint, Solver } from "../solver/api.ts";
import type { Solver as OwnSolver } from "../solver/solver.ts";
import type { Dataset, ReadOptions } from "./dataset.ts";
import type { FileInput } from "./formats/source.ts";

/**
 * Opens a file: npy, npz, NetCDF classic or 4, zipped Zarr, or text. The format is found from the bytes.
 *
 * ```ts
 * const field = (await openDataset(bytes)).read({ var: "q", select: { time: 0 } });
 * ```
 */
export async function openDataset(file: FileInput, options?: ReadOptions): Promise<Dataset> {
  return await (await import("./dataset.ts")).openDataset(file, options);
}

/** A field as the bytes of a `.npy` file, of shape (ny, nx), or (layers, ny, nx) if `layers` is above 1. */
export async function encodeNpy(
  values: Values,
  grid: GridOptions,
  layers = 1,
): Promise<Uint8Array<ArrayBuffer>> {
  const { nx, ny } = resolveGrid({ nx: grid?.nx, ny: grid?.ny });
  if (!isValues(values) || values.length !== layers * nx * ny) {
    throw badInput(
      `A ${nx}x${ny} field is a Float32Array or Float64Array of ${layers * nx * ny} values.${values?.length > nx * ny ? " For layers, give their number too." : ""}`,
    );
  }
  const own = values.slice();
  return (await import("./formats/npy.ts")).writeNpy(own, { nx, ny });
}

/** A solver's present state as the bytes of a run file, which `isoarea resume` continues. Do not step meanwhile. */
export async function encodeRun(solver: Solver): Promise<Uint8Array<ArrayBuffer>> {
  if (typeof solver?.checkpoint !== "function") throw badInput("Pass a solver, from createSolver.");
  return await (await import("./inputs/in-memory.ts")).encodeWithInputs(solver as OwnSolver);
}

/** The last frame of a run file. `createSolver({ ...run.case, checkpoint: run.checkpoint })` continues it. */
export interface DecodedRun {
  case: Case;
  checkpoint: Checkpoint;
  /** The name of the adapter that ran it. On any other, it continues to within rounding. */
  adapter: string;
  notices: string[];
  /** For a run in velocity files: the settings that name them. Laid over `case`, they start it again. */
  anew?: VelocityCase;
}

/** Reads a run file, and gives nothing for any other file. A run in velocity files needs them among `files`. */
export async function decodeRun(
  file: FileInput,
  files: ReadonlyMap<string, FileInput> = new Map(),
): Promise<DecodedRun | undefined> {
  return await (await import("./inputs/in-memory.ts")).decodeRun(file, files);
}

export interface FilesOptions extends Omit<ReadOptions, "weights"> {
  /** Hears which slices were taken, and what had to be guessed. */
  onNotice?: (message: string) => void;
}

/** A copy of a case with the files that it names, found in `files`, read in just as the command line reads them. */
export async function withFiles(
  description: VelocityCase,
  files: ReadonlyMap<string, FileInput>,
  options: FilesOptions = {},
): Promise<Case> {
  checkKeys("options", options, ["decimal", "missing", "onNotice"]);
  checkCallback("onNotice", options.onNotice);
  return await (await import("./inputs/in-memory.ts")).withFiles(description, files, options);
}
