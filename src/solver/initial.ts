/** The initial field of a case, in float64 unless it was given in float32. */
import { transform } from "../backend/cpu/transform.ts";
import { eigenvalueOf, responseOf } from "../backend/mode-numerics.ts";
import type { RandomField } from "../base/setting.ts";
import { checkValues, isValues, type Values } from "../base/values.ts";
import type { Settings } from "../case/case.ts";
import type { Expression } from "../formula/expression.ts";
import { axesOf, type Grid } from "../grid/grid.ts";
import { periodOf, wavenumbersOf } from "../grid/modes.ts";
import { hostInverter, isHelmholtz } from "../models/inverter.ts";
import { oneLayer } from "../models/layers.ts";
import { type Physics, sharesOfDepth } from "../models/model.ts";
import { planesOf, stacked, valuesOf } from "../models/planes.ts";

function stirIn(hash: number, word: number): number {
  const once = Math.imul(hash ^ word, 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 15), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

/** A mode's phase depends on the seed and the mode alone, so a finer grid gives the same flow. */
function phaseOf(seed: number, m: number, n: number): number {
  const hash = stirIn(stirIn(stirIn(stirIn(0x9e3779b9, seed), seed / 2 ** 32), m), n);
  return 2 * Math.PI * ((hash >>> 0) / 2 ** 32);
}

/** A mode of Li and others' Gaussian field, of so many waves to the domain, by the method of Box and Muller. */
function gaussianMode(seed: number, m: number, n: number, waves: number): number {
  const size = Math.sqrt(-2 * Math.log1p(-phaseOf(seed + 2 ** 50, m, n) / (2 * Math.PI)));
  return (
    size *
    Math.cos(phaseOf(seed, m, n)) *
    Math.sqrt(2 * 7 ** 3) *
    ((2 * Math.PI * waves) ** 2 + 49) ** -1.25
  );
}

/** `stiffness` is the ω that a unit of ψ has at a wavenumber. */
function randomPlane(
  { seed, spectrum, peak = 6 }: RandomField,
  grid: Grid,
  stiffness: (k: number) => number,
): Float64Array {
  const axes = axesOf(grid);
  const [kx, ky] = axes.map(wavenumbersOf);
  const [ms, ns] = axes.map((axis) =>
    Array.from({ length: axis.points }, (_, i) =>
      2 * i > periodOf(axis) ? i - periodOf(axis) : i,
    ),
  );
  const hartley = (m: number, n: number): number =>
    n > 0 || (n === 0 && m > 0) ? Math.cos(phaseOf(seed, m, n)) : Math.sin(phaseOf(seed, -m, -n));
  const field = new Float64Array(grid.nx * grid.ny);
  for (let i = 1; i < field.length; i++) {
    const x = i % grid.nx;
    const y = (i - x) / grid.nx;
    const m = ms[x];
    const n = ns[y];
    const k = Math.hypot(kx[x], ky[y]);
    const waves = (k * Math.max(grid.lx, grid.ly)) / (2 * Math.PI);
    if (spectrum === "li") {
      field[i] = gaussianMode(seed, m, n, waves);
      continue;
    }
    // The separable transform's coefficient, from those of the two-dimensional one.
    const mode = hartley(m, n) + hartley(-m, n) + hartley(m, -n) - hartley(-m, -n);
    field[i] = (mode * stiffness(k)) / (waves * Math.sqrt(1 + (waves / peak) ** 4));
  }
  for (const along of [0, 1] as const) transform(grid, along)(field, field);
  return field;
}

/** Each layer draws its own phases. */
async function randomField(
  random: RandomField,
  grid: Grid,
  inversion = oneLayer(0),
): Promise<Values> {
  const layers = inversion.shares.map((_, j) =>
    randomPlane({ ...random, seed: random.seed + j * 2 ** 40 }, grid, (k) =>
      isHelmholtz(inversion)
        ? eigenvalueOf(inversion, 0, k * k)
        : 1 / responseOf(inversion, j, j, k * k),
    ),
  );
  const all = stacked(layers) as Float64Array;
  if (random.spectrum === "li" && random.energy === undefined) return all;
  const shells = await hostInverter(grid, inversion).spectrum(
    all,
    new Float64Array(layers[0].length),
    "shorter",
  );
  const gain = Math.sqrt((random.energy ?? 0.5) / shells.reduce((a, b) => a + b));
  return all.map((value) => gain * value);
}

/** The formula of each layer, if the case gives any. One formula serves them all. */
export function initialFormulas({ initial, grid }: Settings, physics: Physics): Expression[] {
  if (typeof initial !== "string") return [];
  const shares = sharesOfDepth(physics);
  const formulas = planesOf("initial", initial, grid, shares.length) as Expression[];
  return shares.map((_, j) => formulas[j] ?? formulas[0]);
}

/** All layers, top first. */
export async function initialField(settings: Settings, physics: Physics): Promise<Values> {
  const { initial, grid } = settings;
  if (isValues(initial))
    return checkValues("initial", initial, {
      ...grid,
      ny: sharesOfDepth(physics).length * grid.ny,
    });
  if (typeof initial !== "string") return await randomField(initial, grid, physics.inversion);
  return stacked(
    initialFormulas(settings, physics).map((formula) => valuesOf("initial", formula, grid)),
  );
}
