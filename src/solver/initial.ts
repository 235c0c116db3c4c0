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

/** A mode's phase depends on the seed and the mode alone, so a finer grid gives the same flow. */
function phaseOf(seed: number, m: number, n: number): number {
  let hash = 0x9e3779b9;
  for (const word of [seed, seed / 2 ** 32, m, n]) {
    hash = Math.imul(hash ^ word, 0x85ebca6b);
    hash = Math.imul(hash ^ (hash >>> 15), 0xc2b2ae35);
    hash ^= hash >>> 16;
  }
  return 2 * Math.PI * ((hash >>> 0) / 2 ** 32);
}

/** `stiffness` is the ω that a unit of ψ has at a wavenumber. */
function randomPlane(
  { seed, peak = 6 }: RandomField,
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
    const [x, y] = [i % grid.nx, Math.floor(i / grid.nx)];
    const [m, n] = [ms[x], ns[y]];
    const k = Math.hypot(kx[x], ky[y]);
    const waves = (k * Math.max(grid.lx, grid.ly)) / (2 * Math.PI);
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
  // The rounding of both the stiffness and the shells' sum is part of every seeded field that has been saved.
  const layers = inversion.shares.map((_, j) =>
    randomPlane({ ...random, seed: random.seed + j * 2 ** 40 }, grid, (k) =>
      isHelmholtz(inversion)
        ? eigenvalueOf(inversion, 0, k * k)
        : 1 / responseOf(inversion, j, j, k * k),
    ),
  );
  const scratch = new Float64Array(layers[0].length);
  const shells = await hostInverter(grid, inversion).spectrum(layers, scratch, "shorter");
  const gain = Math.sqrt((random.energy ?? 0.5) / shells.reduce((a, b) => a + b));
  return stacked(layers).map((value) => gain * value);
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
