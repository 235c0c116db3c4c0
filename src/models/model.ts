/** What a model tells the rest of the program. */
import type { Backend, StreamFunction } from "../backend/backend.ts";
import type { Pools } from "../backend/scratch.ts";
import type { PendingDamping, FrictionSpec, Inversion, ModalSpec } from "../backend/sources.ts";
import type { PlaneTerms } from "../backend/stacks.ts";
import type { Notify } from "../base/errors.ts";
import type { Rows, ValuesOf } from "../base/setting.ts";
import type { Values } from "../base/values.ts";
import type { Events } from "../formula/events.ts";
import type { Expression } from "../formula/expression.ts";
import { axesOf, type Grid, type GridOptions } from "../grid/grid.ts";
import type { ShellSide } from "../grid/modes.ts";
import { Budget } from "./budget.ts";
import type { Stream, Timing } from "./stream-edges.ts";

/** The evolving fields, by name. */
export type State<F> = Record<string, F> & { omega: F };

/** A field as a case gives it. */
export type Source = Expression | Values;

export interface EvolvingField {
  name: string;
  /** The gradient along y of a background that the flow carries with it, as it does βy. */
  background: number;
  /** Topography, which the flow carries with it too. */
  topography?: Source;
  /** The layer whose flow moves it. Default: the top one. */
  layer?: number;
  /** A tracer's first values. Those of the layers are the case's `initial`. */
  initial?: Source;
  diffusivity?: number;
  /** A given flow's map carries it, so it is not stepped. */
  isMapped?: boolean;
}

export interface Tracer {
  name: string;
  initial: Source;
  /** Its name among the evolving fields. One without is carried by a flow map. */
  stepped?: string;
}

/** What the exact flow keeps of a layer's field, and if that is not its areas, why. */
export interface Keeps {
  what: "areas" | "bound" | "rough bound" | "nothing";
  why?: string;
  /** Set if it stays within its first range, or within that and 0. */
  range?: "first" | "with zero";
  energy: boolean;
}

/** A solved model's options, settled. */
export interface Dynamics extends Omit<ModalSpec, "steady" | "members"> {
  beta: number;
  layers: (EvolvingField & { meanFlow: number; forcing?: Source })[];
  /** The caller gives a source term of their own. */
  isSupplied: boolean;
  /** The layers draw energy or enstrophy from a shear or from topography. */
  exchanges: boolean;
}

/** Pairs of (u/Δx, v/Δy) at some points, at a time. */
export type Probe = (time: number) => ArrayLike<number>;

/** What a forcing does to the speed of a flow and to the size of its field. */
export interface Drive {
  /** The forcing at some points, if it changes with time, and the most that it is known to reach. */
  probe?: Probe;
  peak: number;
  /** Finds the pulses that the probe's looks ahead pass over. */
  events?: Events;
  /** The growth of |u|/Δx + |v|/Δy in unit time, for a unit of forcing. */
  speedup: number;
  /** The growth in unit time that stirring gives to the square of that, and to the mean of ω². */
  stirSpeedup: number;
  stirSquares: number;
  /** How fast the flow's own scale is damped, and the forced scale if a step must resolve that. */
  decay: number;
  forcedDecay: number;
  /** The longest time over which a forcing's effect builds up. */
  memory: number;
  /** The flow's wavenumber, in radians a cell. */
  turn: number;
}

/** At a time: a stack with a plane for each layer, or for each member's, and what it is multiplied by. */
export type Forcing<F> = (time: number) => { field: F; scale: number };

/** Writes a batch's planes of the caller's own source term. */
export type Supply<F> = (out: F) => void;

/** Forcing and damping at work on a batch, with their budgets. */
export interface Sources<F> {
  budget: Budget;
  /** Set if a forcing acts in the stages of a step. */
  forcingAt?: Forcing<F>;
  /** The damping that the stages do themselves, in a step for which `isMild` holds. */
  friction?: FrictionSpec;
  isMild(dt: number): boolean;
  /** Does the pending damping and then damps for the time `ahead`, in place. It leaves ψ as it was between the two. */
  damp(omega: F, time: number, pending: PendingDamping, ahead: number): void;
}

/** The flows of a batch of members. Its stacks hold all their layers. */
export interface Flows<F> {
  at(omega: F, time: number, pending?: PendingDamping): StreamFunction<F>;
  /** Set if ψ is solved for: as the last solve left it. */
  solved?: StreamFunction<F>;
  /** The rises of each plane. */
  planes: PlaneTerms[];
  /** A plane for each layer, if the bottom one has any. */
  topography?: F;
  sources?: Sources<F>;
  members: Flow<F>[];
}

