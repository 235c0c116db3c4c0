/** Zarr stores, as the bytes of each file by its path. */
import { gzipSync, zipSync } from "fflate";
import { bytesSource } from "../../src/io/formats/source.ts";
import { CASTAGNOLI, checksumOf } from "../../src/io/formats/zip.ts";
import { counting, pack } from "./files.ts";

export type Store = Record<string, Uint8Array>;
export const json = (value) => Buffer.from(JSON.stringify(value));
export const zipped = (store: Store) => zipSync(store, { level: 0 });

export const STEPS = counting(1024).map((i) => Math.floor(i / 5) % 7);
/** STEPS in float32, as numcodecs packs them. Blosc's are shuffled by byte, by bit for zstd, and not for zlib. */
export const PACKED = [
  [
    "blosc",
    "AgEhBAAQAAAAEAAAsAAAABQAAAAOAAAAHwABAP///+pQAAAAAAAOAAAAHwABAP///+pQAAAAAABKAAAAEAABABCAAQAACQAgAEABAAAOACCAoAEAEMABAAEZAAEUAAEKAAAiABFADwAAIgAQoCIAEcAZAAEUAAEKAA8jAP///5ZQAICAgIAmAAAAEAABABA/AQAfQAEABQAiABAAIgAfPyIABQ8jAP///6ZQAD8/Pz8=",
  ],
  [
    "blosc",
    "AgEBBAAQAAAAEAAAkAAAABQAAAAPAAAAIwAAAADg////8wMCAAAADwAAACMAAAAA4P////MDAgAAADMAAAA/AAAAAACAgICAgAAAAAAAQEBAQECAgICAgKCgoKCgwMAGwMDAAAAAAOD////QIgKAgIAbAAAAKgAAAAAAPz8/Pz9A4A4AAEDg////1CICPz8/",
  ],
  [
    "blosc",
    "AgGUBAAQAAAAEAAAngAAABQAAACGAAAAKLUv/WAAD+UDAKKIFhqwJWkMjVUXP0aPJ0k0EY43DFV+A5vz+J13Cv8hr8YHFB7dL/EbfLIfPKAhowN4CSVsuZMFPLiCD7HVSEsoicWRDGlc3iEKNZJFo6E7htSlEnUk1ah3VCi1aAkAHZeCqdHp+wxMBZCAelspmILpScH0sEZNz08+wAI=",
  ],
  [
    "blosc",
    "AgFgBAAQAAAAEAAA5AAAABQAAAAxAAAAeF7tzkERADAIxMA4K9KQUilIQwCRcJnZf8Dqd1FXiRZfjLDygpYXtLyg+csCrKaUOS8AAAB4XmNgYHBgQMEOWHADFrwACz6ABWMDDfaYGN0do24ZdQsMjLqFASug3C0AW92VPiwAAAB4XmNgaHBggOMFWPABLBgbaLDHxAwOmNgBC27AgkfdMuqWUbfQ2i0Ac3OZ3jQAAAB4Xu3OQQ0AMAjAwDob0pAyKUhbwm+hEmhy/0IFzcozEVOIFFeUsPYFbV/Q9gXt/3gGH5U6",
  ],
  [
    "zstd",
    "KLUv/WAAD1UDAFAAAIA/AEBAgKDAgZGo8XPhC8MaEeCFVwT40AG9WmmtlVatadVKW6206kqrVrpqpVVXWrWyVSutttKqNa1aaa2VVm1p1UpXrbTqSqtWumql1VZatbJVKy3pUS2eilBVVVVVVXX/6n9VCVU=",
  ],
].map(([id, text]) => ({ id, chunk: Buffer.from(text, "base64") }));

/** An array of version 2 in one chunk, unless `own` says otherwise. */
export function array2(name, shape, chunks: Store, own = {}, attributes = {}): Store {
  const metadata = { shape, chunks: shape, dtype: "<f4", order: "C", fill_value: null, ...own };
  const files = { ".zarray": json(metadata), ".zattrs": json(attributes), ...chunks };
  return {
    ".zgroup": json({ zarr_format: 2 }),
    ...Object.fromEntries(Object.entries(files).map(([key, bytes]) => [`${name}/${key}`, bytes])),
  };
}

export const packedStore = ({ id, chunk }) =>
  array2("q", [32, 32], { "0.0": chunk }, { compressor: { id } });

const bytes = (endian) => ({ name: "bytes", configuration: { endian } });

/** Version 3: 3 × 4 numbers from 0, in one shard of 2 × 2 chunks. The last chunk is left out. */
export function shardedStore(): Store {
  const chunks = [
    [0, 4, 1, 5],
    [2, 6, 3, 7],
    [8, 0, 9, 0],
  ].map((values) => gzipSync(pack(values, "f8", false)));
  const places = chunks.flatMap(({ length }, i) => [
    Buffer.concat(chunks.slice(0, i)).length,
    length,
  ]);
  const index = new Uint8Array(BigInt64Array.from([...places, -1, -1], BigInt).buffer);
  const check = pack([checksumOf(bytesSource(index), CASTAGNOLI)], "u4", true);
  const configuration = {
    chunk_shape: [2, 2],
    codecs: [{ name: "transpose", configuration: { order: [1, 0] } }, bytes("big"), "gzip"],
    index_codecs: [bytes("little"), { name: "crc32c" }],
  };
  return {
    "zarr.json": json({ node_type: "group" }),
    "q/zarr.json": json({
      node_type: "array",
      shape: [3, 4],
      data_type: "float64",
      chunk_grid: { name: "regular", configuration: { chunk_shape: [4, 4] } },
      chunk_key_encoding: { name: "default" },
      fill_value: "0x4059000000000000",
      codecs: [{ name: "sharding_indexed", configuration }],
      dimension_names: ["y", "x"],
      attributes: { _FillValue: Buffer.from(pack([5], "f8", true)).toString("base64") },
    }),
    "q/c/0/0": Buffer.concat([...chunks, index, check]),
  };
}

/** Packed integers for the members "a" and "b", in chunks that overhang the array. */
export function labelledStore(): Store {
  const chunk = (from) => pack(counting(18, from), "i2", true);
  const labels = Buffer.from([2, 0, 0, 0, 1, 0, 0, 0, 97, 1, 0, 0, 0, 98]);
  return {
    ...array2(
      "member",
      [2],
      { 0: labels },
      { dtype: "|O", filters: [{ id: "vlen-utf8" }] },
      { _ARRAY_DIMENSIONS: ["member"] },
    ),
    ...array2(
      "q",
      [2, 3, 4],
      { "0.0.0": chunk(0), "0.0.1": chunk(100) },
      { dtype: "<i2", chunks: [2, 3, 3], fill_value: 10 },
      { _ARRAY_DIMENSIONS: ["member", "y", "x"], scale_factor: 2 },
    ),
  };
}
