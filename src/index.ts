/// <reference lib="esnext.disposable" preserve="true" />
/** The public API, and nothing else. */
export type { BufferTarget } from "./problem/device.ts";
export type { AdapterInfo } from "./problem/backend.ts";
export type { Case, Settings } from "./problem/case.ts";
export { type ErrorCode, IsoareaError } from "./problem/errors.ts";
export type { Coordinates } from "./problem/geometry.ts";
export type { Boundary, GridOptions } from "./problem/grid.ts";
export { presetNames } from "./problem/presets.ts";
export { resolveCase } from "./problem/settings.ts";
export type { Values } from "./problem/values.ts";
export {
  type AreaFunction,
  type AreaFunctionOptions,
  createAreaFunction,
} from "./solver/area-function.ts";
export { createSolver } from "./solver/create.ts";
export { createJacobian, createPoissonSolver, createSorter } from "./solver/operators.ts";
export type { Jacobian, PoissonSolver, Sorter } from "./solver/operators.ts";
export { createProjector, type Projector, type ProjectorOptions } from "./solver/projector.ts";
export type { Areas, Checkpoint, Diagnostics, Solver, SolverOptions } from "./problem/run.ts";
export type { PaperReport } from "./problem/paper.ts";
export { reproducePaper } from "./solver/paper.ts";
export type { Dataset } from "./io/dataset.ts";
export type { FileField } from "./io/field.ts";
export { drawPaperFigures, encodeNpy, encodeRun, openDataset } from "./io/lazy.ts";
export { type BenchmarkReport, runBenchmark } from "./bench/run.ts";
