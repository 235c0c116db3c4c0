/** `isoarea resume`: continues a run file from its last frame. */
import type { Command } from "commander";
import { badInput } from "../base/errors.ts";
import type { Case } from "../case/case.ts";
import { mergeCases } from "../case/merge.ts";
import { setUp } from "../case/resolve.ts";
import { readTime } from "../case/text.ts";
import { about } from "../io/inputs/store.ts";
import { timeOf, timeText } from "../velocity/timetable.ts";
import { notice, warn } from "./console.ts";
import { checkDriveFlags, drive, type DriveFlags, FIELD_EXTENSIONS } from "./drive.ts";
import { number, withCommonFlags, withOutputFlags } from "./flags.ts";
import { checkOutputs } from "./output.ts";
import { RunWriter } from "./run-writer.ts";
import { withDriveFlags } from "./run.ts";
import { catchSignals } from "./signals.ts";
import { openRun, restart } from "./start.ts";

interface ResumeFlags extends DriveFlags {
  until?: number | string;
  dt?: number;
  cfl?: number;
}

export async function resume(path: string, flags: ResumeFlags): Promise<void> {
  checkOutputs(flags, FIELD_EXTENSIONS);
  const [saved, earlier] = await openRun(path);
  const [setup, { clock }] = await about(path, () => [setUp(earlier), saved.checkpoint] as const);
  const [{ timetable }, { dt, cfl }] = [setup, flags];
  const until =
    flags.until === undefined
      ? undefined
      : timeOf(timetable, "--until", flags.until, timetable.start);
  const [now, gone] = [timeText(timetable, clock.time), clock.time - timetable.start];
  if (until !== undefined && gone * (until - clock.time) < 0)
    throw badInput(
      `${path} has reached ${now}, past --until ${flags.until}.${typeof flags.until === "string" ? " A length of time counts from the run's start." : ""}`,
    );
  checkDriveFlags(setup, flags);
  const changesStep = dt !== undefined || cfl !== undefined;
  if (changesStep)
    Object.assign(clock, {
      anchorTime: Math.abs(gone) + Number(Reflect.get(clock, "timeRounding") ?? 0),
      anchorStep: clock.steps,
    });

  const solver = await restart(mergeCases(earlier, { until, dt, cfl } as Case), flags, saved);
  const signals = catchSignals();
  try {
    if (solver.adapter.name !== saved.adapter.name)
      warn(
        "The run began on another adapter, so it continues to within rounding, not bit for bit.",
      );
    const { count, claimed } = saved.file.records;
    if (claimed > count) warn(`${path} was cut short: ${count} of its ${claimed} frames are left.`);
    notice(`Resuming ${path} at ${now}.`);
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
