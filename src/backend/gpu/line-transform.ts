/** Transforms that keep whole lines in workgroup memory: one dispatch each, or three if transposed. */
import { type LinePlan, planLines } from "../../../shaders/line-plan.ts";
import {
  type LineJob,
  lineShader,
  stagesOf,
  workgroupsOf,
} from "../../../shaders/line-transform.wgsl.ts";
import type { Divisor } from "../../../shaders/transform.wgsl.ts";
import { transposeShader, transposeThreads } from "../../../shaders/transpose.wgsl.ts";
import { axesOf, type Grid } from "../../grid/grid.ts";
import { periodOf } from "../../grid/modes.ts";
import type { Gpu } from "./context.ts";
import type { Field, Kernel } from "./kernel.ts";
import { type InPlace, tablesOf, type Transform } from "./transform.ts";
import { workgroupBytesOf } from "./tuning.ts";

/** Eight columns are 32 bytes, the least that a GPU's memory moves at once. */
const COALESCED_PAIRS = 4;

/** Up to here a GPU is short of threads, so each takes a smaller butterfly. */
const SMALL_GRID_CELLS = 2 ** 17;

export interface ColumnPlan extends LinePlan {
  /** Too few columns fit in a workgroup to be read well, so they are turned into rows and back. */
  isTransposed: boolean;
}

function planAlong(gpu: Gpu, grid: Grid, along: 0 | 1, leastPairs: number): LinePlan | undefined {
  return planLines(axesOf(grid)[along], {
    workgroupBytes: workgroupBytesOf(gpu),
    largestRadix: grid.nx * grid.ny <= SMALL_GRID_CELLS ? 4 : 8,
    leastPairs,
  });
}

export function planRows(gpu: Gpu, grid: Grid): LinePlan | undefined {
  return planAlong(gpu, grid, 0, 1);
}

export function planColumns(gpu: Gpu, grid: Grid): ColumnPlan | undefined {
  const direct = planAlong(gpu, grid, 1, COALESCED_PAIRS);
  const plan = direct ?? planAlong(gpu, grid, 1, 1);
  return plan && { ...plan, isTransposed: direct === undefined };
}

function lineKernel(gpu: Gpu, job: LineJob, isInPlace: boolean): Kernel {
  const shader = lineShader(job, isInPlace);
  return gpu.kernel(shader, {
    threads: workgroupsOf(job) * shader.workgroupSize,
    cells: stagesOf(job).length * job.lines * job.plan.slots,
  });
}

export function rowTransform(gpu: Gpu, grid: Grid, plan: LinePlan): Transform {
  const tables = gpu.table(tablesOf(periodOf(plan.axis), plan.length));
  const job: LineJob = { plan, lines: grid.ny, storedAs: "rows" };
  const [inPlace, across] = [lineKernel(gpu, job, true), lineKernel(gpu, job, false)];
  return (out, source) => (out === source ? inPlace : across)({ tables, source, out });
}

/**
 * Returns a maker of transforms along y: plain, or there and back with each mode divided.
 * If the plan is transposed, `scratch` must hold a field.
 */
export function columnTransforms(
  gpu: Gpu,
  { nx, ny }: Grid,
  plan: ColumnPlan,
  scratch: Field,
): (divisor?: Divisor) => InPlace {
  const tables = gpu.table(tablesOf(periodOf(plan.axis), plan.length));
  const transposer = (width: number, height: number): Kernel =>
    gpu.kernel(transposeShader(width, height), {
      threads: transposeThreads(width, height),
      cells: width * height,
    });

  return (divisor) => {
    const storedAs = plan.isTransposed ? "rows" : "columns";
    const transform = lineKernel(gpu, { plan, lines: nx, storedAs, divisor }, true);
    if (!plan.isTransposed) return (field) => transform({ tables, out: field });
    const [toRows, toColumns] = [transposer(nx, ny), transposer(ny, nx)];
    return (field) => {
      toRows({ source: field, out: scratch });
      transform({ tables, out: scratch });
      toColumns({ source: scratch, out: field });
    };
  };
}
