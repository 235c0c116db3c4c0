/** Cells' true areas, from whatever a file has. */
import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { createAreaFunction, openDataset } from "../../src/index.ts";
import { loadField } from "../../src/io/inputs/load.ts";
import { memoryStore } from "../../src/io/inputs/store.ts";
import { classic, counting, npy, sheet } from "../support/files.ts";
import { DEGREE, shearedGlobe } from "../support/globe.ts";

async function areaAbove(level, bytes, options = {}) {
  const field = (await openDataset(bytes, options)).read();
  const { coordinates, weights, values } = field;
  using areas = await createAreaFunction({
    backend: "cpu",
    grid: field.grid(),
    coordinates,
    weights,
  });
  return { field, area: (await areas.measure(values, [level])).area[0] };
}

const EARTH = 4 * Math.PI * 6_371_000 ** 2;
const sum = (list) => list.reduce((all, value) => all + value, 0);

test.each([
  ["2-D coordinates", [], 0],
  ["2-D coordinates beside counted rows and columns", ["indices"], 0],
  ["cell_measures", ["measures"], 1],
  ["corners", ["corners"], 1],
])("a cap is a quarter of the globe, by %s", async (_, parts, total) => {
  const { field, area } = await areaAbove(0.5, shearedGlobe(parts));
  expect([field.name, field.layout, field.notices]).toEqual(["q", "curvilinear", []]);
  expect(area).toBeCloseTo(0.25, 2.8);
  expect(field.weightUnits).toBe(total ? "m2" : undefined);
  expect(sum(field.weights ?? []) / EARTH).toBeCloseTo(total, 2);
});

test("the weights none count cells equally, and areas in another file are asked for", async () => {
  expect((await areaAbove(0.5, shearedGlobe(["measures"]), { weights: "none" })).area).toBeCloseTo(
    0.33,
    2,
  );
  const { field, area } = await areaAbove(0.5, shearedGlobe(["external"]));
  expect([field.notices, area]).toEqual([
    [expect.stringMatching(/cell_area, are not in this file.*--weights/)],
    expect.closeTo(0.25, 2.8),
  ]);
});

test("a block of land whose positions were never written is masked, and spoils no weight", async () => {
  const { field, area } = await areaAbove(0.5, shearedGlobe(["blank"]));
  expect([field.values.filter(Number.isNaN).length, field.notices]).toEqual([
    12,
    ["Points with no position are masked."],
  ]);
  expect(area).toBeCloseTo(0.25, 2.5);
});

const ramp = npy(
  sheet(5, 3, (i) => i),
  [3, 5],
);
const archive = (w, shape) => zipSync({ "q.npy": ramp, "w.npy": npy(w, shape) });

test("named weights may be a line or a sheet, and a point with none is masked", async () => {
  const line = [1, 1, 3, 3, 3];
  for (const bytes of [
    archive(line, [5]),
    archive(
      sheet(5, 3, (i) => line[i]),
      [3, 5],
    ),
  ])
    expect((await areaAbove(2, bytes, { weights: "w" })).area).toBeCloseTo(6 / 9, 6);
  const { field, area } = await areaAbove(2, archive(line.with(0, 0), [5]), { weights: "w" });
  expect([field.values[5], field.notices, area]).toEqual([
    NaN,
    ["Points with no weight are masked."],
    expect.closeTo(6 / 8, 6),
  ]);
});

test("a fill value among the weights is no area", async () => {
  const { field, area } = await areaAbove(2, archive([9.96921e36, 1, 3, 3, 3], [5]), {
    weights: "w",
  });
  expect([field.notices[0], area]).toEqual([
    expect.stringMatching(/^In the weights w.*fill value/),
    expect.closeTo(6 / 8, 6),
  ]);
});

test.each([
  [archive(counting(4), [4]), "w", /w \(dim_0: 4\).*do not lie on the dimensions/],
  [archive(counting(5, -1), [5]), "w", /is -1 at row 0, column 0/],
  [archive(counting(5), [5]), "ww", /no variable "ww".*Did you mean "w"/],
])("bad weights %# are refused", async (bytes, weights, message) => {
  await expect(areaAbove(0, bytes, { weights })).rejects.toThrow(message);
});

