import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { openDataset } from "../../src/index.ts";
import { bytesSource } from "../../src/io/formats/source.ts";
import { CASTAGNOLI, checksumOf } from "../../src/io/formats/zip.ts";
import { counting, pack, sheet } from "../support/files.ts";
import { workplace } from "../support/process.ts";
import { array2, labelledStore, PACKED, packedStore, shardedStore } from "../support/zarr.ts";
import { STEPS, type Store, zipped } from "../support/zarr.ts";

const { path, cli } = workplace();
const read = async (store: Store, select = {}) => [
  ...(await openDataset(zipped(store))).read({ select }).values,
];

test.for(PACKED)(
  "what numcodecs packs is unpacked, and not if it is cut short: %#",
  async ({ id, chunk }) => {
    expect(await read(packedStore({ id, chunk }))).toEqual(STEPS);
    await expect(read(packedStore({ id, chunk: chunk.subarray(0, -9) }))).rejects.toThrow(
      /chunk q.0.0 does not unpack/,
    );
  },
);

test("a shard is read by its index, which is checked", async () => {
  const store = shardedStore();
  expect(await read(store)).toEqual([0, 1, 2, 3, 4, NaN, 6, 7, 8, 9, 100, 100]);
  store["q/c/0/0"][store["q/c/0/0"].length - 9] ^= 1;
  await expect(read(store)).rejects.toThrow(/damaged/);
  expect(checksumOf(bytesSource(Buffer.from("123456789")), CASTAGNOLI)).toBe(0xe3069283);
});

test("labels, packing and xarray's fill value apply, in a folder that was zipped whole too", async () => {
  const store = Object.fromEntries(
    Object.entries(labelledStore()).map(([key, bytes]) => [`a.zarr/${key}`, bytes]),
  );
  expect(await read(store, { member: "b" })).toEqual([
    18,
    NaN,
    22,
    218,
    24,
    26,
    28,
    224,
    30,
    32,
    34,
    230,
  ]);
});

test("Zarr's own fill value of 0 is data, and Python's bare NaN is JSON", async () => {
  const store = array2(
    "q",
    [3, 3],
    { "0.0": pack(counting(9), "f4", true) },
    { fill_value: 0, order: "F" },
  );
  store["q/.zattrs"] = Buffer.from('{"note": "a \\" NaN", "least": NaN}');
  expect(await read(store)).toEqual([0, 3, 6, 1, 4, 7, 2, 5, 8]);
});

test("only the chunks of the slice are opened", async () => {
  const chunks = { "0.0.0": Buffer.from("damaged"), "1.0.0": pack(counting(9), "f4", true) };
  const store = array2("q", [2, 3, 3], chunks, { chunks: [1, 3, 3] });
  expect(await read(store, { dim_0: 1 })).toEqual(counting(9));
});

test.for<[object, RegExp]>([
  [{ compressor: { id: "bz2" } }, /codec "bz2", which isoarea does not read/],
  [{ filters: [{ id: "delta" }] }, /codec "delta"/],
  [{ chunks: [16384, 16384], compressor: { id: "zstd" } }, /zip bombs/],
  [{ shape: [16384, 16384], chunks: [32, 32] }, /zip bombs/],
  [{ shape: [4096, 4096], chunks: [1, 1] }, /more than 500000 chunks/],
  [{ shape: [4, 4], chunks: [4, 4], compressor: { id: "zstd" } }, /does not unpack/],
  [{ chunks: [0, 32] }, /no valid chunks/],
])("%j is refused", async ([own, message]) => {
  await expect(read(array2("q", [32, 32], { "0.0": PACKED[4].chunk }, own))).rejects.toThrow(
    message,
  );
});

test("a run in a folder's velocities resumes after a move, and not after a chunk changes", async () => {
  const psi = (size) =>
    pack(
      sheet(8, 8, (i, j) => size * i * (7 - i) * j * (7 - j)),
      "f4",
      true,
    );
  for (const [key, bytes] of Object.entries(array2("psi", [8, 8], { "0.0": psi(1e-4) }))) {
    mkdirSync(dirname(path(`a/v.zarr/${key}`)), { recursive: true });
    writeFileSync(path(`a/v.zarr/${key}`), bytes);
  }
  expect(await cli("run --velocity a/v.zarr --until 1 --backend cpu --out a/run.nc")).toMatchObject(
    { code: 0 },
  );
  renameSync(path("a"), path("b"));
  expect(await cli("resume b/run.nc --until 2 --backend cpu")).toMatchObject({ code: 0 });
  writeFileSync(path("b/v.zarr/psi/0.0"), psi(2e-4));
  expect((await cli("resume b/run.nc --until 3 --backend cpu")).stderr).toMatch(
    /v.zarr has changed/,
  );
  expect((await cli("area b")).stderr).toMatch(/a folder, and no Zarr store/);
});
