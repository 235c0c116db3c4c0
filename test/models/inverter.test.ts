import { expect, test } from "vitest";
import { cpuBackend } from "../../src/backend/cpu/backend.ts";
import { meanOf } from "../../src/backend/cpu/statistics.ts";
import { createInverter, hostInverter } from "../../src/models/inverter.ts";
import { layered, oneLayer } from "../../src/models/layers.ts";
import { stacked } from "../../src/models/planes.ts";
import { fieldOf, gridOf, relativeGap } from "../support/fields.ts";

const grid = gridOf(16, 13, ["periodic", "wall"], { lx: 2 * Math.PI, ly: Math.PI });
/** Its wavenumber is 5. */
const mode = Float64Array.from(fieldOf(grid, (x, y) => Math.cos(3 * x) * Math.sin(4 * y)));
const times = (factor: number) => mode.map((value) => factor * value);

test.each([
  ["Euler", oneLayer(0), [1], [1 / 25], false],
  ["QG", oneLayer(11), [1], [1 / 36], false],
  ["a surface", oneLayer(0, 0.5), [1], [1 / 5], true],
  ["a barotropic mode", layered([1, 1], [], 0.5), [1, 1], [1 / 25, 1 / 25], true],
  ["a baroclinic mode", layered([1, 1], [], 0.5), [1, -1], [1 / 29, -1 / 29], true],
])("%s gives ψ, and its energy in one shell", async (_, inversion, sizes, gains, hasModes) => {
  const inverter = hostInverter(grid, inversion);
  const [omega, psi] = [0, 1].map(() => stacked(sizes.map(times)) as Float64Array);
  inverter.solve(psi, omega);
  expect(relativeGap(psi, stacked(gains.map(times)))).toBeLessThan(1e-6);
  const shells = await inverter.spectrum(omega, times(0), "longer");
  expect(shells[5]).toBeCloseTo(meanOf(grid, (i) => omega[i] * psi[i]) / 2, 9);
  expect(inverter.modal !== undefined).toBe(hasModes);
});

test("ψ follows a pending damping, unless the stages have done it", () => {
  const spec = { grid, inversion: oneLayer(0), viscosity: 0, order: 1, drag: 2 };
  const inverter = createInverter(cpuBackend(), spec, ({ behind }) => behind < 0.1);
  for (const [behind, left] of [
    [0.01, 1],
    [0.5, Math.exp(-1)],
  ]) {
    const psi = times(0);
    inverter.solve(psi, mode, { behind, stirred: 0, step: 0 });
    expect(relativeGap(psi, times(left / 25))).toBeLessThan(1e-6);
  }
});
