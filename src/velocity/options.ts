/** The settings that give a run the user's own velocities. */

import { among, defined, DURATION, POSITIVE, SWITCH, TIME } from "../base/setting.ts";
import type { Type, ValuesOf } from "../base/setting.ts";
import { COMPONENTS, type VelocitySource } from "./source.ts";

const TEXT: Type<string> = { kind: "text" };
const VELOCITY: Type<string | string[] | VelocitySource> = { kind: "velocity" };
const SELECTION: Type<Record<string, number | string>> = { kind: "selection" };

/** How velocity files are read. */
const FILE_OPTIONS = {
  uVar: {
    type: TEXT,
    help: "the variable that holds u",
    label: "Variable u",
    usually: "found by its name",
  },
  vVar: {
    type: TEXT,
    help: "the variable that holds v",
    label: "Variable v",
    usually: "found by its name",
  },
  psiVar: {
    type: TEXT,
    help: "the variable that holds ψ, in place of u and v",
    label: "Variable ψ",
  },
  velocitySelect: {
    type: SELECTION,
    placeholder: "dim=i,...",
    help: "the velocities' level, as in depth=0",
    label: "Level",
    usually: "that of --select",
  },
  snapshotEvery: {
    type: DURATION,
    help: "the time between snapshots, in the order of the files' names, in place of their own times",
  },
  timeUnits: {
    type: TEXT,
    placeholder: "units",
    help: 'what the files\' times count, as in "hours since 1996-01-05", in place of what they say',
  },
  loop: { type: SWITCH, help: "repeat the snapshots, as a climatology does" },
  mask: {
    type: TEXT,
    placeholder: "name",
    help: "the variable of the velocity files that is 0 on land, or none",
    usually: "one with a mask's name",
  },
  components: {
    type: among(COMPONENTS),
    help: "whether u and v run along the grid, or east and north",
    usually: "as their names say, or else grid",
  },
};
export type VelocityFileOptions = ValuesOf<typeof FILE_OPTIONS>;

/** Parts a flow into what says how to read its files, and the rest. */
export function partedFlow<Flow extends VelocityFileOptions>(flow: Flow) {
  const [reading, rest] = [true, false].map((isReading) =>
    Object.fromEntries(
      Object.entries(defined(flow)).filter(([key]) => key in FILE_OPTIONS === isReading),
    ),
  );
  return [reading as VelocityFileOptions, rest as Omit<Flow, keyof VelocityFileOptions>] as const;
}

/** Keys of a case's `flow`, in any model. */
export const VELOCITY_OPTIONS = {
  velocity: {
    type: VELOCITY,
    placeholder: "files...",
    help: "files of u and v, or of ψ, in any order; a solved flow starts from their curl",
    label: "Velocity files",
  },
  ...FILE_OPTIONS,
  u: {
    type: TEXT,
    help: "u as a formula in x, y and t",
    label: "u(x, y, t)",
    placeholder: "formula",
  },
  v: {
    type: TEXT,
    help: "v as a formula in x, y and t",
    label: "v(x, y, t)",
    placeholder: "formula",
  },
  radius: {
    type: POSITIVE,
    help: "the sphere's radius in metres; it puts formulas for u and v on a globe",
    usually: "the files', or 6371000",
  },
};

/** Keys of a case. */
export const TIMING_OPTIONS = {
  start: {
    type: TIME,
    placeholder: "date|time",
    help: "in a given flow: the date or time at which to start",
    label: "Start",
    usually: "0, or the first snapshot's, or the last's if until is negative",
  },
  maxGap: {
    type: DURATION,
    help: "with velocities: the longest wait between snapshots to accept",
    label: "Longest gap",
    usually: "any that does not stand out",
  },
};
