/** The names of what a run file holds. docs/formats.md has the layout. */
import type { Diagnostics } from "../solver/api.ts";

/** Only an ensemble needs the latest, and earlier releases can go on reading the other. */
export const RUN_FORMATS = { single: 4, latest: 5 };

/** In a saved case, a field that lies in the run file itself is a reference to this file. */
export const THIS_FILE = ".";

const BUDGETS = Object.entries({
  Forcing: "the forcing",
  Stirring: "the stirring",
  Drag: "the drag",
  Viscosity: "the viscosity",
  Background: "shear and topography",
  Numerical: "the scheme and the projection",
} as const);

type Measure = Exclude<keyof Diagnostics, "members">;

/** Variable, the key that it comes from, and its long name. */
export const DIAGNOSTICS: [string, Measure, string][] = [
  ["omega_min", "min", "least value"],
  ["omega_max", "max", "greatest value"],
  ["mass", "mass", "mean of omega"],
  ["circulation", "circulation", "integral of omega"],
  ["enstrophy", "enstrophy", "mean of omega squared"],
  ["c3", "c3", "mean of omega cubed"],
  ["c4", "c4", "mean of omega to the fourth"],
  ["area_error", "areaError", "largest change in the area fraction inside 19 contours"],
  ["energy", "energy", "mean of psi times omega, halved"],
  ["energy_drift", "energyDrift", "relative change in energy"],
  [
    "omega_velocity_change",
    "velocityChange",
    "relative change that the projection makes to the velocity",
  ],
  ["palinstrophy", "palinstrophy", "mean of the squared gradient of omega, halved"],
  ...(["energy", "enstrophy"] as const).flatMap((of) =>
    BUDGETS.map(([term, by]): [string, Measure, string] => [
      `${of}_${term.toLowerCase()}`,
      `${of}${term}` as Measure,
      `${of} added since the start by ${by}`,
    ]),
  ),
  ["enclosed_area", "enclosedArea", "area fraction inside the kept contour"],
  ["map_area_error", "mapAreaError", "area_error of the flow map's own field, by counting samples"],
  ["tracer_area_error", "tracerAreaError", "largest area_error of the tracers on the flow map"],
  ["map_distortion", "mapDistortion", "largest |det grad chi - 1| of the flow map"],
  ["divergence", "divergence", "root mean square of the velocity's divergence"],
  ["divergence_ratio", "divergenceRatio", "divergence over the whole gradient of velocity"],
  ["area_change", "areaChange", "median relative change in the area of a parcel"],
  ["inflow_share", "inflowShare", "area fraction that came in through an open edge"],
  ["projected_by", "projectedBy", "what this frame's omega got"],
];

/** The long name of each field that is not a tracer. */
export const FIELD_NAMES = new Map([
  ["omega", "advected field"],
  ["omega_smooth", "advected field without the filaments that are too thin to sample"],
  ["state", "evolving field before projection, for resuming"],
  ["psi", "stream function, with u = dpsi/dy and v = -dpsi/dx"],
  ["u", "velocity along x"],
  ["v", "velocity along y"],
  ["x0", "x at which the point began"],
  ["y0", "y at which the point began"],
  ["ftle", "backward finite-time Lyapunov exponent"],
  ["inflow", "1 where the fluid came in through an open edge, else 0"],
]);

export const CLOCK_NAMES: Record<string, string | undefined> = {
  time: "time",
  steps: "steps taken",
  anchorTime: "time from which equal steps are counted",
  anchorStep: "step from which equal steps are counted",
  rate: "cells crossed in unit time, for the present steps",
  nextRate: "cells crossed in unit time, for the next steps",
  travelled: "cells crossed since the last projection",
};

/** The variable that holds an entry of the clock. */
export function clockVariable(key: string): string {
  return key === "time" || key === "steps"
    ? key
    : `clock_${key.replaceAll(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)}`;
}

export function clockKey(variable: string): string | undefined {
  if (variable === "time" || variable === "steps") return variable;
  return /^clock_(.+)/
    .exec(variable)?.[1]
    .replaceAll(/_([a-z])/g, (_, letter: string) => letter.toUpperCase());
}

/** Settings that resuming may change. They are neighbouring scalars, so one write changes them all. */
export const SCHEDULE = [
  ["until", "end time"],
  ["dt", "fixed step, or 0"],
  ["cfl", "Courant number, or 0"],
] as const;
