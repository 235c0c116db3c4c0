import { badInput } from "../base/errors.ts";
import { checkValues, type Values } from "../base/values.ts";
import type { Physics } from "../models/model.ts";
/** Checks what a caller gives as a checkpoint. */
import type { Checkpoint } from "./api.ts";
import { startingClock } from "./timeline.ts";

/** One with no version is of version 1, which holds only `state` and `clock`. */
export const CHECKPOINT_VERSION = 2;

/** A copy of a checkpoint, if it can be one. */
export function ownCheckpoint(given: Checkpoint, { grid, fields }: Physics): Checkpoint {
  const { version = 1, state, clock } = given;
  if (!(version <= CHECKPOINT_VERSION))
    throw badInput(
      `The checkpoint has version ${version}, and this release reads up to ${CHECKPOINT_VERSION}. Update isoarea.`,
      "checkpoint",
    );
  const isValid =
    Object.keys(startingClock(0)).every((key) => {
      const value: unknown = Reflect.get(clock ?? {}, key);
      return typeof value === "number" && value >= 0 && value < Infinity;
    }) &&
    Number.isInteger(clock.steps) &&
    clock.anchorStep <= clock.steps &&
    clock.anchorTime <= clock.time;
  if (!isValid)
    throw badInput("checkpoint.clock is not valid. Pass what checkpoint() gave.", "checkpoint");
  const own = (name: string, values: unknown): Values =>
    checkValues(`checkpoint.${name}`, values, grid).slice();
  const others = fields
    .slice(1)
    .map(({ name }) => [name, own(`fields.${name}`, given.fields?.[name])] as const);
  return { state: own("state", state), fields: Object.fromEntries(others), clock: { ...clock } };
}
