/** Reads a run file: its case, and all that a frame needs to continue. */

import type { AdapterInfo } from "../backend/backend.ts";
import { badInput } from "../base/errors.ts";
import { lazy } from "../base/lazy.ts";
import { isFileReference } from "../base/setting.ts";
import { rangeOf, type Values } from "../base/values.ts";
import type { Case } from "../case/case.ts";
import { withFields } from "../case/fields.ts";
import { parseCase } from "../case/schema.ts";
import type { Checkpoint } from "../solver/api.ts";
import { decode } from "./formats/binary.ts";
import { numbersOf, printable, textOf, type Variable } from "./formats/container.ts";
import { type Classic, readClassic } from "./formats/netcdf.ts";
import { type ByteSource, damaged, startsWith } from "./formats/source.ts";
import type { RunLabels } from "./run-describer.ts";
import { checkpointOf, membersIn } from "./run-members.ts";
import { CLOCK_NAMES, clockKey, clockVariable, RUN_FORMATS, THIS_FILE } from "./run-names.ts";
import { NO_SPAN, readSeries, type Span, SPAN_KEYS } from "./run-series.ts";

export interface SavedRun {
  file: Classic;
  /** It lacks any velocities that were files, which `inputs` lists. */
  case: Case;
  /** As `encodeRun` was given them, and not yet checked. */
  inputs?: unknown;
  labels: RunLabels;
  /** Of the frames. */
  times: Values;
  checkpointAt(frame: number): Checkpoint;
  /** That of the last whole frame. */
  readonly checkpoint: Checkpoint;
  isProvisional: boolean;
  /** Where each series lies, for the last frame that is not provisional. */
  spans: Record<string, Span>;
  adapter: Omit<AdapterInfo, "software">;
}

/** Refuses all but a run file that has a frame, in a format that this release reads. */
function openRun(source: ByteSource): Classic {
  const isClassic = source.size > 4 && startsWith(source.read(0, 4), "CDF\u0002");
  const file = isClassic ? readClassic(source, true) : undefined;
  const [format] = numbersOf(file?.attributes ?? {}, "isoarea_format");
  if (file === undefined || format === undefined) {
    throw badInput(
      "This is not a run file as isoarea writes them with run --out FILE.nc. To start from a field in it, use run --initial.",
    );
  }
  if (format > RUN_FORMATS.latest)
    throw badInput(
      `The run file has format ${format}, and this release reads up to ${RUN_FORMATS.latest}. Update isoarea.`,
    );
  if (file.records.count === 0)
    throw badInput("The file is cut short: it has no whole frame. Start the run again.");
  return file;
}

function inputsOf({ attributes }: Classic): unknown {
  try {
    return JSON.parse(textOf(attributes, "isoarea_velocity"));
  } catch {
    throw damaged("run", "its list of velocity files is not JSON");
  }
}

