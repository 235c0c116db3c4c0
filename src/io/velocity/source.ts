/** Files of u and v, or of ψ, as a source of snapshots, each read when it is asked for. */

import { badInput, type Notify } from "../../base/errors.ts";
import { inSi, isPlainNumber } from "../../base/units.ts";
import type { Values } from "../../base/values.ts";
import { axesOf, coordinatesOf, type GridOptions, resolveGrid } from "../../grid/grid.ts";
import type { VelocitySource } from "../../velocity/source.ts";
import { readField } from "../fields/field.ts";
import { printable } from "../formats/container.ts";
import { clockOf } from "./clock.ts";
import { isSameLine, type Place } from "./place.ts";
import { type Asked, type Entry, scanFiles } from "./scan.ts";
import type { VelocityFile, VelocityVariable } from "./scan.ts";

export interface FileVelocity {
  source: VelocitySource;
  /** Of u and v, or of ψ. */
  names: string[];
  level: string;
  /** Of the coordinates, if they are flat and the files say. */
  lengthUnits: string;
  /** The seconds in the unit of the files' time axis. */
  timeUnit?: number;
  hasCoordinates: boolean;
  /** As a `Plane`'s. */
  isReordered: boolean;
  /** Whether the user made each axis periodic. */
  wraps: boolean[];
}

type Points = Pick<VelocitySource, "coordinates" | "faces">;

/** With no coordinates, only their shapes can show that u and v are staggered. */
function pointsByShape([u, v]: Place[], told: Partial<GridOptions>): Points {
  const extra = [u.nx - v.nx, v.ny - u.ny];
  if (extra.some((more) => Math.abs(more) > 1))
    throw badInput(
      `u has ${u.nx}x${u.ny} points and v has ${v.nx}x${v.ny}, which is neither one grid nor a C-grid. Interpolate them onto one.`,
      "flow.velocity",
    );
  const [x, y] = axesOf(resolveGrid({ ...told, nx: v.nx, ny: u.ny })).map((axis, a) => {
    const { origin, length, points: n } = axis;
    // Faces on both edges span the domain. Otherwise the points do.
    const spacing = extra[a] > 0 ? length / n : axis.spacing;
    const points =
      extra[a] > 0
        ? Float64Array.from({ length: n }, (_, i) => origin + (i + 0.5) * spacing)
        : coordinatesOf(axis);
    const faces = Float64Array.from(
      { length: n + extra[a] },
      (_, i) => points[0] + (i - extra[a] / 2) * spacing,
    );
    return { points, faces: extra[a] === 0 ? undefined : faces };
  });
  return { coordinates: { x: x.points, y: y.points }, faces: { x: x.faces, y: y.faces } };
}

function pointsOf(places: Place[], told: Partial<GridOptions>): Points {
  const [u, v] = places.map(({ coordinates }) => coordinates);
  if (!u && !v) return pointsByShape(places, told);
  if (!u || !v || u.spherical !== v.spherical)
    throw badInput(
      "u and v do not have the same kind of coordinates. Give both longitudes and latitudes, or both x and y.",
      "flow.velocity",
    );
  // Longitudes of one grid may be counted from another meridian than those of the other.
  const turns = u.spherical ? 360 * Math.round((v.x[0] - u.x[0]) / 360) : 0;
  const columns = Float64Array.from(u.x, (point) => point + turns);
  return {
    coordinates: { x: v.x, y: u.y, spherical: u.spherical },
    faces: {
      x: isSameLine(columns, v.x) ? undefined : columns,
      y: isSameLine(u.y, v.y) ? undefined : v.y,
    },
  };
}

/** The metres in the coordinates' unit, if they say. On a sphere, velocities are wanted in metres. */
function metresOf({ coordinates, lengthUnits: [x, y] }: Place): number | undefined {
  if (coordinates?.spherical) return 1;
  const [alongX, alongY] = [x, y].map((units) => inSi(units, 1, 0));
  if (alongX === alongY && (alongX !== undefined || [x, y].every(isPlainNumber))) return alongX;
  throw badInput(
    `x is in "${printable(x)}" and y in "${printable(y)}". Give both one unit of length, such as m or km, or both degrees east and north.`,
    "flow.velocity",
  );
}

