/// <reference lib="esnext.disposable" preserve="true" />
/** The public API, and nothing else. */
export type { AdapterInfo } from "./backend/backend.ts";
export type { BufferTarget, DeviceOptions } from "./backend/resource.ts";
export { type ErrorCode, IsoareaError } from "./base/errors.ts";
export type { Values } from "./base/values.ts";
export { runBenchmark } from "./bench/api.ts";
export { type BenchmarkOptions, type BenchmarkReport, tabulateBenchmark } from "./bench/report.ts";
export type { Case, FlowOptions, ProjectionOptions, Settings } from "./case/case.ts";
export { presetNames } from "./case/presets.ts";
export { resolveCase } from "./case/resolve.ts";
export { type SettingRow, settingRows } from "./case/text.ts";
export type { Coordinates } from "./grid/geometry.ts";
export type { Boundary, GridOptions } from "./grid/grid.ts";
export { encodeNpy, encodeRun, openDataset } from "./io/api.ts";
export type { Dataset, ReadOptions } from "./io/dataset.ts";
export type { FileField } from "./io/fields/field.ts";
export type { Selection } from "./io/fields/plane.ts";
export type { AreaFunction, AreaFunctionOptions, Areas } from "./operators/area-function.ts";
export { createAreaFunction } from "./operators/area-function.ts";
export { createJacobian, createPoissonSolver, createSorter } from "./operators/kernels.ts";
export type { Jacobian, JacobianOptions, PoissonOptions } from "./operators/kernels.ts";
export type { PoissonSolver, Sorter, SorterOptions } from "./operators/kernels.ts";
export { createProjector, type Projector, type ProjectorOptions } from "./operators/projector.ts";
export type { PaperReport } from "./paper/report.ts";
export { drawPaperFigures, reproducePaper } from "./paper/reproduce.ts";
export type { AdvanceOptions, Checkpoint, Diagnostics } from "./solver/api.ts";
export type { Solver, SolverOptions } from "./solver/api.ts";
export { createSolver } from "./solver/start.ts";
