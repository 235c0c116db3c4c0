/** `isoarea bench`: times each kernel and whole steps. */
import type { Command } from "commander";
import { runBenchmark } from "../bench/api.ts";
import { type BenchmarkOptions, type BenchmarkRow, tabulateBenchmark } from "../bench/report.ts";
import { adapterText, announce, columns, notice, report, shown } from "./console.ts";
import { choice, type CommonFlags, numbers, withCommonFlags } from "./flags.ts";

async function bench(flags: CommonFlags & BenchmarkOptions): Promise<void> {
  const { backend, sizes, kernels, shape } = flags;
  const onRow = ({ kernel, size, nsPerCell }: BenchmarkRow): void =>
    notice(`${kernel} at ${size}: ${shown(nsPerCell, 3)} ns/cell`);
  const result = await runBenchmark({ backend, sizes, kernels, shape, onRow });
  const { adapter, rows } = result;
  announce(adapter, flags);
  const stamped = rows.filter(({ timer }) => timer === "timestamps").length;
  const notes = [
    `Medians after a warm-up. ${stamped} of ${rows.length} rows are timed by timestamp queries, the rest by the wall clock.`,
    'Each result matched its float64 twin. "of copy" is the share of the copy kernel\'s bandwidth.',
    ...(adapter.software
      ? ["This adapter runs on the CPU, so these times say nothing about a hardware GPU."]
      : []),
  ];
  report(flags, result, () =>
    [
      `Adapter: ${adapterText(adapter)}`,
      "",
      columns(tabulateBenchmark(rows)),
      ...(adapter.backend === "webgpu" ? ["", ...notes] : []),
    ].join("\n"),
  );
}

export function addBench(program: Command): void {
  const command = program
    .command("bench")
    .description("time each kernel and whole steps, beside a plain copy and the CPU")
    .option(
      "--sizes <n,n,...>",
      "points along each side (default: 256 to 1024, or to 4096 on a hardware GPU)",
      numbers("--sizes"),
    )
    .option("--kernels <names>", "only these, such as stage,sort,relabel", (text) =>
      text.split(","),
    );
  command.addOption(
    choice("--shape <name>", "the kernels' shapes (default: the adapter's own)", [
      "hardware",
      "software",
    ]),
  );
  withCommonFlags(command).action(bench);
}
