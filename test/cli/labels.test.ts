import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { csvText } from "../../src/base/quoting.ts";
import { encodeHead, type WrittenVariable } from "../../src/io/formats/netcdf-write.ts";
import { readClassic } from "../../src/io/formats/netcdf.ts";
import { bytesSource } from "../../src/io/formats/source.ts";
import { workplace } from "../support/process.ts";

const { path, cli } = workplace();
const LABELS = ["=1+1", "@SUM(A1)", "é, b"];
const bytes = new TextEncoder().encode("=1+1\0\0\0\0@SUM(A1)é, b\0\0\0");
const variables: WrittenVariable[] = [
  { name: "run", code: "S1", dimensions: ["run", "n"], attributes: {}, values: bytes },
  {
    name: "q",
    code: "f8",
    dimensions: ["time", "run", "y", "x"],
    attributes: {},
    values: Array.from({ length: 96 }, (_, i) => i % 16),
  },
];
const dimensions = { time: 2, run: 3, n: 8, y: 4, x: 4 };
writeFileSync(path("named.nc"), encodeHead({ dimensions, attributes: {}, variables }, 0));

test("a CSV holds no formula, and its negative numbers stay numbers", async () => {
  expect(csvText([["-x", "+a;=b", "-1.5", -2]])).toBe(`'-x,"'+a;=b",-1.5,-2\n`);
  await cli("area named.nc --each --out c.csv");
  const text = readFileSync(path("c.csv"), "utf8");
  for (const cell of ["'=1+1", "'@SUM(A1)", '"é, b"']) expect(text).toContain(`,${cell}\n`);
});

test.each(["area --each", "waves --each", "waves --each --select time=0"])(
  "%s keeps the slices' names in NetCDF",
  async (command) => {
    expect(await cli(`${command} --var q named.nc --force --out out.nc`)).toMatchObject({
      code: 0,
    });
    const file = readClassic(bytesSource(readFileSync(path("out.nc"))));
    expect(file.variables.find(({ name }) => name === "run")!.readTexts!()).toEqual(LABELS);
  },
);
