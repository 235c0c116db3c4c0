/** Coordinates, in every container and as models write them. */
import fc from "fast-check";
import { zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { createSolver, openDataset } from "../../src/index.ts";
import { largestGap, transposed } from "../support/fields.ts";
import { classic, counting, hdf5, npy, sheet } from "../support/files.ts";

const read = async (bytes, selection?) => (await openDataset(bytes)).read(selection);
const [xs, ys] = [
  [10, 12, 14, 16, 18],
  [0, 0.5, 1],
];
const values = counting(15);
const turned = (list) => transposed(list, 5, 3);
const [xSheet, ySheet] = [sheet(5, 3, (i) => xs[i]), sheet(5, 3, (_, j) => ys[j])];
const sloping = sheet(5, 3, (i, j) => j * (i + 1));

function add(file, path, data, shape = [data.length]) {
  const [name, ...groups] = path.split("/").toReversed();
  const group = groups.reduceRight((above, own) => above.get(own) ?? above.create_group(own), file);
  return group.create_dataset({ name, data: Float64Array.from(data), shape });
}

/** Members are `[data, shape]`, with the shape as HDF5 sees it. */
const plain = (members, isMatlab = false) =>
  hdf5((file) => {
    for (const [path, [data, shape]] of Object.entries<any>(members)) {
      const dataset = add(file, path, data, shape);
      if (isMatlab) dataset.create_attribute("MATLAB_class", "double");
    }
  });

/** Two times of a field whose axes are `[label, points, path of the scale]`. */
const dedalus = (axes, data) =>
  hdf5((file) => {
    const all = [["t", [0, 0.25], "scales/sim_time"], ...axes];
    const task = add(
      file,
      "tasks/b",
      [...data, ...data],
      all.map(([, points]) => points.length),
    );
    all.forEach(([label, points, path = `scales/${label}_hash_3f`], axis) => {
      add(file, path, points).make_scale(path.slice(7));
      task.attach_scale(axis, `/${path}`);
      task.set_dimension_label(axis, label);
    });
  });

const last = (name) => ({ select: { [name]: -1 } });

test.each([
  ["plain HDF5", () => plain({ q: [values, [3, 5]], x: [xs], y: [ys] })],
  ["plain HDF5, x first", () => plain({ q: [turned(values), [5, 3]], X: [xs], Y: [ys] })],
  ["another group", () => plain({ "out/q": [values, [3, 5]], "grid/x": [xs], "grid/y": [ys] })],
  [
    "the nearer of two groups",
    () =>
      plain({
        "a/x": [counting(5)],
        "a/y": [counting(3)],
        "b/q": [values, [3, 5]],
        "b/x": [xs],
        "b/y": [ys],
      }),
  ],
  ["a vertical section", () => plain({ q: [turned(values), [5, 3]], y: [xs], z: [ys] })],
  [
    "the cells' edges",
    () =>
      plain({ q: [values, [3, 5]], x: [[9, 11, 13, 15, 17, 19]], y: [[-0.25, 0.25, 0.75, 1.25]] }),
  ],
  [
    "MATLAB's vectors",
    () => plain({ q: [turned(values), [5, 3]], x: [xs, [5, 1]], y: [ys, [1, 3]] }, true),
  ],
  [
    "MATLAB's meshgrid",
    () =>
      plain(
        { q: [turned(values), [5, 3]], X: [turned(xSheet), [5, 3]], Y: [turned(ySheet), [5, 3]] },
        true,
      ),
  ],
  [
    "MATLAB's ndgrid",
    () => plain({ q: [values, [3, 5]], X: [xSheet, [3, 5]], Y: [ySheet, [3, 5]] }, true),
  ],
  [
    "MATLAB's pages",
    () =>
      plain(
        {
          q: [
            [...values, ...turned(values)],
            [2, 5, 3],
          ],
          x: [xs, [5, 1]],
          y: [ys, [3, 1]],
          t: [
            [4, 8],
            [2, 1],
          ],
        },
        true,
      ),
    { select: { t: "8" } },
  ],
  [
    "Dedalus 2",
    () =>
      dedalus(
        [
          ["x", xs, "scales/x/1.0"],
          ["z", ys, "scales/z/1.0"],
        ],
        turned(values),
      ),
    last("sim_time"),
  ],
  [
    "Dedalus 3",
    () =>
      dedalus(
        [
          ["x", xs],
          ["y", ys],
        ],
        turned(values),
      ),
    last("t"),
  ],
  [
    "Dedalus, in y and z",
    () =>
      dedalus(
        [
          ["y", xs],
          ["z", ys],
        ],
        turned(values),
      ),
    last("dim_0"),
  ],
  [
    "labels with no scales",
    () =>
      hdf5((file) => {
        const q = add(file, "q", turned(values), [5, 3]);
        [xs, ys].forEach((line, axis) => {
          add(file, "xy"[axis], line);
          q.set_dimension_label(axis, "xy"[axis]);
        });
      }),
  ],
  [
    "an npz whose time comes last",
    () =>
      zipSync({
        "q.npy": npy(
          values.flatMap((value) => [0, value]),
          [3, 5, 2],
        ),
        "x.npy": npy(xs, [5]),
        "y.npy": npy(ys, [3]),
      }),
    last("dim_2"),
  ],
  [
    "a NetCDF meshgrid that is not listed",
    () =>
      classic(
        { j: 3, i: 5 },
        Object.entries({ q: values, X: xSheet, Y: ySheet }).map(([name, own]) => ({
          name,
          dims: ["j", "i"],
          values: own,
        })),
      ),
  ],
] as any[])("%s gives the same field and domain", async (_, make, selection) => {
  const field = await read(await make(), selection);
  expect([[...field.values], field.layout, field.grid("wall")]).toEqual([
    values,
    "even",
    { nx: 5, ny: 3, lx: 8, ly: 1, x0: 10, y0: 0, boundary: "wall" },
  ]);
});

test("a run from plain HDF5 has the energy of its true domain", async () => {
  const w = sheet(32, 16, (i, j) => Math.sin((Math.PI * i) / 16) + Math.cos((Math.PI * j) / 8));
  const [x, y] = [counting(32).map((i) => i / 8), counting(16).map((j) => j / 16)];
  const field = await read(await plain({ w: [w, [16, 32]], x: [x], y: [y] }));
  using solver = await createSolver({
    backend: "cpu",
    grid: field.grid("periodic"),
    initial: field.values,
    flow: { model: "euler" },
  });
  expect((await solver.diagnostics()).energy).toBeCloseTo((4 + 1 / 4) / (4 * Math.PI ** 2), 8);
});

test.each([
  [
    () => plain({ q: [values, [3, 5]], x: [counting(9)], y: [ys] }),
    /unit square.*x \(9\), y \(3\)/,
  ],
  [() => plain({ q: [counting(9), [3, 3]], x: [ys], y: [ys] }), /equally long.*run along x/],
  [
    () => plain({ q: [values, [3, 5]], X: [Array(15).fill(1), [3, 5]], Y: [ySheet, [3, 5]] }),
    /X and Y do not form a grid.*unit square/,
  ],
  [() => globe(xs, [0, 2, 1]), /lat neither rises nor falls.*unit square/],
  [() => globe(xs, ys, [{ units: "km" }, { units: "m" }]), /different units, km and m/],
  [() => globe(xs, ys, [{ units: "km" }, {}]), /lat is an angle.*taken as flat/],
  [
    () =>
      classic({ y: 3, x: 5 }, [
        { name: "q", dims: ["y", "x"], values, attrs: { coordinates: "lon lat" } },
      ]),
    /lon \(not in the file\)/,
  ],
  [
    () => classic({ time: 3, x: 5 }, [{ name: "q", dims: ["time", "x"], values }]),
    /time, which is taken as a length/,
  ],
  [
    () => plain({ q: [values, [3, 5]], across: [xs], up: [ys] }),
    /unit square.*across \(5\), up \(3\)/,
  ],
  [() => npy(values, [3, 5]), /^$/],
])("guess %# is told", async (make, notice) => {
  expect((await read(await make())).notices.join(" ")).toMatch(notice);
});

function globe(lon, lat, [east, north]: any[] = [], [x, y] = ["lon", "lat"], more: any[] = []) {
  return classic({ [x]: lon.length, [y]: lat.length }, [
    { name: x, dims: [x], values: lon, attrs: east },
    { name: y, dims: [y], values: lat, attrs: north },
    { name: "q", dims: [y, x], values: sheet(lon.length, lat.length, (i) => lon[i]) },
    ...more.map((variable) => ({ dims: [y, x], ...variable })),
  ]);
}

describe("on a sphere", () => {
  test.each([
    ["degrees east", "degrees north"],
    ["degree_E", "degree_N"],
    ["degreesE", "degreesN"],
    ["Degrees-East", "Degrees-North"],
    ["deg E", "deg N"],
    ["°E", "°N"],
    ["decimal degrees (east)", "decimal degrees (north)"],
    ["degrees", "degrees", ["λ_caa", "φ_aca"]],
    ["degrees", "degrees", ["X", "Y"]],
  ])("%s and %s are angles", async (east, north, names = ["a", "b"]) => {
    const field = await read(globe(xs, ys, [{ units: east }, { units: north }], names as any));
    expect(field.coordinates).toEqual({ x: xs, y: ys, spherical: true });
  });

  test("degrees west and south run the other way, and degrees Celsius are no angle", async () => {
    const { coordinates } = await read(
      globe(xs, [1, 2, 3], [{ units: "degrees_west" }, { units: "degrees_south" }]),
    );
    expect(coordinates).toEqual({ x: [-18, -16, -14, -12, -10], y: [-3, -2, -1], spherical: true });
    const warm = { units: "degrees_C" };
    expect((await read(globe(xs, ys, [warm, warm], ["x", "y"]))).layout).toBe("even");
  });

  test("any region is in one piece, whichever way its longitudes are wrapped and sorted", async () => {
    const region = fc.record({
      west: fc.integer({ min: -36, max: 35 }),
      count: fc.integer({ min: 4, max: 68 }),
      seam: fc.constantFrom(0, -180),
      order: fc.constantFrom(0, 1, -1),
    });
    await fc.assert(
      fc.asyncProperty(region, async ({ west, count, seam, order }) => {
        const wrap = (lon) => ((((lon - seam) % 360) + 360) % 360) + seam;
        const along = counting(count, west).map((i) => wrap(5 * i));
        const field = await read(
          globe(
            along.toSorted((a, b) => order * (a - b)),
            ys,
          ),
        );
        const { x } = field.coordinates!;
        expect([field.layout, [...field.values].slice(0, count)]).toEqual(["spherical", along]);
        expect(Array.from(x, (lon) => lon - x[0])).toEqual(counting(count).map((i) => 5 * i));
      }),
      { seed: 3, numRuns: 150 },
    );
  });

  const [lon, lat] = [counting(21).map((i) => 2 * i - 20), counting(16).map((j) => 2 * j - 15)];
  const truly = (place) =>
    ["degrees_east", "degrees_north"].map((units, k) => ({
      name: `true${k}`,
      attrs: { units },
      values: sheet(21, 16, (i, j) => place(lon[i], lat[j])[k]),
    }));
  const tilted = (...angles) => {
    const [a, b] = angles.map((angle) => (angle * Math.PI) / 180);
    const [x, y, z] = [Math.cos(b) * Math.cos(a), Math.cos(b) * Math.sin(a), Math.sin(b)];
    return [Math.atan2(y, 0.6 * x - 0.8 * z), Math.asin(0.6 * z + 0.8 * x)].map(
      (angle) => (angle * 180) / Math.PI,
    );
  };
  const grid = ["grid_longitude", "grid_latitude"].map((name) => ({
    standard_name: name,
    units: "degrees",
  }));

  test.each([
    ["by its standard names", globe(lon, lat, grid, ["a", "b"]), "spherical", true],
    ["by its names", globe(lon, lat, [], ["rlon", "rlat"]), "spherical", true],
    ["by its true positions", globe(lon, lat, [], undefined, truly(tilted)), "spherical", true],
    [
      "not where those agree",
      globe(
        lon,
        lat,
        [],
        undefined,
        truly((a, b) => [a, b]),
      ),
      "spherical",
      false,
    ],
    [
      "nor where its lines are nominal",
      globe(
        lon,
        lat,
        [],
        undefined,
        truly((a, b) => [a + b, b]),
      ),
      "curvilinear",
      false,
    ],
  ])("a rotated pole is known %s", async (_, bytes, layout, rotated) => {
    const field = await read(bytes);
    expect([field.layout, field.rotated, /rotated latitudes/.test(field.notices.join())]).toEqual([
      layout,
      rotated,
      rotated,
    ]);
  });

  test("Dedalus's phi and theta are a sphere, and its phi and r a disk", async () => {
    const phi = ["phi", counting(4).map((i) => (i * Math.PI) / 2)];
    const theta = ["theta", [5, 3, 1].map((k) => (k * Math.PI) / 6)];
    const ball = await read(await dedalus([phi, theta], counting(12)), last("t"));
    expect([ball.layout, ball.values[1]]).toEqual(["spherical", 3]);
    expect(largestGap(ball.coordinates!.y, [-60, 0, 60])).toBeLessThan(1e-9);
    const disk = await read(await dedalus([phi, ["r", [1, 2, 3]]], counting(12)), last("t"));
    expect([disk.layout, disk.coordinates!.y[disk.values.indexOf(5)]]).toEqual(["curvilinear", 3]);
  });
});

test.each([
  ["ROMS's x_rho and y_rho", ["eta", "xi"], { x_rho: xSheet, y_rho: sloping }],
  ["levels that follow the ground", ["s_rho", "x"], { x: xs, z_rho: sloping }],
])("%s place each point", async (_, dims, coordinates) => {
  const variables = Object.entries(coordinates).map(([name, own]) => ({
    name,
    dims: own === xs ? ["x"] : dims,
    values: own,
  }));
  const q = { name: "q", dims, values, attrs: { coordinates: Object.keys(coordinates).join(" ") } };
  const field = await read(classic({ [dims[0]]: 3, [dims[1]]: 5 }, [...variables, q]));
  expect([field.layout, field.coordinates]).toEqual([
    "curvilinear",
    { x: Float64Array.from(xSheet), y: Float64Array.from(sloping), spherical: false },
  ]);
});

describe("WRF", () => {
  const dims = ["Time", "south_north", "west_east"];
  const wrf = (place) =>
    classic(
      { Time: 2, DateStrLen: 19, south_north: 3, west_east: 5 },
      [
        {
          name: "Times",
          dims: ["Time", "DateStrLen"],
          code: "S1",
          values: [...Buffer.from("2005-08-28_00:00:002005-08-28_06:00:00")],
        },
        ...[
          ["XLONG", "degree_east"],
          ["XLAT", "degree_north"],
        ].map(([name, units], k) => ({
          name,
          dims,
          attrs: { units },
          values: [0, 1].flatMap((t) => sheet(5, 3, (i, j) => place(i, j, t)[k])),
        })),
        { name: "T2", dims, values: counting(30), attrs: { coordinates: "XLONG XLAT XTIME" } },
      ],
      { record: "Time", attrs: { DX: 2000, DY: 500 } },
    );

  test("a moving nest has each time's own positions, and its dates", async () => {
    const dataset = await openDataset(wrf((i, j, t) => [i + j / 4 + 10 * t, 30 + j]));
    const [first, second] = ["2005-08-28", "2005-08-28T06:00"].map((Time) =>
      dataset.read({ select: { Time } }),
    );
    expect([first.layout, first.coordinates!.x[5], second.coordinates!.x[5], second.slice]).toEqual(
      ["curvilinear", 0.25, 10.25, "Time = 2005-08-28T06:00 (index 1)"],
    );
  });

  test("a Mercator domain is rectilinear, and an idealised one has its spacing", async () => {
    const mercator = await read(
      wrf((i, j) => [i - 90, 30 + j * j]),
      last("Time"),
    );
    expect([mercator.layout, mercator.coordinates!.y]).toEqual(["spherical", [30, 31, 34]]);
    expect(
      (
        await read(
          wrf(() => [0, 0]),
          last("Time"),
        )
      ).grid("periodic"),
    ).toMatchObject({ lx: 10_000, ly: 1500 });
  });
});

test("a profile of temperature, T, does not place a section's rows", async () => {
  const field = await read(
    classic({ z: 3, x: 5 }, [
      { name: "x", dims: ["x"], values: xs },
      { name: "T", dims: ["z"], values: [20, 12, 4] },
      { name: "b", dims: ["z", "x"], values },
    ]),
  );
  expect([field.coordinates, field.values[0]]).toEqual([undefined, 0]);
});
