/** The sources and budgets that belong to points, on the device. */
import {
  exchangeSums,
  frictionSums,
  incrementSums,
  slopeSums,
} from "../../../shaders/budget.wgsl.ts";
import type { Sums } from "../../../shaders/sums.wgsl.ts";
import { axesOf, type Grid } from "../../grid/grid.ts";
import { BUDGET_ROWS, type BudgetKernel, type BudgetTable, changeColumns } from "../sources.ts";
import { type ChangeSpec, EXCHANGE_COLUMNS, type ExchangeSpec } from "../sources.ts";
import { frictionColumns, type FrictionSpec, type StackSpec } from "../sources.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";
import { termTable } from "./stacks.ts";
import { adder, type Arguments, sumsReader } from "./sums.ts";

function budgetKernel(
  gpu: Gpu,
  spec: StackSpec,
  sums: Sums,
  columns: BudgetTable["columns"],
): BudgetKernel<Arguments> {
  const [planes, terms] = [spec.planes.length, termTable(gpu, spec.planes)];
  const { add, read } = adder(gpu, sums, { planes, rows: BUDGET_ROWS, reads: 2 });
  return { columns, read, run: (args) => add({ ...args, terms, planes }) };
}

export const incrementer = (gpu: Gpu, spec: ChangeSpec) =>
  budgetKernel(gpu, spec, incrementSums(spec), changeColumns(spec));

export const exchanger = (gpu: Gpu, spec: ExchangeSpec) =>
  budgetKernel(gpu, spec, exchangeSums(spec), EXCHANGE_COLUMNS);

export const frictionMeter = (gpu: Gpu, spec: FrictionSpec) =>
  budgetKernel(gpu, spec, frictionSums(spec), frictionColumns(spec));

export function slopeMeter(gpu: Gpu, grid: Grid): (field: Field) => Promise<number> {
  const sum = sumsReader(gpu, slopeSums(grid));
  return async (field) => (await sum({ field }))[0] / axesOf(grid)[0].spacing ** 2;
}
