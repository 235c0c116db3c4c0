import { expect, test } from "vitest";
import { parseFormula } from "../../../src/formula/parse.ts";
import { backendWith } from "../../support/device.ts";
import { fieldOf, gridOf } from "../../support/fields.ts";

test("tanh is good to a few roundings of its own size, from tiny arguments to huge ones", async () => {
  const [backend, line] = [backendWith(), gridOf(4097, 3, "wall", { lx: 4, x0: -2 })];
  const scales = [2 ** -60, 2 ** -8, 1, 8, 2 ** 100];
  const formulas = scales.map((scale) =>
    backend.formula(line, parseFormula(`tanh(${scale} * x)`, "test")),
  );
  const out = backend.field(line.nx * line.ny);
  await backend.ready();
  for (const [i, scale] of scales.entries()) {
    formulas[i](out, 0, [0, 0]);
    const found = await backend.read(out);
    const errors = fieldOf(line, (x) => Math.tanh(scale * x)).map(
      (exact, k) => Math.abs(found[k] - exact) / (Math.abs(exact) || 1),
    );
    expect(Math.max(...errors)).toBeLessThan(1e-6);
  }
  backend.destroy();
});
