import { transform } from "../../src/backend/cpu/transform.ts";
import { refined } from "../../src/grid/grid.ts";
import { createSolver, type Solver, type SolverOptions } from "../../src/index.ts";
/** The sections of `npm run accuracy` on the flow map, the default projection and the stepper. */
import { hostInverter } from "../../src/models/inverter.ts";
import { oneLayer } from "../../src/models/layers.ts";
import { device } from "../support/device.ts";
import { gridOf, meanGap, sumOf } from "../support/fields.ts";
import { figure, printTable, target } from "./report.ts";

const start = (options: SolverOptions) =>
  createSolver({ ...(options.backend ? {} : { device }), ...options });
const thinned = (values, from, to) =>
  Float32Array.from(
    { length: to * to },
    (_, i) => values[(from / to) * (from * Math.floor(i / to) + (i % to))],
  );

async function timed(options: SolverOptions) {
  using solver = await start(options);
  const began = performance.now();
  await solver.advanceTo();
  const omega = await solver.read();
  const seconds = (performance.now() - began) / 1000;
  const { nx } = solver.settings.grid;
  return {
    seconds,
    omega,
    coarse: nx % 128 === 0 ? thinned(omega, nx, 128) : omega,
    ...(await solver.diagnostics()),
  };
}

/** The preset's random field at `nx` points, with no wavenumber from `cut` up, so that every grid starts alike. */
async function turbulence(nx: number, cut: number): Promise<SolverOptions> {
  using seeded = await start({ preset: "turbulence", grid: { nx: 128 }, backend: "cpu" });
  const [modes, initial] = [Float64Array.from(await seeded.read()), new Float64Array(nx * nx)];
  for (const along of [0, 1] as const) transform(gridOf(128, 128, "periodic"), along)(modes, modes);
  for (let m = 1 - cut; m < cut; m++)
    for (let n = 1 - cut; n < cut; n++)
      initial[((n + nx) % nx) * nx + ((m + nx) % nx)] =
        modes[(n & 127) * 128 + (m & 127)] / 128 ** 2;
  for (const along of [0, 1] as const)
    transform(gridOf(nx, nx, "periodic"), along)(initial, initial);
  return { preset: "turbulence", grid: { nx }, initial, until: 1 };
}

const references = new Map<string, ReturnType<typeof timed>>();
function referenceFor(name: string, options: SolverOptions) {
  if (!references.has(name))
    references.set(name, timed({ ...options, grid: { nx: 512 }, projection: "none" }));
  return references.get(name)!;
}

async function fineEnergy(solver: Solver, samples = 1): Promise<number> {
  const values = Float64Array.from(await solver.sample({ refine: 4, samples }));
  return sumOf(
    await hostInverter(refined(solver.settings.grid, 4), oneLayer(0)).spectrum(
      [values],
      values.slice(),
      "longer",
    ),
  );
}

export async function advection() {
  const rows = [];
  for (const [preset, times, most] of [
    ["vortex", [4, 8], 1e-5],
    ["rotation", [0.37, 1], 2e-4],
  ] as const) {
    using solver = await start({ preset });
    for (const time of times) {
      await solver.advanceTo(time);
      const { min, max } = await solver.diagnostics();
      rows.push(target(`${preset}, t = ${time}: L1 error`, (await solver.exactError()).l1, most));
      rows.push(target("its distance outside [0, 1]", Math.max(0, -min, max - 1), 0));
    }
  }
  const disk = { preset: "vortex", initial: "hypot(x-0.5, y-0.75) < 0.15" };
  using tracker = await start({ ...disk, grid: { nx: 1025 }, projection: "none" });
  const resumed = async (time) => {
    // The exact solution needs only the clock, so no step is taken.
    const { state, clock } = await tracker.checkpoint();
    using at = await start({
      ...tracker.settings,
      checkpoint: { state, clock: { ...clock, time, steps: 600 } },
    });
    return await at.read("exact");
  };
  const exact = [await resumed(4), await tracker.read("initial")];
  for (const [nx, most] of [
    [33, 1e-4],
    [129, 1e-5],
  ]) {
    using solver = await start({ ...disk, grid: { nx } });
    for (const [i, time] of [4, 8].entries()) {
      await solver.advanceTo(time);
      rows.push(
        target(
          `sharp disk, ${nx}², t = ${time}: symmetric difference`,
          meanGap(await solver.sample({ size: 1025 }), exact[i]),
          most,
        ),
      );
    }
  }
  printTable(["Advection, by default", "Measured", "Target"], rows);
}

