/** One field as a NetCDF file, labelled as the file that it came from, so that xarray lines the two up. */
import type { Values } from "../base/values.ts";
import { gridMappingsOf } from "./fields/placement.ts";
import type { Plane } from "./fields/plane.ts";
import { seriesAlong } from "./fields/series.ts";
import { auxiliariesOf, readSheet } from "./fields/sheets.ts";
import { readWhole } from "./fields/unpack.ts";
import { angleOf, baseName, coordinateOf, degreesPerUnit, isInRadians } from "./formats/axes.ts";
import { namesIn, variableNamed } from "./formats/axes.ts";
import { isUnnamed, textOf, type Variable } from "./formats/container.ts";
import { encodeHead, type Schema, type WrittenVariable } from "./formats/netcdf-write.ts";

export const CF = { Conventions: "CF-1.8", source: "isoarea", history: "Made by isoarea." };

/** Packing, ranges and references to other variables would no longer be true. */
const KEPT = ["long_name", "standard_name", "units", "axis", "positive", "calendar"];

export const legal = (name: string): string =>
  baseName(name)
    .replaceAll(/[^\p{L}\p{N}]/gu, "_")
    .replace(/^(?!\p{L})/u, "v");

function written(source: Variable, dimensions: string[], values: Values): WrittenVariable {
  const kept = KEPT.map((key) => [key, textOf(source.attributes, key) || undefined]);
  return {
    name: legal(source.name),
    code: values instanceof Float32Array ? "f4" : "f8",
    dimensions,
    attributes: { ...Object.fromEntries(kept), ...(values.includes(NaN) && { _FillValue: NaN }) },
    values,
  };
}

/** A coordinate, with an angle's units spelled as CF spells them. */
function coordinate(
  source: Variable,
  dimensions: string[],
  values: Values,
  rotated = false,
): WrittenVariable {
  const angle = angleOf(source);
  if (!angle || isInRadians(source)) return written(source, dimensions, values);
  const own = written(
    source,
    dimensions,
    values.map((value) => value * degreesPerUnit(source)),
  );
  const [units, name] =
    angle === "x" ? ["degrees_east", "longitude"] : ["degrees_north", "latitude"];
  Object.assign(
    own.attributes,
    rotated ? { units: "degrees", standard_name: `grid_${name}` } : { units },
  );
  return own;
}

/** The place of the slice along each other dimension, and the scalar coordinates that the variable lists. */
export function scalarsOf({ container, variable, slice }: Plane): WrittenVariable[] {
  const along = variable.dimensions.flatMap((name, axis) => {
    if (axis === slice.x || axis === slice.y) return [];
    const { values, attributes, kind } = seriesAlong(container, variable, axis);
    if (kind !== "dates" && kind !== "values") return [];
    const line = coordinateOf(container, variable, axis);
    const source = { ...variable, name, attributes: { ...line?.attributes, ...attributes } };
    return written(source, [], Float64Array.of(values[slice.start[axis]]));
  });
  const listed = namesIn(variable, "coordinates")
    .flatMap((name) => variableNamed(container, variable, name) ?? [])
    .filter(({ shape, read }) => shape.length === 0 && read)
    .map((scalar) => written(scalar, [], readWhole(container, scalar)));
  return [...along, ...listed];
}

/** A grid mapping is all attributes. Those of HDF5 and NetCDF themselves are left out. */
function mappingsOf(plane: Plane): WrittenVariable[] {
  return gridMappingsOf(plane).map(({ name, attributes }) => ({
    name: legal(name),
    code: "f8",
    dimensions: [],
    attributes: Object.fromEntries(
      Object.entries(attributes).filter(([key]) =>
        /^(?!DIMENSION_|coordinates$)[A-Za-z]\w*$/.test(key),
      ),
    ),
  }));
}

/** How a plane is laid out in a file that is written: its coordinates, and what ties a field to them. */
export interface WrittenPlane extends Pick<Schema, "dimensions" | "variables"> {
  /** y, then x. */
  names: string[];
  /** For each field on the plane: `coordinates`, `grid_mapping` and `cell_measures`. */
  attributes: WrittenVariable["attributes"];
  /** Puts a field's columns in the order of the written longitudes. */
  arranged: (values: Values) => Values;
}

