/** `npm run wgsl -- FOLDER [SIZE]` writes out the WGSL of every kernel, in each of its shapes. */
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Shader, sourceOf } from "../shaders/shader.ts";
import { gpuBackend } from "../src/backend/gpu/backend.ts";
import { Gpu } from "../src/backend/gpu/context.ts";
import { gpuContours } from "../src/backend/gpu/contours.ts";
import { chooseDevice } from "../src/backend/gpu/device.ts";
import type { Kernel, Work } from "../src/backend/gpu/kernel.ts";
import { valueSorter } from "../src/backend/gpu/sort.ts";
import { jacobian } from "../src/backend/gpu/stencil.ts";
import { HARDWARE, SOFTWARE } from "../src/backend/gpu/tuning.ts";
import { CONTOUR_WORKLOADS } from "../src/bench/contours.ts";
import { WORKLOADS } from "../src/bench/workloads.ts";
import type { Case } from "../src/case/case.ts";
import { geometryOf } from "../src/grid/geometry.ts";
import { ESTIMATES } from "../src/grid/mesh.ts";
import { createSolverWith } from "../src/solver/start.ts";

const [folder = "wgsl", side = "256"] = process.argv.slice(2);
const nx = Number(side);
const handle = { ...(await chooseDevice({ backend: "webgpu" }))!, owned: false };

/** Runs that need, between them, every kernel that the benchmark does not. */
const CASES: Case[] = [
  { preset: "merger", grid: { nx, boundary: "wall" }, stepper: "rk4", projection: "relabel" },
  { preset: "merger", grid: { nx }, projection: "map" },
  { preset: "merger", grid: { nx } },
  { preset: "vortex", grid: { nx } },
  { preset: "neural-operator", grid: { nx }, vary: { viscosity: [1e-3, 0.1] } },
  {
    preset: "stirred-tracer",
    grid: { nx, boundary: "wall" },
    tracers: { salt: "x" },
    diffusivity: { salt: 1e-3 },
  },
  { preset: "two-layer", grid: { nx }, flow: { topography: "1e-6*sin(2e-6*pi*x)", viscosity: 10 } },
  { preset: "sqg", grid: { nx }, flow: { forcing: "sin(y)", drag: 100 } },
  { preset: "vortex-level-set", grid: { nx }, flow: { stream: "sin(pi*x)*sin(pi*y)*sin(x + t)" } },
];

const points = Float64Array.from({ length: nx }, (_, i) => (40 * i) / nx);
const coast = new Float32Array(nx * nx).fill(NaN, 0, nx);
const snapshot = () => ({ u: coast, v: coast });
/** Given velocities: on a sphere, on an uneven C-grid, and as formulas. */
const FLOWS: Case["flow"][] = [
  { velocity: { coordinates: { x: points, y: points, spherical: true }, snapshot } },
  {
    velocity: {
      coordinates: { x: points, y: points.map((y) => y + (y * y) / 80) },
      faces: { x: points.map((x) => x - 20 / nx) },
      snapshot,
    },
  },
  { u: "sin(y + t)", v: "x" },
];

for (const [shape, tuning] of Object.entries({ hardware: HARDWARE, software: SOFTWARE })) {
  const labels = new Map<string, string>();
  class Recording extends Gpu {
    override kernel(shader: Shader, work: Work): Kernel {
      labels.set(sourceOf(shader), shader.label);
      return super.kernel(shader, work);
    }
  }
  const gpu = new Recording(handle, tuning);
  const backend = gpuBackend(gpu);
  const { grid, mesh } = geometryOf({ nx });
  const values = new Float32Array(nx * nx);
  for (const workload of WORKLOADS) workload.prepare(backend, nx);
  for (const workload of CONTOUR_WORKLOADS) workload.prepare(gpuContours(gpu), nx);
  for (const measure of [...ESTIMATES, "length"] as const)
    if (measure !== "richardson" || nx % 2 === 1) backend.meter(mesh, measure);
  valueSorter(gpu, grid);
  jacobian(gpu, grid, "arakawa");
  await gpu.ready();
  gpu.destroy();

  for (const description of CASES) {
    const options = { ...description, device: handle.device };
    using solver = await createSolverWith(options, (lent) => new Recording(lent, tuning));
    await solver.advanceTo(undefined, { maxSteps: 1 });
    await Promise.all([solver.diagnostics(), solver.read("u"), solver.read("v")]);
    if (!solver.settings.flow.stream) await solver.spectrum();
  }

  for (const flow of FLOWS) {
    const options = { grid: { nx }, flow, initial: values, device: handle.device };
    using solver = await createSolverWith(options, (lent) => new Recording(lent, tuning));
    await solver.diagnostics();
  }

  const counts = new Map<string, number>();
  mkdirSync(join(folder, shape), { recursive: true });
  for (const [source, label] of labels) {
    const name = label.match(/\w+/g)!.join("-");
    counts.set(name, (counts.get(name) ?? 0) + 1);
    writeFileSync(join(folder, shape, `${name}-${counts.get(name)}.wgsl`), source);
  }
  console.log(`${join(folder, shape)}: ${labels.size} kernels`);
}
handle.device.destroy();
