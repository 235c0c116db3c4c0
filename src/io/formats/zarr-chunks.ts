/** Reads a box out of a Zarr array, from only the chunks that it touches. */
import { gunzipSync, unzlibSync } from "fflate";
import { decompress } from "fzstd";
import { badInput, IsoareaError } from "../../base/errors.ts";
import type { Values } from "../../base/values.ts";
import { boxReader, type NumberType, sizeOf, stridesOf } from "./binary.ts";
import { blosc, blosclz, lz4, type Unpack, unshuffle } from "./blosc.ts";
import { printable, product } from "./container.ts";
import { type ByteSource, bytesSource, damaged, startsWith, take, viewOf } from "./source.ts";
import { CASTAGNOLI, checksumOf, MOST_FILES, refuseBomb } from "./zip.ts";

export interface Codec {
  name: string;
  configuration: Record<string, unknown>;
}

/** How an array is stored, in the same terms for both versions. */
export interface Layout {
  name: string;
  type: NumberType;
  fill: number;
  chunks: number[];
  /** The dimensions within a chunk, the slowest first. */
  order: number[];
  /** Those that work on bytes, in the order of writing. */
  codecs: Codec[];
  /** A chunk's name and, unless it was left out for holding only the fill value, its bytes. */
  find: (index: number[]) => [key: string, packed?: ByteSource];
}

/** Unpacked chunks that a store keeps, the one used longest ago first. */
export type Kept = Map<string, ByteSource>;

const MOST_KEPT = { bytes: 2 ** 27, chunks: 4096 };
/** Room for a checksum or a header under a compressor. */
const SLACK = 64;

export function unread(what: string): Error {
  return badInput(
    `The variable is stored with ${printable(what)}, which isoarea does not read. Write it again with xarray: ds.drop_encoding().to_zarr(…).`,
  );
}

/** Left to itself, fzstd would allocate whatever a frame claims. */
const zstd: Unpack = (packed, most) => {
  const [isSingle, width] = [(packed[4] >> 5) & 1, packed[4] >> 6];
  const field = packed.subarray(6 - isSingle).subarray(0, width > 0 ? 2 ** width : isSingle);
  const stated = field.reduceRight((sum, byte) => 256 * sum + byte, 0) + (width === 1 ? 256 : 0);
  if (stated > most || !startsWith(packed, "(\u00B5/\u00FD")) throw new RangeError("not zstd");
  return decompress(packed, new Uint8Array(stated || most));
};

const zlib: Unpack = (packed, most) => unzlibSync(packed, { out: new Uint8Array(most + 1) });

function inBlosc(name: string): Unpack {
  const unpack = { blosclz, lz4, zlib, zstd }[name];
  if (unpack) return unpack;
  throw name ? unread(`Blosc's ${name}`) : new RangeError("no such compressor");
}

function unpackerOf({ name, configuration }: Codec): Unpack {
  switch (name.replace(/^numcodecs\./, "")) {
    case "blosc":
      return (packed, most) => blosc(packed, most, inBlosc);
    case "zstd":
      return zstd;
    case "zlib":
      return zlib;
    case "gzip":
      return (packed, most) => gunzipSync(packed, { out: new Uint8Array(most + 1) });
    case "lz4":
      return (packed, most) => lz4(packed.subarray(4), most);
    case "shuffle":
      return (packed) => unshuffle(packed, Math.max(1, Number(configuration.elementsize ?? 4) | 0));
    case "bitround":
    case "quantize":
      if ((configuration.astype ?? configuration.dtype) !== configuration.dtype)
        throw unread(`"${name}" to another type`);
      return (packed) => packed;
    case "crc32c":
      return (packed) => {
        const bytes = packed.subarray(0, -4);
        const stated = viewOf(packed).getUint32(bytes.length, true);
        if (checksumOf(bytesSource(bytes), CASTAGNOLI) === stated) return bytes;
        throw new RangeError("a wrong checksum");
      };
    default:
      throw unread(`the codec "${name}"`);
  }
}

/** Returns what unpacks a chunk of `size` bytes, or of at most so many. */
export function decoderOf(codecs: Codec[], size: number, isExact = true) {
  const steps = codecs.map(unpackerOf);
  return (key: string, packed: ByteSource): ByteSource => {
    let source: ByteSource | undefined = packed;
    try {
      if (steps.length > 0) {
        refuseBomb(key, size, packed.size);
        const bytes = steps.reduceRight(
          (sofar, unpack, i) => unpack(sofar, size + i * SLACK),
          packed.read(0, packed.size),
        );
        source = bytesSource(bytes);
      }
    } catch (error) {
      if (error instanceof IsoareaError) throw error;
      source = undefined;
    }
    if (source && (!isExact || source.size === size)) return source;
    throw damaged("Zarr", `the chunk ${printable(key)} does not unpack as its metadata say`);
  };
}

