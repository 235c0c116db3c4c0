/** Shows HDF5 a source, and the files that it names, as files whose bytes are fetched as it reads them. */
import h5wasm, { type File } from "h5wasm";
import { badInput, IsoareaError } from "../../base/errors.ts";
import { baseName } from "./axes.ts";
import { printable } from "./container.ts";
import { type ByteSource, cutShort, damaged, startsWith, viewOf } from "./source.ts";

type Module = Awaited<typeof h5wasm.ready>;

const HEAP_HEADER = 16;
/** Stands for the source's own folder. */
const FOLDER = "/isoarea/";
const PATH = `${FOLDER}isoarea-0`;
/** Besides data, it looks for that folder, for plugins, and for a file to print its errors in. */
const OWN_PATHS = /^\/isoarea\/?$|\/lib\/plugin$|^\/tmp(?:\/?$|\/tmpfile_)/;
/** WebAssembly's file system opens 4096 at once, and HDF5 would read the rest as zeros. */
const MOST_FILES = 4000;

/** HDF5 loops for ever over a heap of strings in which damage has left an item with no length. */
function isEndlessHeap(source: ByteSource, start: number): boolean {
  if (start + HEAP_HEADER > source.size) return false;
  const end = Math.min(
    source.size,
    start + viewOf(source.read(start, HEAP_HEADER)).getUint32(8, true),
  );
  const heap = viewOf(source.read(start, end - start));
  for (let at = HEAP_HEADER; at + HEAP_HEADER <= heap.byteLength;) {
    // Its WebAssembly has 32-bit sizes. Item 0 is the free space, whose length counts its header.
    const length = heap.getUint32(at + 8, true);
    const step = heap.getUint16(at, true) === 0 ? length : HEAP_HEADER + 8 * Math.ceil(length / 8);
    if (step % 2 ** 32 === 0) return true;
    at += step;
  }
  return false;
}

function mount({ FS }: Module, path: string, source: ByteSource, onShort?: (end: number) => void) {
  FS.writeFile(path, new Uint8Array(0));
  const { node } = FS.lookupPath(path, {}) as unknown as {
    node: { usedBytes: number; stream_ops: object };
  };
  node.usedBytes = source.size;
  node.stream_ops = {
    ...node.stream_ops,
    read(_: unknown, heap: Int8Array, at: number, length: number, position: number): number {
      if (position + length > source.size) onShort?.(position + length);
      const bytes = source.read(
        Math.min(position, source.size),
        Math.max(0, Math.min(length, source.size - position)),
      );
      heap.set(bytes, at);
      // With its signature spoilt, HDF5 refuses it in the ordinary way.
      if (startsWith(bytes, "GCOL\u0001\0\0\0") && isEndlessHeap(source, position)) heap[at] = 0;
      return bytes.length;
    },
  };
}

export function faultIn(path: string, fault: string): Error {
  return badInput(
    `Its values lie in another file, ${printable(path.replace(FOLDER, ""), 200)}, which ${fault}.`,
  );
}

/** `stored` counts the bytes of the files that HDF5 has asked for so far. */
export function withFile<T>(
  module: Module,
  source: ByteSource,
  use: (file: File, stored: () => number) => T,
): T {
  const FS = module.FS as Omit<Module["FS"], "lookupPath"> & {
    mkdirTree(path: string): void;
    lookupPath: (path: string, options: object) => unknown;
  };
  const [lookup, before] = [FS.lookupPath, FS.cwd()];
  const mounted = new Map([[PATH, PATH]]);
  const taken = new Set<string>();
  let stored = source.size;
  // HDF5 takes a file that is absent or short for zeros, so the first fault is kept until it returns.
  let fault: Error | undefined;
  const mountBeside = (path: string): void => {
    // As in HDF5 itself, a full path that leads nowhere stands for a file beside this one.
    const name = path.startsWith(FOLDER) ? path.slice(FOLDER.length) : baseName(path);
    // A file from a stranger must not read whatever it likes.
    const isOutside = path.split(/[/\\]/).includes("..") || taken.has(name);
    const other = isOutside ? undefined : source.beside?.(name);
    if (isOutside) fault ??= faultIn(path, "is outside its folder. Copy the values into one file");
    else if (!other) fault ??= faultIn(path, "was not found. Put it beside this one");
    else if (taken.size === MOST_FILES)
      fault ??= faultIn(path, `is one of more than ${MOST_FILES}. Copy the values into one file`);
    else {
      const own = `${FOLDER}isoarea-${mounted.size}`;
      mounted.set(path, own).set(own, own);
      taken.add(name);
      stored += other.size;
      mount(module, own, other, (end) => {
        fault ??= badInput(`${printable(name)}: ${cutShort("a read", end, other.size).message}`);
      });
    }
  };
  FS.mkdirTree(FOLDER);
  FS.chdir(FOLDER);
  mount(module, PATH, source);
  // h5wasm does not tell where external storage lies, so files are supplied as HDF5 looks for them.
  FS.lookupPath = (path, options) => {
    if (!mounted.has(path) && !OWN_PATHS.test(path)) mountBeside(path);
    return lookup(mounted.get(path) ?? path, options);
  };
  let file;
  try {
    file = new h5wasm.File(PATH, "r");
    if (file.file_id < 0) throw new Error("it does not open");
    const result = use(file, () => stored);
    if (fault) throw fault;
    return result;
  } catch (error) {
    if (fault ?? error instanceof IsoareaError) throw fault ?? error;
    const [, reason] = /\(\): ([^\n]+)/.exec(String(error)) ?? [];
    throw damaged("HDF5", printable(reason ?? String(error), 120));
  } finally {
    FS.lookupPath = lookup;
    FS.chdir(before);
    if (file && file.file_id >= 0) file.close();
    for (const path of new Set(mounted.values())) FS.unlink(path);
  }
}
