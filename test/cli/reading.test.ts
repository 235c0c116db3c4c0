/** What the commands say about the files that they read, and keep in those that they write. */
import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { openContainer } from "../../src/io/dataset.ts";
import { readWhole } from "../../src/io/fields/unpack.ts";
import { bytesSource } from "../../src/io/formats/source.ts";
import { classic, counting, hdf5, npy, sheet } from "../support/files.ts";
import { DEGREE, shearedGlobe } from "../support/globe.ts";
import { workplace } from "../support/process.ts";

const { path, cli, json } = workplace();

async function variablesIn(name) {
  const container = await openContainer(bytesSource(readFileSync(path(name))));
  return Object.fromEntries(
    container.variables.map((own) => [
      own.name,
      { ...own.attributes, values: [...readWhole(container, own)] },
    ]),
  );
}

test.concurrent("area says that a torus looks periodic, until it is told", async () => {
  const wave = (i) => Math.cos((Math.PI * i) / 8);
  writeFileSync(
    path("torus.npy"),
    npy(
      sheet(16, 16, (i, j) => wave(i) + wave(j)),
      [16, 16],
    ),
  );
  expect((await cli("area torus.npy")).stderr).toMatch(
    /looks periodic along x and y.*--boundary periodic\./,
  );
  const { stdout, stderr } = await cli("area torus.npy --levels=0, --boundary periodic --json");
  expect([JSON.parse(stdout).area, stderr]).toEqual([
    [expect.closeTo(0.5, 9)],
    expect.not.stringContaining("periodic"),
  ]);
});

test.concurrent("weights come from another file, and project writes them with the positions", async () => {
  writeFileSync(path("ocean.nc"), shearedGlobe(["external"], 12, 10));
  const areas = sheet(12, 10, (_, j) => Math.cos((18 * j - 81) * DEGREE));
  writeFileSync(path("areas.npy"), npy(areas, [10, 12]));
  const { stderr } = await cli(
    "project ocean.nc --onto ocean.nc --weights areas.npy --out same.nc",
  );
  expect(stderr).not.toContain("warning");
  expect(await variablesIn("same.nc")).toMatchObject({
    q: { coordinates: "lon lat", cell_measures: "area: cell_area" },
    cell_area: { values: areas },
    lat: { units: "degrees_north" },
  });
  expect(
    (await cli("project ocean.nc --onto ocean.nc --method rearrange --out no.nc")).stderr,
  ).toMatch(/rearrange needs cells of equal area.*--weights none/);
});

test.concurrent("cells that are all of one stated size suit the methods that need equal cells", async () => {
  const dims = ["y", "x"];
  writeFileSync(
    path("equal.nc"),
    classic({ y: 5, x: 5 }, [
      { name: "q", dims, values: sheet(5, 5, (i) => i), attrs: { cell_measures: "area: size" } },
      { name: "size", dims, values: sheet(5, 5, () => 40), attrs: { units: "m2" } },
    ]),
  );
  const asked = "area equal.nc --var q --levels=1, --backend cpu";
  expect((await json(asked)).totalArea).toBeCloseTo(16 * 40, 9);
  expect((await json(`${asked} --method cubic`)).area).toEqual([expect.closeTo(0.75, 9)]);
  const { code, stderr } = await cli(
    "project equal.nc --var q --onto equal.nc --method rearrange --backend cpu --out equal.npy",
  );
  expect([code, stderr]).toEqual([0, expect.stringContaining("equal to within 2%")]);
});

test.concurrent("project keeps the grid mapping, the date and a region's own longitudes", async () => {
  const rlon = [0, 10, 340, 350];
  const pole = { grid_mapping_name: "rotated_latitude_longitude", grid_north_pole_latitude: [40] };
  const time = { units: "days since 2001-01-01", calendar: "noleap" };
  writeFileSync(
    path("region.nc"),
    classic({ time: 2, rlat: 3, rlon: 4 }, [
      { name: "time", dims: ["time"], values: [0, 31], attrs: time },
      { name: "rlon", dims: ["rlon"], values: rlon, attrs: { units: "degrees east" } },
      { name: "rlat", dims: ["rlat"], values: [0, 1, 2] },
      { name: "pole", dims: [], code: "S1", values: [0], attrs: pole },
      {
        name: "q",
        dims: ["time", "rlat", "rlon"],
        values: counting(24),
        attrs: { grid_mapping: "pole" },
      },
    ]),
  );
  const { stderr } = await cli(
    "project region.nc --select time=2001-02-01 --onto region.nc --onto-select time=0 --out kept.nc",
  );
  expect(stderr).toMatch(
    /q is taken at time = 2001-02-01 \(index 1\).*rotated.*time = 2001-01-01/s,
  );
  expect(await variablesIn("kept.nc")).toMatchObject({
    q: {
      grid_mapping: "pole",
      coordinates: "time",
      values: counting(12).map((i) => expect.closeTo(i, 2)),
    },
    pole,
    time: { ...time, values: [31] },
    rlon: { units: "degrees", standard_name: "grid_longitude", values: rlon },
  });
});

test.concurrent("project keeps a scalar coordinate of NetCDF-4, and --missing masks both files", async () => {
  writeFileSync(
    path("height.nc"),
    await hdf5((file) => {
      file.create_dataset({ name: "height", data: 2, dtype: "<d" });
      const data = Float64Array.from(counting(12)).with(0, -999);
      file
        .create_dataset({ name: "q", data, shape: [3, 4] })
        .create_attribute("coordinates", "height");
    }),
  );
  await json("project height.nc --onto height.nc --missing=-999 --out high.nc");
  const { height, q } = await variablesIn("high.nc");
  expect([height.values, q.values[0]]).toEqual([[2], NaN]);
});

test.concurrent("info gives the slices on offer, and where the one that it read lies", async () => {
  writeFileSync(
    path("days.nc"),
    classic({ time: 2, y: 3, x: 3 }, [
      { name: "time", dims: ["time"], values: [0, 31], attrs: { units: "days since 2001-01-01" } },
      ...["x", "y"].map((name) => ({
        name,
        dims: [name],
        values: [5, 6, 7],
        attrs: { units: "km" },
      })),
      { name: "q", dims: ["time", "y", "x"], values: counting(18) },
    ]),
  );
  expect((await cli("info days.nc --select time=2001-02")).stdout).toMatch(
    /time: 2 slices, from 2001-01-01 to 2001-02-01\n.*from 9 to 17.*\n +slice +time = 2001-02-01.*\n +x +x, from 5 to 7 km/,
  );
});

test.concurrent("a case selects by date, and its run says so, and that the field is not periodic", async () => {
  writeFileSync(
    path("channel.nc"),
    classic({ time: 2, y: 8, x: 8 }, [
      { name: "time", dims: ["time"], values: [0, 1], attrs: { units: "days since 2001-01-01" } },
      { name: "q", dims: ["time", "y", "x"], values: sheet(8, 16, (_, j) => j) },
    ]),
  );
  const initial = { file: "channel.nc", select: { time: "2001-01-02" } };
  writeFileSync(
    path("dated.json"),
    JSON.stringify({ initial, flow: { model: "euler" }, until: 0 }),
  );
  const { stdout, stderr } = await cli("run dated.json --out dated.nc --json");
  expect(JSON.parse(stdout).min).toBe(8);
  expect(stderr).toMatch(
    /time = 2001-01-02 \(index 1\).*jumps.*along y.*--boundary periodic,wall/s,
  );
  // In CF, a time axis counts from a date.
  expect((await variablesIn("dated.nc")).time).toEqual({
    long_name: "time",
    units: "1",
    values: [0],
  });
});
