/** The numerics of single Fourier modes that both back ends share: inversion, decay and stirring. */
import { axesOf, type Grid, withIntervals } from "../grid/grid.ts";
import { fundamentalOf, wavenumbersOf } from "../grid/modes.ts";
import type { Damping, Inversion, ModalSpec, Ring } from "./sources.ts";

/**
 * Extrapolation takes a kick for a trend, and overshoots. Leaving this share of the newest kick out of
 * the ψ that starts a step makes the error in the mean ψ of the steps least, and four times smaller.
 */
const KICK_LAG = 0.41;

export const lagOf = ({ extrapolates }: ModalSpec, ahead: number): number =>
  extrapolates && ahead > 0 ? KICK_LAG : 0;

/** A ring is cut off this many widths from its middle. */
const RING_REACH = 3;

/** The ω that a unit of ψ has in a vertical mode. */
export function eigenvalueOf({ kappaSquared, power }: Inversion, mode: number, k2: number): number {
  return power === 1 ? k2 + kappaSquared[mode] : Math.sqrt(k2 + kappaSquared[mode]);
}

/** What each vertical mode of ω is multiplied by to give ψ. The mean drives no flow. */
export function gainOf(inversion: Inversion, mode: number, k2: number): number {
  return k2 === 0 ? 0 : 1 / eigenvalueOf(inversion, mode, k2);
}

/** The ψ in layer `to` that a unit of ω in layer `from` makes. */
export function responseOf(inversion: Inversion, to: number, from: number, k2: number): number {
  const { shapes, shares } = inversion;
  let sum = 0;
  for (let m = 0; m < shapes.length; m++)
    sum += shapes[m][to] * shapes[m][from] * gainOf(inversion, m, k2);
  return sum * shares[from];
}

/** The rate at which a mode of the bottom layer decays by itself. */
export function decayOf(spec: Damping & Pick<ModalSpec, "inversion">, k2: number): number {
  const bottom = spec.inversion.shares.length - 1;
  const pull = spec.drag * k2 * responseOf(spec.inversion, bottom, bottom, k2);
  return pull + spec.viscosity * k2 ** spec.order;
}

/** The least wavenumber, which kernels measure the others in, to stay within float32's range. */
export function unitOf(grid: Grid): number {
  return Math.min(...axesOf(grid).map(fundamentalOf));
}

/** Calls `visit` with the index and the k² of each mode but the mean. Between walls the ends are no modes. */
export function eachMode(grid: Grid, visit: (i: number, k2: number) => void): void {
  const [kx, ky] = axesOf(grid).map(wavenumbersOf);
  const [left, bottom] = grid.boundary.map((boundary) => Number(boundary !== "periodic"));
  for (let y = bottom; y < grid.ny - bottom; y++)
    for (let x = left; x < grid.nx - left; x++)
      if (x + y > 0) visit(y * grid.nx + x, kx[x] * kx[x] + ky[y] * ky[y]);
}

/** The size of a ring's kicks at a wavenumber, as a share of the largest. It falls to 0 with no jump. */
export function ringShape({ wavenumber, width }: Ring, k: number): number {
  return Math.max(0, Math.exp(-(((k - wavenumber) / width) ** 2) / 4) - RING_FLOOR);
}

export const RING_FLOOR = Math.exp(-(RING_REACH ** 2) / 4);

/** The `size` that gives a ring its rate of energy, and the rate at which the mean of ω² then grows. */
export function ringStrength(ring: Ring, grid: Grid, inversion: Inversion) {
  let [energy, squares] = [0, 0];
  eachMode(grid, (_, k2) => {
    const square = ringShape(ring, Math.sqrt(k2)) ** 2;
    if (square === 0) return;
    squares += square;
    energy += (square * inversion.shares[0] * responseOf(inversion, 0, 0, k2)) / 2;
  });
  return { size: Math.sqrt(ring.rate / energy), squareRate: (squares * ring.rate) / energy };
}

/** Scrambles 32 bits. shaders/modal.wgsl.ts has the same, so both back ends draw the same kicks. */
function scramble(word: number): number {
  const once = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return (twice ^ (twice >>> 16)) >>> 0;
}

/** Mixes a whole number of up to 53 bits into a hash. A seed and then a step give the bits from which that step's kicks are drawn. */
export function mixIn(hash: number, whole: number): number {
  return (scramble((scramble(hash ^ whole) + 0x9e3779b9) ^ (whole / 2 ** 32)) + 0x9e3779b9) >>> 0;
}

/** The torus that a grid and its mirror images make. A field that is even on it sends nothing through an edge. */
export function mirroredGrid(grid: Grid): Grid {
  const [x, y] = axesOf(grid).map(({ periodic }) => (periodic ? 1 : 2));
  const torus: Grid = {
    ...grid,
    lx: x * grid.lx,
    ly: y * grid.ly,
    boundary: ["periodic", "periodic"],
  };
  const [across, up] = axesOf(grid);
  return withIntervals(torus, [x * across.intervals, y * up.intervals]);
}
