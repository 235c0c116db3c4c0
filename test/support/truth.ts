/** What solved flows are judged by. */
import { readFileSync } from "node:fs";
import { transform } from "../../src/backend/cpu/transform.ts";
import { createSolver, openDataset } from "../../src/index.ts";
import { hostInverter } from "../../src/models/inverter.ts";
import { oneLayer } from "../../src/models/layers.ts";
import { gridOf, sumOf } from "./fields.ts";

/** A preset's last field at 128², from the spectral solver beside it, at 768² or 1024². */
export async function converged(preset: string) {
  const bytes = readFileSync(new URL(`converged/${preset}.npy`, import.meta.url));
  return (await openDataset(bytes)).read().values;
}

/** One point in every so many, along each axis. */
export function thinned(values, { nx }, every: number): Float64Array {
  const isKept = (i) => (i % nx) % every === 0 && Math.floor(i / nx) % every === 0;
  return Float64Array.from(values).filter((_, i) => isKept(i));
}

/** The relative L2 distance between the velocities that two fields of Euler's vorticity imply. */
export async function velocityGap(values, truth, grid): Promise<number> {
  const energyOf = async (field) =>
    sumOf(await hostInverter(grid, oneLayer(0)).spectrum(field, field.slice(), "longer"));
  const gaps = Float64Array.from(truth, (value: number, i) => values[i] - value);
  return Math.sqrt((await energyOf(gaps)) / (await energyOf(Float64Array.from(truth))));
}

/** The preset's random field at `nx` points, with no wavenumber from `cut` up, so that every grid starts alike. */
export async function smoothTurbulence(nx: number, cut: number) {
  using seeded = await createSolver({ preset: "turbulence", grid: { nx: 128 }, backend: "cpu" });
  const [modes, initial] = [Float64Array.from(await seeded.read()), new Float64Array(nx * nx)];
  for (const along of [0, 1] as const) transform(gridOf(128, 128, "periodic"), along)(modes, modes);
  for (let m = 1 - cut; m < cut; m++)
    for (let n = 1 - cut; n < cut; n++)
      initial[((n + nx) % nx) * nx + ((m + nx) % nx)] =
        modes[(n & 127) * 128 + (m & 127)] / 128 ** 2;
  for (const along of [0, 1] as const)
    transform(gridOf(nx, nx, "periodic"), along)(initial, initial);
  return { grid: { nx, lx: 2 * Math.PI }, flow: { model: "euler" as const }, initial };
}
