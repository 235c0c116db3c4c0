/** The variables that a run lists for its file, with their dimensions and units. */

import { isPlacedField, listOf } from "../base/setting.ts";
import { isValues, type Values } from "../base/values.ts";
import type { Settings } from "../case/case.ts";
import { fieldSlots } from "../case/fields.ts";
import { VARIED } from "../case/members.ts";
import { PATH_QUANTITIES, pointsOf, sampleRequest, SMOOTH } from "../flow-map/request.ts";
import { shellsOf } from "../grid/modes.ts";
import { stacked } from "../models/planes.ts";
import { PROJECTED_BY } from "../projections/projection.ts";
import type { Run } from "../solver/run.ts";
import type { Solver } from "../solver/solver.ts";
import { describer, type Listed, listed, type Plane, type RunLabels } from "./run-describer.ts";
import { isShared, type Laid, MEMBER } from "./run-members.ts";
import { CLOCK_NAMES, clockVariable, DIAGNOSTICS, SCHEDULE } from "./run-names.ts";
import { SPAN_KEYS } from "./run-series.ts";

/** What `--save` may add. */
export const EXTRAS = ["psi", "u", "v", "spectrum", ...PATH_QUANTITIES] as const;
export type Extra = (typeof EXTRAS)[number];

const FRAME: Plane = [["time", 0]];
const GIVEN_NAMES = new Map([
  ["initial", "initial field"],
  ["stream", "given stream function"],
]);

export const PROJECTION_FLAGS = {
  flag_values: [...PROJECTED_BY.keys()],
  flag_meanings: PROJECTED_BY.map((name) => name.replaceAll(" ", "_")).join(" "),
};

export const codeOf = (values: Values): "f4" | "f8" =>
  values instanceof Float32Array ? "f4" : "f8";

export function dimensionsOf(variables: Listed[]): Record<string, number> {
  return Object.fromEntries(
    variables.flatMap(({ dimensions, shape }) => dimensions.map((own, i) => [own, shape[i]])),
  );
}

/** The dimension of a run's layers, and their coordinate, if it has several. */
export function layersOf(count: number): [Listed[], Plane] {
  const [plane, values]: [Plane, number[]] = [[["layer", count]], [...Array(count).keys()]];
  const attributes = { long_name: "layer, counted from 0 at the top" };
  return count > 1 ? [[listed("layer", plane, attributes, { values })], plane] : [[], []];
}

/** The dimension of an ensemble's members, their coordinate, and what varies along it. */
export function membersOf({
  members,
  vary = {},
}: Pick<Settings, "members" | "vary">): [Listed[], Plane] {
  if (members === undefined) return [[], []];
  const plane: Plane = [[MEMBER, members]];
  const attributes = { long_name: "member of the ensemble", standard_name: "realization" };
  const varied = Object.entries(VARIED).flatMap(([key, longName]) =>
    key in vary ? listed(key, plane, { long_name: longName }, { values: vary[key] }) : [],
  );
  return [
    [listed(MEMBER, plane, attributes, { values: [...Array(members).keys()] }), ...varied],
    plane,
  ];
}

/** What a frame must hold for a run to continue from it, besides the state. `plane` is the run's own. */
export function resumingVariables(
  { clock, fields = {}, series = {}, members }: Laid,
  plane: Plane,
): Listed[] {
  const each = [...FRAME, ...membersOf({ members })[1]];
  const ofFrame = (name: string, longName: string, along = FRAME): Listed =>
    listed(name, along, { long_name: longName });
  return [
    ...Object.keys(clock).map((key) =>
      ofFrame(
        clockVariable(key),
        CLOCK_NAMES[key] ?? "kept for resuming",
        isShared(key) ? FRAME : each,
      ),
    ),
    ofFrame("provisional", "1 for a frame saved off the schedule, which resuming replaces"),
    ...Object.keys(series).flatMap((name) =>
      SPAN_KEYS.map((key) => ofFrame(`${name}_${key}`, "where this frame's flow map lies")),
    ),
    ...Object.entries(fields).map(([name, values]) => {
      const length = values.length / (members ?? 1);
      const own: Plane = length === plane[0][1] * plane[1][1] ? plane : [[`${name}_value`, length]];
      return listed(
        name,
        [...each, ...own],
        { long_name: "kept for resuming" },
        { code: codeOf(values) },
      );
    }),
  ];
}

/** The fields of every frame. With none of its own, those are the Lyapunov exponent and the starting positions. */
function framedFields(run: Run<unknown>, extras: readonly Extra[]): string[] {
  const [{ evolution, given }, { names, physics, settings, projection }] = [run, run.setup];
  const { grid, refine = 1, samples = 1 } = settings;
  const isOpen = given && (physics?.isOpen ?? grid.boundary.includes("fixed"));
  const isStepped = evolution && !evolution.physics.fields[0].isMapped;
  const hasState = isStepped
    ? projection.altersOutput(settings.projection) || physics!.isSplit || !names.includes("omega")
    : physics && names.includes("omega") && refine * samples > 1;
  return [
    ...new Set([
      ...(names.length > 0 ? names : ["ftle", "x0", "y0"]),
      ...(run.maps[0]?.chain.hasSmooth ? [SMOOTH] : []),
      ...(hasState ? ["state"] : []),
      ...(isOpen ? ["inflow"] : []),
      ...extras.filter((name) => name !== "spectrum"),
    ]),
  ];
}

