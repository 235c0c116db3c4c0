/**
 * The times of any case, and the rest of one that only a flow map can run. The grid's schemes need a
 * stream function, and fields with no gaps, all on one even, flat grid.
 */

import { formatDate } from "../base/calendar.ts";
import { badInput, brief, type Notify } from "../base/errors.ts";
import {
  defined,
  isFileReference,
  isPlacedField,
  ownersOf,
  type PlacedField,
} from "../base/setting.ts";
import { listOf } from "../base/setting.ts";
import { checkValues, isValues, type Values } from "../base/values.ts";
import { onOwnPoints } from "../flow-map/charted.ts";
import { type FirstField, firstFieldOf } from "../flow-map/first-field.ts";
import { needsOf } from "../flow-map/given.ts";
import { MAP_OPTIONS, planMap } from "../flow-map/plan.ts";
import { call, type Expression, uses } from "../formula/expression.ts";
import { parseFormula } from "../formula/parse.ts";
import { type Domain, unitLengths } from "../grid/domain.ts";
import { RADIANS } from "../grid/points.ts";
import { ratesOfStream } from "../models/stream-edges.ts";
import { MODELS } from "../models/table.ts";
import { checkTracerName } from "../models/tracers.ts";
import type { GivenFlow } from "../velocity/history.ts";
import { partedFlow, VELOCITY_OPTIONS } from "../velocity/options.ts";
import { checkSource, isVelocitySource, type VelocitySource } from "../velocity/source.ts";
import {
  checkCovered,
  spanOf,
  timeOf,
  type Timetable,
  timetableOf,
} from "../velocity/timetable.ts";
import type { Case, FlowOptions, Settings, VelocityCase } from "./case.ts";
import { withFields } from "./fields.ts";
import { domainFor, firstDifference } from "./given-domain.ts";
import { projectionOptions } from "./merge.ts";
import { GENERAL, MODEL } from "./table.ts";

export function hasVelocity({ flow }: VelocityCase): boolean {
  return (flow?.velocity ?? flow?.u ?? flow?.v) !== undefined;
}

export const isSolved = ({ flow }: VelocityCase): boolean =>
  MODELS[flow?.model ?? MODEL.default].isSolved;

/** Whether the flow is given, but not so that the grid's schemes could step a field in it. */
export function isMapOnly(description: VelocityCase): boolean {
  const { initial, tracers = {}, flow } = description;
  const isPlaced =
    flow?.stream !== undefined && [initial, ...Object.values(tracers)].some(isPlacedField);
  return (
    !isSolved(description) &&
    (hasVelocity(description) ||
      isPlaced ||
      (flow?.stream !== undefined && flow.radius !== undefined))
  );
}

export function checkFlat({ radius }: FlowOptions = {}): void {
  if (radius !== undefined)
    throw badInput(
      "radius belongs to a given flow on a sphere. A solved flow is flat. Drop it.",
      "flow.radius",
    );
}

export function checkStartsFromVelocity({
  model = MODEL.default,
  depths,
  radius,
}: FlowOptions): void {
  checkFlat({ radius });
  const { isVorticity } = MODELS[model];
  if (isVorticity && listOf(depths).length <= 1) return;
  throw badInput(
    `One velocity cannot start ${isVorticity ? "several layers" : `the model ${model}`}. Give the first field as initial, or choose euler or one layer of qg.`,
    "flow.velocity",
  );
}

/** A case's timetable, and its times as its settings hold them. */
export function timesOf(input: VelocityCase, source?: VelocitySource) {
  if (isSolved(input) && input.start !== undefined)
    throw badInput(
      "start belongs to a given flow: a solved one counts its time from 0. Drop it.",
      "start",
    );
  if (!hasVelocity(input) && input.maxGap !== undefined)
    throw badInput("maxGap belongs to given velocities, and this run has none. Drop it.", "maxGap");
  const timetable = timetableOf(source, input);
  const { dates, start, maxGap, direction } = timetable;
  const until =
    input.until === undefined ? undefined : timeOf(timetable, "until", input.until, start);
  if (direction < 0 && (isSolved(input) || input.diffusivity !== undefined))
    throw badInput(
      `The setting until must be ${brief(start)} or more, not ${input.until}. Only a given flow with no diffusion runs backwards.`,
      "until",
    );
  checkCovered(timetable, until ?? start);
  const saveEvery = spanOf("saveEvery", input.saveEvery, timetable.isInSeconds);
  const shown = dates ? formatDate(dates.origin, dates.calendar) : start;
  const isShown = input.start !== undefined || hasVelocity(input);
  return { timetable, times: { start: isShown ? shown : undefined, until, maxGap, saveEvery } };
}

/** A first field's formula is for t = 0, which would be ambiguous in a run that starts at another time. */
export function checkTimeless(
  setting: string,
  formula: Expression | undefined,
  { start }: Timetable,
): void {
  if (start !== 0 && formula !== undefined && uses(formula, "t"))
    throw badInput(
      `${setting} is the field at the start, t = ${brief(start)}, so it cannot depend on t. Write it in x and y alone.`,
      setting,
    );
}

