/** Lays one case over another, as flags lie over a case file and that over its preset. */

import { defined } from "../base/setting.ts";
import { DYNAMICS } from "../models/dynamics.ts";
import { MODELS } from "../models/table.ts";
import { VELOCITY_OPTIONS } from "../velocity/options.ts";
import type { Case, FlowOptions, ProjectionOptions } from "./case.ts";
import { presetCase } from "./presets.ts";
import { MODEL, type Placed, rowsIn } from "./table.ts";

export function projectionOptions(projection: Case["projection"] = {}): ProjectionOptions {
  return typeof projection === "string" ? { method: projection } : defined(projection);
}

function mergeGrids(base: Case["grid"] = {}, top: Case["grid"] = {}): Case["grid"] {
  // A lone size or length means both axes, so it replaces both.
  const ny = top.nx === undefined ? base.ny : undefined;
  const ly = top.lx === undefined ? base.ly : undefined;
  return defined({ ...base, ny, ly, ...defined(top) });
}

function mergeFlows(base: FlowOptions = {}, top: FlowOptions = {}): FlowOptions {
  const { options } = MODELS[top.model ?? base.model ?? MODEL.default];
  const keepsModel = top.model === undefined || top.model === (base.model ?? MODEL.default);
  // Sources and velocities mean the same in every model that has them. β and the deformation radius do not.
  const shared = Object.entries(base).filter(
    ([key]) => (key in options && key in DYNAMICS) || key in VELOCITY_OPTIONS,
  );
  return { ...(keepsModel ? base : Object.fromEntries(shared)), ...defined(top) };
}

function mergeProjections(base: ProjectionOptions, top: ProjectionOptions): ProjectionOptions {
  if (top.method === undefined || top.method === base.method) return { ...base, ...top };
  const shared = rowsIn("projection").filter(
    ({ owners = [] }) => owners.length > 1 && owners.includes(top.method!),
  );
  return { ...only(base, shared), ...top };
}

function only(options: ProjectionOptions, rows: Placed[]): ProjectionOptions {
  return defined(Object.fromEntries(rows.map(({ key }) => [key, Reflect.get(options, key)])));
}

/** Settings of `base` that `top` makes meaningless are dropped, not reported as contradictions. */
export function mergeCases(base: Case, top: Case): Case {
  const { dt, cfl, ...rest } = withPreset(base);
  const setsStep = top.dt !== undefined || top.cfl !== undefined;
  const flow = mergeFlows(rest.flow, top.flow);
  const becomesGiven = top.flow?.model !== undefined && !MODELS[top.flow.model].isSolved;
  const inherited = only(
    projectionOptions(rest.projection),
    rowsIn("projection").filter((row) => !(becomesGiven && row.needsSolvedFlow)),
  );
  return defined({
    ...rest,
    ...(setsStep ? {} : { dt, cfl }),
    ...defined(top),
    tracers: (rest.tracers ?? top.tracers) && { ...rest.tracers, ...top.tracers },
    grid: mergeGrids(rest.grid, top.grid),
    flow,
    projection: mergeProjections(inherited, projectionOptions(top.projection)),
  });
}

export function withPreset({ preset, ...rest }: Case): Case {
  return preset === undefined ? rest : mergeCases(presetCase(preset), rest);
}
