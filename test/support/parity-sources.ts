/** The kernels of damping, stirring, layers and budgets, each as a piece of work for a back end. */
import { planeTransform } from "../../src/backend/cpu/transform.ts";
import { BUDGET_ROWS } from "../../src/backend/sources.ts";
import { layered, oneLayer } from "../../src/models/layers.ts";
import { stacked } from "../../src/models/planes.ts";
import { gridOf, noiseOf, upload } from "./fields.ts";

const torus = gridOf(24, 20, "periodic", { lx: 3, ly: 2 });
const channel = gridOf(16, 9, ["periodic", "wall"]);
const rough = (grid, seed) => noiseOf(grid, seed).map((value) => value - 0.5);

/** Results of different sizes, each as a share of a size that is typical of it. */
const together = (...parts) =>
  parts.flatMap((part) => {
    const unit = 2 ** Math.round(Math.log2(Math.hypot(...part)) + 0.3);
    return Array.from(part, (value: number) => value / unit);
  });

export function roughStack(backend, grid, planes, seed) {
  const stack = backend.stack(grid, planes);
  backend.write(
    stack,
    stacked(Array.from({ length: planes }, (_, k) => rough(grid, seed + 10 * k))),
  );
  return stack;
}

/** One row's sums, each for all planes. */
async function rowOf({ columns: { length }, read }, row) {
  const all = await read();
  return Array.from({ length }, (_, column) =>
    all.filter((_, k) => k % (BUDGET_ROWS * length) === row * length + column),
  );
}

function modal(spec, adds = false) {
  return (backend) => {
    const planes = spec.inversion.shares.length * (spec.members?.length ?? 1);
    const [omega, psi, plain] = [1, 2, 3].map((seed) =>
      roughStack(backend, spec.grid, planes, seed),
    );
    const kernel = backend.modal({ viscosity: 0, order: 1, drag: 0, extrapolates: true, ...spec });
    return async () => {
      const pending = { behind: 0.1, stirred: 0.2, step: 7, scales: [0.5, 1, 1.7] };
      kernel.solve(plain, omega, pending);
      const change = kernel.damp(psi, omega, pending, { ahead: 0.15, row: 3, adds });
      const fields = [];
      for (const field of [plain, psi, change ?? omega]) fields.push(await backend.read(field));
      return together(...fields, ...(await rowOf(kernel, 3)));
    };
  };
}

function atPoints(backend) {
  const [omega, psi, change] = [1, 2, 3].map((seed) => roughStack(backend, channel, 2, seed));
  const [forcing, topography] = [4, 5].map((seed) => upload(backend, rough(channel, seed)));
  const planes = [
    { viscosity: 0.1, drag: 2, mean: 0.1, flowRise: 0.3, betaRise: 2 },
    { viscosity: 0.2, drag: 1, flowRise: -0.1, betaRise: 1 },
  ];
  const shared = { grid: channel, planes, changes: true };
  const incrementer = backend.incrementer({
    ...shared,
    forcing: "steady",
    wallLoss: "enstrophyDrag",
  });
  const worker = backend.incrementer({ ...shared, changes: false, forcing: "staged" });
  const exchanger = backend.exchanger({ ...shared, hasTopography: true });
  const meter = backend.frictionMeter({ ...shared, kappaSquared: 3 });
  return async () => {
    const fields = {
      omega,
      psi,
      change,
      forcing,
      topography,
      early: 0.4,
      scale: 2,
      span: 0.2,
      row: 1,
    };
    const sums = [];
    for (const table of [exchanger, meter, worker, incrementer]) {
      table.run(table === worker ? { ...fields, change: undefined } : fields);
      sums.push(...(await rowOf(table, 1)));
    }
    return together(await backend.read(omega), ...sums, [
      await backend.slopeMeter(channel)(forcing),
    ]);
  };
}

const steady = new Float64Array(rough(channel, 9));
planeTransform(channel)(steady, steady);
const ring = { rate: 0.3, wavenumber: 12, width: 3, seed: 5 };

export const twoMembers = (grid) =>
  modal(
    {
      grid,
      inversion: layered([1, 3], [], 0.2),
      viscosity: 1e-4,
      drag: 1,
      ring,
      members: [
        { viscosity: 1e-4, drag: 1, seed: 5 },
        { viscosity: 3e-4, drag: 2, seed: 6 },
      ],
    },
    true,
  );

/** Their sums are gathered in one way on hardware and in another on an emulator. */
export const SOURCE_CHECKS: [string, number, any][] = [
  [
    "three layers, stirred, with drag and hyperviscosity",
    2e-5,
    modal({
      grid: torus,
      inversion: layered([1, 2, 4], [3, 1], 0.2),
      viscosity: 1e-5,
      order: 2,
      drag: 2,
      ring,
    }),
  ],
  ["two members of two layers, whose change is added at once", 2e-5, twoMembers(channel)],
  ["budgets at the points of a channel", 2e-5, atPoints],
];

export const UNSHAPED_SOURCE_CHECKS: [string, number, any][] = [
  [
    "a surface between walls, stirred, with a steady forcing",
    2e-5,
    modal({
      grid: channel,
      inversion: oneLayer(0, 0.5),
      viscosity: 0.01,
      drag: 0.3,
      ring,
      steady,
    }),
  ],
  [
    "diffusion between a wall and a fixed edge",
    2e-6,
    (backend) => {
      const grid = gridOf(9, 5, ["wall", "fixed"]);
      const [field, diffuse] = [upload(backend, rough(grid, 1)), backend.diffuser(grid)];
      return () => (diffuse(field, 0.004), backend.read(field));
    },
  ],
];
