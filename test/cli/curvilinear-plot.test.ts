import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { OUTSIDE } from "../../src/figures/curvilinear.ts";
import { sheetOf } from "../../src/figures/pictures.ts";
import { encodeHead, type WrittenVariable } from "../../src/io/formats/netcdf-write.ts";
import { workplace } from "../support/process.ts";

const { path, cli } = workplace();
const { PI, sin, cos, tan, atan, atan2, hypot } = Math;
const D = PI / 180;
type Place = (i: number, j: number) => number[];

const smooth = (lon: number, lat: number) => cos(lat * D) * sin(lon * D) + sin(lat * D);

function gridOf(nx: number, ny: number, place: Place) {
  const places = Array.from({ length: nx * ny }, (_, k) => place(k % nx, Math.floor(k / nx)));
  const [x, y] = [0, 1].map((axis) => Float64Array.from(places, (own) => own[axis]));
  return { nx, ny, x, y, values: x.map((lon, k) => smooth(lon, y[k])) };
}

/** The sheet, and its worst pixel north of a latitude. A hole counts as NaN or infinity. */
function drawn({ x, y, values, ...grid }: ReturnType<typeof gridOf>, south = -90) {
  const sheet = sheetOf({ x, y, spherical: true }, grid, []);
  const pixels = sheet.resample(values, [480, 240]);
  const worst = pixels.reduce((most, value, k) => {
    const lon = sheet.x.min + (((k % 480) + 0.5) / 480) * (sheet.x.max - sheet.x.min);
    const lat = sheet.y.min + ((Math.floor(k / 480) + 0.5) / 240) * (sheet.y.max - sheet.y.min);
    return lat < south ? most : Math.max(most, Math.abs(value - smooth(lon, lat)));
  }, 0);
  return { ...sheet, pixels, worst };
}

const stereographic = (u: number, v: number) => [atan2(v, u) / D, 90 - (2 * atan(hypot(u, v))) / D];

/** The whole globe, with the grid's poles at 40° from the true ones. */
const displaced: Place = (i, j) => {
  const [lon, lat, tilt] = [4 * i * D, (4 * j - 88) * D, 40 * D];
  const [u, v, w] = [cos(lat) * cos(lon), cos(lat) * sin(lon), sin(lat)];
  return [
    atan2(v, u * cos(tilt) + w * sin(tilt)) / D,
    Math.asin(w * cos(tilt) - u * sin(tilt)) / D,
  ];
};

/** Ellipses that close onto the line between two poles, as in NEMO. */
const tripolar =
  (gap: number): Place =>
  (i, j) => {
    const [angle, size] = [4 * i * D, 0.05 * (49 - j + gap)];
    return stereographic(
      tan(12 * D) * Math.cosh(size) * cos(angle),
      tan(12 * D) * Math.sinh(size) * sin(angle),
    );
  };

test.each<[string, number, number, Place, number]>([
  ["displaced poles", 90, 45, displaced, -90],
  ["a fold through points", 90, 50, tripolar(0), 0],
  ["a fold between points", 90, 50, tripolar(0.5), 0],
  ["a point on the pole", 41, 41, (i, j) => stereographic((i - 20) / 40, (j - 20) / 40), 40],
  ["a cell round the pole", 40, 40, (i, j) => stereographic((i - 19.5) / 40, (j - 19.5) / 40), 40],
  ["a row on each pole", 90, 46, (i, j) => [4 * i + j, 4 * j - 90], -90],
  ["cells finer than pixels", 1080, 540, (i, j) => displaced(i / 12, (j - 5.5) / 12), -90],
])("a map with %s has no holes or streaks", (_, nx, ny, place, south) => {
  const { x, worst } = drawn(gridOf(nx, ny, place), south);
  expect(x.max - x.min).toBe(360);
  expect(worst).toBeLessThan(0.1);
});

test("a masked column that repeats another leaves no stripe", () => {
  const grid = gridOf(91, 45, displaced);
  const values = grid.values.map((value, k) => (k % 91 === 0 ? NaN : value));
  expect(drawn({ ...grid, values }).worst).toBeLessThan(0.1);
});

test("a region across 180° is one piece, and land differs from what is outside", () => {
  const grid = gridOf(20, 20, (i, j) => [((350 + i + j / 2) % 360) - 180, j - i / 2]);
  grid.values.fill(NaN, 160, 240);
  grid.x[42] = NaN;
  const { x, pixels } = drawn(grid);
  expect([x.min, x.max]).toEqual([169.25, 199.25]);
  expect([pixels[1], pixels[120 * 480 + 240]]).toEqual([OUTSIDE, NaN]);
});

test("a flat grid is covered, however unlike its axes' units", () => {
  const { x, y, values } = gridOf(10, 10, (i, j) => [1e6 * i, j * (1 + i / 20)]);
  const pixels = sheetOf({ x, y }, { nx: 10, ny: 10 }, []).resample(values, [100, 100]);
  expect(pixels.subarray(1000, 6000).every(Number.isFinite)).toBe(true);
  expect(pixels[9902]).toBe(OUTSIDE);
});

test("plot draws a file whose x and y are indices in longitude and latitude", async () => {
  const { x, y, values } = gridOf(90, 45, displaced);
  const on = { code: "f8", dimensions: ["y", "x"] } as Pick<WrittenVariable, "code" | "dimensions">;
  const dimensions = { y: 45, x: 90 };
  const variables = [
    ...Object.entries(dimensions).map(([name, length]) => ({
      ...on,
      name,
      dimensions: [name],
      attributes: { units: "1" },
      values: Array.from({ length }, (_, i) => i),
    })),
    { ...on, name: "lon", attributes: { units: "degrees_east" }, values: x },
    { ...on, name: "lat", attributes: { units: "degrees_north" }, values: y },
    { ...on, name: "c", attributes: { coordinates: "lon lat" }, values },
  ];
  writeFileSync(path("globe.nc"), encodeHead({ dimensions, attributes: {}, variables }, 0));
  await cli("plot globe.nc --out globe.svg --out globe.gif");
  expect(readFileSync(path("globe.svg"), "utf8")).toContain("longitude (°)");
});
