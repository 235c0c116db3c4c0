/** Writes the types and the help of Python's keywords, from the commands' own options. */
import { writeFileSync } from "node:fs";
import type { Option } from "commander";
import type { Type } from "../src/base/setting.ts";
import { presetNames } from "../src/case/presets.ts";
import { inKeywords, keywordOf, optionsByFunction, rowOf } from "../src/cli/bridge/keywords.ts";

const literal = (names: readonly string[]): string =>
  `Literal[${names.map((name) => JSON.stringify(name)).join(", ")}]`;

const OF_KINDS: Partial<Record<Type["kind"], string>> = {
  numbers: "Numbers",
  field: "Field | Sequence[str]",
  start: "Field | Sequence[str]",
  velocity: "Field | Sequence[Field]",
  "named fields": "Mapping[str, Field]",
  "named numbers": "float | Mapping[str, float]",
  "named lists": "Mapping[str, Numbers]",
};

/** For an option whose kind does not say, by its placeholder. The first match is taken. */
const OF_PLACEHOLDERS: [RegExp, string][] = [
  [/^--(?:u|v) /, "Field"],
  [/^--out /, "Path | Sequence[Path]"],
  [/^--levels /, 'int | Numbers | Literal["auto"]'],
  [/^--size /, "int | Sequence[int]"],
  [/\|\w+x\w+>|<X0/, "Numbers"],
  [/<B\b|<names>/, "str | Sequence[str]"],
  [/\[dim/, "bool | str | Sequence[str]"],
  [/<dim=/, "Mapping[str, int | Time]"],
  [/file/, "Field"],
  [/,\.\.\.>/, "Numbers"],
  [/<(?:T|time)>/, "Time"],
  [/<(?:n|K|S)>/, "int"],
  [/<(?:name|mark)>/, "str"],
];

function typeOf(option: Option): string {
  const { kind, choices, takesTime } = rowOf(option)?.type ?? {};
  if (option.isBoolean()) return "bool";
  if (takesTime) return "Time";
  if (choices && kind !== "boundary") return literal(choices) + (kind === "choice" ? "" : " | int");
  return (
    (kind && OF_KINDS[kind]) ??
    OF_PLACEHOLDERS.find(([pattern]) => pattern.test(option.flags))?.[1] ??
    "float"
  );
}

/** Python has lists where a flag is repeated. */
const helpOf = ({ description }: Option): string =>
  JSON.stringify(inKeywords(description).replace("; may be repeated", ""));

const functions = Object.entries(optionsByFunction()).map(([name, options]) => ({
  name: `${name[0].toUpperCase()}${name.slice(1)}Keywords`,
  rows: options.map((option) => ({
    keyword: keywordOf(option.long!),
    type: typeOf(option),
    help: helpOf(option),
  })),
}));

const classes = functions.map(
  ({ name, rows }) =>
    `class ${name}(TypedDict, total=False):\n${rows.map(({ keyword, type, help }) => `    ${keyword}: ${type} | None\n    ${help}\n`).join("")}`,
);
const helps = functions.map(
  ({ name, rows }) =>
    `    ${name}: {${rows.map(({ keyword, help }) => `"${keyword}": ${help}`).join(", ")}},\n`,
);

writeFileSync(
  "python/isoarea/_keywords.py",
  `"""Made by scripts/python-keywords.ts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal, TypedDict

from ._values import Field, Numbers, Path, Time

Preset = ${literal(presetNames)}


${classes.join("\n\n")}

HELP: dict[type, dict[str, str]] = {
${helps.join("")}}
`,
);
