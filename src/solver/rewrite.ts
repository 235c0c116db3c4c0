/** Writing to a solver: the case that begins where its run now is. */
import { badInput, oneOf } from "../base/errors.ts";
import { checkValues, type Values } from "../base/values.ts";
import type { Case, Settings } from "../case/case.ts";
import { sharesOfDepth } from "../models/model.ts";
import type { Clock } from "./api.ts";
import type { Run } from "./run.ts";

interface Running {
  settings: Settings;
  run: Pick<Run<unknown>, "setup" | "time" | "clock">;
}

/** A copy of the values, if they can be written. */
export function checkWritten({ settings, run }: Running, values: Values, quantity: string): Values {
  const { names, physics, timetable } = run.setup;
  const { grid, members = 1 } = settings;
  oneOf("quantity", quantity, [...new Set(["omega", ...names])]);
  if (timetable.dates)
    throw badInput(
      "A run with dates counts its time from its start, so it cannot begin anew on the way. Make a new solver, with these values as initial and the present date as start.",
      "start",
    );
  const layers = quantity === "omega" ? sharesOfDepth(physics ?? {}).length : 1;
  return checkValues(
    "values",
    values,
    { ...grid, ny: members * layers * grid.ny },
    !physics,
  ).slice();
}

/** A solved flow keeps its clock. A given one starts later instead, since its map is traced from its start. */
export function restartFrom(
  { settings, run: { setup, time, clock } }: Running,
  { omega, ...tracers }: Partial<Record<string, Values>>,
): [Case, { clock: Pick<Clock, "time" | "steps"> }] {
  const { until, initial } = settings;
  const fields = { initial: omega ?? initial, ...(settings.tracers && { tracers }) };
  const description = { ...settings, ...fields } as Case;
  if (!setup.flow) return [description, { clock: { time, steps: clock.steps } }];
  const isAhead = until !== undefined && setup.timetable.direction * (until - time) >= 0;
  return [
    { ...description, start: time, until: isAhead ? until : undefined },
    { clock: { time: 0, steps: clock.steps } },
  ];
}
