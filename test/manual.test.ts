import { existsSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { dirname, extname, join } from "node:path";
import { expect, test } from "vitest";
import { root } from "../scripts/software.ts";
import { presetNames, resolveCase } from "../src/index.ts";
import { classic, counting, npy, sheet } from "./support/files.ts";
import { MOST_BYTES, PAGES, picturesOf, stepsOf, textOf } from "./support/manual.ts";
import { workplace } from "./support/process.ts";

const [NX, NY, DAYS] = [12, 10, 32];
const waves = (size) =>
  sheet(
    NX,
    NY,
    (x, y) => size * Math.sin((2 * Math.PI * x) / NX) * Math.cos((2 * Math.PI * y) / NY),
  );
const globe = [
  {
    name: "time",
    dims: ["time"],
    values: counting(DAYS),
    attrs: { units: "days since 2005-04-01" },
  },
  { name: "lat", dims: ["lat"], values: counting(NY, 30), attrs: { units: "degrees_north" } },
  { name: "lon", dims: ["lon"], values: counting(NX), attrs: { units: "degrees_east" } },
];
const daily = (name, values, units) => ({
  name,
  dims: ["time", "lat", "lon"],
  values: counting(DAYS).flatMap(() => values),
  attrs: { units },
});
const sizes = { time: DAYS, lat: NY, lon: NX };
const currents = classic(sizes, [
  ...globe,
  daily("u", waves(0.1), "m/s"),
  daily("v", waves(0.05), "m/s"),
]);

/** Small files in place of the reader's own, and of those that the pages make with other programs. */
const STAND_INS = {
  "start.nc": classic({ y: NY, x: NX }, [
    { name: "x", dims: ["x"], values: counting(NX) },
    { name: "y", dims: ["y"], values: counting(NY) },
    { name: "q", dims: ["y", "x"], values: waves(0.1) },
  ]),
  "ocean.nc": classic(sizes, [...globe, daily("sst", waves(30), "degC")]),
  "sst.nc": classic(sizes, [...globe, { name: "sst", dims: ["lat", "lon"], values: waves(30) }]),
  "currents.nc": currents,
  "currents-*.nc": currents,
  "day*.nc": currents,
  "u.npy": npy(waves(0.05), [NY, NX]),
  "v.npy": npy(waves(0.05), [NY, NX]),
  "dye.npy": npy(counting(3 * NX * NY), [3, NY, NX]),
};

/** Flags that make a command smaller, if it has them. A later flag overrides an earlier one. */
const SMALL = {
  "--refine": "2",
  "--samples": "1",
  "--save-every": "1e9",
  "--size": "17",
  "--width": "64",
};

/** Every end that is a plain number comes ten times sooner, so a resumed run still goes beyond its start. */
function sooner(words: string[]): string[] {
  const [command, preset] = words;
  const until = words.includes("--until")
    ? Number(words[words.indexOf("--until") + 1])
    : command === "run" && presetNames.includes(preset) && resolveCase({ preset }).until;
  return until ? [`--until=${until / 10}`] : [];
}

function smaller(words: string[]): string[] {
  const hasFile = words.some(
    (word, i) => /^--(?:initial|velocity)$/.test(words[i - 1]) && /\.n(?:c|py)$/.test(word),
  );
  const own = Object.entries(SMALL).filter(
    ([flag]) =>
      (words.includes(flag) && !(flag === "--save-every" && words.includes("--velocity"))) ||
      (flag === "--size" && words[0] === "run" && !hasFile),
  );
  return [
    ...words,
    ...own.flat(),
    ...sooner(words),
    ...(words.includes("--u") ? ["--map-size", "33"] : []),
  ];
}

const commandsOf = (page) =>
  stepsOf(page).flatMap((step) =>
    "words" in step && step.words[0] === "isoarea" ? [step.words.slice(1)] : [],
  );

for (const page of PAGES.filter((own) => commandsOf(own).length > 0)) {
  const { path, cli } = workplace();
  test(`the commands of ${page} run, one after another`, async () => {
    const commands = commandsOf(page);
    const written = commands.flatMap((words) => words.filter((_, i) => words[i - 1] === "--out"));
    for (const [name, bytes] of Object.entries(STAND_INS))
      if (!written.includes(name)) writeFileSync(path(name.replace("*", "1")), bytes);
    for (const words of commands) {
      const expanded = smaller(words).map((word) => word.replace(/\*(?=\.nc$)/, "1"));
      const { code, stderr } = await cli(expanded);
      expect(code === 0 ? "" : `${words.join(" ")}: ${stderr}`).toBe("");
    }
    expect(written.filter((name) => !existsSync(path(name)))).toEqual([]);
  });
}

test("every link leads to a file, and to a heading in it", () => {
  const anchorsOf = (page) =>
    [...textOf(page).matchAll(/^#+ (.+)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replaceAll(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = PAGES.flatMap((page) =>
    [...textOf(page).matchAll(/\]\(([\w./-]*)(?:#([\w-]+))?\)/g)].flatMap(
      ([link, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        return existsSync(join(root, target)) && (!anchor || anchorsOf(target).includes(anchor))
          ? []
          : `${page}: ${link}`;
      },
    ),
  );
  expect(broken).toEqual([]);
});

test("every picture is shown, and is small", () => {
  const names = readdirSync(join(root, "docs/pictures"));
  expect(new Set(PAGES.flatMap(picturesOf))).toEqual(new Set(names));
  expect(
    names.filter(
      (name) => statSync(join(root, "docs/pictures", name)).size > MOST_BYTES[extname(name)],
    ),
  ).toEqual([]);
});

test("the README lists every page, and the manual every preset", () => {
  expect(PAGES.slice(1).filter((page) => !textOf("README.md").includes(`(${page})`))).toEqual([]);
  expect(
    presetNames.filter((name) => !textOf("docs/command-line.md").includes(`| \`${name}\``)),
  ).toEqual([]);
});
