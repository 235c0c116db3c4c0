/**
 * What the solver asks of a back end. `F` is a field in the back end's own memory. Each factory
 * allocates. Of the functions that it returns, those of the step loop do not, and only those that
 * return a promise read back.
 */

import type { Range, Values } from "../base/values.ts";
import type { Expression } from "../formula/expression.ts";
import type { Grid } from "../grid/grid.ts";
import type { Estimate, Measure, Mesh, ReferenceTable, SmoothEstimate } from "../grid/mesh.ts";
import type { BoundSpec } from "./bound.ts";
import type { FineKernels } from "./fine-field.ts";
import type { MapKernels } from "./flow-map.ts";
import type { SourceKernels } from "./sources.ts";
import type { PlaneTerms, Stacks } from "./stacks.ts";
import type { Scheme } from "./stencils.ts";
import type { TrimKernels } from "./trim.ts";

/** What a result was computed on. */
export interface AdapterInfo {
  backend: "webgpu" | "cpu";
  name: string;
  /** True for the CPU back end, and for WebGPU emulated on the CPU. */
  software: boolean;
}

export interface Memory<F> {
  readonly adapter: AdapterInfo;
  /** The most values that one field can hold. */
  readonly mostPoints: number;
  /** The values as this back end would store them. */
  cast(values: Values): Values;
  field(count: number): F;
  write(field: F, values: Values): void;
  read(field: F): Promise<Values>;
  /** Resolves when everything made so far is ready to run. */
  ready(): Promise<void>;
  /** Throws if the back end was destroyed or its device lost. */
  assertAlive(): void;
  destroy(): void;
}

export interface RelabelSpec {
  mesh: Mesh;
  estimate: SmoothEstimate;
  reference: ReferenceTable;
}

export interface ShiftSpec {
  grid: Grid;
  level: number;
  /** The area to restore inside `level`, in cells. */
  cells: number;
}

export interface Rearranger<F> {
  project: (field: F) => void;
  /** The sort alone, which leaves the field as it is. */
  sort: (field: F) => void;
  /** The free points, as indices into their block, from the lowest value to the highest. */
  order: (field: F) => Promise<Uint32Array>;
}

/** Measures at ascending levels, in cells, and all the cells that there are. */
export interface Tally {
  atLeast: Float64Array;
  total: number;
}

/** Projections work in place, and leave alone a field that is not finite. */
export interface ProjectionKernels<F> extends Memory<F>, Partial<TrimKernels<F>> {
  relabel(spec: RelabelSpec): (field: F) => void;
  /** `sorted` holds the values of the grid's free points, ascending. */
  rearrange(grid: Grid, sorted: Values): Rearranger<F>;
  shift(spec: ShiftSpec): (field: F) => void;
  bound(spec: BoundSpec): (field: F) => void;
  /** Writes the fraction of the domain at or above each of at most 255 ascending levels. */
  areaWriter(mesh: Mesh, estimate: Estimate, levels: Float64Array): (field: F, out: F) => void;
  meter(mesh: Mesh, measure: Measure): (field: F, levels: Float64Array) => Promise<Tally>;
}

/** The stream function at one moment: `scale` × (`psi` + a uniform flow). */
export interface StreamFunction<F> {
  psi: F;
  scale: number;
  /** What ψ gains from one column, and one row, to the next. A torus cannot store this part. */
  drift: [x: number, y: number];
}

export const STILL: [number, number] = [0, 0];

export interface StageSpec {
  grid: Grid;
  scheme: Scheme;
  /** Default: one, with no terms. */
  planes?: PlaneTerms[];
  /** Each plane moves with the first of so many planes of ψ. Default: 1. */
  psiStride?: number;
  /** The arguments' `drift` may not be 0. */
  drifts: boolean;
  /** The flow carries ω + `topography`. */
  hasTopography?: boolean;
  isForced?: boolean;
  kappaSquared?: number;
  /**
   * A `first` stage has `omega` as its `base`, and reads it once. One that `closesRk4` also adds
   * (`out` − `base`)/3 + 2(`second` − `base`)/3.
   */
  role: "first" | "later" | "closesRk4";
}

/** out = base + blend · (omega − base) − dt · J(omega + topography, ψ) + push · forcing + frictionDt · friction. */
export interface StageArguments<F> extends StreamFunction<F> {
  out: F;
  base: F;
  omega: F;
  second?: F;
  topography?: F;
  forcing?: F;
  push?: number;
  frictionDt?: number;
  blend: number;
  dt: number;
}

