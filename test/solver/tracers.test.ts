import { expect, test, vi } from "vitest";
import { MapChain } from "../../src/flow-map/chain.ts";
import { resolveCase } from "../../src/index.ts";
import { device } from "../support/device.ts";
import { box, channel, torus } from "../support/exact-flows.ts";
import { fieldOf, largestGap, meanGap, difference, sumOf } from "../support/fields.ts";
import { wholeAndResumed } from "../support/resume.ts";
import { solve, start } from "../support/solve.ts";

const cpu = { backend: "cpu" } as const;
const EDDIES = "sin(x)*sin(y) + 0.9*cos(2*x + 1)*sin(y)";
const PAIR = { a: "sin(x + y)", b: "sin(x + y)^2" };
const stirred = (rest = {}): any => ({
  grid: torus(16),
  flow: { model: "euler", stirring: [0.3, 2, 0.5], drag: 0.1, viscosity: 0.02 },
  tracers: PAIR,
  until: 6,
  ...rest,
});
const relationError = async (solver) =>
  largestGap(
    (await solver.read("a")).map((a) => a * a),
    await solver.read("b"),
  );

test.each([
  ["on a torus", { grid: torus(32) }],
  ["in a channel with a mean flow", { grid: channel(32), flow: { model: "euler", meanFlow: 0.4 } }],
  ["in a box", { grid: box(24), initial: "sin(x)*sin(2*y) + sin(3*x)*sin(y)" }],
  ["at a surface", { grid: torus(32), flow: { model: "sqg" }, until: 0.5 }],
])("%s, a tracer that starts as the vorticity stays so", async (_, rest: any) => {
  const initial = rest.initial ?? EDDIES;
  const solver = await solve({
    ...cpu,
    flow: { model: "euler" },
    until: 1.5,
    initial,
    tracers: { dye: initial },
    projection: "none",
    ...rest,
  });
  expect(meanGap(await solver.read("dye"), await solver.read("initial"))).toBeGreaterThan(0.03);
  expect(meanGap(await solver.read("dye"), await solver.read())).toBeLessThan(1e-3);
});

test("from rest, a tracer follows a forced flow as it speeds up", async () => {
  const flow = { model: "euler", forcing: "sin(y)" };
  const solver = await solve({
    ...cpu,
    grid: torus(24),
    flow,
    tracers: { dye: "cos(x)" },
    until: 2,
  });
  const exact = fieldOf(solver.settings.grid, (x, y) => Math.cos(x - 2 * Math.cos(y)));
  expect(largestGap(await solver.read("dye"), exact)).toBeLessThan(1e-4);
});

const SHEAR = { initial: "sin(y)" };
// The flow is u = a(t) cos y, and `moved` is the integral of a.
test.each([
  ["dies of drag long before the end", { drag: 3 }, { ...SHEAR, until: 30 }, 1 / 3],
  ["dies of viscosity within a few steps", { viscosity: 20 }, { ...SHEAR, dt: 0.005 }, 1 / 20],
  [
    "sways under a fixed step",
    { forcing: "5*sin(y)*cos(5*t)" },
    { dt: 0.02 },
    (1 - Math.cos(5)) / 5,
  ],
  [
    "sways under a small CFL number",
    { forcing: "9*sin(y)*cos(9*t)" },
    { cfl: 0.05 },
    (1 - Math.cos(9)) / 9,
  ],
])("a tracer follows a flow that %s", async (_, flow, rest, moved) => {
  const solver = await solve({
    ...cpu,
    grid: torus(16),
    flow: { model: "euler", ...flow },
    tracers: { dye: "cos(x)" },
    projection: { method: "none", mapSize: 16, mapBudget: 1 },
    until: 1,
    ...rest,
  });
  const exact = fieldOf(solver.settings.grid, (x, y) => Math.cos(x - moved * Math.cos(y)));
  expect(largestGap(await solver.read("dye"), exact)).toBeLessThan(0.01 * moved);
});

test("tracers change nothing in the flow", async () => {
  const [withThem, without] = await Promise.all(
    [PAIR, undefined].map((tracers) => solve(stirred({ ...cpu, tracers }))),
  );
  expect(difference(await withThem.read(), await without.read())).toBe("none");
});

test.each([
  ["a whole map", undefined],
  ["a map that has been folded", 0.8],
])("in turbulence, tracers on %s keep their areas and their relation", async (_, mapBudget) => {
  const solver = await solve(stirred({ ...cpu, projection: { mapBudget }, until: 12 }));
  expect(solver.notices.some((notice) => notice.includes("folded"))).toBe(mapBudget !== undefined);
  expect((await solver.diagnostics()).tracerAreaError).toBeLessThan(0.02);
  expect(await relationError(solver)).toBeLessThan(1e-14);
  const fine = await solver.sample({ quantity: "a", refine: 8 });
  expect(sumOf(fine.map((a) => a * a)) / fine.length).toBeCloseTo(0.5, 1.5);
});

test("ten tracers take one walk through the maps", async () => {
  const tracers = Object.fromEntries(
    Array.from({ length: 10 }, (_, k) => [`c${k + 10}`, `sin(x + ${k})`]),
  );
  const solver = await solve(stirred({ ...cpu, tracers, until: 1 }));
  using walks = vi.spyOn(MapChain.prototype, "sample");
  for (const name of Object.keys(tracers)) await solver.read(name);
  expect(walks).toHaveBeenCalledTimes(1);
});

