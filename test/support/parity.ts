/** Runs one piece of work on a device and on the twin. Free of any test runner, so Deno can use it too. */

import { cpuBackend } from "../../src/backend/cpu/backend.ts";
import { gpuBackend } from "../../src/backend/gpu/backend.ts";
import { Gpu } from "../../src/backend/gpu/context.ts";
import { borrowDevice } from "../../src/backend/gpu/device.ts";
import { innerLevels, rangeOf } from "../../src/base/values.ts";
import { FUNCTIONS } from "../../src/formula/expression.ts";
import { parseFormula } from "../../src/formula/parse.ts";
import { geometryOf } from "../../src/grid/geometry.ts";
import { createProjection } from "../../src/projections/field-table.ts";
import { blob, fieldOf, gridOf, noiseOf, relativeGap, upload } from "./fields.ts";
import { MAP_CHECKS } from "./parity-map.ts";
import { roughStack, SOURCE_CHECKS, UNSHAPED_SOURCE_CHECKS } from "./parity-sources.ts";

/** `work(backend)` prepares, and returns a function that runs and gives the result. */
export async function gapToTwin(device, tuning, work) {
  const results = [];
  for (const backend of [gpuBackend(new Gpu(borrowDevice(device), tuning)), cpuBackend()]) {
    const run = work(backend);
    await backend.ready();
    results.push(Array.from(await run()));
    backend.destroy();
  }
  return relativeGap(results[0], results[1]);
}

const single = (grid, f) => new Float32Array(fieldOf(grid, f));
const rough = (grid, seed) => noiseOf(grid, seed).map((value) => value - 0.5);

function stage(grid, scheme, extras: any = {}) {
  return (backend) => {
    const { planes = [{}], psiStride = 1 } = extras;
    const [omega, base, out, second] = [1, 2, 4, 5].map((seed) =>
      roughStack(backend, grid, planes.length, seed),
    );
    const psi = roughStack(backend, grid, psiStride * planes.length, 3);
    const [topography, forcing] = [6, 7].map((seed) => upload(backend, rough(grid, seed)));
    const apply = backend.stage({ grid, scheme, drifts: false, role: "later", ...extras });
    const drift = extras.drifts ? [0.3, -0.2] : [0, 0];
    return () => {
      apply({
        out,
        base: extras.role === "first" ? omega : base,
        omega,
        second,
        psi,
        scale: -0.7,
        drift,
        topography,
        forcing,
        push: 0.3,
        frictionDt: extras.kappaSquared === undefined ? 0 : 0.2,
        blend: 0.25,
        dt: 1 / (grid.nx * grid.ny),
      });
      return backend.read(out);
    };
  };
}

/** A kernel that writes one field from another. */
function mapping(grid, make, input = rough(grid, 1)) {
  return (backend) => {
    const [out, source] = [backend.field(input.length), upload(backend, input)];
    const apply = make(backend);
    return () => {
      apply(out, source);
      return backend.read(out);
    };
  };
}

function area(mesh, measure, values, levels = innerLevels(rangeOf(values), 19).map(Math.fround)) {
  return (backend) => {
    const [field, meter] = [upload(backend, values), backend.meter(mesh, measure)];
    return async () => {
      const { atLeast, total } = await meter(field, levels);
      return measure === "length" ? atLeast : [...atLeast, total];
    };
  };
}

function projection(mesh, options, values, reference) {
  return (backend) => {
    const field = upload(backend, values);
    const project = createProjection(backend, mesh, backend.cast(reference), options);
    return () => {
      project(field);
      return backend
        .read(field)
        .then((result) => result.map((value) => (Number.isNaN(value) ? -1 : value)));
    };
  };
}

function poisson(grid, kappaSquared = 0) {
  return mapping(grid, (backend) => {
    const solver = backend.poisson(grid, kappaSquared);
    return (psi, omega) => solver.solve(psi, omega);
  });
}

const walls = gridOf(71, 45);
const torus = gridOf(70, 46, "periodic", { lx: 3, ly: 2 });
const mixed = gridOf(67, 41, ["fixed", "wall"]);
const quartered = gridOf(44, 39, "fixed");
const smooth = single(walls, blob);
const warped = single(walls, (x, y) => blob(x + 0.2 * Math.sin(5 * y), y) ** 0.7);
const stepped = noiseOf(walls).map((value) => Math.floor(4 * value));
const ties = Float64Array.of(-1, 0, 0.5, 1, 2, 3, 4);
const uneven = geometryOf(walls, {
  x: Array.from({ length: walls.nx }, (_, i) => i + i ** 2 / 40),
  y: Array.from({ length: walls.ny }, (_, j) => Math.sqrt(j + 1)),
}).mesh;
const sphere = geometryOf(walls, {
  x: Array.from({ length: walls.nx }, (_, i) => i),
  y: Array.from({ length: walls.ny }, (_, j) => 2 * j),
  spherical: true,
}).mesh;
const curved = geometryOf(walls, {
  x: single(walls, (x, y) => (1 + y) * Math.cos(2 * x + y)),
  y: single(walls, (x, y) => (1 + y) * Math.sin(2 * x + y)),
}).mesh;
const masked = { ...uneven, masked: true };
const holed = (values) => values.map((value, i) => (i % 37 === 0 || i < 200 ? NaN : value));
const everyFunction = Object.entries(FUNCTIONS)
  .map(([name, f]) => `${name}(${["0.1 + 0.83*x", "y - 0.41", "t"].slice(0, f.length).join(", ")})`)
  .filter((text) => !/^(mod|round)/.test(text))
  .join(" + ");

