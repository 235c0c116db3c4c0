/** Python's keywords, which are the commands' flags with underscores. They are read by the flags' own readers. */
import { Command, type Option } from "commander";
import { badInput, suggest } from "../../base/errors.ts";
import { lazy } from "../../base/lazy.ts";
import { pathOf, TABLE } from "../../case/table.ts";
import { FLAGGED, flagOf } from "../../case/text.ts";
import { addArea } from "../area.ts";
import { lent } from "../input.ts";
import { addProject } from "../project.ts";
import { addResume } from "../resume.ts";
import { addRun } from "../run.ts";
import { addSample } from "../sample.ts";
import { addWaves } from "../waves.ts";
import { fileOf, isLoan, type Loan } from "./loans.ts";

/** Numbers and times come as text, so that 500.0 stays apart from 500. */
type Given = string | boolean | Loan | Given[] | { [name: string]: Given };
export type Keywords = Record<string, Given>;

export const keywordOf = (flag: string): string => flag.replace(/^--/, "").replaceAll("-", "_");

export const rowOf = ({ long }: Option) => FLAGGED.find((row) => `--${flagOf(row)}` === long);

/** The options of each of Python's functions. A switch that turns another off is that one's False. */
export const optionsByFunction = lazy((): Record<string, Option[]> => {
  const program = new Command();
  for (const add of [addRun, addResume, addSample, addArea, addWaves, addProject]) add(program);
  const own = (name: string, without = ""): Option[] =>
    program.commands
      .find((command) => command.name() === name)!
      .options.filter(
        ({ long, negate }) => !negate && !`json ${without}`.split(" ").includes(keywordOf(long!)),
      );
  const ofFiles = "out force quantity checkpoint_every exact";
  return {
    run: own("run"),
    resume: own("resume"),
    solver: own("run", `${ofFiles} save save_every`),
    sample: own("sample", `${ofFiles} time backend`),
    area: own("area", "columns"),
    waves: own("waves"),
    project: own("project", "out force onto"),
  };
});

/** Makes a loan a file, and gives its path. */
export function lend(loan: Loan, label: string, name = label): string {
  lent.set(`<${label}>`, fileOf(loan, name));
  return `<${label}>`;
}

const renamed = (loan: Loan, name: string): Loan => ({
  ...loan,
  variables: loan.variables.with(0, { ...loan.variables[0], name }),
});

const isArray = (given?: Given): given is Loan => isLoan(given) && given.isArray === true;

/** Two arrays, as u and v or as a pair, are the velocity's components whatever they are called. */
function withComponents(keywords: Keywords): Keywords {
  const { u, v, velocity, ...rest } = keywords;
  const pair = velocity === undefined ? [u, v] : (u ?? v) === undefined && [velocity].flat();
  if (pair && pair.length === 2 && pair.every(isArray))
    return { ...rest, velocity: pair.map((loan, k) => renamed(loan, "uv"[k])) };
  if (!isLoan(u) && !isLoan(v)) return keywords;
  throw badInput(
    "u and v are both formulas, or both arrays with no velocity beside them.",
    isLoan(u) ? "u" : "v",
  );
}

/** The text that each use of the flag would have. */
function textsOf(option: Option, given: Given, label: string, name = label): string[] {
  const [keyword, kind] = [keywordOf(option.long!), rowOf(option)?.type.kind];
  if (isLoan(given)) {
    if (kind === "named fields" && label === keyword)
      throw badInput(`${keyword} takes a dictionary, as in ${keyword}={"dye": field}.`, keyword);
    if (/file/.test(option.flags) && keyword !== "out") return [lend(given, label, name)];
    throw badInput(
      `${keyword} takes no array of several dimensions. Give a number, text or a list.`,
      keyword,
    );
  }
  if (typeof given !== "object") return [String(given)];
  if (!Array.isArray(given)) {
    if (!/=/.test(option.flags)) throw badInput(`${keyword} takes no dictionary.`, keyword);
    return Object.entries(given).map(([key, own]) => {
      if (/[=,;]/.test(key))
        throw badInput(`${keyword} cannot have the name "${key.slice(0, 40)}".`, keyword);
      return `${key}=${textsOf(option, own, `${label} ${key}`, key)[0]}`;
    });
  }
  const parts = given.flatMap((own, k) => textsOf(option, own, `${label} ${k}`, name));
  if (option.variadic || keyword === "out") return parts;
  const isField = kind === "field" || kind === "start" || kind === "named fields";
  if (isField && (given.some((own) => typeof own === "object") || given.length > 32))
    throw badInput(
      `${keyword} takes a formula, one for each layer, or one array with y and x as its last dimensions.`,
      keyword,
    );
  // A lone whole number would be a count of levels.
  return [
    parts.join(/\|\w+x\w+>/.test(option.flags) ? "x" : isField ? ";" : ",") +
      (keyword === "levels" ? "," : ""),
  ];
}

