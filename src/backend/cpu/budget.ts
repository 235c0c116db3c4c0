/** The sources and budgets that belong to points: the twin of gpu/budget.ts. Their loops are in simd/budget.ts. */
import type { Grid } from "../../grid/grid.ts";
import type { Heap } from "../simd/heap.ts";
import {
  BUDGET_ROWS,
  changeColumns,
  type ChangeSpec,
  EXCHANGE_COLUMNS,
  type ExchangeSpec,
} from "../sources.ts";
import {
  frictionColumns,
  type FrictionSpec,
  SLOPE_REACH,
  type SourceKernels,
  type StackSpec,
} from "../sources.ts";
import { planesIn, shapeTable, termTable, tilesOf, weightTable } from "./tables.ts";

type Kernels = SourceKernels<Float64Array>;

/** The sums that each tile leaves. */
const SUMS = 4;

/** A table of budgets, whose columns are the sums at `places` among each job's, times each plane's factors. */
export function budgetRows(planes: number, places: number[], perJob: number, factors?: number[][]) {
  const rows = new Float64Array(planes * BUDGET_ROWS * places.length);
  return {
    read: () => Promise.resolve(rows.slice()),
    book: (row: number, sums: Float64Array, jobs: number): void => {
      for (let plane = 0; plane * jobs * perJob < sums.length; plane++)
        for (let column = 0; column < places.length; column++) {
          let sum = 0;
          for (let job = plane * jobs; job < (plane + 1) * jobs; job++)
            sum += sums[job * perJob + places[column]];
          rows[(plane * BUDGET_ROWS + row) * places.length + column] =
            sum * (factors?.[plane][column] ?? 1);
        }
    },
  };
}

function tablesOf(heap: Heap, { grid, planes }: StackSpec) {
  const sums = heap.field(SUMS * tilesOf(grid) * planes.length);
  return { shape: shapeTable(heap, grid), terms: termTable(heap, planes), sums };
}

export function incrementer(heap: Heap, spec: ChangeSpec): ReturnType<Kernels["incrementer"]> {
  const [{ grid, planes, forcing: kind, wallLoss }, { shape, terms, sums }] = [
    spec,
    tablesOf(heap, spec),
  ];
  const places = [...(kind === "staged" ? [0, 1] : []), ...(wallLoss ? [2, 3] : [])];
  const { book, read } = budgetRows(planes.length, places, SUMS);
  return {
    columns: changeColumns(spec),
    read,
    run({ omega, psi, change, forcing, scale, early, span, row }) {
      heap.run("increment", sums.length / SUMS, {
        shape,
        terms,
        sums,
        omega,
        psi,
        change,
        forcing,
        scale,
        early,
        span,
        forcings: planesIn(forcing, grid),
        hasWallLoss: wallLoss !== undefined,
        isViscous: wallLoss === "enstrophyViscosity",
        isSteady: kind === "steady",
      });
      book(row, sums, tilesOf(grid));
    },
  };
}

export function exchanger(heap: Heap, spec: ExchangeSpec): ReturnType<Kernels["exchanger"]> {
  const [{ grid, planes }, tables] = [
    spec,
    { ...tablesOf(heap, spec), weights: weightTable(heap, SLOPE_REACH) },
  ];
  const { book, read } = budgetRows(planes.length, [0, 1], SUMS);
  return {
    columns: EXCHANGE_COLUMNS,
    read,
    run(args) {
      heap.run("exchange", tables.sums.length / SUMS, {
        ...tables,
        ...args,
        topographies: planesIn(args.topography, grid),
      });
      book(args.row, tables.sums, tilesOf(grid));
    },
  };
}

export function slopeMeter(heap: Heap, grid: Grid): ReturnType<Kernels["slopeMeter"]> {
  const tables = {
    ...tablesOf(heap, { grid, planes: [{}] }),
    weights: weightTable(heap, SLOPE_REACH),
  };
  return (omega) => {
    heap.run("friction", tilesOf(grid), { ...tables, omega, kappaSquared: 0 });
    return Promise.resolve(tables.sums.reduce((sum, part) => sum + part));
  };
}

export function frictionMeter(
  heap: Heap,
  spec: FrictionSpec,
): ReturnType<Kernels["frictionMeter"]> {
  const [{ grid, planes, kappaSquared }, { shape, terms, sums }] = [spec, tablesOf(heap, spec)];
  const [hasDrag, isViscous] = [Boolean(planes[0].drag), Boolean(planes[0].viscosity)];
  const chosen = (all: number[]): number[] => all.filter((_, k) => (k < 2 ? hasDrag : isViscous));
  const factors = planes.map(({ drag = 0, viscosity = 0 }) =>
    chosen([-drag, -2 * drag, -viscosity, -2 * viscosity]),
  );
  const { book, read } = budgetRows(planes.length, chosen([0, 1, 1, 2]), SUMS, factors);
  const weights = isViscous ? weightTable(heap, SLOPE_REACH) : undefined;
  return {
    columns: frictionColumns(spec),
    read,
    run({ omega, psi, row }) {
      heap.run("friction", sums.length / SUMS, {
        shape,
        terms,
        weights,
        sums,
        omega,
        psi,
        kappaSquared,
      });
      book(row, sums, tilesOf(grid));
    },
  };
}
