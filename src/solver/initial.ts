/** The initial field of a case, in float64 unless it was given in float32. */
import { poisson } from "../backend/cpu/poisson.ts";
import { transform } from "../backend/cpu/transform.ts";
import type { RandomField } from "../base/setting.ts";
import { checkValues, isValues, type Values } from "../base/values.ts";
import type { Settings } from "../case/case.ts";
import { sample } from "../formula/evaluate.ts";
import { parseFormula } from "../formula/parse.ts";
import { axesOf, type Grid } from "../grid/grid.ts";
import { periodOf, wavenumbersOf } from "../grid/modes.ts";
import type { Physics } from "../models/model.ts";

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

async function randomField(
  { seed, peak = 6, energy = 0.5 }: RandomField,
  grid: Grid,
  kappaSquared: number,
) {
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
    field[i] = (mode * (k * k + kappaSquared)) / (waves * Math.sqrt(1 + (waves / peak) ** 4));
  }
  for (const along of [0, 1] as const) transform(grid, along)(field, field);
  const shells = await poisson(grid, kappaSquared).spectrum(field, new Float64Array(field.length));
  const gain = Math.sqrt(energy / shells.reduce((a, b) => a + b));
  return field.map((value) => gain * value);
}

export async function initialField(
  { initial, grid }: Settings,
  { kappaSquared }: Physics,
): Promise<Values> {
  if (isValues(initial)) return checkValues("initial", initial, grid);
  if (typeof initial !== "string") return await randomField(initial, grid, kappaSquared);
  return checkValues("initial", sample(parseFormula(initial, "initial"), grid), grid);
}
