/**
 * The energy and enstrophy that each term has put in since the start. Kernels leave a row of sums for
 * each step. The host adds rows in order, in float64, so totals do not depend on when they are read.
 */
import { BUDGET_ROWS, type BudgetTable, type Entry, TERMS } from "../backend/sources.ts";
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
const PAST_KEYS = Object.fromEntries(
  TERMS.flatMap((term) =>
    ["energy", "enstrophy"].map((of) => [of + term, PAST.map((suffix) => of + term + suffix)]),
  ),
);

/** Adds the integral since the last sample, along the parabola through the last three if they are far enough apart. */
function integrate(
  counters: Record<string, number>,
  entry: Entry,
  rate: number,
  time: number,
): void {
  const keys = PAST_KEYS[entry];
  const [lastRate, lastTime, lastSlope, lastGap] = keys.map((key) => counters[key]);
  const gap = time - lastTime;
  const slope = gap > 0 ? (rate - lastRate) / gap : 0;
  const bend = lastGap > gap / 4 ? (slope - lastSlope) / (gap + lastGap) : 0;
  counters[entry] += (gap * (rate + lastRate)) / 2 - (bend * gap ** 3) / 6;
  [rate, time, slope, gap].forEach((value, k) => (counters[keys[k]] = value));
}

/** A table, with the share that each of a member's planes has in its sums. */
interface Weighted {
  table: BudgetTable;
  shares: number[];
}

export class Budget {
  /** For each member: each entry's total. For one that is booked as a rate, also what `integrate` needs of the past. */
  readonly counters: Record<string, number>[];
  readonly #tables: Weighted[];
  #rows: Row[] = [];
  readonly #reads: Promise<[Row[], Values[]]>[] = [];

  constructor(members: number, tables: Weighted[]) {
    const keys = tables
      .flatMap(({ table }) => table.columns)
      .flatMap(({ entry, isRate }) =>
        (isRate ? ["", ...PAST] : [""]).map((suffix) => entry + suffix),
      );
    this.#tables = tables;
    this.counters = Array.from({ length: members }, () =>
      Object.fromEntries(keys.map((key) => [key, 0])),
    );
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
    const read = Promise.all(this.#tables.map(({ table }) => table.read())).then(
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
  async totals(work?: () => void): Promise<Totals[]> {
    this.post();
    await this.settle();
    const counters = structuredClone(this.counters);
    work?.();
    this.post();
    await this.settle(counters);
    return counters.map((own) =>
      Object.fromEntries(
        Object.entries(own).filter(([key]) => !PAST.some((suffix) => key.endsWith(suffix))),
      ),
    );
  }

  #add(
    members: Record<string, number>[],
    { time, written, anew }: Row,
    index: number,
    sums: Values[],
  ): void {
    this.#tables.forEach(({ table, shares }, k) => {
      const { columns } = table;
      if (!written.includes(table)) return;
      columns.forEach(({ entry, isRate }, column) =>
        members.forEach((counters, m) => {
          let value = 0;
          for (let j = 0; j < shares.length; j++)
            value +=
              shares[j] *
              sums[k][((m * shares.length + j) * BUDGET_ROWS + index) * columns.length + column];
          if (table === anew) counters[PAST_KEYS[entry][1]] = time;
          if (isRate) integrate(counters, entry, value, time);
          else counters[entry] += value;
        }),
      );
    });
  }
}
