import { expect, test } from "vitest";
import { shellWord } from "../../src/base/quoting.ts";

test("a file's name is quoted for a shell only where it needs it", () => {
  const names = ["runs/é-1.nc", "my run.nc", "it's $x*.nc", "-a.nc"];
  expect(names.map((name) => shellWord(name, false))).toEqual([
    "runs/é-1.nc",
    "'my run.nc'",
    String.raw`'it'\''s $x*.nc'`,
    "./-a.nc",
  ]);
  expect([String.raw`C:\a.nc`, "my run.nc"].map((name) => shellWord(name, true))).toEqual([
    String.raw`C:\a.nc`,
    '"my run.nc"',
  ]);
});
