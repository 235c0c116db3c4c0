/** What release c169678 was asked for when it wrote files/, and how far its maps were from the truth. */
import type { VelocitySource } from "../../../src/index.ts";

/**
 * For each quantity that a map carries, the largest and the mean error of the release's map, as shares of
 * the quantity's range. Each is the worst of the pinned times. make.ts measures them against:
 *
 * - in a given flow or velocities, a map of 257 points that is never folded;
 * - where a solved flow's map carries the field, a run on a grid four times finer, never folded;
 * - where it carries only tracers, particles tracked through every step's ψ, at the end time.
 */
export type Errors = Record<string, [largest: number, mean: number]>;

export interface Run {
  /** Stepped fields that the release's default relabelled or bounded, and how far trimming leaves them from that. */
  trimmed?: Errors;
  name: string;
  /** What followed `isoarea run`. A case file is in files/. */
  line: string;
  /** The times of the two frames after the first, and of the two that resuming adds. */
  times: (number | string)[];
  /** Whether the file holds the map. Otherwise it is traced again. */
  isSolved?: boolean;
  /** The fields of the file that no map carries. */
  stepped?: string[];
  errors?: Errors;
  /** What is sampled, but is not in the frames. */
  unsaved?: string[];
  isWebGpu?: boolean;
  /** SIGINT came between the first two `times`, so the last frame is provisional. */
  isStopped?: boolean;
}

const TORUS = "--size 16x12 --domain 2*pi";
const EDDIES = "cos(x) + 0.8*sin(y) + 0.4*cos(x+y+1)";
const EULER = `--model euler ${TORUS} --initial "${EDDIES}"`;
const DYE = '--tracer "dye=sin(y) + 0.5*cos(x)"';
const BLOB = "exp(-8*(x-0.6)^2 - 5*(y-0.4)^2)";
const STREAM = "sin(pi*x)*sin(pi*y)*(1 + 0.3*x*cos(2*t))/pi";
const GIVEN = `--size 15x13 --stream "${STREAM}"`;
const [U, V] = ["-sin(pi*x)*cos(pi*y)*(1 + t/4) + 0.1", "cos(pi*x)*sin(pi*y)*(1 + t/4)"];
const every = (time: number): number[] => [time, 2 * time, 3 * time, 4 * time];
const days = (...dates: number[]): string[] => dates.map((date) => `2005-04-0${date}`);

