/** Fills in a case whose flow is the user's own velocities, and refuses what does not go with them. */

import { formatDate } from "../base/calendar.ts";
import { badInput, brief, type Notify } from "../base/errors.ts";
import { defined, isFileReference, isPlacedField, listOf, ownersOf } from "../base/setting.ts";
import { isValues } from "../base/values.ts";
import { TIMING_OPTIONS, VELOCITY_OPTIONS } from "../currents/options.ts";
import { planCurrents } from "../currents/plan.ts";
import { type Region, regionOf } from "../currents/region.ts";
import type { CurrentSetup } from "../currents/setup.ts";
import { checkSource, isVelocitySource, type VelocitySource } from "../currents/source.ts";
import { checkCovered, spanOf, timeOf, timetableOf } from "../currents/timetable.ts";
import { tracerOf, type TracerSource } from "../currents/tracer.ts";
import { MAP_OPTIONS } from "../flow-map/plan.ts";
import { type Expression, uses } from "../formula/expression.ts";
import { parseFormula } from "../formula/parse.ts";
import { axesOf, coordinatesOf, type Grid, resolveGrid } from "../grid/grid.ts";
import { MODELS } from "../models/table.ts";
import { checkTracerName } from "../models/tracers.ts";
import type { Case, FlowOptions, Settings, VelocityCase } from "./case.ts";
import { projectionOptions } from "./merge.ts";
import { DEFAULT_SIZE, GENERAL, MODEL } from "./table.ts";

export function hasVelocity({ flow }: VelocityCase): boolean {
  return (flow?.velocity ?? flow?.u ?? flow?.v) !== undefined;
}

/** Whether the velocities move a tracer, and do not just start a flow that is then solved for. */
export function followsVelocity(description: VelocityCase): boolean {
  return hasVelocity(description) && !MODELS[description.flow?.model ?? MODEL.default].isSolved;
}

export function checkStartsFromVelocity({ model = MODEL.default, depths }: FlowOptions): void {
  const { isVorticity } = MODELS[model];
  if (isVorticity && listOf(depths).length <= 1) return;
  throw badInput(
    `One velocity cannot start ${isVorticity ? "several layers" : `the model ${model}`}. Give the first field as initial, or choose euler or one layer of qg.`,
    "flow.velocity",
  );
}

/** Refuses what only velocities can use, and gives the times of a case that has none as numbers. */
export function withoutVelocity(
  input: VelocityCase,
  notify: Notify,
): Pick<Settings, "until" | "saveEvery"> {
  if (hasVelocity(input))
    throw badInput(
      "A solved flow's first field is found from its velocity when the solver is created. Call createSolver, and read its settings.",
      "flow.velocity",
    );
  const stray = [
    ...Object.keys(TIMING_OPTIONS).filter((key) => Reflect.get(input, key) !== undefined),
    ...Object.keys(defined(input.flow ?? {})).filter((key) => key in VELOCITY_OPTIONS),
  ];
  if (stray.length > 0)
    throw badInput(
      `${stray[0]} belongs to given velocities, and this run has none. Drop it, or give velocity, or u and v.`,
      stray[0],
    );
  const [until, saveEvery] = (["until", "saveEvery"] as const).map((key) => {
    const span = spanOf(key, input[key]);
    if (typeof input[key] === "string")
      notify(`${key} is ${input[key]}, so time is taken to be in seconds.`);
    return span;
  });
  if (until !== undefined && until < 0)
    throw badInput(
      `The setting until must be 0 or more, not ${input.until}. Only given velocities run backwards.`,
      "until",
    );
  return { until, saveEvery };
}

