/** Ways to make a trial for the race checker. cases.ts lists the trials themselves. */
import { gpuBackend } from "../../../src/backend/gpu/backend.ts";
import { gpuContours } from "../../../src/backend/gpu/contours.ts";
import { valueSorter } from "../../../src/backend/gpu/sort.ts";
import { jacobian } from "../../../src/backend/gpu/stencil.ts";
import type { Tuning } from "../../../src/backend/gpu/tuning.ts";
import { CONTOUR_WORKLOADS } from "../../../src/bench/contours.ts";
import { WORKLOADS } from "../../../src/bench/workloads.ts";
import { geometryOf } from "../../../src/grid/geometry.ts";
import type { Solver, SolverOptions } from "../../../src/index.ts";
import { createProjection } from "../../../src/projections/field-table.ts";
import { createSolverWith } from "../../../src/solver/start.ts";
import { device } from "../device.ts";
import { noiseOf, upload } from "../fields.ts";
import { line } from "../velocities.ts";
import type { Trial } from "./checker.ts";

export type Row = [name: string, trial: Trial];

/** `work(backend, gpu)` prepares, and returns a function that runs, as a parity check does. */
export function direct(work, changes?: Partial<Tuning>, kernelsOn: any = gpuBackend): Trial {
  return async (open) => {
    const gpu = open(changes);
    const run = work(kernelsOn(gpu), gpu);
    await gpu.ready();
    await run();
  };
}

type Look = (solver: Solver) => Promise<unknown>;

/** Runs to the case's end, and then takes each look. */
export function solved(options: SolverOptions, ...looks: Look[]): Trial {
  return async (open) => {
    using solver = await createSolverWith({ ...options, device }, () => open());
    await solver.advanceTo();
    await solver.read();
    for (const look of looks) await look(solver);
  };
}

export const diagnostics: Look = (solver) => solver.diagnostics();
export const geometry: Look = (solver) => solver.sample({ quantity: "ftle", size: [23, 13] });
export const exact: Look = (solver) => solver.exactError();
export const folded: Look = async ({ notices }) => {
  if (!notices.some((notice) => notice.includes("folded")))
    throw new Error(`The map did not fold. The run's notices are: ${notices.join(" ")}`);
};

export const fieldsOn = (backend, grid) =>
  [1, 2, 3].map((seed) => upload(backend, noiseOf(grid, seed)));

export function stage(grid, scheme) {
  return direct((backend) => {
    const [out, omega, psi] = fieldsOn(backend, grid);
    const apply = backend.stage({ grid, scheme, drifts: false, role: "first" });
    return () => apply({ out, omega, psi, scale: 1, drift: [0, 0], blend: 0, dt: 1e-3 });
  });
}

export function bracket(grid, scheme) {
  return direct((backend, gpu) => {
    const [[out, omega, psi], apply] = [fieldsOn(backend, grid), jacobian(gpu, grid, scheme)];
    return () => apply(out, omega, psi);
  });
}

export function projected(mesh, options, values = noiseOf(mesh.grid)) {
  return direct((backend) => {
    const field = upload(backend, values);
    const project = createProjection(backend, mesh, noiseOf(mesh.grid, 4), options);
    return () => project(field);
  });
}

export function measured(grid, measure, values = noiseOf(grid)) {
  return direct((backend) => {
    const [field, meter] = [upload(backend, values), backend.meter(geometryOf(grid).mesh, measure)];
    return () => meter(field, line(150, 0.01, 0.99));
  });
}

export function sorted(grid, changes?: Partial<Tuning>) {
  return direct((backend, gpu) => {
    const [[values, order], sort] = [fieldsOn(backend, grid), valueSorter(gpu, grid)];
    return () => sort(values, order);
  }, changes);
}

export function poisson(grid, changes?: Partial<Tuning>) {
  return direct((backend) => {
    const [[psi, omega], solver] = [fieldsOn(backend, grid), backend.poisson(grid, 1)];
    return () => solver.solve(psi, omega);
  }, changes);
}

export function benchmarked(name: string, size: number): Row {
  const onContours = CONTOUR_WORKLOADS.find((workload) => workload.name === name);
  const workload: any = onContours ?? WORKLOADS.find((own) => own.name === name);
  const work = (kernels) => workload.prepare(kernels, size).run;
  return [name, direct(work, {}, onContours ? gpuContours : gpuBackend)];
}
