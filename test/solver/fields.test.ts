import { expect, onTestFinished, test, vi } from "vitest";
import { Scratch } from "../../src/backend/scratch.ts";
import { encodeRun } from "../../src/index.ts";
import { bytesSource } from "../../src/io/formats/source.ts";
import { readRun } from "../../src/io/run-reader.ts";
import { advection } from "../../src/models/advection.ts";
import { deviceBytes } from "../../src/solver/memory.ts";
import { BACKENDS } from "../support/device.ts";
import { blob, difference, fieldOf, gridOf } from "../support/fields.ts";
import { solve, start } from "../support/solve.ts";

const dye = fieldOf(gridOf(21), blob);
const plain = { preset: "paper", projection: "none", until: 0.09 } as const;

/** Gives the model a second field, and touches nothing else. */
function listDye(initial = dye) {
  const describe = advection.describe.bind(advection);
  const spy = vi.spyOn(advection, "describe").mockImplementation((...args) => {
    const physics = describe(...args);
    return { ...physics, fields: [...physics.fields, { name: "dye", background: 0, initial }] };
  });
  onTestFinished(() => spy.mockRestore());
}

test.each(BACKENDS)(
  "on %s, a field that a model lists is stepped, saved and resumed",
  async (_, where) => {
    const alone = await solve({ ...where, ...plain, initial: dye });
    listDye();
    const half = await solve({ ...where, ...plain, until: 0.03 });
    const saved = readRun(bytesSource(await encodeRun(half)));
    const whole = await solve({
      ...where,
      ...saved.case,
      until: 0.09,
      checkpoint: saved.checkpoint,
    });
    expect(difference((await whole.checkpoint()).fields!.dye, await alone.read())).toBe("none");
  },
);

test("a listed field counts in the memory estimate, the guard and the checkpoint's check", async () => {
  const large = { ...plain, grid: { nx: 1000 } };
  const [one, old] = [deviceBytes(large), await (await start(plain)).checkpoint()];
  listDye();
  expect(deviceBytes(large) - one).toBeGreaterThanOrEqual(4e6);
  await expect(start({ ...plain, checkpoint: old })).rejects.toThrow(/checkpoint.fields.dye/);
  await expect(solve({ ...plain, initial: "1", dt: 0.05, until: 1000 })).rejects.toMatchObject({
    code: "blow-up",
  });
});

test("a checkpoint from a later release is refused", async () => {
  const checkpoint = await (await start(plain)).checkpoint();
  expect(checkpoint.version).toBe(4);
  await expect(start({ ...plain, checkpoint: { ...checkpoint, version: 99 } })).rejects.toThrow(
    /version 99.*Update/,
  );
});

test("scratch comes back even when its borrower fails, and is made only when none is free", async () => {
  let made = 0;
  const scratch = new Scratch(() => ++made, 1);
  await expect(scratch.lend(() => Promise.reject(new Error("no")))).rejects.toThrow("no");
  expect([scratch.borrow(), scratch.borrow()]).toEqual([1, 2]);
});
