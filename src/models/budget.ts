/**
 * The energy and enstrophy that each term has put in since the start. Kernels leave a row of sums for
 * each step. The host adds rows in order, in float64, so totals do not depend on when they are read.
 */
import { BUDGET_ROWS, type BudgetTable, type Entry } from "../backend/sources.ts";
import type { Values } from "../base/values.ts";

export type Totals = Partial<Record<Entry, number>>;

interface Row {
  time: number;
  /** The tables that have written to it. */
  written: (BudgetTable | undefined)[];
  /** One whose rates have not acted since it last wrote. */
  anew?: BudgetTable;
}

/** The last rate, its time, and its slope over the gap before that. */
const PAST = ["Rate", "Time", "Slope", "Gap"];

/** Adds the integral since the last sample, along the parabola through the last three if they are far enough apart. */
function integrate(
  counters: Record<string, number>,
  entry: Entry,
  rate: number,
  time: number,
): void {
  const [lastRate, lastTime, lastSlope, lastGap] = PAST.map((suffix) => counters[entry + suffix]);
  const gap = time - lastTime;
  const slope = gap > 0 ? (rate - lastRate) / gap : 0;
  const bend = lastGap > gap / 4 ? (slope - lastSlope) / (gap + lastGap) : 0;
  counters[entry] += (gap * (rate + lastRate)) / 2 - (bend * gap ** 3) / 6;
  [rate, time, slope, gap].forEach((value, k) => (counters[entry + PAST[k]] = value));
}

export class Budget {
  /** Each entry's total. For one that is booked as a rate, also what `integrate` needs of the past. */
  readonly counters: Record<string, number> = {};
  readonly #tables: BudgetTable[];
  #rows: Row[] = [];
  readonly #reads: Promise<[Row[], Values[]]>[] = [];

  constructor(tables: BudgetTable[]) {
    this.#tables = tables;
    for (const { entry, isRate } of tables.flatMap(({ columns }) => columns))
      for (const suffix of isRate ? ["", ...PAST] : [""]) this.counters[entry + suffix] = 0;
  }

  /** The number of the row that the next kernels are to write. */
  open(row: Row): number {
    if (this.#rows.length === BUDGET_ROWS) this.post();
    return this.#rows.push(row) - 1;
  }

  /** Starts reading the rows so far. */
  post(): void {
    if (this.#rows.length === 0) return;
    const rows = this.#rows.splice(0);
    const read = Promise.all(this.#tables.map((table) => table.read())).then(
      (sums): [Row[], Values[]] => [rows, sums],
    );
    // A run that fails meanwhile never awaits it.
    read.catch(() => {});
    this.#reads.push(read);
  }

  /** Waits for what was posted, and adds it to `counters`. */
  async settle(counters = this.counters): Promise<void> {
    for (const read of this.#reads.splice(0)) {
      const [rows, sums] = await read;
      rows.forEach((row, index) => this.#add(counters, row, index, sums));
    }
  }

  /** The totals with the rows that `work` writes, which are then forgotten. */
  async totals(work?: () => void): Promise<Totals> {
    this.post();
    await this.settle();
    const counters = { ...this.counters };
    work?.();
    this.post();
    await this.settle(counters);
    return Object.fromEntries(
      Object.entries(counters).filter(([key]) => !PAST.some((suffix) => key.endsWith(suffix))),
    );
  }

  #add(
    counters: Record<string, number>,
    { time, written, anew }: Row,
    index: number,
    sums: Values[],
  ): void {
    const rates = new Map<Entry, number>();
    this.#tables.forEach((table, k) => {
      const { columns } = table;
      if (!written.includes(table)) return;
      columns.forEach(({ entry, isRate }, column) => {
        if (table === anew) counters[`${entry}Time`] = time;
        const value = sums[k][index * columns.length + column];
        if (isRate) rates.set(entry, (rates.get(entry) ?? 0) + value);
        else counters[entry] += value;
      });
    });
    for (const [entry, rate] of rates) integrate(counters, entry, rate, time);
  }
}