/** Returns what a snapshot is multiplied by, to be in the coordinates' unit for each second. */
function scalerOf({ name, place, unit }: VelocityVariable, power: number, notify: Notify) {
  const metres = metresOf(place);
  const length = place.coordinates?.spherical ? "m" : printable(place.lengthUnits[0]);
  return ({ units, file }: Entry): number => {
    if (isPlainNumber(units)) {
      if (metres !== undefined || unit !== undefined)
        notify(
          `${printable(name)} has no units, so it is taken to be in ${metres === undefined ? "those of the coordinates" : `${length}${power > 1 ? "²" : ""}`} per second.`,
        );
      return 1;
    }
    const factor = inSi(units, power, -1);
    if (factor === undefined)
      throw badInput(
        `${file.name}: ${printable(name)} is in "${printable(units)}", which is not a unit of ${power > 1 ? "a stream function, such as m2/s" : "velocity, such as m/s, cm/s or km/day"}. Choose another variable, or correct its units.`,
        "flow.velocity",
      );
    if (metres === undefined)
      notify("The coordinates have no units, so they are taken to be in metres.");

    return factor / (metres ?? 1) ** power;
  };
}

/** `told` places files that have no coordinates. `notify` may hear a notice many times. */
export async function openVelocity(
  files: VelocityFile[],
  asked: Asked,
  told: Partial<GridOptions>,
  notify: Notify,
): Promise<FileVelocity> {
  const all = await scanFiles(files, asked, notify);
  const [{ place, unit, level }] = all;
  const isStream = all.length === 1;
  const scales = all.map((own) => own.entries.map(scalerOf(own, isStream ? 2 : 1, notify)));
  const hasUnits = all.some((own) => !isPlainNumber(own.entries[0].units));
  if (place.rotated)
    notify(
      "The grid has a rotated pole, so u and v are taken to run along its rows and columns, not east and north.",
    );
  if (place.isProjected)
    notify(
      "The grid is a map projection, but is taken as flat: its distances as true, and u and v as running along its rows and columns, not east and north.",
    );
  if (place.isDownward && !isStream)
    notify(
      `y is a depth, so ${printable(all[1].name)} is taken to be positive downwards. If it is positive upwards, negate it first.`,
    );
  if (isStream && place.coordinates?.spherical)
    notify(
      "ψ is taken with u = ∂ψ/∂y and v = −∂ψ/∂x. Meteorology's has the other sign, and must be negated first.",
    );

  async function read(k: number, index: number): Promise<Values> {
    const { file, selection } = all[k].entries[index];
    const { values, notices } = await file.use((container) => readField(container, selection));
    for (const message of notices) notify(`${printable(all[k].name)}: ${message}`);
    const scale = scales[k][index];
    return scale === 1 ? values : Float64Array.from(values).map((value) => scale * value);
  }

  const source: VelocitySource = {
    ...pointsOf([place, all.at(-1)!.place], told),
    ...clockOf(all[0], hasUnits, notify),
    snapshot: async (index) =>
      isStream
        ? { psi: await read(0, index) }
        : { u: await read(0, index), v: await read(1, index) },
  };
  return {
    source,
    names: all.map(({ name }) => name),
    level,
    lengthUnits: place.coordinates?.spherical
      ? ""
      : metresOf(place) !== undefined
        ? place.lengthUnits[0]
        : hasUnits
          ? "m"
          : "",
    timeUnit: unit,
    wraps: axesOf(resolveGrid({ nx: 3, boundary: told.boundary })).map(({ periodic }) => periodic),
    hasCoordinates: place.coordinates !== undefined,
    isReordered: place.isReordered,
  };
}

export function describeVelocity({ names, level, source }: FileVelocity): string {
  const count = source.times?.length ?? 1;
  return `The flow is ${names.map((name) => printable(name)).join(" and ")}${level && ` at ${level}`}: ${count > 1 ? `${count} snapshots` : "one snapshot, held steady"}${Object.values(source.faces ?? {}).some(Boolean) ? ", on a C-grid" : ""}.`;
}
