/**
 * The one table of settings. Those of a model or a projection stand in its own file, and are gathered
 * here. The schema, the flags, the app's controls and its command are all made from this.
 */

import { SCHEMES, STEPPERS } from "../backend/stencils.ts";
import { among, NUMBER, ownersOf, POSITIVE, type Rows, type Setting } from "../base/setting.ts";
import { DURATION, START, TIME, type Type, whole } from "../base/setting.ts";
import { MOST_SAMPLES } from "../flow-map/request.ts";
import { BOUNDARIES, type Boundary, type GridOptions } from "../grid/grid.ts";
import { MODELS } from "../models/table.ts";
import { TRACER_OPTIONS } from "../models/tracers.ts";
import { PROJECTIONS } from "../projections/table.ts";
import { TIMING_OPTIONS, VELOCITY_OPTIONS } from "../velocity/options.ts";
import { MEMBER_OPTIONS } from "./members.ts";

export const DEFAULT_SIZE = 128;

const SIZE = whole(3);
const BOUNDARY: Type<Boundary | [Boundary, Boundary]> = { kind: "boundary", choices: BOUNDARIES };
const namesOf = <Name extends string>(table: Record<Name, unknown>) =>
  among(Object.keys(table) as Name[]);

const GRID = {
  nx: {
    type: SIZE,
    help: "points",
    label: "Size",
    flag: "size",
    second: "ny",
    usually: `${DEFAULT_SIZE}, or a file's shape`,
  },
  ny: { type: SIZE, help: "points along y", usually: "nx" },
  lx: {
    type: POSITIVE,
    help: "lengths, such as 2*pi",
    label: "Domain",
    flag: "domain",
    second: "ly",
    usually: "1, or a file's coordinates",
  },
  ly: { type: POSITIVE, help: "the domain's height", usually: "lx" },
  x0: {
    type: NUMBER,
    help: "where the first point lies",
    flag: "origin",
    second: "y0",
    default: 0,
  },
  y0: { type: NUMBER, help: "the y of row 0", default: 0 },
  boundary: {
    type: BOUNDARY,
    help: "one for both axes, or one each",
    label: "Boundary",
    usually: "wall for advection, else periodic",
  },
} satisfies Record<keyof GridOptions, Setting>;

const PROBLEM = {
  initial: {
    type: START,
    help: "the first field: a formula in x and y, or a file, which sets the size",
    label: "Initial field ω(x, y)",
    isLayered: true,
  },
  until: {
    type: TIME as Type<number>,
    help: "the end time; in a given flow also a date, or a length of time such as 30d or -6h",
    label: "End time",
    placeholder: "time",
  },
  ...TRACER_OPTIONS,
  ...MEMBER_OPTIONS,
};

const METHOD = {
  scheme: {
    type: among(SCHEMES),
    help: "differences in space",
    label: "Scheme",
    default: "upwind9",
  },
  stepper: {
    type: among(STEPPERS),
    help: "steps in time",
    label: "Stepper",
    usually: "rk3; rk3e for a solved flow with an upwind scheme and no dt",
  },
  cfl: {
    type: POSITIVE,
    help: "a step that follows the flow, as dt · max(|u|/Δx + |v|/Δy)",
    label: "CFL number",
    usually: "45% of the limit; 80% for rk3e",
    rival: "dt",
  },
  dt: { type: POSITIVE, help: "a fixed step", label: "Step", rival: "cfl" },
};

const OUTPUT = {
  saveEvery: {
    type: DURATION as Type<number>,
    help: "the time between frames in a run file",
    placeholder: "time",
  },
  refine: {
    type: whole(1, 2 ** 16),
    help: "with a flow map, write the field on a grid this many times finer",
    usually: "1",
  },
  samples: {
    type: whole(1, MOST_SAMPLES),
    help: "with a flow map, write the mean of n × n samples of each cell",
    usually: "1",
  },
};

export const GENERAL = { ...PROBLEM, ...TIMING_OPTIONS, ...METHOD, ...OUTPUT };

export const MODEL = {
  type: namesOf(MODELS),
  help: "what moves the field",
  label: "Model",
  default: "advection",
} as const;
const PROJECTION = {
  type: namesOf(PROJECTIONS),
  help: "how areas are restored",
  label: "Projection",
  flag: "projection",
  usually: "auto",
};

/** A setting, and where it stands in a case. */
export interface Placed extends Setting {
  section?: "grid" | "flow" | "projection";
  key: string;
  group: "Problem" | "Method" | "Output";
  /** The models or projections that take it, if not all do. */
  owners?: string[];
}

function place(group: Placed["group"], rows: Rows, section?: Placed["section"]): Placed[] {
  return Object.entries(rows).map(([key, row]) => ({ ...row, section, key, group }));
}

function gather(
  group: Placed["group"],
  table: Record<string, { options: Rows }>,
  section: Placed["section"],
): Placed[] {
  const rows = Object.values(table).flatMap(({ options }) => Object.entries(options));
  return place(group, Object.fromEntries(rows), section).map((row) => ({
    ...row,
    owners: ownersOf(table, row.key),
  }));
}

export const TABLE: Placed[] = [
  ...place("Problem", { model: MODEL }, "flow"),
  ...place("Problem", GRID, "grid"),
  ...place("Problem", PROBLEM),
  ...gather("Problem", MODELS, "flow"),
  ...place("Problem", VELOCITY_OPTIONS, "flow"),
  ...place("Problem", TIMING_OPTIONS),
  ...place("Method", METHOD),
  ...place("Method", { method: PROJECTION }, "projection"),
  ...gather("Method", PROJECTIONS, "projection"),
  ...place("Output", OUTPUT),
];

export const rowsIn = (section: Placed["section"]): Placed[] =>
  TABLE.filter((row) => row.section === section);

export const pathOf = ({ section, key }: Placed): string => (section ? `${section}.${key}` : key);

/** The row's help, with where it applies and its default. */
export function helpOf(row: Placed): string {
  const { owners, help, type, solvedDefault } = row;
  const choices = type.choices ? `: ${type.choices.join(", ")}` : "";
  const values = [row.default, solvedDefault] as (string | undefined)[];
  const usual =
    row.usually ?? values.filter((value) => value !== undefined).join("; in a solved flow, ");
  return `${owners ? `${owners.join(", ")}: ` : ""}${help}${choices}${usual && ` (default: ${usual})`}`;
}