/** `rate` is |u|/Δx + |v|/Δy, and `turning` the rates of strain and of rotation together. */
export type FlowQuantity = "u" | "v" | "rate" | "turning";
/** `slope` is |∇ω| per cell. The blurs are Gaussian, 1.5 cells wide. */
export type Filter = "slope" | "blurX" | "blurY";

export interface Health {
  /** The first step after which a value was out of bounds. */
  failedStep?: number;
  /** The largest value in the plane last given to `measure`. */
  peak: number;
}

/** A plane's values must lie within these, which move apart by `widening` for each unit of growth. */
export interface Bounds extends Range {
  widening: number;
}

/** Beyond this float32 is about to overflow, so no growth moves a bound further. */
export const FARTHEST = 1e30;

/** It has a slot for each plane that it watches. */
export interface Monitor<F> {
  bound(slots: Bounds[]): void;
  /** The stack's planes have the slots from `first` on. */
  check(stack: F, first: number, step: number, growth: number): void;
  measure(stack: F): void;
  /** Starts all work so far, and resolves when it is done. */
  poll(): Promise<Health[]>;
}

/** Means over the domain of the first four powers. */
export interface Moments extends Range {
  powers: number[];
}

export interface Statistics<F> {
  moments(field: F): Promise<Moments>;
  /** The mean of a · b. */
  product(a: F, b: F): Promise<number>;
}

export interface Poisson<F> {
  /** Solves (κ² − ∇²)ψ = ω. */
  solve(psi: F, omega: F): void;
  /** The Hartley transform of ω. `scratch` is overwritten. */
  modes(omega: F, scratch: F): Promise<Values>;
}

/** Finds λ so that the projection of q + λφ has the first energy. See energy-search.ts. */
export interface EnergySearch<F> {
  /** Takes the energy to hold from these fields. */
  aim(omega: F, psi: F): void;
  /** Starts at λ = 0, turning the smoothed slope in `direction` into φ. */
  begin(q: F, psi: F, direction: F): void;
  /** out = q + λφ. */
  propose(out: F, q: F, direction: F): void;
  /** Sets the next λ from the energy of a trial; after the `last`, the λ to keep. */
  judge(omega: F, psi: F, last: boolean): void;
  /** True if the host knows, without waiting, that the last trial held the energy. */
  settled(): boolean;
  /** Waits for the work so far, after which the host knows. Gives how many searches have found no λ. */
  poll(): Promise<number>;
}

export interface Backend<F>
  extends ProjectionKernels<F>, MapKernels<F>, FineKernels<F>, SourceKernels<F>, Stacks<F> {
  stage(spec: StageSpec): (args: StageArguments<F>) => void;
  velocity(
    grid: Grid,
    scheme: Scheme,
    quantity: FlowQuantity,
    planes?: PlaneTerms[],
  ): (out: F, from: StreamFunction<F>) => void;
  filter(grid: Grid, filter: Filter): (out: F, source: F) => void;
  copy(grid: Grid): (out: F, source: F) => void;
  /** field = own · field + weight · other, where `own` is not 0. */
  combine(grid: Grid): (field: F, own: number, other: F, weight: number) => void;
  /**
   * Moves `psi` to `oldest`. Then `psi` and `middle` each become the old `psi` plus their two weights
   * times its differences from `older` and from the old `oldest`.
   */
  extrapolator(
    grid: Grid,
  ): (
    fields: Record<"psi" | "middle" | "older" | "oldest", F>,
    atEnd: number[],
    halfway: number[],
  ) => void;
  /** Adds `rise` times the row's number, in place. */
  tilt(grid: Grid): (field: F, rise: number) => void;
  /** Evaluates a formula, less the `drift`. */
  formula(grid: Grid, formula: Expression): (out: F, time: number, drift: number[]) => void;
  /** For stacks of up to so many planes. */
  poisson(grid: Grid, kappaSquared: number, planes?: number): Poisson<F>;
  energySearch(grid: Grid, range: Range): EnergySearch<F>;
  monitor(grid: Grid, slots?: number): Monitor<F>;
  /** `magnitude` is the size of the values, so that their powers can be kept in range. */
  statistics(grid: Grid, magnitude: number): Statistics<F>;
}
