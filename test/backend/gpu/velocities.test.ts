import { expect, test } from "vitest";
import { cpuBackend } from "../../../src/backend/cpu/backend.ts";
import { indexAlong } from "../../../src/grid/locator.ts";
import { backendWith, device } from "../../support/device.ts";
import { gridOf, largestGap, upload } from "../../support/fields.ts";
import { VELOCITY_CHECKS, velocityGap } from "../../support/parity-velocities.ts";
import { line, tabled } from "../../support/velocities.ts";

test.each(VELOCITY_CHECKS)(
  "under Tint, the twin matches for %s",
  async (_name, tolerance, description) => {
    expect(await velocityGap(device, description)).toBeLessThanOrEqual(tolerance);
  },
);

test.each([
  ["cpu", cpuBackend],
  ["webgpu", backendWith],
])("on %s, a tracer that spans less or more than a turn is read where it lies", async (_, open) => {
  const kernels: any = open();
  // Along x, rounding has put the data's edge just past the map's. Along y, they span three turns.
  const axes = [
    { points: 8, wraps: false, start: 1e-5, length: 8, period: 360 },
    { points: 25, wraps: false, start: -8.5, length: 25, period: 8 },
  ];
  const values = tabled(line(8, 0.5, 7.5), line(25, -8, 16), (x, y) => x + y);
  const walker = kernels.mapWalker({ grid: gridOf(9, 8, ["fixed", "periodic"]), batch: 4 });
  const read = walker.reader({
    locator: { axes, hasGaps: false, table: kernels.field(1) },
    values: upload(kernels, values),
    range: { min: -8, max: 24 },
  });
  const [out, sums] = [kernels.field(4), kernels.field(8)];
  await kernels.ready();
  walker.seed({ nx: 2, origin: [0, 0], step: [8, 7] }, 0, 4);
  read({ out, sums, start: 0, count: 4, adds: false, weight: 1 }, 0);
  const found = await kernels.read(out);
  kernels.destroy();
  expect(largestGap(found, [0.5, 7.5, 7.5, 14.5])).toBeLessThan(1e-4);
});

test("a meridian that the data hold twice closes the gap before it", () => {
  const axis = { points: 37, wraps: false, start: -5, length: 370, period: 360 };
  const found = [-2, 0, 358].map((longitude) => indexAlong(axis, longitude));
  expect(largestGap(found, [35.8, 0, 35.8])).toBeLessThan(1e-12);
});
