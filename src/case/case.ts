/** A case: the one description of a run for the library, the command line, files and links. */
import type { Scheme, Stepper } from "../backend/stencils.ts";
import type { Values } from "../base/values.ts";
import type { Grid, GridOptions } from "../grid/grid.ts";
import type { SmoothEstimate } from "../grid/mesh.ts";

export const MODELS = ["advection", "euler", "qg"] as const;
export const PROJECTIONS = ["none", "rearrange", "relabel", "shift"] as const;
export type Model = (typeof MODELS)[number];
export type ProjectionMethod = (typeof PROJECTIONS)[number];
export const MOST_PASSES = 16;

/** A field in a file, which the command line reads. The path is relative to the case file. */
export interface FileReference {
  file: string;
  var?: string;
  select?: Record<string, number>;
}

/** Random phases with |ψ̂| ∝ (κ²(1 + (κ/peak)⁴))^(−½), κ in waves per domain. */
export interface RandomField {
  seed: number;
  /** Default: 6. */
  peak?: number;
  /** Default: 0.5. */
  energy?: number;
}

/** What moves the field. */
export interface FlowOptions {
  /** Default: `advection`, which needs `stream`. */
  model?: Model;
  /** ψ, with u = ψ_y and v = −ψ_x: a formula in x, y and t, or steady values on the grid. */
  stream?: string | Values | FileReference;
  /** `qg` only: the gradient of planetary vorticity along y. Default: 0. */
  beta?: number;
  /** `qg` only. Default: infinite. */
  deformationRadius?: number;
}

/** How and when areas are restored. */
export interface ProjectionOptions {
  method?: ProjectionMethod;
  /**
   * `output`, the default, projects what is read and leaves the evolving state alone. `auto`
   * projects in the loop, by how far the field has moved; a number does so every so many steps.
   */
  every?: number | "auto" | "output";
  /** `relabel` only: repeats, for a smaller area error. Default: 1, or 2 for `euler` and `qg`. */
  passes?: number;
  /** `relabel` only: the estimate of the area function. Default: `linear`, or `cubic` for `euler` and `qg`. */
  area?: SmoothEstimate;
  /** Keep the initial energy too. Default: true for `euler` and `qg`. */
  holdEnergy?: boolean;
  /** `shift` only: the contour whose area is kept. Default: 0. */
  level?: number;
}

/** A run. Whatever is left out comes from `preset`, then from the defaults. */
export interface Case {
  preset?: string;
  grid?: Partial<GridOptions>;
  /** A formula in x and y, values on the grid, or a random field. */
  initial?: string | Values | RandomField | FileReference;
  flow?: FlowOptions;
  scheme?: Scheme;
  stepper?: Stepper;
  /** A fixed step. Give this or `cfl`. */
  dt?: number;
  /** The step as a Courant number, dt · max(|u|/Δx + |v|/Δy). */
  cfl?: number;
  /** The end time. */
  until?: number;
  /** The time between saved frames. */
  saveEvery?: number;
  projection?: ProjectionMethod | ProjectionOptions;
}

/** A case with its preset and every default filled in, so that it always means the same run. */
export interface Settings extends Omit<Case, "preset"> {
  grid: Grid;
  initial: string | Values | RandomField;
  flow: FlowOptions & { model: Model; stream?: string | Values };
  scheme: Scheme;
  stepper: Stepper;
  projection: ProjectionOptions & { method: ProjectionMethod };
}
