/** Random access to a file's bytes, so that only the part asked for is ever read. */
import { badInput } from "../../base/errors.ts";

/** A file that can be read in parts. `read` is asked only for bytes within `size`. */
export interface ByteSource {
  size: number;
  read(offset: number, length: number): Uint8Array;
  /** Another file, by its path from this one's folder. HDF5 may keep its values in such. */
  beside?(path: string): ByteSource | undefined;
  /** Present if this is no file but a folder, as a Zarr store is. Its bytes then serve only to know it again. */
  folder?: Folder;
}

/** A folder on a disk or in a zip. Paths lead from its top, and that of a folder ends in a slash. */
export interface Folder {
  open(path: string): ByteSource | undefined;
  foldersIn(path: string): string[];
}

/** Variables that are already parsed, as another program holds them. They have no bytes. */
export const PARSED = Symbol("parsed");

export type FileInput = Uint8Array | ArrayBuffer | Blob | ByteSource;

/** A Blob up to this size is simply loaded. */
const SMALL_BLOB = 2 ** 26;

export function cutShort(what: string, needed: number, size: number): Error {
  return badInput(
    `The file is cut short: ${what} needs ${needed} bytes, and there are ${size}. Copy or write it again.`,
  );
}

export function damaged(format: string, why: string): Error {
  return badInput(`The ${format} file is damaged: ${why}. Copy or write it again.`);
}

export function take(source: ByteSource, offset: number, length: number, what: string): Uint8Array {
  if (!(offset >= 0 && length >= 0 && offset + length <= source.size))
    throw cutShort(what, offset + length, source.size);
  return source.read(offset, length);
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

export function startsWith(bytes: Uint8Array, magic: string, at = 0): boolean {
  return magic.split("").every((character, i) => bytes[at + i] === character.charCodeAt(0));
}

/** HDF5 reads synchronously, and a request is the one synchronous way into a Blob on a page. */
function readBlobNow(blob: Blob): Uint8Array {
  const url = URL.createObjectURL(blob);
  const request = new XMLHttpRequest();
  request.open("GET", url, false);
  // This charset keeps each byte in the low half of one character. A byte-order mark would override it.
  request.overrideMimeType("text/plain; charset=x-user-defined");
  request.send();
  URL.revokeObjectURL(url);
  const text = request.responseText;
  return new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
}

export function bytesSource(bytes: Uint8Array): ByteSource {
  return { size: bytes.length, read: (offset, length) => bytes.subarray(offset, offset + length) };
}

/** Outside a browser, a Blob can only be awaited. */
export function sourceNow(input: FileInput): ByteSource | undefined {
  if (input instanceof Blob) {
    const read = (offset: number, length: number): Uint8Array =>
      readBlobNow(new Blob([" ", input.slice(offset, offset + length)])).subarray(1);
    return typeof XMLHttpRequest === "undefined" ? undefined : { size: input.size, read };
  }
  const bytes = input instanceof ArrayBuffer ? new Uint8Array(input) : input;
  if (bytes instanceof Uint8Array) return bytesSource(bytes);
  if (typeof bytes?.read === "function") return bytes;
  throw badInput("Give a file as a Uint8Array, an ArrayBuffer, a Blob, or { size, read }.");
}

export async function sourceOf(input: FileInput): Promise<ByteSource> {
  const now = input instanceof Blob && input.size <= SMALL_BLOB ? undefined : sourceNow(input);
  return now ?? bytesSource(new Uint8Array(await (input as Blob).arrayBuffer()));
}