/** `scalars` are further coordinates, and `taken` the names that the file's fields have. */
export function writtenPlane(
  plane: Plane,
  scalars: WrittenVariable[] = [],
  taken: string[] = [],
): WrittenPlane {
  const { container, variable, slice, named, flips, roll, rotated } = plane;
  const own = [slice.x, slice.y].map((axis, i) =>
    legal(
      named[i] && isUnnamed(variable.dimensions[axis]) ? named[i].name : variable.dimensions[axis],
    ),
  );
  const [x, y] = own[0] === own[1] || own.some(isUnnamed) ? ["x", "y"] : own;
  const [nx, ny] = [slice.count[slice.x], slice.count[slice.y]];
  const stored = named.map((line, i) => {
    const points = line && readWhole(container, line);
    return flips[i] ? points?.toReversed() : points;
  });
  const xs = stored[0]?.map((_, i, all) => all[(i + roll) % nx]);
  // Longitudes keep the file's values, so that xarray lines them up, and CF has them in order.
  const sign = named[0] && plane.points[0] && angleOf(named[0]) ? degreesPerUnit(named[0]) : 0;
  const columns = Array.from({ length: nx }, (_, i) => i).toSorted((a, b) =>
    xs ? sign * (xs[a] - xs[b]) : 0,
  );
  const arranged = (values: Values): Values =>
    columns.every((column, i) => column === i)
      ? values
      : values.map((_, i) => values[i - (i % nx) + columns[i % nx]]);

  const lines = named.flatMap((line, i) =>
    line ? coordinate(line, [[x, y][i]], i === 0 ? arranged(xs!) : stored[1]!, rotated) : [],
  );
  // CF lets only one of a field's coordinates claim each axis.
  const sheets = auxiliariesOf(plane).map((sheet) =>
    coordinate(
      { ...sheet, attributes: { ...sheet.attributes, axis: undefined } },
      [y, x],
      arranged(readSheet(plane, sheet, plane)),
    ),
  );
  const isNew = (
    { name, dimensions }: WrittenVariable,
    i: number,
    all: WrittenVariable[],
  ): boolean =>
    !taken.includes(name) &&
    (dimensions.length === 1 || (name !== x && name !== y)) &&
    all.findIndex((other) => other.name === name) === i;
  const coordinates = [...lines, ...sheets, ...scalars].filter(isNew);
  const { areas, units } = plane.weights();
  const measures: WrittenVariable[] = areas
    ? [
        {
          name: "cell_area",
          code: "f8",
          dimensions: [y, x],
          values: arranged(areas),
          attributes: { long_name: "area of the cell", units: units || "1", _FillValue: NaN },
        },
      ]
    : [];
  const mappings = mappingsOf(plane);
  const variables = [...coordinates, ...measures, ...mappings].filter(isNew);
  const mapping = textOf(variable.attributes, "grid_mapping").replaceAll(/[^\s:]+/g, legal);
  const isWhole = mapping
    .split(/[\s:]+/)
    .every((word) => variables.some(({ name }) => name === word));
  const listed = coordinates.map(({ name }) => name).filter((name) => name !== x && name !== y);
  return {
    names: [y, x],
    dimensions: { [y]: ny, [x]: nx },
    variables,
    attributes: {
      coordinates: listed.join(" ") || undefined,
      grid_mapping: isWhole ? mapping : mappings.at(0)?.name,
      cell_measures: variables.includes(measures[0]) ? "area: cell_area" : undefined,
    },
    arranged,
  };
}

/** `values` replace those of the slice `own`, are described as `source` is, and lie on `plane`. */
export function fieldNetCdf(values: Values, source: Variable, own: Plane, plane = own): Uint8Array {
  const scalars = scalarsOf(own);
  const { names, dimensions, variables, attributes, arranged } = writtenPlane(plane, scalars, [
    legal(source.name),
  ]);
  const field = written(source, names, arranged(values));
  Object.assign(field.attributes, { axis: undefined, _FillValue: NaN, ...attributes });
  return encodeHead({ dimensions, attributes: CF, variables: [...variables, field] }, 0);
}
