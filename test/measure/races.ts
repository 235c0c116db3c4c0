/** The race checker's wide sweep: what `npm test` runs, and many more variants of each kernel. */
import { device } from "../support/device.ts";
import { EVERY_KERNEL, VARIANTS } from "../support/races/cases.ts";
import { RaceChecker } from "../support/races/checker.ts";
import { missedLabels } from "../support/races/labels.ts";
import { printTable, target } from "./report.ts";

export async function races() {
  const [checker, trials] = [new RaceChecker(device), [...EVERY_KERNEL, ...VARIANTS]];
  const problems: string[] = [];
  for (const [name, trial] of trials) {
    const faults = await checker.faultsOf(trial).catch((error) => ({ "did not run": error }));
    for (const [fault, example] of Object.entries(faults))
      problems.push(`${name}: ${fault} (${example})`);
  }
  const missed = missedLabels(checker.labels);
  checker.destroy();
  for (const line of [...problems, ...missed.map((label) => `never run: ${label}`)])
    console.log(line);
  printTable(
    [`In ${trials.length} trials`, "Found", "Target"],
    [
      target("races, and indices out of bounds", problems.length, 0),
      target("kernels never run", missed.length, 0),
    ],
  );
}
