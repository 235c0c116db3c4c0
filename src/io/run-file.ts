/** The run file: NetCDF that any tool opens, holding all that a run needs to continue. docs/formats.md has the layout. */
import type { AdapterInfo } from "../backend/backend.ts";
import { badInput } from "../base/errors.ts";
import { isValues, type Values } from "../base/values.ts";
import type { Case, Settings } from "../case/case.ts";
import { setUp } from "../case/resolve.ts";
import { parseCase } from "../case/schema.ts";
import { axesOf, coordinatesOf } from "../grid/grid.ts";
import { shellsOf } from "../grid/modes.ts";
import type { Checkpoint, Clock, Diagnostics, Solver } from "../solver/api.ts";
import { numbersOf, textOf, type Variable } from "./formats/container.ts";
import { concatenate, encodeHead } from "./formats/netcdf-write.ts";
import { encodeNumbers, type WrittenVariable } from "./formats/netcdf-write.ts";
import { type Classic, readClassic } from "./formats/netcdf.ts";
import { type ByteSource, bytesSource, damaged, startsWith } from "./formats/source.ts";

const RUN_FORMAT = 1;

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

/** Variable, the key that it comes from, and its long name. */
const DIAGNOSTICS: [string, keyof Diagnostics, string][] = [
  ["omega_min", "min", "least value"],
  ["omega_max", "max", "greatest value"],
  ["mass", "mass", "mean of omega"],
  ["circulation", "circulation", "integral of omega"],
  ["enstrophy", "enstrophy", "mean of omega squared"],
  ["c3", "c3", "mean of omega cubed"],
  ["c4", "c4", "mean of omega to the fourth"],
  ["area_error", "areaError", "largest change in the area fraction inside 19 contours"],
  ["energy", "energy", "mean of psi times omega, halved"],
  ["energy_drift", "energyDrift", "relative change in energy"],
  ["enclosed_area", "enclosedArea", "area fraction inside the kept contour"],
];
const CLOCK: [string, keyof Clock, string][] = [
  ["time", "time", "time"],
  ["steps", "steps", "steps taken"],
  ["clock_anchor_time", "anchorTime", "time from which equal steps are counted"],
  ["clock_anchor_step", "anchorStep", "step from which equal steps are counted"],
  ["clock_rate", "rate", "cells crossed in unit time, for the present steps"],
  ["clock_next_rate", "nextRate", "cells crossed in unit time, for the next steps"],
  ["clock_travelled", "travelled", "cells crossed since the last projection"],
];

/** Settings that resuming may change. They are neighbouring scalars, so one write changes them all. */
export const SCHEDULE = [
  ["until", "end time"],
  ["dt", "fixed step, or 0"],
  ["cfl", "Courant number, or 0"],
] as const;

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

/** A run file's header and fixed data, claiming one record. */
async function runHead(
  solver: Solver,
  extras: readonly Extra[],
  units: RunUnits,
): Promise<Uint8Array<ArrayBuffer>> {
  const { settings, adapter } = solver;
  const { grid, flow } = settings;
  const { physics, projection } = setUp(settings);
  const others = physics.fields.slice(1).map(({ name }) => name);
  const [x, y] = axesOf(grid).map(coordinatesOf);
  const plane = ["y", "x"];
  const code = adapter.backend === "webgpu" ? "f4" : "f8";
  const diagnostics = await solver.diagnostics();
  const variables = [
    variable("x", "x", ["x"], { values: x, attributes: { axis: "X" } }),
    variable("y", "y", ["y"], { values: y, attributes: { axis: "Y" } }),
    ...SCHEDULE.map(([name, longName]) =>
      variable(name, longName, [], { values: [settings[name] ?? 0] }),
    ),
    ...CLOCK.map(([name, , longName]) =>
      variable(name, longName, ["time"], { attributes: name === "time" ? { axis: "T" } : {} }),
    ),
    ...DIAGNOSTICS.filter(([, key]) => key in diagnostics).map(([name, , longName]) =>
      variable(name, longName, ["time"]),
    ),
    variable("provisional", "1 for a frame saved off the schedule, which resuming replaces", [
      "time",
    ]),
    ...(["omega", "state", "psi", "u", "v"] as const)
      .filter((name) =>
        name === "state"
          ? projection.altersOutput(settings.projection)
          : name === "omega" || extras.includes(name),
      )
      .map((name) => variable(name, FIELD_NAMES[name], ["time", ...plane], { code })),
    ...others.map((name) => variable(name, "evolving field", ["time", ...plane], { code })),
  ];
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
  const dimensions: Record<string, number> = { time: 0, y: grid.ny, x: grid.nx };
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
    const known =
      name === "x" || name === "y" ? units[name] : IN_FIELD_UNITS.includes(name) && units.omega;
    attributes.units = known || "1";
  }
  const attributes = {
    Conventions: "CF-1.8",
    title: `isoarea ${flow.model} run`,
    source: "isoarea",
    references: "R. I. McLachlan, Area preservation in computational fluid dynamics (1999)",
    isoarea_format: RUN_FORMAT,
    isoarea_case: caseText(settings),
    isoarea_fields: others.join(" ") || undefined,
    isoarea_backend: adapter.backend,
    isoarea_adapter: adapter.name,
  };
  return encodeHead({ dimensions, attributes, variables }, 1);
}

