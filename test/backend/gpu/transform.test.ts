import { afterEach, describe, expect, test, vi } from "vitest";
import { planLines, tileSize } from "../../../shaders/line-plan.ts";
import { Gpu } from "../../../src/backend/gpu/context.ts";
import { borrowDevice } from "../../../src/backend/gpu/device.ts";
import { poisson } from "../../../src/backend/gpu/poisson.ts";
import { HARDWARE, workgroupBytesOf } from "../../../src/backend/gpu/tuning.ts";
import { axesOf } from "../../../src/grid/grid.ts";
import { device } from "../../support/device.ts";
import { gridOf } from "../../support/fields.ts";
import { DEFAULT_BYTES, PATHS, runPath } from "../../support/parity-transform.ts";

afterEach(() => vi.unstubAllGlobals());

describe("under Tint, each path of the hardware shapes matches its twin", () => {
  test.each(PATHS)("$name", async (check) => {
    const { gap, dispatches } = await runPath(device, check);
    expect(gap).toBeLessThanOrEqual(check.tolerance);
    expect(dispatches).toBe(check.dispatches);
  });
});

test.each([
  { side: 257, boundary: "wall", workgroupBytes: DEFAULT_BYTES, passes: 3, scratchFields: 0 },
  { side: 512, workgroupBytes: DEFAULT_BYTES, passes: 3, scratchFields: 0 },
  { side: 1024, workgroupBytes: DEFAULT_BYTES, passes: 5, scratchFields: 1 },
  { side: 2048, workgroupBytes: DEFAULT_BYTES, passes: 5, scratchFields: 1 },
  { side: 1024, workgroupBytes: 2 * DEFAULT_BYTES, passes: 3, scratchFields: 0 },
  { side: 2048, boundary: "wall", workgroupBytes: 2 * DEFAULT_BYTES, passes: 5, scratchFields: 1 },
  { side: 4096, workgroupBytes: 2 * DEFAULT_BYTES, passes: 5, scratchFields: 1 },
])(
  "with $workgroupBytes bytes a workgroup, a solve on $side points a side takes $passes passes",
  ({ side, boundary = "periodic", workgroupBytes, passes, scratchFields }) => {
    // Nothing is compiled or run: the checks above do that, on fewer lines.
    const [counts, fields] = [{ dispatches: 0, passes: 0 }, [] as number[]];
    const gpu: any = {
      tuning: HARDWARE,
      device: { limits: { maxComputeWorkgroupStorageSize: workgroupBytes } },
      table: () => ({}),
      field: (words) => fields.push(words / side ** 2),
      kernel: (_shader, work) => () => (counts.dispatches++, (counts.passes += work.passes ?? 1)),
    };
    poisson(gpu, gridOf(side, side, boundary), 0).solve({} as any, {} as any);
    expect(counts).toEqual({ dispatches: passes, passes });
    expect(fields).toEqual(Array.from({ length: scratchFields }, () => 1));
  },
);

test("every line of up to 1024 points fits, and no plan exceeds WebGPU's default limits", () => {
  const faults = [];
  for (let points = 3; points <= 2100; points++) {
    for (const axis of axesOf(gridOf(points, points, ["periodic", "wall"]))) {
      for (const leastPairs of [1, 4]) {
        const limits = { workgroupBytes: DEFAULT_BYTES, largestRadix: 8, leastPairs };
        const plan = planLines(axis, limits);
        const isSound = plan
          ? 8 * tileSize(plan) <= DEFAULT_BYTES && plan.pairs * plan.threads <= 256
          : points * leastPairs > 1024;
        if (!isSound) faults.push({ axis, leastPairs });
      }
    }
  }
  expect(faults).toEqual([]);
});

test("Deno on Windows, whose compilers cannot zero a large tile, is given none", () => {
  const gpu = new Gpu(borrowDevice(device), HARDWARE);
  vi.stubGlobal("Deno", { build: { os: "linux" } });
  expect(workgroupBytesOf(gpu)).toBeGreaterThanOrEqual(DEFAULT_BYTES);
  vi.stubGlobal("Deno", { build: { os: "windows" } });
  expect(workgroupBytesOf(gpu)).toBe(0);
  gpu.destroy();
});
