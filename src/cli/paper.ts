/** `isoarea paper`: the paper's numbers beside ours, and its three figures. */
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { badInput } from "../base/errors.ts";
import { drawPaperFigures, reproducePaper } from "../paper/reproduce.ts";
import { adapterText, announce, columns, notice, report, shown } from "./console.ts";
import { type CommonFlags, withCommonFlags } from "./flags.ts";
import { reasonOf } from "./input.ts";
import { checkOutputs, figureMakers, writeOutputs } from "./output.ts";

async function paper(flags: CommonFlags & { out: string }): Promise<void> {
  const figures = [1, 2, 3].map((n) => join(flags.out, `figure${n}.png`));
  try {
    mkdirSync(flags.out, { recursive: true });
  } catch (error) {
    throw badInput(
      `The folder ${flags.out} cannot be made: ${reasonOf(error)}. Choose another with --out.`,
    );
  }
  checkOutputs({ out: figures }, [".png"]);
  notice("Running the paper's test in each of its variants…");
  const result = await reproducePaper({ backend: flags.backend });
  const { adapter, rows } = result;
  announce(adapter, flags);
  for (const [i, svg] of (await drawPaperFigures(result)).entries())
    await writeOutputs(
      { out: [figures[i]] },
      figureMakers(() => svg),
    );

  const table = rows.map((row) => [
    row.run,
    row.quantity,
    row.paper,
    shown(row.ours, 3),
    row.agrees ? "" : "differs",
  ]);
  report(flags, { adapter, rows, figures }, () =>
    [
      'R. I. McLachlan, "Area preservation in computational fluid dynamics" (1999)',
      "21x21 points, Arakawa Jacobian, RK2, 400 steps of 0.003",
      `Adapter: ${adapterText(adapter)}`,
      "",
      columns([["run", "quantity", "paper", "ours"], ...table]),
      "",
      "docs/accuracy.md explains the rows that differ.",
    ].join("\n"),
  );
}

export function addPaper(program: Command): void {
  const command = program
    .command("paper")
    .description("reproduce the paper: its numbers beside ours, and its three figures")
    .option("--out <dir>", "the folder for the figures", "paper-figures");
  withCommonFlags(command).action(paper);
}