/** The snapshots, or the formulas for u and v. */
export function givenVelocity(flow: FlowOptions): VelocitySource | Expression[] {
  const { velocity, u, v } = flow;
  if (velocity !== undefined && (u ?? v) !== undefined)
    throw badInput(
      "velocity and the formulas u and v both give the flow. Give one kind.",
      "flow.velocity",
    );
  if (velocity !== undefined && !isVelocitySource(velocity))
    throw badInput(
      "flow.velocity names files. Read them in with withFiles, or give an object with coordinates, times and a function snapshot(index).",
      "flow.velocity",
    );
  const stray = (["uVar", "vVar", "psiVar", "velocitySelect"] as const).find(
    (key) => flow[key] !== undefined,
  );
  if (stray)
    throw badInput(
      `${stray} chooses from velocity files, and there are none. Drop it.`,
      `flow.${stray}`,
    );
  if (velocity !== undefined) {
    checkSource(velocity);
    return velocity;
  }
  if (u === undefined || v === undefined)
    throw badInput(
      `There is a formula for ${u === undefined ? "v but not u" : "u but not v"}. Give both, if only as 0.`,
      u === undefined ? "flow.u" : "flow.v",
    );
  return [parseFormula(u, "flow.u"), parseFormula(v, "flow.v")];
}

/** The first key of the grid that was given, and is not as in `grid`. */
export function firstDifference(told: Case["grid"] = {}, grid: Grid): keyof Grid | undefined {
  const whole = { ny: told.nx, ly: told.lx, ...defined(told) };
  return (["nx", "ny", "lx", "ly", "x0", "y0"] as const).find(
    (key) =>
      whole[key] !== undefined &&
      Math.abs(whole[key] - grid[key]) > 1e-5 * (key[0] === "n" ? 0 : Math.max(grid.lx, grid.ly)),
  );
}

/** Formulas take the points of the first tracer that has its own, unless the grid says otherwise. */
export function regionFor(
  { grid = {} }: VelocityCase,
  flow: VelocitySource | Expression[],
  tracers: unknown[] = [],
): Region {
  if (!Array.isArray(flow)) return regionOf(flow, grid.boundary);
  const coordinates = tracers.filter(isPlacedField).find((own) => own.coordinates)?.coordinates;
  const own = coordinates && regionOf({ coordinates }, grid.boundary, "The tracer's");
  if (own && !firstDifference(grid, own.grid)) return own;
  if (tracers.some(isValues) && grid.nx === undefined)
    throw badInput("A field given as values needs its size: grid: { nx, ny }.", "grid");
  const pairs = { ny: grid.nx, ly: grid.lx, ...defined(grid) };
  const even = resolveGrid({ nx: DEFAULT_SIZE, ...own?.grid, ...defined(pairs) }, "fixed");
  const [x, y] = axesOf(even).map(coordinatesOf);
  return regionOf(
    { coordinates: { x, y, spherical: own?.spherical } },
    even.boundary,
    "The grid's",
  );
}

function refuseOthers(input: VelocityCase): void {
  const { flow = {}, scheme = GENERAL.scheme.default, stepper = "rk4" } = input;
  const stray = Object.keys(defined(flow)).find(
    (key) => key !== "model" && !(key in VELOCITY_OPTIONS),
  );
  if (stray === "stream")
    throw badInput("stream and the velocity both give the flow. Give one of them.", "flow.stream");
  if (stray !== undefined)
    throw badInput(
      `${stray} contradicts a flow that is given: it belongs to the model ${ownersOf(MODELS, stray).join(" or ")}. Drop it, or choose that model to start from the velocity.`,
      `flow.${stray}`,
    );
  const stepping = {
    dt: input.dt,
    cfl: input.cfl,
    scheme: scheme !== GENERAL.scheme.default || undefined,
    stepper: stepper !== "rk4" || undefined,
  };
  const [key] = Object.keys(defined(stepping));
  if (key !== undefined)
    throw badInput(
      `${key} does not apply to given velocities: particles are traced through them, in steps that follow the flow. Drop it.`,
      key,
    );
  if (input.diffusivity !== undefined)
    throw badInput(
      "diffusivity does not go with given velocities, whose tracers are only carried. Drop it, or give a stream function on an even grid.",
      "diffusivity",
    );
  const { method = "map", ...options } = projectionOptions(input.projection);
  const option = Object.entries(options).find(
    ([name, value]) => value !== false && !(name in MAP_OPTIONS),
  )?.[0];
  if ((method !== "map" && method !== "auto") || option !== undefined)
    throw badInput(
      `${option ?? `The projection ${method}`} does not go with given velocities, which may change areas and always take the flow map. Drop it.`,
      "projection",
    );
}

