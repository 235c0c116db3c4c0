/** Flows that rest, pulse or switch, against the displacements that calculus gives. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { BACKENDS } from "../support/device.ts";
import { fieldOf, gridOf, largestGap } from "../support/fields.ts";
import { solve } from "../support/solve.ts";

const TAU = 2 * Math.PI;
const grid = gridOf(24, 24, "periodic", { lx: TAU });
const run = (options) => solve({ grid, initial: "sin(x)", ...options });
const cpu = { backend: "cpu" };
const shifted = (by) => fieldOf(grid, (x) => Math.sin(x - by));

describe.each(BACKENDS)("on %s", (_, where) => {
  test("the alternating sine flow, with rests, is its six pairs of shears", async () => {
    const exact = fieldOf(grid, (x, y) => {
      for (let k = 0; k < 6; k++) {
        y -= 0.5 * Math.sin(x);
        x -= 0.5 * Math.sin(y);
      }
      return Math.sin(x);
    });
    const flow = { stream: "-cos(y)*(mod(t,4)<0.5)+cos(x)*(mod(t-2,4)<0.5)" };
    const solver = await run({ ...where, flow, until: 24 });
    expect(largestGap(await solver.read(), exact)).toBeLessThan(1e-5);
    expect(largestGap(await solver.read("exact"), exact)).toBeLessThan(3e-6);
  });

  test.each([
    ["a late, smooth pulse", "0.01 + exp(-((t-50)/0.1)^2)/(0.1*sqrt(pi))", 55, 1.55],
    ["a late switch", "0.01 + (t>30)*(t<30.5)", 32, 0.82],
    ["a pulse of 1/10,000 of the run, after a rest", "100*(t>77.7)*(t<77.711)", 100, 1.1],
  ])("%s moves the field as far as its integral says", async (_name, u, until, distance) => {
    for (const [options, tolerance] of [
      [{ flow: { stream: `y*(${u})` } }, 3e-5],
      [{ flow: { u, v: "0" }, projection: { mapSize: 32 } }, 3e-5],
      [{ flow: { stream: `y*(${u}) + 1e-30*sin(x + t)` }, projection: "none" }, 1e-3],
    ] as const) {
      const solver = await run({ ...where, ...options, until });
      expect(largestGap(await solver.read(), shifted(distance))).toBeLessThan(tolerance);
    }
  });
});

test("no pulse longer than 1/10,000 of the run is missed, whatever its time, its shape and the units", async () => {
  const shapes = [
    (at, width) => `(t>${at})*(t<${at + width})/${width}`,
    (at, width) => `max(0, 1 - abs(t-${at})/${width / 2})/${width / 2}`,
    (at, width) => `exp(-((t-${at})/${width / 4})^2)/(${width / 4}*sqrt(pi))`,
  ];
  const pulses = fc.record({
    share: fc.double({ min: 0.01, max: 0.99, noNaN: true }),
    length: fc.constantFrom(0.01, 1, 3e7),
    shape: fc.constantFrom(...shapes),
    drift: fc.constantFrom(0, 0.4),
    method: fc.constantFrom({}, { projection: "none" }),
  });
  await fc.assert(
    fc.asyncProperty(pulses, async ({ share, length, shape, drift, method }) => {
      const stream = `y*(${drift / length} + 0.7*${shape(share * length, 1.01e-4 * length)})`;
      const solver = await run({ ...cpu, flow: { stream }, until: length, ...method });
      expect(largestGap(await solver.read(), shifted(0.7 + drift))).toBeLessThan(2e-3);
    }),
    { seed: 5, numRuns: 24 },
  );
});

test("a pulse is found where it turns the flow and does not speed it, and where it is far from most points", async () => {
  const [during, after] = ["(t>9)*(t<9.02)", { until: 9.5, dt: 0.1, projection: "none" }];
  const turned = await run({ ...cpu, flow: { stream: `0.5*y*(1 - 2*${during})` }, ...after });
  expect(largestGap(await turned.read(), shifted(4.75 - 0.02))).toBeLessThan(2e-3);

  const eddy = "max(0, 1 - ((x-1)^2 + (y-5)^2)/0.8)^6";
  const pulsed = await run({
    ...cpu,
    flow: { stream: `1e-9*y + 5*${eddy}*${during}` },
    until: 9.5,
  });
  const steady = await run({ ...cpu, flow: { stream: eddy }, until: 0.1 });
  expect(largestGap(await steady.read(), shifted(0))).toBeGreaterThan(0.05);
  expect(largestGap(await pulsed.read(), await steady.read())).toBeLessThan(5e-4);
});

test.each([
  ["sin(x)*100*(t>77.7)*(t<77.711)", 1.1],
  ["sin(x)*(0.001 + 100*(t>77.7)*(t<77.711))", 1.2],
  ["sin(x + 1e-30*t)*exp(-((t-50)/0.004)^2)/(0.004*sqrt(pi))", 1],
])("the forcing %s gives the vorticity that its integral says", async (forcing, size) => {
  const solver = await run({ ...cpu, initial: "0", flow: { model: "euler", forcing }, until: 100 });
  expect(
    largestGap(
      await solver.read(),
      shifted(0).map((value) => size * value),
    ),
  ).toBeLessThan(0.02);
});

test("particle tracking finds a short, late pulse by itself", async () => {
  const flow = { stream: "y*(0.01 + 100*(t>77.7)*(t<77.711))" };
  const solver = await run({ ...cpu, flow, until: 100 });
  expect(largestGap(await solver.read("exact"), shifted(2.1))).toBeLessThan(1e-6);
});

test("a flow that stops being finite is refused at that time, and not before", async () => {
  for (const flow of [{ stream: "y*sqrt(2 - t)" }, { u: "sqrt(2 - t)*cos(y)", v: "0" }]) {
    const solver = await run({ ...cpu, flow, until: 2, projection: { mapSize: 32 } });
    await expect(solver.advanceTo(3)).rejects.toThrow(/NaN or infinite at t = 2/);
  }
});
