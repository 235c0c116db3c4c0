/** Tallies and relabellings of fields that many levels cross. Free of any test runner, so Deno can use it too. */
import { cpuBackend } from "../../src/backend/cpu/backend.ts";
import { innerLevels, rangeOf } from "../../src/base/values.ts";
import { createProjection } from "../../src/projections/field-table.ts";
import { backendWith } from "./device.ts";
import { blob, fieldOf, gridOf, largestGap, noiseOf, random, upload } from "./fields.ts";

/** About the least on which an emulator has a way for steep tiles, with no side a multiple of a tile's. */
export const grid = gridOf(191, 174, ["wall", "periodic"]);
export const noise = noiseOf(grid);
const smooth = new Float32Array(fieldOf(grid, blob));
const terraced = noise.map((value) => 0.1 * Math.floor(3 * value));

const evenly = (values, count = 60) => innerLevels(rangeOf(values), count).map(Math.fround);
const sampled = (values, count = 60) => Float64Array.from(values.subarray(0, count)).toSorted();
const tiedWith = (values) =>
  Float64Array.of(...evenly(values, 40), ...sampled(values, 12)).toSorted();
const weights = [grid.nx - 1, grid.ny].map((length) => Float32Array.from({ length }, random(3)));
const uneven = { grid, weights, masked: true };
const holed = terraced.map((value, i) => (i % 37 === 0 || i < 1000 ? NaN : value));

/** For each mesh and measure, which take a kernel each, some fields and their levels. */
export const TALLIES: [string, any, string, Record<string, [Float32Array, (values) => any]>][] = [
  [
    "linear",
    { grid },
    "linear",
    {
      "noise at a full table": [noise, (values) => evenly(values, 255)],
      "noise far from 0": [noise.map((value) => 290 + value / 1024), evenly],
      "huge noise": [noise.map((value) => 1e37 * (2 * value - 1)), evenly],
      "tiny noise": [noise.map((value) => 1e-25 * value), evenly],
      "noise over 26 decades": [noise.map((value) => Math.exp(-60 * value)), sampled],
      "terraces, on levels that repeat": [terraced, tiedWith],
      "a patch of noise on a plateau": [
        smooth.map((value, i) => (value > 0.5 ? noise[i] : Math.max(0.1, value))),
        tiedWith,
      ],
    },
  ],
  ["masked and uneven", uneven, "linear", { terraces: [holed, () => tiedWith(terraced)] }],
  ["counted", uneven, "count", { terraces: [holed, () => tiedWith(terraced)] }],
  [
    "by Richardson",
    { grid: gridOf(33, 47) },
    "richardson",
    { noise: [noiseOf(gridOf(33, 47)), evenly] },
  ],
];

/** For each field, the largest gap to the twin's areas, as a share of the total. */
export async function tallyGaps(tuning, [, mesh, measure, fields]) {
  const backends: any[] = [backendWith(tuning), cpuBackend()];
  const meters = backends.map((backend) => backend.meter(mesh, measure));
  await backends[0].ready();
  const gaps: Record<string, number> = {};
  for (const [name, [values, levelsOf]] of Object.entries<any>(fields)) {
    const [found, twin] = await Promise.all(
      meters.map((meter, i) => meter(upload(backends[i], values), levelsOf(values))),
    );
    gaps[name] =
      largestGap([...found.atLeast, found.total], [...twin.atLeast, twin.total]) / twin.total;
  }
  backends[0].destroy();
  return gaps;
}

/** The same for relabelled values, which lie between 0 and 1. */
export async function relabelGaps(tuning) {
  const backends: any[] = [backendWith(tuning), cpuBackend()];
  const projections = backends.map((backend) =>
    createProjection(backend, { grid }, backend.cast(new Float32Array(fieldOf(grid, (x) => x))), {
      method: "relabel",
    }),
  );
  await backends[0].ready();
  const gaps: Record<string, number> = {};
  const spiked = noise.map((value) => (value < 0.7 ? 0.25 : value));
  for (const [name, values] of Object.entries({ noise, terraced, spiked })) {
    const [found, twin] = await Promise.all(
      backends.map((backend, i) => {
        const field = upload(backend, values);
        projections[i](field);
        return backend.read(field);
      }),
    );
    gaps[name] = largestGap(found, twin);
  }
  backends[0].destroy();
  return gaps;
}
