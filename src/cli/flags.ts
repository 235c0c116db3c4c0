/** The flags that several commands share, and the readers of their values. */
import { type Command, Option } from "commander";
import { type BackendChoice, BACKENDS } from "../backend/resource.ts";
import { badInput, oneOf } from "../base/errors.ts";
import type { Type } from "../base/setting.ts";
import { helpOf, type Placed } from "../case/table.ts";
import { flagOf, readBoundary, readNumber, readPair, readSelection } from "../case/text.ts";
import { readValue } from "../case/text.ts";
import type { FileOptions } from "../io/inputs/store.ts";

export interface CommonFlags {
  backend?: BackendChoice;
  json?: boolean;
}

export type FileFlags = FileOptions;

export interface OutputFlags {
  out?: string[];
  force?: boolean;
}

export const number = (flag: string) => (text: string) => readNumber(flag, text);

export function numbers(flag: string): (text: string) => number[] {
  return (text) => text.split(",").map(number(flag));
}

export function choice(flags: string, description: string, choices: readonly string[]): Option {
  const [flag] = flags.split(" ");
  return new Option(flags, `${description}: ${choices.join(", ")}`).argParser((text) =>
    oneOf(flag, text, choices),
  );
}

export function boundaryOption(fallback: string): Option {
  const description = `periodic, wall or fixed; B for both axes, or BX,BY (default: ${fallback})`;
  return new Option("--boundary <B>", description).argParser((text) =>
    readBoundary("--boundary", text),
  );
}

const PLACEHOLDERS: Partial<Record<Type["kind"], string>> = {
  choice: "name",
  text: "name",
  whole: "n",
  boundary: "B|BX,BY",
  field: "formula|file",
  start: "formula|file",
};

/** The flag of a setting. A switch has a second one, which turns it off. */
export function optionsFor(row: Placed): Option[] {
  const [flag, { kind }] = [`--${flagOf(row)}`, row.type];
  if (kind === "switch")
    return [new Option(flag, helpOf(row)), new Option(`--no-${flagOf(row)}`, `turn ${flag} off`)];
  const placeholder = row.second ? "A|AxB" : (row.placeholder ?? PLACEHOLDERS[kind] ?? "number");
  if (kind === "velocity") return [new Option(`${flag} <${placeholder}>`, helpOf(row))];
  if (kind === "selection")
    return [new Option(`${flag} <${placeholder}>`, helpOf(row)).argParser(readSelection)];
  const read = (text: string): unknown =>
    row.second ? readPair(flag, text) : readValue(row.type, flag, text);
  // A flag that gives one name may be repeated for the next.
  const gather = (text: string, earlier: Record<string, string> = {}): unknown =>
    read(
      [...Object.entries(earlier).map((entry) => entry.join("=")), text].join(
        kind === "named numbers" ? "," : ";",
      ),
    );
  const isRepeatable = (text: string): boolean => kind.startsWith("named") && text.includes("=");
  return [
    new Option(`${flag} <${placeholder}>`, helpOf(row)).argParser((text, earlier: unknown) => {
      if (!isRepeatable(text)) return read(text);
      if (typeof earlier === "number")
        throw badInput(`${flag} takes one number for all, or one for each name, not both.`);
      return gather(text, earlier as Record<string, string> | undefined);
    }),
  ];
}

export function withCommonFlags(command: Command): Command {
  return command
    .optionsGroup("Common:")
    .addOption(
      choice(
        "--backend <name>",
        "auto takes a hardware GPU, else the CPU; webgpu takes any adapter",
        BACKENDS,
      ),
    )
    .option("--json", "print the result as JSON");
}

/** `others` name the command's other files, each of which has a --var and a --select of its own. */
export function withFileFlags(command: Command, ...others: string[]): Command {
  command
    .optionsGroup("Reading files (npy, npz, NetCDF, Zarr, text):")
    .option("--var <name>", "the variable, where a file holds several")
    .option(
      "--select <dim=i,...>",
      "a slice of further dimensions: by index (-1 is the last), value (level=500.0) or date",
      readSelection,
    )
    .option(
      "--missing <v,...>",
      "values to mask, which the file does not mark",
      numbers("--missing"),
    )
    .addOption(
      choice("--decimal <mark>", "a text file's decimal mark, where it is in doubt", [
        "point",
        "comma",
      ]),
    );
  for (const other of others)
    command
      .option(`--${other}-var <name>`, `--var for the --${other} file`)
      .option(`--${other}-select <dim=i,...>`, `--select for the --${other} file`, readSelection);
  return command;
}

export function withWeightsFlag(command: Command): Command {
  return command.option(
    "--weights <var|file|none>",
    "the cells' areas (default: from cell_measures, the cells' corners, or the coordinates)",
  );
}

export function withOutputFlags(command: Command, description: string): Command {
  return command
    .optionsGroup("Output:")
    .option(
      "--out <file>",
      `${description}; may be repeated`,
      (path: string, earlier?: string[]) => [...(earlier ?? []), path],
    )
    .option("--force", "overwrite an existing .nc file, or an input");
}
