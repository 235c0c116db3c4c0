/** What the benchmark takes and gives. */
import type { AdapterInfo } from "../backend/backend.ts";
import type { DeviceOptions } from "../backend/resource.ts";

/** What to time. */
export interface BenchmarkOptions extends DeviceOptions {
  /** Points along each side. Default: 256 to 1024, or to 4096 on a hardware GPU. */
  sizes?: number[];
  /**
   * Names, or their first words, such as `sort` or `stage`. Default: all. One that the device
   * cannot hold at a size is left out there, unless its whole name is given.
   */
  kernels?: string[];
  /** The kernels' shapes: those made for `hardware` or for `software` adapters. Default: the adapter's own. */
  shape?: "hardware" | "software";
  onRow?: (row: BenchmarkRow) => void;
  signal?: AbortSignal;
}

export interface BenchmarkRow {
  kernel: string;
  size: number;
  /** The median, on the report's adapter. */
  nsPerCell: number;
  /** The gap between the quartiles, as a share of the median. */
  spread: number;
  cpuNsPerCell: number;
  /** The rest are for WebGPU only. */
  bytesPerCell?: number;
  /** Bytes moved in a second, over those of the copy kernel. */
  copyShare?: number;
  dispatches?: number;
  /** Passes over a whole field. */
  passes?: number;
  /** What the host takes to record and submit one run. */
  hostMicroseconds?: number;
  timer?: "timestamps" | "wall";
}

/** The times of each kernel at each size. */
export interface BenchmarkReport {
  adapter: AdapterInfo;
  rows: BenchmarkRow[];
}

const percent = (share?: number): string =>
  share === undefined ? "" : `${Math.round(100 * share)}%`;
const rounded = (value: number): string => String(Number(value.toPrecision(3)));

const COLUMNS: Record<string, (row: BenchmarkRow) => string | number | undefined> = {
  kernel: (row) => row.kernel,
  size: (row) => row.size,
  "ns/cell": (row) => rounded(row.nsPerCell),
  spread: (row) => percent(row.spread),
  "bytes/cell": (row) => row.bytesPerCell?.toFixed(0),
  "of copy": (row) => percent(row.copyShare),
  dispatches: (row) => row.dispatches,
  passes: (row) => row.passes && rounded(row.passes),
  "host µs": (row) => row.hostMicroseconds && rounded(row.hostMicroseconds),
  "CPU ns/cell": (row) => rounded(row.cpuNsPerCell),
};

/** Rows of a benchmark as text for a table, with the headings first. */
export function tabulateBenchmark(rows: readonly BenchmarkRow[]): string[][] {
  const cellsOf = (row: BenchmarkRow): string[] =>
    Object.values(COLUMNS).map((cell) => String(cell(row) ?? ""));
  return [Object.keys(COLUMNS), ...rows.map(cellsOf)];
}
