/** What is raced. Each row runs in a folder of its own, which holds its inputs and answers. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../../../scripts/software.ts";
import { openDataset } from "../../../src/index.ts";
import type { Environment } from "./environments.ts";

/** An answer: a field for each layer, member or coordinate. */
type Planes = number[][];

export interface Row {
  name: string;
  title: string;
  /** The arguments of an `isoarea run` that writes an input. */
  input?: string;
  /** The function of truth.py that writes truth.npy and the other inputs, or else a kept answer. */
  truth: { solve: string } | { file: string };
  /** The arguments of `isoarea run`, less `--out`. */
  ours: string;
  /** Further flags, found with hindsight as the peer's step is, that save time and keep the error. */
  tuned?: string;
  /** The variables of a run file that make up our answer, if it is not the last field. */
  variables?: string[];
  /** with_PEER.py takes a number of threads and then these arguments, and writes theirs.npy. */
  peer: Exclude<Environment, "truth">;
  theirs: string;
  measure: string;
  error: (found: Planes, truth: Planes) => number;
  /** An answer that errs by more is wrong, whoever gave it. */
  within: number;
}

/** All of an .npy file, or the last frame of some variables of a run file. */
export async function readPlanes(file: string, variables?: string[]): Promise<Planes> {
  const dataset = await openDataset(readFileSync(file));
  const [[axis, length] = ["", 1]] = Object.entries(dataset.fields[0].slices);
  const selections =
    variables?.map((name) => ({ var: name, select: { time: -1 } })) ??
    Array.from({ length }, (_, k) => (axis ? { select: { [axis]: k } } : {}));
  return selections.map((selection) => Array.from(dataset.read(selection).values));
}

const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** The mean of |gap| at the truth's points, which are among those of the square field found. */
function meanGap([found]: Planes, [truth]: Planes): number {
  const [side, kept] = [Math.sqrt(found.length), Math.sqrt(truth.length)];
  const at = (k: number) => (side / kept) * (side * Math.floor(k / kept) + (k % kept));
  return mean(truth.map((value, k) => Math.abs(found[at(k)] - value)));
}

function relativeGap(found: number[], truth: number[]): number {
  const gaps = truth.map((value, k) => (found[k] - value) ** 2);
  return Math.sqrt(mean(gaps) / mean(truth.map((value) => value ** 2)));
}

/** Between longitudes and latitudes, in km, wherever the truth has a point. */
function meanDistance([x, y]: Planes, [lon, lat]: Planes): number {
  const degree = Math.PI / 180;
  const gap = (k: number) => Math.hypot((x[k] - lon[k]) * Math.cos(lat[k] * degree), y[k] - lat[k]);
  return 6371 * degree * mean(lon.flatMap((value, k) => (Number.isNaN(value) ? [] : gap(k))));
}

const shearLayer = {
  truth: { file: join(root, "test/support/converged/shear-layer.npy") },
  peer: "pyqg",
  measure: "L1 of ω",
  error: meanGap,
} as const;

const twoLayers = {
  // The eddies are still growing after a year, so the field itself can be predicted.
  input: "two-layer --until 0 --out first.npy",
  truth: { solve: "two_layer" },
  ours: "two-layer --until 31536000",
  peer: "pyqg",
  measure: "relative L2 of ω",
  error: (found: Planes, truth: Planes) => relativeGap(found.flat(), truth.flat()),
  within: 0.2,
} as const;

export const ROWS: Row[] = [
  {
    ...shearLayer,
    name: "shear-layer",
    title: "Shear layer at 256²",
    ours: "shear-layer --size 256",
    // 1,300 steps blow up. More are no better, since pyqg's filter acts in each.
    theirs: "shear-layer 256 1400",
    within: 0.1,
  },
  {
    ...shearLayer,
    name: "map",
    title: "Shear layer, our map at 128² against 512²",
    ours: "shear-layer --size 128 --projection map",
    // 2,800 steps blow up.
    theirs: "shear-layer 512 3000",
    within: 0.02,
  },
  {
    ...twoLayers,
    name: "two-layer",
    title: "Two layers at 128² for a year",
    // Each errs by 2% more than with its best step. For pyqg, 365 steps err by 15% more, and 250 blow up.
    theirs: "two-layer 128 600",
    tuned: "--dt 126144 --stepper rk3e",
  },
  {
    ...twoLayers,
    name: "two-layer-default",
    title: "The same, at pyqg's default step",
    theirs: "two-layer 128 4380",
  },
  {
    name: "ensemble",
    title: "64 members of the neural-operator case at 64²",
    truth: { solve: "ensemble" },
    ours:
      "--model euler --members 64 --initial first.npy --viscosity 1e-3 --until 50 " +
      "--forcing 0.1*(sin(2*pi*(x+y))+cos(2*pi*(x+y)))",
    peer: "exponax",
    // ETDRK2 blows up in 750 steps, and ETDRK3 in 550.
    theirs: "2 800",
    tuned: "--scheme upwind5 --stepper rk3e --dt 0.074",
    measure: "relative L2 of ω, worst member",
    error: (found, truth) => Math.max(...truth.map((plane, k) => relativeGap(found[k], plane))),
    within: 1e-3,
  },
  {
    name: "origins",
    title: "Starting positions after 10 days, at 1017 × 505 points",
    truth: { solve: "origins" },
    ours: "--velocity currents.nc --until 10d --refine 8",
    variables: ["x0", "y0"],
    peer: "parcels",
    // A step of a day errs by 1% more than any shorter one, and a step of two days by half more.
    theirs: "10",
    tuned: "--map-size 160",
    measure: "mean distance in km",
    error: meanDistance,
    within: 10,
  },
];
