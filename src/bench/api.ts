/** The public face of the benchmark. Its code loads when it is first called. */
import type { AdapterInfo } from "../backend/backend.ts";
import type { DeviceOptions } from "../backend/resource.ts";

/** What to time. */
export interface BenchmarkOptions extends DeviceOptions {
  /** Points along each side. Default: 256 to 1024, or to 4096 on a hardware GPU. */
  sizes?: number[];
  /** Names, or their first words, such as `sort` or `stage`. Default: all. */
  kernels?: string[];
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
  timer?: "timestamps" | "wall";
}

/** The times of each kernel at each size. */
export interface BenchmarkReport {
  adapter: AdapterInfo;
  rows: BenchmarkRow[];
}

/** Times each kernel and whole steps, after checking each result against the float64 twin. */
export async function runBenchmark(options: BenchmarkOptions = {}): Promise<BenchmarkReport> {
  return await (await import("./measure.ts")).measureAll(options);
}
