import { describe, expect, test } from "vitest";
import { SOFTWARE } from "../../../src/backend/gpu/tuning.ts";
import { device, TUNINGS } from "../../support/device.ts";
import { gapToTwin, SHAPED, UNSHAPED } from "../../support/parity.ts";

describe.each(TUNINGS)("under Tint, kernels in their %s shape match their twins", (_, tuning) => {
  test.each(SHAPED)("%s", async (_name, tolerance, work) => {
    expect(await gapToTwin(device, tuning, work)).toBeLessThanOrEqual(tolerance);
  });
});

describe("under Tint, kernels of one shape match their twins", () => {
  test.each(UNSHAPED)("%s", async (_name, tolerance, work) => {
    expect(await gapToTwin(device, SOFTWARE, work)).toBeLessThanOrEqual(tolerance);
  });
});
