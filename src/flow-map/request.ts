/** What to sample from a flow map, and where. */

import type { Memory } from "../backend/backend.ts";
import type { Lattice } from "../backend/flow-map.ts";
import { badInput, brief, checkKeys, IsoareaError, oneOf } from "../base/errors.ts";
import { axesOf, type Grid, MOST_POINTS, refined, resolveGrid } from "../grid/grid.ts";

export const SAMPLED = ["omega", "x0", "y0", "ftle"] as const;
export const MOST_SAMPLES = 16;

/** Where a flow map is sampled, and for what. With no options, it is the field on the case's output grid. */
export interface SampleOptions {
  /**
   * `omega`, the default; `x0` or `y0`, where the point began, not wrapped round a periodic axis;
   * `ftle`, the finite-time Lyapunov exponent; or the name of a tracer that has no diffusivity.
   */
  quantity?: (typeof SAMPLED)[number] | (string & {});
  /** [left, right, bottom, top], with points on all four sides. Default: the domain. */
  window?: readonly number[];
  /** Points along both axes, or along each. Give this or `refine`. */
  size?: number | readonly number[];
  /** Cells this many times finer than the run's. */
  refine?: number;
  /** Each value is the mean of this many samples of its cell along each axis. */
  samples?: number;
}

export interface SampleRequest {
  grid: Grid;
  samples: number;
  quantity: (typeof SAMPLED)[number] | "distortion";
  /** In place of the field: these of the chain's tracers, one after another, from one walk. */
  tracers?: number[];
  /** The field is ω with its topography, as the flow carries it. */
  withTopography?: boolean;
  /** Leans the lattice by one cell, so that no contour runs along a whole row or column of it. */
  leans?: boolean;
}

export function checkWhole(name: string, value: unknown, most: number): void {
  if (!Number.isInteger(value) || Number(value) < 1 || Number(value) > most)
    throw badInput(`${name} must be a whole number from 1 to ${most}, not ${String(value)}.`, name);
}

function windowOf(window: readonly number[], domain: Grid): Partial<Grid> {
  const sides = Array.isArray(window) ? (window as number[]) : [];
  const [left, right, bottom, top] = sides;
  if (sides.length !== 4 || !sides.every(Number.isFinite) || !(left < right && bottom < top))
    throw badInput(
      "A window is four numbers, left, right, bottom and top, with each pair ascending.",
      "window",
    );
  axesOf(domain).forEach(({ origin, length }, i) => {
    // A side that was typed to six digits may lie just past the domain's.
    const slack = 1e-6 * length;
    if (sides[2 * i] >= origin - slack && sides[2 * i + 1] <= origin + length + slack) return;
    throw badInput(
      `The window runs from ${sides[2 * i]} to ${sides[2 * i + 1]} along ${"xy"[i]}, outside the domain, which runs from ${brief(origin)} to ${brief(origin + length)}. Choose one inside it.`,
      "window",
    );
  });
  return { x0: left, y0: bottom, lx: right - left, ly: top - bottom, boundary: ["wall", "wall"] };
}

/** Refuses, before any work, what cannot be sampled. `usual` holds the case's own fineness. */
export function sampleRequest(
  options: SampleOptions,
  domain: Grid,
  { adapter, mostPoints }: Pick<Memory<unknown>, "adapter" | "mostPoints">,
  usual: Pick<SampleOptions, "refine" | "samples"> = {},
  tracers: string[] = [],
): SampleRequest {
  checkKeys("sample", options, ["quantity", "window", "size", "refine", "samples"]);
  const { window, size, refine = usual.refine ?? 1, samples = usual.samples ?? 1 } = options;
  const name = oneOf("quantity", options.quantity ?? "omega", [...SAMPLED, ...tracers]);
  if (size !== undefined && options.refine !== undefined)
    throw badInput("size and refine both set the number of points. Give one of them.", "size");
  checkWhole("refine", refine, 2 ** 16);
  checkWhole("samples", samples, MOST_SAMPLES);
  const fine = refined(domain, refine);
  const [nx, ny = nx] = size === undefined ? [fine.nx, fine.ny] : [size].flat();
  const most = Math.min(mostPoints, MOST_POINTS);
  if (nx * ny > most) {
    const setting = size === undefined ? "refine" : "size";
    const message = `This ${setting} asks for ${nx}x${ny} points, but "${adapter.name}" holds at most ${most} in a field. Lower it, or sample a window at a time.`;
    throw new IsoareaError("too-large", message, { setting });
  }
  const grid = resolveGrid({
    ...domain,
    nx,
    ny,
    ...(window !== undefined && windowOf(window, domain)),
  });
  const quantity = SAMPLED.find((own) => own === name);
  return quantity
    ? { grid, samples, quantity }
    : { grid, samples, quantity: "omega", tracers: [tracers.indexOf(name)] };
}

/** One lattice, in the map's cells, for each of a cell's samples. */
export function latticesOf({ grid, samples, leans }: SampleRequest, map: Grid): Lattice[] {
  const [own, cells] = [axesOf(grid), axesOf(map)];
  const step = own.map(({ spacing }, i) => spacing / cells[i].spacing);
  const skew = leans ? [step[0] / grid.ny, step[1] / grid.nx] : undefined;
  return Array.from({ length: samples * samples }, (_, k) => {
    const origin = [k % samples, Math.floor(k / samples)].map(
      (part, i) =>
        (own[i].origin - cells[i].origin) / cells[i].spacing +
        ((part + 0.5) / samples - 0.5) * step[i],
    );
    return { nx: grid.nx, ny: grid.ny, origin, step, skew };
  });
}
