/// <reference lib="esnext.disposable" preserve="true" />
/** The public API, and nothing else. */
export type { BufferTarget } from "./backend/resource.ts";
export type { AdapterInfo } from "./backend/backend.ts";
export type { Case, Settings } from "./case/case.ts";
export { type ErrorCode, IsoareaError } from "./base/errors.ts";
export type { Coordinates } from "./grid/geometry.ts";
export type { Boundary, GridOptions } from "./grid/grid.ts";
export { presetNames } from "./case/presets.ts";
export { resolveCase } from "./case/resolve.ts";
export type { Values } from "./base/values.ts";
export {
  type AreaFunction,
  type AreaFunctionOptions,
  createAreaFunction,
} from "./operators/area-function.ts";
export { createSolver } from "./solver/create.ts";
export { createJacobian, createPoissonSolver, createSorter } from "./operators/kernels.ts";
export type { Jacobian, PoissonSolver, Sorter } from "./operators/kernels.ts";
export { createProjector, type Projector, type ProjectorOptions } from "./operators/projector.ts";
export type { Areas, Checkpoint, Diagnostics, Solver, SolverOptions } from "./solver/api.ts";
export type { PaperReport } from "./paper/report.ts";
export { reproducePaper } from "./paper/reproduce.ts";
export type { Dataset } from "./io/dataset.ts";
export type { FileField } from "./io/fields/field.ts";
export { drawPaperFigures, encodeNpy, encodeRun, openDataset } from "./io/api.ts";
export { type BenchmarkReport, runBenchmark } from "./bench/api.ts";
