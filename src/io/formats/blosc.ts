/**
 * Unpacks Blosc 1, the default of Zarr 2, and its two own compressors. The packages that do this
 * can only be awaited, and a variable is read at once.
 */
import { viewOf } from "./source.ts";

/** Unpacks to at most `size` bytes, and throws if it cannot. */
export type Unpack = (packed: Uint8Array, size: number) => Uint8Array;

export const BLOSC_COMPRESSORS = ["blosclz", "lz4", "snappy", "zlib", "zstd"];
const HEADER = 16;
const [SHUFFLED, STORED, BIT_SHUFFLED, UNSPLIT] = [1, 2, 4, 16];

/** What LZ4 and BloscLZ share: bytes are either given, or repeat earlier ones. */
class Copier {
  from = 0;
  to = 0;
  readonly packed: Uint8Array;
  readonly out: Uint8Array;

  constructor(packed: Uint8Array, size: number) {
    [this.packed, this.out] = [packed, new Uint8Array(size)];
  }

  byte(): number {
    if (this.from >= this.packed.length) throw new RangeError("cut short");
    return this.packed[this.from++];
  }

  /** A length that fills its field goes on in the next bytes. */
  length(length: number, full: number): number {
    for (let more = length === full ? 255 : 0; more === 255; length += more) more = this.byte();
    return length;
  }

  give(length: number): void {
    if (this.to + length > this.out.length) throw new RangeError("too long");
    while (length-- > 0) this.out[this.to++] = this.byte();
  }

  repeat(distance: number, length: number): void {
    const { out, to } = this;
    if (distance < 1 || distance > to || to + length > out.length) throw new RangeError("too far");
    for (let i = to; i < to + length; i++) out[i] = out[i - distance];
    this.to += length;
  }
}

export const lz4: Unpack = (packed, size) => {
  const copier = new Copier(packed, size);
  for (;;) {
    const token = copier.byte();
    copier.give(copier.length(token >> 4, 15));
    if (copier.from === packed.length) return copier.out.subarray(0, copier.to);
    copier.repeat(copier.byte() + 256 * copier.byte(), copier.length(token & 15, 15) + 4);
  }
};

export const blosclz: Unpack = (packed, size) => {
  const copier = new Copier(packed, size);
  copier.give((copier.byte() & 31) + 1);
  while (copier.from < packed.length) {
    const token = copier.byte();
    if (token < 32) copier.give(token + 1);
    else {
      const length = copier.length(token >> 5, 7) + 2;
      const near = 256 * (token & 31) + copier.byte();
      copier.repeat(1 + near + (near === 8191 ? 256 * copier.byte() + copier.byte() : 0), length);
    }
  }
  return copier.out.subarray(0, copier.to);
};

/** Shuffled items have all their first bytes together, then all their second ones. */
export function unshuffle(bytes: Uint8Array, itemSize: number): Uint8Array {
  const [out, count] = [new Uint8Array(bytes), Math.floor(bytes.length / itemSize)];
  for (let byte = 0; byte < itemSize && count > 0; byte++)
    for (let i = 0; i < count; i++) out[i * itemSize + byte] = bytes[byte * count + i];
  return out;
}

function unshuffleBits(bytes: Uint8Array, itemSize: number): Uint8Array {
  const count = Math.floor(bytes.length / itemSize);
  if (count % 8 !== 0) return bytes;
  const out = new Uint8Array(bytes).fill(0, 0, count * itemSize);
  for (let bit = 0; bit < 8 * itemSize; bit++) {
    const row = bit * (count >> 3);
    for (let i = 0; i < count; i++)
      out[i * itemSize + (bit >> 3)] |= ((bytes[row + (i >> 3)] >> (i & 7)) & 1) << (bit & 7);
  }
  return out;
}

export function blosc(packed: Uint8Array, most: number, inner: (name: string) => Unpack) {
  const [view, flags, itemSize] = [viewOf(packed), packed[2], packed[3]];
  const [size, blockSize, packedSize] = [4, 8, 12].map((at) => view.getUint32(at, true));
  if (size > most || packedSize > packed.length || blockSize * itemSize === 0)
    throw new RangeError("not Blosc");
  if (flags & STORED) return packed.subarray(HEADER, HEADER + size);
  const [unpack, out] = [inner(BLOSC_COMPRESSORS[flags >> 5]), new Uint8Array(size)];
  for (let index = 0; index * blockSize < size; index++) {
    const block = out.subarray(index * blockSize, (index + 1) * blockSize);
    const isSplit =
      !(flags & UNSPLIT) &&
      block.length === blockSize &&
      itemSize <= 16 &&
      blockSize >= 128 * itemSize;
    const length = block.length / (isSplit ? itemSize : 1);
    for (
      let to = 0, at = view.getUint32(HEADER + 4 * index, true);
      to < block.length;
      to += length
    ) {
      const part = packed.subarray(at + 4, (at += 4 + view.getUint32(at, true)));
      const bytes = part.length === length ? part : unpack(part, length);
      if (bytes.length !== length) throw new RangeError("a wrong length");
      block.set(bytes, to);
    }
    if (flags & SHUFFLED) block.set(unshuffle(block, itemSize));
    else if (flags & BIT_SHUFFLED) block.set(unshuffleBits(block, itemSize));
  }
  return out;
}
