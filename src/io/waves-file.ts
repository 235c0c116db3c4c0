/** Wave activity as NetCDF or .npy, written a slice at a time. */
import { badInput } from "../base/errors.ts";
import { productOf } from "../base/units.ts";
import type { Values } from "../base/values.ts";
import type { Waves } from "../operators/wave-activity.ts";
import { CF, writtenPlane } from "./field-file.ts";
import { gridUnitsOf } from "./fields/field.ts";
import { encodeHead, encodeNumbers, type WrittenVariable } from "./formats/netcdf-write.ts";
import { readClassic } from "./formats/netcdf.ts";
import { npyHeader } from "./formats/npy.ts";
import { bytesSource } from "./formats/source.ts";
import type { Loaded } from "./inputs/load.ts";
import { sweepCoordinates } from "./sweep-coordinates.ts";
import { sliceCount, type Sweep } from "./sweep.ts";

export type Piece = [position: number, bytes: Uint8Array];

/** What a file starts with, and what each slice adds to it. */
export interface WavesFile {
  start: Piece[];
  piecesOf(slice: number, waves: Waves): Piece[];
}

/** Its values are `[y][x]`, both ascending, after the sweep's dimensions. */
export function wavesNpy({ values, nx, ny }: Loaded, sweep: Sweep): WavesFile {
  const shape = [...sweep.map((series) => series.values.length), ny, nx];
  const header = npyHeader(values.BYTES_PER_ELEMENT, shape);
  const size = values.byteLength;
  return {
    start: [[0, header]],
    piecesOf: (slice, { activity }) => [
      [header.length + slice * size, new Uint8Array(activity.buffer, activity.byteOffset, size)],
    ],
  };
}

export function waveUnitsOf(source: Loaded) {
  const { y, area } = gridUnitsOf(source, source.plane);
  const activity = productOf([source.units], [y]);
  return { activity, total: productOf([source.units], [y], [area]) };
}

interface Result {
  name: string;
  /** How many of the plane's dimensions it has: y, and then x. */
  rank: number;
  attributes: WrittenVariable["attributes"];
  of: (waves: Waves) => Values;
}

function resultsOf(source: Loaded): Result[] {
  const { name, units, coordinates } = source;
  const { activity, total } = waveUnitsOf(source);
  const comment = coordinates?.spherical
    ? "Integrated with the weight a cos(latitude), and divided by the cosine of the row's latitude."
    : undefined;
  return [
    {
      name: "wave_activity",
      rank: 2,
      attributes: { long_name: `local wave activity of ${name}`, units: activity, comment },
      of: (waves) => waves.activity,
    },
    {
      name: "reference",
      rank: 1,
      attributes: { long_name: `reference state of ${name}`, units: units || undefined },
      of: (waves) => waves.reference,
    },
    {
      name: "mean_wave_activity",
      rank: 1,
      attributes: { long_name: "mean of the wave activity along the row", units: activity },
      of: (waves) => waves.meanActivity,
    },
    {
      name: "total_wave_activity",
      rank: 0,
      attributes: { long_name: "integral of the wave activity over the domain", units: total },
      of: (waves) => Float64Array.of(waves.totalActivity),
    },
    {
      name: "trend",
      rank: 0,
      attributes: {
        long_name: "whether the reference state rises or falls with y",
        flag_values: [-1, 1],
        flag_meanings: "falling rising",
      },
      of: ({ trend, totalActivity }) =>
        Float64Array.of(Number.isNaN(totalActivity) ? NaN : trend === "rising" ? 1 : -1),
    },
  ];
}

/** Reverses an array's rows, its columns, or both. */
function flipped(values: Values, columns: number, flipsRows: boolean, flipsColumns: boolean) {
  if (!flipsRows && !flipsColumns) return values;
  const out = values.slice();
  for (let at = 0; at < values.length; at += columns) {
    const from = flipsRows ? values.length - columns - at : at;
    out.set(values.subarray(from, from + columns), at);
    if (flipsColumns) out.subarray(at, at + columns).reverse();
  }
  return out;
}

const LARGEST_RECORD = 2 ** 32 - 4;

/** Each axis runs the way that the input's does. The sweep's first dimension is the record dimension. */
export function wavesNetCdf(source: Loaded, sweep: Sweep, radius?: number): WavesFile {
  const results = resultsOf(source);
  const taken = results.map(({ name }) => name);
  const { lines, scalars, dimensions: outer } = sweepCoordinates(source.plane, sweep, taken);
  const plane = writtenPlane(source.plane, scalars, [...taken, ...lines.map(({ name }) => name)]);
  const [y, x] = plane.names;
  const [flipsX, flipsY] = source.plane.flips;
  const asStored = (values: Values, dimensions: string[]): Values => {
    const [hasY, hasX] = [y, x].map((name) => dimensions.includes(name));
    return flipped(values, hasX ? source.nx : 1, hasY && flipsY, hasX && flipsX);
  };

  const [record] = lines;
  const dimensions = { ...outer, ...(record && { [record.name]: 0 }), ...plane.dimensions };
  const listed = plane.variables.filter((own) => scalars.includes(own)).map(({ name }) => name);
  const streamed = results.map(({ name, rank, attributes }): WrittenVariable => ({
    name,
    code: rank === 2 && source.values instanceof Float32Array ? "f4" : "f8",
    dimensions: [...lines.map((line) => line.name), ...plane.names.slice(0, rank)],
    attributes: {
      ...attributes,
      ...(rank === 2 ? plane.attributes : { coordinates: listed.join(" ") || undefined }),
      _FillValue: NaN,
    },
  }));
  const fixed = plane.variables.map((own) => ({
    ...own,
    values: own.values && asStored(own.values as Values, own.dimensions),
  }));
  const inRecords = record ? [{ ...record, values: undefined }] : [];
  const comment = radius === undefined ? undefined : `On a sphere of radius ${radius} m.`;
  const variables = [...fixed, ...lines.slice(1), ...inRecords, ...streamed];
  const records = sweep[0]?.values.length ?? 0;
  const head = encodeHead({ dimensions, attributes: { ...CF, comment }, variables }, records);

  // A record holds its coordinate, and then each result for all the slices that share it.
  const perRecord = sliceCount(sweep.slice(1));
  if (perRecord * source.values.byteLength > LARGEST_RECORD)
    throw badInput(
      `The slices at one ${record.name} take more than the 4 GiB that a NetCDF record holds. Write .npy, or fix a dimension with --select.`,
    );
  const { offsets, records: layout } = readClassic(bytesSource(head), true);
  const places = record && encodeNumbers(record.values!, record.code);
  const placeOf = (r: number): Piece => [
    head.length + r * layout.size,
    places.subarray((r * places.length) / records, ((r + 1) * places.length) / records),
  ];
  return {
    start: [[0, head], ...Array.from({ length: records }, (_, r) => placeOf(r))],
    piecesOf: (slice, waves) =>
      results.map(({ rank, of }, k) => {
        const values = rank === 2 ? plane.arranged(of(waves)) : of(waves);
        const { name, dimensions: own, code } = streamed[k];
        const bytes = encodeNumbers(asStored(values, own), code);
        const inRecord = offsets.get(name)! + (slice % perRecord) * bytes.length;
        return [inRecord + Math.floor(slice / perRecord) * layout.size, bytes];
      }),
  };
}
