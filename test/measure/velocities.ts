/** The section of `npm run accuracy` on given velocities. Every run has the default settings. */
import { createSolver } from "../../src/index.ts";
import { device } from "../support/device.ts";
import { sumOf } from "../support/fields.ts";
import {
  DOUBLE_GYRE,
  doubleGyre,
  line,
  solidRotation,
  sourceOf,
  startErrors,
} from "../support/velocities.ts";
import { tabled, tracked, trackedExponent } from "../support/velocities.ts";
import { figure, printTable, shortfall, target } from "./report.ts";

const most = (errors) => errors.reduce((a, b) => Math.max(a, b));
const mean = (errors) => sumOf(errors) / errors.length;
const note = (name, value) => [name, figure(value), ""];

const [xs, ys] = [line(81, 0, 2), line(41, 0, 1)];
const SIZE = { size: [81, 41] };
const times = line(81, 0, 8);

/** The double gyre as its snapshots give it: linear in time between them. */
function blended(x, y, t) {
  const k = Math.min(79, Math.floor(10 * t + 1e-9));
  const [a, b] = [k, k + 1].map((own) => doubleGyre(x, y, own / 10));
  return a.map((speed, axis) => speed + (10 * t - k) * (b[axis] - speed));
}

async function gyre(name, options, within) {
  using back = await createSolver({ ...options, start: 8, until: 0 });
  await back.advanceTo();
  const [x0, y0] = await Promise.all(
    ["x0", "y0"].map((quantity) => back.sample({ quantity, size: [5, 3] })),
  );
  const known = Math.max(
    Math.hypot(x0[7] - 0.496592, y0[7] - 0.392318),
    Math.hypot(x0[6] - 0.415518, y0[6] - 0.023968),
  );

  using solver = await createSolver({ ...options, until: 8 });
  await solver.advanceTo();
  const errorsIn = (flow) =>
    startErrors(solver, xs, ys, (x, y) => tracked(flow, x, y, 8, 0, 800), SIZE);
  const errors = await errorsIn(doubleGyre);
  const wanted = tabled(xs, ys, (x, y) => trackedExponent(doubleGyre, x, y, 8, 0, 400));
  const exponents = (await solver.sample({ ...SIZE, quantity: "ftle" })).map((value, k) =>
    Math.abs(value - wanted[k]),
  );
  // Linear blending in time, and float32 where paths part a thousandfold, set some errors whatever the map does.
  const isFile = "velocity" in options.flow;
  return [
    (isFile ? shortfall : target)(`${name}: ends of the two known paths`, known, within),
    target(`${name}: start, mean error`, mean(errors), within),
    (isFile || "device" in options ? shortfall : target)(
      `${name}: start, largest error`,
      most(errors),
      within,
    ),
    ...(isFile
      ? [
          target(
            `${name}: the same, against paths linear in time`,
            most(await errorsIn(blended)),
            within,
          ),
        ]
      : []),
    target(`${name}: Lyapunov exponent, mean error`, mean(exponents), within),
    note(`${name}: Lyapunov exponent, largest error`, most(exponents)),
  ];
}

async function sphere(name, where, x, y, rest = {}) {
  const turning = solidRotation(20, 45, 30 * 86400);
  using solver = await createSolver({
    ...where,
    flow: { velocity: sourceOf(turning.flow, x, y, { spherical: true, ...rest }) },
    until: "40d",
  });
  await solver.advanceTo();
  const errors = await startErrors(solver, x, y, (a, b) => turning.start(a, b, solver.time));
  return [target(`${name}: largest error, in cells`, most(errors) / (x[1] - x[0]), 0.01)];
}

export async function velocities() {
  const rows = [];
  const [x, y] = [line(257, 0, 2), line(129, 0, 1)];
  const rounded = (...at) => doubleGyre(...at).map(Math.fround);
  for (const [label, where] of [
    ["WebGPU", { device }],
    ["CPU", { backend: "cpu" }],
  ] as const) {
    rows.push(
      ...(await gyre(
        `${label}, gyre from formulas`,
        { ...where, grid: { lx: 2, ly: 1 }, flow: DOUBLE_GYRE },
        1e-5,
      )),
      ...(await gyre(
        `${label}, gyre from snapshots`,
        { ...where, flow: { velocity: sourceOf(rounded, x, y, { times }) } },
        1e-3,
      )),
      ...(await sphere(`${label}, solid rotation`, where, line(61, -10, 50), line(41, 25, 65))),
      ...(await sphere(
        `${label}, the same from 6-hourly snapshots`,
        where,
        line(61, -10, 50),
        line(41, 25, 65),
        { times: line(161, 0, 960), timeUnits: "hours" },
      )),
    );
  }
  printTable(["Given velocities", "Measured", "Target"], rows);
}
