/**
 * Everything in files/ was written by release 0.1.0, and stays for good. Each .npy is the field at
 * which that release ended when it carried on from the file of the same name.
 */
import { copyFileSync, readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { createSolver, openDataset } from "../../src/index.ts";
import { openContainer } from "../../src/io/dataset.ts";
import { bytesSource } from "../../src/io/formats/source.ts";
import { relativeGap } from "../support/fields.ts";
import { workplace } from "../support/process.ts";

const { path, json } = workplace();
const released = (name) => fileURLToPath(new URL(`files/${name}`, import.meta.url));
const fieldIn = async (file) => (await openDataset(readFileSync(file))).read().values;

/** Every variable, whole. */
async function contentOf(file) {
  const { variables } = await openContainer(bytesSource(readFileSync(file)));
  return Object.fromEntries(
    variables.map(({ name, shape, read }) => [
      name,
      Array.from(
        read!(
          shape.map(() => 0),
          shape,
        ),
      ),
    ]),
  );
}

/** Another adapter, or a later kernel, may round otherwise. */
const TOLERANCE = { cpu: 1e-10, webgpu: 2e-4 };
const RUNS = readdirSync(released("")).filter((name) => /-(loop|output)\.nc$/.test(name));

test("there is a run file for each model, back end and schedule", () => {
  expect(RUNS).toHaveLength(3 * 2 * 2);
});

test.each(RUNS)("%s opens whole, and resumes to the release's own result", async (name) => {
  copyFileSync(released(name), path(name));
  const before = await contentOf(path(name));
  expect(before.time).toHaveLength(2);
  expect(Object.values(before).flat().every(Number.isFinite)).toBe(true);
  expect("spectrum" in before).toBe(!name.startsWith("advection"));

  const end = name.replace(".nc", ".npy");
  await json(`resume ${name} --until ${2 * before.time[1]} --out ${end}`);
  expect(relativeGap(await fieldIn(path(end)), await fieldIn(released(end)))).toBeLessThan(
    TOLERANCE[name.split("-")[1]],
  );
  const after = await contentOf(path(name));
  expect([after.time.length, Object.keys(after)]).toEqual([3, Object.keys(before)]);
  expect(Object.values(after).flat().every(Number.isFinite)).toBe(true);
  for (const key of Object.keys(before).filter((other) => other !== "until"))
    expect(after[key].slice(0, before[key].length)).toEqual(before[key]);
});

test("the paper's run file resumes to the paper's result", async () => {
  copyFileSync(released("paper.nc"), path("paper.nc"));
  const { time, steps, areaError, exactError } = await json("resume paper.nc --until 1.2");
  expect([time, steps, areaError, exactError.l1]).toEqual([
    1.2,
    400,
    expect.closeTo(3.96e-3, 4),
    expect.closeTo(0.0977, 3),
  ]);
});

test("a case file gives the same run", async () => {
  await json(`run "${released("case.json")}" --backend cpu --out case.npy`);
  expect(
    relativeGap(await fieldIn(path("case.npy")), await fieldIn(released("case.npy"))),
  ).toBeLessThan(TOLERANCE.cpu);
});

test.each([
  [0, "case"],
  [0, "settings"],
  [1, "case"],
  [1, "settings"],
])("checkpoint %d, of state and clock alone, continues under its %s", async (index, key) => {
  const saved = JSON.parse(readFileSync(released("checkpoints.json"), "utf8"))[index];
  using solver = await createSolver({
    ...saved[key],
    backend: "cpu",
    // That release's default relabelled a solved flow.
    ...(index === 1 && key === "case" && { projection: "relabel" }),
    checkpoint: { state: Float64Array.from(saved.state), clock: saved.clock },
  });
  await solver.advanceTo(saved.until);
  const expected = await fieldIn(released(`checkpoint-${index}.npy`));
  // The default step of a solved flow is free to improve, so there the answers are only close.
  const tolerance = index === 1 && key === "case" ? 0.02 : TOLERANCE.cpu;
  expect(relativeGap(await solver.read(), expected)).toBeLessThan(tolerance);
});