export async function solved() {
  const rows = [];
  for (const [preset, most] of [
    ["merger", 3e-3],
    ["shear-layer", 1.5e-2],
    ["four-modes", 1e-4],
  ] as const) {
    using solver = await start({ preset, projection: "map" });
    const first = await fineEnergy(solver, 2);
    await solver.advanceTo();
    rows.push(
      target(
        `${preset}: L1 error`,
        meanGap(await solver.read(), (await referenceFor(preset, { preset })).coarse),
        most,
      ),
    );
    rows.push([
      "its energy drift: of the state, and of samples",
      `${figure((await solver.diagnostics()).energyDrift!)}, ${figure((await fineEnergy(solver, 2)) / first - 1)}`,
      "",
    ]);
  }
  for (const cut of [21, 32, 64]) {
    const { coarse } = await referenceFor(`cut ${cut}`, await turbulence(512, cut));
    const errorOf = async (projection) =>
      meanGap((await timed({ ...(await turbulence(128, cut)), projection })).omega, coarse);
    rows.push(
      target(
        `turbulence below wavenumber ${cut}, t = 1: L1 over the unprojected run's`,
        (await errorOf("map")) / (await errorOf("none")),
        0.6,
      ),
    );
  }
  using solver = await start({ preset: "turbulence", grid: { nx: 128 }, projection: "map" });
  const first = await fineEnergy(solver);
  await solver.advanceTo();
  rows.push(
    target(
      "turbulence, t = 10: energy drift of 512² samples",
      Math.abs((await fineEnergy(solver)) / first - 1),
      0.03,
    ),
  );
  rows.push(target("its counted area error", (await solver.diagnostics()).mapAreaError!, 1e-2));
  printTable(["With the map at 128²", "Measured", "Target"], rows);
}

export async function race() {
  const rows = [];
  for (const preset of ["merger", "shear-layer", "four-modes"]) {
    const reference = await referenceFor(preset, { preset });
    const row = [preset];
    for (const [nx, projection] of [
      [128, "none"],
      [256, "none"],
      [384, "none"],
      [128, "map"],
    ] as const) {
      const { coarse, seconds } = await timed({ preset, grid: { nx }, projection });
      row.push(`${figure(meanGap(coarse, reference.coarse))} in ${seconds.toFixed(1)} s`);
    }
    rows.push(row);
  }
  const row = ["vortex, t = 4"];
  for (const [nx, projection] of [
    [129, "none"],
    [257, "none"],
    [385, "none"],
    [129, "map"],
  ] as const) {
    using solver = await start({ preset: "vortex", grid: { nx }, projection });
    const began = performance.now();
    await solver.advanceTo(4).then(() => solver.read());
    const seconds = (performance.now() - began) / 1000;
    row.push(`${figure((await solver.exactError()).l1)} in ${seconds.toFixed(1)} s`);
  }
  printTable(
    ["L1 error, and time", "plain 128²", "plain 256²", "plain 384²", "map 128²"],
    [...rows, row],
  );
}

export async function stepper() {
  const rows = [];
  const torus = { nx: 128, lx: 2 * Math.PI };
  const flows: [string, SolverOptions][] = [
    ...["merger", "shear-layer", "four-modes"].map((preset): [string, SolverOptions] => [
      preset,
      { preset },
    ]),
    ["turbulence, t = 1", { preset: "turbulence", grid: torus, until: 1 }],
    ["turbulence, t = 100", { preset: "turbulence", grid: torus, until: 100 }],
    [
      "fast Rossby waves",
      {
        grid: torus,
        initial: { seed: 2, peak: 3, energy: 1e-3 },
        flow: { model: "qg", beta: 50 },
        until: 2,
      },
    ],
    [
      "a sheet that rolls up",
      {
        grid: torus,
        initial: "sech(6*(y - pi - 0.05*cos(x)))^2",
        flow: { model: "euler" },
        until: 60,
      },
    ],
    [
      "a dipole that meets a wall",
      {
        grid: { nx: 129, lx: 2 * Math.PI, boundary: "wall" },
        initial: "(y-pi)*exp(-4*((x-4)^2 + (y-pi)^2))",
        flow: { model: "euler" },
        until: 150,
      },
    ],
    [
      "a blob on a β-plane, in a box",
      {
        grid: { nx: 129, lx: 2 * Math.PI, boundary: "wall" },
        initial: "exp(-(x-3)^2 - (y-3)^2)",
        flow: { model: "qg", beta: 1 },
        until: 20,
      },
    ],
  ];
  for (const [name, options] of flows) {
    const run = (more: SolverOptions) => timed({ ...options, projection: "none", ...more });
    const [fast, usual] = [await run({}), await run({ stepper: "rk3" })];
    const isChaotic = name.endsWith("100");
    const truth = isChaotic ? undefined : (await run({ stepper: "rk4", cfl: 0.25 })).omega;
    const both = (show) => [usual, fast].map(show).join(", ");
    const { coarse } =
      options.preset && !options.grid ? await referenceFor(name, options) : { coarse: undefined };
    rows.push([
      name,
      coarse ? both(({ omega }) => figure(meanGap(omega, coarse))) : "",
      truth ? both(({ omega }) => figure(meanGap(omega, truth))) : "",
      both(({ energyDrift }) => figure(energyDrift)),
      both(({ steps }) => steps),
    ]);
  }
  printTable(
    ["rk3, then rk3e", "L1 error", "Its part from the step", "Energy drift", "Steps"],
    rows,
  );
}
