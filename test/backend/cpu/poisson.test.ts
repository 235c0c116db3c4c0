import { describe, expect, test } from "vitest";
import { cpuBackend } from "../../../src/backend/cpu/backend.ts";
import { backendWith } from "../../support/device.ts";
import { fieldOf, gridOf, relativeGap, upload } from "../../support/fields.ts";

describe.each([
  ["the twin", cpuBackend, 1e-12],
  ["WebGPU", backendWith, 1e-5],
])("on %s", (_, makeBackend, tolerance) => {
  test.each([
    ["a torus", 24, 20, ["periodic", "periodic"]],
    ["a torus of primes", 19, 17, ["periodic", "periodic"]],
    ["a channel", 15, 9, ["periodic", "wall"]],
    ["a box", 18, 13, ["wall", "wall"]],
  ])("Poisson and Helmholtz solves match a single mode on %s", async (_name, nx, ny, boundary) => {
    const grid = gridOf(nx, ny, boundary, { lx: 3, ly: 0.5 });
    const [kx, ky] = [(4 * Math.PI) / 3, (2 * Math.PI) / 0.5];
    const [phaseX, phaseY] = boundary.map((kind) => (kind === "wall" ? 0 : 0.4));
    const mode = fieldOf(grid, (x, y) => Math.sin(kx * x + phaseX) * Math.sin(ky * y + phaseY));
    const mean = boundary.includes("wall") ? 0 : 3;
    for (const kappaSquared of [0, 50]) {
      const backend: any = makeBackend();
      const [omega, psi] = [
        upload(
          backend,
          mode.map((value) => value + mean),
        ),
        backend.field(nx * ny),
      ];
      const solver = backend.poisson(grid, kappaSquared);
      await backend.ready();
      solver.solve(psi, omega);
      const expected = mode.map((value) => value / (kx * kx + ky * ky + kappaSquared));
      expect(relativeGap(await backend.read(psi), expected)).toBeLessThan(tolerance);
    }
  });
});
