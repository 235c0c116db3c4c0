import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { createSolver, openDataset, withFiles } from "../../src/index.ts";
import { DAY, RADIANS } from "../support/curved.ts";
import { classic, counting, sheet } from "../support/files.ts";
import { workplace } from "../support/process.ts";
import { along } from "../support/timed.ts";
import { EARTH } from "../support/velocities.ts";

const { path, json } = workplace();
const [N, SPEED] = [9, { units: "m/s" }];
/** The degrees that 1 m/s covers in a day. */
const DEGREES = DAY / EARTH / RADIANS;

const plane = (name, dims, f, attrs = {}, [nx, ny] = [N, N]) => ({
  name,
  dims,
  values: sheet(nx, ny, f),
  attrs,
  code: "f8",
});
const spaced = (first, step) => counting(N).map((i) => first + step * i);
const degrees = (first = 10) => [
  along("x", spaced(first, 1), { units: "degrees_east" }),
  along("y", spaced(-4, 1), { units: "degrees_north" }),
];
const uniform = (u, v, attrs = {}, names = ["u", "v"]) =>
  [u, v].map((speed, k) => plane(names[k], ["y", "x"], () => speed, { ...SPEED, ...attrs }));
const mapping = (attrs) => along("crs", [0], attrs, []);
const file = (variables, dims = {}) => classic({ y: N, x: N, ...dims }, variables);

/** A grid turned by 30° on the equator, with cells of half a degree. */
const turned = (i, j) => [
  ((i - 4) * Math.sqrt(3) - (j - 4)) / 4,
  (i - 4 + (j - 4) * Math.sqrt(3)) / 4,
];
const positions = (names, dims, [di, dj] = [0, 0], shape = [N, N]) =>
  names.map((name, axis) =>
    plane(
      name,
      dims,
      (i, j) => turned(i + di, j + dj)[axis],
      { units: axis ? "degrees_north" : "degrees_east" },
      shape,
    ),
  );

/** Where the middle point began. */
async function startOf(files, flow = {}, rest = {}) {
  const notices: string[] = [];
  const all = new Map<string, any>([files].flat().map((bytes, k) => [`${k}.nc`, bytes]));
  const description = await withFiles(
    { flow: { velocity: [...all.keys()], ...flow }, until: "1d", ...rest },
    all,
    { onNotice: (message) => notices.push(message) },
  );
  using solver = await createSolver({ ...description, backend: "cpu" });
  await solver.advanceTo();
  return {
    start: [(await solver.read("x0"))[40], (await solver.read("y0"))[40]],
    notices: notices.join("\n"),
  };
}
const near = (values, places = 3) => values.map((value) => expect.closeTo(value, places));
const ALONG_X = near([(-DEGREES * Math.sqrt(3)) / 2, -DEGREES / 2]);

test("components are taken by their names, and a flag says otherwise", async () => {
  const bytes = file([
    ...positions(["lon", "lat"], ["y", "x"]),
    ...uniform(1, 0, {}, ["u_eastward", "v_northward"]),
  ]);
  expect(await startOf(bytes)).toEqual({
    start: near([-DEGREES, 0]),
    notices: expect.stringMatching(/east and north.*--components grid/),
  });
  expect((await startOf(bytes, { components: "grid" })).start).toEqual(ALONG_X);
});

const roms = (units?) =>
  classic({ eta_rho: N, xi_rho: N, xi_u: N - 1, eta_v: N - 1 }, [
    ...positions(["lon_rho", "lat_rho"], ["eta_rho", "xi_rho"]).map((own) => ({
      ...own,
      attrs: units ? { units } : own.attrs,
    })),
    ...["x_rho", "y_rho"].map((name, axis) =>
      plane(name, ["eta_rho", "xi_rho"], (...at) => 55e3 * at[axis], { units: "m" }),
    ),
    plane("u", ["eta_rho", "xi_u"], () => 1, SPEED, [N - 1, N]),
    plane("v", ["eta_v", "xi_rho"], () => 0, SPEED, [N, N - 1]),
    plane("temp", ["eta_rho", "xi_rho"], (i) => i),
  ]);

test.each([undefined, "meters"])(
  "a C-grid has the positions of its centres, in %s",
  async (units) => {
    expect(await startOf(roms(units))).toEqual({
      start: ALONG_X,
      notices: expect.stringMatching(/on a C-grid/),
    });
  },
);

test("u and v in files of their own are staggered as their positions show", async () => {
  const files = uniform(1, 0).map((own, axis) =>
    file([own, ...positions(["nav_lon", "nav_lat"], ["y", "x"], [(1 - axis) / 2, axis / 2])]),
  );
  expect(await startOf(files)).toEqual({
    start: ALONG_X,
    notices: expect.stringMatching(/on a C-grid/),
  });
});

