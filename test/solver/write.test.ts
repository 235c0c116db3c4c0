import { describe, expect, test } from "vitest";
import { createSolver } from "../../src/index.ts";
import { BACKENDS } from "../support/device.ts";
import { difference, fieldOf, largest, largestGap, relativeGap } from "../support/fields.ts";

const grid = { nx: 24, boundary: "periodic", lx: 2 * Math.PI };
const other = (solver) =>
  Float32Array.from(
    fieldOf(
      solver.settings.grid,
      (x, y) => 3 * Math.sin(2 * x) * Math.cos(y) + Math.cos(x + 2 * y),
    ),
  );
const SOLVED = { preset: "four-modes", grid, dt: 0.01 };

describe.each(BACKENDS)("on the %s back end", (name, where) => {
  test.each([
    ["a trimmed flow", SOLVED],
    [
      "a damped flow with a tracer that diffuses",
      { ...SOLVED, flow: { viscosity: 0.5 }, tracers: { dye: "sin(y)" }, diffusivity: 0.1 },
    ],
    [
      "a flow on a map, with a tracer",
      { ...SOLVED, projection: "map", tracers: { dye: "sin(y)" } },
    ],
    ["a given flow", { grid, initial: "sin(x)", flow: { stream: "sin(x)*sin(y)" } }],
  ])(
    "after a write, %s goes on as a new run from those values, and resumes",
    async (_, description: any) => {
      using solver = await createSolver({ ...description, ...where });
      // A whole block of steps, so that both runs measure their flow at the same times.
      await solver.advanceTo(0.32);
      const [values, { steps }, tracers] = [
        other(solver),
        solver,
        description.tracers && { dye: await solver.read("dye") },
      ];
      await solver.write(values);
      expect([solver.time, solver.steps, largestGap(await solver.read(), values)]).toEqual([
        0.32,
        steps,
        0,
      ]);
      await solver.advanceTo(0.62);
      using anew = await createSolver({ ...description, ...where, initial: values, tracers });
      await anew.advanceTo(0.3);
      const quantities = [
        "omega",
        ...Object.keys(tracers ?? {}),
        ...(description.projection ? ["ftle", "x0"] : []),
      ];
      for (const quantity of quantities)
        expect(relativeGap(await solver.read(quantity), await anew.read(quantity))).toBeLessThan(
          name === "cpu" ? 1e-9 : 1e-5,
        );
      const [ours, theirs] = [await solver.diagnostics(), await anew.diagnostics()];
      for (const key of ["areaError", "energyViscosity", "energyDrift"])
        expect(ours[key] ?? 0).toBeCloseTo(theirs[key] ?? 0, 3);

      using resumed = await createSolver({
        ...solver.settings,
        ...where,
        checkpoint: await solver.checkpoint(),
      });
      for (const own of [solver, resumed]) await own.advanceTo(0.8);
      expect(difference(await resumed.read(), await solver.read())).toBe("none");
    },
  );
});

test("a flow that changes with time goes on from the time of the write", async () => {
  using solver = await createSolver({
    grid,
    initial: "0",
    flow: { u: "t", v: "0" },
    backend: "cpu",
  });
  await solver.advanceTo(1);
  await solver.write(Float64Array.from(fieldOf(solver.settings.grid, (x) => Math.sin(x))));
  await solver.advanceTo(2);
  expect(
    largestGap(
      await solver.read(),
      fieldOf(solver.settings.grid, (x) => Math.sin(x - 1.5)),
    ),
  ).toBeLessThan(1e-5);
});

test("the step follows a field that is written, however much faster it is", async () => {
  using solver = await createSolver({ ...SOLVED, dt: undefined, backend: "cpu" } as any);
  await solver.advanceTo(1);
  const values = other(solver).map((value) => 300 * value);
  await solver.write(values);
  await solver.advanceTo(1.02);
  expect(largest(await solver.read("u"))).toBeLessThan(largest(values));
});

test("each member keeps its own tracer through a write, and a tracer can be written too", async () => {
  using solver = await createSolver({
    preset: "stirred-tracer",
    grid,
    members: 2,
    backend: "cpu",
  } as any);
  await solver.advanceTo(0.3);
  const [omega, dye] = [await solver.read(), await solver.read("dye")];
  await solver.write(omega);
  expect(largestGap(await solver.read("dye"), dye)).toBeLessThan(1e-12);
  await solver.write(omega, "dye");
  for (const quantity of ["omega", "dye"])
    expect(largestGap(await solver.read(quantity), omega)).toBeLessThan(1e-12);
});

test("a write that is refused loses nothing", async () => {
  using solver = await createSolver({ ...SOLVED, backend: "cpu" } as any);
  const advancing = solver.advanceTo(0.1);
  await expect(solver.write(other(solver))).rejects.toMatchObject({ code: "busy" });
  await advancing;
  const before = await solver.read();
  await expect(solver.write(before.slice(1))).rejects.toThrow(/575 values/);
  await expect(solver.write(before.with(3, NaN))).rejects.toThrow(/NaN/);
  await expect(solver.write(before, "psi")).rejects.toThrow(/Unknown quantity "psi"/);
  expect(difference(await solver.read(), before)).toBe("none");
  using dated = await createSolver({
    grid,
    initial: "sin(x)",
    flow: { u: "1", v: "0" },
    start: "2020-01-01",
    backend: "cpu",
  } as any);
  await expect(dated.write(before)).rejects.toThrow(/with dates/);
});
