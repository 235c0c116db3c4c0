/** How an ensemble lies in a run file: each variable gains the dimension `member`, and each member has its own series. */
import type { Values } from "../base/values.ts";
import { stacked } from "../models/planes.ts";
import type { Checkpoint, Clock } from "../solver/api.ts";
import type { Container } from "./formats/container.ts";

export const MEMBER = "member";

/** The entries of the clock that stand once in a frame. */
export const isShared = (key: string): boolean => key === "time" || key === "steps";

/** A checkpoint as a frame holds it: the members' arrays one after another, and their numbers in lists. */
export interface Laid extends Omit<Checkpoint, "clock" | "members"> {
  clock: Record<string, ArrayLike<number>>;
  members?: number;
}

/** A member that lacks one of the others' arrays has zeros. */
function joined(all: (Values | undefined)[]): Values {
  const like = all.find((own) => own !== undefined)!;
  return stacked(all.map((own) => own ?? like.map(() => 0)));
}

function byKey<T, R>(
  records: Partial<Record<string, T>>[],
  join: (all: (T | undefined)[], key: string) => R,
) {
  const keys = new Set(records.flatMap((own) => Object.keys(own)));
  return Object.fromEntries(
    [...keys].map((key) => [
      key,
      join(
        records.map((own) => own[key]),
        key,
      ),
    ]),
  );
}

export function laidOut(checkpoint: Checkpoint): Laid {
  const all = checkpoint.members ?? [checkpoint];
  const clock = byKey<number, number[]>(
    all.map((own) => ({ ...own.clock })),
    (numbers, key) => (isShared(key) ? [numbers[0]!] : numbers.map((own) => own ?? 0)),
  );
  if (!checkpoint.members) return { ...checkpoint, clock, members: undefined };
  const series = all.flatMap((own, m) =>
    Object.entries(own.series ?? {}).map(
      ([name, items]) => [`${MEMBER}${m}_${name}`, items] as const,
    ),
  );
  return {
    clock,
    members: all.length,
    state: joined(all.map(({ state }) => state)),
    fields: byKey(
      all.map(({ fields = {} }) => fields),
      joined,
    ),
    recent: Object.values(
      byKey(
        all.map(({ recent = [] }) => Object.fromEntries(recent.entries())),
        joined,
      ),
    ),
    series: Object.fromEntries(series),
  };
}

/** The inverse of `laidOut`. */
export function checkpointOf({ members, ...laid }: Laid): Checkpoint {
  const clockOf = (m: number) =>
    Object.fromEntries(
      Object.entries(laid.clock).map(([key, all]) => [key, all[isShared(key) ? 0 : m]]),
    ) as unknown as Clock;
  if (members === undefined) return { ...laid, clock: clockOf(0) };
  const all = Array.from({ length: members }, (_, m): Checkpoint => {
    const part = (values: Values) =>
      values.subarray((m * values.length) / members, ((m + 1) * values.length) / members);
    const prefix = `${MEMBER}${m}_`;
    return {
      clock: clockOf(m),
      state: part(laid.state),
      fields: Object.fromEntries(
        Object.entries(laid.fields ?? {}).map(([name, own]) => [name, part(own)]),
      ),
      recent: laid.recent?.map(part),
      series: Object.fromEntries(
        Object.entries(laid.series ?? {}).flatMap(([name, own]) =>
          name.startsWith(prefix) ? [[name.slice(prefix.length), own]] : [],
        ),
      ),
    };
  });
  return { state: laid.state.subarray(0, 0), clock: clockOf(0), members: all };
}

/** The number of members, if this is an ensemble's run file. */
export function membersIn({ attributes, variables }: Container): number | undefined {
  const coordinate = variables.find(
    ({ name, dimensions }) => name === MEMBER && dimensions.join() === MEMBER,
  );
  return attributes.isoarea_format ? coordinate?.shape[0] : undefined;
}

/** An ensemble's run file as if it held one member alone. */
export function oneMemberOf(container: Container, member: number): Container {
  const variables = container.variables.map((variable) => {
    const [axis, { dimensions, shape, read }] = [variable.dimensions.indexOf(MEMBER), variable];
    if (axis < 0 || !read) return variable;
    return {
      ...variable,
      dimensions: dimensions.toSpliced(axis, 1),
      shape: shape.toSpliced(axis, 1),
      read: (start: number[], count: number[]) =>
        read(start.toSpliced(axis, 0, member), count.toSpliced(axis, 0, 1)),
    };
  });
  return { ...container, variables };
}
