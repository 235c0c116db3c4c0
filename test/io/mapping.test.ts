import { expect, test } from "vitest";
import { positionsOfMapping, radiusOfMapping } from "../../src/io/fields/mapping.ts";
import type { Attributes } from "../../src/io/formats/container.ts";

type Given = Record<string, string | number | number[]>;
const attributes = (given: Given): Attributes =>
  Object.fromEntries(
    Object.entries(given).map(([key, own]) => [key, typeof own === "number" ? [own] : own]),
  );

const [R, D] = [6_371_229, Math.PI / 180];
const named = (grid_mapping_name: string, rest: Given): Given => ({
  grid_mapping_name,
  earth_radius: R,
  ...rest,
});
const pole = { longitude_of_projection_origin: 0, latitude_of_projection_origin: 90 };
const polar = named("polar_stereographic", {
  ...pole,
  straight_vertical_longitude_from_pole: -45,
  standard_parallel: 70,
});
const polarRadius = R * (1 + Math.sin(70 * D)) * Math.tan(15 * D);
const cone = {
  longitude_of_central_meridian: -96,
  latitude_of_projection_origin: 45,
  standard_parallel: 45,
};
const coneRadius = R * (Math.tan(67.5 * D) / Math.tan(75 * D)) ** Math.SQRT1_2;
const satellite = named("geostationary", {
  longitude_of_projection_origin: -75,
  perspective_point_height: 6 * R,
  sweep_angle_axis: "x",
});
const WKT = `PROJCS["p",GEOGCS["g",DATUM["d",SPHEROID["s",${R},0]],PRIMEM["Greenwich",0],UNIT["degree",${D}]],PROJECTION["Polar_Stereographic"],PARAMETER["latitude_of_origin",70],PARAMETER["central_meridian",-45],UNIT["metre",1]]`;

// Each is a closed form.
test.each<[Given, number, number, number, number]>([
  [polar, polarRadius, 0, 45, 60],
  [{ crs_wkt: WKT }, polarRadius, 0, 45, 60],
  [
    { proj4: `+proj=stere +lat_0=90 +lat_ts=70 +lon_0=-45 +R=${R} +units=km` },
    polarRadius,
    0,
    45,
    60,
  ],
  [{ spatial_ref: "epsg:3857" }, 6_378_137 * D, 0, 1, 0],
  [named("lambert_conformal_conic", cone), 0, R - coneRadius, -96, 60],
  [named("lambert_azimuthal_equal_area", pole), R, 0, 90, 30],
  [named("azimuthal_equidistant", pole), R * 20 * D, 0, 90, 70],
  [named("orthographic", pole), R / 2, 0, 90, 60],
  [
    named("mercator", { longitude_of_projection_origin: 5, standard_parallel: 60 }),
    R * D,
    (R / 2) * Math.asinh(1),
    7,
    45,
  ],
  [
    named("lambert_cylindrical_equal_area", {
      longitude_of_central_meridian: 0,
      scale_factor_at_projection_origin: 0.5,
    }),
    R * D,
    R,
    2,
    30,
  ],
  [
    named("transverse_mercator", {
      longitude_of_central_meridian: 9,
      latitude_of_projection_origin: 0,
      false_easting: 5e5,
    }),
    5e5,
    R * 50 * D,
    9,
    50,
  ],
  [
    named("rotated_latitude_longitude", {
      grid_north_pole_latitude: 39.25,
      grid_north_pole_longitude: -162,
    }),
    0,
    10,
    18,
    60.75,
  ],
  [satellite, Math.atan2(Math.sin(30 * D), 7 - Math.cos(30 * D)), 0, -45, 0],
])("%j places a point", async (mapping, x, y, lon, lat) => {
  const found = (await positionsOfMapping(attributes(mapping), [x], [y]))!;
  expect(found.x[0]).toBeCloseTo(lon, 6);
  expect(found.y[0]).toBeCloseTo(lat, 6);
});

test("a false origin is in the file's units, and points come row after row", async () => {
  const mapping = attributes({ ...polar, false_easting: 100, false_northing: -200 });
  const { y } = (await positionsOfMapping(mapping, [1e5, 1e5 + polarRadius], [-2e5, 0], 1000))!;
  expect([y[0], y[1]]).toEqual([expect.closeTo(90, 6), expect.closeTo(60, 6)]);
});

test("a point off the globe has no position", async () => {
  const { y } = (await positionsOfMapping(attributes(satellite), [0, 0.3], [0]))!;
  expect([...y]).toEqual([expect.closeTo(0), NaN]);
});

test("plain longitudes need no mapping, and an unknown or incomplete one is named", async () => {
  for (const plain of [{ grid_mapping_name: "latitude_longitude" }, { proj4: "+proj=longlat" }])
    expect(await positionsOfMapping(plain, [0], [0])).toBeUndefined();
  for (const name of ["healpix", "mercator"])
    await expect(positionsOfMapping({ grid_mapping_name: name }, [0], [0])).rejects.toThrow(
      `"${name}"`,
    );
});

test("only a radius that is not the Earth's is reported", () => {
  const radii = [
    {},
    { earth_radius: 6371.229 },
    { semi_major_axis: 6_378_137, inverse_flattening: 298.257 },
    { earth_radius: 3_389_500 },
    { semi_major_axis: 3e6, semi_minor_axis: 2.7e6 },
    { crs_wkt: 'GEOGCS["g",DATUM["d",SPHEROID["s",3000000,10]]]' },
  ].map((given) => radiusOfMapping(attributes(given as Given)));
  expect(radii).toEqual([undefined, undefined, undefined, 3_389_500, 2.9e6, 2.9e6]);
});
