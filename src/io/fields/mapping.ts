/** Where a CF grid mapping puts the points of a plane on the globe. */
import { badInput } from "../../base/errors.ts";
import { magnitudeOf, rangeOf } from "../../base/values.ts";
import { EARTH_RADIUS, RADIANS } from "../../grid/points.ts";
import { type Attributes, numbersOf, printable, textOf } from "../formats/container.ts";
import type { Positions } from "./positions.ts";

const TEXTS = [
  "crs_wkt",
  "spatial_ref",
  "proj4",
  "proj4_params",
  "proj4text",
  "proj4string",
  "proj4_string",
  "esri_pe_string",
];

const textsOf = (mapping: Attributes): string[] =>
  TEXTS.map((key) => textOf(mapping, key)).filter(Boolean);

/** The semi-axes in metres, from the attributes or else from the text. */
function ellipsoidOf(mapping: Attributes): number[] | undefined {
  const text = textsOf(mapping).join(" ");
  const stated = (key: string, pattern: RegExp): number =>
    numbersOf(mapping, key)[0] ?? Number(pattern.exec(text)?.[1]);
  // Some converters from GRIB write kilometres.
  const inMetres = (length: number): number => (length < 1e4 ? 1e3 * length : length);
  const radius = inMetres(stated("earth_radius", /\+R=(\S+)/));
  if (radius > 0) return [radius, radius];
  const major = inMetres(
    stated("semi_major_axis", /(?:\+a=|(?:SPHER|ELLIPS)OID\["[^"]*",)\s*([\d.eE+]+)/),
  );
  const minor = inMetres(stated("semi_minor_axis", /\+b=(\S+)/));
  const inverse = stated(
    "inverse_flattening",
    /(?:\+rf=|(?:SPHER|ELLIPS)OID\["[^"]*",[^,]*,)\s*([\d.eE+]+)/,
  );
  if (!(major > 0)) return undefined;
  return [major, minor > 0 ? minor : inverse > 1 ? major * (1 - 1 / inverse) : major];
}

/** The mean radius in metres. Undefined if the mapping states none, or one that is the Earth's within 0.2%. */
export function radiusOfMapping(mapping: Attributes): number | undefined {
  const [major, minor] = ellipsoidOf(mapping) ?? [];
  const radius = major + (minor - major) / 3;
  return Math.abs(radius / EARTH_RADIUS - 1) > 0.002 ? radius : undefined;
}

/** PROJ's terms for a mapping that CF names. Undefined for another name, and NaN stands for an attribute that it lacks. */
function termsOf(mapping: Attributes, name: string): Record<string, string | number> | undefined {
  const first = (...keys: string[]): number =>
    keys.flatMap((key) => numbersOf(mapping, key))[0] ?? NaN;
  const lon_0 = first(
    "straight_vertical_longitude_from_pole",
    "longitude_of_central_meridian",
    "longitude_of_projection_origin",
  );
  const lat_0 = first("latitude_of_projection_origin");
  const scale = first("scale_factor_at_projection_origin", "scale_factor_at_central_meridian");
  const parallels = numbersOf(mapping, "standard_parallel");
  const [centre, k_0] = [{ lon_0, lat_0 }, scale || 1];
  const [lat_1 = NaN, lat_2 = lat_1] = parallels;
  const cone = {
    lon_0,
    lat_0: Number.isNaN(lat_0) && lat_1 === lat_2 ? lat_1 : lat_0,
    lat_1,
    lat_2,
  };
  const trueScale: Record<string, number> =
    parallels.length > 0 ? { lat_ts: lat_1 } : { k_0: scale };
  const h = first("perspective_point_height");
  const isSweptInX =
    /x/i.test(textOf(mapping, "sweep_angle_axis")) ||
    /y/i.test(textOf(mapping, "fixed_angle_axis"));
  const terms: Record<string, Record<string, string | number>> = {
    albers_conical_equal_area: { proj: "aea", ...cone },
    azimuthal_equidistant: { proj: "aeqd", ...centre },
    geostationary: { proj: "geos", lon_0, h, sweep: isSweptInX ? "x" : "y" },
    lambert_azimuthal_equal_area: { proj: "laea", ...centre },
    lambert_conformal_conic: { proj: "lcc", ...cone, k_0 },
    lambert_cylindrical_equal_area: {
      proj: "cea",
      lon_0,
      lat_ts: parallels[0] ?? parallelOfScale(mapping, scale),
    },
    mercator: { proj: "merc", lon_0, ...trueScale },
    oblique_mercator: {
      proj: "omerc",
      lonc: lon_0,
      lat_0,
      alpha: first("azimuth_of_central_line"),
      gamma: 0,
      k_0,
    },
    orthographic: { proj: "ortho", ...centre },
    polar_stereographic: {
      proj: "stere",
      lon_0,
      lat_0: 90 * Math.sign(lat_0 || lat_1),
      ...trueScale,
    },
    rotated_latitude_longitude: {
      proj: "ob_tran",
      o_proj: "longlat",
      o_lat_p: first("grid_north_pole_latitude"),
      o_lon_p: first("north_pole_grid_longitude") || 0,
      lon_0: first("grid_north_pole_longitude") + 180,
    },
    sinusoidal: { proj: "sinu", lon_0 },
    stereographic: { proj: "stere", ...centre, k_0 },
    transverse_mercator: { proj: "tmerc", ...centre, k_0 },
  };
  return Object.hasOwn(terms, name) ? terms[name] : undefined;
}

/** The latitude at which a cylinder of this scale at the equator is true. */
function parallelOfScale(mapping: Attributes, scale: number): number {
  const [major, minor] = ellipsoidOf(mapping) ?? [1, 1 - 1 / 298.257_223_563];
  return Math.atan((major / minor) * Math.sqrt(1 / scale ** 2 - 1)) / RADIANS;
}

/** The attributes as PROJ's text, if they are complete. With no ellipsoid stated, it is that of WGS 84. */
function definitionOf(mapping: Attributes, name: string, metresPerUnit: number): string[] {
  const terms = termsOf(mapping, name);
  if (!terms || Object.values(terms).some(Number.isNaN)) return [];
  const [x_0, y_0, pm] = ["false_easting", "false_northing", "longitude_of_prime_meridian"].map(
    (key, i) => (numbersOf(mapping, key)[0] ?? 0) * (i < 2 ? metresPerUnit : 1),
  );
  const [a, b] = ellipsoidOf(mapping) ?? [];
  const ellps = /\+ellps=(\w+)/.exec(textsOf(mapping).join(" "))?.[1] ?? "WGS84";
  const all = { ...terms, x_0, y_0, pm, ...(a ? { a, b } : { ellps }) };
  return [
    Object.entries(all)
      .map(([key, value]) => `+${key}=${value}`)
      .join(" "),
  ];
}

/** Spellings that proj4 would misread or not know. */
const respelled = (definition: string): string =>
  definition
    .replace(/^(?:\+init=)?epsg:(\d+).*/i, "EPSG:$1")
    // It takes a first parallel of 0 for one that is not given.
    .replace(
      /(?<=\+lat_1=|(?:parallel_1|1st standard parallel)",\s*)0(?:\.0*)?(?![\d.])/i,
      "0.000000000001",
    );

type Point = Record<"x" | "y", number>;

/** What is used of a proj4 projection. Its own inverse shifts no datum, and takes metres whatever units the text names. */
interface Projection extends Record<"a" | "k0" | "x0" | "y0", number> {
  projName: string;
  h?: number;
  from_greenwich?: number;
  inverse(point: Point): Point | null;
}

async function projectionOf(definition: string): Promise<Projection | undefined> {
  const { default: proj4 } = await import("proj4");
  // proj4 reads these without complaint, but wrongly: WKT 2's rotated pole and oblique Mercator, and a perspective.
  if (/DERIVINGCONVERSION|METHOD\["Hotine|=tpers/.test(definition)) return undefined;
  try {
    const projection = new proj4.Proj(respelled(definition)) as unknown as Projection;
    // On a sphere, it drops the scale that WKT gives at a pole.
    const scale = /Polar.Stereographic.*"scale.factor[^"]*",\s*(0\.\d+)/is.exec(definition)?.[1];
    return scale ? Object.assign(projection, { k0: Number(scale) }) : projection;
  } catch {
    return undefined;
  }
}

function positionsOf(
  projection: Projection,
  x: ArrayLike<number>,
  y: ArrayLike<number>,
): Positions {
  const { projName, a, h, x0, y0, from_greenwich: meridian } = projection;
  const isView = /^geos/i.test(projName);
  const unit = isView && magnitudeOf(rangeOf(x)) < 1 ? Number(h) : 1;
  // proj4 gives a satellite's view no false origin, and an orthographic one no edge.
  const [east, north] = isView ? [x0, y0] : [0, 0];
  const edge = /^ortho/i.test(projName) ? a : undefined;
  const [lon, lat] = [0, 1].map(() => new Float64Array(x.length * y.length).fill(NaN));
  for (let i = 0; i < lon.length; i++) {
    const point = {
      x: unit * x[i % x.length] - east,
      y: unit * y[Math.floor(i / x.length)] - north,
    };
    if (edge && Math.hypot(point.x - x0, point.y - y0) > edge) continue;
    const found = projection.inverse(point);
    if (!found || !Number.isFinite(found.x) || !(Math.abs(found.y) <= 90.001 * RADIANS)) continue;
    lon[i] = (found.x + (meridian || 0)) / RADIANS;
    lat[i] = found.y / RADIANS;
  }
  return { x: lon, y: lat, spherical: true };
}

/**
 * The longitude and latitude of each point, or NaN off the globe. Undefined if x and y are these already.
 * The columns `x` and rows `y` are in metres, or in degrees about a rotated pole, or a satellite's in radians.
 * CF gives the false easting and northing in the units of the file's own x and y, which are `metresPerUnit`.
 */
export async function positionsOfMapping(
  mapping: Attributes,
  x: ArrayLike<number>,
  y: ArrayLike<number>,
  metresPerUnit = 1,
): Promise<Positions | undefined> {
  const name = textOf(mapping, "grid_mapping_name");
  if (name === "latitude_longitude") return undefined;
  // CF puts the attributes before the text.
  for (const definition of [...definitionOf(mapping, name, metresPerUnit), ...textsOf(mapping)]) {
    const projection = await projectionOf(definition);
    if (projection?.projName === "longlat") return undefined;
    const positions = projection && positionsOf(projection, x, y);
    if (positions?.y.some(Number.isFinite)) return positions;
  }
  const why = termsOf(mapping, name)
    ? "lacks an attribute that CF requires, or puts no point on the globe"
    : "is not one that isoarea knows";
  throw badInput(
    `The grid mapping "${printable(name || (textsOf(mapping)[0] ?? ""))}" ${why}. Give the file 2-D longitudes and latitudes, and name them in the variable's "coordinates".`,
  );
}
