/** The parts of the page that need no browser. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { followingScale, paletteOf, scaleFor } from "../../demo/colours.ts";
import { clockText } from "../../demo/page/captions.ts";
import { commandOf } from "../../demo/page/command.ts";
import { CONTROLS, controlAt } from "../../demo/page/controls.ts";
import { Draft } from "../../demo/page/draft.ts";
import { withFlagHints } from "../../demo/page/flag-hints.ts";
import { PRESET_LINES } from "../../demo/page/presets.ts";
import { asPart } from "../../demo/page/roles.ts";
import { parseFormula } from "../../src/formula/parse.ts";
import { presetNames, resolveCase } from "../../src/index.ts";

function edited(base, edits: Record<string, string>) {
  const draft = new Draft(base, resolveCase(base));
  for (const [path, text] of Object.entries(edits)) draft.edit(controlAt(path), text);
  return draft.edition();
}

test("every preset has its line", () => {
  expect(Object.keys(PRESET_LINES)).toEqual(presetNames);
});

test("the help names only functions that formulas have", () => {
  const page = readFileSync(new URL("../../demo/index.html", import.meta.url), "utf8");
  const names = /id="functions"\s*>([^<]+)/.exec(page)![1].trim().split(/\s+/);
  const takes = (name, list) => {
    try {
      return parseFormula(`${name}(${list})`, "help") !== undefined;
    } catch {
      return false;
    }
  };
  expect(names.filter((name) => !["x", "x,y", "x,y,t"].some((list) => takes(name, list)))).toEqual(
    [],
  );
});

test.each(presetNames)("each control of %s takes back what it shows", (preset) => {
  const base = { preset, grid: { nx: 64 } };
  const draft = new Draft(base, resolveCase(base));
  const texts = (description) =>
    CONTROLS.map((control) => control.textIn(resolveCase(description)));
  const before = texts(base);
  for (const control of CONTROLS.filter((own) => draft.shows(own) && draft.textOf(own) !== ""))
    draft.edit(control, draft.textOf(control));
  expect(texts(draft.edition())).toEqual(before);
});

test("a preset's own source or tracer can be taken away, and the rest stays", () => {
  const { flow, tracers, grid } = resolveCase(
    edited({ preset: "stirred-tracer" }, { "flow.drag": "", tracers: "salt=x" }),
  );
  expect([flow.drag, flow.viscosity, tracers, grid.lx]).toEqual([
    undefined,
    1e-3,
    { salt: "x" },
    2 * Math.PI,
  ]);
  expect(
    resolveCase(edited({ preset: "stirred-tracer" }, { tracers: "" })).tracers,
  ).toBeUndefined();
});

test("a change of model keeps the options that both have, whichever was typed first", () => {
  const base = { initial: "sin(2*pi*x)", flow: { model: "euler", drag: 0.1 } };
  expect(edited(base, { "flow.beta": "2", "flow.model": "qg" }).flow).toEqual({
    model: "qg",
    drag: 0.1,
    beta: 2,
  });
});

test("formulas for u and v take the place of ψ and of the method", () => {
  const { flow } = resolveCase(edited({ preset: "paper" }, { "flow.u": "y", "flow.v": "-x" }));
  expect(flow).toEqual({ model: "advection", u: "y", v: "-x" });
});

test("a command names each file with its slice, or the case file where flags fall short", () => {
  const file = { file: "my sea.nc", var: "q", select: { time: 2, level: "500" } };
  expect(commandOf({ flow: { model: "euler", forcing: file }, tracers: { a: "x", b: "y" } })).toBe(
    "isoarea run --model euler --tracer a=x --tracer b=y --forcing 'my sea.nc' --forcing-var q --forcing-select time=2,level=500.0 --out run.nc",
  );
  expect(commandOf({ initial: { seed: 1, peak: 3 } })).toBe("isoarea run case.json --out run.nc");
});

test("a scale that follows a field holds still while the field fills it, and marks nothing as false", () => {
  const first = followingScale({ min: -0.93, max: 0.7 });
  expect(first).toMatchObject({ min: -1, max: 1 });
  expect(followingScale({ min: -0.8, max: 0.99 }, first)).toBe(first);
  expect(followingScale({ min: -0.2, max: 0.2 }, first).max).toBe(0.2);
  const ends = (isBound) => [0, 200].map((at) => paletteOf(scaleFor(first, isBound))[at + 1]);
  expect([new Set(ends(false)).size, new Set(ends(true)).size]).toEqual([1, 2]);
});

test("a dated run's clock counts from the run's start, even when it is resumed", () => {
  const resumed = { settings: { start: "2005-04-01" }, clock: { time: 86_400 } } as any;
  expect(clockText(resumed, 3 * 86_400, 7)).toBe("2005-04-01 + 3 d · step 7");
});

test("advice that names flags says where they are on the page, or that they are not", () => {
  expect(withFlagHints("Name them with --u-var and --v-var, or give --missing=9.")).toBe(
    "Name them with --u-var and --v-var, or give --missing=9. On this page, --u-var is “Variable u” and --v-var is “Variable v”. Only the command line takes --missing.",
  );
  expect(withFlagHints("Name it with --forcing-var:\n  f")).toMatch(
    /f\nOn this page, --forcing-var is “Variable” in/,
  );
  expect(withFlagHints("x--y is a formula.")).toBe("x--y is a formula.");
});

test("an added tracer never takes the place of another", () => {
  const files = ["a.npy", "b.npy"].map((file) => ({ file, var: "array" }));
  const both = files.reduce((sofar, file) => asPart("tracer", file, sofar), {
    tracers: { dye: "x" },
  });
  expect(both.tracers).toEqual({ dye: "x", dye2: files[0], dye3: files[1] });
});
