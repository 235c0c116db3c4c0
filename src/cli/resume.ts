/** `isoarea resume`: continues a run file from its last frame. */
import type { Command } from "commander";
import { badInput, brief } from "../base/errors.ts";
import { mergeCases } from "../case/merge.ts";
import { readTime } from "../case/text.ts";
import { spanOf } from "../currents/timetable.ts";
import { about } from "../io/inputs/store.ts";
import { readRun } from "../io/run-reader.ts";
import { createSolver } from "../solver/create.ts";
import { announce, notice, warn } from "./console.ts";
import { resumeCurrents, savedCurrents } from "./current-saved.ts";
import { compileProgress, drive, type DriveFlags, FIELD_EXTENSIONS } from "./drive.ts";
import { mentionResumption, onSavedBackend } from "./drive.ts";
import { number, withCommonFlags, withOutputFlags } from "./flags.ts";
import { fileSource } from "./input.ts";
import { checkOutputs } from "./output.ts";
import { RunWriter } from "./run-writer.ts";
import { withDriveFlags } from "./run.ts";
import { catchSignals } from "./signals.ts";

interface ResumeFlags extends DriveFlags {
  until?: number | string;
  dt?: number;
  cfl?: number;
}

async function resume(path: string, flags: ResumeFlags): Promise<void> {
  checkOutputs(flags, FIELD_EXTENSIONS);
  const currents = await savedCurrents(path);
  if (currents) return await resumeCurrents(path, currents, flags);
  const saved = await about(path, () => readRun(fileSource(path)));
  const [{ dt, cfl }, until] = [flags, spanOf("--until", flags.until)];
  const { checkpoint } = saved;
  const { time, steps } = checkpoint.clock;
  if (until !== undefined && until < time)
    throw badInput(`${path} has reached t = ${brief(time)}, past --until ${until}.`);
  const changesStep = dt !== undefined || cfl !== undefined;
  if (changesStep) Object.assign(checkpoint.clock, { anchorTime: time, anchorStep: steps });

  const solver = await onSavedBackend(flags, saved, (backend) =>
    createSolver({
      ...mergeCases(saved.case, { until, dt, cfl }),
      checkpoint,
      backend,
      onNotice: warn,
      onCompile: compileProgress(),
    }),
  );
  const signals = catchSignals();
  try {
    announce(solver.adapter, { backend: flags.backend ?? solver.adapter.backend });
    mentionResumption(path, saved, solver.adapter);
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
    .description(
      "continue a run file, bit for bit, on the back end that began it if there is one here",
    )
    .argument("<run.nc>")
    .option("--until <T>", "a new end time", (text) => readTime("--until", text))
    .option("--dt <dt>", "a new fixed step, as after a blow-up", number("--dt"))
    .option("--cfl <c>", "a new Courant number", number("--cfl"));
  withCommonFlags(
    withDriveFlags(withOutputFlags(command, ".npy the final field, .png or .svg its picture")),
  ).action(resume);
}