/** What a step works on. The `state` holds the stacks of so many `members`. */
export interface Stepping<F> {
  backend: Backend<F>;
  physics: Physics;
  flows: Flows<F>;
  state: State<F>;
  pools: Pools<F>;
  members: number;
  clock: { readonly time: number; readonly steps: number };
}

/** Where one member's stream function comes from, on a back end. */
export interface Flow<F> {
  /** The top layer's, for the state as it will be once the `pending` damping is done. */
  at(state: State<F>, time: number, pending?: PendingDamping): StreamFunction<F>;
  /** Set if ψ is solved for: every layer's, as the last solve left it. */
  streams?: StreamFunction<F>[];
  /** Set if it has sources. */
  drive?: Drive;
  /** The topography of the field that has one. */
  topography?: F;
  /** A given ψ has a uniform part. */
  drifts: boolean;
  /** Set if ψ is one stored shape times a number. Otherwise its speed is measured as the run goes. */
  shape?: StreamFunction<F>;
  /** For a flow whose future is known. The argument is the rate of `shape`, if there is one. */
  probe?: (shapeRate: number) => Probe;
  /** The same, for a flow whose steps must land on its pulses and switches. */
  events?: (shapeRate: number) => Events | undefined;
  /** The least rate that resolves the flow's waves. */
  leastRate: number;
  /** Energy by shell, if ψ is solved for. `scratch` is overwritten. */
  spectrum?(layers: F[], scratch: F, side: ShellSide): Promise<Float64Array>;
  /** What to blame, with its cure, if the flow turns out not to be finite. */
  failure?: string;
}

/** A model, with its options and its domain settled. */
export interface Physics {
  grid: Grid;
  /** The layers from the top, the first being `omega`, and then any tracers that are stepped. */
  fields: EvolvingField[];
  tracers: Tracer[];
  keeps: Keeps;
  /** ψ, if it is given and not solved for. */
  stream?: Stream;
  /** The flow passes through an edge that is not periodic. */
  isOpen: boolean;
  /** How ψ is solved for, if it is. */
  inversion?: Inversion;
  /** The fields of device memory that its flow takes, and the planes that it transforms at once. */
  flowFields: number;
  flowTransforms: number;
  /** Damping or stirring acts between the steps. */
  isSplit?: boolean;
  /** Something sets it moving, so it can start from rest. */
  isDriven?: boolean;
  /** It has one of these, as its flow is solved for or given. */
  dynamics?: Dynamics;
  flow?<F>(backend: Backend<F>): Flow<F>;
  /** What to tell a user who starts from this field, in float32 or not. */
  warningAbout(initial: Values, isSingle: boolean): string | undefined;
}

export interface Model<R extends Rows = Rows> {
  /** Keys of a case's `flow`. */
  options: R;
  /** ψ is found from the fields, which therefore have an energy. */
  isSolved: boolean;
  /** ω is a vorticity, perhaps with a stretching term, so a velocity can start it. */
  isVorticity?: boolean;
  describe(
    options: ValuesOf<R>,
    grid: GridOptions,
    notify: Notify,
    isSupplied?: boolean,
    timing?: Timing,
  ): Physics;
}

/** What a field's background gains from one row to the next. */
export function riseOf({ background }: EvolvingField, grid: Grid): number {
  return background * axesOf(grid)[1].spacing;
}

/** Each layer's share of the depth. */
export function sharesOfDepth({ inversion }: Pick<Physics, "inversion">): number[] {
  return inversion?.shares ?? [1];
}

export function layerNames(physics: Physics): string[] {
  return sharesOfDepth(physics).map((_, j) => physics.fields[j].name);
}

export function mappedTracers({ tracers }: Physics): Tracer[] {
  return tracers.filter(({ stepped }) => stepped === undefined);
}

/** The physics of one evolving field, as if it were the only one. Tracers go with the top layer. */
export function physicsOf(physics: Physics, index: number): Physics {
  if (physics.fields.length === 1) return physics;
  const fields = [{ ...physics.fields[index], name: "omega" }];
  return { ...physics, fields, tracers: index === 0 ? physics.tracers : [] };
}

/** A given flow, as that of a batch of one. */
export function aloneIn<F>(flow: Flow<F>): Flows<F> {
  return { at: (omega, time) => flow.at({ omega }, time), planes: [{}], members: [flow] };
}
