import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { createSolver, openDataset } from "../../src/index.ts";
import { workplace } from "../support/process.ts";
import { opened, timed, travelled } from "../support/timed.ts";

const { path, json } = workplace();

/** A round takes three hours, in which the water travels 9. */
const files = { "a.nc": timed([0, 1, 2], [1, 2, 6]) };

test.each([
  [undefined, "7h", 19.5],
  [undefined, "-4h", -13],
  ["2031-05-01T02:30", "4h", 9 + 1.125 + 0.625],
  ["1987-05-01T00:30", "-4h", -9 - 1.125 - 0.625],
])("a loop runs from %s for %s", async (start, until, distance) => {
  const rest = { ...(start && { start }), until };
  expect(await travelled(files, { loop: true }, rest)).toBeCloseTo(distance, 4);
  const { description } = await opened(files, { loop: true }, { ...rest, initial: "x/1e7" });
  using solver = await createSolver({ ...description, backend: "cpu" });
  await solver.advanceTo();
  expect(await solver.exactError()).toMatchObject({ max: expect.closeTo(0, 5) });
});

test("a gap is found in any round", async () => {
  const gappy = { "a.nc": timed([0, 1, 2, 3, 6, 7], [1, 2, 3, 4, 5, 6]) };
  await expect(
    travelled(gappy, { loop: true }, { start: "2020-01-02", until: "5h" }),
  ).rejects.toThrow(/gap in time.*2020-01-02T03:00/);
});

const x0 = async (name, select?) =>
  (await openDataset(readFileSync(path(name)))).read({ var: "x0", select }).values;

test.each(["", "-"])("a loop is resumed and sampled, with the sign %j", async (sign) => {
  writeFileSync(path("a.nc"), files["a.nc"]);
  const run = "run --velocity a.nc --loop --start 2021-01-01T00:30 --save-every 2h --backend cpu";
  const [whole, part, one] = ["whole", "part", "one"].map((name) => `${name}${sign}.nc`);
  await json(`${run} --until ${sign}8h --out ${whole}`);
  await json(`${run} --until ${sign}4h --out ${part}`);
  await json(`resume ${part} --until ${sign}8h`);
  await json(`sample ${part} --quantity x0 --out ${one}`);
  const expected = await x0(whole, { time: -1 });
  expect(await x0(part, { time: -1 })).toEqual(expected);
  expect(await x0(one)).toEqual(expected);
});
