/** The sections of `npm run accuracy` on the map in given flows, on error against time, and on the stepper. */
import type { SolverOptions } from "../../src/index.ts";
import { meanGap } from "../support/fields.ts";
import { converged, thinned } from "../support/truth.ts";
import { figure, printTable, start, target } from "./report.ts";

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
    coarse: nx % 128 === 0 ? thinned(omega, solver.settings.grid, nx / 128) : omega,
    ...(await solver.diagnostics()),
  };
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

export async function race() {
  const rows = [];
  for (const preset of ["merger", "shear-layer"]) {
    const reference = await converged(preset);
    const row = [preset];
    for (const [nx, projection] of [
      [128, "none"],
      [256, "none"],
      [384, "none"],
      [128, "map"],
    ] as const) {
      const { coarse, seconds } = await timed({ preset, grid: { nx }, projection });
      row.push(`${figure(meanGap(coarse, reference))} in ${seconds.toFixed(1)} s`);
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
    const coarse = ["merger", "shear-layer"].includes(name) ? await converged(name) : undefined;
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
