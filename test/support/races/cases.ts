/**
 * The work that the race checker watches. Sizes fill no workgroup or tile exactly, and take several.
 * A new kernel needs a row in EVERY_KERNEL, unless one reaches it already. Other variants go in VARIANTS.
 */
import { gpuContours } from "../../../src/backend/gpu/contours.ts";
import { SCHEMES } from "../../../src/backend/stencils.ts";
import type { SolverOptions } from "../../../src/index.ts";
import { fieldOf, gridOf, noiseOf } from "../fields.ts";
import { CONTOUR_CHECKS } from "../parity-contours.ts";
import { MAP_CHECKS } from "../parity-map.ts";
import { twoMembers } from "../parity-sources.ts";
import { PATHS } from "../parity-transform.ts";
import { SHAPED, UNSHAPED } from "../parity.ts";
import { line, sourceOf, tabled } from "../velocities.ts";
import {
  type Row,
  direct,
  solved,
  diagnostics,
  geometry,
  exact,
  folded,
  fieldsOn,
} from "./trials.ts";
import { stage, bracket, projected, measured, sorted, poisson, benchmarked } from "./trials.ts";

const box = gridOf(37, 23, ["fixed", "wall"]);
const channel = gridOf(35, 21, ["periodic", "wall"]);

const [lon, lat] = [
  line(25, 0, 360).slice(0, 24),
  line(14, 0, 1).map((s) => 10 + 30 * s + 20 * s * s),
];
const wind = (x, y, t) =>
  Math.hypot((x - 100) / 2, y - 30) < 12
    ? [NaN, NaN]
    : [40 + 15 * Math.sin(y / 9 + t), 25 * Math.sin((x * Math.PI) / 90 + t)];
const [dyeX, dyeY] = [line(19, -60, 210), line(9, 5, 65)];
const globe: SolverOptions = {
  flow: {
    velocity: sourceOf(wind, lon, lat, { spherical: true, times: [0, 1, 9], timeUnits: "days" }),
  },
  initial: {
    values: tabled(dyeX, dyeY, (x, y) => (x === 30 && y < 40 ? NaN : Math.sin(x / 40) + y / 30)),
    coordinates: { x: dyeX, y: dyeY, spherical: true },
  },
  until: "8d",
  projection: { mapBudget: 0.08 },
};

const eddy = (x, y, t) =>
  Math.abs(x - 5) < 1.1 && y < 3.1 ? [NaN, NaN] : [Math.sin(y / 2 + t), Math.cos(x / 3)];
const harbour: SolverOptions = {
  grid: { boundary: ["fixed", "wall"] },
  flow: {
    velocity: sourceOf(eddy, line(23, 0.5, 22.5), line(13, 0.5, 12.5), {
      times: [0, 0.5, 3],
      faces: { x: line(23, 1, 23), y: line(14, 0, 13) },
    }),
  },
  initial: "sin(x)*y",
  until: 2.5,
};

const merger = { preset: "merger", grid: { nx: 20, ny: 15 }, scheme: "central" } as const;
const twoSteps = { dt: 0.01, until: 0.02 };

/** One variant of each kernel, for `npm test`. Compiling takes most of the time, so rows share grids. */
export const EVERY_KERNEL: Row[] = [
  ...SCHEMES.flatMap((scheme, i): Row[] => [
    [`a stage by ${scheme}`, stage(i % 2 ? box : channel, scheme)],
    [`the Jacobian by ${scheme}`, bracket(i % 2 ? channel : box, scheme)],
  ]),
  ...["count", "length"].map((measure): Row => [`the ${measure} tally`, measured(box, measure)]),
  ["the bound", projected({ grid: box }, { method: "bound" })],
  [
    "trimming",
    projected(
      { grid: box },
      { method: "trim" },
      noiseOf(box).map((value) => 2 * value),
    ),
  ],
  ["the shift", projected({ grid: box }, { method: "shift", level: 0.4 })],
  ["rearranging three tiles", projected({ grid: gridOf(71, 67) }, { method: "rearrange" })],
  ["a sort in registers", sorted(gridOf(5, 3), { workgroupBytes: 0 })],
  [
    "a Poisson solve by passes and transposes",
    poisson(gridOf(81, 35, "periodic"), { workgroupBytes: 512 }),
  ],
  [
    "a blow-up's check, and friction's budget",
    direct((backend) => {
      const [[omega, psi], monitor] = [fieldsOn(backend, channel), backend.monitor(channel)];
      const planes = [{ viscosity: 0.1, drag: 2 }];
      const meter = backend.frictionMeter({ grid: channel, planes, kappaSquared: 3 });
      monitor.bound([{ min: 0, max: 0.5, widening: 0 }]);
      return () => (monitor.check(omega, 0, 1, 0), meter.run({ omega, psi, row: 1 }));
    }),
  ],
  ...[2 ** 14, 512, 0].map((workgroupBytes): Row => [
    `two members' layers, with ${workgroupBytes} bytes to a workgroup`,
    direct(twoMembers(gridOf(36, 33, "periodic")), { workgroupBytes }),
  ]),
  benchmarked("area function", 37),
  benchmarked("map leg", 37),
  ...["contour gradients", "contour means", "reference state noise", "wave activity noise"].map(
    (name) => benchmarked(name, 37),
  ),
  [
    "a free flow, relabelled with its energy held",
    solved(
      { ...merger, stepper: "rk3e", dt: 0.01, until: 0.05, projection: "relabel" },
      diagnostics,
      (solver) => Promise.all([solver.read("u"), solver.read("v"), solver.spectrum()]),
    ),
  ],
  [
    "a forced flow over topography, with a tracer that diffuses between walls",
    solved(
      {
        ...merger,
        ...twoSteps,
        grid: { nx: 20, ny: 9, boundary: ["periodic", "wall"] },
        flow: {
          model: "qg",
          beta: 1,
          topography: "0.1*sin(x)",
          forcing: "sin(y + t*x)",
          viscosity: 1e-3,
        },
        tracers: { salt: "y" },
        diffusivity: { salt: 1e-3 },
      },
      diagnostics,
    ),
  ],
  [
    "a flow and its tracer on a map that folds",
    solved(
      {
        ...merger,
        tracers: { dye: "sin(y)" },
        projection: { method: "map", mapSize: 20, mapBudget: 0.03 },
        until: 30,
      },
      folded,
    ),
  ],
  [
    "a given flow through open edges, on a map",
    solved(
      { preset: "rotation", grid: { nx: 19, ny: 17 }, scheme: "central", until: 0.2 },
      geometry,
      exact,
    ),
  ],
  [
    "velocities on an uneven sphere with land, folded",
    solved(globe, folded, geometry, diagnostics),
  ],
];

