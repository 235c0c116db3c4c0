/** `isoarea run`: one run of a preset, a case file, or a case made of flags. */
import type { Command } from "commander";
import { badInput, oneOf } from "../base/errors.ts";
import { followsVelocity } from "../case/currents.ts";
import { presetNames } from "../case/presets.ts";
import { resolveCase } from "../case/resolve.ts";
import { CURRENT_EXTRAS } from "../io/current-file.ts";
import { printable } from "../io/formats/container.ts";
import { encodeRun, type Extra, EXTRAS } from "../io/run-file.ts";
import { readRun } from "../io/run-reader.ts";
import { MODELS } from "../models/table.ts";
import { createSolver } from "../solver/create.ts";
import { type CaseFlags, loadCase, withCaseFileFlags, withCaseFlags } from "./case-flags.ts";
import { announce, notice, warn } from "./console.ts";
import { runCurrents } from "./current-run.ts";
import { compileProgress, drive, type DriveFlags, FIELD_EXTENSIONS, quantityOf } from "./drive.ts";
import { number, withCommonFlags, withOutputFlags } from "./flags.ts";
import { fileSource, mentionOrder } from "./input.ts";
import { checkOutputs, extensionOf, writeWhole } from "./output.ts";
import { RunWriter } from "./run-writer.ts";
import { catchSignals } from "./signals.ts";

interface RunFlags extends CaseFlags, DriveFlags {
  save?: Extra[];
}

const SAVED = [...new Set([...EXTRAS, ...CURRENT_EXTRAS])];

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
    .option("--quantity <name>", "what a .npy or a picture holds: omega, or a tracer")
    .option(
      "--checkpoint-every <s>",
      "seconds between saves for resuming, in a .nc file (default: 600)",
      number("--checkpoint-every"),
    )
    .option(
      "--exact",
      "advection: report the error against particle tracking (default: on small runs)",
    )
    .option("--no-exact", "never track particles");
}

async function run(name: string | undefined, flags: RunFlags): Promise<void> {
  const { description, fields, units, currents } = await loadCase(name, flags);
  checkOutputs(
    flags,
    [...FIELD_EXTENSIONS, ".nc"],
    [...fields.map(([path]) => path), ...(currents?.inputs?.paths ?? [])],
  );
  const [runPath, another] = flags.out?.filter((path) => extensionOf(path) === ".nc") ?? [];
  if (another !== undefined) throw badInput("Give one .nc file to --out, not two.");
  if (runPath === undefined && ("saveEvery" in flags || flags.save)) {
    throw badInput("--save-every and --save fill a run file. Add --out FILE.nc.");
  }

  if (currents && followsVelocity(description))
    return await runCurrents(description, currents, runPath, flags);
  const foreign = flags.save?.find((name) => !EXTRAS.some((own) => own === name));
  if (foreign)
    throw badInput(
      `--save ${foreign} needs given velocities. For a flow map, isoarea sample --quantity ${foreign} gives it.`,
    );

  const settings = resolveCase(description);
  const { until, flow } = settings;
  if (until === undefined) throw badInput("There is no end time. Give --until T.");
  if (flags.exact && MODELS[flow.model].isSolved)
    throw badInput(
      `--exact contradicts the model ${flow.model}: particle tracking needs a given flow.`,
    );
  if (flags.save?.includes("spectrum") && !MODELS[flow.model].isSolved)
    throw badInput("--save spectrum needs the model euler, qg or sqg.");
  quantityOf(settings, flags);

  for (const [path, field] of fields) mentionOrder(path, field, flags.out);
  if (units.x && !/^(?:1|m|met(?:er|re)s?)$/i.test(units.x))
    notice(
      `Lengths are in ${printable(units.x)}, as the file's are: in the domain, ψ, β and the deformation radius alike.`,
    );

  const solver = await createSolver({
    ...description,
    backend: flags.backend,
    onNotice: warn,
    onCompile: compileProgress(),
  });
  const signals = catchSignals();
  try {
    announce(solver.adapter, flags);
    let writer;
    if (runPath !== undefined) {
      writeWhole(runPath, await encodeRun(solver, flags.save, units), flags.force === true);
      writer = new RunWriter(runPath, readRun(fileSource(runPath)));
    }
    await drive(
      solver,
      writer,
      { ...flags, out: flags.out?.filter((path) => path !== runPath) },
      signals,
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
  ).option("--save <names>", `more to keep in the .nc file: ${SAVED.join(", ")}`, (text) =>
    text.split(",").map((name) => oneOf("--save", name, SAVED)),
  );
  withCommonFlags(withDriveFlags(command)).addHelpText("after", EXAMPLES).action(run);
}