type Check = [name: string, tolerance: number, work: any];

/** Kernels whose shape depends on the adapter. */
export const SHAPED: Check[] = [
  ...SOURCE_CHECKS,
  [
    "arakawa over topography, forced, with drag",
    2e-6,
    stage(walls, "arakawa", {
      hasTopography: true,
      isForced: true,
      planes: [
        { drag: 2, mean: 0.1 },
        { drag: 1, betaRise: 0.2, flowRise: 0.1 },
      ],
      kappaSquared: 3,
    }),
  ],
  ["arakawa on a torus", 2e-6, stage(torus, "arakawa", { role: "first" })],
  [
    "arakawa between walls, with beta, closing RK4",
    2e-6,
    stage(walls, "arakawa", { planes: [{ betaRise: 0.1 }], role: "closesRk4" }),
  ],
  ["arakawa in full-size tiles", 2e-6, stage(gridOf(601, 530, ["periodic", "fixed"]), "arakawa")],
  [
    "arakawa in full-size tiles of vectors, closing RK4",
    2e-6,
    stage(gridOf(600, 270, ["fixed", "periodic"]), "arakawa", { role: "closesRk4" }),
  ],
  [
    "a first stage in its full-size tiles",
    2e-6,
    stage(gridOf(200, 133), "arakawa", { role: "first" }),
  ],
  [
    "upwind9 in tiles of vectors, with beta",
    2e-6,
    stage(gridOf(132, 75), "upwind9", { planes: [{ betaRise: 0.1 }, {}], psiStride: 2 }),
  ],
  ["central with fixed edges", 2e-6, stage(mixed, "central")],
  ["upwind5 with a uniform flow", 2e-6, stage(torus, "upwind5", { drifts: true })],
  ["upwind9 with fixed edges and walls", 2e-6, stage(mixed, "upwind9")],
  ["upwind9 on 3 by 4 points", 2e-6, stage(gridOf(3, 4, ["periodic", "wall"]), "upwind9")],
  ["weno5 between walls", 2e-5, stage(walls, "weno5")],
  ["area of a smooth field", 1e-6, area({ grid: walls }, "linear", smooth)],
  ["area of noise on a torus", 1e-6, area({ grid: torus }, "linear", noiseOf(torus))],
  ["area of steps, tied with levels", 1e-6, area({ grid: walls }, "linear", stepped, ties)],
  ["area by Richardson", 1e-6, area({ grid: walls }, "richardson", warped)],
  ["area by counting, masked and uneven", 1e-6, area(masked, "count", holed(stepped), ties)],
  ["contour length, masked and uneven", 1e-5, area(masked, "length", holed(warped))],
  ["contour length on a sphere", 1e-5, area(sphere, "length", warped)],
  ["area on a curvilinear grid", 1e-6, area(curved, "linear", warped)],
  ["contour length on a curvilinear grid", 1e-5, area(curved, "length", warped)],
  [
    "the bound",
    1e-5,
    projection(
      { grid: walls },
      { method: "bound" },
      warped.map((value) => 1.2 * value - 0.05),
      smooth,
    ),
  ],
  ["relabel", 1e-5, projection({ grid: walls }, { method: "relabel" }, warped, smooth)],
  [
    "relabel steps, masked and uneven",
    1e-5,
    projection(masked, { method: "relabel" }, holed(stepped), holed(smooth)),
  ],
  [
    "relabel in vectors, masked, with fixed edges",
    1e-5,
    projection(
      { grid: quartered, masked: true },
      { method: "relabel" },
      holed(single(quartered, (x, y) => blob(x, y) ** 0.3)),
      holed(single(quartered, blob)),
    ),
  ],
  [
    "rearrange with ties and fixed edges",
    0,
    projection({ grid: gridOf(71, 45, "fixed") }, { method: "rearrange" }, stepped, smooth),
  ],
  [
    "rearrange in vectors, with ties",
    0,
    projection(
      { grid: torus },
      { method: "rearrange" },
      noiseOf(torus).map((value) => Math.floor(9 * value)),
      noiseOf(torus, 2),
    ),
  ],
  [
    "rearrange 9 points",
    0,
    projection(
      { grid: gridOf(3) },
      { method: "rearrange" },
      noiseOf(gridOf(3)),
      noiseOf(gridOf(3), 2),
    ),
  ],
  ["poisson, radices 2 to 7", 5e-6, poisson(gridOf(96, 35, "periodic", { lx: 2 }))],
  [
    "helmholtz in a channel, a prime by a wall",
    5e-6,
    poisson(gridOf(37, 12, ["periodic", "wall"]), 9),
  ],
];

