import { expect, test } from "vitest";
import * as isoarea from "../../src/index.ts";
import { BACKENDS, device } from "../support/device.ts";
import { blob, difference, fieldOf, gridOf, largestGap } from "../support/fields.ts";

const grid = gridOf(12);
const field = () => fieldOf(grid, blob);
const cell = () => fieldOf(grid, (x, y) => Math.sin(Math.PI * x) * Math.sin(Math.PI * y));

test("a solver keeps its own copy of every array, from the moment of the call", async () => {
  const options = () => ({
    backend: "cpu" as const,
    grid,
    initial: field(),
    flow: { stream: cell() },
  });
  using whole = await isoarea.createSolver(options());
  await whole.advanceTo(0.5);

  const reused = options();
  const starting = isoarea.createSolver(reused);
  for (const values of [reused.initial, reused.flow.stream]) values.fill(7);
  using first = await starting;
  await first.advanceTo(0.5, { maxSteps: 3 });
  const checkpoint = await first.checkpoint();
  const resuming = isoarea.createSolver({ ...first.settings, backend: "cpu", checkpoint });
  checkpoint.state.fill(7);
  using second = await resuming;
  await second.advanceTo(0.5);
  expect(difference(await second.read(), await whole.read())).toBe("none");
  expect(await second.read("psi")).toEqual(cell());
  expect(() => (second.settings.projection.method = "none")).toThrow(/read only/);
});

test("levels and fields may be reused before a call's turn comes", async () => {
  using areas = await isoarea.createAreaFunction({ backend: "cpu", grid });
  const [levels, values] = [[0.2], field()];
  const calls = Promise.all([areas.measure(values, levels), isoarea.encodeNpy(values, grid)]);
  for (const list of [levels, values]) list.fill(0.8);
  expect(await calls).toEqual([
    await areas.measure(field(), [0.2]),
    await isoarea.encodeNpy(field(), grid),
  ]);
});

test.each(BACKENDS)(
  "on %s, a field in far smaller units than the reference keeps its order",
  async (_, where) => {
    const reference = field().map((value) => 1e6 + value);
    using projector = await isoarea.createProjector({ ...where, grid, reference });
    const projected = await projector.apply(field().map((value) => 1e-12 * value));
    expect(largestGap(projected, reference)).toBeLessThan(2e-3);
  },
);

test("a domain too far from 0 for a float32 stream function gets a warning", async () => {
  const far = {
    device,
    grid: { nx: 8, lx: 1000, y0: 5e6 },
    initial: "x",
    projection: "none" as const,
  };
  using changing = await isoarea.createSolver({ ...far, flow: { stream: "sin((x - t) / 200)" } });
  using steady = await isoarea.createSolver({ ...far, flow: { stream: "sin(x / 200)" } });
  expect(changing.notices.join()).toContain("far from 0");
  expect(steady.notices.join()).not.toContain("far from 0");
});

test("a mistyped argument gets our own error", async () => {
  using solver = await isoarea.createSolver({ preset: "paper", backend: "cpu" });
  using shift = await isoarea.createProjector({
    device,
    grid,
    reference: field(),
    method: "shift",
    level: 0.5,
  });
  const { state, clock } = await solver.checkpoint();
  const loose: any = isoarea;
  const calls = [
    ...[
      { maxSteps: "3" },
      { maxSteps: null },
      { maxSteps: 2.5 },
      { signal: new AbortController() },
      { onProgress: 1 },
    ].map((options: any) => () => solver.advanceTo(1, options)),
    ...[{ steps: 1.5 }, { rate: null }, { anchorStep: 1000 }].map(
      (change) => () =>
        loose.createSolver({
          ...solver.settings,
          checkpoint: { state, clock: { ...clock, ...change } },
        }),
    ),
    () => loose.createSolver({ preset: "paper", onNotice: "log" }),
    () => loose.encodeNpy(state),
    () => loose.encodeRun({}),
    () => loose.drawPaperFigures(),
    () => shift.apply(field().map((value) => 1e40 * value)),
  ];
  for (const call of calls) await expect(call()).rejects.toMatchObject({ code: "bad-input" });
});
