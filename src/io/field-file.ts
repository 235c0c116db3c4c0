/** One field as a NetCDF file, labelled as the file that it came from, so that xarray lines the two up. */
import type { Values } from "../base/values.ts";
import { axesOf, coordinatesOf, type Grid } from "../grid/grid.ts";
import { CF } from "./area-file.ts";
import { readField } from "./fields/field.ts";
import { auxiliariesOf, type Plane, readWhole } from "./fields/plane.ts";
import { angleOf, baseName } from "./formats/axes.ts";
import { type Container, textOf, type Variable } from "./formats/container.ts";
import {
  encodeHead,
  type WrittenAttributes,
  type WrittenVariable,
} from "./formats/netcdf-write.ts";

/** Packing, ranges and references to other variables would no longer be true. */
const KEPT = ["long_name", "standard_name", "units", "axis"];

const legal = (name: string): string => baseName(name).replaceAll(/[^\p{L}\p{N}]/gu, "_");

function written(source: Variable, dimensions: string[], values: Values): WrittenVariable {
  const kept: WrittenAttributes = Object.fromEntries(
    KEPT.map((key) => [key, textOf(source.attributes, key) || undefined]),
  );
  kept.units ??= { x: "degrees_east", y: "degrees_north", none: undefined }[
    angleOf(source) ?? "none"
  ];
  return {
    name: legal(source.name),
    code: values instanceof Float32Array ? "f4" : "f8",
    dimensions,
    attributes: kept,
    values,
  };
}

/** `values` lie as `readField` gives those of `plane`, and are described as `source` is. */
export function fieldNetCdf(values: Values, source: Variable, plane: Plane): Uint8Array {
  const { container, variable, slice, named, flips } = plane;
  const own = [slice.x, slice.y].map((axis) => legal(variable.dimensions[axis]));
  const [x, y] = own[0] === own[1] || own.some((name) => /^dim_\d+$/.test(name)) ? ["x", "y"] : own;
  const lines = named.flatMap((line, i) => {
    if (!line) return [];
    const points = readWhole(container, line);
    return written(line, [[x, y][i]], flips[i] ? points.toReversed() : points);
  });
  const sheets = auxiliariesOf(plane)
    .filter(
      ({ name, shape, read }) =>
        shape.length === 2 && read && !named.some((line) => line?.name === name),
    )
    .map((sheet) => written(sheet, [y, x], readField(container, { var: sheet.name }).values));
  const field = written(source, [y, x], values);
  const coordinates = [...lines, ...sheets].filter(({ name }) => name !== field.name);
  const listed = coordinates.map(({ name }) => name).filter((name) => name !== x && name !== y);
  Object.assign(field.attributes, { _FillValue: NaN, coordinates: listed.join(" ") || undefined });
  const dimensions = { [y]: slice.count[slice.y], [x]: slice.count[slice.x] };
  return encodeHead({ dimensions, attributes: CF, variables: [...coordinates, field] }, 0);
}

/** Samples of a run at one time, with the units that the run file gives. */
export function sampleNetCdf(
  run: Container,
  grid: Grid,
  time: number,
  field: { name: string; longName: string; values: Values },
): Uint8Array {
  const { name, longName, values } = field;
  const unitsOf = (source: string): string =>
    textOf(run.variables.find((variable) => variable.name === source)?.attributes ?? {}, "units") ||
    "1";
  const lines = axesOf(grid).map((axis, i): WrittenVariable => {
    const attributes = { long_name: "xy"[i], axis: "XY"[i], units: unitsOf("xy"[i]) };
    return {
      name: "xy"[i],
      code: "f8",
      dimensions: ["xy"[i]],
      attributes,
      values: coordinatesOf(axis),
    };
  });
  const variables: WrittenVariable[] = [
    ...lines,
    {
      name: "time",
      code: "f8",
      dimensions: [],
      attributes: { long_name: "time", units: "1" },
      values: [time],
    },
    {
      name,
      code: values instanceof Float32Array ? "f4" : "f8",
      dimensions: ["y", "x"],
      attributes: {
        long_name: longName,
        units: unitsOf(name.replace(/0$/, "")),
        coordinates: "time",
      },
      values,
    },
  ];
  return encodeHead({ dimensions: { y: grid.ny, x: grid.nx }, attributes: CF, variables }, 0);
}