test("indices are not taken for metres where 2-D x and y are given", async () => {
  const sheets = ["x_rho", "y_rho"].map((name, axis) =>
    plane(name, ["y", "x"], (...at) => 500 * at[axis], { units: "meter" }),
  );
  const bytes = file([
    along("x", spaced(1, 1)),
    along("y", spaced(1, 1)),
    ...sheets,
    ...uniform(0.1, 0),
  ]);
  expect((await startOf(bytes, {}, { until: "1min" })).start).toEqual(near([1994, 2000]));
});

test.each(["grid point", "1"])("a domain replaces coordinates in %s", async (units) => {
  const bytes = file([
    ...["x", "y"].map((name) => along(name, spaced(0, units === "1" ? 1 : 7), { units })),
    ...uniform(0.1, 0),
  ]);
  expect((await startOf(bytes, {}, { grid: { lx: 8e4 } })).start).toEqual(near([4e4 - 8640, 4e4]));
});

test.each([
  ["COMODO", [{ c_grid_axis_shift: -0.5 }, {}, {}]],
  ["SGRID", [{}, { location: "edge1" }, { location: "edge2" }]],
])("%s's attributes make a C-grid", async (_, [shift, onU, onV]) => {
  const topology = along(
    "grid",
    [0],
    { cf_role: "grid_topology", face_dimensions: "x: xg (padding: high) y: yg (padding: high)" },
    [],
  );
  const lines = ["x", "y", "xg", "yg"].map((name) =>
    along(name, counting(N), name[1] ? shift : {}),
  );
  const bytes = file(
    [
      topology,
      ...lines,
      plane("u", ["y", "xg"], (i) => i - 0.5, onU),
      plane("v", ["yg", "x"], () => 0, onV),
    ],
    { xg: N, yg: N },
  );
  expect((await startOf(bytes, {}, { until: 0.5 })).start).toEqual(near([4 * Math.exp(-0.5), 4]));
});

const POLAR = {
  grid_mapping_name: "polar_stereographic",
  straight_vertical_longitude_from_pole: 0,
  latitude_of_projection_origin: 90,
  scale_factor_at_projection_origin: 1,
  earth_radius: EARTH,
};
const projected = file([
  along("x", spaced(1420, 20), { units: "km" }),
  along("y", spaced(-80, 20), { units: "km" }),
  mapping(POLAR),
  ...uniform(0.5, 0, { grid_mapping: "crs" }, ["u_eastward", "v_northward"]),
]);

test("a projection has its scale and its rotation", async () => {
  const angle = (43.2 * (1 + (1500e3 / 2 / EARTH) ** 2)) / 1500;
  expect((await startOf(projected)).start).toEqual(
    near([1500 * Math.cos(angle), -1500 * Math.sin(angle)], 2),
  );
});

test("the radius is the grid mapping's, or the flag's", async () => {
  const bytes = file([
    ...degrees(),
    mapping({ grid_mapping_name: "latitude_longitude", earth_radius: EARTH / 2 }),
    ...uniform(1, 0, { grid_mapping: "crs" }),
  ]);
  expect((await startOf(bytes)).start).toEqual(near([14 - 2 * DEGREES, 0]));
  expect((await startOf(bytes, { radius: 2 * EARTH })).start).toEqual(near([14 - DEGREES / 2, 0]));
});

test("a standard name fixes the sign of ψ", async () => {
  const psi = plane("psi", ["y", "x"], (_, j) => -j * EARTH * RADIANS, {
    units: "m2 s-1",
    standard_name: "atmosphere_horizontal_streamfunction",
  });
  expect((await startOf(file([...degrees(), psi]))).start).toEqual(near([14 - DEGREES, 0]));
});

test("a mask makes land, unasked only if nothing flows there", async () => {
  const masked = (speed) =>
    file([
      ...degrees(),
      ...uniform(speed, 0),
      plane("mask_rho", ["y", "x"], (i) => Number(i !== 4)),
    ]);
  expect((await startOf(masked(0))).start).toEqual([NaN, NaN]);
  expect((await startOf(masked(0), { mask: "none" })).start).toEqual([14, 0]);
  expect(await startOf(masked(1))).toEqual({
    start: near([14 - DEGREES, 0]),
    notices: expect.stringMatching(/--mask mask_rho/),
  });
  expect((await startOf(masked(1), { mask: "mask_rho" })).start).toEqual([NaN, NaN]);
  await expect(startOf(masked(1), { mask: "mask" })).rejects.toThrow(/no mask "mask"/);
});

test.each([
  ["dry at first", (k, i) => k === 0 && i > 0, 0.75, /dry and wet/],
  ["lost", (k) => k === 1, 1, /missing everywhere at 2020-01-01T12:00, so it is interpolated/],
])("a snapshot that is %s makes no land", async (_, isMissing, share, notice) => {
  const changing = uniform(1, 0).map((own) => ({
    ...own,
    dims: ["time", "y", "x"],
    values: counting(3).flatMap((k) =>
      own.values.map((speed, n) => (isMissing(k, n % N) ? NaN : speed)),
    ),
  }));
  const bytes = classic({ time: 3, y: N, x: N }, [
    along("time", [0, 12, 24], { units: "hours since 2020-01-01" }),
    ...degrees(),
    ...changing,
  ]);
  expect(await startOf(bytes)).toEqual({
    start: near([14 - share * DEGREES, 0]),
    notices: expect.stringMatching(notice),
  });
});

