/** Checks what a caller gives as a checkpoint. */

import { badInput } from "../base/errors.ts";
import { checkValues, type Values } from "../base/values.ts";
import type { Setup } from "../case/resolve.ts";
import type { Saved } from "../flow-map/saved.ts";
import { sharesOfDepth } from "../models/model.ts";
import type { Checkpoint, Clock } from "./api.ts";
import { startingClock } from "./timeline.ts";

/** One with no version is of version 1, which holds only `state` and `clock`. */
export const CHECKPOINT_VERSION = 4;

/** What a checkpoint holds besides the clock. Its counters go beside the clock's own numbers. */
export interface Stepped extends Saved {
  state: Values;
  fields: Record<string, Values>;
  recent?: Values[];
}

/** A checkpoint, with its clock counting up from 0. */
export interface Resumed extends Stepped {
  clock: Clock;
  /** As its run showed it. */
  time: number;
}

/** A copy of a checkpoint, if it can be one. */
export function ownCheckpoint(given: Checkpoint, { physics, timetable, names }: Setup): Resumed {
  const { version = 1, state } = given;
  const { time, timeRounding = 0 } = Object(given.clock) as Record<string, number>;
  const clock = {
    ...given.clock,
    time: timetable.direction * (time - timetable.start) + timeRounding,
  };
  if (!(version <= CHECKPOINT_VERSION))
    throw badInput(
      `The checkpoint has version ${version}, and this release reads up to ${CHECKPOINT_VERSION}. Update isoarea.`,
      "checkpoint",
    );
  const isValid =
    Object.keys(startingClock(0)).every((key) => {
      const value: unknown = Reflect.get(clock, key);
      return typeof value === "number" && value >= 0 && value < Infinity;
    }) &&
    typeof time === "number" &&
    Number.isInteger(clock.steps) &&
    clock.anchorStep <= clock.steps &&
    clock.anchorTime <= clock.time;
  if (!isValid)
    throw badInput(
      "checkpoint.clock is not valid. Pass what checkpoint() gave, with the settings that made it.",
      "checkpoint",
    );
  const layers = sharesOfDepth(physics ?? {}).length;
  const hasFailed = Number(Reflect.get(clock, "failedStep")) > 0;
  for (const { name } of physics?.fields.slice(layers) ?? [])
    checkValues(`checkpoint.fields.${name}`, given.fields?.[name], physics!.grid, hasFailed);
  // A run with no field to step needs no state.
  const grid = names.includes("omega") || state?.length > 0 ? physics?.grid : undefined;
  const part = (isClock: boolean) =>
    Object.fromEntries(
      Object.entries(clock).filter(([key]) => key in startingClock(0) === isClock),
    );
  return {
    state: grid
      ? checkValues("checkpoint.state", state, { ...grid, ny: layers * grid.ny }, hasFailed).slice()
      : new Float32Array(0),
    time,
    ...structuredClone({ fields: given.fields ?? {}, series: given.series, recent: given.recent }),
    clock: part(true) as unknown as Clock,
    counters: part(false),
  };
}

/** Each member's checkpoint, with the ensemble's count of steps, which resuming may have changed. */
export function memberCheckpoints(given: Checkpoint, count?: number): Checkpoint[] {
  const { members, clock } = given;
  if (members?.length !== count)
    throw badInput(
      `The checkpoint has ${members?.length ?? "no"} members, and the case ${count ?? "none"}. Pass what checkpoint() gave, with the settings that made it.`,
      "checkpoint",
    );
  const { time, steps, anchorTime, anchorStep } = Object(clock) as Clock;
  return (
    members?.map((own) => ({
      ...own,
      clock: { ...own?.clock, time, steps, anchorTime, anchorStep },
    })) ?? [given]
  );
}
