/** One grid from the places of u and v: its lines, its faces, its true positions, and which way its components run. */

import { badInput, IsoareaError, type Notify } from "../../base/errors.ts";
import { inSi, isPlainNumber } from "../../base/units.ts";
import type { Placing } from "../../grid/domain.ts";
import { axesOf, coordinatesOf, type GridOptions, resolveGrid } from "../../grid/grid.ts";
import { offsetOf } from "../../grid/joins.ts";
import { isSameLine, lineOf, positionAt } from "../../grid/line.ts";
import { placesOf, surfaceOf } from "../../grid/surface.ts";
import { positionsOfMapping, radiusOfMapping } from "../fields/mapping.ts";
import { centresIn, type Place } from "./place.ts";
import type { Asked, VelocityVariable } from "./scan.ts";

type Points = Pick<Placing, "coordinates" | "faces">;

/** `place` is the one whose coordinates and units the grid has. */
export type Placed = Placing & { place: Place };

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

function pointsByLines(places: Place[], told: Partial<GridOptions>): Points {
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

/** How many cells past the centres u lies along x, and v along y, where no lines of true coordinates show it. */
function staggerOf([u, v]: Place[], notify: Notify): number[] {
  const [a, b] = [u, v].map(({ positions, nx }) => positions && surfaceOf(positions, nx));
  const [extra, apart] = [[u.nx - v.nx, v.ny - u.ny], a && b && offsetOf(a, b)];
  if (extra.some((more) => Math.abs(more) > 1) || (a && b && !apart))
    throw badInput(
      `u has ${u.nx}x${u.ny} points and v has ${v.nx}x${v.ny}, which lie neither on one grid nor on a C-grid. Interpolate them onto one.`,
      "flow.velocity",
    );
  return [u, v].map((own, axis) => {
    const [line, centres] = [own, [v, u][axis]].map(
      ({ coordinates }) => coordinates?.[axis ? "y" : "x"],
    );
    const counted =
      line && centres && line[0] !== centres[0] ? Math.sign(line[0] - centres[0]) / 2 : undefined;
    const found =
      -extra[axis] / 2 || (apart && (1 - 2 * axis) * apart[axis]) || own.shifts[axis] || counted;
    if (!found && !apart && u.dimensions[axis] !== v.dimensions[axis])
      notify(
        "u and v have different dimensions, but nothing says how they are staggered, so they are taken to share their points.",
      );
    return found ?? 0;
  });
}

/** The centres' positions, from those of u. */
function centred(
  { positions, nx, ny }: Place,
  stagger: number,
  columns: number,
): Place["positions"] {
  if (!positions || stagger === 0) return positions;
  const [x, y] = placesOf(surfaceOf(positions, nx), columns * ny, (k, axis) =>
    axis === 0 ? (k % columns) - stagger : Math.floor(k / columns),
  );
  return { ...positions, x, y };
}

async function gridOf(
  all: VelocityVariable[],
  told: Partial<GridOptions>,
  notify: Notify,
): Promise<Placed> {
  const [u, v] = [all[0].place, all.at(-1)!.place];
  const isApart = u.dimensions.join() !== v.dimensions.join() || u.nx !== v.nx;
  const [{ file, selection }] = all[0].entries;
  const isSought = (u.isCounted && !u.positions) || (isApart && (u.isCounted || u.positions));
  const centres = isSought
    ? await file.use((container) => centresIn(container, selection, u, v))
    : undefined;
  const isLined = !u.isCounted || !v.isCounted;
  const isUnusable =
    !u.positions &&
    (isLined
      ? !u.coordinates?.spherical &&
        u.lengthUnits.some((units) => !isPlainNumber(units) && !inSi(units, 1, 0))
      : ![v.nx - 1, v.nx].includes(told.lx!));
  if (told.lx !== undefined && isUnusable && u.coordinates) {
    const bare = { ...u, coordinates: undefined, lengthUnits: ["", ""] };
    const points = pointsByShape([u, v], told);
    return { ...points, ...staggered(points, [u, v], notify), place: bare };
  }
  if (isLined && u.coordinates && v.coordinates) {
    const points = pointsByLines([u, v], told);
    const [columns, faces] = [points.coordinates.x, points.faces?.x];
    const stagger = faces ? Math.sign(faces[0] - columns[0]) / 2 : 0;
    return { ...points, positions: centres?.positions ?? centred(u, stagger, v.nx), place: u };
  }
  const place = centres && (centres.positions || !centres.isCounted) ? centres : u;
  if (place === u && !u.positions) {
    const points = pointsByLines([u, v], told);
    return { ...points, ...staggered(points, [u, v], notify), place };
  }
  const [x, y] = [v.nx, u.ny].map((n) => Float64Array.from({ length: n }, (_, i) => i));
  const coordinates = (!place.isCounted && place.coordinates) || { x, y };
  const { faces } = staggered({ coordinates }, [u, v], notify);
  const stagger = faces?.x ? Math.sign(faces.x[0] - coordinates.x[0]) / 2 : 0;
  return {
    coordinates,
    faces,
    positions: place === u ? centred(u, stagger, v.nx) : place.positions,
    place,
  };
}

/** Gives faces to points that have none yet. */
function staggered(
  { coordinates, faces }: Points,
  places: Place[],
  notify: Notify,
): Pick<Points, "faces"> {
  if (faces?.x ?? faces?.y) return { faces };
  const [x, y] = staggerOf(places, notify).map((shift, axis) => {
    const line = lineOf(axis ? coordinates.y : coordinates.x, "The velocities' coordinates");
    const length = axis ? places[1].ny : places[0].nx;
    return shift ? Float64Array.from({ length }, (_, k) => positionAt(line, k + shift)) : undefined;
  });
  return { faces: { x, y } };
}

/** Models on a C-grid call their own components zonal and meridional, so there only a plain "east" counts. */
function isEastward({ faces, positions }: Placing, [standard, name, long]: string[]): boolean {
  if (/grid_|(?:^|_)x_/.test(standard)) return false;
  if (/east/i.test(standard + name)) return true;
  if (faces?.x ?? faces?.y) return false;
  return (
    /(?<!grid.)east|zonal/i.test(long) ||
    /rot$|geo|met/i.test(name) ||
    positions?.spherical === false
  );
}

export async function placeVelocity(
  all: VelocityVariable[],
  asked: Asked,
  told: Partial<GridOptions>,
  notify: Notify,
): Promise<Placed> {
  const [grid, { mapping = {}, names }] = [await gridOf(all, told, notify), all[0].place];
  const { coordinates, place } = grid;
  const components =
    asked.components ?? (all.length > 1 && isEastward(grid, names) ? "east" : "grid");
  const isMapped = coordinates.spherical ? place.rotated : !place.isCounted && !grid.positions;
  if (isMapped && all[0].place.mapping) {
    const unit = inSi(place.lengthUnits[0], 1, 0) ?? 1;
    const [x, y] = [coordinates.x, coordinates.y].map((line) =>
      Float64Array.from(line, (own) => own * unit),
    );
    grid.positions = await positionsOfMapping(mapping, x, y, unit).catch((error: unknown) => {
      if (!(error instanceof IsoareaError)) throw error;
      notify(`${error.message} The grid is taken as flat, with its distances as true.`);
      return undefined;
    });
  }
  if (
    components === "east" &&
    !grid.positions &&
    (place.rotated ||
      (isMapped && all[0].place.mapping && mapping.grid_mapping_name !== "latitude_longitude"))
  )
    throw badInput(
      "u and v run east and north, but the file does not say where those are on its grid. If they run along its rows and columns, give --components grid.",
      "flow.components",
    );
  if (place.isNominal && !grid.positions)
    notify(
      "The longitudes and latitudes are only nominal, so the run is wrong wherever the true grid departs from them. Add the file that has the true ones, such as geolon and geolat, to --velocity.",
    );
  if (all.length > 1 && (grid.positions || place.rotated) && !asked.components) {
    const ways = [
      "along the grid's rows and columns",
      grid.positions?.spherical === false ? "along x and y" : "east and north",
    ];
    const [taken, other] = components === "east" ? ways.toReversed() : ways;
    notify(
      `u and v are taken to run ${taken}. If they run ${other}, give --components ${components === "east" ? "grid" : "east"}.`,
    );
  }
  return { ...grid, components, radius: radiusOfMapping(mapping) };
}
