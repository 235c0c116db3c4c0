/** Opens the files that a command reads. */
import * as fs from "node:fs";
import { badInput, IsoareaError } from "../base/errors.ts";
import { placeOf } from "../base/values.ts";
import { openContainer } from "../io/dataset.ts";
import { axisNamed, chooseVariable, fieldsOf } from "../io/fields/choose.ts";
import { fieldIn, type FileField } from "../io/fields/field.ts";
import { type Plane, planeOf, type Selection } from "../io/fields/plane.ts";
import type { Container } from "../io/formats/container.ts";
import { type ByteSource, bytesSource, cutShort } from "../io/formats/source.ts";
import { notice, warn } from "./console.ts";
import type { FileFlags } from "./flags.ts";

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

/** The file stays open until the process ends. */
export function fileSource(path: string): ByteSource {
  try {
    const descriptor = fs.openSync(path, "r");
    const stats = fs.fstatSync(descriptor);
    // A pipe cannot seek.
    if (!stats.isFile()) return bytesSource(fs.readFileSync(descriptor));
    const read = (offset: number, length: number): Uint8Array => {
      const bytes = new Uint8Array(length);
      for (let done = 0, got = 0; done < length; done += got) {
        got = fs.readSync(descriptor, bytes, done, length - done, offset + done);
        if (got === 0) throw cutShort("a read", offset + length, offset + done);
      }
      return bytes;
    };
    return { size: stats.size, read };
  } catch (error) {
    throw badInput(`It cannot be read: ${reasonOf(error)}. Check the path.`);
  }
}

/** Puts a file's name before any error about it. `prefix` turns --var into, say, --onto-var. */
export async function about<T>(path: string, work: () => T | Promise<T>, prefix = ""): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof IsoareaError)) throw error;
    throw new IsoareaError(
      error.code,
      `${path}: ${error.message.replaceAll(/--(?=var\b|select\b)/g, `--${prefix}`)}`,
    );
  }
}

export function openFile(path: string, { decimal }: FileFlags): Promise<Container> {
  return about(path, () => openContainer(fileSource(path), { decimal }));
}

export type Loaded = FileField & { plane: Plane };

function load(container: Container, selection: Selection): Loaded {
  const plane = planeOf(container, selection);
  return { ...fieldIn(plane), plane };
}

export async function loadField(path: string, flags: FileFlags): Promise<Loaded> {
  const container = await openFile(path, flags);
  return withNotices(path, await about(path, () => load(container, flags)));
}

/** Reads a command's second file. It takes over as much of the first one's selection as it needs. */
export async function loadSecondField(
  path: string,
  flag: string,
  own: Selection,
  first: FileFlags,
): Promise<Loaded> {
  const container = await openFile(path, first);
  const read = (): Loaded => {
    const name = own.var ?? (fieldsOf(container).length > 1 ? first.var : undefined);
    const variable = chooseVariable(container, name);
    const applies = (dimension: string): boolean =>
      variable.shape.length > 2 && axisNamed(variable, dimension) >= 0;
    const inherited = Object.entries(first.select ?? {}).filter(([dimension]) =>
      applies(dimension),
    );
    return load(container, {
      var: name,
      select: { ...Object.fromEntries(inherited), ...own.select },
    });
  };
  return withNotices(path, await about(path, read, `${flag}-`));
}

export function withNotices<T extends FileField>(path: string, field: T): T {
  for (const message of field.notices) warn(`${path}: ${message}`);
  return field;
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
  { plane: { flips, slice } }: Loaded,
  out: string[] = [],
): void {
  if (!(flips.includes(true) || slice.x < slice.y) || !out.some((name) => /\.npy$/i.test(name)))
    return;
  notice(`The .npy will be [y][x] with both ascending, which is not how ${path} stores its field.`);
}

export function isSameFile(a: string, b: string): boolean {
  const [first, second] = [a, b].map(
    (path) => fs.existsSync(path) && fs.statSync(path, { bigint: true }),
  );
  return first && second && first.dev === second.dev && first.ino === second.ino;
}

export function checkSameShape(
  a: [string, { nx: number; ny: number }],
  b: [string, { nx: number; ny: number }],
): void {
  if (a[1].nx === b[1].nx && a[1].ny === b[1].ny) return;
  const [first, second] = [a, b].map(([name, { nx, ny }]) => `${name} is ${nx}x${ny}`);
  throw badInput(
    `The shapes differ: ${first}, but ${second} (nx x ny; numpy's shape is the other way round). Put them on one grid.`,
  );
}

/** Two files are laid on one grid, so it matters if each says that it has another. */
export function checkSameGrid(a: [string, FileField], b: [string, FileField]): void {
  checkSameShape(a, b);
  const [first, second] = [a[1].coordinates, b[1].coordinates];
  if (!first || !second) return;
  for (const axis of ["x", "y"] as const) {
    const slack = 0.01 * (first[axis][1] - first[axis][0]);
    if (Array.from(first[axis]).every((point, i) => Math.abs(point - second[axis][i]) <= slack))
      continue;
    warn(
      `${a[0]} and ${b[0]} have different coordinates along ${axis}. Those of ${a[0]} are used for both; check their units.`,
    );
  }
}
