import { expect, test } from "vitest";
import { cpuCurrents } from "../../../src/backend/cpu/currents.ts";
import { indexAlong } from "../../../src/backend/currents.ts";
import { Gpu } from "../../../src/backend/gpu/context.ts";
import { gpuCurrents } from "../../../src/backend/gpu/currents.ts";
import { borrowDevice } from "../../../src/backend/gpu/device.ts";
import { line, tabled } from "../../support/currents.ts";
import { device } from "../../support/device.ts";
import { gridOf, largestGap, upload } from "../../support/fields.ts";
import { CURRENT_CHECKS, currentGap } from "../../support/parity-currents.ts";

test.each(CURRENT_CHECKS)(
  "under Tint, the twin matches for %s",
  async (_name, tolerance, description) => {
    expect(await currentGap(device, description)).toBeLessThanOrEqual(tolerance);
  },
);

test.each([
  ["cpu", cpuCurrents],
  ["webgpu", () => gpuCurrents(new Gpu(borrowDevice(device)))],
])("on %s, a tracer that spans less or more than a turn is read where it lies", async (_, open) => {
  const kernels: any = open();
  // Along x, rounding has put the data's edge just past the map's. Along y, they span three turns.
  const rulers = [
    { points: 8, wraps: false, start: 1e-5, length: 8, period: 360 },
    { points: 25, wraps: false, start: -8.5, length: 25, period: 8 },
  ];
  const values = tabled(line(8, 0.5, 7.5), line(25, -8, 16), (x, y) => x + y);
  const walker = kernels.currentWalker({ grid: gridOf(9, 8, ["fixed", "periodic"]), batch: 4 });
  const read = walker.reader({
    chart: { rulers, hasGaps: false, table: kernels.field(1) },
    values: upload(kernels, values),
    range: { min: -8, max: 24 },
  });
  const [sites, out] = [upload(kernels, Float64Array.of(0, 0, 8, 0, 0, 0, 7, 0)), kernels.field(8)];
  await kernels.ready();
  walker.seed(sites, 2, 0, 4);
  read({ out, count: 4, adds: false });
  const sums = await kernels.read(out);
  kernels.destroy();
  expect(largestGap(sums, [0.5, 1, 7.5, 1, 7.5, 1, 14.5, 1])).toBeLessThan(1e-4);
});

test("a meridian that the data hold twice closes the gap before it", () => {
  const ruler = { points: 37, wraps: false, start: -5, length: 370, period: 360 };
  const found = [-2, 0, 358].map((longitude) => indexAlong(ruler, longitude));
  expect(largestGap(found, [35.8, 0, 35.8])).toBeLessThan(1e-12);
});
