/** The files of a velocity: opening a few at a time, and knowing them again. */
import * as v from "valibot";
import { badInput } from "../../base/errors.ts";
import { COMPONENTS } from "../../velocity/source.ts";
import { openContainer } from "../dataset.ts";
import type { Container } from "../formats/container.ts";
import { concatenate } from "../formats/netcdf-write.ts";
import { damaged } from "../formats/source.ts";
import type { VelocityFile } from "../velocity/scan.ts";
import { type FileVelocity, openVelocity } from "../velocity/source.ts";
import { about, type FileStore, type OpenFile } from "./store.ts";

/** One for u and one for v, and as many again where a run passes from one file to the next. */
const MOST_OPEN = 4;
/** A file is known by all its bytes, or if it is larger than this by so many even pieces of it. */
const DIGEST = { pieces: 256, pieceBytes: 2 ** 16 };

const selection = v.optional(v.record(v.string(), v.union([v.number(), v.string()])));
const INPUTS = v.object({
  /** `path` leads from the run file's folder. */
  files: v.array(
    v.object({
      path: v.string(),
      absolute: v.string(),
      size: v.number(),
      digest: v.string(),
      modified: v.optional(v.number()),
    }),
  ),
  asked: v.object({
    uVar: v.optional(v.string()),
    vVar: v.optional(v.string()),
    psiVar: v.optional(v.string()),
    snapshotEvery: v.optional(v.union([v.number(), v.string()])),
    timeUnits: v.optional(v.string()),
    loop: v.optional(v.boolean()),
    mask: v.optional(v.string()),
    components: v.optional(v.picklist(COMPONENTS)),
    select: selection,
    inherited: selection,
  }),
  /** The grid that placed files with no coordinates. */
  told: v.record(v.string(), v.unknown()),
  decimal: v.optional(v.picklist(["point", "comma"])),
  missing: v.optional(v.array(v.number())),
});

/** All that a run file keeps of its velocity files. */
export type Inputs = v.InferOutput<typeof INPUTS>;

/** Where the velocities of a run are now, and how they were read. */
export type FoundInputs = Omit<Inputs, "files"> & { paths: string[] };

export function pathsOf(store: FileStore, patterns: string[]): string[] {
  return patterns.flatMap((pattern) => {
    const found = store.matching(pattern);
    if (found.length > 0) return found;
    throw badInput(`No file matches ${pattern}. Check the path.`, "flow.velocity");
  });
}

function velocityFiles(store: FileStore, { paths, decimal, missing }: FoundInputs): VelocityFile[] {
  /** The one used longest ago comes first. */
  const open = new Map<string, { source: OpenFile; container: Container }>();
  async function containerOf(path: string): Promise<Container> {
    let known = open.get(path);
    open.delete(path);
    if (!known) {
      const source = await store.open(path);
      known = { source, container: await openContainer(source, { decimal, missing }) };
    }
    open.set(path, known);
    for (const [oldest, { source }] of [...open].slice(0, -MOST_OPEN)) {
      source.close?.();
      open.delete(oldest);
    }
    return known.container;
  }
  return paths.map((path) => {
    const version = store.versionOf?.(path);
    function checkUnchanged(): void {
      if (store.versionOf?.(path) === version) return;
      throw badInput(
        "It has been changed or removed since the run began. Put back the original and resume, or start a new run once nothing writes to it.",
        "flow.velocity",
      );
    }
    async function use<T>(work: (container: Container) => T): Promise<T> {
      try {
        return work(await containerOf(path));
      } finally {
        // Afterwards, so that a change during the read counts, and is named in place of any damage.
        checkUnchanged();
      }
    }
    return { name: path, use: (work) => about(path, () => use(work), "velocity-") };
  });
}

export function openInputs(store: FileStore, inputs: FoundInputs): Promise<FileVelocity> {
  return openVelocity(velocityFiles(store, inputs), inputs.asked, inputs.told, store.warn);
}

export const isSampled = (size: number): boolean => size > DIGEST.pieces * DIGEST.pieceBytes;

export async function identityOf(
  store: FileStore,
  path: string,
): Promise<{ size: number; digest: string }> {
  if (!crypto.subtle)
    throw badInput(
      "A browser can fingerprint velocity files only on https or localhost. Open the page there.",
    );
  const source = await store.open(path);
  const [{ size }, pieces] = [source, [] as Uint8Array[]];
  const stride = Math.max(DIGEST.pieceBytes, Math.floor(size / DIGEST.pieces));
  try {
    for (let at = 0; at < size; at += stride)
      pieces.push(source.read(at, Math.min(DIGEST.pieceBytes, size - at)));
  } finally {
    source.close?.();
  }
  const hash = new Uint8Array(await crypto.subtle.digest("SHA-256", concatenate(pieces)));
  return { size, digest: btoa(String.fromCharCode(...hash)).slice(0, 22) };
}

/** What a run file says of its velocity files. */
export function parseInputs(stored: unknown): Inputs {
  if (!Object.hasOwn(Object(stored), "files"))
    throw badInput(
      "A program gave this run its velocities, and no file holds them. Continue it in that program, from a checkpoint.",
    );
  const parsed = v.safeParse(INPUTS, stored);
  if (!parsed.success)
    throw damaged("run", "its list of velocity files is not as isoarea writes it");
  return parsed.output;
}

/** The first of `places` that holds the file as it was when the run began. */
export async function unchangedAmong(
  store: FileStore,
  places: string[],
  { size, digest }: Inputs["files"][number],
): Promise<string> {
  for (const place of places) {
    const now = await identityOf(store, place);
    if (now.size === size && now.digest === digest) return place;
  }
  throw badInput(
    `The input file ${places[0]} has changed since the run began. Put back the original, or start a new run.`,
  );
}
