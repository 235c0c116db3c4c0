/** What a solver takes and gives. */
import type { AdapterInfo } from "../backend/backend.ts";
import type { BufferTarget, DeviceOptions } from "../backend/resource.ts";
import type { Entry } from "../backend/sources.ts";
import type { Values } from "../base/values.ts";
import type { Case, Settings } from "../case/case.ts";
import type { SampleOptions } from "../flow-map/request.ts";
import type { Series } from "../flow-map/saved.ts";
import type { Measures } from "../projections/projection.ts";

/** A case, and where to run it. */
export interface SolverOptions extends Case, DeviceOptions {
  /** Continue from here. The case must be the `settings` of the solver that made it. */
  checkpoint?: Checkpoint;
  /**
   * Your own source of ω, added to any forcing: a storage buffer of `device`, or an array, with a value
   * for each point of each layer of each member. It is read at the start of every step, and needs a fixed `dt`.
   */
  source?: BufferTarget | Values;
  /** Hears each warning or remark once. They also collect in `Solver.notices`. */
  onNotice?: (message: string) => void;
  /** Hears how many of the WebGPU kernels asked for so far are compiled, whenever either number grows. */
  onCompile?: (done: number, total: number) => void;
}

/** Where a run stands, in plain finite numbers. Store it whole, and pass it back unchanged. */
export interface Clock {
  time: number;
  steps: number;
  /** The time and step from which steps of the present size are counted. */
  anchorTime: number;
  anchorStep: number;
  /** The max(|u|/Δx + |v|/Δy) that sets the present steps, and the one measured for the next. */
  rate: number;
  nextRate: number;
  /** How far the field has moved since it was last projected, in cells. */
  travelled: number;
}

/** With the case, all that a run needs to continue bit for bit on the same adapter. */
export interface Checkpoint {
  /** One without a version holds only `state` and `clock`, which is enough to continue a default run. */
  version?: number;
  /** The evolving `omega`, all layers of it. It differs from `read()` when only output is projected. */
  state: Values;
  /** The other evolving fields, and those of a solved flow's map, by name. */
  fields?: Record<string, Values>;
  /** A solved flow's finished maps. */
  series?: Record<string, Series>;
  /** The last solves of `rk3e`, when it was paused short of its end time. */
  recent?: Values[];
  clock: Clock;
  /** An ensemble has one for each member, and no `state` of its own. */
  members?: Checkpoint[];
}

/** How far an `advanceTo` has come. */
export interface Progress {
  time: number;
  steps: number;
  /** From 0 at the call's start to 1 at its end time. */
  fraction: number;
}

/** Ways to watch and to bound an `advanceTo`. None of them changes the result. */
export interface AdvanceOptions {
  /** Stops the run between two steps, with the error `aborted`. The solver stays usable. */
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  /** Return after at most this many steps. */
  maxSteps?: number;
}

/**
 * With sources: what each has added to `energy` and to `enstrophy` since the start, negative for a loss.
 * `Background` is a shear or topography. `Numerical` is the rest of the change, made by the method.
 */
type Budgets = Partial<Record<Entry | "energyNumerical" | "enstrophyNumerical", number>>;

/** Measures of the field that `read()` gives. Integrals are means over the domain, and over the depth. */
export interface Diagnostics extends Partial<Measures>, Budgets {
  time: number;
  steps: number;
  min: number;
  max: number;
  /** The mean of ω. */
  mass: number;
  /** ∫ω dx dy: `mass` times the domain's area. */
  circulation: number;
  /** The mean of ω². */
  enstrophy: number;
  /** The mean of ω³. */
  c3: number;
  /** The mean of ω⁴. */
  c4: number;
  /** The largest |A(c) − A₀(c)| over 19 levels at 5%, 10% … 95% of the initial range. */
  areaError: number;
  /** Solved flows: the mean of ½|∇ω|², before any projection. */
  palinstrophy?: number;
  /** Solved flows: the mean of ½ψω. */
  energy?: number;
  /** Solved flows: the energy's change, as a fraction of its first value. A run that is driven from rest has none. */
  energyDrift?: number;
  /** Solved flows that are projected at output: the relative L2 distance from the state's velocity to the one that the output implies. */
  velocityChange?: number;
  /** `shift`: the fraction of the domain inside the kept contour. */
  enclosedArea?: number;
  /** Given velocities: the root mean square of their divergence now, and that over the root mean square of their gradient. */
  divergence?: number;
  divergenceRatio?: number;
  /** Given velocities: the median factor by which parcels have grown or shrunk, less 1. */
  areaChange?: number;
  /** Given velocities: the share of the sea that came in through an open edge. */
  inflowShare?: number;
  /** An ensemble: each member's, in NaN for one that has blown up. The numbers beside them are their range and their means. */
  members?: Diagnostics[];
}

