/** Runs a command for a caller, and gives back the NetCDF file that it wrote: its path if the caller named it, else its contents. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { IsoareaError } from "../../base/errors.ts";
import { datasetOf } from "../../io/dataset.ts";
import { chooseVariable } from "../../io/fields/choose.ts";
import { openFile } from "../../io/inputs/load.ts";
import { about } from "../../io/inputs/store.ts";
import { area } from "../area.ts";
import { audience, warn } from "../console.ts";
import { LostMembers } from "../drive.ts";
import type { OutputFlags } from "../flags.ts";
import { closers, disk, fileSource } from "../input.ts";
import { extensionOf, writing } from "../output.ts";
import { project } from "../project.ts";
import { resume } from "../resume.ts";
import { run } from "../run.ts";
import { waves } from "../waves.ts";
import { flagsOf, type Keywords, lend } from "./keywords.ts";
import { contentsOf, isLoan, type Loan } from "./loans.ts";

const COMMANDS = { run, resume, area, waves, project };
type Name = keyof typeof COMMANDS;

/** Where Python differs from the command line: nothing would show an exact error, and an array has all its slices. */
const USUAL: Partial<Record<Name, object>> = {
  run: { exact: false },
  resume: { exact: false },
  area: { each: true },
  waves: { each: true },
};

export interface Request {
  name: Name;
  subject?: string | Loan;
  onto?: string | Loan;
  keywords: Keywords;
}

const pathOf = (given: Request["subject"], label: string): string | undefined =>
  isLoan(given) ? lend(given, label) : given;

export async function command({ name, subject, onto, keywords }: Request): Promise<object> {
  const flags = {
    ...USUAL[name],
    ...flagsOf<OutputFlags>(name, keywords),
    onto: pathOf(onto, "onto"),
  };
  const [first, out] = [pathOf(subject, "field"), flags.out ?? []];
  const kept = name === "resume" ? first : out.find((path) => extensionOf(path) === ".nc");
  const folder = kept === undefined ? mkdtempSync(join(tmpdir(), "isoarea-")) : undefined;
  const path = kept ?? join(folder!, "result.nc");
  const clear = (): void => {
    if (folder) rmSync(folder, { recursive: true, force: true });
  };
  let report = {};
  audience.report = (_, result) => void (report = result);
  writing.isDurable = out.length > 0 || name === "resume";
  process.on("exit", clear);
  try {
    const act = COMMANDS[name] as (subject: string | undefined, flags: object) => Promise<void>;
    await act(first, { ...flags, out: folder ? [...out, path] : flags.out }).catch(
      (error: unknown) => {
        if (error instanceof LostMembers) return warn(error.message);
        // A file that is about to go cannot be resumed.
        if (folder && error instanceof IsoareaError)
          [error.message] = error.message.split(`\n${path}`);
        throw error;
      },
    );
    // That is how a command says that it was stopped.
    if (process.exitCode) return {};
    return {
      exactError: Reflect.get(report, "exactError") as unknown,
      ...contentsOf(fileSource(path), kept),
    };
  } finally {
    [process.exitCode, writing.isDurable] = [0, true];
    process.off("exit", clear);
    for (const close of closers) close();
    clear();
  }
}

/** The dimensions of an array that are not its plane's. */
export async function furtherDimensions({ subject }: { subject: Loan }): Promise<string[]> {
  const path = lend(subject, "field");
  const container = await openFile(disk, path, {});
  const { name } = await about(path, () => chooseVariable(container, undefined));
  return Object.keys(datasetOf(container).fields.find((field) => field.name === name)!.slices);
}
