/** An ensemble's case, and that of each of its members. */
import { badInput, suggest } from "../base/errors.ts";
import { listOf, NAMED_LISTS, whole } from "../base/setting.ts";
import { isValues } from "../base/values.ts";
import { MOST_POINTS } from "../grid/grid.ts";

/** What `vary` may name. */
export const VARIED = {
  viscosity: "viscosity",
  drag: "rate of linear drag",
  beta: "gradient of planetary vorticity",
};

export const MEMBER_OPTIONS = {
  members: {
    type: whole(1, 2 ** 16),
    help: "an ensemble of so many runs, which differ by their seed, the first axis of an initial file, or vary",
  },
  vary: {
    type: NAMED_LISTS,
    help: `a value of ${Object.keys(VARIED).join(", ")} for each member; may be repeated`,
    placeholder: "KEY=V1,V2,...",
  },
};

/** The parts of a case that make an ensemble, or differ among its members. */
interface Described {
  members?: number;
  vary?: Record<string, number[]>;
  initial?: unknown;
  tracers?: object;
  grid?: { nx?: number; ny?: number };
  flow?: { depths?: number | number[]; stirring?: unknown; stirringSeed?: number };
}

const isRandom = (initial: unknown): initial is { seed: number } =>
  typeof initial === "object" && initial !== null && "seed" in initial;

/** The number of members, if the case is an ensemble. */
export function memberCount({ members, vary = {} }: Described): number | undefined {
  let [count, by] = [members, "members is"];
  for (const [key, values] of Object.entries(vary)) {
    if (!Object.hasOwn(VARIED, key))
      throw badInput(
        `vary cannot change "${key.slice(0, 40)}". ${suggest(key, Object.keys(VARIED))}`,
        "vary",
      );
    if (values.length === 0 || (count ?? values.length) !== values.length)
      throw badInput(
        `vary gives ${values.length} value${values.length === 1 ? "" : "s"} of ${key}${count ? `, but ${by} ${count}` : ""}. Give one for each member.`,
        "vary",
      );
    if (count === undefined) [count, by] = [values.length, `of ${key} it gives`];
  }
  return count;
}

/** One member's part of a first field of so many layers, if the case gives values for each. */
function ownPart<S>(source: S, name: string, layers: number, description: Described, m: number): S {
  const [{ grid }, count] = [description, memberCount(description)!];
  if (!isValues(source) || grid?.nx === undefined) return source;
  const each = grid.nx * (grid.ny ?? grid.nx) * layers;
  if (source.length === each || source.length % each !== 0) return source;
  if (source.length === count * each) return source.subarray(m * each, (m + 1) * each) as S;
  throw badInput(
    `${name} holds the fields of ${source.length / each} members, but members is ${count}. Give one for each member, or one for all.`,
    "members",
  );
}

/** The single run that member `m` is. It takes each seed plus m. */
export function memberCase<C extends Described>(description: C, m: number): C {
  const { members: _, vary = {}, tracers, ...rest } = description;
  const { initial, flow = {} } = description;
  const seed = flow.stirringSeed ?? (isRandom(initial) ? initial.seed : 0);
  const own = Object.entries(tracers ?? {}).map(([name, source]) => [
    name,
    ownPart(source, `tracers.${name}`, 1, description, m),
  ]);
  return {
    ...rest,
    ...(tracers && { tracers: Object.fromEntries(own) as object }),
    initial: isRandom(initial)
      ? { ...initial, seed: initial.seed + m }
      : ownPart(initial, "initial", listOf(flow.depths).length || 1, description, m),
    flow: {
      ...flow,
      ...Object.fromEntries(Object.entries(vary).map(([key, values]) => [key, values[m]])),
      ...(flow.stirring !== undefined && { stirringSeed: seed + m }),
    },
  } as C;
}

/** A remark on members that differ in no way, or in two at once. */
export function remarkOn(description: Described, count: number): string | undefined {
  const { initial, vary = {}, flow } = description;
  const varied = Object.keys(vary).filter((key) => new Set(vary[key]).size > 1);
  if (varied.length > 0 && isRandom(initial))
    return `The members differ in their random first fields as well as in ${varied.join(" and ")}. To start them all from one field, save it from a run that ends at 0, and give it as initial.`;
  const differ =
    isRandom(initial) ||
    flow?.stirring !== undefined ||
    memberCase(description, 0).initial !== initial;
  return count > 1 && !differ && varied.length === 0
    ? "The members are all the same. Give a seed, an initial file with a field for each, or vary."
    : undefined;
}

/** All members are read, and written, as one array. */
export function checkEnsembleSize(count: number, points: number): void {
  if (count * points <= MOST_POINTS) return;
  throw badInput(
    `${count} members of ${points} values each are too many for one run, which holds ${MOST_POINTS}. Run ${Math.floor(MOST_POINTS / points)} or fewer at a time, and raise the seed by as many for the next.`,
    "members",
  );
}

/** An ensemble's run file has variables of these names. */
export function checkEnsembleNames({ tracers = {}, vary = {} }: Described): void {
  const name = Object.keys(tracers).find(
    (own) => Object.hasOwn(vary, own) || /^member(?:$|\d+_)/.test(own),
  );
  if (name !== undefined)
    throw badInput(
      `An ensemble's tracer cannot be named "${name}", which its own variables use. Choose another name, such as dye.`,
      "tracers",
    );
}
