/** Lays one case over another, as flags lie over a case file and that over its preset. */
import type { Case, FlowOptions, ProjectionOptions } from "./case.ts";
import { presetCase } from "./presets.ts";

/** A key set to undefined must not hide the value beneath it. */
export function defined<T extends object>(object: T): T {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as T;
}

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
  const keepsModel = top.model === undefined || top.model === (base.model ?? "advection");
  return { ...(keepsModel ? base : {}), ...defined(top) };
}

function mergeProjections(base: ProjectionOptions, top: ProjectionOptions): ProjectionOptions {
  if (top.method === undefined || top.method === base.method) return { ...base, ...top };
  if (top.method === "none") return top;
  const holdEnergy = top.method === "shift" ? undefined : base.holdEnergy;
  return defined({ every: base.every, holdEnergy, ...top });
}

/** Settings of `base` that `top` makes meaningless are dropped, not reported as contradictions. */
export function mergeCases(base: Case, top: Case): Case {
  const { dt, cfl, ...rest } = withPreset(base);
  const setsStep = top.dt !== undefined || top.cfl !== undefined;
  const flow = mergeFlows(rest.flow, top.flow);
  const inherited = projectionOptions(rest.projection);
  if (top.flow?.model === "advection") delete inherited.holdEnergy;
  return defined({
    ...rest,
    ...(setsStep ? {} : { dt, cfl }),
    ...defined(top),
    grid: mergeGrids(rest.grid, top.grid),
    flow,
    projection: mergeProjections(inherited, projectionOptions(top.projection)),
  });
}

export function withPreset({ preset, ...rest }: Case): Case {
  return preset === undefined ? rest : mergeCases(presetCase(preset), rest);
}
