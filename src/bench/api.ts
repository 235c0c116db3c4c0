/** The public face of the benchmark. Its code loads when it is first called. */
import type { BenchmarkOptions, BenchmarkReport } from "./report.ts";

/** Times each kernel and whole steps, after checking each result against the float64 twin. */
export async function runBenchmark(options: BenchmarkOptions = {}): Promise<BenchmarkReport> {
  return await (await import("./measure.ts")).measureAll(options);
}
