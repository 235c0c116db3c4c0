/** The hardware shapes of the FFT and the sort, at sizes that need each path. Deno runs these too. */
import { cpuBackend } from "../../src/backend/cpu/backend.ts";
import { gpuBackend } from "../../src/backend/gpu/backend.ts";
import { Gpu } from "../../src/backend/gpu/context.ts";
import { borrowDevice } from "../../src/backend/gpu/device.ts";
import { HARDWARE } from "../../src/backend/gpu/tuning.ts";
import { createProjection } from "../../src/projections/field-table.ts";
import { gridOf, noiseOf, relativeGap, upload } from "./fields.ts";
import { twoMembers } from "./parity-sources.ts";

const rough = (grid) => noiseOf(grid).map((value) => value - 0.5);

function solve(grid, { kappaSquared = 0, inPlace = false } = {}) {
  return (backend) => {
    const omega = upload(backend, rough(grid));
    // What was in ψ must not survive, even on the walls.
    const psi = inPlace ? omega : upload(backend, noiseOf(grid, 2));
    const solver = backend.poisson(grid, kappaSquared);
    return () => (solver.solve(psi, omega), backend.read(psi));
  };
}

function modesOf(grid) {
  return (backend) => {
    const [omega, modes] = [upload(backend, rough(grid)), backend.field(grid.nx * grid.ny)];
    const solver = backend.poisson(grid, 2);
    return () => solver.modes(omega, modes);
  };
}

/** With ties, so that only a stable sort agrees. */
function rearrange(grid) {
  return (backend) => {
    const field = upload(
      backend,
      rough(grid).map((value) => Math.floor(999 * value)),
    );
    const reference = backend.cast(noiseOf(grid, 2));
    const project = createProjection(backend, { grid }, reference, { method: "rearrange" } as any);
    return () => (project(field), backend.read(field));
  };
}

export interface PathCheck {
  name: string;
  work: (backend) => () => Promise<ArrayLike<number>>;
  dispatches: number;
  tolerance: number;
  /** Less than the device has brings the paths for long lines within reach of small grids. */
  workgroupBytes?: number;
}

/** WebGPU's default limit, so that a device with more takes the same paths. */
export const DEFAULT_BYTES = 2 ** 14;

const tolerance = 2e-6;

export const PATHS: PathCheck[] = [
  { name: "a box of 256, by radix 17", work: solve(gridOf(256)), dispatches: 3, tolerance },
  {
    name: "a box of powers of two, with a line left over",
    work: solve(gridOf(33, 17)),
    dispatches: 3,
    tolerance,
  },
  {
    name: "3 by 3 points, in place",
    work: solve(gridOf(3, 3, ["periodic", "wall"]), { inPlace: true }),
    dispatches: 3,
    tolerance,
  },
  {
    name: "Bluestein's convolution, between walls and not",
    work: solve(gridOf(38, 41, ["wall", "periodic"], { lx: 2, ly: 1 }), { kappaSquared: 9 }),
    dispatches: 3,
    tolerance,
  },
  {
    name: "transposed columns that fill workgroup memory",
    work: solve(gridOf(70, 2048, "periodic")),
    dispatches: 5,
    tolerance,
  },
  {
    name: "columns too long for workgroup memory",
    work: solve(gridOf(4, 2197, "periodic")),
    dispatches: 10,
    tolerance,
  },
  {
    name: "rows too long, which share scratch with transposed columns",
    work: solve(gridOf(144, 33, ["periodic", "wall"])),
    workgroupBytes: 512,
    dispatches: 9,
    tolerance,
  },
  {
    name: "no workgroup memory",
    work: solve(gridOf(16, 9, ["periodic", "wall"])),
    workgroupBytes: 0,
    dispatches: 8,
    tolerance,
  },
  {
    name: "the modes of a spectrum",
    work: modesOf(gridOf(9, 12, ["wall", "periodic"], { lx: 3 })),
    dispatches: 2,
    tolerance,
  },
  {
    name: "modes visited in transposed columns",
    work: twoMembers(gridOf(36, 33, "periodic")),
    workgroupBytes: 512,
    dispatches: 12,
    tolerance: 2e-5,
  },
  { name: "a sort of 11 tiles", work: rearrange(gridOf(149, 150)), dispatches: 9, tolerance: 0 },
  {
    name: "a sort in registers",
    work: rearrange(gridOf(9, 7)),
    workgroupBytes: 0,
    dispatches: 6,
    tolerance: 0,
  },
];

/** Gives a check's gap to the twin, and the dispatches that it took. */
export async function runPath(device, { work, workgroupBytes = DEFAULT_BYTES }: PathCheck) {
  const gpu = new Gpu(borrowDevice(device), { ...HARDWARE, workgroupBytes });
  try {
    const run = work(gpuBackend(gpu));
    await gpu.ready();
    const before = gpu.counts.dispatches;
    const gap = relativeGap(Array.from(await run()), Array.from(await work(cpuBackend())()));
    return { gap, dispatches: gpu.counts.dispatches - before };
  } finally {
    gpu.destroy();
  }
}
