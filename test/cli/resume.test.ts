import { spawnSync } from "node:child_process";
import {
  existsSync,
  readdirSync,
  readFileSync,
  statSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test, vi } from "vitest";
import { denoCommand } from "../../scripts/runtimes.ts";
import { root } from "../../scripts/software.ts";
import { RunWriter } from "../../src/cli/run-writer.ts";
import { createSolver, openDataset } from "../../src/index.ts";
import { bytesSource } from "../../src/io/formats/source.ts";
import { readRun } from "../../src/io/run-reader.ts";
import { blob, difference, fieldOf, gridOf, random } from "../support/fields.ts";
import { npy } from "../support/files.ts";
import {
  BUILT,
  interrupt,
  INTERRUPTIBLE,
  IS_WINDOWS,
  MAIN,
  workplace,
} from "../support/process.ts";

const { path, begin, cli, json } = workplace();
const bytesOf = (name) => readFileSync(path(name));
const framesOf = async (name) =>
  (await openDataset(bytesOf(name))).fields.find((field) => field.name === "omega")!.slices.time ??
  1;
const sizeOf = (name) => statSync(path(name), { throwIfNoEntry: false })?.size ?? 0;
const waitFor = (check) => vi.waitUntil(check, { timeout: 60_000, interval: 2 });

const LONG = "run turbulence --size 24 --until 60 --save-every 0.1 --backend cpu";
const whole = json(`${LONG} --out whole.nc`).then(() => bytesOf("whole.nc"));

test("after kill -9 at random moments, every frame opens, and the run ends with the very same file", async () => {
  const [expected, next] = [await whole, random(5)];
  const counts = [];
  for (let kill = 0; kill < 12; kill++) {
    const before = sizeOf("killed.nc");
    const { child, done } = begin(kill === 0 ? `${LONG} --out killed.nc` : "resume killed.nc");
    await waitFor(() => sizeOf("killed.nc") > before || child.exitCode !== null);
    await sleep(25 * next());
    child.kill("SIGKILL");
    await done;
    const { count, start, size } = readRun(bytesSource(bytesOf("killed.nc"))).file.records;
    expect(await framesOf("killed.nc")).toBe(count);
    expect(
      difference(
        bytesOf("killed.nc").subarray(8, start + count * size),
        expected.subarray(8, start + count * size),
      ),
    ).toBe("none");
    counts.push(count);
  }
  expect(new Set(counts).size).toBeGreaterThan(3);
  await json("resume killed.nc");
  expect(difference(bytesOf("killed.nc"), expected)).toBe("none");
});

writeFileSync(
  path("psi.npy"),
  npy(
    fieldOf(gridOf(21), (x, y) => Math.sin(Math.PI * x) * Math.sin(Math.PI * y)),
    [21, 21],
  ),
);
writeFileSync(path("q.npy"), npy(fieldOf(gridOf(21), blob), [21, 21]));

test.each([
  [
    "SIGINT",
    130,
    "run --initial q.npy --stream psi.npy --every 7 --save-every 2 --scheme arakawa --cfl 0.4 --backend webgpu",
  ],
  ["SIGTERM", 143, "run merger --size 24 --save psi,spectrum --backend cpu"],
] as const)(
  "%s saves and exits %d, and `%s` resumes from the file alone",
  async (signal, status, line) => {
    const { child, done } = begin(`${line} --until 1e9 --out ${signal}.nc`, INTERRUPTIBLE);
    await waitFor(() => existsSync(path(`${signal}.nc`)));
    await sleep(100);
    interrupt(child, signal);
    expect(await done).toMatchObject({
      code: status,
      stderr: expect.stringContaining(`isoarea resume ${signal}.nc`),
    });
    const until = readRun(bytesSource(bytesOf(`${signal}.nc`))).checkpoint.clock.time + 0.7;
    await Promise.all([
      json(`resume ${signal}.nc --until ${until}`),
      json(`${line} --until ${until} --out ${signal}-whole.nc`),
    ]);
    const [stopped, unbroken] = [`${signal}.nc`, `${signal}-whole.nc`]
      .map(bytesOf)
      .map((bytes) => bytes.subarray(readRun(bytesSource(bytes)).file.records.start));
    expect(difference(stopped, unbroken)).toBe("none");
  },
);

// Each step outlasts a timer, so a loop that yields by timers would never hear the signal.
test.each<readonly [string, object]>([
  ["node", INTERRUPTIBLE],
  ...(IS_WINDOWS ? [] : [["deno", { before: denoCommand(MAIN) }] as const]),
])(
  "in %s, a stopped run that was bound for an array keeps its work in a run file",
  async (runtime, options) => {
    const line = "run rotation --size 513 --until 1e5 --projection none --backend cpu";
    const { child, output, done } = begin(`${line} --out ${runtime}.npy`, options);
    onTestFinished(() => void child.kill("SIGKILL"));
    await waitFor(() => output.stderr.includes("Running"));
    await sleep(500);
    interrupt(child, "SIGINT");
    await done;
    expect(readdirSync(path("")).filter((name) => name.startsWith(runtime))).toEqual([
      expect.stringMatching(/\.stopped-\d+\.nc$/),
    ]);
  },
);

