/** `isoarea run`: one run of a preset, a case file, or a case made of flags. */
import type { Command } from "commander";
import { badInput, oneOf } from "../base/errors.ts";
import { presetNames } from "../case/presets.ts";
import { type Setup, setUp } from "../case/resolve.ts";
import { PATH_QUANTITIES } from "../flow-map/request.ts";
import { printable } from "../io/formats/container.ts";
import type { LoadedCase } from "../io/inputs/case-fields.ts";
import { encodeRun, type RunRecords } from "../io/run-file.ts";
import { readRun } from "../io/run-reader.ts";
import { type Extra, EXTRAS } from "../io/run-variables.ts";
import { type CaseFlags, loadCase, withCaseFileFlags, withCaseFlags } from "./case-flags.ts";
import { notice } from "./console.ts";
import { checkDriveFlags, drive, type DriveFlags, FIELD_EXTENSIONS } from "./drive.ts";
import { number, withCommonFlags, withOutputFlags } from "./flags.ts";
import { fileSource, lent, mentionOrder } from "./input.ts";
import { checkOutputs, extensionOf, writeWhole } from "./output.ts";
import { RunWriter } from "./run-writer.ts";
import { catchSignals } from "./signals.ts";
import { start } from "./start.ts";
import { stampsOf } from "./velocity-files.ts";

interface RunFlags extends CaseFlags, DriveFlags {
  save?: Extra[];
}

const EXAMPLES = `
Formulas use x, y, t, pi, + - * / ^, comparisons, where(test, a, b) and the usual functions.

Examples:
  isoarea run vortex --size 257 --out vortex.png
  isoarea run merger --out merger.nc --save-every 5
  isoarea run kolmogorov --size 128 --tracer "dye=sin(y)" --out run.nc --save-every 1
  isoarea run --initial my.npy --stream "sin(pi*x)*sin(pi*y)" --until 0.5 --out end.npy
  isoarea run --velocity currents-*.nc --initial sst.nc --until 30d --save-every 1d --refine 8 --out run.nc
  isoarea run --model euler --initial q.nc --var q --select time=0 --until 10 --out run.nc`;

export function withDriveFlags(command: Command): Command {
  return command
    .option(
      "--quantity <name>",
      "what a .npy or a picture holds: omega, a tracer, x0, y0, ftle or inflow",
    )
    .option(
      "--checkpoint-every <s>",
      "seconds between saves for resuming, in a .nc file (default: 600)",
      number("--checkpoint-every"),
    )
    .option(
      "--exact",
      "in a given flow: report the error against particle tracking (default: on small runs of --stream)",
    )
    .option("--no-exact", "never track particles");
}

function checkExtras({ flow, physics, mapped }: Setup, extras: Extra[] = []): void {
  if (flow && extras.includes("spectrum"))
    throw badInput("--save spectrum needs the model euler, qg or sqg.");
  if (!physics && extras.includes("psi"))
    throw badInput("--save psi needs a stream function on an even, flat grid. Save u and v.");
  const path = PATH_QUANTITIES.find((name) => extras.includes(name));
  if (path && physics && mapped.length === 0)
    throw badInput(`--save ${path} needs a flow map. Choose --projection map, or add a tracer.`);
}

/** Velocities that a program lent are not in a file that could be found again. */
export function recorderOf(
  { labels, inputs }: Pick<LoadedCase, "labels" | "inputs">,
  extras?: Extra[],
) {
  return async (path: string): Promise<RunRecords> => {
    const { paths, ...rest } = inputs ?? {};
    const isOnDisk = paths?.every((own) => !lent.has(own));
    return {
      extras,
      labels,
      inputs: isOnDisk ? { ...rest, files: await stampsOf(paths!, path) } : undefined,
    };
  };
}

export async function run(name: string | undefined, flags: RunFlags): Promise<void> {
  const { description, fields, labels, inputs } = await loadCase(name, flags);
  checkOutputs(
    flags,
    [...FIELD_EXTENSIONS, ".nc"],
    [...fields.map(([path]) => path), ...(inputs?.paths ?? [])],
  );
  const [runPath, another] = flags.out?.filter((path) => extensionOf(path) === ".nc") ?? [];
  if (another !== undefined) throw badInput("Give one .nc file to --out, not two.");
  if (runPath === undefined && ("saveEvery" in flags || flags.save)) {
    throw badInput("--save-every and --save fill a run file. Add --out FILE.nc.");
  }

  const setup = setUp(description);
  if (setup.settings.until === undefined)
    throw badInput(
      `There is no end time. Give --until${setup.flow ? ", as a number, a length of time such as 30d, or a date" : " T"}.`,
    );
  checkDriveFlags(setup, flags);
  checkExtras(setup, flags.save);

  const lengths = labels.x?.units;
  for (const [path, field] of setup.physics ? fields : []) mentionOrder(path, field, flags.out);
  if (setup.physics && lengths && !/^(?:1|m|met(?:er|re)s?)$/i.test(lengths))
    notice(
      `Lengths are in ${printable(lengths)}, as the file's are: in the domain, ψ, β and the deformation radius alike.`,
    );
  const recordsFor = recorderOf({ labels, inputs: setup.physics ? undefined : inputs }, flags.save);

  const solver = await start(description, flags);
  const signals = catchSignals();
  try {
    let writer;
    if (runPath !== undefined) {
      writeWhole(runPath, await encodeRun(solver, await recordsFor(runPath)), flags.force === true);
      writer = new RunWriter(runPath, readRun(fileSource(runPath)));
    }
    await drive(
      solver,
      writer,
      { ...flags, out: flags.out?.filter((path) => path !== runPath) },
      signals,
      recordsFor,
    );
  } finally {
    signals.release();
    solver.destroy();
  }
}

export function addRun(program: Command): void {
  const command = program
    .command("run")
    .description("run a preset, a case file, or a case made of flags")
    .argument("[case]", `a case.json, or one of: ${presetNames.join(", ")}`);
  withCaseFileFlags(withCaseFlags(command, ["Problem", "Method", "Output"]));
  withOutputFlags(
    command,
    ".npy the final field, .png or .svg its picture, .nc the whole run",
  ).option("--save <names>", `more to keep in the .nc file: ${EXTRAS.join(", ")}`, (text) =>
    text.split(",").map((name) => oneOf("--save", name, EXTRAS)),
  );
  withCommonFlags(withDriveFlags(command)).addHelpText("after", EXAMPLES).action(run);
}