/** Fields that test the indices which kernels compute from values. */
const EXTREMES = Object.entries({
  "a constant": noiseOf(box).fill(0.5),
  "subnormal values": noiseOf(box).map((value) => 1e-40 * value),
  "huge values": noiseOf(box).map((value) => 6e38 * (value - 0.5)),
  "infinities and NaN": noiseOf(box).map((value, i) => [NaN, Infinity, -Infinity][i % 41] ?? value),
});

/** The rest, for `npm run accuracy -- races`. */
export const VARIANTS: Row[] = [
  ...[...SHAPED, ...UNSHAPED.filter((check) => !MAP_CHECKS.includes(check))].map(
    ([name, , work]): Row => [name, direct(work)],
  ),
  ...PATHS.map(({ name, work, workgroupBytes = 2 ** 14 }): Row => [
    name,
    direct(work, { workgroupBytes }),
  ]),
  ...CONTOUR_CHECKS.map(([name, , work]): Row => [
    `${name}, in bands`,
    (open) => work(gpuContours(open({ submitCells: 2 ** 16 }))),
  ]),
  ...EXTREMES.flatMap(([name, values]) => [
    ...["relabel", "rearrange", "shift", "bound", "trim"].map((method): Row => [
      `${method} of ${name}`,
      projected({ grid: box }, { method, ...(method === "shift" && { level: 0.4 }) }, values),
    ]),
    ...["linear", "cubic", "count", "length"].map((measure): Row => [
      `the ${measure} tally of ${name}`,
      measured(box, measure, values),
    ]),
  ]),
  [
    "a masked bound",
    projected({ grid: box, masked: true }, { method: "bound" }, noiseOf(box).fill(NaN, 0, 50)),
  ],
  ["a sort of many sets in registers", sorted(gridOf(37, 31), { workgroupBytes: 0 })],
  [
    "two layers between walls, on maps",
    solved(
      {
        preset: "two-layer",
        grid: { nx: 22, ny: 19, boundary: ["periodic", "wall"] },
        tracers: { dye: "y" },
        dt: 3600,
        until: 14_400,
      },
      diagnostics,
    ),
  ],
  [
    "an ensemble, forced and varied, with a tracer that diffuses",
    solved(
      {
        ...merger,
        ...twoSteps,
        flow: { forcing: "sin(y)" },
        vary: { drag: [0.1, 0.2, 0.3] },
        tracers: { salt: "sin(y)" },
        diffusivity: 1e-3,
      },
      diagnostics,
    ),
  ],
  [
    "a stirred surface",
    solved(
      {
        preset: "sqg",
        grid: { nx: 26, ny: 21 },
        flow: { stirring: [0.1, 4], drag: 0.1 },
        ...twoSteps,
      },
      diagnostics,
    ),
  ],
  [
    "a flow in a box, on a map",
    solved(
      {
        ...merger,
        grid: { nx: 21, ny: 18, boundary: "wall" },
        stepper: "rk4",
        projection: "map",
        until: 8,
      },
      geometry,
      diagnostics,
    ),
  ],
  [
    "a given flow that changes, folded",
    solved(
      { preset: "vortex", grid: { nx: 27, ny: 22 }, projection: { mapBudget: 0.06 }, until: 4 },
      folded,
      geometry,
      diagnostics,
      exact,
    ),
  ],
  [
    "a given flow and field as values",
    solved(
      {
        grid: channel,
        initial: noiseOf(channel),
        flow: {
          stream: fieldOf(channel, (x, y) => Math.sin(2 * Math.PI * x) * Math.sin(Math.PI * y)),
        },
        until: 0.2,
      },
      geometry,
      exact,
    ),
  ],
  [
    "velocities as formulas",
    solved(
      { grid: { nx: 19, ny: 14 }, flow: { u: "y*cos(t)", v: "0.3 - x*y" }, initial: "x", until: 2 },
      geometry,
      diagnostics,
    ),
  ],
  ["velocities on a C-grid with land and open edges", solved(harbour, geometry, diagnostics)],
];