// Windows has no limit on the size of a file that could stand in for a full disk.
test.skipIf(IS_WINDOWS)(
  "a disk that fills exits 1, keeps its frames, and resumes; so does a copy that was cut short",
  async () => {
    const limited = ["sh", "-c", 'trap "" XFSZ; ulimit -f 1200; exec "$@"', "sh", ...BUILT];
    expect(await cli(`${LONG} --out full.nc`, { before: limited })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/finished frames are whole/),
    });
    expect(await framesOf("full.nc")).toBeGreaterThan(50);
    truncateSync(path("full.nc"), sizeOf("full.nc") - 9000);
    await json("resume full.nc");
    expect(difference(bytesOf("full.nc"), await whole)).toBe("none");
  },
);

test("a blow-up exits 1 and says when; its frames open, and a smaller step carries it on", async () => {
  const { code, stderr } = await cli(
    "run paper --dt 0.02 --save-every 0.1 --until 20 --projection none --backend cpu --out blown.nc",
  );
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(
      /warning: The step 0.02 has a CFL.*blew up by t = .*isoarea resume blown.nc/s,
    ),
  ]);
  expect(await framesOf("blown.nc")).toBeGreaterThan(2);
  const { time } = readRun(bytesSource(bytesOf("blown.nc"))).checkpoint.clock;
  expect(await json(`resume blown.nc --dt 0.001 --until ${time + 0.01}`)).toMatchObject({
    dt: 0.001,
    time: time + 0.01,
  });
  expect(readRun(bytesSource(bytesOf("blown.nc"))).case).toMatchObject({
    dt: 0.001,
    until: time + 0.01,
  });
});

test("a lost device exits 1, keeps its frames, and resumes bit for bit", async () => {
  const line = "run paper --projection none --save-every 0.03 --until 0.6 --backend webgpu";
  const before = BUILT.toSpliced(
    1,
    0,
    "--import",
    pathToFileURL(join(root, "test/support/lose-device.mjs")).href,
  );
  expect(await cli(`${line} --out lost.nc`, { before })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/device was lost.*isoarea resume lost.nc/s),
  });
  expect(await framesOf("lost.nc")).toBeGreaterThan(1);
  await Promise.all([json("resume lost.nc"), json(`${line} --out kept.nc`)]);
  expect(difference(bytesOf("lost.nc"), bytesOf("kept.nc"))).toBe("none");
});

test("a second writer to a run file stops, and leaves the first one's frames", async () => {
  await json("run paper --until 0.3 --out twice.nc");
  const saved = readRun(bytesSource(bytesOf("twice.nc")));
  const writer = new RunWriter(path("twice.nc"), saved);
  await json("resume twice.nc --until 0.6");
  const finished = bytesOf("twice.nc");
  using solver = await createSolver({
    ...saved.case,
    checkpoint: saved.checkpoint,
    backend: "cpu",
  });
  await solver.advanceTo(0.45);
  writer.setSchedule({ ...solver.settings, until: 9 });
  await expect(writer.append(solver, false)).rejects.toThrow(/another process/);
  expect(() => new RunWriter(path("twice.nc"), saved)).toThrow(/another process/);
  expect(difference(bytesOf("twice.nc"), finished)).toBe("none");
});

test("a resumption with a new end time writes nothing before its first frame, and waits its turn for that", async () => {
  await json("run paper --size 9 --until 0.1 --out turn.nc");
  const before = bytesOf("turn.nc");
  const saved = readRun(bytesSource(before));
  using solver = await createSolver({
    ...saved.case,
    until: 9,
    checkpoint: saved.checkpoint,
    backend: "cpu",
  });
  const writer = new RunWriter(path("turn.nc"), saved);
  writer.setSchedule(solver.settings);
  await solver.advanceTo(0.2);
  const lock = path("turn.nc.writing");
  writeFileSync(lock, `${process.ppid} ${hostname()}`);
  const appended = writer.append(solver, false);
  await sleep(100);
  expect(difference(bytesOf("turn.nc"), before)).toBe("none");
  // Now its holder is a process that has ended.
  writeFileSync(lock, `${spawnSync(process.execPath, ["--version"]).pid} ${hostname()}`);
  await appended;
  const after = readRun(bytesSource(bytesOf("turn.nc")));
  expect([after.case.until, after.checkpoint.clock.time, existsSync(lock)]).toEqual([
    9,
    0.2,
    false,
  ]);
});

test("a run file is never overwritten without --force", async () => {
  writeFileSync(path("old.nc"), "precious");
  expect(await cli("run paper --out old.nc")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("--force"),
  });
  expect(bytesOf("old.nc").toString()).toBe("precious");
  await json("run paper --out old.nc --force");
  expect(await framesOf("old.nc")).toBe(2);
});
