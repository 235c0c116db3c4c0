import { lineModesShader } from "../../../shaders/line-modes.wgsl.ts";
/** Transforms that keep whole lines in workgroup memory: one dispatch each, or three if transposed. */
import { type LinePlan, planLines } from "../../../shaders/line-plan.ts";
import {
  type LineAccess,
  type LineJob,
  lineShader,
  stagesOf,
  workgroupsOf,
} from "../../../shaders/line-transform.wgsl.ts";
import { pitchesOf, stacked } from "../../../shaders/stacked.ts";
import { transposeShader, transposeThreads } from "../../../shaders/transpose.wgsl.ts";
import { axesOf, type Grid } from "../../grid/grid.ts";
import { periodOf } from "../../grid/modes.ts";
import type { Gpu } from "./context.ts";
import type { Field, Kernel } from "./kernel.ts";
import { planesOf, stack } from "./stacks.ts";
import { adder } from "./sums.ts";
import { type AxisTransforms, tablesOf } from "./transform.ts";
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

const IN_PLACE = { source: "out", out: "out" };

function lineKernel(gpu: Gpu, grid: Grid, job: LineJob, access: LineAccess): Kernel {
  const shader = stacked(lineShader(job, access), pitchesOf(grid, "source", "out"));
  return gpu.kernel(shader, {
    threads: workgroupsOf(job) * shader.workgroupSize,
    cells: stagesOf(job).length * job.lines * job.plan.slots,
  });
}

export function rowTransforms(gpu: Gpu, grid: Grid, plan: LinePlan): AxisTransforms["makeAlongX"] {
  const tables = gpu.table(tablesOf(periodOf(plan.axis), plan.length));
  const job: LineJob = { plan, lines: grid.ny, storedAs: "rows" };
  return (adds) => {
    const across = lineKernel(gpu, grid, job, { source: "source", out: "out", adds });
    const inPlace = adds ? across : lineKernel(gpu, grid, job, IN_PLACE);
    return (out, source) =>
      (out === source ? inPlace : across)({ tables, source, out }, { planes: out.planes });
  };
}

/** For stacks of up to so many planes. */
export function columnTransforms(
  gpu: Gpu,
  grid: Grid,
  plan: ColumnPlan,
  planes: number,
): Omit<AxisTransforms, "makeAlongX"> {
  const { nx, ny } = grid;
  const tables = gpu.table(tablesOf(periodOf(plan.axis), plan.length));
  const job: LineJob = { plan, lines: nx, storedAs: plan.isTransposed ? "rows" : "columns" };
  const transposer = (width: number, height: number): Kernel =>
    gpu.kernel(stacked(transposeShader(width, height), pitchesOf(grid, "source", "out")), {
      threads: transposeThreads(width, height),
      cells: width * height,
    });

  /** Returns what lends a stack to some work, turned if need be. With 2 `parts`, the work fills the second. */
  function turner(parts: number): (field: Field, work: (turned: Field) => void) => void {
    if (!plan.isTransposed) return (field, work) => work(field);
    const [toRows, toColumns] = [transposer(nx, ny), transposer(ny, nx)];
    const room = stack(gpu, grid, parts * planes, "turned");
    return (field, work) => {
      const count = field.planes ?? 1;
      const turned = planesOf(room, grid, 0, count);
      toRows({ source: field, out: turned }, { planes: count / parts });
      work(turned);
      toColumns({ source: turned, out: field }, { planes: count });
    };
  }

  return {
    makeAlongY(divisor) {
      const [transform, turn] = [lineKernel(gpu, grid, { ...job, divisor }, IN_PLACE), turner(1)];
      return (field) => turn(field, (out) => transform({ tables, out }, { planes: out.planes }));
    },
    makeVisit(visit, options) {
      const [parts, turn] = [workgroupsOf(job), turner(2)];
      const shader = lineModesShader(job, visit, parts);
      const own = adder(gpu, visit, options, {
        shader,
        threads: parts * shader.workgroupSize,
        parts,
      });
      return {
        ...own,
        add: (args) => turn(args.modes as Field, (modes) => own.add({ ...args, tables, modes })),
      };
    },
  };
}
