/** `isoarea resume`: continues a run file from its last frame. */
import type { Command } from "commander";
import { badInput, brief } from "../base/errors.ts";
import { mergeCases } from "../case/merge.ts";
import { readRun } from "../io/run-reader.ts";
import { createSolver } from "../solver/create.ts";
import { announce, notice, warn } from "./console.ts";
import { catchSignals, compileProgress } from "./drive.ts";
import { drive, type DriveFlags, FIELD_EXTENSIONS } from "./drive.ts";
import { number, withCommonFlags, withOutputFlags } from "./flags.ts";
import { about, fileSource } from "./input.ts";
import { checkOutputs } from "./output.ts";
import { RunWriter } from "./run-writer.ts";
import { withDriveFlags } from "./run.ts";

interface ResumeFlags extends DriveFlags {
  until?: number;
  dt?: number;
  cfl?: number;
}

async function resume(path: string, flags: ResumeFlags): Promise<void> {
  checkOutputs(flags, FIELD_EXTENSIONS);
  const saved = await about(path, () => readRun(fileSource(path)));
  const { until, dt, cfl } = flags;
  const { checkpoint } = saved;
  const { time, steps } = checkpoint.clock;
  if (until !== undefined && until < time)
    throw badInput(`${path} has reached t = ${brief(time)}, past --until ${until}.`);
  const changesStep = dt !== undefined || cfl !== undefined;
  if (changesStep) Object.assign(checkpoint.clock, { anchorTime: time, anchorStep: steps });

  const backend = flags.backend ?? saved.adapter.backend;
  const solver = await createSolver({
    ...mergeCases(saved.case, { until, dt, cfl }),
    checkpoint,
    backend,
    onNotice: warn,
    onCompile: compileProgress(),
  });
  const signals = catchSignals();
  try {
    announce(solver.adapter, { backend });
    if (solver.adapter.name !== saved.adapter.name) {
      warn(
        "The run began on another adapter, so it continues to within rounding, not bit for bit.",
      );
    }
    const { count, claimed } = saved.file.records;
    if (claimed > count) warn(`${path} was cut short: ${count} of its ${claimed} frames are left.`);
    notice(`Resuming ${path} at t = ${brief(time)}.`);
    const writer = new RunWriter(path, saved);
    if (until !== undefined || changesStep) writer.setSchedule(solver.settings);
    await drive(solver, writer, flags, signals);
  } finally {
    signals.release();
    solver.destroy();
  }
}

export function addResume(program: Command): void {
  const command = program
    .command("resume")
    .description("continue a run file, bit for bit, on the back end that began it")
    .argument("<run.nc>")
    .option("--until <T>", "a new end time", number("--until"))
    .option("--dt <dt>", "a new fixed step, as after a blow-up", number("--dt"))
    .option("--cfl <c>", "a new Courant number", number("--cfl"));
  withCommonFlags(
    withDriveFlags(withOutputFlags(command, ".npy the final field, .png or .svg its picture")),
  ).action(resume);
}