/** A shard is a file of `counts` chunks along each dimension, with an index of where each lies. */
export function inShards(
  findShard: Layout["find"],
  counts: number[],
  codecs: Codec[],
  isIndexFirst: boolean,
): Layout["find"] {
  const [size, strides] = [16 * product(counts), stridesOf(counts, 16)];
  const length = size + 4 * codecs.length;
  let last: { place: string; key: string; shard?: ByteSource; index?: ByteSource } | undefined;
  return (chunk) => {
    const place = chunk.map((i, axis) => Math.floor(i / counts[axis]));
    if (last?.place !== place.join()) {
      const [key, shard] = findShard(place);
      const from = (whole: number): number => (isIndexFirst ? 0 : whole - length);
      const bytes = shard && take(shard, from(shard.size), length, printable(key));
      const index = bytes && decoderOf(codecs, size)(key, bytesSource(bytes));
      last = { place: place.join(), key, shard, index };
    }
    const { key, shard, index } = last;
    if (!shard || !index) return [key];
    const at = chunk.reduce((sum, i, axis) => sum + (i % counts[axis]) * strides[axis], 0);
    const entry = viewOf(index.read(at, 16));
    const [origin, bytes] = [0, 8].map((field) => Number(entry.getBigInt64(field, true)));
    if (origin === -1 && bytes === -1) return [key];
    const read = (offset: number, count: number) =>
      take(shard, origin + offset, count, printable(key));
    return [`${key}#${at / 16}`, { size: bytes, read }];
  };
}

/** Visits every index below `counts`, the last dimension fastest. */
function eachIndex(counts: number[], visit: (index: number[], flat: number) => void): void {
  const index = counts.map(() => 0);
  for (let flat = 0, total = product(counts); flat < total; flat++) {
    visit(index, flat);
    for (let axis = counts.length - 1; axis >= 0 && ++index[axis] === counts[axis]; axis--)
      index[axis] = 0;
  }
}

function keep(kept: Kept, key: string, chunk: ByteSource): void {
  let bytes = chunk.size;
  for (const { size } of kept.values()) bytes += size;
  for (const [oldest, { size }] of kept) {
    if (bytes <= MOST_KEPT.bytes && kept.size < MOST_KEPT.chunks) break;
    kept.delete(oldest);
    bytes -= size;
  }
  kept.set(key, chunk);
}

export function readChunks(layout: Layout, kept: Kept, start: number[], count: number[]): Values {
  const { name, type, chunks, order } = layout;
  const decode = decoderOf(layout.codecs, product(chunks) * sizeOf(type.code));
  const stored = stridesOf(
    order.map((axis) => chunks[axis]),
    sizeOf(type.code),
  );
  const strides = chunks.map((_, axis) => stored[order.indexOf(axis)]);
  const first = start.map((i, axis) => Math.floor(i / chunks[axis]));
  const across = count.map(
    (n, axis) => n && Math.ceil((start[axis] + n) / chunks[axis]) - first[axis],
  );
  if (product(across) > MOST_FILES)
    throw badInput(
      `A slice of "${printable(name)}" lies in more than ${MOST_FILES} chunks. Write it with larger ones.`,
    );
  const found: [corner: number[], key: string, packed: ByteSource][] = [];
  eachIndex(across, (offsets) => {
    const index = offsets.map((i, axis) => first[axis] + i);
    const [key, packed] = layout.find(index);
    if (packed) found.push([index.map((i, axis) => i * chunks[axis]), key, packed]);
  });
  const Result = type.code === "f4" ? Float32Array : Float64Array;
  const packedSize = found.reduce((sum, [, , { size }]) => sum + size, 0);
  refuseBomb(name, product(count) * Result.BYTES_PER_ELEMENT, packedSize);
  const [result, inResult] = [new Result(product(count)).fill(layout.fill), stridesOf(count, 1)];
  for (const [corner, key, packed] of found) {
    const low = corner.map((i, axis) => Math.max(i, start[axis]));
    const part = corner.map(
      (i, axis) => Math.min(i + chunks[axis], start[axis] + count[axis]) - low[axis],
    );
    const chunk = kept.get(key) ?? decode(key, packed);
    kept.delete(key);
    const within = low.map((i, axis) => i - corner[axis]);
    // A chunk that holds later times or levels is wanted again for those.
    if (count.some((n, axis) => n === 1 && within[axis] + 1 < chunks[axis])) keep(kept, key, chunk);
    const [values, width] = [boxReader(chunk, type, 0, strides)(within, part), part.at(-1) ?? 1];
    eachIndex(part.slice(0, -1), (row, flat) => {
      const to = low.reduce(
        (sum, i, axis) => sum + (i - start[axis] + (row[axis] ?? 0)) * inResult[axis],
        0,
      );
      result.set(values.subarray(flat * width, (flat + 1) * width), to);
    });
  }
  return result;
}
