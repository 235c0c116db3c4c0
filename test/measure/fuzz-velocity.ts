/** What the fuzzer mutates of a run in given velocities: its files, its case, and its run file. */
import { createSolver, decodeRun, encodeRun, withFiles } from "../../src/index.ts";
import { classic, counting } from "../support/files.ts";

const dims = ["time", "lat", "lon"];
const speed = (name, units) => ({
  name,
  dims,
  values: counting(32).map((i) => (i % 16 === 5 ? -99 : Math.sin(i))),
  attrs: { units, _FillValue: -99 },
});
const currents = classic(
  { time: 2, lat: 4, lon: 4 },
  [
    {
      name: "time",
      dims: ["time"],
      values: [0, 6],
      attrs: { units: "hours since 2005-02-30", calendar: "360_day" },
    },
    { name: "lat", dims: ["lat"], values: [30, 31, 33, 34], attrs: { units: "degrees_north" } },
    { name: "lon", dims: ["lon"], values: counting(4), attrs: { units: "degrees_east" } },
    speed("uo", "cm s-1"),
    speed("vo", "km/day"),
  ],
  { record: "time" },
);
const sheetOf = (name, units, f) => ({
  name,
  dims: ["j", "i"],
  values: counting(16).map((k) => f(k % 4, k >> 2)),
  attrs: { units },
});
const curved = classic({ j: 4, i: 4 }, [
  sheetOf("lon", "degrees_east", (i, j) => 178 + i + j / 3),
  sheetOf("lat", "degrees_north", (i, j) => 60 + j - i / 4),
  sheetOf("uo", "m/s", (i, j) => i * j),
  sheetOf("vo", "m/s", (i) => i),
  sheetOf("mask_rho", "1", (i) => Number(i > 0)),
]);
const description = {
  flow: { velocity: ["c*.nc"], uVar: "uo" },
  initial: { file: "c.nc", var: "vo", select: { time: "2005-02-30" } },
  start: "2005-02-30T05:00",
  until: "-1h30min",
  projection: { mapSize: 8, mapBudget: 1 },
};
const filesWith = (bytes) => new Map([["c.nc", bytes]]);

async function start(options) {
  using solver = await createSolver({ ...options, backend: "cpu" });
  await solver.advanceTo(undefined, { maxSteps: 1 });
  return await encodeRun(solver);
}

const startWith = async (own, bytes) => start(await withFiles(own, filesWith(bytes)));

async function resume(bytes: Buffer) {
  const run = await decodeRun(bytes, filesWith(currents));
  if (run) await start({ ...run.case, checkpoint: run.checkpoint });
}

export const VELOCITY_TARGETS: [seed: any, use: (bytes: Buffer) => unknown][] = [
  [currents, (bytes) => startWith(description, bytes)],
  [curved, (bytes) => startWith({ ...description, initial: "y", start: undefined }, bytes)],
  [JSON.stringify(description), (bytes) => startWith(bytes.toString(), currents)],
  [await startWith(description, currents), resume],
];
