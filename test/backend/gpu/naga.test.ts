import { join } from "node:path";
import { expect, test } from "vitest";
import { denoCommand } from "../../../scripts/runtimes.ts";
import { root } from "../../../scripts/software.ts";
import { CONTOUR_CHECKS } from "../../support/parity-contours.ts";
import { PATHS } from "../../support/parity-transform.ts";
import { VELOCITY_CHECKS } from "../../support/parity-velocities.ts";
import { SHAPED, UNSHAPED } from "../../support/parity.ts";
import { launch } from "../../support/process.ts";

test("under naga, in Deno, every kernel in every shape matches its twin", async () => {
  const { stdout, stderr, code } = await launch(
    denoCommand(join(root, "test/support/deno-parity.ts")),
  ).done;
  expect({ code, stderr }).toMatchObject({ code: 0 });
  const gaps = JSON.parse(stdout);
  expect(gaps).toHaveLength(
    2 * (SHAPED.length + CONTOUR_CHECKS.length) +
      UNSHAPED.length +
      PATHS.length +
      VELOCITY_CHECKS.length,
  );
  expect(
    gaps.filter(({ gap, tolerance }) => !(typeof gap === "number" && gap <= tolerance)),
  ).toEqual([]);
}, 300_000);