/** The area function now and at the start, on the 19 levels of `areaError`, for each layer of each member in turn. */
export interface AreaComparison {
  levels: Float64Array;
  area: Float64Array;
  initial: Float64Array;
}

/** Energy by shell of wavenumber. The shells sum to `Diagnostics.energy`. An ensemble's `energy` has each member's in turn. */
export interface Spectrum {
  wavenumber: Float64Array;
  energy: Float64Array;
}

/** The mean absolute, root-mean-square and largest difference from the exact solution. */
export interface ErrorNorms {
  l1: number;
  l2: number;
  max: number;
}

/**
 * A field that a solver can give, or a tracer's name. `exact` is found by particle tracking, for `advection`
 * only. `background` is what β, a shear and topography add to `omega` to make the potential vorticity.
 */
export type Quantity =
  | "omega"
  | "psi"
  | "u"
  | "v"
  | "initial"
  | "exact"
  | "background"
  | (string & {});

/**
 * A run. Calls may overlap and take their turn, except that only one `advanceTo` runs at once. A
 * read during one does not wait for its end: it sees the step that has been reached.
 */
export interface Solver extends Disposable {
  /** Frozen, and with its own copy of any array. */
  readonly settings: Settings;
  readonly adapter: AdapterInfo;
  readonly time: number;
  readonly steps: number;
  /** The size of the present steps. */
  readonly dt: number;
  readonly notices: readonly string[];
  /**
   * Steps to exactly `time`, by default the case's `until`. Landing there may take a short step,
   * which shifts the later ones. To pause with no effect on the result, use `maxSteps`.
   */
  advanceTo(time?: number, options?: AdvanceOptions): Promise<void>;
  /** A copy of a field, by default `omega`: float32 from WebGPU, float64 from the CPU. Layers follow each other, top first, and then members do. */
  read(quantity?: Quantity): Promise<Values>;
  /**
   * Replaces `omega`, or a tracer, by values laid out as `read` gives them. The run then begins anew at the present
   * time, from the fields on the grid: its ranges, areas, budgets and flow maps all count from here, and `settings` says so.
   */
  write(values: Values, quantity?: string): Promise<void>;
  /**
   * Brings `omega` up to date on the device and gives the storage buffer that holds it, as f32
   * `[member][layer][y][x]`. It is valid until the next step, and only for reading. WebGPU only.
   */
  buffer(): Promise<GPUBuffer>;
  /** Samples the flow map, into an array, or as f32 into a buffer of the solver's device. */
  sample(options?: SampleOptions): Promise<Values>;
  sample(options: SampleOptions, out: BufferTarget): Promise<void>;
  diagnostics(): Promise<Diagnostics>;
  areas(): Promise<AreaComparison>;
  /** Not for `advection`. Shells are as wide as the least wavenumber along the `longer` side, or the `shorter`. */
  spectrum(side?: "longer" | "shorter"): Promise<Spectrum>;
  /** `advection` only. Particle tracking can cost as much as the run did. */
  exactError(): Promise<ErrorNorms>;
  checkpoint(): Promise<Checkpoint>;
  /** Frees everything. Calls under way and later ones fail with the error `destroyed`. */
  destroy(): void;
}
