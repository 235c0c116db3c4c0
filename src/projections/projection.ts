/** What a projection tells the rest of the program. */

import type { Backend, StreamFunction, ProjectionKernels } from "../backend/backend.ts";
import { Scratch } from "../backend/scratch.ts";
import type { Scheme } from "../backend/stencils.ts";
import type { Notify } from "../base/errors.ts";
import type { Rows, ValuesOf } from "../base/setting.ts";
import type { Range, Values } from "../base/values.ts";
import type { RunningMap } from "../flow-map/chain.ts";
import type { MapMeasures } from "../flow-map/quality.ts";
import type { Saved } from "../flow-map/saved.ts";
import type { Expression } from "../formula/expression.ts";
import type { Mesh } from "../grid/mesh.ts";
import type { Flow, Physics, State } from "../models/model.ts";

/** One that acts on a field in place. Runs and `createProjector` both take it. */
export interface FieldProjection<R extends Rows = Rows> {
  options: R;
  /** What of the field matters. From `ranks` alone the host can move the values itself. */
  sees: "ranks" | "order" | "values";
  /** Its values stay within the reference's range. */
  keepsRange: boolean;
  /** It restores every area, so a run can move contours to keep the energy too. */
  canHoldEnergy: boolean;
  takesMasksAndWeights: boolean;
  /** What the exact flow must keep for it to be right, if less than all areas. */
  needs?: "bound" | "range";
  /** The fields of device memory that it takes. */
  fields: number;
  /** The bytes of any tables besides, whose size does not depend on the grid. */
  tableBytes?: number;
  /** Refuses options that do not suit the mesh, or the reference where that is known. */
  check?(options: ValuesOf<R>, mesh: Mesh, reference?: Values): void;
  /** `reference` is in the back end's precision, and every option is filled in. A run may know the `range` better. */
  prepare<F>(
    kernels: ProjectionKernels<F>,
    mesh: Mesh,
    reference: Values,
    options: Required<ValuesOf<R>>,
    range?: Range,
  ): (field: F) => void;
}

/** What a projection may use of a run. It sees one layer, as if that were the only one. */
export interface RunParts<F> {
  backend: Backend<F>;
  physics: Physics;
  /** In the back end's precision. */
  initial: Values;
  /** The initial field's formula, if it has one. */
  formula?: Expression;
  scheme: Scheme;
  flow: Flow<F>;
  state: State<F>;
  scratch: Scratch<F>;
  /** `travelled` is the projection's own to reset. */
  clock: {
    readonly time: number;
    readonly steps: number;
    readonly rate: number;
    readonly nextRate: number;
    travelled: number;
  };
  /** The longest time over which forcing and damping now leave ψ smooth. */
  readonly smoothSpan: number;
  /** What the run continues from, if anything. */
  resumed?: Saved & { state: Values; clock: { time: number } };
  notify: Notify;
}

/** Run files hold these by number, and those of earlier releases have both kinds of bound. */
export const PROJECTED_BY = ["none", "relabel", "bound", "part of bound", "map", "trim"] as const;
export type ProjectedBy = (typeof PROJECTED_BY)[number];

/** What a projection adds to a run's diagnostics. */
export interface Measures extends MapMeasures {
  /** `auto`: what this field got. */
  projectedBy: ProjectedBy;
}

/** A projection at work in one run. */
export interface LayerProjector<F> {
  /** Called once the kernels are ready, while the state is still the initial one. */
  start?(): void | Promise<void>;
  /** Called with the flow when its speed is measured, every so many steps, and `settle` before that. */
  onBlock?(stream: StreamFunction<F>): void;
  settle?(): Promise<void>;
  /** Whether `act` should follow the step just taken. The guard then looks at the state first. */
  isDue?(): boolean;
  /** Gives whether it made the state jump. */
  act?(): boolean;
  /** What users see in place of the state's `omega`, if anything, in a field borrowed from scratch. */
  view?(): Promise<F | undefined>;
  /** Gives any notice that takes a wait to learn of. */
  report?(): Promise<void>;
  /** Called after `view`. */
  measure?(): Partial<Measures> | Promise<Partial<Measures>>;
  save?(state: Values): Saved | Promise<Saved>;
  /** With a solved flow's map, `view` is sampled from it. */
  map?: RunningMap<F>;
  /** The growth, in initial ranges, that proves an unstable step to have blown up in spite of it. */
  cappedGrowth?: number;
  /** The one contour whose area it keeps. */
  level?: number;
}

/** One that a case can name. */
export interface Projection<R extends Rows = Rows> {
  /** Keys of a case's `projection`. */
  options: R;
  /** What the exact flow must keep for it to be right. */
  needs?: "areas" | "bound" | "range";
  /** Options of other projections that get a notice here, not a refusal. */
  ignores?: string[];
  /** Refuses a case to which it does not apply. */
  check?(options: ValuesOf<R>, physics: Physics, notify: Notify): void;
  /** Whether what is read can differ from the state. */
  altersOutput(options: ValuesOf<R>): boolean;
  /** Whether it can be sampled between the grid's points. */
  hasMap?(physics: Physics): boolean;
  /** The scratch fields that it borrows at once, if more than two. */
  scratch?(options: ValuesOf<R>, physics: Physics): number;
  /** The device memory that it adds to a run. */
  bytes(options: ValuesOf<R>, physics: Physics): number;
  keep<F>(run: RunParts<F>, options: Required<ValuesOf<R>>): LayerProjector<F>;
}
