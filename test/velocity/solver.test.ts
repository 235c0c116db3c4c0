import { describe, expect, test } from "vitest";
import { cpuBackend } from "../../src/backend/cpu/backend.ts";
import { setUp } from "../../src/case/resolve.ts";
import { createSolver, resolveCase } from "../../src/index.ts";
import { Run } from "../../src/solver/run.ts";
import { BACKENDS } from "../support/device.ts";
import { largestGap, meanGap, difference } from "../support/fields.ts";
import { doubleGyre, line, sourceOf, tabled } from "../support/velocities.ts";

const [x, y] = [line(17, 0, 2), line(9, 0, 1)];
const gyre = (count = 9) => sourceOf(doubleGyre, x, y, { times: line(count, 0, (count - 1) / 2) });
const CASE = {
  flow: { velocity: gyre() },
  initial: "x",
  tracers: { dye: "y" },
  projection: { mapSize: 17 },
  until: 4,
};
const onCpu = (options) => createSolver({ backend: "cpu", ...CASE, ...options });

test.each(BACKENDS)("on %s, neither stops nor a checkpoint change a bit", async (_, where) => {
  using straight = await createSolver({ ...CASE, ...where });
  using paused = await createSolver({ ...CASE, ...where });
  await straight.advanceTo();
  await paused.advanceTo(4, { maxSteps: 1 });
  await paused.advanceTo(1.7);
  await paused.read();
  using resumed = await createSolver({
    ...paused.settings,
    ...where,
    checkpoint: await paused.checkpoint(),
  });
  expect(resumed.time).toBe(1.7);
  await Promise.all([paused.advanceTo(), resumed.advanceTo()]);
  for (const solver of [paused, resumed])
    expect(difference(await solver.read("dye"), await straight.read("dye"))).toBe("none");
});

test("a run that pauses at an interval's end resumes there, whatever the rounding of its time", async () => {
  const times = [7.3, 8, 8.7];
  const flow = {
    velocity: sourceOf((a, b, t) => [Math.sin(6 * b + t), Math.cos(6 * a)], x, y, { times }),
  };
  using paused = await onCpu({ flow, until: 8.7 });
  for (let leg = 1; leg <= 5; leg++) {
    await paused.advanceTo(undefined, { maxSteps: 1 });
    using resumed = await onCpu({ flow, until: 8.7, checkpoint: await paused.checkpoint() });
    expect([resumed.time, resumed.steps]).toEqual([paused.time, leg]);
    expect(difference(await resumed.read(), await paused.read())).toBe("none");
  }
});

