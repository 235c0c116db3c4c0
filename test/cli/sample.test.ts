import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { openDataset } from "../../src/index.ts";
import { openContainer } from "../../src/io/dataset.ts";
import { bytesSource } from "../../src/io/formats/source.ts";
import { random, difference } from "../support/fields.ts";
import { classic, counting } from "../support/files.ts";
import { workplace } from "../support/process.ts";

const { path, begin, cli, json } = workplace();
const bytesOf = (name) => readFileSync(path(name));
const fieldOf = async (name, selection = {}) => (await openDataset(bytesOf(name))).read(selection);

const MAPPED =
  "run four-modes --size 16 --projection map --map-size 16 --map-budget 0.06 --refine 2 --until 24 --save-every 0.5 --backend cpu";
const whole = json(`${MAPPED} --out whole.nc`);

test("every frame of a solved flow's file can be sampled again, folded or not", async () => {
  await whole;
  const { variables } = await openContainer(bytesSource(bytesOf("whole.nc")));
  const since = variables.find(({ name }) => name === "since")!.read!([0], [49]);
  expect(since[6]).toBe(0);
  expect(since[47]).toBeGreaterThan(0);
  for (const time of [0, 3, 23.5]) {
    await json(`sample whole.nc --time ${time} --backend cpu --out at.npy`);
    await json(
      `sample whole.nc --time ${time} --quantity omega_smooth --backend cpu --out smooth.npy`,
    );
    const smooth = await fieldOf("whole.nc", { var: "omega_smooth", select: { time: 2 * time } });
    expect(difference((await fieldOf("smooth.npy")).values, smooth.values)).toBe("none");
    const saved = await fieldOf("whole.nc", { select: { time: 2 * time } });
    expect([saved.nx, difference((await fieldOf("at.npy")).values, saved.values)]).toEqual([
      32,
      "none",
    ]);
  }
});

test("a sample keeps its tracer's units, whatever its name ends in", async () => {
  const axes = ["x", "y"].map((name) => ({
    name,
    dims: [name],
    code: "f8",
    attrs: { units: "km" },
    values: counting(4),
  }));
  const field = {
    name: "pm10",
    dims: ["y", "x"],
    code: "f8",
    attrs: { units: "ppb" },
    values: counting(16),
  };
  writeFileSync(path("air.nc"), classic({ y: 4, x: 4 }, [...axes, field]));
  await json("run --stream x*y --tracer pm10=air.nc --until 0.01 --backend cpu --out air-run.nc");
  for (const [name, units] of [
    ["pm10", "ppb"],
    ["x0", "km"],
  ]) {
    await json(`sample air-run.nc --quantity ${name} --backend cpu --out ${name}.nc`);
    const { variables } = await openContainer(bytesSource(bytesOf(`${name}.nc`)));
    expect(variables.at(-1)!.attributes.units).toBe(units);
  }
});

test("plot draws a solved map's smooth field unless it is told otherwise", async () => {
  await whole;
  for (const [flags, title] of [
    ["", "omega_smooth in"],
    ["--var omega", "omega in"],
  ]) {
    await cli(`plot whole.nc ${flags} --out page.svg --force`);
    expect(bytesOf("page.svg").toString()).toContain(title);
  }
});

test("a mapped run survives kill -9, and ends with the very same file", async () => {
  await whole;
  const [next, sizeNow] = [
    random(3),
    () => statSync(path("killed.nc"), { throwIfNoEntry: false })?.size ?? 0,
  ];
  for (let kill = 0; kill < 6; kill++) {
    const before = sizeNow();
    const { child, done } = begin(kill === 0 ? `${MAPPED} --out killed.nc` : "resume killed.nc");
    await vi.waitUntil(() => sizeNow() > before || child.exitCode !== null, {
      timeout: 60_000,
      interval: 2,
    });
    await sleep(250 * next());
    child.kill("SIGKILL");
    await done;
  }
  await json("resume killed.nc");
  expect(difference(bytesOf("killed.nc"), bytesOf("whole.nc"))).toBe("none");
  expect(existsSync(path("killed.nc.growing"))).toBe(false);
});

test("provisional frames leave no trace in a mapped run's file", async () => {
  const line = "run merger --size 16 --projection map --until 60 --save-every 30 --backend cpu";
  await Promise.all([
    json(`${line} --out calm.nc`),
    json(`${line} --checkpoint-every 0 --out busy.nc`),
  ]);
  expect(difference(bytesOf("busy.nc"), bytesOf("calm.nc"))).toBe("none");
});

test("a window of an advection run goes to NetCDF with its coordinates", async () => {
  await json("run vortex --size 17 --until 1 --out given.nc");
  await json(
    "sample given.nc --window 0.25,0.5,0.5,1 --size 5x9 --quantity ftle --out part.nc --out part.svg",
  );
  const { name, coordinates, values } = await fieldOf("part.nc");
  expect([name, coordinates!.x[4], coordinates!.y[1], values.every((value) => value > 0)]).toEqual([
    "ftle",
    0.5,
    0.5625,
    true,
  ]);
  expect(await cli("sample given.nc --time 0.4 --out no.npy")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/no frame at t = 0.4.*0, 1/),
  });
  expect(await cli("sample given.nc --window 0,2,0,1 --out no.npy")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/^error: The window/),
  });
});

test("a default solved run records what each frame got, and has no map to sample", async () => {
  await json(
    "run --model euler --initial (x<0.5)*(y<0.3) --size 32 --until 2 --save-every 1 --backend cpu --out plain.nc",
  );
  const { variables } = await openContainer(bytesSource(bytesOf("plain.nc")));
  const { attributes, read } = variables.find(({ name }) => name === "projected_by")!;
  const names = String(attributes.flag_meanings).split(" ");
  expect(Array.from(read!([0], [3]), (flag) => names[flag])).toEqual(["none", "trim", "trim"]);
  expect(await cli("sample plain.nc --out no.npy")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/has no flow map/),
  });
});
