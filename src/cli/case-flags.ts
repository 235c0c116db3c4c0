/** The flags that describe a case, and the case that they make with a preset or a case file. */
import { existsSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import type { Command } from "commander";
import { badInput, oneOf } from "../base/errors.ts";
import { shellWord } from "../base/quoting.ts";
import { type FileReference, isFileReference, SPECTRA } from "../base/setting.ts";
import type { Case } from "../case/case.ts";
import { fieldSlots, withFields } from "../case/fields.ts";
import { mergeCases } from "../case/merge.ts";
import { presetNames } from "../case/presets.ts";
import { parseCase } from "../case/schema.ts";
import { FLAGGED, flagOf, withValues } from "../case/text.ts";
import { decodeText } from "../io/formats/text-cells.ts";
import type { LoadedCase } from "../io/inputs/case-fields.ts";
import { readCaseFiles } from "../io/inputs/case-velocity.ts";
import { about } from "../io/inputs/store.ts";
import { isVelocitySource } from "../velocity/source.ts";
import { type FileFlags, number, optionsFor, withFileFlags } from "./flags.ts";
import { disk, fileSource } from "./input.ts";

/** Besides these, each setting's value stands under its flag's name, and a second file's --var as `streamVar`. */
export interface CaseFlags extends FileFlags {
  seed?: number;
  spectrum?: string;
}

export function withCaseFlags(command: Command, groups = ["Problem", "Method"]): Command {
  for (const row of FLAGGED.filter(({ group }) => groups.includes(group))) {
    command.optionsGroup(`${row.group}:`);
    for (const option of optionsFor(row)) command.addOption(option);
    if (row.type.kind === "start")
      command
        .option(
          "--seed <n>",
          "start from a random field instead; with --stirring and no random field, choose its numbers",
          number("--seed"),
        )
        .option(
          "--spectrum <name>",
          `that of the random field: ${SPECTRA.join(", ")} (default: ${SPECTRA[0]})`,
        );
  }
  return command;
}

/** The flags that read files, with a --var and a --select for each field but the initial one. */
export function withCaseFileFlags(command: Command): Command {
  const others = FLAGGED.filter(
    ({ type }) => type.kind === "field" || type.kind === "named fields",
  );
  return withFileFlags(command, ...others.map(flagOf));
}

export function isCaseName(name: string): boolean {
  return presetNames.includes(name) || /\.json$/i.test(name);
}

function fileOrFormula(text: string): string | FileReference {
  if (/^(?:[xyte]|pi|[\d.]+)$/.test(text)) return text;
  return disk.has(text) || /\.(?![eE][+-]?\d)[A-Za-z]\w{0,5}$/.test(text) ? { file: text } : text;
}

async function baseCase(name: string | undefined): Promise<Case> {
  if (name === undefined) return {};
  if (presetNames.includes(name) || !(/[./\\]/.test(name) || existsSync(name)))
    return { preset: name };
  if (/\.(?:nc4?|np[yz]|csv|txt|zarr\/?|zip)$/i.test(name)) {
    throw badInput(
      `${name} is not a preset or a case file. To start from a field in it, write --initial ${shellWord(name)}; to continue a run, use resume.`,
    );
  }
  const parsed = await about(name, () => {
    const source = fileSource(name);
    return parseCase(decodeText(source.read(0, Math.min(source.size, 2 ** 20))));
  });
  for (const { source } of fieldSlots(parsed)) {
    if (isFileReference(source) && !isAbsolute(source.file))
      source.file = join(dirname(name), source.file);
  }
  const { velocity } = parsed.flow ?? {};
  if (velocity !== undefined && !isVelocitySource(velocity))
    parsed.flow!.velocity = [velocity]
      .flat()
      .map((path) => (isAbsolute(path) ? path : join(dirname(name), path)));
  return parsed;
}

/** With `isStirred`, --seed is the stirring's and leaves the first field alone. */
export function caseOfFlags(flags: CaseFlags, isStirred = false): Case {
  const typed = FLAGGED.reduce((sofar: Case, row) => {
    const value: unknown = Reflect.get(flags, row.flag ?? row.key);
    return value === undefined
      ? sofar
      : withValues(sofar, row, row.second ? (value as number[]) : [value]);
  }, {});
  const description = withFields(typed, ({ source }) => fileOrFormula(source as string));
  const { seed } = flags;
  if (seed === undefined) return parseCase(description);
  if (isStirred)
    return parseCase({ ...description, flow: { stirringSeed: seed, ...description.flow } });
  if (description.initial !== undefined)
    throw badInput("--seed and --initial both set the first field. Give one of them.");
  return parseCase({ ...description, initial: { seed } });
}

/** Flags lie over the case file, which lies over its preset. Files are read in. */
export async function loadCase(name: string | undefined, flags: CaseFlags): Promise<LoadedCase> {
  const base = await baseCase(name);
  const { initial, flow } = mergeCases(base, caseOfFlags({ ...flags, seed: undefined }));
  const random = typeof initial === "object" && "seed" in initial ? initial : undefined;
  const isStirred = flow?.stirring !== undefined;
  const top = caseOfFlags(flags, isStirred && !random);
  if (random && flags.seed !== undefined) top.initial = { ...random, seed: flags.seed };
  if (flags.spectrum !== undefined) {
    const { initial: first = { seed: flags.seed ?? 0 } } = mergeCases(base, top);
    if (typeof first !== "object" || !("seed" in first))
      throw badInput(
        "--spectrum is that of a random first field, and this one is not random. Give --seed too.",
      );
    top.initial = { ...first, spectrum: oneOf("--spectrum", flags.spectrum, SPECTRA) };
  }
  const twice = Object.keys(top.vary ?? base.vary ?? {}).find((key) =>
    Object.hasOwn(top.flow ?? {}, key),
  );
  if (twice) throw badInput(`--${twice} and --vary both set ${twice}. Give one of them.`, "vary");
  const told = mergeCases({ grid: base.grid }, { grid: top.grid }).grid;
  return await readCaseFiles(disk, mergeCases(base, top), told, flags);
}