export const RUNS: Run[] = [
  {
    name: "solved",
    line: `${EULER} --projection map --save psi,spectrum --save-every 0.5`,
    times: every(0.5),
    isSolved: true,
    errors: { omega: [6.2e-4, 7e-5], x0: [1.3e-3, 5.9e-5], ftle: [2.7e-3, 4.5e-4] },
    unsaved: ["x0", "ftle"],
  },
  {
    name: "solved-folded",
    line: `${EULER} --projection map --map-size 16 --map-budget 0.026 --save-every 1`,
    times: every(1),
    isSolved: true,
    errors: { omega: [0.029, 1.1e-3] },
  },
  {
    name: "solved-both-folded",
    line: `${EULER} ${DYE} --projection map --map-size 36 --map-budget 0.071 --save-every 1`,
    times: every(1),
    isSolved: true,
    errors: { omega: [0.027, 1.1e-3], dye: [0.3, 0.054] },
  },
  {
    name: "solved-tracer-folded",
    trimmed: { omega: [0.04, 0.01] },
    line: `${EULER} ${DYE} --map-size 28 --map-budget 0.048 --save-every 0.75`,
    times: every(0.75),
    isSolved: true,
    stepped: ["omega"],
    errors: { dye: [0.15, 0.032] },
  },
  {
    name: "solved-webgpu",
    line: `${EULER} ${DYE} --projection map --map-size 36 --map-budget 0.071 --save-every 1`,
    times: every(1),
    isSolved: true,
    isWebGpu: true,
    errors: { omega: [0.027, 1.1e-3], dye: [0.3, 0.054] },
  },
  {
    name: "layers",
    line: "layers.json",
    times: every(0.75),
    isSolved: true,
    errors: { omega: [4.1e-3, 4.9e-4] },
  },
  {
    name: "stirred",
    line: "stirred.json",
    times: every(0.5),
    isSolved: true,
    stepped: ["omega", "heat"],
    errors: { dye: [0.021, 3.4e-3] },
  },
  {
    name: "auto",
    trimmed: { omega: [0.04, 0.01] },
    line: `${EULER} --save-every 1`,
    times: every(1),
    isSolved: true,
    stepped: ["omega"],
  },
  {
    name: "stopped-map",
    line: `${EULER} --projection map --map-size 16 --cfl 0.03 --save-every 0.5`,
    times: every(0.5),
    isSolved: true,
    isStopped: true,
    errors: { omega: [8.4e-4, 1e-4] },
  },
  {
    name: "stopped-damped",
    line: `${EULER} --viscosity 0.02 --drag 0.1 --cfl 0.03 --save-every 0.5`,
    times: every(0.5),
    isSolved: true,
    isStopped: true,
    stepped: ["omega"],
  },
  {
    name: "given-refined",
    line: "given-refined.json",
    times: every(0.25),
    errors: { omega: [2.9e-5, 3.1e-6], y0: [2.5e-5, 3.3e-6], ftle: [1.5e-4, 2.5e-5] },
    unsaved: ["y0", "ftle"],
  },
  {
    name: "given-folded",
    line: `${GIVEN} --initial "${BLOB}" --tracer dye=x+y^2 --map-size 24 --map-budget 0.045 --save-every 0.25`,
    times: every(0.25),
    errors: { omega: [0.023, 1.6e-3], dye: [0.17, 0.024] },
  },
  {
    name: "given-tracers",
    line: `${GIVEN} --tracer dye=x+y^2 --tracer ink=ink.npy --save-every 0.25`,
    times: every(0.25),
    errors: { dye: [2.4e-7, 3.7e-8], ink: [1.8e-7, 3.2e-8] },
  },
  {
    name: "given-diffusing",
    trimmed: { heat: [3e-3, 3e-3] },
    line: `${GIVEN} --initial "${BLOB}" --tracer heat=x+y^2 --diffusivity 0.003 --save-every 0.25`,
    times: every(0.25),
    stepped: ["heat"],
    errors: { omega: [2.3e-7, 4.6e-8] },
  },
  {
    name: "given-webgpu",
    line: "--initial ink.npy --stream psi.npy --save-every 0.25",
    times: every(0.25),
    isWebGpu: true,
    errors: { omega: [5.1e-6, 2.9e-7] },
  },
  {
    name: "ocean",
    line: "ocean.json",
    times: days(2, 3, 4, 5),
    errors: { sst: [1.9e-3, 1.9e-5], x0: [1.2e-3, 1e-5] },
    unsaved: ["x0"],
  },
  {
    name: "ocean-backwards",
    line: "--velocity currents-1.nc currents-2.nc --velocity-select depth=0 --start 2005-04-05 --save-every 1d",
    times: days(4, 3, 2, 1),
    errors: { ftle: [0.13, 3.6e-3], y0: [3.1e-3, 2.6e-5] },
  },
  {
    name: "ocean-webgpu",
    line: "--velocity currents-1.nc currents-2.nc --select depth=0 --initial sst.nc --save u,v --save-every 1d",
    times: days(2, 3, 4, 5),
    isWebGpu: true,
    errors: { omega: [1.9e-3, 1.7e-5] },
  },
  {
    name: "formulas-folded",
    line: `--size 15x13 --u "${U}" --v "${V}" --initial "${BLOB}" --map-size 24 --map-budget 0.045 --save-every 0.25`,
    times: every(0.25),
    // The release blurred the edge of what flowed in, and erred by 0.06. A 22 × 19 table misplaces it.
    errors: { omega: [0.168, 9.3e-3] },
  },
  {
    name: "formulas",
    line: `--size 15x13 --u "${U}" --v "${V}" --initial "${BLOB}" --start 1 --map-size 20 --save-every 0.25`,
    times: [1.25, 1.5, 1.75, 2],
    errors: { omega: [1.3e-4, 2.2e-6] },
  },
];

