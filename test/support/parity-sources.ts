/** The kernels of damping, stirring, layers and budgets, each as a piece of work for a back end. */
import { planeTransform } from "../../src/backend/cpu/transform.ts";
import { layered, oneLayer } from "../../src/models/layers.ts";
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

const rowOf = async ({ columns, read }, row) =>
  Array.from((await read()).subarray(row * columns.length, (row + 1) * columns.length), (sum) => [
    sum,
  ]);

function modal(spec) {
  return (backend) => {
    const { grid, inversion } = spec;
    const omega = inversion.shares.map((_, j) => upload(backend, rough(grid, j + 1)));
    const psi = omega.map(() => backend.field(grid.nx * grid.ny));
    const kernel = backend.modal({ viscosity: 0, order: 1, drag: 0, extrapolates: true, ...spec });
    return async () => {
      const changes = kernel.damp(
        psi,
        omega,
        { behind: 0.1, stirred: 0.2, step: 7, scales: [0.5, 1, 1.7] },
        0.15,
        3,
      );
      const fields = [];
      for (const field of [...psi, ...changes.filter(Boolean)])
        fields.push(await backend.read(field));
      return together(...fields, ...(await rowOf(kernel, 3)));
    };
  };
}

function atPoints(backend) {
  const [omega, psi, change, forcing, topography] = [1, 2, 3, 4, 5].map((seed) =>
    upload(backend, rough(channel, seed)),
  );
  const shared = { grid: channel, share: 0.4, changes: true };
  const incrementer = backend.incrementer({
    ...shared,
    forcing: "staged",
    wallLoss: "enstrophyDrag",
  });
  const exchanger = backend.exchanger({
    ...shared,
    meanFlow: 3,
    background: 20,
    hasTopography: true,
  });
  const meter = backend.frictionMeter(channel, {
    viscosity: 0.1,
    drag: 2,
    kappaSquared: 3,
    mean: 0.1,
  });
  return async () => {
    const fields = { omega, psi, change, early: 0.4, row: 1 };
    exchanger.run({ ...fields, topography });
    meter.run(fields);
    incrementer.run({ ...fields, forcing, scale: 2, wallLoss: 0.3, wallGain: 0.1, span: 0.2 });
    const sums = [];
    for (const table of [incrementer, exchanger, meter]) sums.push((await rowOf(table, 1)).flat());
    return together(await backend.read(omega), ...sums, [await backend.slopeMeter(channel)(psi)]);
  };
}

const steady = new Float64Array(rough(channel, 9));
planeTransform(channel)(steady, steady);
const ring = { rate: 0.3, wavenumber: 12, width: 3, seed: 5 };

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
