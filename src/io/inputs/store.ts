/** Where the files that a case names are kept: on a disk for the command line, or in memory for a program. */
import { badInput, IsoareaError, type Notify } from "../../base/errors.ts";
import type { ReadOptions } from "../dataset.ts";
import type { Selection } from "../fields/plane.ts";
import { type ByteSource, type FileInput, sourceNow, sourceOf } from "../formats/source.ts";

export type OpenFile = ByteSource & { close?: () => void };

export interface FileStore {
  open(path: string): OpenFile | Promise<OpenFile>;
  has(path: string): boolean;
  isSame(a: string, b: string): boolean;
  /** The files that a name with * or ? stands for. Any other name stands for itself. */
  matching(pattern: string): string[];
  /** Differs once a file has been written to, replaced or removed. A store whose files cannot change has none. */
  versionOf?(path: string): string | undefined;
  /** What was chosen, and what had to be guessed. */
  notice: Notify;
  warn: Notify;
}

/** How to read a file, and which of its fields. `weights` may also name a file. */
export type FileOptions = ReadOptions & Selection;

/** Puts a file's name before any error about it. `prefix` turns --var into, say, --onto-var. */
export async function about<T>(path: string, work: () => T | Promise<T>, prefix = ""): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof IsoareaError)) throw error;
    throw new IsoareaError(
      error.code,
      `${path}: ${error.message.replaceAll(/--(?=var\b|select\b)/g, `--${prefix}`)}`,
      { setting: error.setting },
    );
  }
}

/** A remark is made once, however many slices or fields of a file it concerns. */
export function sayingOnce(say: Notify): Notify {
  const said = new Set<string>();
  return (message) => {
    if (!said.has(message)) say(message);
    said.add(message);
  };
}

export function namesMatching(pattern: string, names: string[]): string[] {
  const parts = pattern.replaceAll(/\*+/g, "*").replaceAll(/[^\w*?]/g, "\\$&");
  const matcher = new RegExp(`^${parts.replaceAll("?", ".").replaceAll("*", ".*")}$`);
  return names.filter((name) => matcher.test(name)).toSorted();
}

export function memoryStore(files: ReadonlyMap<string, FileInput>, notify: Notify): FileStore {
  if (!(files instanceof Map))
    throw badInput("Give the files as a Map from each name to its bytes.");
  const say = sayingOnce(notify);
  return {
    async open(name) {
      const input = files.get(name) as FileInput | undefined;
      if (input === undefined)
        throw badInput("It is not among the files that were given. Add it.", "file");
      const source: OpenFile = await sourceOf(input);
      const beside = (path: string): ByteSource | undefined => {
        const other = files.get(name.replace(/[^/]*$/, "") + path) as FileInput | undefined;
        return other && sourceNow(other);
      };
      const [read, close] = [source.read.bind(source), source.close?.bind(source)];
      return { beside, ...source, size: source.size, read, close };
    },
    has: (name) => files.has(name),
    isSame: (a, b) => a === b,
    matching: (pattern) =>
      files.has(pattern) || !/[*?]/.test(pattern)
        ? [pattern]
        : namesMatching(pattern, [...files.keys()]),
    notice: say,
    warn: say,
  };
}
