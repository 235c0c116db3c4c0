/** Writes the run file: NetCDF that any tool opens, holding all that a run needs to continue. */

import { badInput } from "../base/errors.ts";
import { isPlacedField } from "../base/setting.ts";
import { isValues, type Values } from "../base/values.ts";
import type { Settings } from "../case/case.ts";
import { withFields } from "../case/fields.ts";
import { PATH_QUANTITIES, SMOOTH } from "../flow-map/request.ts";
import type { Grid } from "../grid/grid.ts";
import { SHELL_SIDES, type ShellSide, shellsOf } from "../grid/modes.ts";
import { PROJECTED_BY } from "../projections/projection.ts";
import type { Solver } from "../solver/solver.ts";
import { CF } from "./field-file.ts";
import { product, type Variable } from "./formats/container.ts";
import { bytesIn, encodeAll, encodeHead, encodeHeader } from "./formats/netcdf-write.ts";
import type { Schema, WrittenAttributes } from "./formats/netcdf-write.ts";
import { type Classic, readClassic } from "./formats/netcdf.ts";
import { bytesSource } from "./formats/source.ts";
import { describer, type Listed } from "./run-describer.ts";
import { listed, type RunLabels } from "./run-describer.ts";
import { type Laid, laidOut } from "./run-members.ts";
import { clockVariable, DIAGNOSTICS, RUN_FORMATS, THIS_FILE } from "./run-names.ts";
import { blocksFor, NO_SPAN, type Span, SPAN_KEYS, spanAfter, writesOf } from "./run-series.ts";
import { codeOf, dimensionsOf, type Extra, isSampled, layersOf } from "./run-variables.ts";
import { membersOf, PROJECTION_FLAGS, resumingVariables, runVariables } from "./run-variables.ts";

/** What a file records besides the run. */
export interface RunRecords {
  extras?: readonly Extra[];
  labels?: RunLabels;
  /** How the velocity files are found again. */
  inputs?: object;
}

/** The solver's present state, as a file will hold it after the frame whose spans are `earlier`. */
export async function frameOf(
  solver: Solver,
  isProvisional: boolean,
  earlier: Record<string, Span> = {},
) {
  const checkpoint = laidOut(await solver.checkpoint());
  const parts = Object.entries(checkpoint.series ?? {}).map(([name, own]) => ({
    name,
    own,
    span: spanAfter(earlier[name] ?? NO_SPAN, own),
  }));
  const numbers = new Map<string, ArrayLike<number>>([
    ["provisional", [Number(isProvisional)]],
    ...Object.entries(checkpoint.clock).map(([key, all]) => [clockVariable(key), all] as const),
    ...parts.flatMap(({ name, span }) =>
      SPAN_KEYS.map((key) => [`${name}_${key}`, [span[key]]] as const),
    ),
  ]);
  return {
    checkpoint,
    /** Those that resuming needs, by their variables. One that a file lacks is read as 0. */
    numbers,
    spans: Object.fromEntries(parts.map(({ name, span }) => [name, span])),
    blocks: parts.flatMap(({ name, own, span }) =>
      blocksFor(name, span.count && span.slot + span.count, own.items[0]),
    ),
    /** What to write, and where, for the items of its series that are new. */
    writesTo: (file: Classic) =>
      parts.flatMap(({ name, own, span }) => writesOf(file, name, own, span)),
  };
}
type Frame = Awaited<ReturnType<typeof frameOf>>;

function contentsOf({ fields = {}, series = {}, members }: Laid): WrittenAttributes {
  return {
    isoarea_format: members ? RUN_FORMATS.latest : RUN_FORMATS.single,
    isoarea_fields: Object.keys(fields).join(" ") || undefined,
    isoarea_series: Object.keys(series).join(" ") || undefined,
  };
}

/**
 * The header of `file` with what it lacks for a frame, if it lacks anything: blocks for its series, or
 * in the file of an earlier release, variables for resuming and the names of later projections. Each follows the others of its kind.
 */
