import { afterAll, describe, expect, test } from "vitest";
import { COUNTERS, type Shader, WORDS } from "../../../shaders/shader.ts";
import { newDevice } from "../../support/device.ts";
import { EVERY_KERNEL } from "../../support/races/cases.ts";
import { RaceChecker } from "../../support/races/checker.ts";
import { instrument } from "../../support/races/instrument.ts";
import { definedLabels, familyOf, missedLabels } from "../../support/races/labels.ts";

// On the shared device, these kernels would push the other tests' out of its cache.
const device = await newDevice();
const checker = new RaceChecker(device);
afterAll(() => device.destroy());

const THREADS = 192;

const planted = (body: string): Shader => ({
  label: "planted",
  workgroupSize: 64,
  reads: { source: WORDS },
  writes: { out: WORDS, counts: COUNTERS, table: "Table" },
  declarations: `
struct Table { count: u32, at: array<vec2u, 3> }
var<workgroup> tile: array<u32, 64>;
var<workgroup> flag: u32;
var<workgroup> total: atomic<u32>;
fn twice(tile: u32) -> u32 { return 2u * tile; }`,
  body,
});

/** Runs a body twice, since one dispatch must not be taken to race with the next. */
function faultsIn(body: string) {
  return checker.faultsOf(async (open) => {
    const gpu = open();
    const kernel = gpu.kernel(planted(body), { threads: THREADS });
    const [source, out, counts, table] = [1, 2, 3, 4].map(() => gpu.field(THREADS));
    await gpu.ready();
    for (let turn = 0; turn < 2; turn++) kernel({ source, out, counts, table });
  });
}

describe("the race checker", () => {
  test("passes a sound kernel", async () => {
    const body = `
  tile[lane] = twice(source[id]);
  out[id] = lane;
  atomicAdd(&total, 1u);
  atomicAdd(&counts[0], atomicLoad(&counts[0]));
  if (lane == 5u) { flag = 1u; }
  let seen = workgroupUniformLoad(&flag);
  let other = out[id] + tile[63u - lane] + atomicLoad(&total);
  storageBarrier();
  out[id ^ 1u] += other + seen;
  workgroupBarrier();
  for (var flag = 0u; flag < 2u; flag++) { let out = source[flag]; tile[lane] += out; }
  if (id < 3u) { table.at[id][id % 2u] = arrayLength(&source); }
  if (id == 70u) { table.count++; }`;
    expect(await faultsIn(body)).toEqual({});
  });

  test.each([
    ["out[lane] = id;", "storage write out[lane] races write out[lane] between workgroups"],
    [
      "out[id] = 1u; storageBarrier(); _ = out[(id + 64u) % 192u];",
      "storage read out[(id + 64u) % 192u] races write out[id] between workgroups",
    ],
    ["out[id] = out[id ^ 1u];", "storage read out[id ^ 1u] races write out[id] between threads"],
    [
      "out[id] += 1u; workgroupBarrier(); _ = out[id ^ 1u];",
      "storage read out[id ^ 1u] races write out[id] between threads",
    ],
    [
      "if (lane == 0u) { table.count++; }",
      "storage write table.count races write table.count between workgroups",
    ],
    [
      "tile[lane] = id; out[id] = tile[63u - lane];",
      "workgroup read tile[63u - lane] races write tile[lane] between threads",
    ],
    [
      "out[id] = tile[0]; storageBarrier(); if (lane == 63u) { tile[0] = 1u; }",
      "workgroup read tile[0] races write tile[0] between threads",
    ],
    [
      "{ let flag = id; out[id] = flag; } flag = lane;",
      "workgroup write flag races write flag between threads",
    ],
    [
      "atomicAdd(&total, 1u); if (lane == 63u) { out[id] = atomicLoad(&total); }",
      "workgroup load total races update total between threads",
    ],
    [
      "out[id] = select(0u, source[id + 1u], id < 191u);",
      "storage source[id + 1u] is out of bounds",
    ],
    [
      "if (id == 0u) { out[i32(id) - 1] = 1u; return; }",
      "storage out[i32(id) - 1] is out of bounds",
    ],
    ["atomicAdd(&counts[id + 1u], 1u);", "storage counts[id + 1u] is out of bounds"],
    ["if (id < 4u) { table.at[id].x = 1u; }", "storage table.at[id].x is out of bounds"],
    ["out[id] = tile[lane + 1u];", "workgroup tile[lane + 1u] is out of bounds"],
    ["tile[lane + 1u] = id;", "workgroup tile[lane + 1u] is out of bounds"],
  ])("finds the one fault in: %s", async (body, fault) => {
    expect(Object.keys(await faultsIn(body))).toEqual([`planted: ${fault}`]);
  });

  test.each([
    ["let place = &out[id]; *place = 1u;", "a pointer is taken"],
    ["let copy = tile;", "a whole array is used"],
    ["let copy = table;", "a whole array is used"],
    ["out[id] = table.at[0].yx[lane];", "something of unknown size is indexed"],
  ])("refuses what it cannot follow: %s", (body, why) => {
    expect(() => instrument(planted(body))).toThrow(why);
  });
});

describe("in their hardware shapes, kernels neither race nor index out of bounds", () => {
  test.each(EVERY_KERNEL)("%s", async (_name, trial) => {
    expect(await checker.faultsOf(trial)).toEqual({});
  });

  test("those trials reach every kernel, and no two kernels share a label", () => {
    const labels = definedLabels();
    expect(labels.filter((label, i) => labels.indexOf(label) < i)).toEqual([]);
    expect(missedLabels(checker.labels)).toEqual([]);
    // A label that ran and was not found in the source means that others may have been missed.
    const unknown = [...checker.labels].map(familyOf).filter((label) => !labels.includes(label));
    expect(unknown.filter((label) => label !== "planted")).toEqual([]);
  });
});
