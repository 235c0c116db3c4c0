/**
 * A _stack_ is a field of several _planes_ of one grid: each member's layers in turn, top first. The kernels of
 * a step work on all the planes of what they write. A stack that they read may have fewer, and then repeats.
 */
import type { Grid } from "../grid/grid.ts";

/** What differs among the planes of a stack. Each is 0 unless it is given. */
export interface PlaneTerms {
  /** What the background, and the ψ of a uniform flow, gain from one row to the next. */
  betaRise?: number;
  flowRise?: number;
  /** Of the friction ν∇²ω − μ(ω − mean − κ²ψ). Each is 0 in all planes or in none, except the drag of layers. */
  viscosity?: number;
  drag?: number;
  mean?: number;
}

export interface Stacks<F> {
  /** The most points, in all its planes, of a stack that is stepped at once. */
  readonly batchPoints: number;
  /**
   * Zeros, whose planes `read` and `write` take one after another. Stacks of one size and one `role` are the
   * same memory, for what no batch needs to keep while another is stepped.
   */
  stack(grid: Grid, planes: number, role?: string): F;
  /** Some of a stack's planes, as a field. A kernel cannot write one part of a stack and read another. */
  planes(stack: F, grid: Grid, first: number, count?: number): F;
}

/** A plane's terms in the order in which both back ends store them. */
export function termsOf({
  betaRise = 0,
  flowRise = 0,
  viscosity = 0,
  drag = 0,
  mean = 0,
}: PlaneTerms): number[] {
  return [betaRise, flowRise, viscosity, drag, mean];
}

const made = new WeakMap<object, Map<string, unknown>>();

/** Makes a thing once for each key, and keeps it as long as its owner lives. */
export function once<T>(owner: object, key: string, make: () => T): T {
  const known = made.get(owner) ?? made.set(owner, new Map()).get(owner)!;
  if (!known.has(key)) known.set(key, make());
  return known.get(key) as T;
}
