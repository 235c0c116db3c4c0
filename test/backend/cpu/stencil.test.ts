import { describe, expect, test } from "vitest";
import { cpuBackend } from "../../../src/backend/cpu/backend.ts";
import { meanOf } from "../../../src/backend/cpu/statistics.ts";
import { backendWith } from "../../support/device.ts";
import { fieldOf, gridOf, largest, largestGap, noiseOf, upload } from "../../support/fields.ts";

const { sin, cos, PI } = Math;

async function jacobian(backend, grid, scheme, omega, psi) {
  const [w, p, base, out] = [omega, psi, omega.map(() => 0), omega].map((values) =>
    upload(backend, values),
  );
  const stage = backend.stage({ grid, scheme, betaRise: 0, drifts: false, role: "later" });
  await backend.ready();
  stage({ out, base, omega: w, psi: p, scale: 1, drift: [0, 0], blend: 0, dt: 1 });
  return (await backend.read(out)).map((value) => -value);
}

test.each([
  ["central", 2],
  ["arakawa", 2],
  ["upwind5", 5],
  ["upwind9", 9],
  ["weno5", 5],
])("%s converges at order %d", async (scheme, order) => {
  const errors = [];
  for (const n of [32, 64]) {
    const grid = gridOf(n, (3 * n) / 2, "periodic", { lx: 2 * PI });
    const omega = fieldOf(grid, (x, y) => sin(x + 2 * y));
    const psi = fieldOf(grid, (x, y) => cos(x) * sin(y));
    const exact = fieldOf(grid, (x, y) => cos(x + 2 * y) * (cos(x) * cos(y) + 2 * sin(x) * sin(y)));
    errors.push(largestGap(await jacobian(cpuBackend(), grid, scheme, omega, psi), exact));
  }
  expect(Math.log2(errors[0] / errors[1])).toBeGreaterThan(order - 0.25);
});

describe.each([
  ["the twin", cpuBackend, 1e-15],
  ["WebGPU", backendWith, 1e-7],
])("on %s", (_, makeBackend, rounding) => {
  const noisy = async (boundary, scheme) => {
    const grid = gridOf(31, 24, boundary, { lx: 2 });
    const omega = noiseOf(grid, 1);
    const isOnWall = (i) =>
      boundary === "wall" && ([0, 30].includes(i % 31) || i < 31 || i >= 31 * 23);
    const psi = noiseOf(grid, 2).map((value, i) => (isOnWall(i) ? 0 : value));
    const j = await jacobian(makeBackend(), grid, scheme, omega, psi);
    return (weight) => Math.abs(meanOf(grid, (i) => j[i] * weight(omega[i], psi[i]))) / largest(j);
  };

  test.each(["periodic", "wall"])(
    "Arakawa keeps mass, energy and enstrophy to rounding, %s",
    async (boundary) => {
      const change = await noisy(boundary, "arakawa");
      expect(change(() => 1)).toBeLessThan(rounding);
      expect(change((_omega, psi) => psi)).toBeLessThan(rounding);
      expect(change((omega) => omega)).toBeLessThan(rounding);
    },
  );

  test("central differences do not keep enstrophy", async () => {
    expect((await noisy("periodic", "central"))((omega) => omega)).toBeGreaterThan(1e-5);
  });

  test("upwind9 keeps mass on a torus", async () => {
    expect((await noisy("periodic", "upwind9"))(() => 1)).toBeLessThan(rounding);
  });
});
