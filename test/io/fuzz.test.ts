import { join } from "node:path";
import { expect, test } from "vitest";
import { nodeCommand } from "../../scripts/runtimes.ts";
import { root } from "../../scripts/software.ts";
import { launch } from "../support/process.ts";

test("under a memory cap, every mutated file and formula gives a result or our own error", async () => {
  const env = { ...process.env, NODE_OPTIONS: "--max-old-space-size=256" };
  const { code, stdout, stderr } = await launch(
    [...nodeCommand(join(root, "test/measure/fuzz.ts")), "--inputs=10000", "--seconds=Infinity"],
    { env },
  ).done;
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  expect(stdout).toMatch(/^10000 inputs, [1-9]\d+ read, 0 faults/);
});
