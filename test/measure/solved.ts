/** The sections of `npm run accuracy` on solved flows: the default, the map, and the map's cost. */
import { resolveCase, type SolverOptions } from "../../src/index.ts";
import { meanGap } from "../support/fields.ts";
import { converged, smoothTurbulence, thinned, velocityGap } from "../support/truth.ts";
import { figure, printTable, start, target } from "./report.ts";

const FRAMES = 6;
const FINER = 6;

type Sized = (cells: number) => SolverOptions | Promise<SolverOptions>;

const preset =
  (name: string, more = {}): Sized =>
  (nx) => ({ preset: name, grid: { nx }, ...more });
const walled =
  (boundary, initial: string, until: number, flow: any = { model: "euler" }): Sized =>
  (cells) => ({
    grid: {
      nx: cells + Number(boundary[0] === "wall"),
      ny: cells + 1,
      lx: 2 * Math.PI,
      ly: 2 * Math.PI,
      boundary,
    },
    initial,
    flow,
    until,
  });

const FREE_FLOWS: [string, Sized, cells?: number][] = [
  ["merger", preset("merger")],
  ["merger, to t = 300", preset("merger", { until: 300 }), 48],
  ["shear layer", preset("shear-layer")],
  ["four modes", preset("four-modes")],
  ["dipole", preset("dipole")],
  ["Rossby wave", preset("rossby"), 32],
  ["surface QG", preset("sqg")],
  ["smooth turbulence", async (nx) => ({ ...(await smoothTurbulence(nx, 8)), until: 10 })],
  [
    "a jet in a channel",
    walled(["periodic", "wall"], "tanh(3*(y-pi-0.2*cos(x)))*sech(3*(y-pi-0.2*cos(x)))^2", 40),
  ],
  ["a dipole in a box", walled(["wall", "wall"], "(y-pi)*exp(-4*((x-4)^2 + (y-pi)^2))", 150)],
];

/** Each row holds the worst over the frames. The truth is an unprojected run on cells six times finer. */
export async function trimming() {
  const [rows, worst] = [[] as string[][], [0, 0, 0, 0]];
  for (const [name, sized, cells = 64] of FREE_FLOWS) {
    using fine = await start({ ...(await sized(FINER * cells)), projection: "none" });
    using plain = await start({ ...(await sized(cells)), projection: "none", backend: "cpu" });
    using usual = await start({ ...(await sized(cells)), backend: "cpu" });
    const [{ grid, until }, first, own] = [usual.settings, await fine.diagnostics(), [0, 0, 0, 0]];
    for (let frame = 1; frame <= FRAMES; frame++) {
      for (const solver of [fine, plain, usual]) await solver.advanceTo((until! * frame) / FRAMES);
      const truth = thinned(await fine.read(), fine.settings.grid, FINER);
      const [a, b, after, before] = [
        await usual.read(),
        await plain.read(),
        await usual.diagnostics(),
        await plain.diagnostics(),
      ];
      // Where β carries the field out of its range, no range is kept.
      const outside = usual.settings.flow.beta
        ? 0
        : Math.max(after.max - first.max, first.min - after.min);
      [
        meanGap(a, truth) / meanGap(b, truth),
        (await velocityGap(a, truth, grid)) / (await velocityGap(b, truth, grid)),
        outside / (first.max - first.min),
        Math.abs(after.mass - before.mass) / (first.max - first.min),
      ].forEach((value, k) => (own[k] = Math.max(own[k], value)));
    }
    own.forEach((value, k) => (worst[k] = Math.max(worst[k], value)));
    rows.push([name, own[0].toFixed(3), own[1].toFixed(3), figure(own[2]), figure(own[3])]);
  }
  const measures = [
    "L1 error over the unprojected",
    "The same for velocity",
    "Outside the range",
    "Change of mass",
  ];
  printTable(["By default", ...measures], rows);
  printTable(
    ["The worst", "Measured", "Target"],
    [1.03, 1.05, 1e-3, 1e-14].map((most, k) => target(measures[k], worst[k], most)),
  );
}

