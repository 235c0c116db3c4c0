/** Writes the run file: NetCDF that any tool opens, holding all that a run needs to continue. */

import { badInput } from "../base/errors.ts";
import { isValues, type Values } from "../base/values.ts";
import type { Settings } from "../case/case.ts";
import { setUp } from "../case/resolve.ts";
import { axesOf, coordinatesOf, type Grid, refined } from "../grid/grid.ts";
import { shellsOf } from "../grid/modes.ts";
import { PROJECTED_BY } from "../projections/projection.ts";
import type { Checkpoint, Diagnostics, Solver } from "../solver/api.ts";
import { concatenate, encodeHead } from "./formats/netcdf-write.ts";
import { encodeNumbers, type Schema, type WrittenVariable } from "./formats/netcdf-write.ts";
import { type Classic, readClassic } from "./formats/netcdf.ts";
import { bytesSource } from "./formats/source.ts";
import { CLOCK_NAMES, clockVariable, DIAGNOSTICS, RUN_FORMAT, SCHEDULE } from "./run-names.ts";
import { NO_SPAN, shelve, shelvesFor, type Span, SPAN_KEYS, spanAfter } from "./run-series.ts";

export const EXTRAS = ["psi", "u", "v", "spectrum"] as const;
export type Extra = (typeof EXTRAS)[number];

/** The units that the input files gave, if any. */
export type RunUnits = Partial<Record<"x" | "y" | "omega", string>>;
const IN_FIELD_UNITS = ["omega", "state", "initial", "omega_min", "omega_max", "mass"];

const FIELD_NAMES = {
  omega: "advected field",
  state: "evolving field before projection, for resuming",
  psi: "stream function, with u = dpsi/dy and v = -dpsi/dx",
  u: "velocity along x",
  v: "velocity along y",
};

function variable(
  name: string,
  longName: string,
  dimensions: string[],
  rest: Partial<WrittenVariable> = {},
): WrittenVariable {
  return {
    name,
    code: "f8",
    dimensions,
    ...rest,
    attributes: { long_name: longName, ...rest.attributes },
  };
}

const codeOf = (values: Values): "f4" | "f8" => (values instanceof Float32Array ? "f4" : "f8");

function caseText({ initial, flow, ...rest }: Settings): string {
  const stream = isValues(flow.stream) ? undefined : flow.stream;
  return JSON.stringify({
    ...rest,
    initial: isValues(initial) ? undefined : initial,
    flow: { ...flow, stream },
  });
}

/** The field as it is written: sampled from the flow map where the case asks for it finer, or averaged. */
export async function outputOf(solver: Solver): Promise<{ values: Values; grid: Grid }> {
  const { grid, refine = 1, samples = 1 } = solver.settings;
  return {
    values: await (refine * samples > 1 ? solver.sample() : solver.read()),
    grid: refined(grid, refine),
  };
}

function frameVariables(checkpoint: Checkpoint, diagnostics: Diagnostics): WrittenVariable[] {
  const flags = {
    flag_values: [...PROJECTED_BY.keys()],
    flag_meanings: PROJECTED_BY.map((name) => name.replaceAll(" ", "_")).join(" "),
  };
  return [
    ...Object.keys(checkpoint.clock).map((key) =>
      variable(
        clockVariable(key),
        CLOCK_NAMES[key] ?? "kept by the projection, for resuming",
        ["time"],
        {
          attributes: key === "time" ? { axis: "T" } : {},
        },
      ),
    ),
    ...DIAGNOSTICS.filter(([, key]) => key in diagnostics).map(([name, key, longName]) =>
      variable(name, longName, ["time"], { attributes: key === "projectedBy" ? flags : {} }),
    ),
    variable("provisional", "1 for a frame saved off the schedule, which resuming replaces", [
      "time",
    ]),
    ...Object.keys(checkpoint.series ?? {}).flatMap((name) =>
      SPAN_KEYS.map((key) =>
        variable(`${name}_${key}`, "where this frame's flow map lies", ["time"]),
      ),
    ),
  ];
}

