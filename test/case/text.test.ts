import { readFileSync } from "node:fs";
import { Command } from "commander";
import { expect, test } from "vitest";
import { caseOfFlags, withCaseFlags } from "../../src/cli/case-flags.ts";
import { presetNames, resolveCase, settingRows } from "../../src/index.ts";

const cases = presetNames.filter((preset) => typeof resolveCase({ preset }).initial === "string");

test.each(cases)("the settings of %s survive being written as text, and as flags", (preset) => {
  const settings = resolveCase({ preset });
  const texts = settingRows.flatMap((row) => {
    const text = row.textIn(settings);
    return text === undefined ? [] : [{ row, text }];
  });
  expect(texts.filter(({ row }) => !row.appliesTo(settings) && row.kind !== "switch")).toEqual([]);
  expect(
    resolveCase(texts.reduce((sofar, { row, text }) => row.withText(sofar, text), {})),
  ).toEqual(settings);

  const words = texts.map(({ row: { kind, flag }, text }) =>
    kind === "switch" ? `--${text === "true" ? "" : "no-"}${flag}` : `--${flag}=${text}`,
  );
  const command = withCaseFlags(new Command(), ["Problem", "Method", "Output"]);
  expect(resolveCase(caseOfFlags(command.parse(words, { from: "user" }).opts()))).toEqual(settings);
});

test.each(settingRows)("the manual names --$flag", ({ flag }) => {
  const manual = readFileSync(new URL("../../docs/command-line.md", import.meta.url), "utf8");
  expect(manual).toContain(`--${flag}`);
});