export function grownHeader(file: Classic, { checkpoint, numbers, blocks }: Frame) {
  const lacks = ({ name }: Listed): boolean => !file.offsets.has(name);
  const plane = ["y", "x"].map((axis) =>
    `grid_${axis}` in file.dimensions ? `grid_${axis}` : axis,
  );
  const resuming = resumingVariables(
    checkpoint,
    plane.map((name) => [name, file.dimensions[name]]),
  ).filter(lacks);
  const isOutgrown = resuming.some(
    ({ name }) => !numbers.has(name) || Array.from(numbers.get(name)!).some((own) => own !== 0),
  );
  const added = [...blocks.filter(lacks), ...(isOutgrown ? resuming : [])];
  const lacksFlags = ({ name, attributes }: Variable): boolean =>
    name === "projected_by" && attributes.flag_meanings !== PROJECTION_FLAGS.flag_meanings;
  if (added.length === 0 && !file.variables.some(lacksFlags)) return undefined;
  const own = file.variables.map(({ name, type, dimensions, attributes }) => ({
    name,
    code: type === "float32" ? ("f4" as const) : ("f8" as const),
    dimensions,
    attributes: name === "projected_by" ? { ...attributes, ...PROJECTION_FLAGS } : attributes,
  }));
  const schema: Schema = {
    dimensions: { ...file.dimensions, ...dimensionsOf(added) },
    attributes: { ...file.attributes, ...(isOutgrown && contentsOf(checkpoint)) },
    variables: [...own, ...added],
  };
  return encodeHeader(schema, file.records.count);
}

/** A file keeps the shells that it began with, and those of release 0.1 follow the shorter side. */
function shellSideIn({ variables }: Classic, grid: Grid): ShellSide {
  const [width] = variables.find(({ name }) => name === "wavenumber")?.read?.([1], [1]) ?? [];
  const [longer, shorter] = SHELL_SIDES.map((side) => Math.abs(shellsOf(grid, side).width - width));
  return shorter < longer ? "shorter" : "longer";
}

/** Some fields as they are written: from the flow map where the case asks for them finer, or averaged. */
export async function outputsOf(solver: Solver, names: string[]): Promise<Values[]> {
  const { refine = 1, samples = 1 } = solver.settings;
  // The run has `omega` on its own points already.
  const isAtHand = (name: string): boolean => name === "omega" && refine * samples === 1;
  const sampled = names.filter((name) => isSampled(solver, name) && !isAtHand(name));
  const [planes, all] = [sampled.length > 0 ? await solver.sampleAll(sampled) : [], [] as Values[]];
  for (const name of names) all.push(planes[sampled.indexOf(name)] ?? (await solver.read(name)));
  return all;
}

/** Gives the values of each variable that has frames in `file`, or that a frame may add to it. */
export async function valuesOf(solver: Solver, { checkpoint, numbers }: Frame, file: Classic) {
  const [{ run, settings }, { state, fields }] = [solver, checkpoint];
  const whole = await solver.diagnostics();
  const diagnostics = (whole.members ?? [whole]).map(({ projectedBy = "none", ...measures }) => ({
    ...measures,
    projectedBy: PROJECTED_BY.indexOf(projectedBy),
  }));
  const outputs = [
    "omega",
    SMOOTH,
    "psi",
    "u",
    "v",
    ...Object.keys(settings.tracers ?? {}),
    ...PATH_QUANTITIES,
  ];
  const names = outputs.filter((name) => file.offsets.has(name));
  const { start, direction } = run.setup.timetable;
  const known = new Map<string, ArrayLike<number>>([
    ...numbers,
    ...DIAGNOSTICS.map(([name, key]) => [name, diagnostics.map((own) => own[key] ?? NaN)] as const),
    ...Object.entries({
      ...fields,
      state,
      since: solver.runs.map(({ maps }) => start + direction * (maps[0]?.chain.folds.since ?? 0)),
    }),
    ...(await outputsOf(solver, names)).map((values, k) => [names[k], values] as const),
  ]);
  if (file.offsets.has("spectrum"))
    known.set("spectrum", (await solver.spectrum(shellSideIn(file, settings.grid))).energy);
  return known;
}