async function runSchema(
  solver: Solver,
  checkpoint: Checkpoint,
  extras: readonly Extra[],
  units: RunUnits,
): Promise<Schema> {
  const { settings, adapter } = solver;
  const { grid, flow, refine = 1 } = settings;
  const fine = refined(grid, refine);
  const plane = refine > 1 ? ["grid_y", "grid_x"] : ["y", "x"];
  const dimensions: Record<string, number> = {
    time: 0,
    y: fine.ny,
    x: fine.nx,
    [plane[0]]: grid.ny,
    [plane[1]]: grid.nx,
  };
  const lines = (of: Grid, names: string[]): WrittenVariable[] =>
    axesOf(of).map((axis, i) =>
      variable(names[i], names[i], [names[i]], {
        values: coordinatesOf(axis),
        attributes: { axis: "XY"[i] },
      }),
    );
  const code = codeOf(checkpoint.state);
  const hasState = setUp(settings).projection.altersOutput(settings.projection);
  const variables = [
    ...lines(fine, ["x", "y"]),
    ...(refine > 1 ? lines(grid, plane.toReversed()) : []),
    ...SCHEDULE.map(([name, longName]) =>
      variable(name, longName, [], { values: [settings[name] ?? 0] }),
    ),
    ...frameVariables(checkpoint, await solver.diagnostics()),
    variable("omega", FIELD_NAMES.omega, ["time", "y", "x"], { code }),
    ...(["state", "psi", "u", "v"] as const)
      .filter((name) => (name === "state" ? hasState : extras.includes(name)))
      .map((name) => variable(name, FIELD_NAMES[name], ["time", ...plane], { code })),
  ];
  for (const [name, { length }] of Object.entries(checkpoint.fields ?? {})) {
    const own = length === grid.nx * grid.ny ? plane : [`${name}_value`];
    if (own !== plane) dimensions[own[0]] = length;
    variables.push(variable(name, "kept for resuming", ["time", ...own], { code }));
  }
  if (typeof settings.initial !== "string") {
    const values = await solver.read("initial");
    variables.push(variable("initial", "initial field", plane, { values, code: codeOf(values) }));
  }
  if (isValues(flow.stream)) {
    variables.push(
      variable("stream", "given stream function", plane, {
        values: flow.stream,
        code: codeOf(flow.stream),
      }),
    );
  }
  if (extras.includes("spectrum")) {
    dimensions.wavenumber = shellsOf(grid).count;
    variables.push(
      variable("wavenumber", "wavenumber of the shell", ["wavenumber"], {
        values: (await solver.spectrum()).wavenumber,
      }),
      variable("spectrum", "energy in the shell", ["time", "wavenumber"]),
    );
  }
  for (const { name, attributes } of variables) {
    const known = /^(?:grid_)?[xy]$/.test(name)
      ? units[name.at(-1) as "x" | "y"]
      : IN_FIELD_UNITS.includes(name) && units.omega;
    attributes.units = known || "1";
  }
  const attributes = {
    Conventions: "CF-1.8",
    title: `isoarea ${flow.model} run`,
    source: "isoarea",
    references: "R. I. McLachlan, Area preservation in computational fluid dynamics (1999)",
    isoarea_format: RUN_FORMAT,
    isoarea_case: caseText(settings),
    isoarea_fields: Object.keys(checkpoint.fields ?? {}).join(" ") || undefined,
    isoarea_series: Object.keys(checkpoint.series ?? {}).join(" ") || undefined,
    isoarea_backend: adapter.backend,
    isoarea_adapter: adapter.name,
  };
  return { dimensions, attributes, variables };
}

/** What a frame adds to a file's series, after the frame whose spans are `earlier`. */
export function shelvingOf({ series = {} }: Checkpoint, earlier: Record<string, Span> = {}) {
  const parts = Object.entries(series).map(([name, own]) => ({
    name,
    own,
    span: spanAfter(earlier[name] ?? NO_SPAN, own),
  }));
  return {
    spans: Object.fromEntries(parts.map(({ name, span }) => [name, span])),
    shelves: parts.map(({ name, own, span }) =>
      shelvesFor(name, span.count && span.slot + span.count, own.items[0]),
    ),
    writesTo: (file: Classic) =>
      parts.flatMap(({ name, own, span }) => shelve(file, name, own, span)),
  };
}

/** The solver's present state, of which `checkpoint` was just taken, as one record of `file`. */
export async function runRecord(
  solver: Solver,
  { state, fields = {}, recent = [], clock }: Checkpoint,
  file: Classic,
  { isProvisional, spans }: { isProvisional: boolean; spans: Record<string, Span> },
): Promise<Uint8Array<ArrayBuffer>> {
  const { projectedBy = "none", ...measures } = await solver.diagnostics();
  const diagnostics = { ...measures, projectedBy: PROJECTED_BY.indexOf(projectedBy) };
  const numbers = new Map<string, number | undefined>([
    ["provisional", Number(isProvisional)],
    ...Object.entries(clock).map(([key, value]): [string, number] => [clockVariable(key), value]),
    ...DIAGNOSTICS.map(([name, key]): [string, number | undefined] => [name, diagnostics[key]]),
    ...Object.entries(spans).flatMap(([name, span]) =>
      SPAN_KEYS.map((key): [string, number] => [`${name}_${key}`, span[key]]),
    ),
  ]);
  const valuesOf = async (name: string): Promise<ArrayLike<number>> => {
    if (name === "state") return state;
    if (Object.hasOwn(fields, name)) return fields[name];
    if (name === "omega") return (await outputOf(solver)).values;
    if (name === "psi" || name === "u" || name === "v") return await solver.read(name);
    return name === "spectrum" ? (await solver.spectrum()).energy : [numbers.get(name) ?? NaN];
  };
  const parts = [];
  for (const { name, type } of file.variables.filter(
    ({ dimensions }) => dimensions[0] === "time",
  )) {
    parts.push(encodeNumbers(await valuesOf(name), type === "float32" ? "f4" : "f8"));
  }
  const record = concatenate(parts);
  // Only a run that is paused has these, and its frame is the last, so they follow the records.
  const trailer = recent.map((psi) => encodeNumbers(psi, codeOf(psi)));
  if (record.length === file.records.size)
    return trailer.length > 0 ? concatenate([record, ...trailer]) : record;
  throw badInput(
    "The run file was rewritten by another tool, so frames cannot be added to it. Resume the original.",
  );
}

/** A run file whose one frame is the solver's present state. */
export async function encodeRun(
  solver: Solver,
  extras: readonly Extra[] = [],
  units: RunUnits = {},
): Promise<Uint8Array<ArrayBuffer>> {
  const checkpoint = await solver.checkpoint();
  const schema = await runSchema(solver, checkpoint, extras, units);
  const { spans, shelves, writesTo } = shelvingOf(checkpoint);
  for (const { dimensions, variables } of shelves) {
    Object.assign(schema.dimensions, dimensions);
    schema.variables.push(...variables);
  }
  const head = encodeHead(schema, 1);
  const file = readClassic(bytesSource(head), true);
  for (const [position, bytes] of writesTo(file)) head.set(bytes, position);
  return concatenate([
    head,
    await runRecord(solver, checkpoint, file, { isProvisional: false, spans }),
  ]);
}
