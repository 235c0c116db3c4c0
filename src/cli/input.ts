/** The disk, as a store of files, and what commands say of the fields in them. */
import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { badInput, IsoareaError } from "../base/errors.ts";
import { lazy } from "../base/lazy.ts";
import { placeOf, rangeOf } from "../base/values.ts";
import type { Boundary } from "../grid/grid.ts";
import { seamOf } from "../grid/seams.ts";
import type { FileField } from "../io/fields/field.ts";
import { printable } from "../io/formats/container.ts";
import { type ByteSource, bytesSource, cutShort } from "../io/formats/source.ts";
import type { Loaded } from "../io/inputs/load.ts";
import { type FileStore, namesMatching, type OpenFile, sayingOnce } from "../io/inputs/store.ts";
import { notice, warn } from "./console.ts";

const REASONS: Record<string, string | undefined> = {
  ENOENT: "no such file or folder exists",
  ENOTDIR: "part of the path is not a folder",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  EROFS: "the disk is read-only",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "the file is larger than this system allows",
};

export function reasonOf(error: unknown): string {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return REASONS[code] ?? message;
}

/** What a program has lent in place of files, by the names that stand for their paths. */
export const lent = new Map<string, OpenFile>();

/** What closes each file that is open. A command leaves that to its process's end, and one that lives on cannot. */
export const closers = new Set<() => void>();

export function closerOf(descriptor: () => number): () => void {
  let isOpen = true;
  const close = (): void => {
    if (isOpen) fs.closeSync(descriptor());
    isOpen = false;
    closers.delete(close);
  };
  closers.add(close);
  return close;
}

function readAt(descriptor: number, offset: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  for (let done = 0, got = 0; done < length; done += got) {
    got = fs.readSync(descriptor, bytes, done, length - done, offset + done);
    if (got === 0) throw cutShort("a read", offset + length, offset + done);
  }
  return bytes;
}

function reaching<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof IsoareaError) throw error;
    throw badInput(`${printable(path, 200)} cannot be read: ${reasonOf(error)}.`);
  }
}

/** One of what may be thousands of files, so it is open only while it is read. */
function partAt(path: string): ByteSource | undefined {
  const stats = reaching(path, () => fs.statSync(path, { throwIfNoEntry: false }));
  const read = (offset: number, length: number): Uint8Array =>
    reaching(path, () => {
      const descriptor = fs.openSync(path, "r");
      try {
        return readAt(descriptor, offset, length);
      } finally {
        fs.closeSync(descriptor);
      }
    });
  return stats?.isFile() ? { size: stats.size, read } : undefined;
}

/** Every file in a folder, in the same order on any system. File managers add hidden ones of their own. */
function filesUnder(top: string, path = ""): string[] {
  const entries = reaching(top, () => fs.readdirSync(join(top, path), { withFileTypes: true }));
  return entries
    .filter(({ name }) => !/^\.(?!z)/.test(name))
    .flatMap((own) =>
      own.isDirectory() ? filesUnder(top, `${path}${own.name}/`) : path + own.name,
    )
    .toSorted();
}

/** When a file, or the newest file in a folder, was last written. */
export function modifiedAt(path: string): number {
  const stats = fs.statSync(path);
  if (!stats.isDirectory()) return stats.mtimeMs;
  const timeOf = (name: string): number => fs.lstatSync(join(path, name)).mtimeMs;
  return filesUnder(path).reduce((latest, name) => Math.max(latest, timeOf(name)), 0);
}

/** A folder's bytes are the name and the bytes of each file in turn. They are listed only if asked for. */
function folderSource(top: string): ByteSource {
  const open = (path: string) => partAt(join(top, path));
  const foldersIn = (path: string): string[] =>
    reaching(top, () => fs.readdirSync(join(top, path), { withFileTypes: true }))
      .filter((own) => !own.isFile() && fs.existsSync(join(top, path, own.name, "/")))
      .map(({ name }) => name);
  const parts = lazy(() =>
    filesUnder(top).flatMap((path) =>
      [bytesSource(new TextEncoder().encode(path)), open(path) ?? []].flat(),
    ),
  );
  return {
    folder: { open, foldersIn },
    get size() {
      return parts().reduce((sum, { size }) => sum + size, 0);
    },
    read(offset, length) {
      const bytes = new Uint8Array(length);
      let at = -offset;
      for (const part of parts()) {
        const [from, to] = [Math.max(at, 0), Math.min(at + part.size, length)];
        if (from < to) bytes.set(part.read(from - at, to - from), from);
        at += part.size;
      }
      return bytes;
    },
  };
}

