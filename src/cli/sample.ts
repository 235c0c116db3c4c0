/** `isoarea sample`: a run file's flow map, anywhere and at any fineness. */
import type { Command } from "commander";
import { cpuProjections } from "../backend/cpu/projections.ts";
import { badInput } from "../base/errors.ts";
import { defined } from "../base/setting.ts";
import { rangeOf, type Values } from "../base/values.ts";
import { setUp } from "../case/resolve.ts";
import { readPair, readTime } from "../case/text.ts";
import {
  PATH_QUANTITIES,
  pointsOf,
  type SampleOptions,
  sampleRequest,
} from "../flow-map/request.ts";
import { about } from "../io/inputs/store.ts";
import { encodeSample } from "../io/run-file.ts";
import { carriedIn, checkSampled } from "../solver/sampler.ts";
import { timeOf, type Timetable, timeText } from "../velocity/timetable.ts";
import { columns, report } from "./console.ts";
import { type CommonFlags, number, numbers, type OutputFlags, withCommonFlags } from "./flags.ts";
import { withOutputFlags } from "./flags.ts";
import { checkOutputs, writeOutputs } from "./output.ts";
import { fieldMakers } from "./run-outputs.ts";
import { openRun, start } from "./start.ts";

interface SampleFlags extends CommonFlags, OutputFlags, SampleOptions {
  time?: number | string;
}

const EXAMPLES = `
Examples:
  isoarea sample run.nc --time 4 --refine 8 --samples 2 --out fine.png
  isoarea sample run.nc --window 0.5,0.501,0.7,0.701 --size 512 --out zoom.nc
  isoarea sample run.nc --quantity ftle --out ftle.npy`;

function frameAt(times: Values, timetable: Timetable, asked: number | string): number {
  const wanted = timeOf(timetable, "--time", asked, timetable.start);
  const gaps = times.map((time) => Math.abs(time - wanted));
  const frame = gaps.indexOf(rangeOf(gaps).min);
  // Messages give times to four digits, and those must be accepted.
  if (gaps[frame] <= 5e-4 * Math.abs(wanted)) return frame;
  const near = Array.from(times.subarray(Math.max(0, frame - 3), frame + 4), (time) =>
    timeText(timetable, time).replace("t = ", ""),
  );
  throw badInput(
    `There is no frame at ${timeText(timetable, wanted)}. The nearest are at ${near.join(", ")}. Choose one, or run again with --save-every.`,
    "time",
  );
}

async function sampleRun(path: string, flags: SampleFlags): Promise<void> {
  if (!flags.out) throw badInput("Say where the result goes: --out FILE.npy, .nc or .png.");
  checkOutputs(flags, [".npy", ".nc", ".png", ".svg"], [path]);
  const [saved, description] = await openRun(path);
  const setup = setUp(description);
  const { settings, domain, timetable, names } = setup;
  const {
    quantity = setup.flow ? (names[0] ?? "ftle") : "omega",
    window,
    size,
    refine,
    samples,
  } = flags;
  const checkpoint = await about(path, () => {
    const frame = frameAt(saved.times, timetable, flags.time ?? saved.times.at(-1)!);
    checkSampled(setup, quantity);
    return saved.checkpointAt(frame);
  });
  const options = defined({ quantity, window, size, refine, samples });
  // A map is data, and any back end can walk it.
  const request = sampleRequest(options, domain, cpuProjections(), settings, carriedIn(setup));

  const solver = await start(description, flags, checkpoint);
  const [{ adapter, time }, { grid }] = [solver, request];
  const values = await solver.sample(options).finally(() => solver.destroy());
  await writeOutputs(flags, {
    ...fieldMakers(solver, request, () => Promise.resolve(values)),
    ".nc": () => encodeSample(solver, saved.labels, pointsOf(request), quantity, values),
  });
  const { min, max } = rangeOf(values);
  report(flags, { adapter, quantity, time, grid, min, max }, () =>
    columns([
      ["quantity", quantity],
      ["time", timeText(timetable, time).replace("t = ", "")],
      ["size", `${grid.nx}x${grid.ny}`],
      ["min", min],
      ["max", max],
    ]),
  );
}

export function addSample(program: Command): void {
  const command = program
    .command("sample")
    .description("sample the flow map of a run file, in any window and at any fineness")
    .argument("<run.nc>")
    .option("--time <T>", "the time or date of a saved frame (default: the last)", (text) =>
      readTime("--time", text),
    )
    .option(
      "--quantity <name>",
      `the field, a starting position, the Lyapunov exponent or a tracer: omega, omega_smooth, ${PATH_QUANTITIES.join(", ")}, NAME`,
    )
    .option(
      "--window <X0,X1,Y0,Y1>",
      "a part of the domain, with points on its sides",
      numbers("--window"),
    )
    .option("--size <N|NXxNY>", "points (default: those of the saved field)", (text) =>
      readPair("--size", text),
    )
    .option(
      "--refine <K>",
      "instead of a size: cells K times finer than the run's",
      number("--refine"),
    )
    .option(
      "--samples <S>",
      "make each value the mean of S × S samples of its cell",
      number("--samples"),
    );
  withCommonFlags(withOutputFlags(command, ".npy, .nc, or a picture as .png or .svg"))
    .addHelpText("after", EXAMPLES)
    .action(sampleRun);
}