/** A map of the north about its pole, with y descending. `colatitudeAt` takes a radius on the map. */
function polarMap(colatitudeAt) {
  const line = counting(41).map((i) => (i - 20) / 30);
  const over = (f) => sheet(41, 41, (i, j) => f(line[i], -line[j]));
  const lat = over((x, y) => 90 - colatitudeAt(Math.hypot(x, y)) / DEGREE);
  const placed = line.map((point) => 6371 * point);
  return classic({ y: 41, x: 41 }, [
    { name: "x", dims: ["x"], values: placed, attrs: { units: "km" } },
    { name: "y", dims: ["y"], values: placed.toReversed(), attrs: { units: "km" } },
    { name: "lat", dims: ["y", "x"], values: lat },
    { name: "lon", dims: ["y", "x"], values: over((x, y) => Math.atan2(y, x) / DEGREE) },
    { name: "q", dims: ["y", "x"], values: lat },
  ]);
}

test("a map stays an even grid, with weights unless it keeps areas", async () => {
  const stereographic = polarMap((radius) => 2 * Math.atan(radius / 2));
  const [inner, outer] = await Promise.all(
    [75, 60].map((level) => areaAbove(level, stereographic)),
  );
  const cap = (latitude) => 1 - Math.sin(latitude * DEGREE);
  expect(inner.area / outer.area).toBeCloseTo(cap(75) / cap(60), 2.5);
  expect(inner.field.layout).toBe("even");
  const equalArea = polarMap((radius) => 2 * Math.asin(radius / 2));
  expect((await openDataset(equalArea)).read().weights).toBeUndefined();
});

test("a small map has its area on the Earth, though its cells are all alike", async () => {
  // At 60° north, Mercator's map doubles lengths.
  const line = counting(5).map((i) => 2000 * i);
  const latitudeAt = (y) => 60 + y / 2 / 6_371_000 / DEGREE;
  const bytes = classic({ y: 5, x: 5 }, [
    ...["x", "y"].map((name) => ({ name, dims: [name], values: line, attrs: { units: "m" } })),
    { name: "lat", dims: ["y", "x"], values: sheet(5, 5, (_, j) => latitudeAt(line[j])) },
    { name: "lon", dims: ["y", "x"], values: sheet(5, 5, (i) => line[i] / 6_371_000 / DEGREE) },
    { name: "q", dims: ["y", "x"], values: counting(25) },
  ]);
  expect((await openDataset(bytes)).read().weights![12] / 1000 ** 2).toBeCloseTo(1, 2);
});

test.each([
  ["no coordinates", [], "km2", true],
  ["coordinates that only count", [{}, {}], "km2", true],
  ["coordinates that give the same", [{ units: "km" }, { units: "km" }], "km2", false],
  ["a sphere", [{ units: "degrees_east" }, { units: "degrees_north" }], "km2", true],
  [
    "a sphere, in no known unit",
    [{ units: "degrees_east" }, { units: "degrees_north" }],
    "",
    false,
  ],
])("equal cell_measures beside %s", async (_, lines, units, isKept) => {
  const bytes = classic({ y: 4, x: 4 }, [
    ...lines.map((attrs, i) => ({ name: "xy"[i], dims: ["xy"[i]], values: counting(4), attrs })),
    { name: "a", dims: ["y", "x"], values: Array(16).fill(1), attrs: { units } },
    { name: "q", dims: ["y", "x"], values: counting(16), attrs: { cell_measures: "area: a" } },
  ]);
  expect((await openDataset(bytes)).read().weights?.[0]).toBe(isKept ? 1e6 : undefined);
});

test.each([[["longitude", "latitude"]], [["latitude"]]])(
  "a file of weights on %j is laid on lat and lon by direction",
  async (dims) => {
    const fileOf = (own, name, values) =>
      classic(Object.fromEntries(own.map((dim) => [dim, 4])), [
        ...own.map((dim) => ({ name: dim, dims: [dim], values: counting(4) })),
        { name, dims: own, values },
      ]);
    const byLatitude = counting(4 ** dims.length).map((i) => 1 + (i % 4));
    const files = new Map([
      ["q.nc", fileOf(["lat", "lon"], "q", counting(16))],
      ["w.nc", fileOf(dims, "w", byLatitude)],
    ]);
    const store = memoryStore(files, () => {});
    const { weights } = await loadField(store, "q.nc", { weights: "w.nc" });
    expect(Array.from(weights!)).toEqual(sheet(4, 4, (_, j) => 1 + j));
  },
);
