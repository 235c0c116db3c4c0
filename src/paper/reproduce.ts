/** Runs every case of the paper. */
import type { DeviceOptions } from "../backend/resource.ts";
import { badInput } from "../base/errors.ts";
import type { Values } from "../base/values.ts";
import type { Case } from "../case/case.ts";
import { type Areas, createAreaFunction } from "../operators/area-function.ts";
import { onOneDevice } from "../operators/open.ts";
import type { Solver } from "../solver/api.ts";
import { createSolver } from "../solver/create.ts";
import type { PaperReport, PaperRow } from "./report.ts";

const SIDE = 21;
/** The exact contour is tracked on a finer grid, whose own run only carries the clock. */
const FINE: Case = {
  grid: { nx: 101 },
  scheme: "central",
  stepper: "rk3",
  cfl: 1.5,
  projection: "none",
};

/** The highest local maximum inside the spiral, within 0.15 of (0.55, 0.6), or 0 if there is none. */
function spuriousMaximum(values: Values): number {
  const around = [-SIDE - 1, -SIDE, -SIDE + 1, -1, 1, SIDE - 1, SIDE, SIDE + 1];
  const peaks = values.filter((value, i) => {
    const distance = Math.hypot((i % SIDE) - 11, Math.floor(i / SIDE) - 12);
    return distance <= 3 && around.every((offset) => value > values[i + offset]);
  });
  return Math.max(0, ...peaks);
}

async function withSolver<T>(
  options: DeviceOptions & Case,
  use: (solver: Solver) => Promise<T>,
): Promise<T> {
  const solver = await createSolver({ preset: "paper", ...options });
  try {
    await solver.advanceTo();
    return await use(solver);
  } finally {
    solver.destroy();
  }
}

async function report(where: DeviceOptions): Promise<PaperReport> {
  const run = (changes: Case) =>
    withSolver({ ...where, ...changes }, async (solver) => {
      const values = await solver.read();
      const { l1 } = await solver.exactError();
      return { ...(await solver.diagnostics()), values, l1, spurious: spuriousMaximum(values) };
    });
  const areasOf = async (values: Values, method: "linear" | "count"): Promise<Areas> => {
    const areaFunction = await createAreaFunction({ ...where, grid: { nx: SIDE }, method });
    return await areaFunction.measure(values, 401).finally(() => areaFunction.destroy());
  };
  const relabel = (every: number) => run({ projection: { every } });
  const rearrange = (every: number) => run({ projection: { method: "rearrange", every } });

  const none = await run({ projection: "none" });
  const [sorted50, sorted20] = [await rearrange(50), await rearrange(20)];
  const [every20, every10, every5, every1] = [
    await relabel(20),
    await relabel(10),
    await relabel(5),
    await relabel(1),
  ];
  const central = await run({ scheme: "central" });
  const richardson = await run({ projection: { area: "richardson" } });
  const repeated = await run({ projection: { passes: 2 } });

  const row = (
    name: string,
    quantity: string,
    paper: string,
    ours: number,
    agrees: boolean,
  ): PaperRow => ({ run: name, quantity, paper, ours, agrees });
  const near = (
    name: string,
    quantity: string,
    paper: number,
    ours: number,
    within: number,
  ): PaperRow => row(name, quantity, String(paper), ours, Math.abs(ours - paper) <= within);
  const peak = "spurious maximum";
  const rows = [
    near("no projection", "minimum", -0.69, none.min, 0.01),
    near("no projection", "maximum", 0.87, none.max, 0.01),
    near("no projection", peak, 0.46, none.spurious, 0.01),
    row("no projection", "area error", "large", none.areaError, none.areaError > 0.1),
    near("rearrange every 50", peak, 0.26, sorted50.spurious, 0.02),
    row("rearrange every 20", peak, "none", sorted20.spurious, sorted20.spurious === 0),
    near("relabel every 20", peak, 0.09, every20.spurious, 0.02),
    near("relabel every 10", peak, 0.02, every10.spurious, 0.015),
    near("relabel every 5", peak, 0.002, every5.spurious, 0.008),
    row("relabel every 10", "area error", "not given", every10.areaError, true),
    row(
      "relabel every 10, Richardson",
      "area error",
      "about 1e-4",
      richardson.areaError,
      richardson.areaError < 3e-4,
    ),
    row("relabel every 10, 2 passes", "area error", "not given", repeated.areaError, true),
    row("relabel every 10", "L1 error", "not given", every10.l1, true),
    row("relabel every 10, central", "L1 error", "smaller", central.l1, central.l1 < every10.l1),
    row("relabel every step", "L1 error", "smaller", every1.l1, every1.l1 < every10.l1),
  ];

  const { adapter, initial, u, v } = await withSolver({ ...where, until: 0 }, async (solver) => ({
    adapter: solver.adapter,
    initial: await solver.read(),
    u: await solver.read("u"),
    v: await solver.read("v"),
  }));
  const fields = {
    initial,
    u,
    v,
    smooth: await areasOf(initial, "linear"),
    counted: await areasOf(initial, "count"),
    drifted: await areasOf(none.values, "linear"),
    results: [
      { title: "Arakawa, no projection", values: none.values },
      { title: "Arakawa, rearranged every 20 steps", values: sorted20.values },
      { title: "Central, relabelled every 10 steps", values: central.values },
      { title: "Arakawa, relabelled every 10 steps", values: every10.values },
    ],
    exact: await withSolver({ ...where, ...FINE }, (solver) => solver.read("exact")),
  };
  return { adapter, rows, fields };
}

/** Runs the paper's test in each of its variants. */
export async function reproducePaper(options: DeviceOptions = {}): Promise<PaperReport> {
  return await onOneDevice(options, report);
}

/** The paper's three figures as SVG text, from what `reproducePaper` gave. */
export async function drawPaperFigures(report: PaperReport): Promise<string[]> {
  if (!report?.fields) throw badInput("Pass what reproducePaper gave.");
  return (await import("./figures.ts")).paperFigures(report.fields);
}
