/** A case: the one description of a run for the library, the command line, files and links. */

import type { Scheme, Stepper } from "../backend/stencils.ts";
import type { OptionsOf, PlacedField, RandomField, ValuesOf } from "../base/setting.ts";
import type { Values } from "../base/values.ts";
import type { Grid, GridOptions } from "../grid/grid.ts";
import { type ModelName, MODELS } from "../models/table.ts";
import { type ProjectionMethod, PROJECTIONS } from "../projections/table.ts";
import type { VELOCITY_OPTIONS } from "../velocity/options.ts";
import { GENERAL } from "./table.ts";

/** What moves the field: a `model`, by default `advection`, and its options. */
export interface FlowOptions extends OptionsOf<typeof MODELS>, ValuesOf<typeof VELOCITY_OPTIONS> {
  model?: ModelName;
}

/** How and when areas are restored: a `method`, and its options. */
export interface ProjectionOptions extends OptionsOf<typeof PROJECTIONS> {
  method?: ProjectionMethod;
}

/** A run. Whatever is left out comes from `preset`, then from the defaults. case.schema.json explains each key. */
export interface Case extends ValuesOf<typeof GENERAL> {
  preset?: string;
  grid?: Partial<GridOptions>;
  flow?: FlowOptions;
  projection?: ProjectionMethod | ProjectionOptions;
}

/** A case with the user's own velocities, in which a time may be text, and a tracer may have points of its own. */
export interface VelocityCase extends Omit<Case, "initial" | "tracers" | "until" | "saveEvery"> {
  initial?: Case["initial"] | PlacedField;
  tracers?: Record<string, NonNullable<Case["tracers"]>[string] | PlacedField>;
  /** A time, a date, or a length of time from the start such as `"30d"` or `"-6h"`. */
  until?: number | string;
  saveEvery?: number | string;
}

/** A case with its preset and every default filled in, so that it always means the same run. */
export interface Settings extends Omit<Case, "preset"> {
  grid: Grid;
  /** With given velocities it is as it was given, and empty if it was not. */
  initial: string | Values | RandomField;
  flow: FlowOptions & { model: ModelName; stream?: string | Values };
  scheme: Scheme;
  stepper: Stepper;
  projection: ProjectionOptions & { method: ProjectionMethod };
}
