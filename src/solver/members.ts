/** Joins what was read of each member into the ensemble's. One that has blown up gave nothing, and is NaN. */
import type { Notify } from "../base/errors.ts";
import type { Values } from "../base/values.ts";
import { stacked } from "../models/planes.ts";
import type { Checkpoint, Diagnostics } from "./api.ts";
import type { Run } from "./run.ts";

type Results<T> = (T | undefined)[];

const firstOf = <T>(results: Results<T>): T => results.find((result) => result !== undefined)!;

const blank = <V extends Values>(like: V): V => like.map(() => NaN) as V;

export function joinedValues<V extends Values>(results: Results<V>): V {
  return stacked(results.map((own) => own ?? blank(firstOf(results)))) as V;
}

/** Joins each array of a record or a list. */
export function joinedParts<T extends object>(results: Results<T>): T {
  const parts = Object.keys(firstOf(results)).map((key) => [
    key,
    joinedValues(results.map((own) => own && (Reflect.get(own, key) as Values))),
  ]);
  return Object.assign(firstOf(results), Object.fromEntries(parts));
}

/** The range is that of all members, and each other number their mean. */
export function joinedDiagnostics(results: Results<Diagnostics>): Diagnostics {
  const living = results.filter((own) => own !== undefined);
  const { time, steps, projectedBy } = living[0];
  const keys = [...new Set(living.flatMap((own) => Object.keys(own)))].filter(
    (key) => key !== "projectedBy",
  );
  const numbersOf = (key: string): number[] =>
    living.flatMap((own) => (Reflect.get(own, key) as number | undefined) ?? []);
  const joined = keys.map((key) => {
    const numbers = numbersOf(key);
    return [
      key,
      numbers.reduce((a, b) => (key === "min" || key === "max" ? Math[key](a, b) : a + b)) /
        (/^m(?:in|ax)$/.test(key) ? 1 : numbers.length),
    ];
  });
  const lost = { ...Object.fromEntries(keys.map((key) => [key, NaN])), time, steps } as Diagnostics;
  const anyProjected = living.find((own) => own.projectedBy !== "none")?.projectedBy ?? projectedBy;
  return {
    ...(Object.fromEntries(joined) as Diagnostics),
    time,
    steps,
    ...(anyProjected && { projectedBy: anyProjected }),
    members: results.map((own) => own ?? { ...lost }),
  };
}

export function joinedCheckpoints<F>(results: Results<Checkpoint>, runs: Run<F>[]): Checkpoint {
  const { version, state, clock, fields = {}, recent, series } = firstOf(results);
  const members = results.map((own, m): Checkpoint => {
    const { failed } = runs[m].evolution!.guard;
    if (own) return { ...own, clock: { ...own.clock, ...failed } };
    return {
      version,
      state: blank(state),
      fields: Object.fromEntries(
        Object.entries(fields).map(([name, values]) => [name, blank(values)]),
      ),
      series:
        series &&
        Object.fromEntries(Object.keys(series).map((name) => [name, { first: 0, items: [] }])),
      recent: recent?.map(blank),
      clock: { ...runs[m].clock, nextRate: 0, travelled: 0, ...failed },
    };
  });
  const { time, steps, anchorTime, anchorStep, rate, nextRate, travelled } = clock;
  return {
    version,
    state: state.slice(0, 0),
    clock: { time, steps, anchorTime, anchorStep, rate, nextRate, travelled },
    members,
  };
}

/** A notice without its numbers. */
export const gistOf = (message: string): string =>
  message.replaceAll(/-?\d[\d.]*(?:e[+-]?\d+)?/g, "");

/** Returns what hears each member. A notice names the first that gives it, and the like from others are not repeated. */
export function noticesByMember(notify: Notify): (member: number) => Notify {
  const heard = new Set<string>();
  return (member) => (message) => {
    const gist = gistOf(message);
    if (!heard.has(gist)) notify(`Member ${member}, and perhaps others: ${message}`);
    heard.add(gist);
  };
}
