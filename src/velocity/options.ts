/** The settings that give a run the user's own velocities. */

import { DURATION, TIME, type Type } from "../base/setting.ts";
import type { VelocitySource } from "./source.ts";

const TEXT: Type<string> = { kind: "text" };
const VELOCITY: Type<string | string[] | VelocitySource> = { kind: "velocity" };
const SELECTION: Type<Record<string, number | string>> = { kind: "selection" };

/** Keys of a case's `flow`, in any model. */
export const VELOCITY_OPTIONS = {
  velocity: {
    type: VELOCITY,
    placeholder: "files...",
    help: "files of u and v, or of ψ, in any order; a solved flow starts from their curl",
    label: "Velocity files",
  },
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
