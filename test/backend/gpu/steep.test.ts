import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { denoCommand } from "../../../scripts/runtimes.ts";
import { lavapipeEnvironment, root } from "../../../scripts/software.ts";
import { HARDWARE } from "../../../src/backend/gpu/tuning.ts";
import { innerLevels } from "../../../src/base/values.ts";
import { backendWith, device } from "../../support/device.ts";
import { fieldOf, gridOf, upload } from "../../support/fields.ts";
import { launch } from "../../support/process.ts";
import { grid, noise, relabelGaps, TALLIES, tallyGaps } from "../../support/steep.ts";

const beyond = (tolerance, gaps) =>
  Object.entries(gaps).filter(([, gap]) => !(typeof gap === "number" && gap <= tolerance));

test.each(TALLIES)("filed cells give the twin's areas: %s", async (...tally) => {
  expect(beyond(1e-7, await tallyGaps(HARDWARE, tally))).toEqual([]);
});

test("so do swept tiles, on lavapipe where it is installed", async () => {
  const command = denoCommand(join(root, "test/support/deno-steep.ts"));
  const env = { ...process.env, ...lavapipeEnvironment() };
  const { stdout, stderr, code } = await launch(command, { env }).done;
  expect({ code, stderr }).toMatchObject({ code: 0 });
  expect(Object.keys(JSON.parse(stdout))).toEqual(Object.keys(TALLIES[0][3]));
  expect(beyond(1e-7, JSON.parse(stdout))).toEqual([]);
});

test("noise is relabelled as the twin does it", async () => {
  expect(beyond(1e-6, await relabelGaps(HARDWARE))).toEqual([]);
});

test("a tally repeats bit for bit, in one dispatch or in many bands", async () => {
  const levels = innerLevels({ min: 0, max: 1 }, 200).map(Math.fround);
  const results = [];
  for (const submitCells of [HARDWARE.submitCells, 50_000]) {
    const backend = backendWith({ ...HARDWARE, submitCells });
    const [meter, field] = [backend.meter({ grid }, "linear"), upload(backend, noise)];
    await backend.ready();
    results.push(await meter(field, levels), await meter(field, levels));
    backend.destroy();
  }
  expect(results).toEqual(results.map(() => results[0]));
});

test("a plateau counts whole even if the compiler rounds its centre to below the level", async () => {
  const compile = device.createShaderModule.bind(device);
  const spy = vi.spyOn(device, "createShaderModule").mockImplementation(({ code, ...rest }) => {
    const skewed = code.replace(/(fn meanOf.*\s+return .*);/, "$1 - 1e-9;");
    return compile({ ...rest, code: skewed });
  });
  const [backend, mesa] = [backendWith(HARDWARE), gridOf(12, 5)];
  const meter = backend.meter({ grid: mesa }, "linear");
  await backend.ready();
  expect(spy.mock.calls[0][0].code).toMatch(/fn meanOf.*\s+return .*;/);
  spy.mockRestore();
  const values = new Float32Array(fieldOf(mesa, (x) => (x < 0.5 ? 0.3 : 0)));
  const { atLeast } = await meter(upload(backend, values), Float64Array.of(values[0]));
  expect([...atLeast]).toEqual([5 * 4]);
  backend.destroy();
});