/** How the early frame is sampled, beside the last one's default. */
export const EARLY = "--size 11x9 --samples 2";

/** A gyre that speeds up, so that a wrong time shows. */
export function gyre(): VelocitySource {
  const [x, y] = [13, 11].map((n) => Float64Array.from({ length: n }, (_, i) => i / (n - 1)));
  const psi = (k: number) => (i: number) =>
    (Math.sin(Math.PI * x[i % 13]) * Math.sin(Math.PI * y[Math.floor(i / 13)]) * (1 + k / 2)) / 8;
  return {
    coordinates: { x, y },
    times: [0, 0.5, 1, 1.5],
    snapshot: (k) => ({ psi: Float64Array.from({ length: 13 * 11 }, (_, i) => psi(k)(i)) }),
  };
}

export interface Paused extends Pick<Run, "name" | "stepped" | "errors"> {
  case: any;
  /** The release paused after this many of its steps towards `until`. */
  maxSteps: number;
}

const solved = { grid: { nx: 12, ny: 10, lx: 2 * Math.PI }, initial: EDDIES, until: 2.5 };

/** Checkpoints. A `velocity` of "gyre" stands for the source above. */
export const PAUSED: Paused[] = [
  {
    name: "paused-auto",
    trimmed: { omega: [0.04, 0.01] },
    case: { ...solved, flow: { model: "euler" } },
    maxSteps: 5,
    stepped: ["omega"],
  },
  {
    name: "paused-solved",
    case: { ...solved, flow: { model: "euler" }, projection: { method: "map", mapSize: 16 } },
    maxSteps: 7,
    errors: { omega: [2.1e-3, 3.4e-4] },
  },
  {
    name: "paused-stirred",
    case: {
      ...solved,
      flow: { model: "euler", stirring: [0.01, 2], drag: 0.1, viscosity: 0.01 },
      tracers: { dye: "sin(y)", heat: "cos(x)" },
      diffusivity: { heat: 0.02 },
      projection: { mapSize: 16 },
    },
    maxSteps: 7,
    stepped: ["omega", "heat"],
    errors: { dye: [0.019, 4.5e-3] },
  },
  {
    name: "paused-given",
    case: { grid: { nx: 15, ny: 13 }, initial: BLOB, flow: { stream: STREAM }, until: 0.75 },
    maxSteps: 11,
    errors: { omega: [2.4e-7, 3.4e-8] },
  },
  {
    name: "paused-velocities",
    case: { grid: { boundary: "wall" }, initial: BLOB, flow: { velocity: "gyre" }, until: 1.5 },
    maxSteps: 2,
    errors: { omega: [8.6e-6, 9.7e-7] },
  },
  {
    name: "paused-formulas",
    case: {
      grid: { nx: 15, ny: 13 },
      initial: BLOB,
      flow: { u: U, v: V },
      start: 1,
      until: 0.25,
      projection: { mapSize: 20 },
    },
    maxSteps: 2,
    errors: { omega: [7.2e-4, 6.8e-6] },
  },
];

/** Reads a checkpoint's JSON, in which a typed array is `{ "Float64Array": [...] }`. */
export const revive = (text: string) =>
  JSON.parse(text, (key, value) => {
    if (key === "velocity") return gyre();
    if (value?.Float32Array) return Float32Array.from(value.Float32Array);
    return value?.Float64Array ? Float64Array.from(value.Float64Array) : value;
  });

/** The largest and the mean gap, as shares of the range of `expected`. Land must be missing in both. */
export function gapsBetween(values: ArrayLike<number>, expected: ArrayLike<number>): number[] {
  if (values.length !== expected.length)
    throw new Error(`There are ${values.length} values, where ${expected.length} were expected.`);
  const sea = Array.from(expected).filter(Number.isFinite);
  const range = Math.max(...sea) - Math.min(...sea);
  const gaps = Array.from(expected, (value, i) =>
    Object.is(value, values[i]) ? 0 : Math.abs(value - values[i]) / range,
  );
  return [Math.max(...gaps), gaps.reduce((sum, gap) => sum + gap) / sea.length];
}
