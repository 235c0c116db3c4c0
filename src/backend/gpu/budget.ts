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
import { type Friction, frictionColumns } from "../sources.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";
import { adder, type Arguments, sumsReader } from "./sums.ts";

export function budgetKernel(
  gpu: Gpu,
  sums: Sums,
  columns: BudgetTable["columns"],
): BudgetKernel<Arguments> {
  const { add, read } = adder(gpu, sums, { rows: BUDGET_ROWS, reads: 2 });
  return { columns, read, run: add };
}

export const incrementer = (gpu: Gpu, spec: ChangeSpec) =>
  budgetKernel(gpu, incrementSums(spec), changeColumns(spec));

export const exchanger = (gpu: Gpu, spec: ExchangeSpec) =>
  budgetKernel(gpu, exchangeSums(spec), EXCHANGE_COLUMNS);

export const frictionMeter = (gpu: Gpu, grid: Grid, friction: Friction) =>
  budgetKernel(gpu, frictionSums(grid, friction), frictionColumns(friction));

export function slopeMeter(gpu: Gpu, grid: Grid): (field: Field) => Promise<number> {
  const sum = sumsReader(gpu, slopeSums(grid));
  return async (field) => (await sum({ field }))[0] / axesOf(grid)[0].spacing ** 2;
}
