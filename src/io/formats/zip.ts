/** The members of a zip archive as byte sources. Libraries want it all in memory, and these can be GB. */
import { Inflate } from "fflate";
import { badInput } from "../../base/errors.ts";
import { lazy } from "../../base/lazy.ts";
import { printable } from "./container.ts";
import {
  type ByteSource,
  bytesSource,
  damaged,
  type Folder,
  startsWith,
  take,
  viewOf,
} from "./source.ts";

export interface Member {
  name: string;
  open: () => ByteSource;
  /** Checks the member against its checksum, unless it is so large that only part should be read. */
  verify: () => void;
}

/** A Zarr store has one for each chunk. */
export const MOST_FILES = 500_000;
const LONGEST_DIRECTORY = 2 ** 27;
/** Deflate cannot do better than this. */
const BEST_RATIO = 1032;
/** A member that is both this large and this compressed is taken for a zip bomb. */
const BOMB = { bytes: 2 ** 27, ratio: 200 };
const LARGEST_VERIFIED = 2 ** 28;
const FEED = 2 ** 13;

export function refuseBomb(name: string, size: number, packed: number): void {
  if (size <= BOMB.bytes || size <= BOMB.ratio * packed) return;
  throw badInput(
    `"${printable(name)}" would unpack from ${packed} to ${size} bytes. Above ${BOMB.bytes} bytes the limit is ${BOMB.ratio} to 1, against zip bombs. If the data are real, save them uncompressed.`,
  );
}

/** Inflates forward as reads ask, and starts again when one goes back. */
function inflating(packed: ByteSource, size: number): ByteSource {
  let [fed, produced] = [0, 0];
  let held: { at: number; bytes: Uint8Array }[] = [];
  let inflate: Inflate | undefined;
  const feed = (): void => {
    if (fed === packed.size) throw damaged("zip", "a member holds less than it claims");
    const length = Math.min(FEED, packed.size - fed);
    try {
      inflate!.push(packed.read(fed, length), fed + length === packed.size);
    } catch {
      throw damaged("zip", "a member does not inflate");
    }
    fed += length;
    if (produced > size) throw damaged("zip", "a member holds more than it claims");
  };
  const read = (offset: number, length: number): Uint8Array => {
    if (inflate === undefined || offset < (held[0]?.at ?? produced)) {
      [fed, produced, held] = [0, 0, []];
      inflate = new Inflate((bytes) => {
        held.push({ at: produced, bytes });
        produced += bytes.length;
      });
    }
    while (produced < offset + length) {
      held = held.filter(({ at, bytes }) => at + bytes.length > offset);
      feed();
    }
    const out = new Uint8Array(length);
    for (const { at, bytes } of held.filter((piece) => piece.at < offset + length)) {
      out.set(
        bytes.subarray(Math.max(0, offset - at), offset + length - at),
        Math.max(0, at - offset),
      );
    }
    return out;
  };
  return { size, read };
}

const crcTable = (polynomial: number) =>
  lazy(() =>
    Int32Array.from({ length: 256 }, (_, byte) => {
      let crc = byte;
      for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? polynomial : 0);
      return crc;
    }),
  );
const IEEE = crcTable(0xedb88320);
export const CASTAGNOLI = crcTable(0x82f63b78);

export function checksumOf(source: ByteSource, kind = IEEE): number {
  const table = kind();
  let crc = -1;
  for (let at = 0; at < source.size; at += 2 ** 20) {
    const bytes = source.read(at, Math.min(2 ** 20, source.size - at));
    for (let i = 0; i < bytes.length; i++) crc = (crc >>> 8) ^ table[(crc ^ bytes[i]) & 255];
  }
  return ~crc >>> 0;
}

function findDirectory(source: ByteSource): { count: number; start: number } {
  const tailStart = Math.max(0, source.size - 2 ** 16 - 42);
  const tail = source.read(tailStart, source.size - tailStart);
  const end = tail.findLastIndex(
    (_, i) => i + 22 <= tail.length && startsWith(tail, "PK\u0005\u0006", i),
  );
  if (end < 0)
    throw badInput(
      "The file is cut short: the zip directory at its end is missing. Copy or write it again.",
    );
  const view = viewOf(tail);
  if (!startsWith(tail, "PK\u0006\u0007", end - 20)) {
    return { count: view.getUint16(end + 10, true), start: view.getUint32(end + 16, true) };
  }
  const wide = viewOf(
    take(source, Number(view.getBigUint64(end - 12, true)), 56, "the zip directory"),
  );
  return { count: Number(wide.getBigUint64(32, true)), start: Number(wide.getBigUint64(48, true)) };
}

