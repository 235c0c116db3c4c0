/** Area functions as files that other tools open. */
import { csvText } from "../base/quoting.ts";
import { productOf } from "../base/units.ts";
import type { Areas } from "../operators/area-function.ts";
import { CF } from "./field-file.ts";
import type { GridUnits } from "./fields/field.ts";
import type { Plane } from "./fields/plane.ts";
import { encodeHead, type WrittenVariable } from "./formats/netcdf-write.ts";
import { sweepCoordinates } from "./sweep-coordinates.ts";
import { indicesOf, isLabelled, nested, sliceCells, type Sweep, sweepObject } from "./sweep.ts";

/** The area functions of a field, one for each slice of a sweep. */
export interface AreaSeries {
  frames: Areas[];
  sweep: Sweep;
  field: { name: string; units?: string };
  /** The field whose means were taken. */
  other?: AreaSeries["field"];
  gridUnits: GridUnits;
  isRotated: boolean;
}

export type AreaKey = Exclude<keyof Areas, "totalArea">;

const COLUMNS: Record<AreaKey, string> = {
  levels: "level",
  area: "area",
  derivative: "dA_dc",
  length: "length",
  equivalentLatitude: "equivalent_latitude",
  enclosedArea: "enclosed_area",
  equivalentLength: "equivalent_length",
  effectiveDiffusivity: "effective_diffusivity",
  mean: "mean",
  integral: "integral",
};

export const COLUMN_SETS = ["basic", "all"] as const;
type ColumnSet = (typeof COLUMN_SETS)[number];
/** Scripts unpack a table's columns by position, so these are there only when asked for. */
const FURTHER: AreaKey[] = ["enclosedArea", "equivalentLength", "effectiveDiffusivity"];

function keysOf({ frames }: AreaSeries, set: ColumnSet = "all"): AreaKey[] {
  return (Object.keys(COLUMNS) as AreaKey[]).filter(
    (key) => frames[0][key] !== undefined && (set === "all" || !FURTHER.includes(key)),
  );
}

function descriptionsOf({ frames, field, other, gridUnits, isRotated }: AreaSeries) {
  const isSphere = frames[0].equivalentLatitude !== undefined;
  const descriptions: Record<keyof Areas, [longName: string, units?: string]> = {
    levels: ["contour level", field.units],
    area: ["fraction of the domain at or above the level", "1"],
    derivative: ["derivative of the area by the level", productOf([field.units, -1])],
    length: isSphere
      ? ["length of the contour on the unit sphere", "1"]
      : ["length of the contour", gridUnits.length],
    equivalentLatitude: isRotated
      ? ["equivalent latitude about the rotated pole", "degrees"]
      : ["equivalent latitude", "degrees_north"],
    totalArea: ["unmasked area", gridUnits.area],
    enclosedArea: ["area at or above the level", gridUnits.area],
    equivalentLength: ["equivalent length of the contour", gridUnits.length],
    effectiveDiffusivity: ["effective diffusivity over the diffusivity", "1"],
    mean: [`mean of ${other?.name} along the contour`, other?.units],
    integral: [
      `integral of ${other?.name} over the area at or above the level`,
      productOf([other?.units], [gridUnits.area]),
    ],
  };
  return descriptions;
}

/** A header, then one row for each level of each frame, between what `around` gives for its slice. */
function rowsOf(series: AreaSeries, set: ColumnSet, around: (slice: number) => unknown[][]) {
  const keys = keysOf(series, set);
  const names = keys.map((key) => COLUMNS[key]);
  const outer = series.sweep.map(({ name }) => (names.includes(name) ? `file_${name}` : name));
  const rows = series.frames.flatMap((frame, slice) => {
    const [before, after = []] = around(slice);
    return Array.from(frame.levels, (_, k) => [
      ...before,
      ...keys.map((key) => frame[key]![k]),
      ...after,
    ]);
  });
  return [[...outer, ...names], ...rows] as (string | number)[][];
}

/** For people, so a date stands in place of its number. */
export function areaTable(series: AreaSeries, set: ColumnSet): (string | number)[][] {
  return rowsOf(series, set, (slice) => [sliceCells(series.sweep, slice)]);
}

/** The coordinates' numbers come first, and their dates or names last. */
export function areaCsv(series: AreaSeries, set: ColumnSet): string {
  const { sweep } = series;
  const rows = rowsOf(series, set, (slice) => [
    indicesOf(sweep, slice).map((index, axis) => sweep[axis].values[index]),
    sliceCells(sweep, slice).filter((_, axis) => isLabelled(sweep[axis])),
  ]);
  for (const { name, kind } of sweep.filter(isLabelled))
    rows[0].push(`${name}_${kind === "dates" ? "date" : "name"}`);
  return csvText(rows);
}

/** Plain lists: one for each measure, within one for each dimension of the sweep. */
export function areaObject(series: AreaSeries): Record<string, unknown> {
  const { frames, sweep } = series;
  const each = (pick: (frame: Areas) => unknown): unknown => nested(sweep, frames.map(pick));
  const measures = keysOf(series).map((key) => [key, each((frame) => Array.from(frame[key]!))]);
  return {
    ...Object.fromEntries(measures),
    totalArea: each(({ totalArea }) => totalArea),
    areaUnits: series.gridUnits.area,
    ...sweepObject(sweep),
  };
}

export function areaNetCdf(series: AreaSeries, plane: Plane): Uint8Array {
  const { frames, sweep } = series;
  const keys = keysOf(series);
  const taken = ["contour", "total_area", ...keys.map((key) => COLUMNS[key])];
  const { lines, scalars, dimensions } = sweepCoordinates(plane, sweep, taken);
  const contour = frames.reduce((most, { levels }) => Math.max(most, levels.length), 0);
  const descriptions = descriptionsOf(series);
  const variableOf = (key: keyof Areas, values: ArrayLike<number>): WrittenVariable => {
    const isOnContours = key !== "totalArea";
    const [longName, units] = descriptions[key];
    const listed = [...(isOnContours ? ["level"] : []), ...scalars.map(({ name }) => name)];
    return {
      name: isOnContours ? COLUMNS[key] : "total_area",
      code: "f8",
      dimensions: [...lines.map(({ name }) => name), ...(isOnContours ? ["contour"] : [])],
      attributes: {
        long_name: longName,
        units: units || undefined,
        coordinates: (key !== "levels" && listed.join(" ")) || undefined,
        _FillValue: NaN,
      },
      values,
    };
  };
  const measures = keys.map((key) => {
    const values = new Float64Array(frames.length * contour).fill(NaN);
    frames.forEach((frame, slice) => values.set(frame[key]!, slice * contour));
    return variableOf(key, values);
  });
  const total = variableOf(
    "totalArea",
    frames.map(({ totalArea }) => totalArea),
  );
  const variables = [...measures, total, ...lines, ...scalars];
  return encodeHead({ dimensions: { ...dimensions, contour }, attributes: CF, variables }, 0);
}