/** The file stays open until it is closed, or the process ends. */
export function fileSource(path: string, mayBeFolder = false): OpenFile {
  if (lent.has(path)) return lent.get(path)!;
  try {
    if (mayBeFolder && fs.statSync(path).isDirectory()) return folderSource(path);
    const descriptor = fs.openSync(path, "r");
    const [close, stats] = [closerOf(() => descriptor), fs.fstatSync(descriptor)];
    // A pipe cannot seek.
    if (!stats.isFile()) return bytesSource(fs.readFileSync(descriptor));
    return {
      size: stats.size,
      read: (offset, length) => readAt(descriptor, offset, length),
      beside: (name) => partAt(join(dirname(path), name)),
      close,
    };
  } catch (error) {
    throw badInput(`It cannot be read: ${reasonOf(error)}. Check the path.`);
  }
}

/** The grid, and the coordinates and weights too where cells are not all alike. */
export function placementOf(field: FileField, boundary?: [Boundary, Boundary]) {
  return {
    grid: field.grid(boundary),
    coordinates: field.layout === "even" ? undefined : field.coordinates,
    weights: field.weights,
  };
}

/** For a method that needs equal cells: weights that are all alike say only how large those are, so they can go. */
export function dropEvenWeights(field: FileField, method: string): void {
  const { weights, nx, layout } = field;
  if (!weights || layout !== "even") return;
  // Edges may be half cells.
  const { min, max } = rangeOf(
    weights.subarray(nx, -nx).filter((_, i) => i % nx > 0 && i % nx < nx - 1),
  );
  if (!(max <= 1.02 * min)) return;
  field.weights = field.weightUnits = undefined;
  disk.warn(
    `The cells' areas are equal to within 2%, so the method ${method} goes by the grid's spacing instead.`,
  );
}

/** Says what a measure of areas takes the cells and the edges to be. */
export function mentionPlacement(
  path: string,
  field: Loaded,
  boundary?: [Boundary, Boundary],
): void {
  const { source } = field.plane.weights();
  if (source) notice(`${path}: the cells' areas come from ${source}.`);
  const isFlat = field.layout === "even" || field.layout === "uneven";
  if (!isFlat || field.grid(boundary).boundary !== undefined) return;
  const wraps = [0, 1].map((axis) => seamOf(field.values, field, axis) === "smooth");
  if (!wraps.includes(true)) return;
  const axes = ["x", "y"].filter((_, axis) => wraps[axis]).join(" and ");
  const cure = [...new Set(wraps.map((isSo) => (isSo ? "periodic" : "wall")))].join();
  warn(
    `${path}: The field looks periodic along ${axes}, but is measured between walls. If it is, give --boundary ${cure}.`,
  );
}

export function mentionMask(path: string, field: FileField): void {
  const first = field.values.findIndex(Number.isNaN);
  if (first < 0) return;
  const count = field.values.filter(Number.isNaN).length;
  notice(
    `${path}: ${count} of ${field.values.length} points are NaN or missing, and are masked. The first is at ${placeOf(first, field)}.`,
  );
}

/** An .npy has no coordinates to show that it lies otherwise than the file did. */
export function mentionOrder(
  path: string,
  { plane: { flips, roll, slice } }: Loaded,
  out: string[] = [],
): void {
  if (
    !(flips.includes(true) || roll > 0 || slice.x < slice.y) ||
    !out.some((name) => /\.npy$/i.test(name))
  )
    return;
  notice(`The .npy will be [y][x] with both ascending, which is not how ${path} stores its field.`);
}

export function isSameFile(a: string, b: string): boolean {
  const [first, second] = [a, b].map(
    (path) => fs.existsSync(path) && fs.statSync(path, { bigint: true }),
  );
  return first && second && first.dev === second.dev && first.ino === second.ino;
}

/** Expands * and ? in a file's name, which a case file, or a shell on Windows, leaves as they are. */
function pathsMatching(pattern: string): string[] {
  if (!/[*?]/.test(basename(pattern)) || fs.existsSync(pattern)) return [pattern];
  const folder = dirname(pattern);
  const names = fs.existsSync(folder) ? fs.readdirSync(folder) : [];
  return namesMatching(basename(pattern), names).map((name) => join(folder, name));
}

export const disk: FileStore = {
  open: (path) => fileSource(path, true),
  has: (path) => lent.has(path) || fs.existsSync(path),
  isSame: isSameFile,
  matching: pathsMatching,
  versionOf(path) {
    const stats = !lent.has(path) && fs.existsSync(path) ? fs.statSync(path) : undefined;
    return stats?.isFile() ? `${stats.size} ${stats.mtimeMs}` : undefined;
  },
  notice,
  warn: sayingOnce(warn),
};
