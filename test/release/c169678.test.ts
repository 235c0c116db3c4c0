/**
 * Everything in c169678/files was written by release c169678, and stays for good. NAME.QUANTITY.early.npy
 * and .last.npy are its samples of two frames of NAME.nc, and .end.npy is where it ended on resuming.
 *
 * A saved map must sample, and a stepped field go on, to within rounding. A map that is continued or
 * traced again may be made in another way, so it is held to the error of the release's own.
 */
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { createSolver, decodeRun, openDataset } from "../../src/index.ts";
import { openContainer } from "../../src/io/dataset.ts";
import { bytesSource } from "../../src/io/formats/source.ts";
import { workplace } from "../support/process.ts";
import { EARLY, gapsBetween, PAUSED, revive, type Run, RUNS } from "./c169678/runs.ts";

const FILES = fileURLToPath(new URL("c169678/files", import.meta.url));
const released = (name) => readFileSync(join(FILES, name));
const { path, json } = workplace();
const written = (name) => readFileSync(path(name));
cpSync(FILES, path(""), { recursive: true });

/** As shares of a field's range. The second allows for another adapter, or the CPU in its place. */
const ROUNDING = { float64: 1e-10, float32: 2e-5 };
/** Two maps that are each within an error of the truth are within twice that of each other. A solved flow now smooths ψ, which on these tiny grids can treble its error. */
const ERRORS_ALLOWED = { given: 2, solved: 4 };

type Pinned = Pick<Run, "name" | "isSolved" | "stepped" | "trimmed" | "errors" | "isWebGpu">;

const quantitiesOf = ({ stepped = [], errors = {} }: Pinned) => [
  ...stepped,
  ...Object.keys(errors),
];

const savedIn = (run: Run) => quantitiesOf(run).filter((name) => !run.unsaved?.includes(name));

/** Every variable, whole, and as a list of frames if it has them. */
async function contentOf(bytes) {
  const { variables } = await openContainer(bytesSource(bytes));
  const entries = variables.map(({ name, dimensions, shape, read }) => {
    const origin = shape.map(() => 0);
    const values = Array.from(read!(origin, shape));
    const size = values.length / shape[0];
    const rows = Array.from({ length: shape[0] }, (_, k) => values.slice(k * size, (k + 1) * size));
    return [name, { dimensions, values, rows }] as const;
  });
  return Object.fromEntries(entries);
}

const arrayIn = async (bytes) => Object.values(await contentOf(bytes))[0].values;

async function expectPinned(run: Pinned, quantity, moment, values, isExact = false) {
  const file = `${run.name}.${quantity}.${moment}.npy`;
  const gaps = gapsBetween(values, await arrayIn(released(file)));
  const errors = (!isExact && run.errors?.[quantity]) || [0, 0];
  const rounding = ROUNDING[run.isWebGpu ? "float32" : "float64"];
  for (const [i, measure] of ["largest", "mean"].entries())
    expect(gaps[i], `the ${measure} gap from ${file}`).toBeLessThan(
      ERRORS_ALLOWED[run.isSolved ? "solved" : "given"] * errors[i] +
        ((!isExact && run.trimmed?.[quantity]?.[i]) || rounding),
    );
}

async function expectSamples(run: Run, file: string, moments: object, wanted = quantitiesOf(run)) {
  for (const quantity of wanted.filter((other) => run.errors?.[other]))
    for (const [moment, flags] of Object.entries(moments)) {
      await json(`sample ${file} --quantity ${quantity} ${flags} --backend cpu --out out.npy`);
      const values = await arrayIn(written("out.npy"));
      await expectPinned(run, quantity, moment, values, run.isSolved && moment !== "end");
    }
}

/** Land is stored as a fill value, and layers are slices. */
async function lastFrame(bytes, quantity) {
  const dataset = await openDataset(bytes);
  const { layer } = dataset.fields.find((field) => field.name === quantity)!.slices;
  const selections = layer ? Array.from({ length: layer }, (_, j) => ({ layer: j })) : [{}];
  return selections.flatMap((select) =>
    Array.from(dataset.read({ var: quantity, select: { ...select, time: -1 } }).values),
  );
}

/** How many of a shelf's slots the first `frames` use. Later frames fill the rest. */
function slotsInUse(content, shelf: string, frames: number): number {
  const [series, k] = shelf.split("_shelf_");
  const [slots, counts] = ["slot", "count"].map((key) => content[`${series}_${key}`].values);
  let used = Math.max(...slots.slice(0, frames).map((slot, frame) => slot + counts[frame]));
  for (let j = 0; j < Number(k); j++) used -= content[`${series}_shelf_${j}`].rows.length;
  return Math.max(0, used);
}

