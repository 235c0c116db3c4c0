/** Area functions as files that other tools open. */
import type { Areas } from "../operators/area-function.ts";
import {
  encodeHead,
  type WrittenAttributes,
  type WrittenVariable,
} from "./formats/netcdf-write.ts";

/** Area functions along one more dimension of a file, or just one. */
export interface AreaSeries {
  frames: Areas[];
  along?: { name: string; values: number[]; attributes: WrittenAttributes };
}

const COLUMNS = [
  ["levels", "level", "contour level"],
  ["area", "area", "fraction of the domain at or above the level"],
  ["derivative", "dA_dc", "derivative of the area by the level"],
  ["length", "length", "length of the contour"],
  ["equivalentLatitude", "equivalent_latitude", "equivalent latitude"],
] as const;

export const CF = { Conventions: "CF-1.8", source: "isoarea" };

function columnsOf({ frames }: AreaSeries) {
  return COLUMNS.filter(([key]) => frames[0][key] !== undefined);
}

/** The series' own dimension, which must not take the name of a column: pressure is often `level`. */
function outerName(series: AreaSeries): string | undefined {
  const name = series.along?.name;
  return columnsOf(series).some(([, column]) => column === name) ? `file_${name}` : name;
}

/** A header, then one row for each level of each frame. */
export function areaRows(series: AreaSeries): [header: string[], ...rows: number[][]] {
  const { frames, along } = series;
  const columns = columnsOf(series);
  const rows = frames.flatMap((frame, t) =>
    Array.from(frame.levels, (_, k) => [
      ...(along ? [along.values[t]] : []),
      ...columns.map(([key]) => frame[key]![k]),
    ]),
  );
  return [[...(along ? [outerName(series)!] : []), ...columns.map(([, name]) => name)], ...rows];
}

/** Plain lists: one for each measure, or one of lists for a series. */
export function areaObject(series: AreaSeries): Record<string, unknown> {
  const { frames, along } = series;
  const measures = columnsOf(series).map(([key]): [string, unknown] => {
    const lists = frames.map((frame) => Array.from(frame[key]!));
    return [key, along ? lists : lists[0]];
  });
  return {
    ...Object.fromEntries(measures),
    ...(along && { dimension: along.name, coordinate: along.values }),
  };
}

export function areaNetCdf(series: AreaSeries, units: string): Uint8Array {
  const { frames, along } = series;
  const outer = outerName(series);
  const dimensions = {
    ...(outer && { [outer]: frames.length }),
    contour: Math.max(...frames.map(({ levels }) => levels.length)),
  };
  const unitsOf: Record<string, string | undefined> = {
    level: units || undefined,
    area: "1",
    equivalent_latitude: "degrees_north",
  };
  const variables = columnsOf(series).map(([key, name, longName]): WrittenVariable => {
    const values = new Float64Array(frames.length * dimensions.contour).fill(NaN);
    frames.forEach((frame, t) => values.set(frame[key]!, t * dimensions.contour));
    const attributes = {
      long_name: longName,
      units: unitsOf[name],
      coordinates: name === "level" ? undefined : "level",
    };
    return { name, code: "f8", dimensions: Object.keys(dimensions), attributes, values };
  });
  if (along && outer) variables.push({ ...along, name: outer, code: "f8", dimensions: [outer] });
  return encodeHead({ dimensions, attributes: CF, variables }, 0);
}