function tracerSources({
  initial,
  tracers = {},
}: VelocityCase): [name: string, setting: string, source: TracerSource][] {
  const named = Object.entries(tracers).map(([name, source]) => {
    checkTracerName(name);
    return [name, `tracers.${name}`, source] as const;
  });
  return [...(initial ? [["omega", "initial", initial] as const] : []), ...named].map(
    ([name, setting, source]) => {
      if (typeof source === "string" || isValues(source) || isPlacedField(source))
        return [name, setting, source];
      throw badInput(
        isFileReference(source)
          ? `${setting} names a file. Read it in with withFiles, or with openDataset and pass the field.`
          : "A random field starts a solved flow, and is no tracer for given velocities. Give a formula, a file or values.",
        setting,
      );
    },
  );
}

/** `input` has been parsed, and its preset filled in. With no tracer, the settings' `initial` is empty. */
export function setUpCurrents(
  input: VelocityCase,
  notify: Notify = () => {},
): { settings: Settings; setup: CurrentSetup } {
  refuseOthers(input);
  const [flow, sources] = [givenVelocity(input.flow!), tracerSources(input)];
  const region = regionFor(
    input,
    flow,
    sources.map(([, , source]) => source),
  );
  const { grid } = region;
  const differing = Array.isArray(flow) ? undefined : firstDifference(input.grid, grid);
  if (differing)
    throw badInput(
      `The velocities set the grid: ${grid.nx}x${grid.ny} points over ${brief(grid.lx)}x${brief(grid.ly)}, from (${brief(grid.x0)}, ${brief(grid.y0)}). Drop ${{ n: "the size, and use refine for finer output", l: "the domain" }[differing[0]] ?? "the origin"}.`,
      "grid",
    );
  const timetable = timetableOf(Array.isArray(flow) ? undefined : flow, input);
  const until =
    input.until === undefined
      ? undefined
      : timeOf(timetable, "until", input.until, timetable.start);
  checkCovered(timetable, until ?? timetable.start);
  const saveEvery = spanOf("saveEvery", input.saveEvery, timetable.isInSeconds);
  const tracers = Object.fromEntries(
    sources.map(([name, setting, source]) => [name, tracerOf(setting, source, region, notify)]),
  );
  for (const [name, setting] of timetable.start === 0 ? [] : sources) {
    const tracer = tracers[name];
    if ("formula" in tracer && uses(tracer.formula, "t"))
      throw badInput(
        `${setting} is the field at the start, t = ${brief(timetable.start)}, so it cannot depend on t. Write it in x and y alone.`,
        setting,
      );
  }
  const { mapSize, mapBudget } = projectionOptions(input.projection);
  const map = defined({ mapSize, mapBudget });
  planCurrents(region, map, sources.length, Array.isArray(flow) ? undefined : Infinity);
  const { dates, start, maxGap } = timetable;
  const settings = defined({
    ...input,
    grid,
    flow: { ...input.flow, model: MODEL.default },
    initial: input.initial ?? "",
    start: dates ? formatDate(dates.origin, dates.calendar) : start,
    until,
    maxGap,
    saveEvery,
    scheme: GENERAL.scheme.default,
    stepper: "rk4",
    projection: { method: "map", ...map },
  }) as Settings;
  return { settings, setup: { flow, region, timetable, tracers, map } };
}