export const UNSHAPED: Check[] = [
  ...MAP_CHECKS,
  ...UNSHAPED_SOURCE_CHECKS,
  [
    "upwind5 with viscosity",
    2e-6,
    stage(torus, "upwind5", {
      planes: [{ viscosity: 1e-3 }, { viscosity: 3e-3 }],
      kappaSquared: 0,
    }),
  ],
  ["poisson in a box, in batches", 5e-6, poisson(gridOf(257, 240))],
  [
    "rearrange 40,000 points",
    0,
    projection(
      { grid: gridOf(200) },
      { method: "rearrange" },
      rough(gridOf(200), 1),
      noiseOf(gridOf(200), 2),
    ),
  ],
  ...["u", "v", "rate"].map((name): Check => [
    `velocity ${name}`,
    2e-6,
    mapping(mixed, (backend) => {
      const apply = backend.velocity(mixed, "upwind5", name);
      return (out, psi) => apply(out, { psi, scale: -2, drift: [0.1, 0.2] });
    }),
  ]),
  ...["slope", "blurX", "blurY"].map((name): Check => [
    `filter ${name}`,
    2e-6,
    mapping(mixed, (backend) => backend.filter(mixed, name)),
  ]),
  [
    "copy and tilt",
    1e-6,
    mapping(mixed, (backend) => {
      const [copy, tilt] = [backend.copy(mixed), backend.tilt(mixed)];
      return (out, source) => [copy(out, source), tilt(out, 0.1)];
    }),
  ],
  [
    "every function of a formula",
    2e-5,
    mapping(walls, (backend) => {
      const text = `${everyFunction} + (x - 2)^3 + (y + 1)^-2 + mod(x + 0.001, 0.37) + round(y*0.9) + (x < 0.31) + (y >= 0.61)`;
      const evaluate = backend.formula(walls, parseFormula(text, "test"));
      return (out) => evaluate(out, 0.3, [0.01, 0.02]);
    }),
  ],
  [
    "sine, to a few roundings",
    1e-6,
    mapping(walls, (backend) => {
      const evaluate = backend.formula(walls, parseFormula("sin(7*x - 3*y + t)", "test"));
      return (out) => evaluate(out, 0.5, [0, 0]);
    }),
  ],
  ["area by cubics", 1e-6, area({ grid: walls }, "cubic", warped)],
  ["area of noise by cubics on a torus", 1e-6, area({ grid: torus }, "cubic", noiseOf(torus))],
  ["area of steps by cubics", 1e-5, area({ grid: walls }, "cubic", stepped, ties)],
  [
    "area fractions",
    1e-6,
    (backend) => {
      const [field, out] = [upload(backend, stepped), backend.field(ties.length)];
      const write = backend.areaWriter({ grid: walls }, "linear", ties);
      return () => (write(field, out), backend.read(out));
    },
  ],
  ["shift", 1e-6, projection({ grid: walls }, { method: "shift", level: 0.4 }, warped, smooth)],
  [
    "the modes of a spectrum",
    1e-5,
    (backend) => {
      const grid = gridOf(24, 17, ["periodic", "wall"], { lx: 3 });
      const [solver, omega, scratch] = [
        backend.poisson(grid, 2),
        upload(backend, rough(grid, 1)),
        backend.field(24 * 17),
      ];
      return () => solver.modes(omega, scratch);
    },
  ],
  [
    "statistics",
    1e-6,
    (backend) => {
      const [statistics, a, b] = [
        backend.statistics(walls, 1),
        upload(backend, smooth),
        upload(backend, warped),
      ];
      return async () => {
        const { min, max, powers } = await statistics.moments(a);
        return [min, max, ...powers, await statistics.product(a, b)];
      };
    },
  ],
  [
    "monitor",
    0,
    (backend) => {
      const [monitor, stack] = [backend.monitor(walls, 3), roughStack(backend, walls, 2, 1)];
      monitor.bound([0, 0.1, 0.3].map((widening) => ({ min: -0.2, max: 0.2, widening })));
      return async () => {
        [4, 2, 0.5].forEach((growth, i) => monitor.check(stack, 1, 7 + i, growth));
        monitor.measure(stack);
        return (await monitor.poll()).flatMap(({ peak, failedStep = 0 }, k) => [
          k < 2 ? peak : 0,
          failedStep,
        ]);
      };
    },
  ],
  [
    "energy direction and secant",
    1e-4,
    (backend) => {
      const search = backend.energySearch(walls, { min: 0, max: 1 });
      const [q, psi, direction, out] = [
        smooth,
        warped,
        noiseOf(walls),
        smooth.map((value) => 1.01 * value),
      ].map((values) => upload(backend, values));
      return () => {
        search.aim(out, psi);
        search.begin(q, psi, direction);
        for (let trial = 0; trial < 3; trial++) {
          search.propose(out, q, direction);
          search.judge(out, psi, trial === 2);
        }
        search.propose(out, q, direction);
        return backend.read(out);
      };
    },
  ],
];