/** Whether a field is written on the finer grid, as what a flow map gives is. */
export function isSampled({ run }: Solver, name: string): boolean {
  return (
    [...PATH_QUANTITIES, SMOOTH].some((own) => own === name) ||
    Object.hasOwn(run.maps[0]?.chain.contents.fields ?? {}, name)
  );
}

export async function runVariables(
  solver: Solver,
  checkpoint: Laid,
  extras: readonly Extra[],
  labels: RunLabels,
): Promise<Listed[]> {
  const [{ settings }, { setup, backend, maps }] = [solver, solver.run];
  const { domain, names, physics, timetable } = setup;
  const { time, lines, field, unitsOf } = describer(setup, labels);
  const [fineLines, fine] = lines("", pointsOf(sampleRequest({}, domain, backend, settings)));
  const [ownLines, own] =
    (settings.refine ?? 1) > 1
      ? lines(
          "grid_",
          domain.lines.map(({ points }) => points),
        )
      : [[], fine];
  const depths = listOf(settings.flow.depths);
  const [layerLines, layer] = layersOf(depths.length);
  const [memberLines, member] = membersOf(settings);
  const each = [...FRAME, ...member];
  const [code, diagnostics] = [codeOf(checkpoint.state), await solver.diagnostics()];
  const [subject = "omega"] = names;
  const [frameTime, ...resuming] = resumingVariables(checkpoint, own);
  // CF keeps the axis T for a time that counts from a date.
  Object.assign(
    frameTime.attributes,
    time,
    timetable.dates && { axis: "T", standard_name: "time" },
  );
  const variables = [
    ...fineLines,
    ...ownLines,
    ...memberLines,
    ...layerLines,
    ...layer.map(() =>
      listed("depth", layer, { long_name: "thickness of the layer" }, { values: depths }),
    ),
    ...SCHEDULE.map(([name, longName]) =>
      listed(
        name,
        [],
        { long_name: longName, ...(name === "until" && time) },
        { values: [settings[name] ?? 0] },
      ),
    ),
    frameTime,
    ...resuming,
    ...(maps.length > 0
      ? [listed("since", each, { long_name: "time from which x0, y0 and ftle count", ...time })]
      : []),
    ...DIAGNOSTICS.filter(([, key]) => key in diagnostics && !Number.isNaN(diagnostics[key])).map(
      ([name, key, longName]) =>
        listed(name, each, {
          long_name: longName.replace("omega", subject),
          units: unitsOf(["min", "max", "mass"].includes(key) ? subject : name),
          ...(key === "projectedBy" && PROJECTION_FLAGS),
        }),
    ),
    ...[...new Set(solver.runs.flatMap((run) => framedFields(run, extras)))].map((name) => {
      const isLayered = ["omega", SMOOTH, "state", "psi", "u", "v"].includes(name);
      const plane = [
        ...each,
        ...(isLayered ? layer : []),
        ...(isSampled(solver, name) ? fine : own),
      ];
      return listed(name, plane, field(name, plane), { code: name === "inflow" ? "f4" : code });
    }),
  ];
  for (const { source, stored, name } of fieldSlots(settings)) {
    if (typeof source === "string") continue;
    const { values, coordinates } = isPlacedField(source)
      ? source
      : {
          values:
            stored === "initial" && physics
              ? stacked(solver.runs.map(({ onGrid }) => onGrid!.initial))
              : source,
          coordinates: undefined,
        };
    if (!isValues(values)) continue;
    const [placing, plane] = coordinates
      ? lines(`${stored}_`, [coordinates.x, coordinates.y], coordinates)
      : [[], own];
    const longName = name
      ? `initial field of the tracer ${name}`
      : (GIVEN_NAMES.get(stored) ?? stored);
    const attributes = {
      ...field(name ?? (stored === "initial" ? "omega" : stored), plane),
      long_name: longName,
    };
    const leading =
      stored === "initial"
        ? [...member, ...layer]
        : values.length > plane[0][1] * plane[1][1]
          ? name
            ? member
            : layer
          : [];
    variables.push(
      ...placing,
      listed(stored, [...leading, ...plane], attributes, {
        values,
        code: codeOf(values),
      }),
    );
  }
  if (!extras.includes("spectrum")) return variables;
  const [shells, { wavenumber }]: [Plane, { wavenumber: Values }] = [
    [["wavenumber", shellsOf(domain.grid).count]],
    await solver.spectrum(),
  ];
  return [
    ...variables,
    listed("wavenumber", shells, { long_name: "wavenumber of the shell" }, { values: wavenumber }),
    listed("spectrum", [...each, ...shells], { long_name: "energy in the shell" }),
  ];
}