/** A file may gain variables. What a step is, and whether a given flow keeps a state, are free to change. */
function expectRetained(run: Run, before, after): void {
  const frames = run.isStopped ? 2 : 3;
  expect(Object.keys(after)).toEqual(expect.arrayContaining(Object.keys(before)));
  const free = ["until", "steps", ...(run.isSolved ? [] : ["state"])];
  for (const name of Object.keys(before).filter((other) => !free.includes(other))) {
    const [old, now] = [before[name], after[name]];
    expect(now.dimensions, `the dimensions of ${name}`).toEqual(old.dimensions);
    const kept = name.includes("_shelf_")
      ? slotsInUse(before, name, frames)
      : old.dimensions[0] === "time"
        ? frames
        : undefined;
    const part = ({ rows, values }) => (kept === undefined ? values : rows.slice(0, kept));
    expect(part(now), `what ${name} held`).toEqual(part(old));
  }
}

test("every run file and checkpoint is tested", () => {
  const names = readdirSync(FILES).filter((name) => name.endsWith(".end.npy"));
  expect(names.toSorted()).toEqual(
    [...RUNS, ...PAUSED]
      .flatMap((run) => quantitiesOf(run).map((quantity) => `${run.name}.${quantity}.end.npy`))
      .toSorted(),
  );
});

describe.each(RUNS)("$name", (run) => {
  const { name, times } = run;
  const file = `${name}.nc`;
  const saved = savedIn(run);
  const early = `--time ${times[0]} ${EARLY}`;

  test("opens whole, and its frames sample as they did", async () => {
    const content = await contentOf(released(file));
    expect(content.time.values).toHaveLength(3);
    expect(content.provisional?.values[2] ?? 0).toBe(run.isStopped ? 1 : 0);
    for (const quantity of saved.filter((other) => run.errors?.[other]))
      await expectPinned(run, quantity, "last", await lastFrame(released(file), quantity), true);
    await expectSamples(run, file, { early, last: "" });
  });

  test("resumes to the release's result, and keeps all that it held", async () => {
    const copy = `resumed-${file}`;
    cpSync(join(FILES, file), path(copy));
    // A saved map must also go on from what resuming has added.
    if (run.isSolved) await json(`resume ${copy} --until ${times[2]} --backend cpu`);
    // Compiling is slow, so only the run with the fewest kernels continues on WebGPU.
    const backend = name === "ocean-webgpu" ? "" : "--backend cpu";
    const report = await json(
      `resume ${copy} --until ${times[3]} --no-exact ${backend} --quantity ${saved[0]} --out out.npy`,
    );
    await expectPinned(run, saved[0], "end", await arrayIn(written("out.npy")));
    for (const quantity of saved)
      await expectPinned(run, quantity, "end", await lastFrame(written(copy), quantity));
    const after = await contentOf(written(copy));
    expect(after.time.values).toHaveLength(5);
    const flags = (await openContainer(bytesSource(written(copy)))).variables.find(
      (own) => own.name === "projected_by",
    );
    expect(flags?.attributes.flag_meanings ?? "trim").toMatch(/trim$/);
    expectRetained(run, await contentOf(released(file)), after);
    if (run.isSolved) await expectSamples(run, copy, { early, end: "" }, saved);
    else await expectSamples(run, copy, { early }, saved.slice(-1));

    const budget =
      run.isSolved && run.stepped && !run.trimmed
        ? JSON.parse(released(`${name}.budget.json`).toString())
        : {};
    for (const [key, value] of Object.entries<number>(budget))
      expect(report[key], `the budget's ${key}`).toBeCloseTo(value, 9);
  });

  test("continues in a program, from decodeRun", async () => {
    const inputs = new Map(["currents-1.nc", "currents-2.nc"].map((own) => [own, released(own)]));
    const { case: description, checkpoint } = (await decodeRun(released(file), inputs))!;
    using solver = await createSolver({ ...description, checkpoint, backend: "cpu" });
    const [start, first, last] = (await contentOf(released(file))).time.values;
    expect(solver.time).toBe(last);
    for (const frame of run.isStopped ? [2, 3, 4] : [3, 4])
      await solver.advanceTo(start + frame * (first - start));
    for (const quantity of quantitiesOf(run)) {
      const values = await (run.errors?.[quantity]
        ? solver.sample({ quantity })
        : solver.read(quantity));
      await expectPinned(run, quantity, "end", values);
    }
  });
});

test.each(RUNS.filter(({ line }) => line.endsWith(".json")))(
  "the case file $line gives the same run",
  async (run) => {
    await json(
      `run ${run.line} --until ${run.times[3]} --no-exact --backend cpu --out new.nc --force`,
    );
    const bytes = written("new.nc");
    expect((await contentOf(bytes)).time.values).toHaveLength(5);
    for (const quantity of savedIn(run))
      await expectPinned(run, quantity, "end", await lastFrame(bytes, quantity));
  },
);

test.each(PAUSED)("the checkpoint $name continues to the release's result", async (paused) => {
  const { settings, checkpoint } = revive(released(`${paused.name}.json`).toString());
  using solver = await createSolver({ ...settings, checkpoint, backend: "cpu" });
  expect(solver.time).toBe(checkpoint.clock.time);
  await solver.advanceTo();
  for (const quantity of quantitiesOf(paused))
    await expectPinned(paused, quantity, "end", await solver.read(quantity));
});
