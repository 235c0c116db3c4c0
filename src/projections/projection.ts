import type { Backend, ProjectionKernels } from "../backend/backend.ts";
import { Scratch } from "../backend/scratch.ts";
import type { Notify } from "../base/errors.ts";
import type { Rows, ValuesOf } from "../base/setting.ts";
import type { Values } from "../base/values.ts";
/** What a projection tells the rest of the program. */
import type { Mesh } from "../grid/mesh.ts";
import type { Flow, Physics, State } from "../models/model.ts";

/** One that acts on a field in place. Runs and `createProjector` both take it. */
export interface FieldProjection<R extends Rows = Rows> {
  options: R;
  /** What of the field matters. From `ranks` alone the host can move the values itself. */
  sees: "ranks" | "order" | "values";
  /** It keeps every area, so its values stay in range, and a run can hold energy with it. */
  keepsRange: boolean;
  takesMasksAndWeights: boolean;
  /** The fields of device memory that it takes. */
  fields: number;
  /** Refuses options that do not suit the mesh, or the reference where that is known. */
  check?(options: ValuesOf<R>, mesh: Mesh, reference?: Values): void;
  /** `reference` is in the back end's precision, and every option is filled in. */
  prepare<F>(
    kernels: ProjectionKernels<F>,
    mesh: Mesh,
    reference: Values,
    options: Required<ValuesOf<R>>,
  ): (field: F) => void;
}

/** What a projection may use of a run. */
export interface RunParts<F> {
  backend: Backend<F>;
  physics: Physics;
  /** In the back end's precision. */
  initial: Values;
  flow: Flow<F>;
  state: State<F>;
  scratch: Scratch<F>;
  /** `travelled` is the projection's own to reset. */
  clock: { readonly time: number; readonly steps: number; travelled: number };
  notify: Notify;
}

/** A projection at work in one run. */
export interface Keeper<F> {
  /** Called once the kernels are ready, while the state is still the initial one. */
  start?(): void;
  /** Whether `act` should follow the step just taken. The guard then looks at the state first. */
  isDue?(): boolean;
  act?(): void;
  /** What users see in place of the state's `omega`, if anything, in a field borrowed from scratch. */
  view?(): Promise<F | undefined>;
  /** Gives any notice that takes a wait to learn of. */
  report?(): Promise<void>;
  /** The growth, in initial ranges, that proves an unstable step to have blown up in spite of it. */
  cappedGrowth?: number;
  /** The one contour whose area it keeps. */
  level?: number;
}

/** One that a case can name. */
export interface Projection<R extends Rows = Rows> {
  /** Keys of a case's `projection`. */
  options: R;
  /** Options of other projections that get a notice here, not a refusal. */
  ignores?: string[];
  /** Refuses a case to which it does not apply. */
  check?(options: ValuesOf<R>, physics: Physics, notify: Notify): void;
  /** Whether what is read can differ from the state. */
  altersOutput(options: ValuesOf<R>): boolean;
  /** The device memory that it adds to a run. */
  bytes(options: ValuesOf<R>, physics: Physics): number;
  keep<F>(run: RunParts<F>, options: Required<ValuesOf<R>>): Keeper<F>;
}