/** Replaces the sizes that overflowed with those in the zip64 extra field. */
function widen(sizes: number[], extra: DataView): number[] {
  let at = 0;
  while (at + 4 <= extra.byteLength && extra.getUint16(at, true) !== 1)
    at += 4 + extra.getUint16(at + 2, true);
  at -= 4;
  return sizes.map((size) => {
    if (size !== 0xffffffff) return size;
    at += 8;
    if (at + 8 > extra.byteLength) throw damaged("zip", "a zip64 size is missing");
    return Number(extra.getBigUint64(at, true));
  });
}

export function zipMembers(archive: ByteSource): Member[] {
  const { count, start } = findDirectory(archive);
  if (count > MOST_FILES)
    throw badInput(`The archive has ${count} members; the limit is ${MOST_FILES}. Unpack it.`);
  const length = Math.max(0, Math.min(archive.size - start, LONGEST_DIRECTORY));
  const directory = bytesSource(take(archive, start, length, "the zip directory"));
  let at = 0;
  const next = (bytes: number): Uint8Array =>
    take(directory, (at += bytes) - bytes, bytes, "the zip directory");
  return Array.from({ length: count }, () => {
    const entry = viewOf(next(46));
    if (entry.getUint32(0, true) !== 0x02014b50) throw damaged("zip", "its directory is not valid");
    const [nameBytes, extra] = [28, 30, 32].map((field) => next(entry.getUint16(field, true)));
    const name = new TextDecoder().decode(nameBytes);
    const [size, packedSize, header] = widen(
      [24, 20, 42].map((field) => entry.getUint32(field, true)),
      viewOf(extra),
    );
    const method = entry.getUint16(10, true);
    if ((entry.getUint16(8, true) & 1) === 1 || (method !== 0 && method !== 8)) {
      throw badInput(
        `"${printable(name)}" is encrypted, or not packed by deflate. Unpack it, or save it with numpy.savez.`,
      );
    }
    if (size > packedSize * (method === 0 ? 1 : BEST_RATIO))
      throw damaged("zip", "a member claims more than it can hold");

    // A source of its own for each use, so that none keeps inflated bytes alive.
    const open = (): ByteSource => {
      const local = viewOf(take(archive, header, 30, "a member"));
      const origin = header + 30 + local.getUint16(26, true) + local.getUint16(28, true);
      take(archive, origin + packedSize, 0, "a member");
      const read = (offset: number, bytes: number) => archive.read(origin + offset, bytes);
      const packed = { size: packedSize, read };
      return method === 0 ? packed : inflating(packed, size);
    };
    const verify = lazy(() => {
      refuseBomb(name, size, packedSize);
      if (size > LARGEST_VERIFIED || checksumOf(open()) === entry.getUint32(16, true)) return;
      throw damaged("zip", `"${printable(name)}" fails its checksum`);
    });
    return { name, open, verify };
  });
}

/** The Zarr store in an archive, at its top or in a folder that was zipped whole. */
export function zarrAmong(members: Member[]): Folder | undefined {
  const [top] = members
    .flatMap(({ name }) => /^(.*\/|)(?:zarr\.json|\.zgroup|\.zarray)$/.exec(name)?.[1] ?? [])
    .toSorted((a, b) => a.length - b.length);
  if (top === undefined) return undefined;
  // Zarr adds a member again to change it, so the last one counts.
  const byName = new Map(members.map((member) => [member.name, member]));
  const folders = new Map<string, Set<string>>();
  for (const name of byName.keys()) {
    const [, parent, child] = /^(.*\/|)([^/]+)\/(?:zarr\.json|\.zgroup|\.zarray)$/.exec(name) ?? [];
    if (child) folders.set(parent, (folders.get(parent) ?? new Set<string>()).add(child));
  }
  return {
    open(path) {
      const member = byName.get(top + path);
      member?.verify();
      return member?.open();
    },
    foldersIn: (path) => [...(folders.get(top + path) ?? [])],
  };
}