const read = async (name, variable, select?) =>
  (await openDataset(readFileSync(path(name)))).read({ var: variable, select });

test("a curvilinear run is saved with its places, and resumes", async () => {
  writeFileSync(path("roms.nc"), roms());
  const run =
    "run --velocity roms.nc --initial roms.nc --var temp --save x0 --refine 2 --save-every 6h --backend cpu";
  await json(`${run} --until 12h --out whole.nc`);
  await json(`${run} --until 6h --out part.nc`);
  await json("resume part.nc --until 12h");
  const [whole, part] = await Promise.all(
    ["whole.nc", "part.nc"].map((name) => read(name, "omega", { time: -1 })),
  );
  expect(part.values).toEqual(whole.values);
  expect(whole).toMatchObject({ layout: "curvilinear", nx: 17 });
  expect(whole.coordinates!.x[1]).toBeCloseTo(turned(0.5, 0)[0], 4);
});

test("outputs keep a rotated pole", async () => {
  const lines = ["x", "y"].map((name, axis) =>
    along(name, spaced(-4, 1), {
      units: "degrees",
      standard_name: axis ? "grid_latitude" : "grid_longitude",
    }),
  );
  const pole = mapping({
    grid_mapping_name: "rotated_latitude_longitude",
    grid_north_pole_latitude: 40,
    grid_north_pole_longitude: -160,
  });
  writeFileSync(
    path("rotated.nc"),
    file([...lines, pole, ...uniform(1, 0, { grid_mapping: "crs" })]),
  );
  const north = along("y", spaced(30, 5), { units: "degrees_north" });
  writeFileSync(
    path("true.nc"),
    file([
      along("x", spaced(0, 5), { units: "degrees_east" }),
      north,
      plane("t", ["y", "x"], (_, j) => 30 + 5 * j),
    ]),
  );
  await json(
    "run --velocity rotated.nc --initial true.nc --save ftle --until=-1h --backend cpu --out kept.nc",
  );
  expect((await read("kept.nc", "omega", { time: 0 })).values[40]).toBeCloseTo(50, 5);
  expect(readFileSync(path("kept.nc"), "latin1")).toMatch(/forward finite-time/);
  expect(await read("kept.nc", "ftle", { time: -1 })).toMatchObject({
    layout: "spherical",
    rotated: true,
  });
  expect(readFileSync(path("kept.nc"), "latin1")).toMatch(/grid_north_pole_latitude/);
});

test("a window may count its longitudes from the other meridian", async () => {
  writeFileSync(path("pacific.nc"), file([...degrees(176), ...uniform(1, 0)]));
  await json("run --velocity pacific.nc --until 1d --backend cpu --out p.nc");
  await json("sample p.nc --window=-179.5,-178.5,-1,1 --size 3 --quantity x0 --out w.nc");
  expect([...(await read("w.nc", "x0")).values].slice(0, 3)).toEqual(
    near([180.5, 181, 181.5].map((x) => x - DEGREES)),
  );
});

test("a grid that moves is refused, and nominal axes are mentioned", async () => {
  const moving = [
    ...positions(["lon", "lat"], ["y", "x"]),
    ...uniform(1, 0, { coordinates: "lon lat" }),
  ].map((own) => ({
    ...own,
    dims: ["time", "y", "x"],
    values: [...own.values, ...own.values.map((value) => value + 1)],
  }));
  const nest = classic({ time: 2, y: N, x: N }, [
    along("time", [0, 1], { units: "days" }),
    ...moving,
  ]);
  await expect(startOf(nest)).rejects.toThrow(/moving nest/);
  const nominal = degrees().map((own) => ({
    ...own,
    attrs: { ...own.attrs, long_name: "nominal" },
  }));
  expect((await startOf(file([...nominal, ...uniform(1, 0)]))).notices).toMatch(/only nominal/);
});

test("a file of its own may give the grid and the mask", async () => {
  const mask = plane("ocean", ["y", "x"], (i) => Number(i !== 4));
  const [flow, grid] = [
    file(uniform(1, 0)),
    file([...positions(["geolon", "geolat"], ["y", "x"]), mask]),
  ];
  for (const files of [
    [flow, grid],
    [grid, flow],
  ])
    expect((await startOf(files)).start).toEqual(ALONG_X);
  expect((await startOf([flow, grid], { mask: "ocean" })).start).toEqual([NaN, NaN]);
  await expect(startOf([flow, grid, grid])).rejects.toThrow(/Only one file/);
});