test("beside a given flow a tracer rides on the field's own map, from a formula or from values", async () => {
  const { initial, grid } = resolveCase({ preset: "vortex", grid: { nx: 33 } });
  const tracers = { same: initial as string, ramp: fieldOf(grid, (x) => x) };
  const solver = await solve({ ...cpu, preset: "vortex", grid, tracers, until: 1 });
  expect(difference(await solver.read("same"), await solver.read())).toBe("none");
  expect(
    largestGap(await solver.read("ramp"), await solver.sample({ quantity: "x0" })),
  ).toBeLessThan(1e-12);
});

test("a tracer that diffuses keeps its mass and its range, and cannot be sampled", async () => {
  const solver = await solve(
    stirred({ ...cpu, tracers: { a: "x < 3", b: "sin(y)" }, diffusivity: { a: 1e-3 }, until: 2 }),
  );
  const values = await solver.read("a");
  expect(sumOf(values) / values.length).toBeCloseTo(0.5, 3);
  expect(values.every((value) => value >= 0 && value <= 1)).toBe(true);
  await expect(solver.sample({ quantity: "a" })).rejects.toThrow(/tracer a is stepped on the grid/);
  await expect(solver.sample()).rejects.toThrow(/carries its tracers, not omega.*b, x0/);
  await expect(solver.read("c")).rejects.toThrow(/Unknown quantity "c".*a, b/);
});

test("what diffuses in from a fixed edge is not bounded away, and a long step gets a notice", async () => {
  const heated = {
    ...cpu,
    grid: { nx: 17, ny: 8, boundary: ["fixed", "wall"] },
    flow: { stream: "0" },
    tracers: { heat: "cos(pi*x/2)^8" },
    diffusivity: 0.5,
    projection: "bound",
  };
  const solver = await solve({ ...heated, dt: 0.0015, until: 0.6 });
  expect([(await solver.read("heat"))[8], solver.notices]).toEqual([expect.closeTo(0.48, 1), []]);
  expect((await start(heated)).notices).toEqual([expect.stringMatching(/fixed edges.*0.00195/)]);
});

test("a rough stream function steps its tracers, and says so", async () => {
  const solver = await start({
    ...cpu,
    grid: torus(16),
    flow: { stream: "abs(sin(x)*sin(y))" },
    tracers: PAIR,
  });
  expect(solver.notices.join()).toMatch(/tracers are stepped on the grid/);
});

test.each([
  [
    "relabelled in the loop",
    {
      flow: { model: "euler" },
      initial: EDDIES,
      projection: { method: "relabel", every: 7 },
      until: 40,
    },
  ],
  [
    "a given flow",
    {
      flow: { stream: "sin(x)*sin(y)" },
      initial: EDDIES,
      diffusivity: { b: 0.01 },
      projection: "relabel",
      until: 14,
    },
  ],
])("tracers beside a field that is %s resume to the same file", async (_, rest) => {
  const { files } = await wholeAndResumed(stirred({ grid: torus(12), ...rest }), cpu);
  expect(difference(files[0], files[1])).toBe("none");
});

test.each([
  [{ model: "euler", drag: 1, forcing: "sin(y)" }, "1e40*sin(x)"],
  [{ u: "1", v: "0" }, "1e-42*sin(x)"],
])("on the device, a tracer beyond float32 is refused by name, in %o", async (flow: any, dye) => {
  await expect(start({ device, grid: torus(16), flow, tracers: { dye } })).rejects.toThrow(
    /tracers\.dye reaches.*float32/,
  );
});

test("on the device, folded tracers match the twin, keep their relation and resume bit for bit", async () => {
  const description = stirred({
    scheme: "arakawa",
    dt: 0.1,
    until: 9,
    projection: { mapBudget: 0.08 },
    refine: 2,
  });
  const { whole, files } = await wholeAndResumed(description, { device }, 70);
  expect(whole.notices.join()).toMatch(/folded/);
  expect(difference(files[0], files[1])).toBe("none");
  expect(await relationError(whole)).toBeLessThan(1e-6);
  expect(
    meanGap(await whole.read("a"), await (await solve({ ...description, ...cpu })).read("a")),
  ).toBeLessThan(0.02);
});

test.each([
  [{ tracers: { omega: "x" } }, /cannot be named "omega"/],
  [{ tracers: { psi: "x" } }, /cannot be named "psi"/],
  [{ tracers: { energy_drag: "x" } }, /cannot be named "energy_drag"/],
  [{ tracers: { "sea salt": "x" } }, /cannot be named "sea salt".*letters/],
  [{ tracers: { constructor: "x" } }, /names other than constructor/],
  [{ tracers: ["x"] }, /tracers must be like/],
  [{ tracers: { dye: "t" } }, /tracers.dye cannot depend on t/],
  [{ tracers: { dye: new Float64Array(3) } }, /tracers.dye has 3 values/],
  [{ diffusivity: -1 }, /diffusivity must be 0 or more/],
  [{ diffusivity: { c: 1 } }, /"c", which is no tracer/],
  [{ tracers: undefined, diffusivity: 1 }, /acts on tracers, and there are none/],
])("%o is refused by name", (rest, message) => {
  expect(() => resolveCase(stirred(rest))).toThrow(message);
});
