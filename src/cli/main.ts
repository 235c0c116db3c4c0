#!/usr/bin/env node
/** The `isoarea` command. Exit 0: done. 2: bad input. 1: a failed run. */
import { tmpdir } from "node:os";
import process from "node:process";
import { Command, CommanderError } from "commander";
import { checkBeforeDawn } from "../backend/gpu/device.ts";
import { IsoareaError, withMemoryNamed } from "../base/errors.ts";
import { addArea } from "./area.ts";
import { addBench } from "./bench.ts";
import { addInfo } from "./info.ts";
import { addPaper } from "./paper.ts";
import { addPlot } from "./plot.ts";
import { isDawnWorthAsking } from "./probe.ts";
import { addProject } from "./project.ts";
import { addResume } from "./resume.ts";
import { addRun } from "./run.ts";
import { addSample } from "./sample.ts";
import { VERSION } from "./version.ts";
import { addWaves } from "./waves.ts";

const BAD_INPUT = new Set(["bad-input", "too-large", "no-adapter"]);

function exitCodeOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const isExpected =
    error instanceof IsoareaError || (error instanceof Error && "syscall" in error);
  console.error(isExpected ? `error: ${error.message}` : error);
  return error instanceof IsoareaError && BAD_INPUT.has(error.code) ? 2 : 1;
}

// Mesa's drivers print an error when this is unset, as it is on most servers.
process.env.XDG_RUNTIME_DIR ??= tmpdir();

// Dawn writes to standard error too, and should not do so for a GPU that is not there.
checkBeforeDawn(isDawnWorthAsking);

// A reader such as `head` may close the pipe early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

const program = new Command("isoarea")
  .description("2-D incompressible flow that keeps the area inside every contour, on WebGPU.")
  .version(VERSION)
  .showSuggestionAfterError()
  .exitOverride()
  .addHelpText(
    "after",
    '\nStart with "isoarea paper" or "isoarea run vortex --out vortex.png".\nEach command has its own --help.',
  );
for (const add of [
  addPaper,
  addRun,
  addResume,
  addSample,
  addPlot,
  addArea,
  addWaves,
  addProject,
  addBench,
  addInfo,
])
  add(program);

try {
  await program.parseAsync(process.argv.slice(2), { from: "user" });
} catch (error) {
  process.exitCode = exitCodeOf(withMemoryNamed(error));
}
