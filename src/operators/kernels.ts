/** The sort, the Jacobian and the Poisson solve, for someone else's WebGPU solver. */
import { borrower, type Slot } from "../backend/gpu/borrow.ts";
import { Gpu } from "../backend/gpu/context.ts";
import { borrowDevice } from "../backend/gpu/device.ts";
import { poisson } from "../backend/gpu/poisson.ts";
import { valueSorter } from "../backend/gpu/sort.ts";
import { jacobian } from "../backend/gpu/stencil.ts";
import type { BufferTarget, Resource } from "../backend/resource.ts";
import { type Scheme, SCHEMES } from "../backend/stencils.ts";
import { badInput, checkKeys, oneOf } from "../base/errors.ts";
import { type Grid, type GridOptions, resolveGrid } from "../grid/grid.ts";
import { buildOn } from "./open.ts";

/** A stable sort. Like every `encode`, it records passes, submits nothing and reads nothing back. */
export interface Sorter extends Resource {
  /** Sorts f32 `values` in place, ascending with NaN last, and writes the u32 index that each came from. */
  encode(encoder: GPUCommandEncoder, values: BufferTarget, indices: BufferTarget): void;
}

/** J(ω, ψ) = ω_x ψ_y − ω_y ψ_x, so that ω̇ = −J. */
export interface Jacobian extends Resource {
  /** Writes J to `out`. It is 0 on a `fixed` edge. */
  encode(
    encoder: GPUCommandEncoder,
    omega: BufferTarget,
    psi: BufferTarget,
    out: BufferTarget,
  ): void;
}

/**
 * Solves (1/L_d² − ∇²)ψ = ω, with ψ = 0 on walls. ∇² is spectral, not the 5-point stencil. On a
 * torus the mean of ω is left out, whatever L_d is.
 */
export interface PoissonSolver extends Resource {
  encode(encoder: GPUCommandEncoder, omega: BufferTarget, psi: BufferTarget): void;
}

/** `count` is the number of values. */
export type SorterOptions = { device: GPUDevice; count: number };
/** The default scheme is `arakawa`. */
export type JacobianOptions = { device: GPUDevice; grid: GridOptions; scheme?: Scheme };
/** The default deformation radius is infinite. */
export type PoissonOptions = { device: GPUDevice; grid: GridOptions; deformationRadius?: number };

function slotsOn({ nx, ny }: Grid, slots: Record<string, Slot["access"]>): Slot[] {
  return Object.entries(slots).map(([name, access]) => ({ name, words: nx * ny, access }));
}

/** Sets up a bitonic sort of `count` values. */
export async function createSorter(options: SorterOptions): Promise<Sorter> {
  checkKeys("sorter", options, ["device", "count"]);
  const { count } = options;
  if (!Number.isInteger(count) || count < 1)
    throw badInput(`count must be a whole number from 1 up, not ${count}.`, "count");
  const line: Grid = { ...resolveGrid({ nx: 3 }), nx: count, ny: 1 };
  const gpu = new Gpu(borrowDevice(options.device));
  return await buildOn(gpu, line, () => {
    const slots = slotsOn(line, { values: "update", indices: "write" });
    return { encode: borrower(gpu, slots, valueSorter(gpu, line)) };
  });
}

/**
 * Sets up a finite-difference Jacobian. The default scheme is `arakawa`, the default boundary
 * `periodic`. The upwind and WENO schemes include their diffusion of ω, so J(ω, ω) is not 0 there.
 */
export async function createJacobian(options: JacobianOptions): Promise<Jacobian> {
  checkKeys("jacobian", options, ["device", "grid", "scheme"]);
  const grid = resolveGrid(options.grid, "periodic");
  const scheme = oneOf("scheme", options.scheme ?? "arakawa", SCHEMES);
  const gpu = new Gpu(borrowDevice(options.device));
  return await buildOn(gpu, grid, () => {
    const apply = jacobian(gpu, grid, scheme);
    const slots = slotsOn(grid, { omega: "read", psi: "read", out: "write" });
    return { encode: borrower(gpu, slots, (omega, psi, out) => apply(out, omega, psi)) };
  });
}

/** Sets up a direct solve by FFT, for any grid size. The default boundary is `periodic`. */
export async function createPoissonSolver(options: PoissonOptions): Promise<PoissonSolver> {
  checkKeys("Poisson solver", options, ["device", "grid", "deformationRadius"]);
  const grid = resolveGrid(options.grid, "periodic");
  const { deformationRadius = Infinity } = options;
  if (grid.boundary.includes("fixed"))
    throw badInput(
      "The Poisson solve takes the boundary periodic or wall, not fixed.",
      "grid.boundary",
    );
  if (!(deformationRadius > 0))
    throw badInput(
      `deformationRadius must be above 0, not ${deformationRadius}.`,
      "deformationRadius",
    );
  const gpu = new Gpu(borrowDevice(options.device));
  return await buildOn(gpu, grid, () => {
    const solver = poisson(gpu, grid, deformationRadius ** -2);
    const slots = slotsOn(grid, { omega: "read", psi: "write" });
    return { encode: borrower(gpu, slots, (omega, psi) => solver.solve(psi, omega)) };
  });
}
