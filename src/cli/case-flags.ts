/** The flags that describe a case, and the case that they make with a preset or a case file. */
import { existsSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import type { Command } from "commander";
import { badInput } from "../base/errors.ts";
import { defined, type FileReference, isFileReference } from "../base/setting.ts";
import type { Case } from "../case/case.ts";
import { mergeCases } from "../case/merge.ts";
import { presetNames } from "../case/presets.ts";
import { parseCase } from "../case/schema.ts";
import { FLAGGED, withValues } from "../case/text.ts";
import { fieldsOf } from "../io/fields/choose.ts";
import type { FileField } from "../io/fields/field.ts";
import { printable, textOf } from "../io/formats/container.ts";
import { decodeText } from "../io/formats/text-cells.ts";
import type { RunUnits } from "../io/run-file.ts";
import { type FileFlags, number, optionsFor } from "./flags.ts";
import { about, checkSameGrid, checkSameShape, fileSource } from "./input.ts";
import { isSameFile, type Loaded, loadField, loadSecondField } from "./input.ts";

/** Besides these, each setting's value stands under its flag's name. */
export interface CaseFlags extends FileFlags {
  streamVar?: string;
  streamSelect?: Record<string, number>;
  seed?: number;
}

export function withCaseFlags(command: Command, groups = ["Problem", "Method"]): Command {
  for (const row of FLAGGED.filter(({ group }) => groups.includes(group))) {
    command.optionsGroup(`${row.group}:`);
    for (const option of optionsFor(row)) command.addOption(option);
    if (row.type.kind === "start")
      command.option("--seed <n>", "start from a random field instead", number("--seed"));
  }
  return command;
}

export function isCaseName(name: string): boolean {
  return presetNames.includes(name) || /\.json$/i.test(name);
}

function fileOrFormula(text: string): string | FileReference {
  if (/^(?:[xyte]|pi|[\d.]+)$/.test(text)) return text;
  return existsSync(text) || /\.(?![eE][+-]?\d)[A-Za-z]\w{0,5}$/.test(text) ? { file: text } : text;
}

async function baseCase(name: string | undefined): Promise<Case> {
  if (name === undefined) return {};
  if (presetNames.includes(name) || !(/[./\\]/.test(name) || existsSync(name)))
    return { preset: name };
  if (/\.(?:nc4?|np[yz]|csv|txt)$/i.test(name)) {
    throw badInput(
      `${name} is not a preset or a case file. To start from a field in it, write --initial ${name}; to continue a run, use resume.`,
    );
  }
  const parsed = await about(name, () => {
    const source = fileSource(name);
    return parseCase(decodeText(source.read(0, Math.min(source.size, 2 ** 20))));
  });
  for (const source of [parsed.initial, parsed.flow?.stream]) {
    if (isFileReference(source) && !isAbsolute(source.file))
      source.file = join(dirname(name), source.file);
  }
  return parsed;
}

export function caseOfFlags(flags: CaseFlags): Case {
  const description = FLAGGED.reduce((sofar: Case, row) => {
    const value: unknown = Reflect.get(flags, row.flag ?? row.key);
    if (value === undefined) return sofar;
    const isField = row.type.kind === "field" || row.type.kind === "start";
    return withValues(
      sofar,
      row,
      row.second ? (value as number[]) : [isField ? fileOrFormula(value as string) : value],
    );
  }, {});
  const { seed } = flags;
  if (seed !== undefined && description.initial !== undefined)
    throw badInput("--seed and --initial both set the first field. Give one of them.");
  return parseCase(seed === undefined ? description : { ...description, initial: { seed } });
}

/** A file sets the size. Its coordinates set the domain, unless the user did. */
function onGridOf(field: FileField, description: Case, told: Case["grid"]): Case {
  const sized = mergeCases(description, { grid: { nx: field.nx, ny: field.ny } });
  if (!field.coordinates) return sized;
  const boundary =
    description.grid?.boundary ??
    field.grid().boundary ??
    (description.flow?.stream === undefined ? "periodic" : undefined);
  const { lx, ly, x0, y0 } = told ?? {};
  return mergeCases(mergeCases(sized, { grid: field.grid(boundary) }), {
    grid: { lx, ly, x0, y0 },
  });
}

export interface LoadedCase {
  description: Case;
  /** Each file that gave a field, by its path. */
  fields: [string, Loaded][];
  units: RunUnits;
}

/** A stream function that shares the first file's --var would be the tracer itself. */
function checkOwnVariable([path, { plane }]: [string, Loaded], first?: [string, Loaded]): void {
  const isTracer =
    first &&
    isSameFile(first[0], path) &&
    first[1].name === plane.variable.name &&
    first[1].plane.slice.start.join() === plane.slice.start.join();
  if (isTracer && fieldsOf(plane.container).length > 1)
    throw badInput(
      `${path}: the stream function would be "${printable(plane.variable.name)}", the initial field itself. Name it with --stream-var.`,
    );
}

/** Flags lie over the case file, which lies over its preset. Files are read in. */
export async function loadCase(name: string | undefined, flags: CaseFlags): Promise<LoadedCase> {
  const [base, top] = [await baseCase(name), caseOfFlags(flags)];
  if (typeof base.initial === "object" && "seed" in base.initial && flags.seed !== undefined)
    top.initial = { ...base.initial, seed: flags.seed };
  const merged = mergeCases(base, top);
  const told = mergeCases({ grid: base.grid }, { grid: top.grid }).grid;
  const { initial, flow: { stream } = {} } = merged;
  const fields: LoadedCase["fields"] = [];
  if (isFileReference(initial)) {
    const field = await loadField(initial.file, {
      ...initial,
      ...defined({ var: flags.var, select: flags.select, decimal: flags.decimal }),
    });
    fields.push([initial.file, field]);
    merged.initial = field.values;
  }
  if (isFileReference(stream)) {
    const own = { ...stream, ...defined({ var: flags.streamVar, select: flags.streamSelect }) };
    const field = await loadSecondField(stream.file, "stream", own, flags);
    if (own.var === undefined) checkOwnVariable([stream.file, field], fields[0]);
    fields.push([stream.file, field]);
    merged.flow = { ...merged.flow, stream: field.values };
  }
  if (fields.length === 0) return { description: merged, fields, units: {} };

  if (told?.nx !== undefined)
    checkSameShape(fields[0], ["the size asked for", { nx: told.nx, ny: told.ny ?? told.nx }]);
  for (const entry of fields) {
    checkSameGrid(fields[0], entry);
    await about(entry[0], () => entry[1].assertRunnable());
  }
  const [, placed] = fields.find(([, field]) => field.coordinates) ?? fields[0];
  const [x, y] = placed.plane.named.map((line) =>
    line && placed.coordinates && told?.lx === undefined ? textOf(line.attributes, "units") : "",
  );
  const omega = isFileReference(initial) ? fields[0][1].units : "";
  return { description: onGridOf(placed, merged, told), fields, units: { x, y, omega } };
}
