/**
 * `npm run accuracy [-- SECTION…]` prints the tables of docs/accuracy.md and docs/projections.md,
 * and exits 1 if a target is missed. The runs are too long for the tests.
 */

import { createSolver, type SolverOptions, type Values } from "../../src/index.ts";
import { device } from "../support/device.ts";
import { meanGap } from "../support/fields.ts";
import { converged } from "../support/truth.ts";
import { contours, contourWork, streaming } from "./contours.ts";
import { curved } from "./curved.ts";
import { advection, race, stepper } from "./map.ts";
import { budgets, exact, jets, tracers } from "./physics.ts";
import { races } from "./races.ts";
import { figure, printTable, target } from "./report.ts";
import { cost, solved, trimming } from "./solved.ts";
import { velocities } from "./velocities.ts";

async function run(options: SolverOptions) {
  using solver = await createSolver({ ...(options.backend ? {} : { device }), ...options });
  await solver.advanceTo();
  const gaveUp = async () => (
    await solver.read(),
    solver.notices.some((notice) => notice.includes("could not hold"))
  );
  return {
    ...(await solver.diagnostics()),
    omega: await solver.read(),
    initial: await solver.read("initial"),
    gaveUp: await gaveUp(),
  };
}

const references = new Map<string, Values>();

/** The truth on a preset's own grid: its start for the flows that return, else a spectral run, or at a later time one three times finer. */
async function errorOf(preset: string, { omega, initial }, until?: number): Promise<number> {
  if (preset === "rotation" || preset === "vortex") return meanGap(omega, initial);
  if (until === undefined) return meanGap(omega, await converged(preset));
  if (!references.has(preset + until)) {
    const fine = await run({
      preset,
      until,
      grid: { nx: 384 },
      projection: "none",
      stepper: "rk3",
      cfl: 0.9,
      backend: "cpu",
    });
    references.set(
      preset + until,
      omega.map((_, i) => fine.omega[3 * (384 * (i >> 7) + (i & 127))]),
    );
  }
  return meanGap(omega, references.get(preset + until));
}

async function dipoleSpeed(): Promise<number> {
  const { omega, initial, time } = await run({ preset: "dipole" });
  const centre = (values) =>
    values.reduce((sum, v, i) => sum + v * v * (i % 256), 0) /
    values.reduce((sum, v) => sum + v * v, 0);
  return ((centre(omega) - centre(initial)) * 2 * Math.PI) / 256 / time;
}

async function targets() {
  const rows = [];
  using levelSet = await createSolver({ device, preset: "vortex-level-set" });
  const areas = [];
  for (let time = 0; time <= 8; time += 0.5)
    areas.push(
      await levelSet.advanceTo(time).then(async () => (await levelSet.diagnostics()).enclosedArea!),
    );
  rows.push(
    target(
      "level set: relative change of the enclosed area, worst of 16 outputs",
      Math.max(...areas.map((area) => Math.abs(area / areas[0] - 1))),
      1e-4,
    ),
  );
  rows.push(target("dipole: relative error in speed", Math.abs((await dipoleSpeed()) - 1), 0.01));
  printTable(["With default settings", "Measured", "Target"], rows);
}

const PRESETS = ["rotation", "vortex", "merger", "shear-layer"];

async function errorTable(title: string, variants: Record<string, SolverOptions>) {
  const rows = [];
  for (const [name, options] of Object.entries(variants)) {
    const row = [name];
    for (const preset of PRESETS)
      row.push(
        figure(
          await errorOf(preset, await run({ preset, backend: "cpu", stepper: "rk3", ...options })),
        ),
      );
    rows.push(row);
  }
  printTable([title, ...PRESETS], rows);
}

const schemes = () =>
  errorTable(
    "L1 error by scheme",
    Object.fromEntries(
      (["arakawa", "weno5", "upwind5", "upwind9"] as const).map((scheme) => [
        scheme,
        { scheme, projection: "relabel" },
      ]),
    ),
  );

/** A centred scheme undoes its own errors when the vortex reverses, so it is judged halfway too. */
async function halfway() {
  const rows = [];
  for (const scheme of ["arakawa", "weno5", "upwind5", "upwind9"] as const) {
    const row: string[] = [scheme];
    for (const projection of ["none", "relabel"] as const) {
      using solver = await createSolver({ device, preset: "vortex", scheme, projection });
      await solver.advanceTo(4);
      row.push(figure((await solver.exactError()).l1));
    }
    rows.push(row);
  }
  printTable(["vortex at t = 4, L1 error", "none", "relabel at output"], rows);
}

const schedules = () =>
  errorTable("L1 error by projection", {
    none: { projection: "none" },
    "trim at output": { projection: "trim" },
    "bound at output": { projection: "bound" },
    "relabel at output": { projection: "relabel" },
    "relabel, auto": { projection: { every: "auto" } },
    "relabel every 20": { projection: { every: 20 } },
    "rearrange at output": { projection: "rearrange" },
    "rearrange every 20": { projection: { method: "rearrange", every: 20 } },
  });

async function energy() {
  const flows: [string, SolverOptions][] = [
    ["merger, t = 200", { preset: "merger", until: 200 }],
    [
      "merger in a box, t = 200",
      { preset: "merger", until: 200, grid: { nx: 129, boundary: "wall" } },
    ],
    ...[0.1, 1, 10].map((until): [string, SolverOptions] => [
      `turbulence, t = ${until}`,
      { preset: "turbulence", until, grid: { nx: 128 } },
    ]),
  ];
  const projections = {
    none: "none",
    "areas alone": { method: "relabel", holdEnergy: false },
    "areas and energy": "relabel",
    "both, auto": { method: "relabel", every: "auto" },
  } as const;
  const rows = [];
  for (const [flow, options] of flows) {
    for (const [name, projection] of Object.entries(projections)) {
      if (name === "both, auto" && flow.startsWith("turbulence")) continue;
      const result = await run({ ...options, projection, backend: "cpu", stepper: "rk3" });
      const error = flow === "merger, t = 200" ? figure(await errorOf("merger", result, 200)) : "";
      rows.push([
        flow,
        name + (result.gaveUp ? " (no λ found)" : ""),
        figure(result.energyDrift!),
        figure(result.areaError),
        error,
      ]);
    }
  }
  printTable(["Flow", "Projection", "Energy drift", "Area error", "L1 error"], rows);
}

const SECTIONS = {
  exact,
  budgets,
  jets,
  tracers,
  advection,
  trimming,
  solved,
  cost,
  race,
  stepper,
  targets,
  schemes,
  halfway,
  schedules,
  energy,
  contours,
  contourWork,
  velocities,
  curved,
};
// `streaming` writes 8 GB and `races` makes no table of the manual, so they run only when named.
const asked = process.argv.slice(2);
console.log(
  `The sections schemes, schedules and energy run on the CPU back end, the others on ${device.adapterInfo.description}.`,
);
for (const name of asked.length > 0 ? asked : Object.keys(SECTIONS))
  await { ...SECTIONS, streaming, races }[name]();
