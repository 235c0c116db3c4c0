/** Files of u and v, or of ψ, as a source of snapshots, each read when it is asked for. */

import { badInput, type Notify } from "../../base/errors.ts";
import { inSi, isPlainNumber } from "../../base/units.ts";
import { axesOf, type GridOptions, resolveGrid } from "../../grid/grid.ts";
import type { VelocitySource } from "../../velocity/source.ts";
import { readField } from "../fields/field.ts";
import { printable } from "../formats/container.ts";
import { clockOf } from "./clock.ts";
import { type Reader, withLostBridged, withMask, withWetting } from "./land.ts";
import { isSameSheet } from "./place.ts";
import { type Placed, placeVelocity } from "./points.ts";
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
  rotated: boolean;
  /** As a `Plane`'s. */
  isReordered: boolean;
  /** Whether the user made each axis periodic. */
  wraps: boolean[];
}

const isSpherical = ({ coordinates, positions }: Placed): boolean =>
  (positions ?? coordinates).spherical === true;

/** The metres in the coordinates' unit, if they say. On a sphere, velocities are wanted in metres. */
function metresOf(grid: Placed): number | undefined {
  const [x, y] = grid.place.lengthUnits;
  if (isSpherical(grid)) return 1;
  const [alongX, alongY] = [x, y].map((units) => inSi(units, 1, 0));
  if (alongX === alongY && (alongX !== undefined || [x, y].every(isPlainNumber))) return alongX;
  throw badInput(
    `x is in "${printable(x)}" and y in "${printable(y)}". Give both one unit of length, such as m or km, or both degrees east and north. Or give the region's size, in metres, with --domain.`,
    "flow.velocity",
  );
}

/** Returns what a snapshot is multiplied by, to be in the coordinates' unit for each second. */
function scalerOf({ name, unit }: VelocityVariable, grid: Placed, power: number, notify: Notify) {
  const metres = metresOf(grid);
  const length = isSpherical(grid) ? "m" : printable(grid.place.lengthUnits[0]);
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
      notify(
        grid.place.isCounted && grid.place.coordinates
          ? "The coordinates only number the points, so each cell is taken to be 1 m wide. Give the region's size, in metres, with --domain."
          : "The coordinates have no units, so they are taken to be in metres.",
      );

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
  const [{ unit, level, entries, place: own }] = all;
  const grid = await placeVelocity(all, asked, told, notify);
  const { place, ...placing } = grid;
  const isStream = all.length === 1;
  const scales = all.map((one) => one.entries.map(scalerOf(one, grid, isStream ? 2 : 1, notify)));
  const hasUnits = all.some((one) => !isPlainNumber(one.entries[0].units));
  if (place.isDownward && !isStream)
    notify(
      `y is a depth, so ${printable(all[1].name)} is taken to be positive downwards. If it is positive upwards, negate it first.`,
    );
  // CF's stream function has u = −∂ψ/∂y.
  const sign = isStream && own.names[0] === "atmosphere_horizontal_streamfunction" ? -1 : 1;
  if (isStream && sign > 0 && isSpherical(grid))
    notify(
      "ψ is taken with u = ∂ψ/∂y and v = −∂ψ/∂x. Meteorology's has the other sign, and must be negated first.",
    );

  const stored: Reader = async (k, index) => {
    const { file, selection } = all[k].entries[index];
    const { values, notices, layout, coordinates } = await file.use((container) =>
      readField(container, selection),
    );
    const { positions } = all[k].place;
    if (
      layout === "curvilinear" &&
      positions &&
      coordinates &&
      !isSameSheet(positions, coordinates)
    )
      throw badInput(
        `${file.name}: the grid moves between snapshots, as a moving nest does. Interpolate onto one that stays still.`,
        "flow.velocity",
      );
    for (const message of notices.filter((notice) => !notice.includes("equivalent")))
      notify(`${printable(all[k].name)}: ${message}`);
    const scale = sign * scales[k][index];
    return scale === 1 ? values : Float64Array.from(values).map((value) => scale * value);
  };

  const read = await withMask(
    withLostBridged(withWetting(stored, entries.length, notify), all, notify),
    entries[0],
    grid,
    asked.mask,
    notify,
  );
  const source: VelocitySource = {
    ...placing,
    gridMapping: own.mapping,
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
    lengthUnits:
      grid.coordinates.spherical || (place.isCounted && isSpherical(grid))
        ? ""
        : metresOf(grid) !== undefined
          ? place.lengthUnits[0]
          : hasUnits
            ? "m"
            : "",
    timeUnit: unit,
    wraps: axesOf(resolveGrid({ nx: 3, boundary: told.boundary })).map(({ periodic }) => periodic),
    hasCoordinates: (place.coordinates ?? place.positions) !== undefined,
    rotated: own.rotated,
    isReordered: own.isReordered,
  };
}

export function describeVelocity({ names, level, source }: FileVelocity): string {
  const count = source.times?.length ?? 1;
  return `The flow is ${names.map((name) => printable(name)).join(" and ")}${level && ` at ${level}`}: ${count > 1 ? `${count} snapshots` : "one snapshot, held steady"}${Object.values(source.faces ?? {}).some(Boolean) ? ", on a C-grid" : ""}.`;
}
