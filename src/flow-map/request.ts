/** What to sample from a flow map, and where. */

import type { Memory } from "../backend/backend.ts";
import type { Lattice } from "../backend/flow-map.ts";
import { badInput, brief, checkKeys, IsoareaError, oneOf } from "../base/errors.ts";
import type { Domain } from "../grid/domain.ts";
import {
  axesOf,
  coordinatesOf,
  type Grid,
  MOST_POINTS,
  refined,
  resolveGrid,
} from "../grid/grid.ts";
import { type Line, positionAt, refinedPoints } from "../grid/line.ts";

/** What any flow map can give, besides the fields that it carries. */
export const PATH_QUANTITIES = ["x0", "y0", "ftle", "inflow"] as const;
/** The fine field of a solved flow: ω without the filaments that are too thin for it. */
export const SMOOTH = "omega_smooth";
export const MOST_SAMPLES = 16;

/** Where a flow map is sampled, and for what. With no options, it is the field on the case's output grid. */
export interface SampleOptions {
  /**
   * `omega`, the default; `x0` or `y0`, where the point began, not wrapped round a periodic axis;
   * `ftle`, the finite-time Lyapunov exponent; `inflow`, 1 for what came in through an open edge;
   * `omega_smooth`, a solved flow's fine field, which has no speckle; or the name of a tracer that has no diffusivity.
   */
  quantity?: "omega" | (typeof PATH_QUANTITIES)[number] | (string & {});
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
  /** Each is a carried field or a PathMeasure. One walk serves them all. */
  quantities: string[];
  /** Set if the points are those of the domain, this many times finer. `grid` has as many, but is even. */
  refines?: { lines: Line[]; times: number };
  /** The field leaves out what its background adds. */
  isPlain?: boolean;
  /** The field is ω with its topography, as the flow carries it. */
  withTopography?: boolean;
  /** Leans the lattice by one cell, so that no contour runs along a whole row or column of it. */
  leans?: boolean;
}

export function checkWhole(name: string, value: unknown, most: number): void {
  if (!Number.isInteger(value) || Number(value) < 1 || Number(value) > most)
    throw badInput(`${name} must be a whole number from 1 to ${most}, not ${String(value)}.`, name);
}

function windowOf(
  window: readonly number[],
  { grid, extent, spherical, poles, chart }: Domain,
): Partial<Grid> {
  const sides = Array.isArray(window) ? [...(window as number[])] : [];
  const [left, right, bottom, top] = sides;
  if (sides.length !== 4 || !sides.every(Number.isFinite) || !(left < right && bottom < top))
    throw badInput(
      "A window is four numbers, left, right, bottom and top, with each pair ascending.",
      "window",
    );
  const goesRound = spherical && grid.boundary[0] === "periodic" && right - left <= 360;
  const turns =
    spherical && !goesRound ? Math.round((grid.x0 + grid.lx / 2 - (left + right) / 2) / 360) : 0;
  sides.splice(0, 2, left + 360 * turns, right + 360 * turns);
  axesOf(poles ? extent : grid).forEach(({ origin, length }, i) => {
    if (i === 0 && goesRound) return;
    // A side that was typed to six digits may lie just past the domain's.
    const slack = 1e-6 * length;
    if (sides[2 * i] >= origin - slack && sides[2 * i + 1] <= origin + length + slack) return;
    throw badInput(
      `The window runs from ${window[2 * i]} to ${window[2 * i + 1]} along ${"xy"[i]}, outside the domain, which runs from ${brief(origin)} to ${brief(origin + length)}. Choose one inside it${chart?.isIndexed ? ", by the numbers of its columns and rows" : ""}.`,
      "window",
    );
  });
  return {
    x0: sides[0],
    y0: bottom,
    lx: right - left,
    ly: top - bottom,
    boundary: ["wall", "wall"],
  };
}

/** Refuses, before any work, what cannot be sampled. `usual` holds the case's own fineness. */
export function sampleRequest(
  options: SampleOptions,
  whole: Domain,
  { adapter, mostPoints }: Pick<Memory<unknown>, "adapter" | "mostPoints">,
  usual: Pick<SampleOptions, "refine" | "samples"> = {},
  carried: string[] = ["omega"],
): SampleRequest {
  const { grid: domain, lines } = whole;
  checkKeys("sample", options, ["quantity", "window", "size", "refine", "samples"]);
  const { window, size, refine = usual.refine ?? 1, samples = usual.samples ?? 1 } = options;
  const name = oneOf("quantity", options.quantity ?? "omega", [...carried, ...PATH_QUANTITIES]);
  if (size !== undefined && options.refine !== undefined)
    throw badInput("size and refine both set the number of points. Give one of them.", "size");
  checkWhole("refine", refine, 2 ** 16);
  checkWhole("samples", samples, MOST_SAMPLES);
  const fine = refined(domain, refine);
  const [nx, ny = nx] = size === undefined ? [fine.nx, fine.ny] : [size].flat();
  if (![nx, ny].every((n) => Number.isInteger(n) && n >= 3))
    throw badInput(`size must be whole numbers of at least 3, not ${nx}x${ny}.`, "size");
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
    ...(window !== undefined && windowOf(window, whole)),
  });
  const refines = (window ?? size) === undefined ? { lines, times: refine } : undefined;
  return { grid, samples, quantities: [name], refines };
}

/** Where the columns and the rows of the result lie. */
export function pointsOf({ grid, refines }: SampleRequest): Float64Array[] {
  return (
    refines?.lines.map((line) => refinedPoints(line, refines.times)) ??
    axesOf(grid).map(coordinatesOf)
  );
}

/** One lattice, in the map's cells, for each of a cell's samples. */
export function latticesOf(
  { grid, samples, leans, refines }: SampleRequest,
  map: Grid,
): Lattice<Float64Array>[] {
  const [own, cells] = [axesOf(grid), axesOf(map)];
  const step = own.map(({ spacing }, i) => spacing / cells[i].spacing);
  const skew = leans ? [step[0] / grid.ny, step[1] / grid.nx] : undefined;
  return Array.from({ length: samples * samples }, (_, k) => {
    const shifts = [k % samples, Math.floor(k / samples)].map(
      (part) => (part + 0.5) / samples - 0.5,
    );
    const origin = shifts.map(
      (shift, i) => (own[i].origin - cells[i].origin) / cells[i].spacing + shift * step[i],
    );
    if (!refines || refines.lines.every(({ isEven }) => isEven))
      return { nx: grid.nx, origin, step, skew };
    const places = refines.lines.flatMap((line, i) =>
      Array.from({ length: own[i].points }, (_point, j) => {
        const at =
          (positionAt(line, (j + shifts[i]) / refines.times) - cells[i].origin) / cells[i].spacing;
        return [Math.floor(at), at - Math.floor(at)];
      }),
    );
    return { nx: grid.nx, origin, step, uneven: Float64Array.from(places.flat()) };
  });
}
