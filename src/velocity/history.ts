/**
 * A velocity history: a given flow, cut into intervals of time. They depend on the flow alone, and never
 * on the frames. Times are those of the run's clock, which counts up from 0 even if the run goes backwards.
 */

import type { Values } from "../base/values.ts";
import type { Expression } from "../formula/expression.ts";
import type { Locator } from "../grid/locator.ts";
import type { VelocitySource } from "./source.ts";

/** A stream function on an even, flat grid, as the clock sees it; formulas for u and v; or snapshots. */
export type GivenFlow =
  | { stream: Expression | Values; isOpen: boolean }
  | { components: Expression[] }
  | { source: VelocitySource };

export interface Interval<F> {
  start: number;
  end: number;
  /** How much it deforms, as a share of what one map may. It is 0 if the fluid rests. */
  bend: number;
  /** The most of the map's cells that are crossed in a unit of time, from `time` until `end`. */
  paceAt: (time: number) => { speed: number; end: number };
  /** Makes `map` the displacement back to `start` from the time `from`. */
  trace: (map: F, from: number) => void;
  /** Refuses a time beyond which the flow cannot be followed. */
  check?: (time: number) => void;
}

/** How far a flow is from keeping areas, as root mean squares over the sea, for a unit of time. */
export interface Divergence {
  divergence: number;
  /** Of the whole gradient of velocity. */
  gradient: number;
}

export interface VelocityHistory<F> {
  /** The time at which the velocities end. */
  readonly length: number;
  readonly land?: Locator<F>;
  /** The interval after the last one given, which can then no longer be traced. */
  next(): Promise<Interval<F>>;
  /** Starts to fetch what later intervals need. Call it once the device has been given work. */
  lookAhead?(): void;
  /** What only u and v have. A stream function keeps areas, and the grid's own kernels differentiate it. */
  readonly components?: {
    /** These two are for a time within the last interval given. */
    divergenceAt(time: number): Divergence;
    /** u or v at the domain's points. */
    valuesAt(time: number, axis: number): Float64Array;
    /** They tell the velocities that were used from any others: up to the last snapshot, and to the one before. */
    fingerprints: number[];
  };
}