export async function solved() {
  const rows = [];
  for (const [name, most] of [
    ["shear-layer", 2.5e-3],
    ["merger", 1.2e-3],
  ] as const) {
    using solver = await start({ preset: name, projection: "map" });
    await solver.advanceTo();
    const truth = await converged(name);
    rows.push(target(`${name} at 128²: L1 error`, meanGap(await solver.read(), truth), most));
    rows.push([
      "that of omega_smooth",
      figure(meanGap(await solver.read("omega_smooth"), truth)),
      "",
    ]);
  }
  for (const nx of [32, 64]) {
    const drifts = [];
    for (let seed = 1; seed <= 12; seed++) {
      using solver = await start({
        preset: "turbulence",
        grid: { nx },
        initial: { seed },
        projection: "map",
      });
      for (let time = 1; time <= 10; time++)
        drifts.push((await solver.advanceTo(time).then(() => solver.diagnostics())).energyDrift!);
    }
    rows.push(
      target(
        `turbulence at ${nx}², 12 seeds: the most energy gained`,
        Math.max(0, ...drifts),
        0.03,
      ),
    );
    rows.push(["the most lost", figure(-Math.min(...drifts)), ""]);
  }
  for (const nx of [64, 128]) {
    using solver = await start({ preset: "merger", grid: { nx }, projection: "map" });
    await solver.advanceTo(300);
    rows.push(
      target(
        `merger at ${nx}², t = 300: energy drift`,
        Math.abs((await solver.diagnostics()).energyDrift!),
        5e-3,
      ),
    );
  }
  using solver = await start({ preset: "turbulence", grid: { nx: 128 }, projection: "map" });
  await solver.advanceTo();
  rows.push(
    target(
      "turbulence at 128², t = 10: counted area error",
      (await solver.diagnostics()).mapAreaError!,
      5e-3,
    ),
  );
  printTable(["With the map", "Measured", "Target"], rows);
}

/** The time of one run over another's, through a span of time and through that which ends ten times later. They take turns. */
async function timeRatios(
  dear: SolverOptions,
  cheap: SolverOptions,
  span: number,
): Promise<number[]> {
  const [solvers, ratios] = [[await start(dear), await start(cheap)], [] as number[]];
  for (const from of [0, 9 * span]) {
    const seconds = [0, 0];
    for (let turn = 0; turn <= 4; turn++)
      for (const [k, solver] of solvers.entries()) {
        const began = performance.now();
        await solver.advanceTo(from + (span * (turn + 1)) / 5);
        if (turn > 0) seconds[k] += performance.now() - began;
      }
    ratios.push(seconds[0] / seconds[1]);
  }
  for (const solver of solvers) solver.destroy();
  return ratios;
}

export async function cost() {
  const rows = [];
  for (const where of [{}, { backend: "cpu" as const }]) {
    const on = where.backend ?? "webgpu";
    for (const [name, span] of [
      ["merger", 30],
      ["shear-layer", 4],
      ["turbulence", 2],
    ] as const) {
      const options = { ...where, preset: name, grid: { nx: 128 } };
      const ratios = await timeRatios(
        { ...options, projection: "map" },
        { ...options, projection: "none" },
        span,
      );
      rows.push(
        ...ratios.map((ratio, k) => target(`${name}, ${on}, to t = ${span * 10 ** k}`, ratio, 3)),
      );
    }
    const stirred = { ...resolveCase({ preset: "stirred-tracer" }), ...where, samples: undefined };
    const ratios = await timeRatios(stirred, { ...stirred, tracers: undefined }, 2);
    rows.push(
      ...ratios.map((ratio, k) =>
        target(`a stirred tracer, ${on}, to t = ${2 * 10 ** k}`, ratio, 2),
      ),
    );
  }
  printTable(["Time with the map over time without, at 128²", "Measured", "Target"], rows);
}