/** The solver's present state as one record of `file`. */
export async function runRecord(
  solver: Solver,
  file: Classic,
  isProvisional: boolean,
): Promise<Uint8Array<ArrayBuffer>> {
  const { state, fields = {}, clock } = await solver.checkpoint();
  const diagnostics = await solver.diagnostics();
  const valuesOf = async (name: string): Promise<ArrayLike<number>> => {
    if (name === "state") return state;
    if (Object.hasOwn(fields, name)) return fields[name];
    if (name === "omega" || name === "psi" || name === "u" || name === "v")
      return await solver.read(name);
    if (name === "spectrum") return (await solver.spectrum()).energy;
    if (name === "provisional") return [Number(isProvisional)];
    const tick = CLOCK.find(([known]) => known === name);
    const measure = DIAGNOSTICS.find(([known]) => known === name);
    return [(tick ? clock[tick[1]] : measure && diagnostics[measure[1]]) ?? NaN];
  };
  const parts = [];
  for (const { name, type } of file.variables.filter(
    ({ dimensions }) => dimensions[0] === "time",
  )) {
    parts.push(encodeNumbers(await valuesOf(name), type === "float32" ? "f4" : "f8"));
  }
  const record = concatenate(parts);
  if (record.length === file.records.size) return record;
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
  const head = await runHead(solver, extras, units);
  return concatenate([head, await runRecord(solver, readClassic(bytesSource(head), true), false)]);
}

export interface SavedRun {
  file: Classic;
  case: Case;
  checkpoint: Checkpoint;
  isProvisional: boolean;
  adapter: Omit<AdapterInfo, "software">;
}

/** Reads a run file's case, and its last whole frame. */
export function readRun(source: ByteSource): SavedRun {
  const isClassic = source.size > 4 && startsWith(source.read(0, 4), "CDF\u0002");
  const file = isClassic ? readClassic(source, true) : undefined;
  const [format] = numbersOf(file?.attributes ?? {}, "isoarea_format");
  if (file === undefined || format === undefined) {
    throw badInput(
      "This is not a run file as isoarea writes them with run --out FILE.nc. To start from a field in it, use run --initial.",
    );
  }
  if (format > RUN_FORMAT)
    throw badInput(
      `The run file has format ${format}, and this release reads up to ${RUN_FORMAT}. Update isoarea.`,
    );
  if (file.records.count === 0)
    throw badInput("The file is cut short: it has no whole frame. Start the run again.");

  const find = (name: string): Variable | undefined =>
    file.variables.find((known) => known.name === name && known.read);
  const last = (name: string): Values => {
    const found = find(name);
    if (!found) throw damaged("run", `the variable ${name} is missing`);
    const inTime = found.dimensions.map((dimension) => dimension === "time");
    return found.read!(
      inTime.map((is) => (is ? file.records.count - 1 : 0)),
      found.shape.map((n, i) => (inTime[i] ? 1 : n)),
    );
  };
  const others = textOf(file.attributes, "isoarea_fields").match(/\S+/g) ?? [];
  const saved = parseCase(textOf(file.attributes, "isoarea_case"));
  const clock = Object.fromEntries(CLOCK.map(([name, key]) => [key, last(name)[0]])) as Record<
    keyof Clock,
    number
  >;
  return {
    file,
    case: {
      ...saved,
      until: Math.max(last("until")[0], clock.time),
      dt: last("dt")[0] || undefined,
      cfl: last("cfl")[0] || undefined,
      initial: find("initial") ? last("initial") : saved.initial,
      flow: find("stream") ? { ...saved.flow, stream: last("stream") } : saved.flow,
    },
    checkpoint: {
      state: last(find("state") ? "state" : "omega"),
      fields: Object.fromEntries(others.map((name) => [name, last(name)])),
      clock,
    },
    isProvisional: last("provisional")[0] === 1,
    adapter: {
      backend: textOf(file.attributes, "isoarea_backend") === "cpu" ? "cpu" : "webgpu",
      name: textOf(file.attributes, "isoarea_adapter"),
    },
  };
}
