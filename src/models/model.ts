/** What a model tells the rest of the program. */
import type { Backend, Current, Poisson } from "../backend/backend.ts";
import type { Notify } from "../base/errors.ts";
import type { Rows, ValuesOf } from "../base/setting.ts";
import type { Values } from "../base/values.ts";
import { axesOf, type Grid, type GridOptions } from "../grid/grid.ts";
import type { Stream } from "./stream-edges.ts";

/** The evolving fields, by name. */
export type State<F> = Record<string, F> & { omega: F };

export interface EvolvingField {
  name: string;
  /** The gradient along y of a background that the flow carries with it, as it does βy. */
  background: number;
  /** Its first values. Those of `omega` are the case's `initial`. */
  initial?: Values;
}

/** Pairs of (u/Δx, v/Δy) at some points, at a time. */
export type Probe = (time: number) => ArrayLike<number>;

/** Where the stream function comes from, on a back end. */
export interface Flow<F> {
  at(state: State<F>, time: number): Current<F>;
  drifts: boolean;
  /** Set if ψ is one stored shape times a number. Otherwise its speed is measured as the run goes. */
  shape?: Current<F>;
  /** For a flow whose future is known. The argument is the rate of `shape`, if there is one. */
  probe?: (shapeRate: number) => Probe;
  /** The least rate that resolves the flow's waves. */
  leastRate: number;
  poisson?: Poisson<F>;
  /** What to blame, with its cure, if the flow turns out not to be finite. */
  failure?: string;
}

/** A model, with its options and its domain settled. */
export interface Physics {
  grid: Grid;
  /** `omega` first. */
  fields: EvolvingField[];
  /** ψ, if it is given and not solved for. */
  stream?: Stream;
  /** The flow passes through an edge that is not periodic. */
  isOpen: boolean;
  /** 1/L_d², which the energy of a field depends on. */
  kappaSquared: number;
  flow<F>(backend: Backend<F>): Flow<F>;
  /** What to tell a user who starts from this field, in float32 or not. */
  warningAbout(initial: Values, isSingle: boolean): string | undefined;
}

export interface Model<R extends Rows = Rows> {
  /** Keys of a case's `flow`. */
  options: R;
  /** ψ is found from the fields, which therefore have an energy. */
  isSolved: boolean;
  describe(options: ValuesOf<R>, grid: GridOptions, notify: Notify): Physics;
}

/** What a field's background gains from one row to the next. */
export function riseOf({ background }: EvolvingField, grid: Grid): number {
  return background * axesOf(grid)[1].spacing;
}