/** Reads a run file of any format. */
export function readRun(source: ByteSource): SavedRun {
  const file = openRun(source);
  const [{ attributes, offsets }, { count }] = [file, file.records];
  const isMapOnly = "isoarea_velocity" in attributes;
  const find = (name: string): Variable => {
    const found = file.variables.find((known) => known.name === name && known.read);
    if (!found) throw damaged("run", `the variable ${printable(name)} is missing`);
    return found;
  };
  const read = (name: string, first = 0, frames = 1): Values => {
    const { dimensions, shape, read: readPart } = find(name);
    const inTime = dimensions.map((dimension) => dimension === "time");
    return readPart!(
      inTime.map((is) => (is ? first : 0)),
      shape.map((n, i) => (inTime[i] ? frames : n)),
    );
  };
  // Format 3 gave a run in velocities no more of the clock than its time and its steps.
  const numbersAt = (name: string, frame: number): ArrayLike<number> =>
    isMapOnly && !offsets.has(name) ? [0] : read(name, frame);
  const numberAt = (name: string, frame: number): number => numbersAt(name, frame)[0];
  const listed = <T>(attribute: string, readOne: (name: string) => T): Record<string, T> =>
    Object.fromEntries(
      (textOf(attributes, attribute).match(/\S+/g) ?? []).map((name) => [name, readOne(name)]),
    );
  const spanOf = (name: string, frame: number): Span => {
    const [first, slot, held] = SPAN_KEYS.map((key) => numberAt(`${name}_${key}`, frame));
    return { first, slot, count: held };
  };

  function checkpointAt(frame: number): Checkpoint {
    const ticks = [...Object.keys(CLOCK_NAMES).map(clockVariable), ...offsets.keys()].filter(
      clockKey,
    );
    const clock = Object.fromEntries(
      ticks.map((name) => [clockKey(name)!, numbersAt(name, frame)]),
    );
    const stateName = ["state", "omega"].find((name) => offsets.has(name) && !isMapOnly);
    const state = stateName ? read(stateName, frame) : new Float32Array(0);
    const end = file.records.start + count * file.records.size;
    const solves = frame === count - 1 ? rangeOf(clock.solves ?? [0]).max : 0;
    const recent = [0, 1]
      .filter((k) => k < solves && end + (k + 1) * state.byteLength <= source.size)
      .map((k) =>
        decode(source.read(end + k * state.byteLength, state.byteLength), {
          code: `f${state.BYTES_PER_ELEMENT}`,
          littleEndian: false,
        }),
      );
    const fields = listed("isoarea_fields", (name) => read(name, frame));
    const series = listed("isoarea_series", (name) => readSeries(file, name, spanOf(name, frame)));
    return checkpointOf({ state, recent, fields, series, clock, members: membersIn(file) });
  }

  const described = parseCase(textOf(attributes, "isoarea_case"));
  // Before format 4 the case did not mark these two, nor does it now a random field.
  const [initial, stream] = ["initial", "stream"].map(
    (name) => offsets.has(name) && { file: THIS_FILE, var: name },
  );
  const marked = {
    ...described,
    ...(initial && { initial }),
    flow: { ...described.flow, ...(stream && { stream }) },
  };
  const saved = withFields(marked as Case, ({ source: own }) => {
    if (!isFileReference(own) || own.file !== THIS_FILE) return own;
    const [{ dimensions }, values] = [find(own.var ?? ""), read(own.var ?? "")];
    if (dimensions.at(-1) !== `${own.var}_x`) return values;
    const spherical = textOf(find(dimensions[1]).attributes, "units").startsWith("degrees");
    return { values, coordinates: { x: read(dimensions[1]), y: read(dimensions[0]), spherical } };
  });
  // Before format 4 every solved map listed this, which is now no setting of a map.
  if (typeof saved.projection === "object" && saved.projection.method === "map")
    delete saved.projection.holdEnergy;
  const labels = ["x", "y", "omega", ...Object.keys(saved.tracers ?? {})]
    .filter((name) => offsets.has(name))
    .map((name) => {
      const [units, longName] = ["units", "long_name"].map((key) =>
        textOf(find(name).attributes, key),
      );
      return [name, { units: units.replace(/^1$/, ""), long_name: longName }];
    });
  const [times, [until], start] = [read("time", 0, count), read("until"), Number(saved.start) || 0];
  const [time, isProvisional] = [times[count - 1], numberAt("provisional", count - 1) === 1];
  const last = lazy(() => checkpointAt(count - 1));
  return {
    file,
    case: {
      ...saved,
      until: Math.abs(time - start) > Math.abs(until - start) ? time : until,
      dt: read("dt")[0] || undefined,
      cfl: read("cfl")[0] || undefined,
    },
    inputs:
      isMapOnly && (saved.flow?.u ?? saved.flow?.stream) === undefined ? inputsOf(file) : undefined,
    labels: Object.fromEntries(labels) as RunLabels,
    times,
    checkpointAt,
    get checkpoint() {
      return last();
    },
    isProvisional,
    spans: listed("isoarea_series", (name) =>
      count > 1 || !isProvisional ? spanOf(name, count - 1 - Number(isProvisional)) : NO_SPAN,
    ),
    adapter: {
      backend: textOf(attributes, "isoarea_backend") === "cpu" ? "cpu" : "webgpu",
      name: textOf(attributes, "isoarea_adapter"),
    },
  };
}