describe("velocities that do not suit their boundary get a notice", () => {
  const points = line(16, 0, 15 / 16);
  const data = (flow, at = points) => ({ velocity: sourceOf(flow, at, at) });
  const solved = { model: "euler" };
  const wave = (_, b) => [Math.sin(2 * Math.PI * b), 0];
  test.each([
    ["wall", { u: "1", v: "0" }, /ends of x, which are walls/],
    ["periodic", { u: "y", v: "1" }, /ends of y.*seam/],
    ["periodic", data((_, b) => [b, 1]), /ends of y.*seam/],
    ["periodic", { ...solved, u: "y", v: "0" }, /ends of y.*seam/],
    ["periodic", { ...solved, ...data((a) => [0, a]) }, /ends of x.*seam/],
    ["periodic", { ...solved, ...data(wave, line(16, 0, 1)) }, /velocity's last row equals/],
    ["periodic", data(wave), /^$/],
    ["wall", { u: "sin(pi*x)*cos(pi*y)", v: "-cos(pi*x)*sin(pi*y)" }, /^$/],
  ])("case %#", async (boundary: any, flow: any, message) => {
    using solver = await createSolver({ backend: "cpu", grid: { nx: 16, boundary }, flow });
    expect(solver.notices.join("\n")).toMatch(message);
  });
});

test("a stream function that holds a mean flow starts a periodic run", async () => {
  const points = line(32, 0, (31 * Math.PI) / 16);
  const psi = tabled(points, points, (a, b) => 0.3 * b + Math.sin(a) + Math.cos(b + 1));
  const velocity = { coordinates: { x: points, y: points }, snapshot: () => ({ psi }) };
  using solver = await createSolver({ backend: "cpu", flow: { model: "euler", velocity } });
  const exact = tabled(points, points, (a, b) => Math.sin(a) + Math.cos(b + 1));
  expect(largestGap(await solver.read(), exact)).toBeLessThan(1e-4);
  expect(solver.notices).toEqual([expect.stringContaining("mean u of 0.3, which becomes")]);
});

test("on WebGPU, samples reach a caller's buffer", async () => {
  const [, [, { device }]] = BACKENDS;
  using solver = await createSolver({ ...CASE, device });
  const out = device.createBuffer({ size: 256 + 4 * 25, usage: 0x84 });
  const staging = device.createBuffer({ size: 4 * 25, usage: 0x9 });
  await solver.sample({ size: 5 }, { buffer: out, offset: 256 });
  const encoder = device.createCommandEncoder();
  encoder.copyBufferToBuffer(out, 256, staging, 0, 4 * 25);
  device.queue.submit([encoder.finish()]);
  await staging.mapAsync(1);
  expect(
    largestGap(
      new Float32Array(staging.getMappedRange()),
      tabled(line(5, 0, 2), line(5, 0, 1), (a) => a),
    ),
  ).toBeLessThan(1e-6);
  expect((await solver.buffer()).size).toBe(4 * 17 * 9);
});

test("each snapshot is asked for once, one ahead of need, and its arrays may be reused", async () => {
  const [source, asked, u, v] = [
    gyre(),
    [] as number[],
    new Float64Array(17 * 9),
    new Float64Array(17 * 9),
  ];
  const snapshot = (k) => (
    asked.push(k),
    u.set(source.snapshot(k).u),
    v.set(source.snapshot(k).v),
    Promise.resolve({ u, v })
  );
  using solver = await onCpu({ flow: { velocity: { ...source, snapshot } } });
  using plain = await onCpu({});
  await Promise.all([solver.advanceTo(2), plain.advanceTo(2)]);
  expect(asked).toEqual([0, 1, 2, 3, 4, 5]);
  expect(await solver.read()).toEqual(await plain.read());
  expect(largestGap(await solver.read("u"), source.snapshot(4).u)).toBeLessThan(1e-12);
});

test("a checkpoint knows other velocities", async () => {
  using solver = await onCpu({});
  await solver.advanceTo(1);
  const velocity = { ...gyre(), snapshot: (k) => gyre().snapshot(k === 1 ? 2 : k) };
  await expect(
    onCpu({ flow: { velocity }, checkpoint: await solver.checkpoint() }),
  ).rejects.toThrow("not those that this run was made with");
});

test("a full map folds and goes on, with its land and what has flowed in", async () => {
  const flow = (a, b, t) =>
    a > 1.7 && b > 0.7
      ? [NaN, NaN]
      : doubleGyre(a, b, t).map((speed, axis) => speed + 0.03 * (1 - axis));
  const options = { flow: { velocity: sourceOf(flow, x, y, { times: line(17, 0, 8) }) }, until: 8 };
  using whole = await onCpu({ ...options, projection: { mapSize: 65 } });
  using folded = await onCpu({ ...options, projection: { mapSize: 65, mapBudget: 0.13 } });
  await Promise.all([whole.advanceTo(), folded.advanceTo()]);
  expect(folded.notices.filter((notice) => notice.includes("is full"))).toHaveLength(1);
  for (const name of ["omega", "dye", "inflow"]) {
    const [a, b] = await Promise.all([whole, folded].map((solver) => solver.read(name)));
    expect(a.map((value) => Number(Number.isNaN(value)))).toEqual(
      b.map((value) => Number(Number.isNaN(value))),
    );
    expect(meanGap(a.filter(Number.isFinite), b.filter(Number.isFinite))).toBeLessThan(0.07);
  }
});

test("settings resolve to themselves", () => {
  const velocity = { ...gyre(), timeUnits: "days since 2000-02-28", calendar: "noleap" };
  const settings = resolveCase({
    flow: { velocity },
    start: "2000-03-02",
    until: "-36h",
    saveEvery: "6h",
  });
  expect(settings).toMatchObject({ start: "2000-03-02", until: -129600, saveEvery: 21600 });
  expect(resolveCase(settings)).toEqual(settings);
});

describe("what does not go with given velocities is refused by name", () => {
  const given = (rest) => ({ flow: { velocity: { ...gyre(), ...rest } } });
  const onSphere = (lon, lat) => given({ coordinates: { x: lon, y: lat, spherical: true } });
  test.each([
    [{ dt: 0.1 }, "dt does not apply"],
    [{ scheme: "arakawa" }, "scheme does not apply"],
    [{ projection: "relabel" }, "The projection relabel does not apply"],
    [{ diffusivity: 1 }, "diffusivity does not apply"],
    [{ initial: { seed: 1 } }, "A random field"],
    [{ grid: { nx: 64 } }, "use refine"],
    [{ flow: { ...CASE.flow, stream: "x" } }, "both give the flow"],
    [{ flow: { ...CASE.flow, beta: 1 } }, "beta contradicts"],
    [{ flow: { ...CASE.flow, model: "euler" } }, "both set the first field"],
    [{ flow: { ...CASE.flow, model: "sqg" }, initial: undefined }, "cannot start the model sqg"],
    [{ flow: { u: "1" } }, "u but not v"],
    [{ flow: { velocity: "u.nc" } }, "Read them in with withFiles"],
    [{ flow: { model: "euler" }, start: 1 }, "start belongs to a given flow"],
    [{ flow: { model: "euler" }, until: -1 }, "Only a given flow with no diffusion runs backwards"],
    [{ flow: { stream: "x*y" }, diffusivity: 1, until: -1 }, "with no diffusion runs backwards"],
    [{ flow: { stream: "x*y" }, maxGap: 1 }, "maxGap belongs to given velocities"],
    [{ flow: { stream: "x*y" }, start: 1, initial: "x + t" }, "cannot depend on t"],
    [{ start: 1, initial: "x + t" }, "cannot depend on t"],
    [{ until: "3d" }, "times have no unit"],
    [{ start: "2005-04-03" }, "the velocities have none"],
    [given({ times: [0, 1, 1, 4] }), "Two snapshots are at t = 1"],
    [
      given({ snapshot: () => ({ u: new Float32Array(3), v: new Float32Array(3) }) }),
      "u at t = 0 has 3 values",
    ],
    [
      given({ snapshot: () => ({ psi: tabled(x, y, (a) => (a > 1 ? 1e20 : 0)) }) }),
      "declared fill value",
    ],
    [given({ faces: { x: x.map((a) => a + 0.01) } }), "not as on a C-grid"],
    [onSphere(x, line(9, 20, 100)), "Latitudes lie within"],
    [
      onSphere(
        tabled(x, y, (a, b) => a + b),
        tabled(x, y, (_, b) => b),
      ),
      "curvilinear",
    ],
  ])("case %#", async (options, message) => {
    await expect(onCpu(options)).rejects.toMatchObject({
      code: "bad-input",
      message: expect.stringContaining(message),
    });
  });
});

test("a long run takes no more device memory than a short one and the map's budget", async () => {
  const bytesUntil = async (until) => {
    const [kernels, counted] = [cpuBackend(), { bytes: 0 }];
    const field = (count) => ((counted.bytes += 4 * count), kernels.field(count));
    const setup = setUp({
      ...CASE,
      flow: { velocity: gyre(161) },
      projection: { mapSize: 33, mapBudget: 0.1 },
    });
    const run = new Run({ ...kernels, field }, setup, () => {});
    await run.open();
    await run.start();
    while (run.time < until) await run.tick(until).then(() => run.follow());
    return counted.bytes;
  };
  const [short, long, longer] = [await bytesUntil(1), await bytesUntil(40), await bytesUntil(80)];
  expect(long).toBeGreaterThan(short);
  expect(long - short).toBeLessThan(0.1 * 2 ** 20);
  expect(longer).toBe(long);
});