export function checkNoFileOptions(flow: FlowOptions = {}): void {
  const [stray] = Object.keys(partedFlow(flow)[0]);
  if (stray)
    throw badInput(
      `${stray} says how to read velocity files, and there are none. Drop it.`,
      `flow.${stray}`,
    );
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
  checkNoFileOptions(flow);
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

/** The first setting, if any, that only the grid's schemes can serve, and what to call it. */
export function steppedSetting(input: Case): [setting: string, name: string] | undefined {
  const { scheme = GENERAL.scheme.default, stepper = "rk4", dt, cfl, diffusivity } = input;
  const [key] = Object.keys(
    defined({
      dt,
      cfl,
      diffusivity,
      scheme: scheme !== GENERAL.scheme.default || undefined,
      stepper: stepper !== "rk4" || undefined,
    }),
  );
  if (key !== undefined) return [key, key];
  const { method = "map", ...options } = projectionOptions(input.projection);
  if (method !== "map" && method !== "auto") return ["projection", `The projection ${method}`];
  const option = Object.entries(options).find(
    ([name, value]) => value !== false && !(name in MAP_OPTIONS),
  );
  return option && ["projection", option[0]];
}

function refuseOthers(input: VelocityCase): void {
  const { flow = {} } = input;
  if (flow.stream !== undefined && hasVelocity(input))
    throw badInput("stream and the velocity both give the flow. Give one of them.", "flow.stream");
  const stray = Object.keys(defined(flow)).find(
    (key) => key !== "model" && key !== "stream" && !(key in VELOCITY_OPTIONS),
  );
  if (stray !== undefined)
    throw badInput(
      `${stray} contradicts a flow that is given: it belongs to the model ${ownersOf(MODELS, stray).join(" or ")}. Drop it, or choose that model to start from the velocity.`,
      `flow.${stray}`,
    );
  const [setting, name] = steppedSetting(input as Case) ?? [];
  if (setting !== undefined)
    throw badInput(
      `${name} does not apply here, where a flow map traces particles: the grid's schemes need a stream function, and fields with no gaps, all on one even, flat grid. Drop it, or give those.`,
      setting,
    );
}

function tracerSources({
  initial,
  tracers = {},
}: VelocityCase): [name: string, setting: string, source: string | Values | PlacedField][] {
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

/** A stream function whose fields lie on points of their own, or on a sphere, is followed as its velocity. */
function velocityOfStream(stream: NonNullable<FlowOptions["stream"]>, domain: Domain): GivenFlow {
  const { lines, spherical, grid } = domain;
  if (typeof stream !== "string") {
    const psi = checkValues("flow.stream", stream, grid, true);
    const coordinates = { x: lines[0].points, y: lines[1].points, spherical };
    return { source: { coordinates, snapshot: () => ({ psi }) } };
  }
  const [, degree] = unitLengths(domain, 0);
  const lengths = spherical
    ? [degree, call("*", degree, call("cos", call("*", RADIANS, "y")))]
    : [1, 1];
  const rates = ratesOfStream(parseFormula(stream, "flow.stream"));
  return { components: rates.map((rate, axis) => call("/", rate, lengths[axis])) };
}

/** `input` has been parsed, and its preset filled in. With no field, the settings' `initial` is empty. */
export function setUpMapOnly(given: VelocityCase, notify: Notify) {
  refuseOthers(given);
  const { stream } = given.flow!;
  checkNoFileOptions(stream === undefined ? {} : given.flow);
  const velocity = stream === undefined ? givenVelocity(given.flow!) : [];
  const domain = domainFor(
    given,
    velocity,
    tracerSources(given).map(([, , source]) => source),
  );
  const input = withFields(given as Case, ({ path, source }) => onOwnPoints(path, source, domain));
  const sources = tracerSources(input);
  const [{ grid }, source] = [domain, Array.isArray(velocity) ? undefined : velocity];
  const differing = source && firstDifference(input.grid, grid);
  if (differing)
    throw badInput(
      `The velocities set the grid: ${grid.nx}x${grid.ny} points over ${brief(grid.lx)}x${brief(grid.ly)}, from (${brief(grid.x0)}, ${brief(grid.y0)}). Drop ${{ n: "the size, and use refine for finer output", l: "the domain" }[differing[0]] ?? "the origin"}.`,
      "grid",
    );
  const flow: GivenFlow =
    stream !== undefined
      ? velocityOfStream(stream, domain)
      : Array.isArray(velocity)
        ? { components: velocity }
        : { source: velocity };
  const { timetable, times } = timesOf(input, source);
  const fields: Record<string, FirstField> = {};
  for (const [name, setting, own] of sources) {
    fields[name] = firstFieldOf(setting, own, domain, notify);
    checkTimeless(setting, fields[name].formula, timetable);
  }
  const { mapSize, mapBudget } = projectionOptions(input.projection);
  const map = defined({ mapSize, mapBudget });
  planMap(needsOf(flow, domain, sources.length), map);
  const settings = defined({
    ...input,
    grid,
    flow: { ...input.flow, model: MODEL.default },
    initial: input.initial ?? "",
    ...times,
    scheme: GENERAL.scheme.default,
    stepper: "rk4",
    projection: { method: "map", ...map },
  }) as Settings;
  return { settings, domain, timetable, flow, fields };
}