/** The flags that a command would have got. */
export function flagsOf<Flags>(name: string, keywords: Keywords): Flags {
  const [options, flags] = [optionsByFunction()[name], {} as Record<string, unknown>];
  const known = options.map(({ long }) => keywordOf(long!));
  for (const [keyword, given] of Object.entries(withComponents(keywords))) {
    const option = options[known.indexOf(keyword)] as Option | undefined;
    if (!option)
      throw badInput(
        `There is no keyword "${keyword.slice(0, 40)}". ${suggest(keyword, known)}`,
        keyword,
      );
    if (typeof given === "boolean" ? option.required : option.isBoolean())
      throw badInput(
        `${keyword} is ${option.required ? "not a switch, so it cannot be" : "a switch, so it must be"} True or False.`,
        keyword,
      );
    if (typeof given === "boolean") {
      flags[option.attributeName()] = given || (option.isBoolean() ? false : undefined);
      continue;
    }
    const texts = textsOf(option, given, keyword);
    const read = (earlier: unknown, text: string): unknown =>
      option.parseArg ? option.parseArg(text, earlier) : text;
    if (texts.length > 0)
      flags[option.attributeName()] = option.variadic ? texts : texts.reduce(read, undefined);
  }
  return flags as Flags;
}

/** The keyword for a flag, or for a place in a case. */
export function keywordFor(setting: string): string {
  const row = TABLE.find(
    (own) => [pathOf(own), own.key].includes(setting) || setting.startsWith(`${pathOf(own)}.`),
  );
  const flagged = row && (FLAGGED.find(({ second }) => second === row.key) ?? row);
  return setting === "grid" ? "size" : keywordOf(flagOf(flagged ?? { key: setting }));
}

function literalOf(value: string, { description, flags }: Option): string | undefined {
  const [, key, own] = /^(\w+)=(.+)$/.exec(value) ?? [];
  const quoted = (text: string): string =>
    Number.isNaN(Number(text)) ? JSON.stringify(text) : text;
  if (key) return `{"${key}": ${quoted(own)}}`;
  const words = new Set(description.split(/:(.*)/s)[1]?.split(/[\s,;()]+/) ?? []);
  const isChoice =
    /<(?:name|names|mark|B.*)>/.test(flags) &&
    (words.has(value) || /^(?:wall|periodic)\b/.test(value));
  return isChoice || /^(?:-?\d|[A-Z]+\b|none$|\w+\.\w+$)/.test(value) ? quoted(value) : undefined;
}

/** A message in Python's words. */
export function inKeywords(message: string): string {
  const options = Object.values(optionsByFunction()).flat();
  const spell = (
    whole: string,
    no: string | undefined,
    flag: string,
    gap = "",
    value = "",
  ): string => {
    const [option, keyword] = [options.find(({ long }) => long === `--${flag}`), keywordOf(flag)];
    if (!option) return whole;
    if (option.isBoolean()) return `${keyword}=${no ? "False" : "True"}${gap}${value}`;
    const literal = value && literalOf(value, option);
    return literal ? `${keyword}=${literal}` : keyword + gap + value;
  };
  const places = TABLE.flatMap((row) =>
    [pathOf(row), row.key].filter((name) => /[.A-Z]/.test(name)),
  );
  return message
    .replaceAll(
      /(?<![\w/-])--(no-)?([a-z][a-z-]*)(?:([ =])((?!--)\S+?)(?=[.,;:)]?(?:\s|$)))?/g,
      spell,
    )
    .replaceAll(/(?<![\w/."])tracers\.(\w+)/g, 'tracer["$1"]')
    .replaceAll(/(?<![\w/."])[a-z]+(?:\.[a-z]\w*|[A-Z]\w*)/g, (word) =>
      places.includes(word) || /^(?:advanceTo|maxSteps|velocityChange|areaChange)$/.test(word)
        ? keywordFor(word)
        : word,
    );
}