/** One record of `file`, after any `head`. What only an earlier release needed for resuming is 0. */
export function recordOf(
  file: Classic,
  known: Map<string, ArrayLike<number>>,
  { checkpoint }: Frame,
  head?: Uint8Array,
): Uint8Array<ArrayBuffer> {
  const parts = file.variables
    .filter(({ dimensions }) => dimensions[0] === "time")
    .map(({ name, type, shape }): [ArrayLike<number>, "f4" | "f8"] => {
      const values = known.get(name) ?? new Float32Array(product(shape.slice(1)));
      return [values, type === "float32" ? "f4" : "f8"];
    });
  if (parts.reduce((sum, part) => sum + bytesIn(...part), 0) !== file.records.size)
    throw badInput(
      "The run file was rewritten by another tool, so frames cannot be added to it. Resume the original.",
    );
  // Only a run that is paused has these, and its frame is the last, so they follow the records.
  for (const psi of checkpoint.recent ?? []) parts.push([psi, codeOf(psi)]);
  return encodeAll(parts, head);
}

/** The case as a file holds it. */
export function caseText(settings: Settings): string {
  const described = withFields(
    { ...settings, flow: { ...settings.flow, velocity: undefined } },
    ({ source, stored }) =>
      isValues(source) || isPlacedField(source) ? { file: THIS_FILE, var: stored } : source,
  );
  return JSON.stringify(described);
}

/** A run file whose one frame is the solver's present state. */
export async function encodeRun(
  solver: Solver,
  { extras = [], labels = {}, inputs }: RunRecords = {},
): Promise<Uint8Array<ArrayBuffer>> {
  const [{ settings, adapter, run }, frame] = [solver, await frameOf(solver, false)];
  const variables = [
    ...(await runVariables(solver, frame.checkpoint, extras, labels)),
    ...frame.blocks,
  ];
  const attributes = {
    ...CF,
    title: `isoarea ${settings.flow.model} run`,
    references: "R. I. McLachlan, Area preservation in computational fluid dynamics (1999)",
    ...contentsOf(frame.checkpoint),
    isoarea_case: caseText(settings),
    isoarea_velocity: run.setup.physics ? undefined : JSON.stringify(inputs ?? {}),
    isoarea_backend: adapter.backend,
    isoarea_adapter: adapter.name,
  };
  const head = encodeHead(
    { dimensions: { time: 0, ...dimensionsOf(variables) }, attributes, variables },
    1,
  );
  const file = readClassic(bytesSource(head), true);
  for (const [position, bytes] of frame.writesTo(file)) head.set(bytes, position);
  return recordOf(file, await valuesOf(solver, frame, file), frame, head);
}

/** One quantity at one time, on the columns and rows `points`. */
export function encodeSample(
  solver: Solver,
  labels: RunLabels,
  points: Float64Array[],
  name: string,
  values: Values,
): Uint8Array {
  const { time, lines, field } = describer(solver.run.setup, labels);
  const [coordinates, plane] = lines("", points);
  const [memberLines, member] = membersOf(solver.settings);
  const [layerLines, layer] = layersOf(
    values.length / (solver.runs.length * points[0].length * points[1].length),
  );
  const variables = [
    ...memberLines,
    ...layerLines,
    ...coordinates,
    listed("time", [], { long_name: "time", ...time }, { values: [solver.time] }),
    listed(name, [...member, ...layer, ...plane], field(name, plane, "time"), {
      values,
      code: codeOf(values),
    }),
  ];
  return encodeHead({ dimensions: dimensionsOf(variables), attributes: CF, variables }, 0);
}
